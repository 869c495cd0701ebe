"""Simulates the alarms of a history, with the vehicles waiting at their homes."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.dispatch.engine.drive_time_noise import handling_s
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.simulation.headless import InProcessSolver, initial_controls
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report

_DAY_S = 86_400
_ALARMS_A_REPORT = 100
_WITHOUT_TYPES = [AlarmType.UNSPECIFIED] * len(AlarmType)


@dataclass(frozen=True, eq=False)
class PastAlarms:
    """The real alarms of a history, as arrays. They must be in time order for a replay."""

    at_s: Floats
    """When each alarm was raised, on the local clock, in seconds since a Monday 0:00."""
    buildings: Ints
    response_s: Floats
    inspection_s: Floats
    """The length of each alarm's inspection, or NaN if it is not known."""
    types: Ints
    """Each alarm's type, as in `TYPE_INDEX`."""
    drive_s: Floats
    """The time from setting off until arriving, or NaN if it is not known."""

    def __len__(self) -> int:
        return len(self.at_s)

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Replay:
    """The parts of each alarm's simulated response time; NaN if no vehicle arrived."""

    wait_s: Floats
    """The time until a vehicle was sent: the handling, and any wait for a vehicle."""
    only_handled: Bools
    """Whether a vehicle was sent as soon as the handling was over."""
    turnout_s: Floats
    """The median turnout of the vehicle, which is shorter if it was moving."""
    drive_s: Floats
    """The median time of the drive to each alarm."""
    response_s: Floats
    """The whole response time, with the drive's randomly drawn duration and not its median."""
    nearest_post_s: Floats
    """The response time from the nearest home, whether or not a vehicle was there."""


def replay_history(scenario: Scenario, alarms: PastAlarms, purpose: str) -> Replay:
    """Simulate the alarms under the `static` policy, and return the parts of each response time.

    After the scenario's handling, the nearest suitable vehicle that is idle and on duty is sent,
    and returns to its home. `purpose` labels progress reports.
    """
    times_s = alarms.at_s - alarms.at_s[0] // (7 * _DAY_S) * 7 * _DAY_S
    settings = scenario.settings.changed(alarms={"start_day": "monday", "start_hour": 0})
    scenario = replace(scenario, settings=settings)
    keys = list(zip(times_s.tolist(), alarms.buildings.tolist(), strict=True))
    stays_s = [None if math.isnan(stay_s) else stay_s for stay_s in alarms.inspection_s.tolist()]
    # Types are replayed only where they decide which vehicles may go.
    kinds = list(AlarmType) if scenario.suitability.matters else _WITHOUT_TYPES
    script = (
        TimedCommand(at_s, RaiseAlarm(building, stay_s, type=kinds[kind]))
        for (at_s, building), stay_s, kind in zip(keys, stays_s, alarms.types.tolist(), strict=True)
    )
    controls = initial_controls(scenario, "static", random_alarms=False)
    parts: dict[tuple[float, int], tuple[float, ...]] = {}

    def note(event: e.Event, before: State) -> None:
        if isinstance(event, e.VehicleArrived):
            vehicle, alarm = before.vehicles[event.vehicle], before.alarm_of(event.vehicle)
            if route := vehicle.route:
                for raised_s in (alarm.raised_s, *alarm.joined_s):
                    parts[raised_s, alarm.building] = (
                        *(vehicle.since_s - raised_s, route.turnout_s),
                        *(route.time_s - route.turnout_s, event.at_s - raised_s),
                    )
                if len(parts) % _ALARMS_A_REPORT == 0:
                    report(f"{purpose}: {len(parts):,} of {len(alarms):,} alarms")

    report(purpose)
    run = Run(scenario, controls, script)
    run.engine.observers.append(note)
    run.finish(InProcessSolver())
    wait_s, turnout_s, drive_s, response_s = np.array(
        [parts.get(key, (math.nan,) * 4) for key in keys]
    ).T
    nearest_s = scenario.travel.site_responses_s(None, controls.homes).min(axis=0)
    handled_s = [handling_s(scenario, building, at_s) for at_s, building in keys]
    only_handled = np.abs(wait_s - handled_s) < 0.5
    return Replay(wait_s, only_handled, turnout_s, drive_s, response_s, nearest_s[alarms.buildings])
