"""A question to the policy."""

from functools import cached_property

import numpy as np

from dispatchdesk.allocation.situation import NO_SITE, BusyVehicle, Situation
from dispatchdesk.dispatch.records import Vehicle
from dispatchdesk.dispatch.state import State
from dispatchdesk.scenario.scenario import Scenario


class RelocationRequest:
    """Holds the state as it was when asked. Most are outdated before anyone looks at them."""

    def __init__(self, scenario: Scenario, state: State, due_s: float) -> None:
        self.scenario, self._state = scenario, state.copy()
        self.due_s, self.controls = due_s, state.controls

    @cached_property
    def situation(self) -> Situation:
        state, due_s, idle = self._state, self.due_s, self._state.idle
        asked_s = due_s - self.scenario.settings.dispatch.decision_delay_s
        movable = [vehicle for vehicle in idle if vehicle.movable]
        times_s = [
            self.scenario.travel.times_to_sites(vehicle.departure(due_s, asked_s))
            for vehicle in movable
        ]
        jobs = []
        for vehicle in state.vehicles:
            if vehicle.alarm is not None and vehicle.in_service:
                alarm = state.alarms[vehicle.alarm]
                expected_s = asked_s + vehicle.left_s(asked_s)
                arrival_s = expected_s if alarm.arrived_s is None else alarm.arrived_s
                jobs.append(BusyVehicle(alarm.building, due_s - arrival_s))
        return Situation(
            vehicles=tuple(vehicle.index for vehicle in movable),
            sites=tuple(NO_SITE if vehicle.site is None else vehicle.site for vehicle in movable),
            homes=tuple(self.controls.homes[vehicle.index] for vehicle in movable),
            times_s=np.array(times_s),
            held=tuple(self._held_at(vehicle, asked_s) for vehicle in idle if not vehicle.movable),
            alarmed=tuple(alarm.building for alarm in state.alarms.values()),
            jobs=tuple(jobs),
        )

    def _held_at(self, vehicle: Vehicle, asked_s: float) -> int:
        """The models know only sites, so a patrol counts from the one nearest to where it is."""
        if vehicle.pin is not None:
            return vehicle.pin
        return self.scenario.travel.nearest_site(vehicle.departure(self.due_s, asked_s).origin)
