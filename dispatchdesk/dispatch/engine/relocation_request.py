"""The engine's request to the policy to choose sites for the idle vehicles."""

from functools import cached_property

import numpy as np

from dispatchdesk.allocation.periods import relative_rate
from dispatchdesk.allocation.policies import relocates
from dispatchdesk.allocation.situation import LOOK_AHEAD_S, NO_SITE, BusyVehicle, Situation
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.scenario.scenario import Scenario


class RelocationRequest:
    """A snapshot of the vehicles and alarms, from which the policy chooses sites for `due_s`. The
    policy's input, `situation`, is computed lazily, as most requests are replaced before being
    read.
    """

    def __init__(self, scenario: Scenario, state: State, due_s: float) -> None:
        self.scenario, self._vehicles, self._alarms = (
            scenario,
            state.vehicles[:],
            state.alarms.copy(),
        )
        self.due_s, self.controls, self.revision = due_s, state.controls, state.revision

    @cached_property
    def situation(self) -> Situation:
        due_s, idle = self.due_s, [vehicle for vehicle in self._vehicles if vehicle.idle]
        asked_s = due_s - self.scenario.settings.dispatch.decision_delay_s
        moves = relocates(self.controls.policy)  # a policy that does not needs only the homes
        rest_s = 60 * self.scenario.settings.fleet.rest_min if moves else 0
        movable, resting, held = [], list[Vehicle](), list[Vehicle]()
        for vehicle in idle:
            if not vehicle.movable:
                held.append(vehicle)
            elif vehicle.site is not None and due_s - vehicle.ordered_s < rest_s:
                resting.append(vehicle)
            else:
                movable.append(vehicle)
        scenario, ahead_s = self.scenario, due_s + LOOK_AHEAD_S
        times_s = np.zeros((len(movable), len(scenario.sites)))
        for row, vehicle in enumerate(movable if moves else ()):
            times_s[row] = scenario.travel.times_to_sites(vehicle.departure(due_s, asked_s))
        # A scripted run has no rate of its own.
        per_day = self.controls.alarms_per_day or scenario.settings.alarms.per_day
        jobs = []
        for vehicle in self._vehicles if moves else ():
            if vehicle.alarm is not None and vehicle.in_service and not vehicle.break_s:
                alarm = self._alarms[vehicle.alarm]
                expected_s = asked_s + vehicle.left_s(asked_s)
                arrival_s = expected_s if alarm.arrived_s is None else alarm.arrived_s
                jobs.append(BusyVehicle(alarm.building, due_s - arrival_s))
        resting_at = tuple(vehicle.site or 0 for vehicle in resting)
        return Situation(
            vehicles=tuple(vehicle.index for vehicle in movable),
            sites=tuple(NO_SITE if vehicle.site is None else vehicle.site for vehicle in movable),
            homes=tuple(self.controls.homes[vehicle.index] for vehicle in movable),
            times_s=times_s,
            held=(*(self._held_at(vehicle, asked_s) for vehicle in held), *resting_at),
            held_vehicles=tuple(vehicle.index for vehicle in (*held, *resting)),
            resting=resting_at,
            part=scenario.roster.part_at(scenario.timing.week_s(due_s)),
            alarmed=tuple(alarm.building for alarm in self._alarms.values()) if moves else (),
            jobs=tuple(jobs),
            traffic=scenario.timing.traffic(ahead_s),
            alarms_per_day=per_day * relative_rate(scenario, scenario.timing.on_clock_s(ahead_s)),
            tuning=self.controls.tuning,
        )

    def _held_at(self, vehicle: Vehicle, asked_s: float) -> int:
        """Return the site at which a vehicle that the policy may not move is counted: its pinned
        site, or for a patrol the nearest site.
        """
        if vehicle.pin is not None:
            return vehicle.pin
        return self.scenario.travel.nearest_site(vehicle.departure(self.due_s, asked_s).origin)
