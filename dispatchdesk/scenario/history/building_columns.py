"""Matches each row of an alarm history to one of the scenario's buildings."""

import re

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import some
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.choices import AmbiguityError
from dispatchdesk.tables.columns.coordinate_columns import OFF_THE_MAP
from dispatchdesk.tables.columns.ids import NOT_FOUND, IdIndex, accounts_in
from dispatchdesk.tables.columns.position_roles import PLACE
from dispatchdesk.tables.columns.positions import NO_POSITION, address_texts, read_positions
from dispatchdesk.tables.fields import ACCOUNT, Field, heading_words
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.vocabulary import expanded, ranked

BUILDING = Field("building", "Building id", ranked("building"))
_UNKNOWN = "no known building or account"


def read_buildings_of_alarms(reader: TableReader, scenario: Scenario) -> Ints:
    """Return the index of each row's building. An unmatched row gets `NOT_FOUND` and is skipped.

    A row is matched by building id, then by account, then by position or address.
    """
    buildings, max_distance_m = scenario.buildings, reader.choices.max_distance_m
    found = _by_keys(reader, IdIndex(buildings.ids), IdIndex(buildings.accounts, accounts_in))
    keys = [reader.table.texts(reader.columns.get(name, "")) for name in ("building", "account")]
    addresses = address_texts(reader)
    reader.place_keys = [next(filter(None, row), "") for row in zip(*keys, addresses, strict=True)]
    try:
        positions = read_positions(reader, scenario.street_map)
    except AmbiguityError:
        if (found < 0).mean() > 0.5:
            raise
        positions = None  # most rows are matched by id, so the user need not be asked
    problems = positions.problems if positions else {}
    lat_lon = positions.lat_lon.copy() if positions else np.full((len(reader), 2), np.nan)
    if reader.column("address"):
        has_coordinates = any(reader.columns.get(name) for name in ("lat", "y", "position"))
        is_open = (found < 0) & (np.isnan(lat_lon[:, 0]) | (not has_coordinates))
        found = np.where(is_open, IdIndex(buildings.addresses).find_all(addresses), found)
    is_nowhere = positions is None or (
        len(problems) == len(reader) and OFF_THE_MAP in problems.values()
    )
    if is_nowhere and (found < 0).all() and not any(reader.place_keys):
        raise InputError(
            f"{reader.table.path}: no column holds ids or accounts of {scenario.name}'s "
            f"buildings, or positions near them; it has {some(list(reader.table.cells))}. "
            "Check the scenario, or name the column with --column building=HEADING."
        )
    open_rows = _match_by_position(scenario, lat_lon, found, max_distance_m)
    if placed := reader.choices.placed:  # only for rows that the file itself does not place
        for row in np.flatnonzero(found < 0).tolist():
            lat_lon[row] = placed.get(reader.place_keys[row], lat_lon[row])
        open_rows = _match_by_position(scenario, lat_lon, found, max_distance_m)
    reader.skip(open_rows[found[open_rows] < 0], f"no building within {max_distance_m:g} m")
    for row in np.flatnonzero(found < 0).tolist():
        reader.skip([row], problems.get(row, NO_POSITION) if positions else _UNKNOWN)
    reader.understood["position"] = np.where(found[:, None] < 0, lat_lon, buildings.lat_lon[found])
    reader.understood["building"] = np.array([*buildings.ids, ""], object)[found]
    return found


def _match_by_position(
    scenario: Scenario, lat_lon: Floats, found: Ints, max_distance_m: float
) -> Ints:
    """Set `found` to the nearest building for unmatched rows that have a position.

    Returns the indexes of the rows tried, including those with no building within the distance.
    """
    rows = np.flatnonzero((found < 0) & np.isfinite(lat_lon).all(axis=1))
    found[rows] = _nearest(scenario, lat_lon[rows], max_distance_m)
    return rows


def _nearest(scenario: Scenario, lat_lon: Floats, max_distance_m: float) -> Ints:
    if not len(lat_lon):
        return np.empty(0, np.int64)
    from scipy.spatial import KDTree

    xy = np.nan_to_num(
        scenario.street_map.plane.to_xy(*lat_lon.T), nan=1e9, posinf=1e9, neginf=-1e9
    )
    apart_m, index = KDTree(scenario.building_xy).query(xy)
    return np.where(apart_m <= max_distance_m, index, NOT_FOUND)


def _by_keys(reader: TableReader, ids: IdIndex, accounts: IdIndex) -> Ints:
    """Return each row's building index from its id or account column, or `NOT_FOUND`.

    Exports mix ids and accounts up, so a column is matched against whichever it holds more of.
    """
    found = np.full(len(reader), NOT_FOUND)
    for field, indexes in ((BUILDING, (ids, accounts)), (ACCOUNT, (accounts, ids))):

        def hits(heading: str, index: IdIndex) -> int:
            return sum(index.find(text) >= 0 for text in reader.table.sample(heading))

        if field.name not in reader.choices.columns:
            scores = {
                heading: (
                    any(hits(heading, i) for i in indexes),
                    hits(heading, indexes[0]) > 0,
                    -rank,
                )
                for heading in reader.free_headings()
                if (rank := _rank(reader, field, heading, indexes[0])) is not None
            }
            best = [h for h in scores if scores[h] == max(scores.values())]
            if any(
                scores[h][0] and reader.table.cells[h] != reader.table.cells[best[0]] for h in best
            ):
                raise reader.ask(field.name, best)
            reader.use(field.name, best[0] if best else "")
        if heading := reader.column(field.name):
            index = max(indexes, key=lambda index: hits(heading, index))
            found = np.where(found < 0, index.find_all(reader.texts(field.name)), found)
    return found


def _rank(reader: TableReader, field: Field, heading: str, index: IdIndex) -> int | None:
    """Rank a column as the source of building ids or accounts: lower is better, None is no match.

    An unrecognised heading ranks last, and only if most of its cells are in `index`. Numbers below
    1000 could be counts or codes, so they match only if the heading hints at a building or account.
    """
    if (rank := field.rank(heading)) is not None:
        return rank
    if ACCOUNT.rank(heading) is not None or not PLACE.fit(heading):
        return None
    sample = reader.table.sample(heading)
    is_hinted = re.search(
        expanded("{owner}|account|acct"), heading_words(heading)
    ) and not re.search(
        r"\b(count|type|zone|size|name|group|class|priority)", heading_words(heading)
    )
    telling = [text for text in sample if is_hinted or not re.fullmatch(r"[1-9]\d{0,2}", text)]
    return 9 if 2 * sum(index.find(text) >= 0 for text in telling) > len(sample) else None
