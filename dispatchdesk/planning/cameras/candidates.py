"""These functions gather candidate places for towers, and the points that towers should watch.

They come from a scenario's sites, junctions and buildings, or from the user's files.
"""

from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.planning.cameras.plan import Candidate, PointOfInterest
from dispatchdesk.planning.cameras.problem import CANDIDATE_LIMIT, POINT_LIMIT, VALUE_LIMIT
from dispatchdesk.planning.cameras.tables import flags, numbers_or, with_rows
from dispatchdesk.planning.plan import LatLon
from dispatchdesk.planning.sight.area import Area, Outline
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.columns.ids import check_ids
from dispatchdesk.tables.named_positions import locate
from dispatchdesk.tables.table import Columns, Table, read_table

JUNCTION_SPACING_M = 60
_PLACE: Columns = {"id": (), "name": (), "lat": ("latitude",), "lon": ("longitude", "lng", "long")}


def site_candidates(scenario: Scenario, area: Outline) -> list[Candidate]:
    """Return a tower candidate for each site within `area`, or for all sites if it is empty."""
    sites = scenario.sites
    return [
        Candidate(sites.ids[i], _at(sites.lat_lon[i]), sites.names[i])
        for i in _within(area, sites.lat_lon)
    ]


def junction_candidates(street_map: StreetMap, area: Outline) -> list[Candidate]:
    """Return tower candidates at the road junctions within `area`.

    Of junctions within `JUNCTION_SPACING_M` of each other, the one with most streets is kept.
    """
    segments = street_map.network.segments
    shapes, usable = segments.shapes, np.flatnonzero(segments.can_stop)
    tips = np.column_stack([shapes.starts[usable], shapes.starts[usable + 1] - 1]).ravel()
    nodes, first, streets = np.unique(
        segments.junction_node[segments.ends[usable].ravel()], return_index=True, return_counts=True
    )
    xy = shapes.xy[tips[first]]
    lat_lon = street_map.plane.to_lat_lon(xy)
    inside = _within(area, lat_lon)
    tree, crowded, candidates = KDTree(xy), set[int](), []
    for i in inside[np.argsort(-streets[inside], kind="stable")].tolist():
        if i not in crowded:
            crowded.update(tree.query_ball_point(xy[i], JUNCTION_SPACING_M))
            name = f"{segments.names[usable[first[i] // 2]] or 'Unnamed'} junction"
            candidates.append(Candidate(f"n{nodes[i]}", _at(lat_lon[i]), name))
    return candidates


def building_point(scenario: Scenario, building: int) -> PointOfInterest:
    """Return the building as a point to watch, with its alarm weight as its value."""
    buildings = scenario.buildings
    name = buildings.names[building] or buildings.addresses[building]
    at, value = _at(buildings.lat_lon[building]), float(buildings.weight[building])
    return PointOfInterest(buildings.ids[building], at, name, value)


def building_points(scenario: Scenario, area: Outline) -> list[PointOfInterest]:
    return [building_point(scenario, i) for i in _within(area, scenario.buildings.lat_lon)]


def read_candidates(path: Path, street_map: StreetMap, area: Outline = ()) -> list[Candidate]:
    table, lat_lon = _read(path, {"fixed": ("FixedSelection",)}, CANDIDATE_LIMIT, street_map)
    ids, names, fixed = table.texts("id"), table.texts("name"), flags(table, "fixed", default=False)
    return [Candidate(ids[i], _at(lat_lon[i]), names[i], fixed[i]) for i in _within(area, lat_lon)]


def read_points(path: Path, street_map: StreetMap, area: Outline = ()) -> list[PointOfInterest]:
    table, lat_lon = _read(path, {"value": ("val", "weight")}, POINT_LIMIT, street_map)
    ids, names = table.texts("id"), table.texts("name")
    values = numbers_or(1, table, "value", VALUE_LIMIT)
    return [
        PointOfInterest(ids[i], _at(lat_lon[i]), names[i], values[i])
        for i in _within(area, lat_lon)
    ]


def _read(path: Path, more: Columns, limit: int, street_map: StreetMap) -> tuple[Table, Floats]:
    table = with_rows(read_table(path, {**_PLACE, **more}, ("id", "lat", "lon"), limit))
    check_ids(table)
    return table, locate(table, street_map, "")


def _within(area: Outline, lat_lon: Floats) -> Ints:
    """Return the indices of the positions that lie in `area`, or of all if it is empty."""
    return np.flatnonzero(Area(area).holds(lat_lon)) if area else np.arange(len(lat_lon))


def _at(lat_lon: Floats) -> LatLon:
    lat, lon = lat_lon.round(7).tolist()
    return lat, lon
