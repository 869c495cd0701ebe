"""Reads a table's times as seconds since 1970, working out its date order and time zone."""

import math
import re
from collections.abc import Sequence
from datetime import date, datetime, tzinfo

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.tables.cells import timestamps
from dispatchdesk.tables.cells.timestamps import Timestamp, is_known_zone
from dispatchdesk.tables.choices import AmbiguityError, DateOrder
from dispatchdesk.tables.columns.time_columns import (
    Event,
    TimeColumns,
    choose_columns,
    classify_columns,
)
from dispatchdesk.tables.reader import TableReader

NO_TIME = "no date and time that can be read"
_ORDER_NAMES = {"dmy": "day", "mdy": "month", "ymd": "year"}
_ZONE_IN_HEADING = re.compile(r"(?<![a-z])(?:utc|gmt)(?: ?[+-]\d\d?(?::\d\d)?)?|\bzulu\b")
Stamps = Sequence[Timestamp | None]


class TimeReader:
    """Reads the times of a table's events. `local` is the zone for times that name no zone."""

    def __init__(self, reader: TableReader, local: tzinfo) -> None:
        self._reader, self._local = reader, local
        reader.zone = local
        self._found = classify_columns(reader, local)
        self._order: DateOrder | None = reader.choices.date_order or None

    def read(self, event: Event, after_s: Floats | None = None) -> Floats | None:
        """Return an event's time in each row, in seconds since 1970, or None if it has no column.

        An unreadable cell gives NaN. `after_s` holds the time of an earlier event in each row, and
        supplies the date for a time of day that has none, allowing for midnight between the two.
        """
        reader = self._reader
        if not (columns := choose_columns(reader, self._found, event)):
            return None
        stamps = self._stamps(columns)
        self._order = self._order or _date_order(reader, stamps)
        heading = f"{columns.time} {columns.date} {reader.table.units.get(columns.time, '')}"
        if zone := self._zone_in(heading):
            stamps = [s and s._replace(zone=s.zone or zone) for s in stamps]
        if after_s is not None and not columns.date:
            stamps = [
                self._dated(s, at_s) for s, at_s in zip(stamps, after_s.tolist(), strict=True)
            ]
        moments_s = self._moments_s(stamps, after_s)
        if after_s is not None and columns.time in self._found.clocks:
            moments_s[moments_s < after_s - 43_200] += 86_400  # past midnight
        reader.understood[event.name] = moments_s
        return moments_s

    def read_days(self, event: Event) -> Floats | None:
        """Return noon of each row's date in seconds since 1970, for a table with no times of day.

        Returns None if no column of dates matches the event.
        """
        field = self._reader.kind.field(event.name)
        if not (heading := next((h for h in self._found.dates if field.rank(h) is not None), "")):
            return None
        self._reader.use(event.name, heading)
        stamps = [s and s._replace(seconds=43_200) for s in self._stamps(TimeColumns(heading))]
        self._order = self._order or _date_order(self._reader, stamps)
        return self._moments_s(stamps, None)

    def _zone_in(self, heading: str) -> tzinfo | str | None:
        """Return the time zone that a heading names, as in `TimeUTC`, `Time (GMT+1)` or
        `Time EST`.
        """
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
        if named := _ZONE_IN_HEADING.search(spaced.lower()):
            return timestamps.read_zone(named[0].replace("zulu", "z"))
        # People write their own zone's winter name all year, so only another zone's name counts.
        own = {datetime(2026, month, 15, tzinfo=self._local).tzname() for month in (1, 7)}
        names = (n.lower() for n in re.findall(r"\b[A-Z]{2,3}T\b", spaced) if n not in own)
        return next((n for n in names if n != "west" and is_known_zone(n, self._local)), None)

    def _stamps(self, columns: TimeColumns) -> list[Timestamp | None]:
        """Parse each row's timestamp, combining its columns of date, time, AM/PM and zone."""
        table, found = self._reader.table, self._found
        texts = table.cells[columns.time]
        is_clock = bool(columns.date) or columns.time in found.clocks
        if is_clock:
            texts = _padded(self._from_decimals(columns.time, texts))
        if half := self._companion(found.halves, columns.time):
            texts = [
                f"{text} {mark}" if text and text[-1].isdigit() else text
                for text, mark in zip(texts, table.cells[half], strict=True)
            ]
        if is_clock:
            clocks = {
                t: timestamps.read_clock_cell(t) or timestamps.read_timestamp(t) for t in set(texts)
            }
            stamps = [clocks[text] for text in texts]
        else:
            stamps = list(map(timestamps.read_timestamp, texts))
        if columns.date:
            dates = self._filled_down(columns.date)
            days = {text: timestamps.read_timestamp(text) for text in set(dates)}
            stamps = [
                day and clock and Timestamp(day.date, day.orders, clock.seconds, clock.zone)
                for day, clock in zip(map(days.get, dates), stamps, strict=True)
            ]
        elif columns.time in found.whole:  # a workbook gives midnight as a bare date
            stamps = [s._replace(seconds=0) if s and s.seconds is None else s for s in stamps]
        if zones := self._companion(found.zones, columns.time):
            stamps = [
                stamp and stamp._replace(zone=stamp.zone or timestamps.read_zone(text))
                for stamp, text in zip(stamps, table.cells[zones], strict=True)
            ]
        hours = {stamp.seconds // 3600 for stamp in stamps if stamp and stamp.seconds is not None}
        if len(texts) >= 30 and {1, 12} <= hours <= set(range(1, 13)):
            self._reader.warn(
                f"All times in {columns.time} lie from 1:00 to 12:59. "
                "If they are on a 12-hour clock, export them with AM and PM."
            )
        return stamps

    def _from_decimals(self, heading: str, texts: list[str]) -> list[str]:
        """Rewrite times of day that were stored as decimal numbers in the form `h:mm`.

        `9.3` is read as 9:30, unless a value such as `14.75` shows that the column is decimal
        hours.
        """
        distinct = set(filter(None, texts))
        if not all(re.fullmatch(r"\d\d?([.,]\d\d?)?", text) for text in distinct):
            return texts
        hours = {text: float(text.replace(",", ".")) for text in distinct}
        if max(hours.values(), default=0) < 1 or not any(value % 1 for value in hours.values()):
            return texts
        is_decimal = any(round(value % 1, 2) >= 0.6 for value in hours.values())
        if is_decimal or all(value % 0.25 == 0 for value in hours.values()):
            meaning = "9:30" if is_decimal else "9:50"
            self._reader.warn(f"In the column {heading}, 9.50 was taken to mean {meaning}.")
        clocks = {
            text: f"{int(value)}:{round(value % 1 * (60 if is_decimal else 100)):02}"
            for text, value in hours.items()
        }
        return [clocks.get(text, text) for text in texts]

    def _filled_down(self, heading: str) -> list[str]:
        """Return a date column's cells, filling in blanks if each date is given only once.

        Reports often write a date only in the first row of that day.
        """
        cells = self._reader.table.cells[heading]
        given = list(filter(None, cells))
        if not cells[0] or len(set(given)) < len(given) or 4 * len(given) > 3 * len(cells):
            return cells
        self._reader.warn(f"A row with no {heading} was given that of the row above.")
        filled = cells[:1]
        for cell in cells[1:]:
            filled.append(cell or filled[-1])
        return filled

    def _companion(self, headings: list[str], time: str) -> str:
        """Return the first of `headings` to the right of the column `time`, or else the first.

        This pairs a time column with its AM/PM or zone column. With no headings it is empty.
        """
        order = list(self._reader.table.cells)
        after = [heading for heading in headings if order.index(heading) > order.index(time)]
        companion = next(iter(after or headings), "")
        self._reader.note_use(companion, f"Goes with {time}")
        return companion

    def _dated(self, stamp: Timestamp | None, after_s: float) -> Timestamp | None:
        """Give a timestamp that has no date the local date of `after_s` (seconds since 1970)."""
        if stamp is None or stamp.date or math.isnan(after_s):
            return stamp
        day = datetime.fromtimestamp(after_s, self._local)
        return stamp._replace(date=(day.year, day.month, day.day), orders=("ymd",))

    def _moments_s(self, stamps: Stamps, after_s: Floats | None) -> Floats:
        """Convert timestamps to seconds since 1970, resolving the hour when the clocks change."""
        table = self._reader.table
        moments_s, repeats_s = np.full(len(stamps), math.nan), {}
        for row, stamp in enumerate(stamps):
            if stamp and stamp.date and stamp.seconds is not None:
                try:
                    moment = stamp.moment(self._order, self._local)
                except (ValueError, OverflowError):
                    continue
                except KeyError:
                    raise table.error(
                        row,
                        f"{str(stamp.zone).upper()} is not a known time zone in {self._local}. "
                        "Set the scenario's time zone, or write an offset such as +01:00.",
                    ) from None
                moments_s[row] = moment.timestamp()
                if (
                    not stamp.zone
                    and (second_s := moment.replace(fold=1).timestamp()) != moments_s[row]
                ):
                    repeats_s[row] = second_s
        if after_s is not None:
            for row, second_s in repeats_s.items():
                moments_s[row] = second_s if moments_s[row] < after_s[row] else moments_s[row]
        elif repeats_s:
            _resolve_repeated_hour(moments_s, repeats_s)
            self._reader.warn(
                f"{count(len(repeats_s), 'row')} in the hour when the clocks change, read as "
                f"before the change unless the order of the rows says after: "
                f"{some([str(table.row_numbers[row]) for row in repeats_s])}."
            )
        return moments_s


def _padded(texts: list[str]) -> list[str]:
    """Restore the zeros that times of day such as `930`, `93000` and `0.25` lost as numbers."""
    if any(re.fullmatch(r"0[.,]\d{3,}", text) for text in texts[:1000]):  # fractions of a day
        return [
            f"{float(t.replace(',', '.')):.9f}" if re.fullmatch(r"0([.,]\d+)?", t) else t
            for t in texts
        ]
    width = max((len(text) for text in texts if text.isdecimal()), default=0)
    if width <= 2:
        return [f"{text}:00" if text.isdecimal() else text for text in texts]
    return [text.zfill(4 if width <= 4 else 6) if text.isdecimal() else text for text in texts]


def _resolve_repeated_hour(moments_s: Floats, repeats_s: dict[int, float]) -> None:
    """Move times in the hour that repeats when the clocks go back to its second pass, in place.

    `repeats_s` maps each ambiguous row to its other reading. In a file sorted by time, a step
    backwards within that hour marks the change. An unsorted file is left as it is.
    """
    known = np.flatnonzero(np.isfinite(moments_s))
    steps = np.diff(moments_s[[row for row in known.tolist() if row not in repeats_s]])
    if not len(steps) or ((steps < 0).any() and (steps > 0).any()):
        return
    previous_s = -math.inf
    for row in known[:: -1 if (steps < 0).any() else 1].tolist():
        if moments_s[row] < previous_s <= repeats_s.get(row, -math.inf):
            moments_s[row] = repeats_s[row]
        previous_s = moments_s[row]


def _date_order(reader: TableReader, stamps: Stamps) -> DateOrder | None:
    """Return the order of day, month and year under which the most dates are valid.

    Returns None if no date depends on the order. Day-first against month-first is never guessed: if
    both fit, AmbiguityError is raised.
    """
    rows = {(s.date, s.orders): row for row, s in reversed(list(enumerate(stamps))) if s and s.date}
    open_ = {Timestamp(*key): row for key, row in rows.items() if len(key[1]) > 1}
    if not open_:
        return None
    orders: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
    days = {
        order: {row: day for s, row in open_.items() if (day := _day(s, order))} for order in orders
    }
    fitting = [order for order in orders if len(days[order]) == max(map(len, days.values()))]
    if "ymd" in fitting and len(fitting) > 1:
        fitting = _resolve_year_position(reader, fitting, days)
    only_dmy, only_mdy = (days[a].keys() - days[b].keys() for a, b in (orders[:2], orders[1::-1]))
    if only_dmy and only_mdy and fitting != ["ymd"]:
        raise reader.table.error(
            min(only_dmy),
            f"the day comes first here, and the month in {reader.table.where(min(only_mdy))}. "
            "Write all dates one way.",
        )
    if doubtful := [
        row
        for row in days[fitting[0]]
        if any(days[o].get(row) != days[fitting[0]][row] for o in fitting)
    ]:
        parts = " and ".join(_ORDER_NAMES[order] for order in fitting)
        raise AmbiguityError(
            f"{reader.table.path}, {reader.table.where(min(doubtful))}: {parts} cannot be told "
            f"apart in this file. Give the option --date-order {' or '.join(fitting)}, "
            "or set the scenario's date order.",
            "date_order",
            fitting,
        )
    _refuse_half_converted(
        reader, [Timestamp(*key) for key in rows if len(key[1]) == 1], days[fitting[0]]
    )
    return fitting[0]


def _day(stamp: Timestamp, order: DateOrder) -> int:
    """Return the date's ordinal when read in this order, or 0 if there is no such date."""
    try:
        return date(*stamp.day(order)).toordinal() if order in stamp.orders else 0
    except ValueError:
        return 0


def _resolve_year_position(
    reader: TableReader, fitting: list[DateOrder], days: dict[DateOrder, dict[int, int]]
) -> list[DateOrder]:
    """Narrow the `fitting` date orders by deciding whether a two-digit year comes first or last.

    Reading the day as the year scatters the dates over many years, so the shorter span wins. `days`
    holds each order's date ordinals by row.
    """
    others: list[DateOrder] = [order for order in fitting if order != "ymd"]
    year_first, year_last = (
        min(int(np.ptp(list(days[order].values()))) for order in group)
        for group in (fitting[-1:], others)
    )
    if year_last >= max(365, 3 * year_first):
        reader.warn("The dates were read with the year first. --date-order corrects that.")
        return ["ymd"]
    if year_first > year_last:
        if year_first < 365:
            reader.warn("The dates were read with the year last. --date-order corrects that.")
        return others
    return fitting


def _refuse_half_converted(
    reader: TableReader, settled: list[Timestamp], days: dict[int, int]
) -> None:
    """Raise InputError if a spreadsheet seems to have swapped day and month in some dates.

    One set to another country converts the dates up to the 12th wrongly, and leaves the rest as
    text. `settled` are the converted dates, and `days` the ordinals of the others, by row.
    """
    if not (settled and days) or any(date.fromordinal(day).day <= 12 for day in days.values()):
        return
    parts = [stamp.day(None) for stamp in settled]
    if all(day <= 12 and month <= 12 for _, month, day in parts):
        as_read = [date(year, month, day).toordinal() for year, month, day in parts]
        swapped = [date(year, day, month).toordinal() for year, month, day in parts]
        if 2 * np.ptp([*swapped, *days.values()]) < np.ptp([*as_read, *days.values()]):
            raise InputError(
                f"{reader.table.path}: a spreadsheet seems to have swapped day and month in the "
                "dates up to the 12th, and left the others as text. Import the original export."
            )
