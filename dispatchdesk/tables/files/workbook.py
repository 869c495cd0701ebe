"""Reads a spreadsheet workbook as sheets of text, keeping leading zeros and units from formats."""

import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import datetime, time, timedelta
from functools import lru_cache
from html import unescape
from pathlib import Path
from typing import Any

import python_calamine

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable
from dispatchdesk.tables.cells.durations import UNITS_S
from dispatchdesk.tables.files.sheet import Rows, Sheet

WORKBOOK_LIMIT_MB = 60
_FORMAT_TOKEN = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|(.)')
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?: s="\d+")?(?: t="n")?><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_MAP_LINK = re.compile(r'https?://[^" ]*?\d\.\d{4}[^" ]*?\d\.\d{4}')
_LINKS_LIMIT_MB = 10
_DIGIT = "\0"
_MERGED_ROWS_LIMIT = 10_000


def sheets(path: Path, notes: list[str]) -> Iterator[Sheet]:
    """Yield each worksheet of a workbook. Warnings are appended to `notes`."""
    check_readable(path, WORKBOOK_LIMIT_MB, "workbook")
    try:
        with path.open("rb") as file:
            workbook = python_calamine.CalamineWorkbook.from_filelike(file)
        formatted, links = _formatted_numbers(path, notes), _map_links(path, notes)
        for about in workbook.sheets_metadata:
            if about.typ == python_calamine.SheetTypeEnum.WorkSheet:
                rows = _rows(workbook.get_sheet_by_name(about.name), formatted.get(about.name, {}))
                rows = _with_links(rows, links[about.name]) if links.get(about.name) else rows
                hidden = about.visible != python_calamine.SheetVisibleEnum.Visible
                yield Sheet(rows, about.name, hidden)
    except python_calamine.CalamineError as error:
        raise InputError(
            f"{path}: it is not a whole workbook ({error}). Save it again, as .xlsx or CSV."
        ) from error


def _rows(sheet: Any, formatted: dict[int, dict[int, str]]) -> Rows:
    """Yield a worksheet's non-empty rows as text, repeating a merged cell in each of its rows.

    `formatted` holds replacement texts by row and column index.
    """
    if sheet.start is None:
        return
    merged_down: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if 0 < bottom - top < _MERGED_ROWS_LIMIT:
            merged_down.setdefault(top, []).append((left, bottom))
    carried: dict[int, tuple[int, str]] = {}
    for index, row in enumerate(sheet.iter_rows()):
        cells = [""] * (sheet.end[1] + 1 - len(row)) + [cell_text(cell) for cell in row]
        if not any(cells):
            continue
        changes = {column: text for column, (bottom, text) in carried.items() if index <= bottom}
        for column, text in (changes | formatted.get(index, {})).items():
            if column < len(cells):
                cells[column] = text
        for column, bottom in merged_down.get(index, ()):
            if column < len(cells):
                carried[column] = (bottom, cells[column])
        yield index + 1, cells


def _map_links(path: Path, notes: list[str]) -> dict[str, dict[int, dict[int, str]]]:
    """Return the hyperlinks that hold a position, by sheet name, column index and row number."""
    has_some = False
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        names = (name for name in archive.namelist() if name.startswith("xl/worksheets/_rels/"))
        has_some = any(
            _MAP_LINK.search(archive.read(name).decode(errors="replace")) for name in names
        )
    if has_some and path.stat().st_size > _LINKS_LIMIT_MB * 1e6:
        notes.append(
            f"{path.name} is over {_LINKS_LIMIT_MB} MB, so its map links are not read. Split it."
        )
    elif has_some:
        found: dict[str, dict[int, dict[int, str]]] = {}
        with _opened(path, read_only=False) as book:  # only then does openpyxl read links
            for sheet in book.worksheets:
                for cell in (cell for row in sheet.iter_rows() for cell in row if cell.hyperlink):
                    if _MAP_LINK.search(link := cell.hyperlink.target or ""):
                        columns = found.setdefault(sheet.title, {})
                        columns.setdefault(cell.column - 1, {})[cell.row] = link
        return found
    return {}


def _with_links(rows: Rows, links: dict[int, dict[int, str]]) -> Rows:
    """Add a column for the links of each column that has some. Its heading ends in `link`."""
    firsts = {column: min(own) for column, own in sorted(links.items())}
    for number, cells in rows:
        more = (
            f"{cells[column]} link"
            if number < first and cells[column]
            else links[column].get(number, "")
            for column, first in firsts.items()
            if column < len(cells)
        )
        yield number, [*cells, *more]


@contextmanager
def _opened(path: Path, *, read_only: bool) -> Iterator[Any]:
    import openpyxl

    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            with closing(openpyxl.load_workbook(file, read_only=read_only, data_only=True)) as book:
                yield book
        except (ValueError, TypeError, LookupError, SyntaxError, zipfile.BadZipFile) as error:
            raise InputError(
                f"{path}: its formats or links cannot be read ({error}). Save it again, or as CSV."
            ) from error


def cell_text(cell: object) -> str:
    """Convert a stored value to text that the parsers of numbers, times and durations accept."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell).replace("\xa0", " ").strip()
    if isinstance(cell, float):
        return "" if cell != cell else str(int(cell) if cell.is_integer() else cell)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, datetime | time) and cell.microsecond >= 999_000:
        # A spreadsheet's fraction of a day falls just short of the second that it shows.
        whole = cell if isinstance(cell, datetime) else datetime.combine(datetime.min, cell)  # noqa: DTZ901
        whole = whole.replace(microsecond=0) + timedelta(seconds=1)
        return str(whole if isinstance(cell, datetime) else whole.time())
    return "" if cell is None else str(cell)


def _formatted_numbers(path: Path, notes: list[str]) -> dict[str, dict[int, dict[int, str]]]:
    """Return the displayed text of error cells, and of numbers whose format adds to their meaning.

    The result is keyed by sheet name, row index and column index. calamine gives no formats, and
    gives an error such as #REF! as an empty cell. The slower openpyxl runs only if the workbook has
    either. A warning about uncalculated formulas is appended to `notes`.
    """
    codes, has_errors = [], False
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            xml = archive.read(name) if name.startswith("xl/worksheets/") else b""
            has_errors |= b' t="e"' in xml
            if b"</f>" in xml and (cell := _UNCALCULATED.search(xml)):
                notes.append(
                    f"{path.name} has formulas with no stored result, as in {cell[1].decode()}, "
                    "which count as empty. Open it in a spreadsheet and save it."
                )
        styles = archive.read("xl/styles.xml").decode(errors="replace")
        codes = re.findall(r'formatCode="([^"]*)"', styles)
    if not has_errors and not any(_shown(1, unescape(code)) for code in codes):
        return {}
    found: dict[str, dict[int, dict[int, str]]] = {}
    with _opened(path, read_only=True) as book:
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = found[sheet.title] = {}
            for cell in (cell for row in sheet.iter_rows() for cell in row):
                is_number = type(cell.value) in (int, float)
                text = _shown(cell.value, cell.number_format) if is_number else ""
                if text := cell.value if cell.data_type == "e" else text:
                    rows.setdefault(cell.row - 1, {})[cell.column - 1] = text
    return found


@lru_cache(maxsize=256)
def _template(code: str) -> tuple[str, str]:
    """Parse a spreadsheet number format into (id template, unit of time); either may be empty.

    The template is the format's text with `_DIGIT` in place of each digit.
    """
    text, symbols = "", ""
    for quoted, escaped, symbol in _FORMAT_TOKEN.findall(code.partition(";")[0]):
        text += quoted or escaped or (_DIGIT if symbol == "0" else symbol)
        symbols += symbol
    last_word = re.split(r"[\0#]|General", text)[-1].strip(" .").lower()
    if last_word in UNITS_S and re.fullmatch(r"[0#., ]+|General *", symbols):
        return "", last_word
    is_code = re.fullmatch(r"[-0 /()]+", symbols) and text.strip() != _DIGIT
    return (text.strip() if is_code and _DIGIT in text else ""), ""


def _shown(value: float, code: str) -> str:
    """Return a number as the format `code` displays it, if the format adds padding, text or a unit.

    41 under `0000` gives `0041`, 7 under `"K-"000` gives `K-007`, and 8 under `0 "min"` gives `8
    min`. A format that only rounds gives an empty string, since the stored number is better.
    """
    template, unit = _template(code)
    if unit:
        return f"{value} {unit}"
    if not template or value < 0 or value % 1:
        return ""
    places = template.count(_DIGIT)
    digits = str(int(value)).zfill(places)
    spare = len(digits) - places
    pieces = iter([digits[: spare + 1], *digits[spare + 1 :]])
    return re.sub(_DIGIT, lambda _: next(pieces), template)
