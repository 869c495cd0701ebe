"""Detects a file's format and reads it as sheets of text rows."""

import csv
import math
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable
from dispatchdesk.base.formats import some
from dispatchdesk.tables.files.sheet import TABLE_LIMIT_MB, Rows, Sheet
from dispatchdesk.tables.files.text import read_text

UNPACKED_LIMIT_MB = 600
_END = "\uffff"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_ZIP, _OLD_WORKBOOK, _SQLITE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLi"


class UnclosedQuoteError(InputError):
    """A quoted CSV cell is never closed. `row` is where it starts, and `lines` how many it
    spans.
    """

    def __init__(self, path: Path, row: int, lines: float) -> None:
        super().__init__(
            f"{path}, row {row}: a cell has no end. Close or remove its quotation mark."
        )
        self.row, self.lines = row, lines


def read_sheets(
    path: Path, warnings: list[str], encoding: str, row_limit: int, mends_quotes: bool = False
) -> Iterator[Sheet]:
    """Yield a file's sheets. The format is detected from the contents, not from the file's name.

    A CSV file gives one sheet for each possible separator, and the caller picks the one that fits.
    With `mends_quotes`, a quotation mark that is never closed ends with its line.
    """
    # Their libraries are slow to load.
    from dispatchdesk.tables.files import geodata, gpx, kml, workbook

    check_readable(path, TABLE_LIMIT_MB, "table")
    with path.open("rb") as file:
        head = file.read(4)
    members = _archive_members(path) if head == _ZIP else []
    if head in (_SQLITE, geodata.SHAPEFILE_MARK) or any(map(geodata.is_map_file, members)):
        yield from geodata.layers(path, members, encoding, row_limit, warnings)
    elif members and all(re.search(r"(\.(csv|tsv|txt|xlsx?|ods)|/)$", m, re.I) for m in members):
        raise InputError(f"{path}: it is an archive of {some(members)}. Unpack it first.")
    elif head in (_ZIP, _OLD_WORKBOOK):
        yield from workbook.sheets(path, warnings)
    else:
        text = read_text(path, warnings, encoding)
        if re.match(r"\s*(\[\s*)?\{", text):
            yield geodata.json_sheet(path, text)
        elif re.match(r"\s*<", text) and re.search(r"<(\w+:)?gpx\b", text[:5000]):
            yield from gpx.sheets(path, text)
        elif re.match(r"\s*<", text) and re.search(r"<(\w+:)?kml\b", text[:5000]):
            yield from kml.sheets(path, text)
        elif re.match(r"\s*<(\?xml|!doctype|html|table|meta)", text, re.I):
            raise InputError(
                f"{path}: it is a web page or XML, whatever its name says. "
                "Open it in a spreadsheet, and save it as .xlsx or CSV."
            )
        else:
            rows = _mended_rows if mends_quotes else _csv_rows
            yield from (Sheet(rows(path, text, separator)) for separator in ",;\t|")


def _archive_members(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return []
    if sum(part.file_size for part in parts) > UNPACKED_LIMIT_MB * 1e6:
        raise InputError(
            f"{path}: unpacked, it is past the limit of {UNPACKED_LIMIT_MB} MB. Save it as CSV."
        )
    return [part.filename for part in parts]


def _mended_rows(path: Path, text: str, separator: str) -> Rows:
    """Read the rows. If a quotation mark is left open, take each line for a row by itself."""
    with suppress(UnclosedQuoteError):
        rows = list(_csv_rows(path, text, separator))
        cells = (cell for _, row in rows for cell in row if "\n" in cell)
        if not any(cell.count(separator) >= len(rows[0][1]) - 1 > 0 for cell in cells):
            return iter(rows)
    lines = (line.replace('"', "") if line.count('"') % 2 else line for line in text.splitlines())
    return _csv_rows(path, "\n".join(lines), separator)


def _csv_rows(path: Path, text: str, separator: str) -> Rows:
    lines = chain((line[0].rstrip("\r\n") + "\n" for line in _LINE.finditer(text)), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                raise UnclosedQuoteError(path, number, row[-1].rstrip(_END).strip().count("\n") + 1)
            if any(cells := [cell.strip() for cell in row]):
                yield number, cells
    except csv.Error as error:  # an overlong cell, which means that a quote was not closed
        raise UnclosedQuoteError(path, number + 1, math.inf) from error
