"""The one reader of tables: CSV in any dialect, workbooks and GeoJSON."""

import csv
import math
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable
from dispatchdesk.base.formats import some
from dispatchdesk.reports.spreadsheet import unguard
from dispatchdesk.scenario.geojson import feature_rows
from dispatchdesk.scenario.numbers import decimal_mark, parse_number
from dispatchdesk.scenario.text import plain, read_text

TABLE_LIMIT_MB = 200
WORKBOOK_LIMIT_MB = 60
_HEADER_SEARCH_ROWS = 30
_LINES_OF_A_CELL = 3
_END = "\uffff"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_BLANKS = {"", "na", "n/a", "#n/a", "null", "none", "nan", "-"}
Rows = Iterator[tuple[int, list[str]]]
Columns = Mapping[str, Sequence[str]]
"""For each column that is wanted, its other possible headings; or, as a string, its own."""


class MissingColumnsError(InputError):
    pass


class _UnclosedQuoteError(InputError):
    """It would swallow the rest of the file."""

    def __init__(self, path: Path, row: int, lines: float) -> None:
        super().__init__(
            f"{path}, row {row}: a cell has no end. Close or remove its quotation mark."
        )
        self.row, self.lines = row, lines


@dataclass(frozen=True)
class Table:
    path: Path
    row_numbers: list[int]
    cells: dict[str, list[str]]
    warnings: list[str]
    broken_rows: list[int] = field(default_factory=list)
    """Those that `read_any_table` left out."""

    def sample(self, column: str) -> list[str]:
        """Some of the column's cells that are not blank, from all through the file."""
        cells = self.cells[column]
        return [cell for cell in cells[:: 1 + len(cells) // 300] if cell.lower() not in _BLANKS]

    def __len__(self) -> int:
        return len(self.row_numbers)

    def texts(self, column: str) -> list[str]:
        return self.cells.get(column) or [""] * len(self)

    def numbers(self, column: str, low: float, high: float, default: float | None = None) -> Floats:
        """The column's numbers. A blank cell is an error unless there is a default."""
        values = np.empty(len(self))
        for row, text in enumerate(self.texts(column)):
            if text.lower() in _BLANKS and default is not None:
                values[row] = default
                continue
            try:
                value = parse_number(text, self._decimal_mark, grouped=high >= 1000)
            except ValueError as error:
                raise self.error(row, f"{column} {error}") from error
            if not (low <= value <= high and math.isfinite(value)):
                raise self.error(row, f"{column} is {text}. Give {low:,g} to {high:,.0f}.")
            values[row] = value
        return values

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.path}, row {self.row_numbers[row]}: {message}")

    @cached_property
    def _decimal_mark(self) -> str | None:
        return decimal_mark(cell for column in self.cells.values() for cell in column[:2000])


def read_table(
    path: Path, columns: Columns, required: Sequence[str], row_limit: int, encoding: str = ""
) -> Table:
    """Read the wanted columns, wherever the header stands and however it is spelled."""
    check_readable(path, TABLE_LIMIT_MB, "table")
    warnings: list[str] = []
    seen: list[str] = []
    for rows in _readings(path, warnings, encoding):
        for number, header in islice(rows, _HEADER_SEARCH_ROWS):
            found = _find_columns(header, columns)
            if all(column in found for column in required):
                _refuse_doubles(path, number, header, found)
                return _collect(Table(path, [], {}, warnings), rows, header, found, row_limit)
            seen = max(seen, [cell for cell in header if cell], key=len)
    raise MissingColumnsError(
        f"{path}: it needs a header row with the columns {', '.join(required)}, but has "
        f"{some([cell[:30] for cell in seen]) or 'none'}. Add or rename the columns."
    )


def read_any_table(path: Path, row_limit: int, encoding: str = "") -> Table:
    """Read every column of a table whose headings are not known. Broken rows are left out."""
    check_readable(path, TABLE_LIMIT_MB, "table")
    warnings: list[str] = []
    candidates = []
    for rows in _readings(path, warnings, encoding):
        broken: list[int] = []
        whole = _until_broken(rows, broken)
        top = list(islice(whole, _HEADER_SEARCH_ROWS))
        for place, (_, header) in enumerate(top[:-1]):
            if fit := _fit_as_header(header, [row for _, row in top[place + 1 :]]):
                candidates.append((fit, header, chain(top[place + 1 :], whole), broken))
    if not candidates:
        raise InputError(
            f"{path}: no header row with rows under it was found. Add one that names the columns."
        )
    _, header, body, broken = max(candidates, key=lambda candidate: candidate[0])
    names = [
        name if name and header.count(name) == 1 else f"{name} (column {place + 1})"
        for place, name in enumerate(header)
    ]
    named = max(place + 1 for place, name in enumerate(header) if name)

    def sound_rows() -> Rows:
        for number, row in body:
            if len(row) < named or any(row[len(header) :]):
                broken.append(number)
            else:
                yield number, row

    found = {name: place for place, name in enumerate(names)}
    return _collect(Table(path, [], {}, warnings, broken), sound_rows(), header, found, row_limit)


def _until_broken(rows: Rows, broken: list[int]) -> Rows:
    try:
        yield from rows
    except _UnclosedQuoteError as error:
        if error.lines > _LINES_OF_A_CELL:  # not a last row that was cut: many would be lost
            raise
        broken.append(error.row)


def _fit_as_header(header: list[str], below: list[list[str]]) -> float:
    """High for a row of many words, under which rows of as many cells follow."""
    words = sum(
        bool(re.search(r"[^\W\d]", cell)) and not re.search(r"\d[:.]\d", cell) for cell in header
    )
    if words < 2 or words < sum(map(bool, header)) - 1:
        return 0
    return words * sum(len(row) == len(header) for row in below) / len(below) + len(below) / 1000


def _readings(path: Path, warnings: list[str], encoding: str) -> Iterator[Rows]:
    """The file's rows, in each way that it might be read: by sheet, or by separator."""
    with path.open("rb") as file:
        is_workbook = file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    if is_workbook:
        yield from _sheets(path)
        return
    text = read_text(path, warnings, encoding)
    if text.lstrip()[:1] == "{":
        yield feature_rows(path, text)
        return
    for separator in ",;\t|":
        yield _csv_rows(path, text, separator)


def _csv_rows(path: Path, text: str, separator: str) -> Rows:
    lines = chain((line[0].rstrip("\r\n") + "\n" for line in _LINE.finditer(text)), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise _UnclosedQuoteError(
                    path, number, row[-1].rstrip(_END).strip().count("\n") + 1
                )
            if any(cells := [cell.strip() for cell in row]):
                yield number, cells
    except csv.Error as error:  # a cell too long to be one
        raise _UnclosedQuoteError(path, number + 1, math.inf) from error


def _sheets(path: Path) -> Iterator[Rows]:
    import python_calamine

    def text(cell: object) -> str:
        return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()

    check_readable(path, WORKBOOK_LIMIT_MB, "workbook")
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > 10e6 * WORKBOOK_LIMIT_MB:
            raise InputError(
                f"{path}: unpacked, it is past the limit of "
                f"{10 * WORKBOOK_LIMIT_MB} MB. Save it as CSV."
            )
    try:
        with path.open("rb") as file:
            workbook = python_calamine.CalamineWorkbook.from_filelike(file)
        for name in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).iter_rows()
            texts = enumerate(([text(cell) for cell in row] for row in rows), 1)
            yield ((number, cells) for number, cells in texts if any(cells))
    except python_calamine.CalamineError as error:
        raise InputError(
            f"{path}: it is not a whole workbook ({error}). Save it again, as .xlsx or CSV."
        ) from error


def _heading(text: str) -> str:
    return re.sub(r"[\W_]", "", plain(text))


def _find_columns(header: list[str], columns: Columns) -> dict[str, int]:
    headings = [_heading(cell) for cell in header]
    found = {}
    for column, others in columns.items():
        matches = (
            name
            for name in map(_heading, [others] if isinstance(others, str) else (column, *others))
            if name and name in headings
        )
        if name := next(matches, None):
            found[column] = headings.index(name)
    return found


def _refuse_doubles(path: Path, number: int, header: list[str], found: dict[str, int]) -> None:
    headings = [_heading(cell) for cell in header]
    for index in found.values():
        if headings.count(headings[index]) > 1:
            raise InputError(
                f"{path}, row {number}: two columns are called {header[index]}. Rename one."
            )


def _collect(
    table: Table, rows: Rows, header: list[str], found: dict[str, int], row_limit: int
) -> Table:
    table.cells.update({column: [] for column in found})
    for number, row in rows:
        if row == header:  # exports that are joined together repeat it
            continue
        table.row_numbers.append(number)
        if len(table) > row_limit:
            raise InputError(
                f"{table.path}: it has more than the limit of {row_limit:,} rows. Split it."
            )
        if any(row[len(header) :]):
            raise table.error(
                -1,
                "it has more cells than the header. Put quotation marks around any cell "
                "that contains the separator.",
            )
        for column, index in found.items():
            table.cells[column].append(unguard(row[index]) if index < len(row) else "")
    return table
