"""Finds the columns that give the time of an event, from their contents and headings."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, tzinfo
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.tables import vocabulary
from dispatchdesk.tables.cells.timestamps import (
    HALF_OF_DAY,
    Timestamp,
    is_known_zone,
    read_clock_cell,
    read_timestamp,
    read_zone,
)
from dispatchdesk.tables.choices import AmbiguityError
from dispatchdesk.tables.fields import Content, Field, heading_words
from dispatchdesk.tables.reader import TableReader

_GENERIC = vocabulary.words("plain_time")
_TIME_WORDS, _UNRELATED, _VAGUE = (
    re.compile(vocabulary.words(each)) for each in ("time_word", "unrelated_time", "vague_time")
)
_PLAIN = rf"{_GENERIC}(?:(?: |(?={_TIME_WORDS.pattern}|uhr)){_GENERIC})*"
_PARTS = (
    tuple(map(vocabulary.words, ("year", "month", "day"))),
    tuple(map(vocabulary.words, ("hour", "minute", "second"))),
)
_PACKED_DATE = re.compile(r"^(\d\d)([0-3]\d)(\d\d)$")
_DECIMAL_CLOCK = re.compile(r"([01]?\d|2[0-3])[.,]\d\d?")
# Columns that follow each other this closely are steps in answering one alarm.
_ONE_ALARM_S = 1800


@dataclass(frozen=True)
class Event:
    """An event whose time a row can give, such as an alarm being raised or a vehicle arriving."""

    name: str
    """The name of the field that holds the event's time."""
    label: str
    words: str
    """A pattern for the words that identify this event in a heading."""
    is_main: bool = False
    """Whether a plain heading such as `Time` means this event."""

    def fields(self) -> tuple[Field, ...]:
        pattern = rf".*({self.words}).*"
        if not self.is_main:
            return (Field(self.name, self.label, (pattern,), Content.TIME),)
        time_word = _TIME_WORDS.pattern
        headings = (
            rf"(\w+ |\w*?(?={time_word}))?{_PLAIN}",  # as in `Alarm time` and `Alarmzeit`
            rf"(?={time_word}){_PLAIN} {self.words}\w*",
            rf"(\w+ )?{vocabulary.words('received')}",
        )
        return (
            Field(self.name, self.label, headings, Content.TIME, essential=True),
            Field("date", "Date, if apart", (), Content.TIME),
        )


DISPATCHED = Event("dispatched", "Dispatched", vocabulary.words("dispatched"))
SET_OFF = Event("en_route", "Set off", vocabulary.words("set_off"))
ARRIVED = Event("arrived", "Arrived", vocabulary.words("arrived"))
CLEARED = Event("cleared", "Cleared", vocabulary.words("cleared"))
_LAST_STEP_FIRST = (CLEARED, ARRIVED, SET_OFF, DISPATCHED)


class TimeColumns(NamedTuple):
    """The headings that give an event's time. `date` is set if the date has a column of its own."""

    time: str
    """The heading of the column with the date and time, or with only one of the two."""
    date: str = ""


@dataclass(frozen=True)
class ColumnContents:
    """The headings of a table's time-related columns, grouped by what their cells hold.

    `whole` columns have a date and a time, `dates` only a date, and `clocks` only a time of day.
    """

    whole: list[str]
    dates: list[str]
    clocks: list[str]
    halves: list[str]
    """The headings of the columns that hold only AM or PM."""
    zones: list[str]


def classify_columns(reader: TableReader, local: tzinfo) -> ColumnContents:
    """Sort a table's columns into dates, times of day, AM/PM marks and zones, by sampling them.

    The table is changed too: six-digit dates get hyphens, split dates and times are joined, and
    local midnights that are written in another zone become dates. Columns of durations that have
    been assigned to a field are passed over.
    """
    durations = (each for each in reader.kind.fields if each.content is Content.DURATION)
    parts = [*_join_parts(reader), *(reader.columns.get(each.name) for each in durations)]
    found = ColumnContents([], [], [], [], [])
    for heading in (heading for heading in reader.table.cells if heading not in parts):
        texts, words = reader.table.sample(heading)[:100], heading_words(heading)
        has_time_heading = bool(_TIME_WORDS.search(words)) or any(
            field.content is Content.TIME
            and (field.rank(heading) is not None or reader.columns.get(field.name) == heading)
            for field in reader.kind.fields
        )
        has_time_heading &= not re.search(r"\b(id|no|nr|number|code|count)\b", words)
        if has_time_heading and re.search(r"date|datum", words) and _are_packed_dates(texts):
            cells = reader.table.cells
            cells[heading] = [_PACKED_DATE.sub(r"\1-\2-\3", text) for text in cells[heading]]
            texts = reader.table.sample(heading)[:100]
        # A bare number could be an id or an amount, unless its heading says otherwise.
        usable = [
            t for t in texts if has_time_heading or not re.fullmatch(r"[\d.,]{1,7}|\d{9,10}", t)
        ]
        dated = [stamp for text in usable if (stamp := read_timestamp(text)) and stamp.date]
        clocks = [
            t
            for t in usable
            if (
                (has_time_heading or ":" in t)
                and read_clock_cell(t.zfill(4) if t.isdecimal() else t)
            )
            or (has_time_heading and _is_plain(words) and _DECIMAL_CLOCK.fullmatch(t))
        ]
        if 2 * len(dated) > len(texts):
            has_times = any(s.seconds for s in dated) and not _as_dates(
                reader, heading, dated, local
            )
            (found.whole if has_times else found.dates).append(heading)
        elif 2 * len(clocks) > len(texts):
            found.clocks.append(heading)
        elif texts and _are_halves(texts, heading, found):
            found.halves.append(heading)
        elif (
            texts
            and re.search(r"zone|tz|offset|utc", words)
            and all(is_known_zone(read_zone(text), local) for text in texts)
        ):
            found.zones.append(heading)
    return found


def _as_dates(reader: TableReader, heading: str, sample: list[Timestamp], local: tzinfo) -> bool:
    """If a column holds only local midnights, written in a zone such as UTC, make them dates."""

    def on_local_clock(stamp: Timestamp | None) -> datetime | None:
        if stamp and stamp.date and stamp.zone and len(stamp.orders) == 1:
            with suppress(ValueError, KeyError):
                return stamp.moment(None, local).astimezone(local)
        return None

    if not all((at := on_local_clock(stamp)) and at.time() == time.min for stamp in sample):
        return False
    cells = reader.table.cells[heading]
    moments = {text: on_local_clock(read_timestamp(text)) for text in set(cells)}
    cells[:] = [f"{at:%Y-%m-%d}" if (at := moments[text]) else text for text in cells]
    return True


def _is_plain(words: str) -> bool:
    """Whether a heading says no more than `Time` or `Local date`."""
    return bool(re.fullmatch(_PLAIN, words)) and words != "a"


def _are_packed_dates(texts: list[str]) -> bool:
    return bool(texts) and all(map(_PACKED_DATE.match, texts))


def _are_halves(texts: list[str], heading: str, found: ColumnContents) -> bool:
    """Return whether a column holds AM and PM marks.

    A bare `A` or `P` could be any code. It counts only under a fitting heading, or if the cells
    vary and a column of times of day comes earlier.
    """
    if not all(HALF_OF_DAY.fullmatch(text.lower()) for text in texts):
        return False
    is_named = re.search(r"am ?pm|\ba p\b|meridi|period|half", heading_words(heading))
    return bool(is_named or min(map(len, texts)) > 1 or (found.clocks and len(set(texts)) > 1))


def _join_parts(reader: TableReader) -> list[str]:
    """Add a date column built from year, month and day columns, and likewise a time column.

    Returns the headings of the columns that were joined.
    """
    cells, joined = reader.table.cells, []
    for patterns, mark, needed in zip(_PARTS, "-:", (3, 2), strict=True):
        parts = [
            heading
            for pattern in patterns
            for heading in [h for h in cells if re.fullmatch(pattern, heading_words(h))][:1]
        ]
        if len(parts) >= needed and re.fullmatch(patterns[0], heading_words(parts[0])):
            rows = zip(*(cells[heading] for heading in parts), strict=True)
            name = f"{'Date' if mark == '-' else 'Time'} ({', '.join(parts)})"
            cells[name] = [mark.join(part.zfill(2) for part in row) for row in rows]
            joined += parts
            reader.table.made_from[name] = parts
    return joined


def choose_columns(reader: TableReader, found: ColumnContents, event: Event) -> TimeColumns | None:
    """Return the columns of an event's time: the user's choice, else the best match, else None.

    Raises AmbiguityError if several columns fit equally well.
    """
    if event.name in reader.choices.columns:
        heading = reader.column(event.name)
    else:
        heading = _best_time_column(reader, found, event)
    if not heading:
        return None
    reader.use(event.name, heading)
    if event.is_main and "date" in reader.choices.columns:
        return TimeColumns(heading, reader.column("date"))
    if heading in found.whole or heading in found.dates:
        return TimeColumns(heading)
    date = _best_date_column(reader, found, event, heading)
    if event.is_main:
        reader.use("date", date)
    elif date != reader.columns.get("date"):
        reader.note_use(date, f"{event.label}: date")
    return TimeColumns(heading, date)


def _fit(heading: str, event: Event) -> int:
    """Score how likely a heading is to give the time of `event`.

    5 is the field's own name, 4 a word for the event, 3 a plain `Time`, 2 an unknown heading, 1 a
    later step such as the arrival, and 0 an unrelated time.
    """
    words = heading_words(heading)
    if words == event.name.replace("_", " ") != "time":
        return 5
    if _UNRELATED.search(words):
        return 0
    steps = [step for step in _LAST_STEP_FIRST if re.search(step.words, words)]
    if not event.is_main:
        return 4 * (steps[:1] == [event])
    if steps and steps[0] not in (DISPATCHED, SET_OFF):
        return 1
    if re.search(event.words, words) and not (steps and event.name == "time"):
        return 4
    return 3 if _is_plain(words) else 2


def _best_time_column(reader: TableReader, found: ColumnContents, event: Event) -> str:
    """Return the unassigned heading that fits an event best, or an empty string.

    Of equally good columns the earliest in time is taken, if the others follow it closely.
    """
    has_date = found.dates or found.whole or not event.is_main
    free = reader.free_headings()
    fits = {
        h: _fit(h, event) for h in (*found.whole, *(found.clocks if has_date else ())) if h in free
    }
    if not any(fits.values()) or (event.is_main and max(fits.values()) == 1 and len(fits) > 1):
        if event.is_main and fits and reader.kind.field(event.name).essential:
            raise reader.ask(event.name, list(fits))
        return ""
    if event.is_main:
        fits = _without_false_matches(reader, found, event, fits)
    best = [heading for heading in fits if fits[heading] == max(fits.values())]
    if event.is_main and all(_VAGUE.search(heading_words(heading)) for heading in best):
        best += [heading for heading in fits if fits[heading] == 3]
    elif event.is_main and fits[best[0]] == 4:  # such as `Guard called`, soon after a plain `Time`
        plain = (heading for heading in fits if fits[heading] == 3)
        best += [
            h
            for h in plain
            if _follows(lag_s := _lag_s(reader, h, best[0])) and np.median(lag_s) > 0
        ]
    best = [heading for heading in best if heading in found.whole] or best
    if event.is_main and max(fits.values()) == 1:
        reader.warn(
            f"The only time is in {best[0]}, which was taken for the {event.label.lower()}."
        )
    if len(best) == 1:
        return best[0]
    lags_s = {(a, b): _lag_s(reader, a, b) for a in best for b in best}
    first = min(best, key=lambda a: sum(np.median(lags_s[b, a]) > 0 for b in best))
    for other in best:
        lag_s = lags_s[first, other]
        is_other_zone = (
            bool(re.search("utc|gmt", f"{first} {other}".lower())) and not (lag_s % 900).any()
        )
        if not is_other_zone and not _follows(lag_s):
            raise reader.ask(event.name, best)
    return first


def _follows(lag_s: Floats) -> bool:
    """Return whether one column is nearly always a little later than another, or the same."""
    return bool(np.mean((lag_s >= 0) & (lag_s <= _ONE_ALARM_S)) >= 0.9)


def _without_false_matches(
    reader: TableReader, found: ColumnContents, event: Event, fits: dict[str, int]
) -> dict[str, int]:
    """Return the heading scores `fits` without columns of durations or of one constant time.

    A constant time is usually that of the export.
    """
    samples = {heading: reader.table.sample(heading) for heading in fits if fits[heading] > 1}

    def is_short(heading: str) -> bool:
        short = sum(bool(re.fullmatch(r"0?0:\d\d(:\d\d)?", text)) for text in samples[heading])
        return heading in found.clocks and short >= max(2, 0.8 * len(samples[heading]))

    varied = [h for h in samples if len(set(samples[h])) > 1 and not is_short(h)]
    doubtful = [h for h in samples if is_short(h) or (varied and len(set(samples[h])) == 1)]
    if any(fits[heading] > 2 for heading in varied):
        return {heading: fit for heading, fit in fits.items() if heading not in doubtful}
    best = max(fits, key=fits.__getitem__)
    if best in doubtful and is_short(best) and fits[best] == 2:
        raise AmbiguityError(
            f"{reader.table.path}: {best} looks like durations, and not like times of day. "
            f'If it does hold the time, give --column "{event.name}={best}".',
            event.name,
            list(samples),
        )
    return fits


def _lag_s(reader: TableReader, first: str, second: str) -> Floats:
    """Return how many seconds the column `second` is later than `first`, in a sample of rows."""
    cells, step = reader.table.cells, 1 + len(reader) // 200
    lags_s = []
    for texts in zip(cells[first][::step], cells[second][::step], strict=True):
        a, b = (read_timestamp(text) or read_clock_cell(text) for text in texts)
        if a and b:
            lag_s = (b.seconds or 0) - (a.seconds or 0)
            over_midnight = a.date != b.date or (a.date is None and abs(lag_s) > 43_200)
            lags_s.append(lag_s - np.copysign(86_400, lag_s or -1) * over_midnight)
    return np.array(lags_s or [np.inf])


def _best_date_column(reader: TableReader, found: ColumnContents, event: Event, clock: str) -> str:
    """Return the heading of the dates that go with the column of times of day `clock`, if any."""

    def stem(heading: str) -> str:
        return re.sub(rf"\b({_GENERIC})\b|(date|time|dt|tm)\b| ", "", heading_words(heading))

    fits = {
        heading: 6 if stem(heading) == stem(clock) else _fit(heading, event)
        for heading in found.dates or found.whole
    }
    if not any(fits.values()):
        if event.is_main and fits:
            raise reader.ask("date", list(fits))
        return ""
    best = [heading for heading in fits if fits[heading] == max(fits.values())]
    if len({tuple(map(_date_of, reader.table.sample(heading))) for heading in best}) > 1:
        raise reader.ask("date", best)
    return best[0]


def _date_of(text: str) -> tuple[int, ...]:
    return tuple(sorted((read_timestamp(text) or Timestamp(None)).date or ()))
