"""What all the rules of the desk work with: the state, and the one way to change it."""

from collections.abc import Callable, Iterable
from typing import TypeAlias

from msgspec.structs import replace

from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.closures import ClosureScenarios
from dispatchdesk.dispatch.commands import RefusedError
from dispatchdesk.dispatch.pace import with_pace
from dispatchdesk.dispatch.records import Alarm, Vehicle
from dispatchdesk.dispatch.relocation_request import RelocationRequest
from dispatchdesk.dispatch.state import State
from dispatchdesk.roads.route import Route
from dispatchdesk.roads.travel_times import TravelTimes
from dispatchdesk.scenario.scenario import Scenario

Observer: TypeAlias = Callable[[e.Event, State], None]
"""Is shown each event together with the state just before it."""
_SETS_OFF = (e.VehicleDispatched, e.VehicleOrdered, e.VehicleRerouted, e.StopHeadedFor)


class EngineCore:
    def __init__(self, closure_scenarios: ClosureScenarios, state: State) -> None:
        self.closure_scenarios, self.state = closure_scenarios, state
        self.observers: list[Observer] = []
        self.request: RelocationRequest | None = None
        if state.decision_due_s is not None:
            self.request = RelocationRequest(self.scenario, state, state.decision_due_s)

    @property
    def scenario(self) -> Scenario:
        """With the roads as they are now."""
        return self.closure_scenarios[self.state.closed]

    @property
    def travel(self) -> TravelTimes:
        return self.scenario.travel

    def offers(self, alarm: Alarm, at_s: float, count: int) -> list[tuple[Vehicle, Route]]:
        """The idle vehicles that are expected at an alarm soonest, the first first."""
        idle = self.state.idle
        departures = [vehicle.departure(at_s) for vehicle in idle]
        nearest = self.travel.nearest(departures, alarm.building, count, alarm.priority)
        return [(idle[index], route) for index, route in nearest]

    def emit(self, event: e.Event) -> None:
        """Record an event and apply it. A drive's actual pace is drawn here, after all choices."""
        if isinstance(event, _SETS_OFF) and event.route and self.scenario.timing.spread:
            own = self.state.vehicles[event.vehicle].alarm
            alarm = self.state.alarms.get(getattr(event, "alarm", own) or 0)
            route = with_pace(self.scenario, event.route, event.vehicle, alarm, event.at_s)
            event = replace(event, route=route)
        for observer in self.observers:
            observer(event, self.state)
        self.state.apply(event)

    def emit_all(self, events: Iterable[e.Event]) -> None:
        for event in events:
            self.emit(event)

    def rebalance(self, at_s: float) -> None:
        self.serve_queue(at_s)
        self.ask_policy(at_s)

    def serve_queue(self, at_s: float) -> bool:
        state, sent, place = self.state, False, 0
        while state.controls.auto_dispatch and place < len(state.queue) and state.idle:
            alarm = state.alarms[state.queue[place][1]]
            if offers := self.offers(alarm, at_s, 1):
                vehicle, route = offers[0]
                self.emit(e.VehicleDispatched(at_s, vehicle.index, alarm.id, route, False))
                sent = True
            else:  # no idle vehicle has a way there; the alarms behind it need not wait
                place += 1
        return sent

    def ask_policy(self, at_s: float) -> None:
        if self.state.idle or self.request or self.state.proposals:
            due_s = at_s + self.scenario.settings.dispatch.decision_delay_s
            self.emit(e.DecisionRequested(at_s, due_s))
            self.request = RelocationRequest(self.scenario, self.state, due_s)

    def alarm(self, number: int) -> Alarm:
        if number not in self.state.alarms:
            raise RefusedError(f"Alarm {number} is not open. Pick one from the list.")
        return self.state.alarms[number]

    def vehicle(self, index: int) -> Vehicle:
        if not 0 <= index < len(self.state.vehicles):
            raise RefusedError(f"There is no vehicle {index + 1}.")
        return self.state.vehicles[index]
