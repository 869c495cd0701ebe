"""Defines a scenario's buildings and sites, and reads and writes the files that list them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Self, TypeVar

import msgspec
import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import some
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.detail_fields import DETAIL_FIELDS, find_details
from dispatchdesk.scenario.settings import (
    MINUTES_LIMIT,
    VEHICLE_LIMIT,
    BuildingSettings,
    ListSettings,
)
from dispatchdesk.tables import vocabulary
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.columns.ids import check_digits_kept, read_ids
from dispatchdesk.tables.columns.position_roles import PLACE
from dispatchdesk.tables.columns.positions import (
    address_texts,
    read_positions,
    require_positions,
)
from dispatchdesk.tables.fields import ACCOUNT, NAME, Content, Field, TableKind
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import MissingColumnsError, Table, is_blank
from dispatchdesk.tables.vocabulary import ranked, words

T = TypeVar("T")
BUILDING_LIMIT = 200_000
SITE_LIMIT = 5_000
DEFAULT_PRIORITY = 2
LOWEST_PRIORITY = 9
_WRITTEN = (
    "address",
    "account",
    "needs",
    "client",
    "limit_min",
    "priority",
    "weight",
    "capacity",
    "cost",
)
_PRIORITY_WORDS = {
    word: str(priority)
    for priority, concept in enumerate(("first_priority", "second_priority", "third_priority"), 1)
    for word in vocabulary.listed(concept)
}
_ID = Field("id", "Id", ranked("list_id"), essential=True)
BUILDINGS = TableKind(
    "buildings",
    (
        _ID,
        NAME,
        *PLACE.fields(),
        ACCOUNT,
        Field("limit_min", "Limit", ranked("limit"), Content.DURATION),
        Field("priority", "Priority", ranked("priority")),
        Field("weight", "Weight", ranked("weight"), Content.NUMBER),
        Field("needs", "Needs", ranked("needs")),
        Field("client", "Client", ranked("client")),
        *DETAIL_FIELDS,
    ),
    BUILDING_LIMIT,
    words("customers_sheet"),
)
SITES = TableKind(
    "sites",
    (
        _ID,
        NAME,
        *PLACE.fields(),
        Field("capacity", "Capacity", ranked("capacity"), Content.NUMBER),
        Field("cost", "Cost", ranked("cost"), Content.NUMBER),
    ),
    SITE_LIMIT,
    words("sites_sheet"),
)


_MAP_ID = re.compile(r"[nwr]\d{4,}")


@dataclass(frozen=True, eq=False)
class Points:
    """Places with an id, a name and a position each, stored column by column."""

    ids: list[str]
    names: list[str]
    lat_lon: Floats
    retired: list[int] = field(default_factory=list, kw_only=True)
    """The rows that have left the scenario during a live shift. See `scenario.revisions`."""

    def __len__(self) -> int:
        return len(self.ids)

    def label(self, index: int) -> str:
        return self.names[index] or self.ids[index]

    def columns(self) -> dict[str, Any]:
        """Return the lists and arrays that hold one value for each place, by name."""
        names = (each.name for each in fields(self) if each.name not in ("retired", "unlisted"))
        return {name: getattr(self, name) for name in names}

    def at(self, rows: Sequence[int]) -> Self:
        """Return the places in these rows."""
        columns: dict[str, Any] = {
            name: _pick(column, rows) if isinstance(column, list) else column[list(rows)]
            for name, column in self.columns().items()
        }
        return type(self)(**columns)

    def followed_by(self, others: Self) -> Self:
        """Return these places and then the others."""
        more = others.columns()
        columns: dict[str, Any] = {
            name: own + more[name] if isinstance(own, list) else np.concatenate([own, more[name]])
            for name, own in self.columns().items()
        }
        return replace(self, **columns)

    def own_id(self, index: int) -> str:
        """Return a place's id for display, or an empty string if it is only an OpenStreetMap id."""
        return "" if _MAP_ID.fullmatch(self.ids[index]) else self.ids[index]


@dataclass(frozen=True, eq=False)
class Buildings(Points):
    """The monitored buildings. `weight` is each one's relative share of the alarms."""

    addresses: list[str]
    accounts: list[str]
    own_limit_s: Floats
    """Each building's own arrival limit, or NaN if it uses the scenario's default."""
    priority: Ints
    """Each building's priority, from 1 (the most urgent) to 9."""
    weight: Floats
    needs: list[str] = field(default_factory=list)
    """The tag that a vehicle must have to answer each building's alarms, or an empty string."""
    clients: list[str] = field(default_factory=list)
    """The client to whom each building belongs, or an empty string."""
    unlisted: list[int] = field(default_factory=list)
    """The rows that were added on a live desk, and that the buildings file does not have yet."""

    def __post_init__(self) -> None:
        for name in ("needs", "clients"):  # older shift files and sampled buildings have neither
            if not getattr(self, name):
                object.__setattr__(self, name, [""] * len(self.ids))

    def label(self, index: int) -> str:
        return self.names[index] or self.address(index) or self.ids[index]

    @classmethod
    def one(
        cls,
        id_: str,
        name: str,
        lat_lon: Sequence[float],
        weight: float,
        limit_s: float = np.nan,
        account: str = "",
    ) -> Self:
        """Return a list of one building of the usual priority, which needs no tag."""
        place, priority = np.array([lat_lon], float), np.array([DEFAULT_PRIORITY])
        return cls(
            [id_], [name], place, [""], [account], np.array([limit_s]), priority, np.array([weight])
        )

    def of_client(self, client: str) -> Bools:
        """Return whether each building is this client's, whose name may be in any letter case."""
        wanted = client.strip().casefold()
        own = np.array([bool(each) and each.strip().casefold() == wanted for each in self.clients])
        if not own.any():
            raise unknown_client(client, sorted(set(filter(None, self.clients))))
        return own

    def address(self, index: int) -> str:
        # Version 1.0 put the map's id after the address of a building that it had sampled.
        return self.addresses[index].removesuffix(f" ({self.ids[index]})")


@dataclass(frozen=True, eq=False)
class Sites(Points):
    """The places where idle vehicles may wait. `capacity` is how many vehicles each can hold."""

    capacity: Ints
    cost: Floats


def unknown_client(client: str, known: list[str]) -> InputError:
    remedy = f"Give one of {some(known)}" if known else "Give the buildings a column named client"
    return InputError(f"No building belongs to the client {client!r}. {remedy}.")


def open_list(folder: Path, listed: ListSettings, kind: TableKind) -> TableReader:
    """Open a list that a scenario names, with the import choices that are stored in `listed`."""
    return TableReader.open(folder / listed.file, kind, choices_of(listed), guess=False)


def read_buildings(
    folder: Path, listed: BuildingSettings, street_map: StreetMap, warnings: list[str]
) -> Buildings:
    buildings = buildings_from(reader := open_list(folder, listed, BUILDINGS), street_map)
    warnings += reader.table.warnings
    return buildings


def read_sites(
    folder: Path, listed: ListSettings, street_map: StreetMap, warnings: list[str]
) -> Sites:
    sites = sites_from(reader := open_list(folder, listed, SITES), street_map)
    warnings += reader.table.warnings
    return sites


def choices_of(listed: ListSettings) -> ImportChoices:
    return msgspec.convert(listed, ImportChoices, from_attributes=True)


def buildings_from(
    reader: TableReader, street_map: StreetMap, usual_weight: float = 1
) -> Buildings:
    """Read a table that was opened as `BUILDINGS`. A row with no weight gets `usual_weight`."""
    accounts = reader.texts("account")
    check_digits_kept(reader.table, reader.column("account"))
    limit_s = reader.durations_s("limit_min", 60 * MINUTES_LIMIT, "min", low_s=0.6)
    priority, weight = _priorities(reader), reader.numbers("weight", 0, 1e9, default=usual_weight)
    find_details(reader)
    points, kept = _points(reader, street_map)
    # Read last, so that a column headed "Client" still gives the name if no other column does.
    needs, clients = (
        ["" if is_blank(text) else text for text in reader.texts(name)]
        for name in ("needs", "client")
    )
    if not weight[kept].any():
        raise InputError(
            f"{reader.table.path}: every weight is 0. Give some building a weight above 0."
        )
    reader.finish()
    return Buildings(
        *points,
        addresses=_pick(address_texts(reader), kept),
        accounts=_pick(accounts, kept),
        own_limit_s=limit_s[kept],
        priority=priority[kept],
        weight=weight[kept],
        needs=_pick(needs, kept),
        clients=_pick(clients, kept),
    )


def sites_from(reader: TableReader, street_map: StreetMap) -> Sites:
    """Read a table that was opened as `SITES`."""
    capacity = whole_numbers(reader.table, reader.column("capacity"), 1, 100 * VEHICLE_LIMIT, 1)
    reader.understood["capacity"], cost = capacity, reader.numbers("cost", 0, 1e9, default=1)
    points, kept = _points(reader, street_map)
    reader.finish()
    return Sites(*points, capacity=capacity[kept], cost=cost[kept])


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
        optional = {"needs": points.needs, "client": points.clients}
        columns |= {name: texts for name, texts in optional.items() if any(texts)}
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
    """Return whether a CSV file has only columns that `write_list` writes, so none would be
    lost.
    """
    with path.open("rb") as file:
        header = file.readline(1000).strip().decode(errors="replace").split(",")
    return set(header) <= {"id", "name", "lat", "lon", *_WRITTEN}


def _priorities(reader: TableReader) -> Ints:
    """Read each building's priority as a number. `1`, `P1`, `A` and `High` all mean 1."""
    if heading := reader.column("priority"):
        texts = (re.sub(r"^p ?(?=\d)", "", plain(text)) for text in reader.table.cells[heading])
        reader.table.cells[heading] = [_PRIORITY_WORDS.get(text, text) for text in texts]
    priorities = whole_numbers(reader.table, heading, 1, LOWEST_PRIORITY, DEFAULT_PRIORITY)
    reader.understood["priority"] = priorities
    return priorities


def _points(
    reader: TableReader, street_map: StreetMap
) -> tuple[tuple[list[str], list[str], Floats], list[int]]:
    """Return the (ids, names, positions) of the rows that are kept, and the indexes of
    those rows.
    """
    reader.column("id")
    names, found = reader.texts("name"), read_positions(reader, street_map)
    if found is None:
        raise MissingColumnsError(
            f"{reader.table.path}: it needs a header row with lat and lon, x and y, or an address, "
            f"but has {some([heading[:30] for heading in reader.table.cells])}. "
            "Rename the columns, or name them with --column."
        )
    ids = read_ids(reader)
    require_positions(reader, found, ids)
    reader.table.warnings.extend(reader.skip_notes())
    kept = reader.kept_rows()
    return (_pick(ids, kept), _pick(names, kept), found.lat_lon[kept]), kept


def _pick(values: list[T], rows: Sequence[int]) -> list[T]:
    return [values[row] for row in rows]
