"""The monitored buildings and the sites, and the files that list them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.scenario.settings import MINUTES_LIMIT, VEHICLE_LIMIT
from dispatchdesk.scenario.table import Columns, Table, read_table

BUILDING_LIMIT = 200_000
SITE_LIMIT = 5_000
DEFAULT_PRIORITY = 2
LOWEST_PRIORITY = 9
_POINT: Columns = {
    "id": ("building", "building id", "site", "site id"),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "name": (),
}


@dataclass(frozen=True, eq=False)
class Points:
    ids: list[str]
    names: list[str]
    lat_lon: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def label(self, index: int) -> str:
        return self.names[index] or self.ids[index]


@dataclass(frozen=True, eq=False)
class Buildings(Points):
    addresses: list[str]
    accounts: list[str]
    own_limit_s: Floats
    """NaN where the scenario's limit holds."""
    priority: Ints
    """1 is the most urgent."""
    weight: Floats

    def label(self, index: int) -> str:
        return self.names[index] or self.addresses[index] or self.ids[index]


@dataclass(frozen=True, eq=False)
class Sites(Points):
    capacity: Ints
    cost: Floats


def read_buildings(path: Path, warnings: list[str]) -> Buildings:
    more: Columns = dict.fromkeys(("address", "account", "limit_min", "priority", "weight"), ())
    table = _read(path, more, BUILDING_LIMIT, warnings)
    weight = table.numbers("weight", 0, 1e9, default=1)
    if not weight.any():
        raise InputError(f"{path}: every weight is 0. Give some building a weight above 0.")
    return Buildings(
        *_points(table),
        addresses=table.texts("address"),
        accounts=table.texts("account"),
        own_limit_s=table.numbers("limit_min", 0.01, MINUTES_LIMIT, default=np.nan) * 60,
        priority=whole_numbers(table, "priority", 1, LOWEST_PRIORITY, DEFAULT_PRIORITY),
        weight=weight,
    )


def read_sites(path: Path, warnings: list[str]) -> Sites:
    table = _read(path, {"capacity": (), "cost": ()}, SITE_LIMIT, warnings)
    return Sites(
        *_points(table),
        capacity=whole_numbers(table, "capacity", 1, 100 * VEHICLE_LIMIT, 1),
        cost=table.numbers("cost", 0, 1e9, default=1),
    )


def write_buildings(path: Path, buildings: Buildings) -> None:
    columns = {
        "address": buildings.addresses,
        "account": buildings.accounts,
        "limit_min": (buildings.own_limit_s / 60).tolist(),
        "priority": buildings.priority.tolist(),
        "weight": buildings.weight.tolist(),
    }
    _write(path, buildings, columns)


def write_sites(path: Path, sites: Sites) -> None:
    _write(path, sites, {"capacity": sites.capacity.tolist(), "cost": sites.cost.tolist()})


def whole_numbers(table: Table, column: str, low: int, high: int, default: int) -> Ints:
    values = table.numbers(column, low, high, default)
    for row in np.flatnonzero(values % 1).tolist():
        raise table.error(row, f"{column} is {values[row]}. Give a whole number.")
    return values.astype(np.int64)


def _write(path: Path, points: Points, more: dict[str, list[str]]) -> None:
    lat, lon = points.lat_lon.round(7).T.tolist()
    columns = {"id": points.ids, "lat": lat, "lon": lon, "name": points.names} | more
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _read(path: Path, more: Columns, limit: int, warnings: list[str]) -> Table:
    table = read_table(path, {**_POINT, **more}, ("id", "lat", "lon"), limit)
    warnings += table.warnings
    if not len(table):
        raise InputError(f"{path}: it has a header but no rows. Add at least one.")
    return table


def _points(table: Table) -> tuple[list[str], list[str], Floats]:
    first_row: dict[str, int] = {}
    for row, id_ in enumerate(table.texts("id")):
        if not id_:
            raise table.error(row, "the id is empty. Give every row an id, or delete the row.")
        if first_row.setdefault(id_, row) != row:
            earlier = table.row_numbers[first_row[id_]]
            raise table.error(row, f"the id {id_} is also in row {earlier}. Make them differ.")
    lat_lon = np.column_stack([table.numbers("lat", -90, 90), table.numbers("lon", -180, 180)])
    return table.texts("id"), table.texts("name"), lat_lon
