"""Reads and writes alarm files, which are tables of alarms for a run to play.

The columns `time_s` and `building` are required. `type`, `inspection_s`, `priority` and
`local_time` are optional.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.scenario.alarm_types import AlarmType, type_meant
from dispatchdesk.scenario.history.read import AlarmHistory, read_history
from dispatchdesk.scenario.places import LOWEST_PRIORITY, whole_numbers
from dispatchdesk.scenario.random_streams import Stream, draw_inspection_s, stream
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.type_words import meanings_of, unknown_warning
from dispatchdesk.tables.cells.timestamps import read_timestamp
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.table import MissingColumnsError, Table, read_table
from dispatchdesk.tasks.progress import UserNotice, report

ALARM_LIMIT = 2_000_000
DAY_LIMIT = 3660


def read_alarms(path: Path, scenario: Scenario) -> list[TimedCommand]:
    """Return a file's alarms in time order. A file with no `time_s` column is read as a history."""
    return read_dated_alarms(path, scenario)[0]


def read_dated_alarms(
    path: Path, scenario: Scenario, choices: ImportChoices | None = None
) -> tuple[list[TimedCommand], float | None]:
    """Return a file's alarms, and the Unix time of its second 0, or None if it has no dates."""
    if found := read_alarm_file(path, scenario):
        return found
    history = read_history(path, scenario, choices)
    return script_from_history(history, scenario), float(history.moments_s[0])


def read_alarms_to_play(
    path: Path, scenario: Scenario, choices: ImportChoices | None = None
) -> tuple[Scenario, list[TimedCommand]]:
    """The alarms, and the scenario with its clock set to their own weekday and time of day."""
    cues, zero_s = read_dated_alarms(path, scenario, choices)
    return scenario.starting_at(zero_s), cues


def read_alarm_file(
    path: Path, scenario: Scenario
) -> tuple[list[TimedCommand], float | None] | None:
    """Return an alarm file's alarms and the Unix time of its second 0, if it has dates. Return None
    if the file lacks the required columns, as a history does.
    """
    columns = {
        "time_s": (),
        "building": ("building id",),
        "inspection_s": (),
        "priority": (),
        "type": ("alarm type",),
        "local_time": (),
    }
    try:
        table = read_table(path, columns, ("time_s", "building"), ALARM_LIMIT)
    except MissingColumnsError:
        return None
    for warning in table.warnings:
        report(UserNotice(warning))
    times_s = table.numbers("time_s", 0, DAY_LIMIT * DAY_S)
    inspections_s = table.numbers("inspection_s", 0, 30 * DAY_S, default=np.nan).tolist()
    priorities = whole_numbers(table, "priority", 1, LOWEST_PRIORITY, default=0).tolist()
    index = {id_: building for building, id_ in enumerate(scenario.buildings.ids)}
    types = types_in(table, scenario)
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
        alarm = RaiseAlarm(index[ids[row]], inspection_s, priorities[row] or None, type=types[row])
        cues.append(TimedCommand(float(times_s[row]), alarm))
    return cues, _zero_s(table, times_s, ZoneInfo(scenario.settings.timezone))


def types_in(table: Table, scenario: Scenario) -> list[AlarmType]:
    """Return the type of each row of a table in which every row is an alarm."""
    words = meanings_of(table.texts("type"), scenario.settings.alarms.type_words)
    if warning := unknown_warning(words):
        advice = "Say what each means under [alarms.type_words] in the scenario."
        report(UserNotice(f"{table.path.name}: {warning} {advice}"))
    type_of = {each.text: type_meant(each.meaning) for each in words}
    return [type_of[text] for text in table.texts("type")]


def _zero_s(table: Table, times_s: Floats, zone: ZoneInfo) -> float | None:
    """Return the Unix time of the file's second 0, from the first row with a `local_time`,
    if any.
    """
    texts = table.texts("local_time")
    if (row := next((row for row, text in enumerate(texts) if text), None)) is None:
        return None
    stamp, moments = read_timestamp(texts[row]), set()
    if stamp and stamp.date and stamp.seconds is not None:
        for order in stamp.orders:
            with suppress(ValueError, KeyError):
                moments.add(stamp.moment(order, zone).timestamp())
    if len(moments) != 1:
        raise table.error(row, f"local_time is {texts[row][:40]}. Write it as 2026-03-07 23:58:30.")
    return moments.pop() - float(times_s[row])


def script_from_history(history: AlarmHistory, scenario: Scenario) -> list[TimedCommand]:
    """Convert a history to a script whose first alarm is at 0, and report its reading warnings."""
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
        TimedCommand(at_s, RaiseAlarm(building, draw_inspection_s(settings, random), type=kind))
        for at_s, building, kind in alarms
    ]


def write_alarms(
    path: Path, scenario: Scenario, cues: Iterable[TimedCommand], zero_s: float | None = None
) -> None:
    """Write a script's alarms to a CSV alarm file.

    Inspection lengths are left out, so that they follow the scenario that plays the file. Given
    `zero_s`, the Unix time of second 0, each alarm also gets its `local_time`.
    """
    ids, zone = scenario.buildings.ids, ZoneInfo(scenario.settings.timezone)

    def local_time(at_s: float) -> tuple[str, ...]:
        if zero_s is None:
            return ()
        return (datetime.fromtimestamp(zero_s + at_s, zone).isoformat(" ", "seconds"),)

    alarms = ((cue.at_s, cue.command) for cue in cues)
    rows = (
        (at_s, ids[alarm.building], alarm.type.value, *local_time(at_s))
        for at_s, alarm in alarms
        if isinstance(alarm, RaiseAlarm)
    )
    write_csv(path, ("time_s", "building", "type", *["local_time"] * (zero_s is not None)), rows)
