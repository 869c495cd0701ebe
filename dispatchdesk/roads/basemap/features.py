"""Reads the features beside the roads: buildings, car parks, water, parks and railways."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.osm.areas import Element
from dispatchdesk.roads.osm.extract import Extract, Tags
from dispatchdesk.roads.osm.tags import Access, access
from dispatchdesk.roads.plane import Box

TagValues = Mapping[str, Collection[str]]
WATER: TagValues = {
    "natural": {"water", "bay"},
    "waterway": {"riverbank", "dock"},
    "landuse": {"reservoir"},
}
GREEN: TagValues = {
    "leisure": {"park", "garden", "pitch", "golf_course", "stadium", "playground", "common"},
    "landuse": {"grass", "cemetery", "recreation_ground", "allotments", "village_green"},
    "natural": {"scrub", "heath", "grassland", "wetland"},
}
INDUSTRY: TagValues = {"landuse": {"industrial", "railway", "port", "quarry", "military"}}
_UNUSABLE_PARKING = {"underground", "multi-storey", "rooftop", "garage_boxes", "sheds", "carports"}
# An address node is often put at the gate or the pavement, this near to its building.
_BESIDE_M = 15


@dataclass(frozen=True, eq=False)
class Landmarks:
    """A map's buildings or its car parks, as points with names and addresses.

    An id is `n`, `w` or `r` (node, way or relation) followed by the OpenStreetMap number.
    """

    ids: list[str]
    names: list[str]
    addresses: list[str]
    xy: Floats

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Features:
    """A map's buildings, car parks, main areas, streams and railways.

    `outlines` (of buildings), `water`, `green` and `industry` are the rings of areas.
    """

    buildings: Landmarks
    car_parks: Landmarks
    outlines: Lines
    water: Lines
    green: Lines
    industry: Lines
    streams: Lines
    railways: Lines


def read_features(
    extract: Extract, areas: list[Element], points: list[Element], box: Box | None
) -> Features:
    """Read a map's features. With a `box`, only the buildings and car parks inside it are
    listed.
    """

    def on_the_surface(key: str, *values: str) -> Lines:
        ways = (way for way in extract.ways.values() if way.tags.get(key) in values)
        visible = (way for way in ways if way.tags.get("tunnel", "no") == "no")
        return Lines.join([extract.xy[run] for way in visible for run in way.runs()])

    outlines = [area for area in areas if is_building(area.tags)]
    land = [area for area in areas if not is_building(area.tags)]
    buildings = _addressed(outlines, points) + [p for p in points if is_building(p.tags)]
    return Features(
        buildings=_landmarks(buildings, extract, box),
        car_parks=_landmarks([s for s in areas + points if _is_car_park(s.tags)], extract, box),
        outlines=Lines.rings_of([area.geometry for area in outlines]),
        water=rings_tagged(land, WATER),
        green=rings_tagged(land, GREEN),
        industry=rings_tagged(land, INDUSTRY),
        streams=on_the_surface("waterway", "river", "stream", "canal"),
        railways=on_the_surface("railway", "rail", "light_rail", "narrow_gauge", "subway"),
    )


def has_any(tags: Tags, wanted: TagValues) -> bool:
    return any(tags.get(key) in values for key, values in wanted.items())


def rings_tagged(areas: list[Element], wanted: TagValues) -> Lines:
    """Return the rings of the areas that have one of the `wanted` tags."""
    return Lines.rings_of([area.geometry for area in areas if has_any(area.tags, wanted)])


def is_building(tags: Tags) -> bool:
    return tags.get("building", "no") != "no"


def _is_car_park(tags: Tags) -> bool:
    return (
        tags.get("amenity") == "parking"
        and tags.get("parking") not in _UNUSABLE_PARKING
        and tags.get("location") != "underground"
        and (access(tags) is Access.OPEN or tags.get("access") == "customers")
    )


def _address(tags: Tags) -> str:
    street = tags.get("addr:street") or tags.get("addr:place", "")
    return f"{street} {tags.get('addr:housenumber', '')}".strip() if street else ""


def _addressed(outlines: list[Element], points: list[Element]) -> list[Element]:
    """Return the buildings' outlines, with missing addresses taken from nearby address nodes.

    A node counts only for the outline nearest to it, so a neighbour never gets its address. Of
    several nodes, an outline takes the nearest.
    """
    nodes = [p for p in points if "addr:housenumber" in p.tags and _address(p.tags)]
    if not nodes or not outlines:
        return outlines
    pairs: Any
    pairs, apart_m = shapely.STRtree([outline.geometry for outline in outlines]).query_nearest(
        [node.geometry for node in nodes], _BESIDE_M, return_distance=True
    )
    addressed = list(outlines)
    for node, index in pairs.T[np.argsort(apart_m, kind="stable")].tolist():
        outline, tags = addressed[index], nodes[node].tags
        if not ("addr:housenumber" in outline.tags and _address(outline.tags)):
            address = {key: value for key, value in tags.items() if key.startswith("addr:")}
            addressed[index] = outline._replace(tags={**outline.tags, **address})
    return addressed


def _landmarks(elements: list[Element], extract: Extract, box: Box | None) -> Landmarks:
    geometries = np.array([element.geometry for element in elements], object)
    xy = shapely.get_coordinates(shapely.centroid(geometries))
    if box and elements:
        inside = np.flatnonzero(box.holds(*extract.plane.to_lat_lon(xy).T))
        elements, xy = [elements[i] for i in inside], xy[inside]
    return Landmarks(
        ids=[element.id for element in elements],
        names=[element.tags.get("name", "") for element in elements],
        addresses=[_address(element.tags) for element in elements],
        xy=xy,
    )
