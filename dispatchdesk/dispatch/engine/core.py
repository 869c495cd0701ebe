"""The state of the engine and the operations that all its rules share."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from msgspec.structs import replace

from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.engine.drive_time_noise import drives_vary, with_pace
from dispatchdesk.dispatch.engine.offers import (
    Offer,
    OfferKind,
    after_inspection,
    can_queue,
    diversions,
    eligible,
    nearest,
    takeover,
)
from dispatchdesk.dispatch.engine.relocation_request import RelocationRequest
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import SYSTEM
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.roads.driving.travel_times import TravelTimes
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import CLEARLY_SOONER_S

Observer: TypeAlias = Callable[[e.Event, State], None]
"""A callback that receives each event, together with the state just before the event."""
_SETS_OFF = (e.VehicleDispatched, e.VehicleOrdered, e.VehicleRerouted, e.StopHeadedFor)


class EngineCore:
    """Holds the state of a shift and offers the operations from which the rules are built.

    `emit` is the only way to change the state. After a change, a rule calls `rebalance`, which
    sends vehicles to waiting alarms and leaves a new relocation request for the policy in
    `request`.
    """

    def __init__(self, closure_scenarios: ClosureScenarios, state: State) -> None:
        self.closure_scenarios, self.state = closure_scenarios, state
        self.actor = SYSTEM
        """Whoever gave the command that is being carried out. Each event is attributed to them,
        until the engine goes on to what it does by itself."""
        self.attended = False
        """Whether the alarms are real, so that a person must close them, not a simulated
        vehicle.
        """
        self.tries_events = False
        """Whether each event is first applied to a copy, so that one which fails is not stored."""
        self.observers: list[Observer] = []
        self.request: RelocationRequest | None = None
        self._roadless: list[tuple[int, int]] = []
        if state.decision_due_s is not None:
            self.request = RelocationRequest(self.scenario, state, state.decision_due_s)

    @property
    def scenario(self) -> Scenario:
        """The scenario with the current road closures applied."""
        return self.closure_scenarios[self.state.closed]

    @property
    def travel(self) -> TravelTimes:
        return self.scenario.travel

    def emit(self, event: e.Event) -> None:
        """Show an event to the observers and apply it to the state. If it starts a drive, the
        drive's actual duration is drawn here, so that no choice can depend on it.
        """
        if isinstance(event, _SETS_OFF) and event.route and drives_vary(self.scenario):
            own = self.state.vehicles[event.vehicle].alarm
            alarm = self.state.alarms.get(getattr(event, "alarm", own) or 0)
            route = with_pace(self.scenario, event.route, event.vehicle, alarm, event.at_s)
            event = replace(event, route=route)
        if (actor := self.actor) is not SYSTEM:
            event = replace(event, by=actor.label, role=actor.role)
        if self.tries_events:
            self.state.copy().apply(event)
        for observer in self.observers:
            observer(event, self.state)
        self.state.apply(event)

    def emit_all(self, events: Iterable[e.Event]) -> None:
        for event in events:
            self.emit(event)

    def rebalance(self, at_s: float) -> None:
        """Send vehicles to waiting alarms, let freed vehicles take alarms over, and then ask the
        policy where the idle ones should wait."""
        self.serve_queue(at_s)
        if self.scenario.settings.dispatch.reassign:
            while self._reassign_one(at_s):
                self.serve_queue(at_s)  # the recalled vehicle may suit an alarm that waits
        self.ask_policy(at_s)

    def _reassign_one(self, at_s: float) -> bool:
        """Reassign the most urgent alarm that a freed vehicle would reach clearly sooner, and
        return whether there was one. An attended or advising desk gets proposals instead."""
        state, controls = self.state, self.state.controls
        proposes = self.attended or controls.advice
        freed = [vehicle for vehicle in state.first_choice if vehicle.site is None]
        if not (freed and (proposes or controls.auto_dispatch)):
            return False
        under_way = (state.alarms[v.alarm] for v in state.vehicles if v.alarm and v.route)
        for alarm in sorted((a for a in under_way if a.may_be_reassigned), key=lambda a: a.rank):
            if alarm.sent_by_hand and not proposes:
                continue
            if found := takeover(self.scenario, state, freed, alarm, at_s, CLEARLY_SOONER_S):
                offer, sooner_s = found
                if not proposes:
                    self.reassign(alarm, offer, sooner_s, at_s, by_operator=False)
                    return True
                freed.remove(offer.vehicle)
                if not (alarm.takeover and alarm.takeover.vehicle == offer.vehicle.index):
                    self.emit(e.ReassignmentProposed(at_s, alarm.id, offer.vehicle.index, sooner_s))
        return False

    def reassign(
        self, alarm: Alarm, offer: Offer, sooner_s: float, at_s: float, *, by_operator: bool
    ) -> None:
        """Send the new vehicle before recalling the first, so that the alarm never waits."""
        index = offer.vehicle.index
        self.emit(e.VehicleDispatched(at_s, index, alarm.id, offer.route, by_operator, sooner_s))
        self.emit(e.VehicleRecalled(at_s, alarm.vehicle or 0, reassigned=True))

    def serve_and_ask(self, at_s: float) -> None:
        """Like `rebalance`, but the policy is asked only if a vehicle was sent."""
        if self.serve_queue(at_s):
            self.ask_policy(at_s)

    def serve_queue(self, at_s: float) -> bool:
        """Send vehicles to waiting alarms, most urgent first, and return whether any was sent."""
        self.actor = SYSTEM
        state, sent, place = self.state, self._send_suitable_backups(at_s), 0
        automatic, divert = state.controls.auto_dispatch, self.scenario.settings.dispatch.divert
        while (place := self._next_with_a_road(place)) < len(state.queue) and (
            state.next_jobs or (automatic and (divert or state.idle))
        ):
            alarm = state.alarms[state.queue[place][1]]
            if alarm.id in state.handling:
                place += 1
            elif offer := self._choose(alarm, at_s):
                index = offer.vehicle.index
                if offer.kind is OfferKind.DIVERT:
                    self.emit(e.VehicleRecalled(at_s, index, diverted=True))
                self.emit(e.VehicleDispatched(at_s, index, alarm.id, offer.route, False))
                self._send_suitable_backups(at_s)
                sent = True
            elif state.next_jobs or state.idle:  # the alarms behind it need not wait
                place += 1
            else:
                break
        return sent

    def _send_suitable_backups(self, at_s: float) -> bool:
        """Send the nearest suitable vehicle after one that went to a threat to life without the
        tags to enter. Return whether any was sent."""
        scenario, state, sent = self.scenario, self.state, False
        if not (scenario.suitability.matters and state.controls.auto_dispatch):
            return False
        for number in sorted({v.alarm for v in state.vehicles if v.alarm is not None}):
            if not (alarm := state.alarms[number]).type.threatens_life:
                continue
            suitable = scenario.suitability.suitable(alarm.building, alarm.type)
            if not suitable[[*alarm.sent, *alarm.vehicles]].any():
                candidates = [vehicle for vehicle in state.first_choice if suitable[vehicle.index]]
                for offer in nearest(scenario, OfferKind.SEND, candidates, alarm, at_s):
                    self.emit(
                        e.VehicleDispatched(at_s, offer.vehicle.index, number, offer.route, False)
                    )
                    sent = True
        return sent

    def _next_with_a_road(self, place: int) -> int:
        """Return the first queue position from `place` on whose alarm can be reached by road.
        Unreachable alarms pile up at the head of the queue, so they are cached and skipped at once.
        """
        if not (cut_off := self.scenario.cut_off_buildings):
            return place
        queue, alarms, from_head = self.state.queue, self.state.alarms, place == 0
        if from_head and queue[: len(self._roadless)] == self._roadless:
            place = len(self._roadless)
        while place < len(queue) and alarms[queue[place][1]].building in cut_off:
            place += 1
        if from_head:
            self._roadless = queue[:place]
        return place

    def _choose(self, alarm: Alarm, at_s: float) -> Offer | None:
        """Return the vehicle to send to an alarm now, or None if the alarm must wait.

        The vehicle for which the alarm is queued goes if it is free. Otherwise the nearest idle one
        goes, unless the queued one would arrive sooner. A vehicle is diverted only if none is idle,
        or if it alone would be in time.
        """
        scenario, state, awaited = self.scenario, self.state, list[Offer]()
        if alarm.id in state.next_jobs:
            vehicle = state.vehicles[state.next_jobs[alarm.id]]
            if vehicle.free and (own := nearest(scenario, OfferKind.SEND, [vehicle], alarm, at_s)):
                return own[0]
            if can_queue(state, vehicle, alarm):
                awaited = after_inspection(scenario, state, [vehicle], alarm, at_s)
            if not awaited:
                self.emit(e.JobQueued(at_s, alarm.id, None))
        if not state.controls.auto_dispatch:
            return None
        candidates = eligible(scenario, state, state.first_choice, alarm)
        idle = next(iter(nearest(scenario, OfferKind.SEND, candidates, alarm, at_s)), None)
        if awaited:
            return idle if idle and idle.arrives_in_s < awaited[0].arrives_in_s else None
        if scenario.settings.dispatch.divert and (
            idle is None or alarm.is_late_at(at_s + idle.arrives_in_s)
        ):
            for diversion in diversions(scenario, state, alarm, at_s):
                if idle is None or not alarm.is_late_at(at_s + diversion.arrives_in_s):
                    return diversion
        return idle

    def ask_policy(self, at_s: float) -> None:
        """Replace the pending relocation request with a new one, unless no orders could result."""
        self.actor = SYSTEM
        if self.request or self.state.proposals or self._may_get_orders():
            due_s = at_s + self.scenario.settings.dispatch.decision_delay_s
            self.emit(e.DecisionRequested(at_s, due_s))
            self.request = RelocationRequest(self.scenario, self.state, due_s)

    def _may_get_orders(self) -> bool:
        """Return whether the policy could have an order for any idle vehicle. A policy that never
        relocates has none for vehicles that are already bound for their homes.
        """
        idle, controls = self.state.idle, self.state.controls
        if (spec := POLICIES.get(controls.policy)) is None or spec.relocates or spec.own_posts:
            return bool(idle)
        return any(v.site != controls.homes[v.index] or v.pin is not None for v in idle)

    def alarm(self, number: int) -> Alarm:
        if number not in self.state.alarms:
            raise RefusedError(f"Alarm {number} is not open. Pick one from the list.")
        return self.state.alarms[number]

    def check_building(self, building: int) -> None:
        if not 0 <= building < len(self.scenario.buildings):
            raise RefusedError(f"There is no building {building}.")

    def vehicle(self, index: int) -> Vehicle:
        if not 0 <= index < len(self.state.vehicles):
            raise RefusedError(f"There is no vehicle {index + 1}.")
        return self.state.vehicles[index]
