"""This module reads camera problems from a folder of tables or from one workbook.

The tables are Salmeron and Wood's: LOC lists the candidates, POI the points, LOC_POI the detection
probabilities, and SCENARIO the solves to run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import some
from dispatchdesk.planning.cameras import problem
from dispatchdesk.planning.cameras.plan import Candidate, PointOfInterest, Sight, Survey
from dispatchdesk.planning.cameras.problem import Goal
from dispatchdesk.planning.limits import TIME_LIMIT_S
from dispatchdesk.planning.plan import LatLon
from dispatchdesk.scenario.load import sample_names
from dispatchdesk.scenario.places import whole_numbers
from dispatchdesk.tables.columns.ids import check_ids
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.table import Columns, MissingColumnsError, Table, read_table
from dispatchdesk.tasks.progress import UserNotice, report

RUN_LIMIT = 1_000
# LOC_POI may have more rows than there are sights, since it may list pairs of probability 0.
_PAIR_ROW_LIMIT = 2_000_000
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
# Access stores Yes as −1, and spreadsheets write truth values in their own language.
_YES = {
    "yes",
    "y",
    "true",
    "t",
    "1",
    "-1",
    "on",
    "x",
    "✓",
    "ja",
    "wahr",
    "ano",
    "pravda",
    "oui",
    "vrai",
}
_NO = {"no", "n", "false", "f", "0", "off", "nein", "falsch", "ne", "nepravda", "non", "faux"}
_PLACE: Columns = {"Node": ("id",), "XCoor": ("x",), "YCoor": ("y",)}
RUN_COLUMNS = (
    *("Index", "Run", "MinMax", "nCameras", "nPOIsPerCamera", "ObeysFixed", "Max_Time", "Max_Gap"),
)


@dataclass(frozen=True)
class BatchRow:
    """One solve of a batch, as given by a row of the table SCENARIO.

    `obeys_fixed` says whether the fixed candidates must get a tower.
    """

    index: int
    enabled: bool
    obeys_fixed: bool
    goal: Goal


def are_tables(source: str) -> bool:
    """Return whether `source` names camera tables (a folder or workbook) and not a scenario."""
    path = Path(source)
    if source in sample_names() or path.suffix.lower() == ".toml":
        return path.is_dir() and any(file.stem.upper() == "LOC" for file in files_of(path))
    if not path.exists():
        raise InputError(
            f"{source}: there is no such folder, workbook or scenario. Check its name, or give "
            f"one of the samples: {', '.join(sample_names())}."
        )
    return path.is_dir() or path.suffix.lower() in _SUFFIXES


def files_of(source: Path) -> list[Path]:
    """Return the camera tables' files in the folder `source`, or `[source]` if it is a file."""
    if not source.is_dir():
        return [source]
    names = ("LOC", "POI", "LOC_POI", "SCENARIO")
    return sorted(
        p for p in source.glob("*") if p.stem.upper() in names and p.suffix.lower() in _SUFFIXES
    )


def read_survey(source: Path) -> Survey:
    """Read the candidates (LOC), points (POI) and sights (LOC_POI) from a folder or a workbook."""
    loc = _read(source, "LOC", {**_PLACE, "FixedSelection": ("fixed",)}, problem.CANDIDATE_LIMIT)
    poi = _read(source, "POI", {**_PLACE, "val": ("value",)}, problem.POINT_LIMIT)
    fixed = flags(loc, "FixedSelection", default=False)
    values = numbers_or(1, poi, "val", problem.VALUE_LIMIT)
    candidates = [Candidate(*place, fixed=f) for place, f in zip(_places(loc), fixed, strict=True)]
    points = [
        PointOfInterest(*place, value=v) for place, v in zip(_places(poi), values, strict=True)
    ]
    return Survey(tuple(candidates), tuple(points), _sights(source, loc, poi))


def read_runs(source: Path) -> list[BatchRow]:
    """Read the solves to run from the table SCENARIO. A blank cell has the paper's default."""
    try:
        table = _read(source, "SCENARIO", dict.fromkeys(RUN_COLUMNS, ()), RUN_LIMIT)
    except MissingColumnsError as error:
        raise InputError(f"{error} Or give --towers, to solve without SCENARIO.") from error
    numbered = [text or str(row) for row, text in enumerate(table.texts("Index"), 1)]
    table = replace(table, cells=table.cells | {"Index": numbered, "id": numbered})
    check_ids(table)
    rows = zip(
        whole_numbers(table, "Index", 0, 2**31, 0).tolist(),
        flags(table, "Run", default=True),
        flags(table, "ObeysFixed", default=False),
        whole_numbers(table, "nCameras", 0, problem.CANDIDATE_LIMIT, 0).tolist(),
        flags(table, "MinMax", default=False),
        whole_numbers(table, "nPOIsPerCamera", 0, problem.POINT_LIMIT, 2).tolist(),
        table.numbers("Max_Time", 0.01, TIME_LIMIT_S, default=100).tolist(),
        table.numbers("Max_Gap", 0, 1, default=0).tolist(),
        strict=True,
    )
    if "nPOIsPerCamera" not in table.cells:
        report(UserNotice(f"{table.path} has no nPOIsPerCamera, so each tower watches 2 points."))
    runs = []
    for row, (index, enabled, obeys, towers, worst, per_tower, limit_s, gap) in enumerate(rows):
        try:
            goal = Goal(towers, "worst" if worst else "total", per_tower, limit_s, gap)
        except InputError as error:
            raise table.error(row, str(error)) from error
        runs.append(BatchRow(index, enabled, obeys, goal))
    if not any(run.enabled for run in runs):
        raise InputError(f"{table.path}: no row is to be run. Set Run to Yes in at least one.")
    return runs


def _read(source: Path, name: str, columns: Columns, row_limit: int) -> Table:
    # LOC and POI begin alike, so in a workbook it is the last column that tells them apart.
    required: Sequence[str] = {"LOC_POI": list(columns), "SCENARIO": ["nCameras"]}.get(
        name, ["Node"]
    )
    if source.is_dir():
        table = read_table(_file(source, name), columns, required, row_limit)
    elif source.suffix.lower() in WORKBOOK_SUFFIXES:
        required = ["Node", list(columns)[-1]] if "Node" in columns else required
        try:
            table = read_table(source, columns, required, row_limit)
        except MissingColumnsError as error:
            raise MissingColumnsError(
                f"{source}: it has no sheet {name} with the columns {', '.join(required)}. Add it."
            ) from error
        table = replace(table, path=source.with_name(f"{source.name}, sheet {name}"))
    else:
        raise InputError(
            f"{source} is one table. Give the folder that holds "
            "LOC, POI and LOC_POI, or a workbook."
        )
    return with_rows(table)


def with_rows(table: Table) -> Table:
    """Report the table's warnings to the user, and return it. Refuse a table with no rows."""
    for warning in table.warnings:
        report(UserNotice(warning))
    if not len(table):
        raise InputError(f"{table.path}: it has a header but no rows. Add at least one.")
    return table


def _file(folder: Path, name: str) -> Path:
    found = [path for path in files_of(folder) if path.stem.upper() == name]
    if not found:
        raise MissingColumnsError(f"{folder}: it has no {name}.csv. Add that table.")
    if len(found) > 1:
        raise InputError(
            f"{folder}: {found[0].name} and {found[1].name} are both {name}. Keep one."
        )
    return found[0]


def flags(table: Table, column: str, *, default: bool) -> list[bool]:
    """Read a column of Yes and No, in any of their usual spellings. A blank gives `default`."""
    answers = []
    for row, text in enumerate(table.texts(column)):
        word = plain(text).replace("−", "-").removesuffix(".0")
        if text and word not in _YES | _NO:
            raise table.error(row, f"{column} is {text[:40]!r}. Give Yes or No.")
        answers.append(word in _YES if text else default)
    return answers


def numbers_or(default: float, table: Table, column: str, high: float) -> list[float]:
    """Read a column of numbers from 0 to `high`. A blank gives `default`, and a warning."""
    values = table.numbers(column, 0, high, default=math.nan)
    if len(blank := np.flatnonzero(np.isnan(values))):
        rows = some([str(table.row_numbers[row]) for row in blank])
        report(UserNotice(f"{table.path}: no {column} in row {rows}. It is taken as {default:g}."))
    numbers: list[float] = np.nan_to_num(values, nan=default).tolist()
    return numbers


def _places(table: Table) -> list[tuple[str, LatLon]]:
    check_ids(replace(table, cells={"id": table.texts("Node")}))
    x, y = (table.numbers(axis, -1e9, 1e9, default=0).tolist() for axis in ("XCoor", "YCoor"))
    return list(zip(table.texts("Node"), zip(x, y, strict=True), strict=True))


def _sights(source: Path, loc: Table, poi: Table) -> tuple[Sight, ...]:
    columns = {"LOCnode": (), "POInode": (), "prob": ("probability",)}
    table = _read(source, "LOC_POI", columns, _PAIR_ROW_LIMIT)
    ends = []
    for column, name, listed in (("LOCnode", "LOC", loc), ("POInode", "POI", poi)):
        number = {node: row for row, node in enumerate(listed.texts("Node"))}
        for row, node in enumerate(table.texts(column)):
            if node not in number:
                raise table.error(
                    row,
                    f"{column} {node[:40]!r} is not in {name}. Add it there, or delete the row.",
                )
        paired = set(table.texts(column))
        if unpaired := [node for node in number if node not in paired]:
            report(
                UserNotice(
                    f"{listed.path}: {some(unpaired)} in no row of LOC_POI, so out of sight."
                )
            )
        ends.append([number[node] for node in table.texts(column)])
    first_row: dict[tuple[int, int], int] = {}
    for row, pair in enumerate(zip(*ends, strict=True)):
        if first_row.setdefault(pair, row) != row:
            earlier = table.row_numbers[first_row[pair]]
            raise table.error(row, f"this pair is also in row {earlier}. Keep one of them.")
    probs = numbers_or(0, table, "prob", 1)
    sights = tuple(Sight(*pair, p) for pair, p in zip(first_row, probs, strict=True) if p > 0)
    if len(sights) > problem.SIGHT_LIMIT:
        raise InputError(
            f"{table.path}: {len(sights):,} probabilities above 0 are past the limit of "
            f"{problem.SIGHT_LIMIT:,}. Split the area, or leave out the smallest."
        )
    return sights
