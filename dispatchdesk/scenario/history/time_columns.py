"""When each row's alarm was raised."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, tzinfo

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.scenario.history.timestamps import DateOrder, Timestamp, read_time, read_timestamp
from dispatchdesk.scenario.table import Table
from dispatchdesk.scenario.text import plain

_TIME_WORDS = re.compile(
    r"time|date|stamp|epoch|dt|tm|datum|zeit|cas\b|czas|heure|hora|fecha|receiv|creat|dispatch|raised"
)
_LATER_WORDS = re.compile(
    r"arriv|scene|clear|clos|\bend|finish|updat|modif|export|load|contract|install|since"
)


def _later(heading: str) -> bool:
    return bool(_LATER_WORDS.search(plain(heading).replace("_", " ")))


def time_columns(table: Table) -> tuple[str, str | None]:
    """The column of the date, and that of the time of day if it stands apart.

    Of several, the alarm's is the earliest that is not named like an arrival or an end.
    """
    whole, dates, times = {}, [], []
    for heading in table.cells:
        texts, timely = table.sample(heading), bool(_TIME_WORDS.search(plain(heading)))
        # A bare number could be an id or an amount, unless its heading says otherwise.
        stamps = [
            s
            for t in texts
            if (timely or not re.fullmatch(r"[\d.,]{1,7}|\d{9,10}", t)) and (s := read_timestamp(t))
        ]
        dated = [stamp for stamp in stamps if stamp.date]
        if 2 * len(dated) > len(texts):
            if any(stamp.seconds for stamp in dated):
                whole[heading] = dated
            else:
                dates.append(heading)
        elif 2 * sum(bool((timely or ":" in t) and read_time(t)) for t in texts) > len(texts):
            times.append(heading)
    pair = (min(dates, key=_later), min(times, key=_later)) if dates and times else None
    if whole:
        least = min(map(_later, whole))
        rivals = [heading for heading in whole if _later(heading) == least]
        if not (pair and least and not _later(pair[1])):
            return min(rivals, key=lambda one: sum(_is_after(table, one, r) for r in rivals)), None
    if pair:
        return pair
    raise InputError(
        f"{table.path}: no column holds a date and a time of day; "
        f"it has {some(list(table.cells))}. "
        "Name one with --time-column, or write times as 2026-03-07 23:58:30."
    )


def _is_after(table: Table, one: str, other: str) -> bool:
    """Whether most rows have `one` later in the same day, or not at all."""
    votes = 0
    for a, b in zip(
        *(map(read_timestamp, table.cells[h][:300]) for h in (one, other)), strict=True
    ):
        if a is None or b is None:
            votes += (a is None) - (b is None)
        elif a.date == b.date:
            votes += int(np.sign((a.seconds or 0) - (b.seconds or 0)))
    return votes > 0


def moments_s(
    table: Table, columns: tuple[str, str | None], order: DateOrder | None, local: tzinfo
) -> Floats:
    """Seconds since 1970 for each row; NaN where they cannot be read."""
    dates, times = columns
    if re.search(r"utc|gmt", plain(f"{dates} {times}")):
        local = UTC
    stamps = [read_timestamp(text) for text in table.cells[dates]]
    if times:
        clocks = (read_time(text.zfill(4)) if text else None for text in table.cells[times])
        stamps = [
            d and t and d._replace(seconds=t.seconds, zone=t.zone)
            for d, t in zip(stamps, clocks, strict=True)
        ]
    order = order or _date_order(table, stamps)
    found, doubtful = np.full(len(stamps), math.nan), []
    for row, stamp in enumerate(stamps):
        if stamp and stamp.seconds is not None:
            try:
                moment = stamp.moment(order, local)
            except (ValueError, OverflowError):
                continue
            found[row] = moment.timestamp()
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                doubtful.append(str(table.row_numbers[row]))
    if doubtful:
        table.warnings.append(
            f"{count(len(doubtful), 'row')} in the hour when the clocks change, "
            f"read as before the change: {some(doubtful)}."
        )
    return found


def _date_order(table: Table, stamps: Iterable[Timestamp | None]) -> DateOrder | None:
    shows: dict[str, int] = {}
    for row, stamp in enumerate(stamps):
        if stamp and stamp.date and stamp.unsettled and stamp.date[1] != stamp.date[2]:
            _, first, second = stamp.date
            if min(first, second) <= 12:
                shows.setdefault("dmy" if first > 12 else "mdy" if second > 12 else "either", row)
    if "dmy" in shows and "mdy" in shows:
        other = table.row_numbers[shows["mdy"]]
        raise table.error(
            shows["dmy"],
            f"the day comes first here, and the month in row {other}. Write all dates one way.",
        )
    if list(shows) == ["either"]:
        raise table.error(
            shows["either"],
            "day and month cannot be told apart in this file. Give `alarms --from` "
            "the option --date-order dmy or mdy, or set the scenario's date order.",
        )
    return "dmy" if "dmy" in shows else "mdy"
