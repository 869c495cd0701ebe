"""Decides which sheets of a workbook, or layers of a map file, are read as one table."""

import re
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from dispatchdesk.base.formats import some
from dispatchdesk.tables.choices import AmbiguityError
from dispatchdesk.tables.fields import TableKind, squeezed
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.layout import extra_rows
from dispatchdesk.tables.layout.header import SheetBody
from dispatchdesk.tables.vocabulary import expanded

_KIND_OF_SHEET = re.compile(
    expanded("{customers_sheet}|{sites_sheet}|{vehicles_sheet}|alarms|trips")
)
_OUTDATED_SHEET = re.compile(expanded(r"\b{outdated_sheet}\b"))


def matching_sheets(bodies: list[SheetBody], kind: TableKind) -> list[SheetBody]:
    """Return the sheet whose header fits this kind best, and the others with similar columns.

    Hidden sheets, and sheets named after another kind of table, are used only as a last resort.
    """
    bodies = [body for body in bodies if not body.sheet.hidden] or bodies

    def is_named(body: SheetBody, pattern: str | re.Pattern[str]) -> bool:
        return bool(re.search(pattern, plain(body.sheet.name)))

    if any(is_named(body, kind.sheet_names) for body in bodies):
        bodies = [
            b for b in bodies if is_named(b, kind.sheet_names) or not is_named(b, _KIND_OF_SHEET)
        ]
    best = max(bodies, key=lambda body: round(body.fit, 1))
    if not best.sheet.name:
        return [best]

    bodies = [body if body is best else _with_headings_of(best, body, kind) for body in bodies]

    def layout(body: SheetBody) -> set[str]:
        return {squeezed(name) for name, index in body.indexes.items() if body.header[index]}

    def is_alike(body: SheetBody) -> bool:
        essential = {squeezed(name) for name in best.indexes if kind.recognition(name) > 2}
        shared = layout(body) & layout(best)
        return essential <= shared and 2 * len(shared) > len(layout(body) | layout(best))

    return [body for body in bodies if body is best or is_alike(body)]


def _with_headings_of(model: SheetBody, body: SheetBody, kind: TableKind) -> SheetBody:
    """Rename a sheet's columns to the headings that `model` uses for the same fields.

    For example, `Latitude` becomes `lat` if that is what `model` calls it.
    """
    names = {}
    for about in kind.fields:
        theirs, ours = ([h for h in b.indexes if about.rank(h) is not None] for b in (model, body))
        if len(theirs) == len(ours) == 1 and theirs[0] not in body.indexes:
            names[ours[0]] = theirs[0]
    return replace(body, indexes={names.get(h, h): index for h, index in body.indexes.items()})


def without_versions(
    path: Path, bodies: list[SheetBody], *, is_log: bool, ask: bool
) -> list[SheetBody]:
    """Return all the sheets if they are parts of one table, and not versions of it.

    They may be versions if one has a name such as `old` or `backup`, or, except in a log, if one
    repeats the first's rows. Then AmbiguityError is raised, or with `ask` off only the first is
    kept.
    """
    doubt = any(_OUTDATED_SHEET.search(plain(body.sheet.name)) for body in bodies)
    if not is_log:
        tops = [list(islice(body.rows, 200)) for body in bodies]
        doubt |= any(_repeats(tops[0], other) for other in tops[1:])
        bodies = [
            SheetBody(body.sheet, body.header, chain(top, body.rows), body.indexes)
            for body, top in zip(bodies, tops, strict=True)
        ]
    names = [body.sheet.name for body in bodies]
    if doubt and ask:
        raise AmbiguityError(
            f"{path}: the sheets {some(names)} may be versions of one table. "
            f'Choose one, as with --sheet "{names[0]}".',
            "sheet",
            names,
        )
    return bodies[:1] if doubt else bodies


def _repeats(rows: list[tuple[int, list[str]]], others: list[tuple[int, list[str]]]) -> bool:
    """Return whether over half of the shorter sheet's rows appear nearly unchanged in the other."""
    shorter, longer = sorted(([row for _, row in sheet] for sheet in (rows, others)), key=len)
    records = [row for row in shorter if not extra_rows.is_summary_row(row, shorter[0])]

    def is_repeated(row: list[str]) -> bool:
        filled = sum(map(bool, row))
        return any(
            row[0] == other[0]
            and 3 * sum(a == b != "" for a, b in zip(row, other, strict=False)) > 2 * filled
            for other in longer
        )

    return 2 * sum(map(is_repeated, records)) > len(records)
