"""Drills of a centre's own nights, from its alarm history."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from msgspec.structs import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.dispatch.model.resolutions import Resolution, resolution_named
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene
from dispatchdesk.dispatch.simulation.alarm_file import read_alarm_file, script_from_history
from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.scenario.history.read import AlarmHistory, read_history
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import WEEKDAYS
from dispatchdesk.tasks.progress import UserNotice, report
from dispatchdesk.training.drills.drill_file import LENGTH_LIMIT_MIN, Drill, DrillEvent
from dispatchdesk.training.drills.loading import blank_drill
from dispatchdesk.training.drills.script import events_of

_LEAD_S = 60
"""A listed stretch begins on a whole minute, at least this long before its first alarm."""
_UNDATED_MONDAY = "2001-01-01"
_LONGEST_DRIVE_S = 3600
_LONGEST_RECORD_S = 12 * 3600


class Stretch(NamedTuple):
    start: datetime
    hours: float
    alarms: int
    load: float
    """The work that its alarms need, as a share of the fleet's time. Above 1, a queue must form."""


@dataclass(frozen=True)
class History:
    """A centre's past alarms, from which busy stretches can be found and made into drills."""

    scenario: Scenario
    alarms: list[TimedCommand]
    zero_s: float
    """The alarms' second 0, in seconds since 1970."""
    dated: bool
    """Whether the file had dates. If not, it is taken to begin in the first week of 2001."""
    records: AlarmHistory | None = None
    """What became of each alarm, if the file is a centre's export."""

    def local(self, at_s: float) -> datetime:
        return datetime.fromtimestamp(self.zero_s + at_s, ZoneInfo(self.scenario.settings.timezone))

    def hardest(self, hours: float, count: int = 10) -> list[Stretch]:
        """The stretches with the most work, the hardest first. No two overlap.

        An alarm's work is the response from the nearest home and the scenario's mean inspection.
        """
        span_s, scenario = _checked_s(hours), self.scenario
        homes = list(initial_controls(scenario, random_alarms=False).homes)
        drives_s = scenario.travel.site_responses_s(None, homes).min(axis=0)
        buildings = [a.command.building for a in self.alarms if isinstance(a.command, RaiseAlarm)]
        work_s = np.minimum(drives_s, _LONGEST_DRIVE_S).astype(float)[buildings]
        so_far_s = np.r_[0, (work_s + 60 * scenario.settings.alarms.inspection_min).cumsum()]
        times_s = np.array([alarm.at_s for alarm in self.alarms])
        starts_s = (times_s + self.zero_s - _LEAD_S) // 60 * 60 - self.zero_s
        first, last = times_s.searchsorted(starts_s), times_s.searchsorted(starts_s + span_s)
        loads = (so_far_s[last] - so_far_s[first]) / (span_s * scenario.vehicles)
        found: list[Stretch] = []
        while len(found) < count and loads[best := int(loads.argmax())] > 0:
            alarms = int(last[best] - first[best])
            found.append(Stretch(self.local(starts_s[best]), hours, alarms, float(loads[best])))
            loads[np.abs(starts_s - starts_s[best]) < span_s] = 0
        return found

    def drill(self, start: datetime, hours: float) -> Drill:
        """A drill of these hours, in their traffic. A start with no zone is the scenario's time."""
        start = start.replace(tzinfo=start.tzinfo or ZoneInfo(self.scenario.settings.timezone))
        from_s = start.timestamp() - self.zero_s
        first, last = (
            bisect_left(self.alarms, at_s - 1e-3, key=lambda alarm: alarm.at_s)
            for at_s in (from_s, from_s + _checked_s(hours))
        )
        if first == last:
            begins, ends = (self.local(self.alarms[place].at_s) for place in (0, -1))
            raise InputError(
                f"The history has no alarm in the {hours:g} h from {start:%Y-%m-%d %H:%M}. "
                f"Choose a time from {begins:%Y-%m-%d %H:%M} to {ends:%Y-%m-%d %H:%M}."
            )
        start, events = (
            self.local(from_s),
            events_of(self.alarms[first:last], self.scenario, from_s),
        )
        return replace(
            blank_drill(self.scenario),
            name=f"{self.scenario.name}, {self.name_of(start)}",
            briefing=f"The alarms of {hours:g} h from {self.name_of(start)}, as they came in. "
            "Take each alarm's steps, and close it with the resolution that fits.",
            start_day=WEEKDAYS[start.weekday()],
            start_hour=round(start.hour + start.minute / 60, 4),
            event=tuple(map(self._as_it_went, events, range(first, last))),
        )

    def _as_it_went(self, event: DrillEvent, row: int) -> DrillEvent:
        """Give an alarm a story, and its real inspection and response where those are recorded."""
        if not (records := self.records):
            return replace(event, finds=Scene.NOTHING)
        resolution = resolution_named(records.resolutions[row])
        finds = next((scene for scene in Scene if scene.resolution is resolution), Scene.NOTHING)
        event = replace(event, finds=Scene.REAL if resolution is Resolution.HANDED_OVER else finds)
        if resolution is Resolution.PASSWORD:
            event = replace(event, premises=Reply.RIGHT_PASSWORD, finds=Scene.USER_ERROR)
        arrived_s = float(records.arrived_s[row])
        if 0 < (stay_s := float(records.cleared_s[row]) - arrived_s) <= _LONGEST_RECORD_S:
            event = replace(event, inspection_min=round(stay_s / 60, 2))
        if 0 < (took_s := arrived_s - float(records.moments_s[row])) <= _LONGEST_RECORD_S:
            vehicle = records.vehicles[row][:80] or None
            event = replace(event, real_response_min=round(took_s / 60, 3), real_vehicle=vehicle)
        return event

    def name_of(self, start: datetime) -> str:
        """Return a label such as `Friday 2024-03-08 22:10`, or `day 5, 22:10` with no dates."""
        if self.dated:
            return f"{WEEKDAYS[start.weekday()].capitalize()} {start:%Y-%m-%d %H:%M}"
        return f"day {(start.date() - self.local(0).date()).days + 1}, {start:%H:%M}"


def open_history(path: Path, scenario: Scenario) -> History:
    """Read a centre's export, or an alarm file as `dispatchdesk alarms` writes it."""
    records = None
    if found := read_alarm_file(path, scenario):
        alarms, zero_s = found
    else:
        records = _read_records(path, scenario)
        alarms, zero_s = script_from_history(records, scenario), float(records.moments_s[0])
    if not alarms:
        raise InputError(f"{path}: it has no alarms. Choose another file.")
    initial_controls(scenario, random_alarms=False)  # slow once, and this is not the window
    if zero_s is not None:
        return History(scenario, alarms, zero_s, dated=True, records=records)
    monday = datetime.fromisoformat(_UNDATED_MONDAY)
    start = monday + timedelta(seconds=scenario.settings.alarms.start_s)
    zone = ZoneInfo(scenario.settings.timezone)
    return History(scenario, alarms, start.replace(tzinfo=zone).timestamp(), dated=False)


def _read_records(path: Path, scenario: Scenario) -> AlarmHistory:
    try:
        return read_history(path, scenario, responses=True)
    except InputError as error:  # a drill needs only the alarms, so it is made all the same
        records = read_history(path, scenario)
        report(UserNotice(f"The real responses are left out. {error}"))
        return records


def _checked_s(hours: float) -> float:
    if not 0.1 <= hours <= LENGTH_LIMIT_MIN / 60:
        raise InputError(f"A drill cannot last {hours:g} hours. Give 0.1 to 24.")
    return 3600 * hours
