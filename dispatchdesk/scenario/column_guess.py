"""Guessing which of a table's columns are which, for the user to confirm or correct."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dispatchdesk.scenario.table import read_any_table
from dispatchdesk.scenario.text import plain

_PATTERNS = {
    "lat": r"\blat(itude?)?\b|sirka|breite",
    "lon": r"\b(lon|lng|long)(gitude?)?\b|delka|lange",
    "x": r"\bx\b|easting|rechtswert",
    "y": r"\by\b|northing|hochwert",
    "id": r"\bid\b|\b(building|site|object|objekt)\w* (no|nr|number|code)\b|\bcislo objektu",
    "account": r"account|acct|konto|ucet",
    "limit_min": r"^limit( min(utes)?)?$|^(limit|sla|response).*\bmin",
    "priority": r"priorit",
    "weight": r"weight|\bvaha|gewicht",
    "capacity": r"[ck]apa[cz]it",
    "cost": r"\bcost|\bcena|kosten",
    "address": r"ad+res",
    "name": r"\bname|nazev|jmeno|customer$|client$",
}


@dataclass(frozen=True)
class ColumnGuess:
    headings: list[str]
    columns: dict[str, str]
    """For each field, its heading."""


def guess_columns(
    path: Path, fields: Sequence[str], row_limit: int, encoding: str = ""
) -> ColumnGuess:
    """By heading. With none for the id, the first other column whose cells all differ is it."""
    table, columns = read_any_table(path, row_limit, encoding), dict[str, str]()
    words = {heading: " ".join(re.findall(r"[^\W_]+", plain(heading))) for heading in table.cells}
    for name, pattern in _PATTERNS.items():
        fitting = [h for h in words if h not in columns.values() and re.search(pattern, words[h])]
        if name in fields and fitting:
            columns[name] = min(fitting, key=len)
    if "id" not in columns:
        spare = [h for h in words if h not in columns.values()]
        spare = (
            [columns[name] for name in ("account",) if name in columns]
            + spare
            + [columns[n] for n in ("name", "address") if n in columns]
        )
        if found := next(
            (h for h in spare if len(set(filter(None, table.cells[h]))) == len(table)), None
        ):
            columns["id"] = found
    return ColumnGuess(list(table.cells), columns)
