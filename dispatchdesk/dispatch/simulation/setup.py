"""Prepares a new simulated shift from the user's options, an alarm file or a history."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dispatchdesk.allocation.policies import check_policy
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model.commands import TimedCommand
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.alarm_file import (
    read_alarm_file,
    read_alarms_to_play,
    script_from_history,
)
from dispatchdesk.dispatch.simulation.headless import initial_controls, tuned
from dispatchdesk.dispatch.simulation.run import Checkpoint, Run
from dispatchdesk.scenario.history.read import AlarmHistory
from dispatchdesk.scenario.load import load_scenario, scenario_path
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import read_settings


@dataclass(frozen=True)
class ShiftSetup:
    """Everything needed to start a `Run`: the scenario, the initial controls and the script."""

    scenario: Scenario
    controls: Controls
    script: Sequence[TimedCommand] = ()
    exact: bool = True
    """Whether `dynamic` is solved with python-mip or by the fast search."""
    past: Checkpoint | None = None
    closure_scenarios: ClosureScenarios | None = None

    def run(self) -> Run:
        return Run(self.scenario, self.controls, self.script, self.past, self.closure_scenarios)


def setup_from_alarm_file(scenario: Scenario, alarm_file: Path) -> ShiftSetup | None:
    """A shift on this scenario with the file's alarms and no others. None if it is a history."""
    found = read_alarm_file(alarm_file, scenario)
    return _playing(scenario, *found) if found else None


def setup_from_history(scenario: Scenario, history: AlarmHistory) -> ShiftSetup:
    """A shift that begins with the history's first alarm, at its weekday and time of day."""
    return _playing(scenario, script_from_history(history, scenario), float(history.moments_s[0]))


def _playing(scenario: Scenario, script: list[TimedCommand], zero_s: float | None) -> ShiftSetup:
    scenario = scenario.starting_at(zero_s)
    controls = initial_controls(scenario, random_alarms=False)
    return ShiftSetup(scenario, tuned(scenario, controls, wait=False), script)


@dataclass(frozen=True)
class ShiftOptions:
    """The user's choices for a new shift. `source` is a scenario file or a sample's name, and a
    field left at None keeps the scenario's own setting.
    """

    source: str
    policy: str | None = None
    dial: float | None = None
    alarm_file: Path | None = None
    vehicles: int | None = None
    limit_min: float | None = None
    inspection_min: float | None = None
    alarms_per_day: float | None = None
    seed: int | None = None

    def check(self) -> None:
        """Refuse what is plainly wrong, without the wait for the map."""
        settings = read_settings(scenario_path(self.source), []).changed(
            fleet={"vehicles": self.vehicles},
            buildings={"limit_min": self.limit_min},
            alarms={"inspection_min": self.inspection_min, "per_day": self.alarms_per_day},
            dispatch={"policy": self.policy, "dial": self.dial},
        )
        check_policy(settings.dispatch.policy)

    def scenario(self) -> Scenario:
        return load_scenario(self.source).changed(
            vehicles=self.vehicles,
            limit_min=self.limit_min,
            inspection_min=self.inspection_min,
            alarms_per_day=self.alarms_per_day,
            seed=self.seed,
        )

    def prepare(self) -> ShiftSetup:
        """Load the scenario and return the shift's setup. The first call is slow, as it reads the
        map, computes travel times and places the fleet.
        """
        scenario, script = self.scenario(), list[TimedCommand]()
        if self.alarm_file:
            scenario, script = read_alarms_to_play(self.alarm_file, scenario)
        controls = initial_controls(
            scenario, self.policy, self.dial, random_alarms=self.alarm_file is None
        )
        return ShiftSetup(scenario, tuned(scenario, controls, wait=False), script)
