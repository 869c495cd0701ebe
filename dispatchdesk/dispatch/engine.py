"""The rules of the desk. The engine has no clock, no window and no files."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

import msgspec

from dispatchdesk.allocation.policies import MANUAL, check_policy
from dispatchdesk.allocation.problem import Placement
from dispatchdesk.dispatch import commands as c
from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch import flying, patrolling
from dispatchdesk.dispatch.commands import RefusedError
from dispatchdesk.dispatch.detours import Detours, reroute
from dispatchdesk.dispatch.duties import Round
from dispatchdesk.dispatch.generator import Stream, draw_inspection_s, stream
from dispatchdesk.dispatch.records import Alarm, Vehicle
from dispatchdesk.dispatch.request import Request
from dispatchdesk.dispatch.state import State
from dispatchdesk.roads.route import Route
from dispatchdesk.roads.travel import Travel
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import RATE_LIMIT_PER_DAY

Observer: TypeAlias = Callable[[e.Event, State], None]
"""Is shown each event together with the state just before it."""


class Engine:
    def __init__(self, detours: Detours, state: State) -> None:
        self.detours, self.state = detours, state
        self.observers: list[Observer] = []
        self.request: Request | None = None
        if state.decision_due_s is not None:
            self.request = Request(self.scenario, state, state.decision_due_s)

    @property
    def scenario(self) -> Scenario:
        """With the roads as they are now."""
        return self.detours[self.state.closed]

    @property
    def travel(self) -> Travel:
        return self.scenario.travel

    def execute(self, command: c.Command, at_s: float) -> None:
        """Carry out a command, or raise RefusedError and change nothing."""
        match command:
            case c.SetRound():
                self._set_round(self._vehicle(command.vehicle), command.round, at_s)
            case c.LaunchDrone():
                flying.check_tour(self.state, command.tour)
                self._emit(e.DroneLaunched(at_s, command.tour))
            case c.LandDrone():
                if command.drone not in self.state.drones:
                    raise RefusedError(f"No drone is flying {command.drone}.")
                self._emit(e.DroneLanded(at_s, command.drone))
            case _:
                self._operate(command, at_s)
        self._keep_to_duties(at_s)

    def _operate(self, command: c.Command, at_s: float) -> None:
        match command:
            case c.RaiseAlarm():
                self._raise_alarm(command, at_s)
            case c.CancelAlarm():
                self._emit(e.AlarmCancelled(at_s, self._alarm(command.alarm).id))
                self._rebalance(at_s)
            case c.CallOff():
                alarm = self._alarm(self.state.unreached.get(command.building, 0))
                self._emit(e.AlarmCancelled(at_s, alarm.id, by_customer=True))
                self._rebalance(at_s)
            case c.SetRoad():
                self._set_road(command, at_s)
            case c.Announce():
                self._emit(e.Announced(at_s, command.text))
            case c.Dispatch():
                self._dispatch(self._alarm(command.alarm), self._vehicle(command.vehicle), at_s)
            case c.EndInspection():
                self._end_inspection(self._alarm(command.alarm), at_s)
            case c.SetService():
                self._set_service(self._vehicle(command.vehicle), command.in_service, at_s)
            case c.SendToSite():
                self._send_to_site(self._vehicle(command.vehicle), command.site, at_s)
            case c.Unpin():
                self._emit(e.PinChanged(at_s, self._vehicle(command.vehicle).index, None))
                self._rebalance(at_s)
            case c.SettleProposal():
                self._settle(self._vehicle(command.vehicle), command.accept, at_s)
            case c.Adjust():
                self._adjust(command, at_s)

    def next_due(self) -> tuple[float, int]:
        """When a vehicle next arrives, parks or clears its alarm, and which vehicle it is."""
        soonest = (math.inf, 0)
        for vehicle in self.state.vehicles:
            if vehicle.route and not vehicle.patrolling:
                soonest = min(soonest, (vehicle.arrival_s, vehicle.index))
            elif vehicle.alarm is not None:
                alarm = self.state.alarms[vehicle.alarm]
                soonest = min(soonest, ((alarm.arrived_s or 0) + alarm.inspection_s, vehicle.index))
        return soonest

    def step(self, at_s: float, index: int) -> None:
        """Let what `next_due` announced happen."""
        vehicle = self.state.vehicles[index]
        if vehicle.alarm is None:
            self._emit(e.VehicleParked(at_s, index))
        elif vehicle.route:
            self._emit(e.VehicleArrived(at_s, index))
        else:
            self._end_inspection(self.state.alarms[vehicle.alarm], at_s)
        self._keep_to_duties(at_s)

    def next_duty_s(self) -> float:
        """When a patrol or a drone next does something. Unlike `next_due`, this never runs out."""
        return min(patrolling.next_due(self.state)[0], flying.next_due(self.state)[0])

    def step_duty(self, at_s: float) -> None:
        """Let what `next_duty_s` announced happen."""
        due_s, vehicle = patrolling.next_due(self.state)
        if due_s <= at_s:
            self._emit(patrolling.step(self.travel, self.state.vehicles[vehicle], at_s))
        else:
            self._emit(flying.step(self.state, flying.next_due(self.state)[1], at_s))
            self._emit_all(flying.steer(self.scenario, self.state, at_s))

    def decide(self, request: Request, placement: Placement) -> None:
        """Give the orders that answer a request, at the moment when it is due."""
        at_s, self.request = request.due_s, None
        advised = dict(zip(request.situation.vehicles, placement.sites, strict=True))
        orders, proposals = [], []
        for vehicle in self.state.idle:
            site = advised[vehicle.index] if vehicle.movable else vehicle.pin
            if site is None or site == vehicle.site or site < 0:
                continue
            if route := self.travel.route_to_site(vehicle.position(at_s), site):
                if self.state.controls.advice and vehicle.pin is None:
                    proposals.append(e.Proposal(vehicle.index, site, route.distance_m))
                else:
                    orders.append(e.VehicleOrdered(at_s, vehicle.index, site, route, False))
        moves = tuple((order.vehicle, order.site) for order in orders)
        self._emit(e.DecisionMade(at_s, placement.quality, moves, tuple(proposals)))
        self._emit_all(orders)

    def offers(self, building: int, at_s: float, count: int) -> list[tuple[Vehicle, Route]]:
        """The idle vehicles with the shortest drives to a building, nearest first."""
        idle = self.state.idle
        nearest = self.travel.nearest([vehicle.position(at_s) for vehicle in idle], building, count)
        return [(idle[index], route) for index, route in nearest]

    def _emit(self, event: e.Event) -> None:
        for observer in self.observers:
            observer(event, self.state)
        self.state.apply(event)

    def _emit_all(self, events: Iterable[e.Event]) -> None:
        for event in events:
            self._emit(event)

    def _keep_to_duties(self, at_s: float) -> None:
        self._emit_all(patrolling.resume(self.travel, self.state, at_s))
        self._emit_all(flying.steer(self.scenario, self.state, at_s))

    def _rebalance(self, at_s: float) -> None:
        self._serve_queue(at_s)
        self._ask_policy(at_s)

    def _serve_queue(self, at_s: float) -> bool:
        state, sent, place = self.state, False, 0
        while state.controls.auto_dispatch and place < len(state.queue) and state.idle:
            alarm = state.alarms[state.queue[place][1]]
            if offers := self.offers(alarm.building, at_s, 1):
                vehicle, route = offers[0]
                self._emit(e.VehicleDispatched(at_s, vehicle.index, alarm.id, route, False))
                sent = True
            else:  # no idle vehicle has a way there; the alarms behind it need not wait
                place += 1
        return sent

    def _ask_policy(self, at_s: float) -> None:
        if self.state.idle or self.request or self.state.proposals:
            due_s = at_s + self.scenario.settings.dispatch.decision_delay_s
            self._emit(e.DecisionRequested(at_s, due_s))
            self.request = Request(self.scenario, self.state, due_s)

    def _raise_alarm(self, command: c.RaiseAlarm, at_s: float) -> None:
        scenario, building = self.scenario, command.building
        if not 0 <= building < len(scenario.buildings):
            raise RefusedError(f"There is no building {building}.")
        priority = command.priority or int(scenario.buildings.priority[building])
        number, inspection_s = self.state.last_alarm + 1, command.inspection_s
        if inspection_s is None:
            random = stream(scenario.settings.alarms, Stream.UNSCRIPTED_INSPECTIONS, number)
            inspection_s = draw_inspection_s(scenario.settings.alarms, random)
        if building in self.state.unreached:
            self._emit(e.AlarmJoined(at_s, self.state.unreached[building], priority, inspection_s))
            return
        limit_s = float(scenario.limit_s[building])
        self._emit(e.AlarmRaised(at_s, number, building, priority, limit_s, inspection_s))
        if self._serve_queue(at_s):
            self._ask_policy(at_s)

    def _dispatch(self, alarm: Alarm, vehicle: Vehicle, at_s: float) -> None:
        if alarm.arrived_s is not None:
            raise RefusedError("A vehicle is already on the scene. End its inspection instead.")
        if not vehicle.idle:
            raise RefusedError(f"{vehicle.name} is {vehicle.activity.value}. Pick an idle vehicle.")
        found = self.travel.nearest([vehicle.position(at_s)], alarm.building)
        if not found:
            raise RefusedError(f"{vehicle.name} has no way there. Pick another vehicle.")
        if alarm.vehicle is not None:
            self._emit(e.VehicleRecalled(at_s, alarm.vehicle))
        self._emit(e.VehicleDispatched(at_s, vehicle.index, alarm.id, found[0][1], True))
        self._rebalance(at_s)

    def _end_inspection(self, alarm: Alarm, at_s: float) -> None:
        if alarm.arrived_s is None:
            raise RefusedError("No vehicle has arrived yet. To call it off, cancel the alarm.")
        self._emit(e.AlarmCleared(at_s, alarm.id))
        self._rebalance(at_s)

    def _set_service(self, vehicle: Vehicle, in_service: bool, at_s: float) -> None:
        """A vehicle on its way hands its alarm back; one on the scene finishes first."""
        if in_service == vehicle.in_service:
            return
        if vehicle.alarm is not None and vehicle.route:
            self._emit(e.VehicleRecalled(at_s, vehicle.index))
        self._emit(e.ServiceChanged(at_s, vehicle.index, in_service))
        self._rebalance(at_s)

    def _send_to_site(self, vehicle: Vehicle, site: int, at_s: float) -> None:
        if not 0 <= site < len(self.scenario.sites):
            raise RefusedError(f"There is no site {site}.")
        orders = [self._order(vehicle, site, at_s)] if vehicle.idle and site != vehicle.site else []
        if vehicle.round:
            self._emit(e.RoundChanged(at_s, vehicle.index, None))
        self._emit_all(orders)
        self._emit(e.PinChanged(at_s, vehicle.index, site))
        self._rebalance(at_s)

    def _set_round(self, vehicle: Vehicle, round_: Round | None, at_s: float) -> None:
        if round_:
            patrolling.check_round(self.travel, round_)
        if round_ != vehicle.round:
            self._emit(e.RoundChanged(at_s, vehicle.index, round_))
            self._ask_policy(at_s)

    def _settle(self, vehicle: Vehicle, accept: bool, at_s: float) -> None:
        site = next((p.site for p in self.state.proposals if p.vehicle == vehicle.index), None)
        if site is None:
            raise RefusedError(f"The proposal for {vehicle.name} is out of date. Await the next.")
        orders = [self._order(vehicle, site, at_s)] if accept else []
        self._emit(e.ProposalSettled(at_s, vehicle.index, accept))
        self._emit_all(orders)

    def _order(self, vehicle: Vehicle, site: int, at_s: float) -> e.VehicleOrdered:
        route = self.travel.route_to_site(vehicle.position(at_s), site)
        if route is None:
            raise RefusedError(f"{vehicle.name} has no way to that site. Pick another.")
        return e.VehicleOrdered(at_s, vehicle.index, site, route, True)

    def _set_road(self, command: c.SetRoad, at_s: float) -> None:
        if not 0 <= command.segment < len(self.scenario.street_map.network.segments):
            raise RefusedError(f"There is no road {command.segment}.")
        if command.closed != (command.segment in self.state.closed):
            self._emit(e.RoadChanged(at_s, command.segment, command.closed))
            self._emit_all(list(reroute(self.travel, self.state, at_s)))
            self._rebalance(at_s)

    def _adjust(self, command: c.Adjust, at_s: float) -> None:
        old = self.state.controls
        given = {k: v for k, v in msgspec.structs.asdict(command).items() if v is not None}
        new = msgspec.structs.replace(old, **given)
        if new.policy != MANUAL:
            check_policy(new.policy, RefusedError)
        if not (0 <= new.alarms_per_day <= RATE_LIMIT_PER_DAY and 0 <= new.dial <= 1):
            raise RefusedError(
                f"Give 0 to {RATE_LIMIT_PER_DAY:,} alarms a day and a dial of 0 to 1."
            )
        sites = range(len(self.scenario.sites))
        if len(new.homes) != len(old.homes) or not all(home in sites for home in new.homes):
            raise RefusedError(f"The desk has {len(old.homes)} vehicles. Give a site for each.")
        if new != old:
            self._emit(e.ControlsChanged(at_s, new))
            if self._serve_queue(at_s) or given.keys() & {"policy", "dial", "advice", "homes"}:
                self._ask_policy(at_s)

    def _alarm(self, number: int) -> Alarm:
        if number not in self.state.alarms:
            raise RefusedError(f"Alarm {number} is not open. Pick one from the list.")
        return self.state.alarms[number]

    def _vehicle(self, index: int) -> Vehicle:
        if not 0 <= index < len(self.state.vehicles):
            raise RefusedError(f"There is no vehicle {index + 1}.")
        return self.state.vehicles[index]
