"""The dispatch engine, which carries out commands and the steps that fall due as time passes."""

import math

from dispatchdesk.allocation.problem import Placement
from dispatchdesk.dispatch.engine import drones, patrols
from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.engine.relocation_request import RelocationRequest
from dispatchdesk.dispatch.engine.rules import (
    alarms,
    controls,
    crews,
    fleet,
    handling,
    incidents,
    panels,
    responses,
    revisions,
    team,
    tracker,
)
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import SYSTEM, Actor
from dispatchdesk.scenario.revisions.revision import Revision


class Engine(EngineCore):
    """Turns commands and the passing of time into events, which update the state of a shift.

    The engine has no clock, window or files. Its caller, usually a `Run`, asks when the next thing
    is due (`next_due`, `next_timeout_s`, `next_duty_s`) and calls the matching method at that time
    (`step`, `time_out`, `step_duty`). The caller also solves the pending relocation `request` and
    passes the answer to `decide`. All times are seconds since the shift began.
    """

    def execute(self, command: c.Command, at_s: float, by: Actor = SYSTEM) -> None:
        """Carry out a command, or raise RefusedError and change nothing."""
        self.actor = by
        try:
            self._apply_rule(command, at_s)
        finally:
            self.actor = SYSTEM
        self._keep_to_duties(at_s)

    def revise(self, revision: Revision, at_s: float, by: Actor = SYSTEM) -> None:
        """Go on with a revised scenario. The caller then follows its roster and rebalances."""
        self.actor = by
        try:
            revisions.revise(self, revision, at_s)
        finally:
            self.actor = SYSTEM

    def _apply_rule(self, command: c.Command, at_s: float) -> None:
        if isinstance(command, c.AlarmCommand):
            alarms.execute(self, command, at_s)
        elif isinstance(command, c.ResponseCommand):
            responses.execute(self, command, at_s)
        elif isinstance(command, c.HandlingCommand):
            handling.execute(self, command, at_s)
        elif isinstance(command, c.PanelCommand):
            panels.execute(self, command, at_s)
        elif isinstance(command, c.TrackingCommand):
            tracker.execute(self, command, at_s)
        elif isinstance(command, c.CrewCommand):
            crews.execute(self, command, at_s)
        elif isinstance(command, c.FleetCommand):
            fleet.execute(self, command, at_s)
        elif isinstance(command, c.TeamCommand):
            team.execute(self, command, at_s)
        else:
            controls.execute(self, command, at_s)

    def next_due(self) -> tuple[float, int]:
        """Return when a simulated vehicle next arrives, parks or ends an inspection, and its index.
        The time is infinite if nothing is due.
        """
        soonest_s, first = math.inf, 0
        for vehicle in self.state.vehicles:
            if vehicle.route is not None:
                if vehicle.real or (vehicle.round and vehicle.idle):
                    continue
                due_s = vehicle.since_s + vehicle.route.actual_s
            elif vehicle.alarm is not None and not vehicle.real:
                alarm = self.state.alarms[vehicle.alarm]
                done_s = (alarm.arrived_s or 0) + alarm.inspection_s
                # One that was real until now may have stayed for longer than that.
                due_s = max(done_s, vehicle.since_s)
            else:
                continue
            if due_s < soonest_s:
                soonest_s, first = due_s, vehicle.index
        return soonest_s, first

    def step(self, at_s: float, index: int) -> None:
        """Let vehicle `index` arrive, park or end its inspection, at the time given by
        `next_due`.
        """
        vehicle = self.state.vehicles[index]
        if vehicle.alarm is None:
            self.emit(e.VehicleParked(at_s, index))
        elif vehicle.route:
            responses.arrive(self, index, at_s)
        else:
            alarms.finish_inspection(self, index, at_s)
        self._keep_to_duties(at_s)

    def next_timeout_s(self) -> float:
        """When a hold on a vehicle, or a building's test, next ends by itself."""
        return handling.next_timeout_s(self.state)

    def time_out(self, at_s: float) -> None:
        """End the verification holds and building tests that have expired by `at_s`."""
        handling.time_out(self, at_s)
        self._keep_to_duties(at_s)

    def next_duty_s(self) -> float:
        """Return when a break next ends, or a patrol or a drone takes its next step. Patrols repeat
        for ever, so a caller must not wait for this to become infinite.
        """
        state, soonest_s = self.state, math.inf
        for vehicle in state.vehicles:
            if vehicle.break_s or vehicle.round:
                soonest_s = min(
                    patrols.next_due(state)[0], *(v.break_ends_s for v in state.vehicles)
                )
                break
        return min(soonest_s, drones.next_due(state)[0])

    def step_duty(self, at_s: float) -> None:
        """Carry out the one end of a break, patrol step or drone step that is due at `at_s`."""
        due_s, vehicle = patrols.next_due(self.state)
        if rested := [v.index for v in self.state.vehicles if v.break_ends_s <= at_s]:
            self.execute(c.TakeBreak(rested[0], 0.0), at_s)
        elif due_s <= at_s:
            self.emit(patrols.step(self.travel, self.state.vehicles[vehicle], at_s))
        else:
            self.emit(drones.step(self.state, drones.next_due(self.state)[1], at_s))
            self.emit_all(drones.steer(self.scenario, self.state, at_s))

    def decide(self, request: RelocationRequest, placement: Placement, at_s: float) -> None:
        """Send idle vehicles to the sites that the policy chose in answer to `request`. In advice
        mode the moves become proposals for the operator, except for pinned vehicles.
        """
        self.request = None
        advised = dict(zip(request.situation.vehicles, placement.sites, strict=True))
        orders, proposals = [], []
        for vehicle in self.state.idle:
            site = advised.get(vehicle.index) if vehicle.movable else vehicle.pin
            if site is None or site == vehicle.site or site < 0:
                continue
            if route := self.travel.route_to_site(vehicle.departure(at_s), site):
                if self.state.controls.advice and vehicle.pin is None:
                    proposals.append(e.Proposal(vehicle.index, site, route.distance_m))
                else:
                    orders.append(e.VehicleOrdered(at_s, vehicle.index, site, route, False))
        moves = tuple((order.vehicle, order.site) for order in orders)
        self.emit(e.DecisionMade(at_s, placement.quality, moves, tuple(proposals)))
        self.emit_all(orders)

    def _keep_to_duties(self, at_s: float) -> None:
        if self.state.with_unmet_threats:
            incidents.settle_threats(self, at_s)
        if any(vehicle.round for vehicle in self.state.vehicles):
            self.emit_all(patrols.resume(self.travel, self.state, at_s))
        if self.state.drones:
            self.emit_all(drones.steer(self.scenario, self.state, at_s))
