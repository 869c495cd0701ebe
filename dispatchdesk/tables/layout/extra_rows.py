"""Recognises rows that are not records: units under the header, totals and report footers."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from dispatchdesk.tables.cells.durations import UNITS_S
from dispatchdesk.tables.cells.numbers import parse_number
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.vocabulary import words

_UNIT = re.compile(
    "|".join(UNITS_S) + r"|[-–°%#€$£]|°? ?[ne]|(decimal )?deg(rees?)?( ?[ne])?|grad|dd|wgs ?84|k?m"
    r"|met(er|re)s|eur|usd|gbp|czk|kc|pcs|ks|text|number|count|units?|vehicles|cars|utc|local"
    r"|[dmy]{1,4}([-./][dmy]{1,4}){2}( h+:mm(:ss)?)?|h+:mm(:ss)?|m+:ss|1 ?- ?9"
)
_TOTAL = re.compile(rf"(?:(?:grand|sub)[ -]?)?{words('total')}\b[^\n]{{0,30}}|[\w ]{{1,30}} total")
_COUNTED = re.compile(r"\b(rows?|records?|customers?|buildings?|sites?|alarms?|vehicles?|trips?)\b")
_FOOTER = re.compile(
    r"(?:report )?(?:generated|printed|exported|created|erstellt|vytvoreno|source:|page \d|end of)"
    r"|\(?\d+ (?:rows?|records?)|[-=_]{3,}"
)


def is_units_row(row: Sequence[str]) -> bool:
    """Whether every filled cell is a unit, such as `min`, `[°]` or `hh:mm`."""
    cells = [plain(cell).strip("[]() ") for cell in row if cell]
    return all(_UNIT.fullmatch(cell) for cell in cells) and (
        len(row) > 1 and (len(cells) > 1 or any(len(cell) > 1 or cell in "°s" for cell in cells))
    )


def is_summary_row(row: Sequence[str], previous: Sequence[str]) -> bool:
    """Return whether a row is a labelled total or a footer. `previous` is the record above it.

    A customer named Total is told apart by the other words or the coordinates in its row.
    """
    first = next(cell for cell in row if cell)
    if len(first) > 120 or not previous:
        return False
    label = plain(first)
    if not (_TOTAL.fullmatch(label) or _FOOTER.match(label)):
        return False
    others = [cell for cell in row if cell][1:]
    if len(previous) == 1:
        return bool(re.fullmatch(r"totals?\W*\d*", label))
    has_words = any(re.search(r"[^\W\d]{3}", _COUNTED.sub("", plain(cell))) for cell in others)
    return not has_words and not any(map(_is_coordinate_near, row, previous))


def is_unlabelled_total(row: Sequence[str], columns: Iterable[Sequence[str]]) -> bool:
    """Return whether a row has an empty first cell, and otherwise only the sums of `columns`."""
    return not row[0] and all(
        len(above) > 1 and math.isclose(_number(cell), sum(_number(c) for c in above if c))
        for cell, above in zip(row, columns, strict=False)
        if cell
    )


def _number(text: str) -> float:
    with suppress(ValueError):
        return parse_number(text, None, grouped=False)
    return math.nan


def _is_coordinate_near(cell: str, above: str) -> bool:
    if not re.search(r"[.,]\d{3}|°", f"{cell} {above}"):
        return False
    return "°" in cell or math.isclose(_number(cell), _number(above), rel_tol=0.02, abs_tol=0.3)
