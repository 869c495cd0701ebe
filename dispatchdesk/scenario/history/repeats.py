"""Skips history rows that repeat an alarm, as when an export has a row for each vehicle sent."""

from collections.abc import Sequence

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.tables.choices import AmbiguityError
from dispatchdesk.tables.fields import Field
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import is_blank
from dispatchdesk.tables.vocabulary import ranked

REPEAT = "another row of the same alarm"
CALL = Field("call", "Call number", ranked("call"))
_COULD_BE_A_CODE = 2
# Call numbers start again each day or year in some systems.
_ONE_CALL_S = 3 * 3600


def skip_repeats(
    reader: TableReader,
    order: list[int],
    times_s: Floats,
    buildings: Ints,
    types: Sequence[AlarmType],
) -> None:
    """Mark as skipped every row but the first of each call at each building.

    `order` lists the row indexes in time order. Rows without a call number are one alarm only if
    they have the same time and type.
    """
    calls = _call_numbers(reader, order, times_s, buildings)
    first_seen_s: dict[tuple[object, int], float] = {}
    for row in order:
        at_s = times_s.item(row)
        key = (calls[row] or (at_s, types[row]), buildings.item(row))
        if at_s - first_seen_s.get(key, -float("inf")) < _ONE_CALL_S:
            reader.skip([row], REPEAT)
        else:
            first_seen_s[key] = at_s


def _call_numbers(
    reader: TableReader, order: list[int], times_s: Floats, buildings: Ints
) -> Sequence[str]:
    """Find the column of call numbers, and return each row's number or an empty string.

    The heading is not enough: `Event ID` may be a code, such as 130, that many alarms share.
    """
    if "call" not in reader.choices.columns:
        ranks = {h: rank for h in reader.free_headings() if (rank := CALL.rank(h)) is not None}
        fitting = (
            heading
            for heading in sorted(ranks, key=ranks.__getitem__)
            if _holds_call_numbers(reader, heading, order, times_s, buildings)
        )
        reader.use("call", next(fitting, ""))
    return _without_placeholders(reader.texts("call"))


def _without_placeholders(cells: Sequence[str]) -> list[str]:
    """Blank out cells such as `0` and `N/A`, which mean that a row has no call number."""
    return ["" if is_blank(cell) or not cell.strip("0-?") else cell for cell in cells]


def _holds_call_numbers(
    reader: TableReader, heading: str, order: list[int], times_s: Floats, buildings: Ints
) -> bool:
    """Return whether a column numbers the calls: rows sharing a value are mostly one alarm.

    Raises AmbiguityError if its values could just as well be codes for types of alarm.
    """
    cells, vehicles = _without_placeholders(reader.table.cells[heading]), reader.texts("vehicle")
    previous: dict[str, int] = {}
    together = elsewhere = reused = unexplained = 0
    for row in order:
        if cells[row] and (before := previous.get(cells[row])) is not None:
            apart_s = times_s[row] - times_s[before]
            if apart_s >= _ONE_CALL_S:
                reused += 1
            elif buildings[row] != buildings[before]:
                elsewhere += 1
            else:
                together += 1
                unexplained += apart_s > 0 and vehicles[row] == vehicles[before]
        previous[cells[row]] = row
    if CALL.rank(heading) != _COULD_BE_A_CODE:
        return elsewhere <= together
    if 10 * (elsewhere + reused) > together:
        return False
    if unexplained and len(previous) < 10:
        raise AmbiguityError(
            f"{reader.table.path}: rows that share a value in {heading} could be one alarm, or "
            f'alarms of one type. Give --column "call={heading}" for the first, '
            "or --column call= for the second.",
            "call",
            [heading, ""],
        )
    return True
