"""Alarm files: `time_s,building`, and optionally `type`, `inspection_s` and `priority`."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.alarm_generator import DAY_S, Stream, draw_inspection_s, stream
from dispatchdesk.dispatch.commands import RaiseAlarm, TimedCommand
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.scenario.alarm_types import type_named
from dispatchdesk.scenario.history.read import AlarmHistory, read_history
from dispatchdesk.scenario.places import LOWEST_PRIORITY, whole_numbers
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.table import MissingColumnsError, read_table
from dispatchdesk.tasks.progress import UserNotice, report

ALARM_LIMIT = 2_000_000
DAY_LIMIT = 3660


def read_alarms(path: Path, scenario: Scenario) -> list[TimedCommand]:
    """The file's alarms in time order. One with no `time_s` is read as a history."""
    return read_dated_alarms(path, scenario)[0]


def read_dated_alarms(path: Path, scenario: Scenario) -> tuple[list[TimedCommand], float | None]:
    """Like `read_alarms`, and for a history also its second 0, in seconds since 1970."""
    columns = {
        "time_s": (),
        "building": ("building id",),
        "inspection_s": (),
        "priority": (),
        "type": ("alarm type",),
    }
    try:
        table = read_table(path, columns, ("time_s", "building"), ALARM_LIMIT)
    except MissingColumnsError:
        history = read_history(path, scenario)
        return script_from_history(history, scenario), float(history.moments_s[0])
    for warning in table.warnings:
        report(UserNotice(warning))
    times_s = table.numbers("time_s", 0, DAY_LIMIT * DAY_S)
    inspections_s = table.numbers("inspection_s", 0, 30 * DAY_S, default=np.nan).tolist()
    priorities = whole_numbers(table, "priority", 1, LOWEST_PRIORITY, default=0).tolist()
    index = {id_: building for building, id_ in enumerate(scenario.buildings.ids)}
    types = table.texts("type")
    ids, settings = table.texts("building"), scenario.settings.alarms
    random = stream(settings, Stream.INSPECTIONS)
    cues = []
    for row in np.argsort(times_s, kind="stable").tolist():
        if ids[row] not in index:
            raise table.error(
                row, f"{scenario.name} has no building {ids[row]!r}. Use its buildings' ids."
            )
        drawn_s = draw_inspection_s(settings, random)
        inspection_s = drawn_s if math.isnan(inspections_s[row]) else inspections_s[row]
        alarm = RaiseAlarm(
            index[ids[row]], inspection_s, priorities[row] or None, type=type_named(types[row])
        )
        cues.append(TimedCommand(float(times_s[row]), alarm))
    return cues, None


def script_from_history(history: AlarmHistory, scenario: Scenario) -> list[TimedCommand]:
    """The first alarm is at 0. What reading skipped is reported."""
    for warning in history.warnings:
        report(UserNotice(warning))
    times_s = (history.moments_s - history.moments_s[0]).round(3)
    if times_s[-1] > DAY_LIMIT * DAY_S:
        raise InputError(
            f"The alarms span more than the limit of {DAY_LIMIT:,} days. Look for a wrong date."
        )
    settings = scenario.settings.alarms
    random = stream(settings, Stream.INSPECTIONS)
    alarms = zip(times_s.tolist(), history.buildings.tolist(), history.types, strict=True)
    return [
        TimedCommand(
            at_s, RaiseAlarm(building, draw_inspection_s(settings, random), type=type_named(kind))
        )
        for at_s, building, kind in alarms
    ]


def write_alarms(path: Path, scenario: Scenario, cues: Iterable[TimedCommand]) -> None:
    """Inspection lengths are left out, so that they follow the scenario that plays the file."""
    ids = scenario.buildings.ids
    alarms = ((cue.at_s, cue.command) for cue in cues)
    rows = (
        (at_s, ids[alarm.building], alarm.type.value)
        for at_s, alarm in alarms
        if isinstance(alarm, RaiseAlarm)
    )
    write_csv(path, ("time_s", "building", "type"), rows)
