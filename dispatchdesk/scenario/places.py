"""The monitored buildings and the sites, and the files that list them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.coordinates import locate
from dispatchdesk.scenario.settings import MINUTES_LIMIT, VEHICLE_LIMIT, ListSettings
from dispatchdesk.scenario.table import Columns, MissingColumnsError, Table, read_table

BUILDING_LIMIT = 200_000
SITE_LIMIT = 5_000
DEFAULT_PRIORITY = 2
LOWEST_PRIORITY = 9
_POINT: Columns = {
    "id": ("building", "building id", "site", "site id"),
    "name": (),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "x": ("easting",),
    "y": ("northing",),
    "address": (),
}
BUILDING_FIELDS = (*_POINT, "account", "limit_min", "priority", "weight")
SITE_FIELDS = (*_POINT, "capacity", "cost")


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


def read_buildings(
    folder: Path, listed: ListSettings, street_map: StreetMap, warnings: list[str]
) -> Buildings:
    path = folder / listed.file
    table = _read(path, listed, BUILDING_FIELDS, BUILDING_LIMIT, warnings)
    weight = table.numbers("weight", 0, 1e9, default=1)
    if not weight.any():
        raise InputError(f"{path}: every weight is 0. Give some building a weight above 0.")
    return Buildings(
        *_points(table, street_map, listed.crs),
        addresses=table.texts("address"),
        accounts=table.texts("account"),
        own_limit_s=table.numbers("limit_min", 0.01, MINUTES_LIMIT, default=np.nan) * 60,
        priority=whole_numbers(table, "priority", 1, LOWEST_PRIORITY, DEFAULT_PRIORITY),
        weight=weight,
    )


def read_sites(
    folder: Path, listed: ListSettings, street_map: StreetMap, warnings: list[str]
) -> Sites:
    table = _read(folder / listed.file, listed, SITE_FIELDS, SITE_LIMIT, warnings)
    return Sites(
        *_points(table, street_map, listed.crs),
        capacity=whole_numbers(table, "capacity", 1, 100 * VEHICLE_LIMIT, 1),
        cost=table.numbers("cost", 0, 1e9, default=1),
    )


def write_list(path: Path, points: Buildings | Sites) -> None:
    if isinstance(points, Sites):
        columns = {"capacity": points.capacity.tolist(), "cost": points.cost.tolist()}
    else:
        columns = {
            "address": points.addresses,
            "account": points.accounts,
            "limit_min": (points.own_limit_s / 60).tolist(),
            "priority": points.priority.tolist(),
            "weight": points.weight.tolist(),
        }
    _write(path, points, columns)


def whole_numbers(table: Table, column: str, low: int, high: int, default: int) -> Ints:
    values = table.numbers(column, low, high, default)
    for row in np.flatnonzero(values % 1).tolist():
        raise table.error(row, f"{column} is {values[row]}. Give a whole number.")
    return values.astype(np.int64)


def _write(path: Path, points: Points, more: dict[str, list[str]]) -> None:
    lat, lon = points.lat_lon.round(7).T.tolist()
    columns = {"id": points.ids, "lat": lat, "lon": lon, "name": points.names} | more
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def is_own_list(path: Path) -> bool:
    """Whether writing it anew would lose no column."""
    with path.open("rb") as file:
        header = file.readline(1000).strip().decode(errors="replace").split(",")
    return set(header) <= {*BUILDING_FIELDS, *SITE_FIELDS}


def _read(
    path: Path, listed: ListSettings, names: Sequence[str], limit: int, warnings: list[str]
) -> Table:
    if unknown := set(listed.columns) - set(names):
        raise InputError(
            f"{path}: {min(unknown)} is none of the fields {', '.join(names)}. Correct the columns."
        )
    columns = {name: listed.columns.get(name, _POINT.get(name, ())) for name in names}
    named = [name for name, heading in listed.columns.items() if heading and name != "id"]
    refusal = None
    for position in (("lat", "lon"), ("x", "y"), ("address",)):
        try:
            table = read_table(
                path,
                columns,
                list(dict.fromkeys(["id", *position, *named])),
                limit,
                listed.encoding,
            )
            break
        except MissingColumnsError as error:
            refusal = refusal or error
    else:
        raise MissingColumnsError(
            f"{refusal} In place of lat and lon, x and y or an address will do."
        )
    warnings += table.warnings
    if not len(table):
        raise InputError(f"{path}: it has a header but no rows. Add at least one.")
    return table


def check_ids(table: Table) -> None:
    first_row: dict[str, int] = {}
    for row, id_ in enumerate(table.texts("id")):
        if not id_:
            raise table.error(row, "the id is empty. Give every row an id, or delete the row.")
        if first_row.setdefault(id_, row) != row:
            earlier = table.row_numbers[first_row[id_]]
            raise table.error(row, f"the id {id_} is also in row {earlier}. Make them differ.")


def _points(table: Table, street_map: StreetMap, crs: str) -> tuple[list[str], list[str], Floats]:
    check_ids(table)
    return table.texts("id"), table.texts("name"), locate(table, street_map, crs)
