"""Reads a table for the import dialog, and describes what was kept, skipped or ambiguous."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import duration
from dispatchdesk.tables.choices import AmbiguityError, ImportChoices
from dispatchdesk.tables.fields import Content, Field, TableKind
from dispatchdesk.tables.reader import BROKEN_ROW, TableReader
from dispatchdesk.tables.reading import Reading
from dispatchdesk.tables.remembered_choices import layout_key, recall
from dispatchdesk.tables.table import MissingColumnsError

FIRST_ROWS = 50
SKIPPED_ROWS = 500
_POINT_LIMIT = 50_000


@dataclass(frozen=True)
class ImportJob:
    """A file to import, its kind, and the function that reads it. It is sent to a worker
    process.
    """

    path: Path
    kind: TableKind
    read: Callable[[TableReader], Any]


class PreviewRow(NamedTuple):
    """One row of a table as the import dialog shows it. `problem` says why it is skipped."""

    where: str
    cells: list[str]
    problem: str = ""
    place_key: str = ""
    """The row's key in `ImportChoices.placed`; empty if it cannot be placed by hand."""
    suggestion: tuple[str, float, float] | None = None
    lat_lon: tuple[float, float] | None = None


@dataclass
class ImportPreview:
    """The outcome of reading a table, as the import dialog shows it.

    `result` is what the job's function returned. If reading failed, `error` says why, and the other
    attributes hold what had been understood by then.
    """

    choices: ImportChoices
    """The choices that were applied: the given ones, or those remembered for these headings."""
    result: Any = None
    error: str = ""
    question: AmbiguityError | None = None
    lacks_columns: bool = False
    layout_key: str = ""
    is_recalled: bool = False
    headings: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    """Maps the name of each field that was read to its heading in the file."""
    reading: Reading | None = None
    header: list[str] = field(default_factory=list)
    first_rows: list[PreviewRow] = field(default_factory=list)
    skipped_rows: list[PreviewRow] = field(default_factory=list)
    kept: int = 0
    skipped: dict[str, int] = field(default_factory=dict)
    """The number of rows skipped for each reason."""
    lat_lon: Floats = field(default_factory=lambda: np.empty((0, 2)))
    """The distinct positions of the rows that are kept."""
    warnings: list[str] = field(default_factory=list)


def preview_import(job: ImportJob, choices: ImportChoices, may_recall: bool) -> ImportPreview:
    """Read the job's table and describe the outcome. Bad input is reported in it, not raised.

    With `may_recall`, choices remembered for the same headings replace the given ones.
    """
    preview, reader = ImportPreview(choices), None
    try:
        reader = TableReader.open(job.path, job.kind, choices)
        preview.headings, preview.sheets = list(reader.table.cells), reader.table.all_sheets
        preview.layout_key = layout_key(job.kind.name, preview.headings)
        if may_recall and (known := recall(preview.layout_key)) and known != choices:
            preview.choices = msgspec.structs.replace(known, sheet=choices.sheet)
            preview.is_recalled = True
            reader = TableReader.open(job.path, job.kind, preview.choices)
        preview.result = job.read(reader)
    except InputError as error:
        preview.error = str(error).removeprefix(str(job.path)).lstrip(":, ")
        preview.lacks_columns = isinstance(error, MissingColumnsError)
        preview.question = error if isinstance(error, AmbiguityError) else None
    if reader:
        _describe(reader, preview)
    return preview


def _describe(reader: TableReader, preview: ImportPreview) -> None:
    """Fill in the preview's columns, rows, counts and positions from what the reader recorded."""
    preview.headings, preview.columns = list(reader.table.cells), reader.used_columns()
    preview.reading, notes = reader.reading(), reader.skip_notes()
    name = reader.table.path.name
    preview.warnings = [
        text.removeprefix(f"{name}: ").replace(name, "The file", text.startswith(f"{name} "))
        for text in reader.table.warnings
        if text not in notes
    ]
    preview.kept = len(reader) - len(reader.skipped)
    preview.skipped = dict(Counter(reader.skipped.values()).most_common())
    if broken := reader.table.broken_rows:
        preview.skipped[BROKEN_ROW] = len(broken)
    shown = [f for f in reader.kind.fields if _is_worth_showing(reader, f)]
    # In a table with types, those must be in sight, so the positions go last.
    shown.sort(key=lambda f: f.content is Content.POSITION and bool(reader.kind.meanings))
    # What is being asked about has not been understood yet, so the file's own cells are shown.
    raw = preview.headings if preview.question or preview.lacks_columns or not shown else []
    preview.header = raw or [f.label for f in shown]
    positions = [reader.understood[f.name] for f in shown if f.content is Content.POSITION]

    def describe(row: int) -> PreviewRow:
        cells = [reader.table.cells[heading][row] for heading in raw] or [
            _text(f, reader.understood[f.name][row], reader) for f in shown
        ]
        lat, lon = positions[0][row].tolist() if positions else (math.nan, math.nan)
        return PreviewRow(
            reader.table.where(row).removeprefix("row "),
            cells,
            reader.skipped.get(row, ""),
            reader.place_keys[row] if reader.place_keys else "",
            reader.suggestions.get(row),
            None if math.isnan(lat + lon) else (lat, lon),
        )

    preview.first_rows = [describe(row) for row in range(min(FIRST_ROWS, len(reader)))]
    rarest_first = sorted(reader.skipped, key=lambda r: (preview.skipped[reader.skipped[r]], r))
    preview.skipped_rows = [PreviewRow(str(n), [], BROKEN_ROW) for n in broken[:FIRST_ROWS]]
    preview.skipped_rows += map(describe, islice(rarest_first, SKIPPED_ROWS))
    if positions:
        points = np.vstack([lat_lon[reader.kept_rows()] for lat_lon in positions])
        points = points[np.isfinite(points).all(axis=1)]
        preview.lat_lon = np.unique(points[:: 1 + len(points) // (4 * _POINT_LIMIT)], axis=0)


def _is_worth_showing(reader: TableReader, about: Field) -> bool:
    """Return whether a field was read from a column or derived from others, not just defaulted."""
    if about.name not in reader.understood:
        return False
    first_values = reader.understood[about.name][:FIRST_ROWS]
    is_derived = about.content is not Content.NUMBER and any(
        isinstance(value, np.ndarray | np.floating) or (isinstance(value, str) and value)
        for value in first_values
    )
    return is_derived or bool(reader.columns.get(about.name))


def _text(about: Field, value: Any, reader: TableReader) -> str:
    if isinstance(value, str):
        return value
    if np.isnan(value).any():
        return ""
    if about.content is Content.POSITION:
        return "{:.5f}, {:.5f}".format(*value)
    if about.content is Content.TIME:
        return f"{datetime.fromtimestamp(value, reader.zone):%a %d %b %Y %H:%M:%S}"
    return (
        f"{duration(value)} {'h' if value >= 3600 else 'min'}"
        if about.content is Content.DURATION
        else f"{value:g}"
    )
