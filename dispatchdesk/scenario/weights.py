"""Keeps fitted alarm weights in a table of their own, beside the centre's list of customers."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.scenario.places import BUILDING_LIMIT, Buildings
from dispatchdesk.tables.columns.ids import IdIndex, check_ids
from dispatchdesk.tables.table import read_table

_HEADER = ("id", "weight")


def write_weights(path: Path, buildings: Buildings) -> None:
    write_csv(path, _HEADER, zip(buildings.ids, buildings.weight.tolist(), strict=True))


def with_weights(buildings: Buildings, path: Path, warnings: list[str]) -> Buildings:
    """Return the buildings with the table's weights. One that it lacks gets their mean."""
    table = read_table(path, dict.fromkeys(_HEADER, ()), _HEADER, 2 * BUILDING_LIMIT)
    check_ids(table)
    weights, rows = (
        table.numbers("weight", 0, 1e9),
        IdIndex(table.texts("id")).find_all(buildings.ids),
    )
    warnings += table.warnings
    if not (known := weights[rows[rows >= 0]]).any():
        raise InputError(
            f"{path}: it gives no building a weight above 0. Fit the scenario again, or remove "
            "`weights` under [buildings]."
        )
    return replace(buildings, weight=np.where(rows >= 0, weights[rows], known.mean()))
