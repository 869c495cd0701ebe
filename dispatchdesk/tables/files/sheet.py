"""Defines the sheet of text rows that every file format is read into, and its size limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from dispatchdesk.base.errors import InputError

TABLE_LIMIT_MB = 200
Rows: TypeAlias = Iterator[tuple[int, list[str]]]
"""An iterator of (row number in the file, cells) that leaves out empty rows."""


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, a map file's layer, or a text file split at one separator."""

    rows: Rows
    name: str = ""
    hidden: bool = False
    has_geometry: bool = False
    """Whether this is a map layer: its first row is the header, and any columns `x` and `y` come
    from the features' geometry.
    """
    crs: str = ""


def too_many_rows(path: Path, row_limit: int) -> InputError:
    return InputError(f"{path}: it has more than the limit of {row_limit:,} rows. Split it.")
