"""This module writes CSV files in which no text can be run as a spreadsheet formula."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import replacing

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_WHOLE_NUMBER = re.compile(r"-\d+")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _WHOLE_NUMBER.fullmatch(text) else text


def unguard(text: str) -> str:
    """Remove the apostrophe that `guard` has added."""
    return text[1:] if text[:1] == "'" and _FORMULA.match(text) else text


def _cell(value: object) -> object:
    if isinstance(value, str):
        return guard(value)
    return "" if isinstance(value, float) and not math.isfinite(value) else value


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a UTF-8 CSV file atomically.

    Text that looks like a formula gets a leading apostrophe. NaN and infinity are left blank.
    """
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: tables are written as CSV. End its name in .csv.")
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, header))
        writer.writerows(map(_cell, row) for row in rows)
