"""Finds the header row of a sheet, which may stand below a title or other notes."""

import re
from dataclasses import dataclass, field
from itertools import chain, islice

from dispatchdesk.base.errors import InputError
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.fields import TableKind, squeezed
from dispatchdesk.tables.files.read import UnclosedQuoteError
from dispatchdesk.tables.files.sheet import Rows, Sheet

HEADER_SEARCH_ROWS = 30
_COLUMN_LIMIT = 1000
_CELL_LINE_LIMIT = 3


@dataclass(frozen=True)
class SheetBody:
    """A sheet's header, and an iterator over the rows below it."""

    sheet: Sheet
    header: list[str]
    rows: Rows
    indexes: dict[str, int]
    """The index in a row of each column to keep, by the column's name."""
    fit: float = 0
    """The header's score. Of several sheets, the one with the highest is the likeliest table."""
    broken: list[int] = field(default_factory=list)
    """The number of a log's last row if it was cut off, known once `rows` is exhausted."""


def find_body(sheet: Sheet, kind: TableKind, choices: ImportChoices) -> SheetBody | None:
    """Split a sheet at the row among its first 30 that looks most like this kind's header.

    Returns None if no row does. Empty and repeated headings get their column number added.
    """
    broken: list[int] = []
    rows = _until_broken(sheet.rows, broken, is_log=kind.is_log)
    try:
        top = list(islice(rows, HEADER_SEARCH_ROWS))
    except UnclosedQuoteError as error:
        raise InputError(str(error)) from error
    chosen = set(map(squeezed, filter(None, choices.columns.values())))
    fits = []
    for place, (_, header) in enumerate(top[:1] if sheet.has_geometry and top[1:] else top[:-1]):
        header = header[:_COLUMN_LIMIT]  # noqa: PLW2901
        known = sum(6 if squeezed(c) in chosen else kind.recognition(c) for c in set(header) if c)
        fit = _header_score(header, [row for _, row in top[place + 1 :]], known)
        fits.append(fit or float(sheet.has_geometry))
    if not any(fits):
        return None
    place = fits.index(max(fits))
    header = top[place][1]
    indexes = {
        name if name and header.count(name) == 1 else f"{name} (column {index + 1})".strip(): index
        for index, name in enumerate(header[:_COLUMN_LIMIT])
    }
    return SheetBody(sheet, header, chain(top[place + 1 :], rows), indexes, fits[place], broken)


def _until_broken(rows: Rows, broken: list[int], *, is_log: bool) -> Rows:
    """Yield the rows. If a log ends inside a quoted cell, add that row's number to `broken`."""
    try:
        yield from rows
    except UnclosedQuoteError as error:
        if not is_log or error.lines > _CELL_LINE_LIMIT:  # more than a truncated last row
            raise
        broken.append(error.row)


def _header_score(header: list[str], below: list[list[str]], known: float) -> float:
    """Score how much a row looks like a header; 0 means that it cannot be one.

    The score rises with the number of cells that hold words, with `known` (the points for
    recognised headings), and with the share of the rows `below` that have as many cells.
    """
    words = sum(
        bool(re.search(r"[^\W\d]", cell)) and not re.search(r"\d[:.]\d", cell) for cell in header
    )
    if known < 4 and (words < 2 - bool(known) or words < sum(map(bool, header)) - 1):
        return 0
    alike = sum(1 if len(row) == len(header) else 0.5 * (len(row) > 1) for row in below)
    return (words + known) * (1 + alike / len(below)) + len(below) / 1000
