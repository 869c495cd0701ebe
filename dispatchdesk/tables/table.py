"""Reads a file of any supported format into a `Table` of text cells.

`read_table` is for tables whose headings are known. `read_any_table` is for a centre's own exports,
whose columns are identified afterwards by a `TableReader`.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import some
from dispatchdesk.reports.spreadsheet import unguard
from dispatchdesk.tables.cells.durations import UNITS_S, parse_duration_s, unit_in
from dispatchdesk.tables.cells.numbers import decimal_mark, parse_number, without_unit
from dispatchdesk.tables.choices import AmbiguityError, ImportChoices
from dispatchdesk.tables.fields import TableKind, squeezed
from dispatchdesk.tables.files.read import read_sheets
from dispatchdesk.tables.files.sheet import too_many_rows
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.layout import extra_rows
from dispatchdesk.tables.layout.header import HEADER_SEARCH_ROWS, SheetBody, find_body
from dispatchdesk.tables.layout.sheet_selection import matching_sheets, without_versions
from dispatchdesk.tables.reading import Reading
from dispatchdesk.tasks.progress import Remark, report

_BLANKS = {"", "na", "n/a", "#n/a", "null", "none", "nan", "-", "–"}
Columns = Mapping[str, Sequence[str]]
"""Maps each wanted column's name to the other headings that it may have in the file. A string in
place of the sequence is the only heading that is accepted.
"""


class MissingColumnsError(InputError):
    """The table lacks a column that its kind needs."""


def is_blank(text: str) -> bool:
    """Return whether a cell is empty or holds a placeholder such as `N/A`, `null` or `-`."""
    return len(text) < 5 and text.lower() in _BLANKS


@dataclass(frozen=True)
class Table:
    """The records of a file as text, stored column by column.

    A `row` argument is an index from 0. `row_numbers` holds each row's number in the file.
    """

    path: Path
    row_numbers: list[int]
    cells: dict[str, list[str]]
    warnings: list[str]
    broken_rows: list[int] = field(default_factory=list)
    """The file's numbers of the malformed rows that were left out. Only logs leave rows out."""
    units: dict[str, str] = field(default_factory=dict)
    """Each column's unit, if the file has a row of units under its header."""
    sheet_starts: dict[str, int] = field(default_factory=dict)
    """The index of the first row from each sheet that was read, by the sheet's name."""
    all_sheets: list[str] = field(default_factory=list)
    made_from: dict[str, list[str]] = field(default_factory=dict)
    """For each column that was put together from others, the headings of those."""
    has_geometry: bool = False
    crs: str = ""
    """The coordinate system that the file itself declares."""

    def __len__(self) -> int:
        return len(self.row_numbers)

    def sample(self, column: str) -> list[str]:
        """Return up to 300 of the column's non-blank cells, spread over the whole file."""
        cells = self.cells[column]
        spread = [cell for cell in cells[:: 1 + len(cells) // 300] if not is_blank(cell)]
        return spread or list(islice((cell for cell in cells if cell and not is_blank(cell)), 300))

    def texts(self, column: str) -> list[str]:
        """Return the column's cells, or empty strings if the table has no such column."""
        return self.cells.get(column) or [""] * len(self)

    def numbers(self, column: str, low: float, high: float, default: float | None = None) -> Floats:
        """Parse a column as numbers, and raise InputError for one outside `low` to `high`.

        A blank cell gives `default`, and is an error without one. A column whose name ends in `_s`
        or `_min` accepts durations in any unit, and converts them to the unit in its name.
        """
        own_unit = column.rpartition("_")[2] if column.endswith(("_s", "_min")) else ""
        unit = unit_in(self.units.get(column, "")) or own_unit
        values = np.empty(len(self))
        for row, text in enumerate(self.texts(column)):
            if default is not None and is_blank(text):
                values[row] = default
                continue
            try:
                if own_unit and not (unit == own_unit and text[-1:].isdigit() and ":" not in text):
                    value = parse_duration_s(text, unit, self._decimal_mark) / UNITS_S[own_unit]
                else:
                    bare = without_unit(text)
                    value = parse_number(bare, self._decimal_mark, grouped=high >= 1000)
            except ValueError as error:
                raise self.error(row, f"{column} {error}") from error
            if not (low <= value <= high and math.isfinite(value)):
                raise self.error(row, f"{column} is {text}. Give {low:,g} to {high:,.0f}.")
            values[row] = value
        return values

    def durations_s(
        self, column: str, unit: str, low_s: float, high_s: float, *, lenient: bool
    ) -> Floats:
        """Parse a column as durations in seconds. `unit` applies to cells that name none.

        A blank cell gives NaN. An unreadable or out-of-range cell raises InputError, or gives NaN
        if `lenient` is set.
        """
        values = np.full(len(self), np.nan)
        for row, text in enumerate(self.cells[column]):
            try:
                if not is_blank(text):
                    value = parse_duration_s(text, unit, self._decimal_mark)
                    if not low_s <= value <= high_s:
                        raise ValueError(f"is {text}. Give {low_s / 60:g} to {high_s / 60:,g} min.")
                    values[row] = value
            except ValueError as error:
                if not lenient:
                    raise self.error(row, f"{column} {error}") from error
        return values

    def where(self, row: int) -> str:
        """Name a row for a message: `row 7`, or `row 7 of North` if several sheets were read."""
        row %= len(self)
        sheets = [name for name, start in self.sheet_starts.items() if start <= row]
        of_sheet = f" of {sheets[-1]}" if len(self.sheet_starts) > 1 else ""
        return f"row {self.row_numbers[row]}{of_sheet}"

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.path}, {self.where(row)}: {message}")

    @cached_property
    def _decimal_mark(self) -> str | None:
        return decimal_mark(cell for column in self.cells.values() for cell in column[:2000])


def read_table(
    path: Path, columns: Columns, required: Sequence[str], row_limit: int, encoding: str = ""
) -> Table:
    """Read the given `columns` from the sheets whose header has all the `required` ones.

    Headings match regardless of case, accents and punctuation. Raises MissingColumnsError if no
    sheet has such a header. If there are other columns, that is reported.
    """
    warnings: list[str] = []
    seen: list[str] = []
    bodies: list[SheetBody] = []
    for sheet in read_sheets(path, warnings, encoding, row_limit):
        for number, header in islice(sheet.rows, HEADER_SEARCH_ROWS):
            found = _find_columns(header, columns)
            if all(column in found for column in required):
                _refuse_duplicate_headings(path, number, header, found)
                bodies.append(SheetBody(sheet, header, sheet.rows, found))
                break
            seen = max(seen, [cell for cell in header if cell], key=len)
        if bodies and not sheet.name:
            break
    if bodies := [body for body in bodies if not body.sheet.hidden] or bodies:
        alike = [body for body in bodies if body.header == bodies[0].header]
        chosen = without_versions(path, alike, is_log=False, ask=False) if alike[1:] else alike
        if alike[1:]:
            warnings.append(f"{path.name}: read {some([body.sheet.name for body in chosen])}.")
        header, indexes = chosen[0].header, chosen[0].indexes
        used = {header[index]: name for name, index in indexes.items()}
        if unused := [heading for heading in header if heading and heading not in used]:
            report(Remark(Reading(path.name, used, unused).text))
        return _collect(path, chosen, row_limit, warnings)
    raise MissingColumnsError(
        f"{path}: it needs a header row with the columns {', '.join(required)}, but has "
        f"{some([cell[:30] for cell in seen]) or 'none'}. Add or rename the columns."
    )


def read_any_table(
    path: Path, kind: TableKind, choices: ImportChoices, *, ask: bool = True
) -> Table:
    """Read every column under its own heading, from all the sheets that hold this kind of table.

    If the sheets could be versions of one another, AmbiguityError is raised. With `ask` off, the
    first of them is read instead.
    """
    warnings: list[str] = []
    sheets = list(
        read_sheets(path, warnings, choices.encoding, kind.row_limit, kind.skips_bad_rows)
    )
    names = [sheet.name for sheet in sheets if sheet.name]
    if choices.sheet and names:
        sheets = [sheet for sheet in sheets if plain(sheet.name) == plain(choices.sheet)]
        if not sheets:
            raise InputError(f"{path}: it has no sheet {choices.sheet}. Give one of {some(names)}.")
    bodies = [body for sheet in sheets if (body := find_body(sheet, kind, choices))]
    if not bodies:
        raise InputError(
            f"{path}: no header row with rows under it was found. If it has no rows, add some; "
            "otherwise add a row that names the columns."
        )
    chosen = matching_sheets(bodies, kind)
    if len(chosen) > 1:
        chosen = without_versions(path, chosen, is_log=kind.is_log, ask=ask)
    if len(names) > 1 and not choices.sheet:
        read = [body.sheet.name for body in chosen]
        rest = [body.sheet.name for body in bodies if body.sheet.name not in read]
        warnings += [
            f"{path.name}: read {some(read)}{f', but not {some(rest)}' if rest else ''}. "
            "--sheet chooses one sheet."
        ] * bool(rest or len(read) > 1)
    table = _collect(path, chosen, kind.row_limit, warnings, kind)
    table.all_sheets.extend(names)
    if not len(table):
        raise InputError(f"{path}: it has a header but no rows that are whole. Add at least one.")
    return table


def _find_columns(header: list[str], columns: Columns) -> dict[str, int]:
    """Return the index in `header` of each wanted column that is present."""
    headings = [squeezed(cell) for cell in header]
    found = {}
    for column, others in columns.items():
        names = map(squeezed, [others] if isinstance(others, str) else (column, *others))
        if name := next((name for name in names if name and name in headings), None):
            found[column] = headings.index(name)
    return found


def _refuse_duplicate_headings(
    path: Path, number: int, header: list[str], found: dict[str, int]
) -> None:
    headings = [squeezed(cell) for cell in header]
    for index in found.values():
        if headings.count(headings[index]) > 1:
            raise InputError(
                f"{path}, row {number}: two columns are called {header[index]}. Rename one."
            )


def _collect(
    path: Path,
    bodies: list[SheetBody],
    row_limit: int,
    warnings: list[str],
    kind: TableKind | None = None,
) -> Table:
    """Join the records of the given sheets into one table, matching their columns by heading."""
    first = bodies[0].sheet
    if len({body.sheet.crs for body in bodies}) > 1:
        names = [body.sheet.name for body in bodies]
        raise AmbiguityError(
            f"{path}: the layers {some(names)} are in different coordinate systems. "
            f'Choose one, as with --sheet "{names[0]}".',
            "sheet",
            names,
        )
    table = Table(path, [], {}, warnings, has_geometry=first.has_geometry, crs=first.crs)
    for body in bodies:
        table.sheet_starts[body.sheet.name] = len(table)
        known = {squeezed(name): name for name in table.cells}
        indexes = {known.get(squeezed(name), name): index for name, index in body.indexes.items()}
        columns = [
            (table.cells.setdefault(name, [""] * len(table)), index)
            for name, index in indexes.items()
        ]
        for number, row in _records(table, body, indexes, kind):
            table.row_numbers.append(number)
            if len(table.row_numbers) > row_limit:
                raise too_many_rows(path, row_limit)
            if any(row[len(body.header) :]):
                raise table.error(
                    -1,
                    "it has more cells than the header. Put quotation marks around any cell "
                    "that contains the separator.",
                )
            for cells, index in columns:
                cell = row[index] if index < len(row) else ""
                cells.append(_unwrapped(cell) if cell[:1] in "'=" else cell)
        for cells in table.cells.values():
            cells.extend([""] * (len(table) - len(cells)))
        table.broken_rows.extend(body.broken)
    return table


def _records(
    table: Table, body: SheetBody, indexes: dict[str, int], kind: TableKind | None
) -> Iterable[tuple[int, list[str]]]:
    """Yield the number and cells of each row of a sheet that is a record.

    A row of units, totals, footers and a log's malformed rows are noted in `table` instead.
    """
    header, start, summaries = body.header, len(table), []
    named = max((place + 1 for place, name in enumerate(header) if name), default=0)
    is_log, skips = bool(kind and kind.is_log), bool(kind and (kind.is_log or kind.skips_bad_rows))
    previous: list[str] = []
    rows = iter(body.rows)
    following = next(rows, None)
    while following:
        (number, row), following = following, next(rows, None)
        if row == header or not any(row):  # exports that are joined together repeat the header
            continue
        if body.sheet.has_geometry:
            yield number, row
        elif not previous and following and extra_rows.is_units_row(row):
            table.units.update({name: row[i] for name, i in indexes.items() if i < len(row)})
        elif extra_rows.is_summary_row(row, previous) or (
            not following and not row[0] and _sums_columns(table, start, indexes, row)
        ):
            summaries.append(str(number))
        elif (is_log and len(row) < named) or (skips and any(row[len(header) :])):
            table.broken_rows.append(number)
        else:
            previous = row
            yield number, row
    if summaries:
        table.warnings.append(
            f"{table.path.name}: left out as a total or a footer: row {some(summaries)}."
        )


def _sums_columns(table: Table, start: int, indexes: dict[str, int], row: list[str]) -> bool:
    """Return whether `row` holds only the sums of the table's rows from index `start` on."""
    above = {index: table.cells[name][start:] for name, index in indexes.items()}
    return extra_rows.is_unlabelled_total(row, (above.get(i, []) for i in range(len(row))))


def _unwrapped(cell: str) -> str:
    """Strip what forces a spreadsheet to keep text: `="0041"`, `'0041` or `'15.03.2026'`."""
    if wrapped := re.fullmatch(r"=\"([^\"]*)\"|'(0\d+|\d{1,4}[./:-]\d\d?[./:-]?\d[^']*)'?", cell):
        return wrapped[1] or wrapped[2] or ""
    return unguard(cell)
