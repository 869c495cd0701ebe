"""Reads when each alarm was dispatched, set off to, reached and cleared: as times, or durations."""

import re
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.tables.cells.durations import unit_in
from dispatchdesk.tables.columns.time_columns import ARRIVED, CLEARED, DISPATCHED, SET_OFF
from dispatchdesk.tables.columns.times import TimeReader
from dispatchdesk.tables.fields import Content, Field
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.vocabulary import ranked
from dispatchdesk.tasks.progress import report

_STEPS = (DISPATCHED, SET_OFF, ARRIVED, CLEARED)
_DURATIONS = (
    Field("response", "Response time", ranked("response_time"), Content.DURATION),
    Field("turnout", "Turnout time", ranked("turnout_time"), Content.DURATION),
    Field("drive", "Driving time", ranked("drive_time"), Content.DURATION),
    Field("inspection", "Time on the scene", ranked("inspection_time"), Content.DURATION),
)
STEP_FIELDS = (*(field for step in _STEPS for field in step.fields()), *_DURATIONS)
_NUMBER = re.compile(r"\d{1,7}([., ]\d+)*(e[+-]?\d+)?", re.I)
_SHORT = re.compile(
    r"0:\d\d|(1899-12-3\d )?0?[01]:\d\d:\d\d([.,]\d+)?|(pt)?(\d[\d.,]* ?[a-z]{1,8} ?)+", re.I
)
_TWO_PARTS = re.compile(r"\d+:\d\d")
_LONGEST_S, _ODD_S = 86_400, 5400


class StepTimes(NamedTuple):
    """Each row's times in seconds since 1970, or NaN where they are not known."""

    dispatched_s: Floats
    set_off_s: Floats
    arrived_s: Floats
    cleared_s: Floats


def find_durations(reader: TableReader) -> None:
    """Assign the columns of durations. Do it first, or `0:07:10` would count as a time of day."""
    for field in (each for each in _DURATIONS if each.name not in reader.choices.columns):
        named = (h for h in reader.free_headings() if field.rank(h) is not None)
        reader.use(field.name, next((h for h in named if _holds_durations(reader, h)), ""))


def _holds_durations(reader: TableReader, heading: str) -> bool:
    """Under `On scene`, a `0815` or an `08:15` is a time of day, unless the heading has a unit."""
    could_be_time = ARRIVED.fields()[0].rank(heading) is not None and not _DURATIONS[0].rank(
        heading
    )
    patterns = [_SHORT] if could_be_time and not unit_in(heading) else [_SHORT, _NUMBER, _TWO_PARTS]
    sample = [text for text in reader.table.sample(heading) if not re.search("[ap]m$", text, re.I)]
    return sum(any(p.fullmatch(text) for p in patterns) for text in sample) > 0.5 * len(sample)


def read_steps(reader: TableReader, times: TimeReader, raised_s: Floats) -> StepTimes:
    """Read the steps' times. A duration gives a time that most rows lack."""
    found = []
    for step in _STEPS:
        report(f"Reading the times of {len(reader):,} rows: {step.label.lower()}")
        at_s = times.read(step, raised_s)
        found.append(np.full(len(reader), np.nan) if at_s is None else at_s)
    sent_s, set_off_s, arrived_s, cleared_s = found
    is_open = not reader.choices.columns.keys() & {SET_OFF.name, CLEARED.name}
    if is_open and _mostly(set_off_s - arrived_s, 1, _LONGEST_S) and np.isnan(cleared_s).all():
        reader.use(CLEARED.name, reader.column(SET_OFF.name))  # the departure from the building
        reader.use(SET_OFF.name, "")
        reader.understood[CLEARED.name] = reader.understood.pop(SET_OFF.name)
        set_off_s, cleared_s = cleared_s, set_off_s

    def fill(at_s: Floats, from_s: Floats, name: str, sign: int = 1) -> None:
        if (lacking := np.isnan(at_s) & np.isfinite(from_s)).sum() > len(at_s) / 2:
            at_s[lacking] = (from_s + sign * reader.durations_s(name, _LONGEST_S))[lacking]

    fill(set_off_s, sent_s, "turnout")
    fill(arrived_s, set_off_s, "drive")
    fill(arrived_s, raised_s, "response")
    fill(set_off_s, arrived_s, "drive", -1)
    fill(sent_s, set_off_s, "turnout", -1)
    fill(cleared_s, arrived_s, "inspection")
    for field in _DURATIONS:
        if field.name not in reader.understood and reader.column(field.name):
            reader.use(field.name, "")
            reader.pass_over([field] if np.isfinite(arrived_s).any() else [])
    steps = StepTimes(sent_s, set_off_s, arrived_s, cleared_s)
    _warn_of_odd_steps(reader, raised_s, steps)
    return steps


def _mostly(lags_s: Floats, low_s: float, high_s: float) -> bool:
    known = lags_s[np.isfinite(lags_s)]
    return bool(2 * np.count_nonzero((known >= low_s) & (known <= high_s)) > len(known))


def _warn_of_odd_steps(reader: TableReader, raised_s: Floats, steps: StepTimes) -> None:
    before_s, before = raised_s, "the alarm"
    for step, at_s in zip(_STEPS, steps, strict=True):
        if heading := reader.columns.get(step.name):
            is_early = _mostly(at_s - before_s, -np.inf, -60)
            if is_early or (step is not CLEARED and _mostly(at_s - raised_s, _ODD_S, np.inf)):
                when = f"before {before}" if is_early else "over an hour and a half after the alarm"
                reader.warn(
                    f"{heading} was read as “{step.label}”, but is mostly {when}. "
                    f"If that is wrong, give --column {step.name}=HEADING."
                )
            before_s, before = at_s, heading
