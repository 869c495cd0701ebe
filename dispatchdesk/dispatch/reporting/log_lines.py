"""A line of the operator's log, and the names and times that lines are made of."""

from dataclasses import dataclass, field, replace
from enum import Enum, auto

from dispatchdesk.dispatch.model.crew_orders import Task
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.moves import Decision
from dispatchdesk.scenario.scenario import Scenario


class Tone(Enum):
    PLAIN = auto()
    ALARM = auto()
    ORDER = auto()
    GOOD = auto()
    LATE = auto()


@dataclass(frozen=True, slots=True)
class LogLine:
    at_s: float
    text: str
    outcome: str = ""
    tone: Tone = Tone.PLAIN
    by: str = ""
    """The person whose action it was."""
    decision: Decision | None = field(default=None, compare=False)
    """The decision about idle vehicles that the line explains, if it does."""

    def without_decision(self) -> "LogLine":
        """Return the line as it stands once the scenario of its decision has been revised."""
        return replace(self, decision=None) if self.decision else self

    def as_text(self, scenario: Scenario) -> str:
        """Format the log line as one line of plain text, for a terminal."""
        outcome = f": {self.outcome}" if self.outcome else ""
        by = f" [{self.by}]" if self.by else ""
        return f"{clock(scenario, self.at_s)}  {self.text}{outcome}{by}".replace("\n", " ")


def clock(scenario: Scenario, at_s: float) -> str:
    seconds = _since_first_midnight_s(scenario, at_s)
    return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def day(scenario: Scenario, at_s: float) -> int:
    return 1 + _since_first_midnight_s(scenario, at_s) // 86_400


def _since_first_midnight_s(scenario: Scenario, at_s: float) -> int:
    start_s = round(scenario.settings.alarms.start_hour * 3600, 6)
    return int(scenario.timing.on_clock_s(at_s) + start_s)


def road_name(scenario: Scenario, segment: int) -> str:
    return scenario.street_map.network.segments.names[segment] or "A road with no name"


def task_label(scenario: Scenario, state: State, vehicle: int, task: Task) -> str:
    """The name of the building, the site or the stop."""
    if task.alarm is not None:
        return scenario.buildings.label(state.any_alarm(task.alarm).building)
    round_ = state.vehicles[vehicle].round
    if round_ and task.stop is not None:
        return round_.calls[task.stop].name
    return scenario.sites.label(task.site or 0)
