"""Collects a map's labels: the names of places, streets and rivers, and house numbers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self

import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats, Ints, offsets
from dispatchdesk.roads.basemap.features import (
    GREEN,
    INDUSTRY,
    WATER,
    TagValues,
    has_any,
    is_building,
)
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.osm.areas import Element, member_lines
from dispatchdesk.roads.osm.extract import Extract, Tags


class PlaceKind(IntEnum):
    """The kinds of named place, the most prominent first. Stored maps refer to these numbers."""

    CITY = 0
    TOWN = 1
    DISTRICT = 2
    VILLAGE = 3
    NEIGHBOURHOOD = 4
    WATER = 5
    PARK = 6
    STATION = 7
    LANDMARK = 8
    """A school, a hospital, a works, a square or the like."""
    BUILDING = 9


_KINDS: dict[PlaceKind, TagValues] = {
    PlaceKind.CITY: {"place": {"city"}},
    PlaceKind.TOWN: {"place": {"town", "borough"}},
    PlaceKind.DISTRICT: {"place": {"suburb", "quarter"}},
    PlaceKind.VILLAGE: {"place": {"village"}},
    PlaceKind.NEIGHBOURHOOD: {
        "place": {"neighbourhood", "hamlet", "locality", "island", "islet"},
        "landuse": {"residential"},
    },
    PlaceKind.WATER: {**WATER, "leisure": {"marina"}},
    PlaceKind.PARK: {
        "leisure": {*GREEN["leisure"], "nature_reserve"} - {"pitch", "playground"},
        "landuse": {*GREEN["landuse"], "forest"},
        "natural": {*GREEN["natural"], "wood", "beach"},
    },
    PlaceKind.STATION: {"railway": {"station", "halt"}},
    PlaceKind.LANDMARK: {
        "amenity": {
            *("hospital", "school", "college", "university", "townhall", "police", "fire_station"),
            *("place_of_worship", "marketplace", "prison", "theatre", "bus_station"),
        },
        "landuse": {*INDUSTRY["landuse"], "commercial", "retail"},
        "aeroway": {"aerodrome"},
        "place": {"square", "isolated_dwelling", "farm"},
    },
}
# A locality that has a boundary this wide is a district, as in the suburbs of the United States.
# One that is only a point is a named spot where nobody lives.
_DISTRICT_M = 1500


@dataclass(frozen=True, eq=False)
class NamedPoints:
    """Labels that belong to points, each with its text, position and `PlaceKind`.

    `size_m` is the side of a square as large as the place, or 0 if it is mapped as a point.
    """

    texts: list[str]
    xy: Floats
    kind: Ints
    size_m: Floats

    @classmethod
    def of(cls, rows: Iterable[tuple[str, Any, int, float]]) -> Self:
        """Build the labels from rows of (text, shapely point, kind, size in metres)."""
        texts, points, kinds, sizes = list(zip(*rows, strict=True)) or ((), (), (), ())
        xy = shapely.get_coordinates(np.array(points, object)).astype(np.float32)
        return cls(list(texts), xy, np.array(kinds, np.uint8), np.array(sizes, np.float32))


@dataclass(frozen=True, eq=False)
class NamedLines:
    """Labels that run along lines, such as street names.

    `rank` is a road's class. For waterways it is 1 for a stream and 0 for a river or a canal.
    """

    texts: list[str]
    lines: Lines
    rank: Ints

    @classmethod
    def joined(cls, pieces: Iterable[tuple[str, int, Floats]]) -> Self:
        """Merge pieces of (text, rank, points) into lines, where they touch and share text and
        rank.

        Pieces with no text are left out.
        """
        groups: dict[tuple[str, int], list[Floats]] = defaultdict(list)
        for text, rank, xy in pieces:
            if text:
                groups[text, rank].append(xy)
        if not groups:
            return cls([], Lines.join([]), np.empty(0, np.uint8))
        lines = Lines.join([xy for group in groups.values() for xy in group]).geometries()
        owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups.values()])
        merged = shapely.line_merge(shapely.multilinestrings(lines, indices=owners))
        parts, owner = shapely.get_parts(merged, return_index=True)
        parts, keys = shapely.simplify(parts, 1, preserve_topology=False), list(groups)
        return cls(
            [keys[index][0] for index in owner],
            Lines(shapely.get_coordinates(parts), offsets(shapely.get_num_coordinates(parts))),
            np.array([keys[index][1] for index in owner], np.uint8),
        )


def place_names(extract: Extract, elements: list[Element]) -> NamedPoints:
    """Return the named places, the most prominent first. One that is mapped twice is listed
    once.
    """
    rows = []
    for element in (*elements, *_bounded_places(extract)):
        if (name := element.tags.get("name")) and (kind := _kind(element.tags)) is not None:
            size_m = float(np.sqrt(element.geometry.area))
            if element.tags.get("place") == "locality" and not 0 < size_m < _DISTRICT_M:
                kind = PlaceKind.DISTRICT if size_m else PlaceKind.LANDMARK
            rows.append((name, _middle(element.geometry), kind, size_m))
    rows.sort(key=lambda row: (row[2], row[2] <= PlaceKind.VILLAGE and row[3] > 0, -row[3]))
    kept: list[tuple[str, Any, int, float]] = []
    namesakes: dict[tuple[str, bool], list[Any]] = defaultdict(list)
    for name, point, kind, size_m in rows:
        others = namesakes[name, kind is PlaceKind.STATION]
        if not shapely.dwithin(point, others, max(size_m, 300)).any():
            others.append(point)
            kept.append((name, point, kind, size_m))
    return NamedPoints.of(kept)


def house_numbers(elements: list[Element]) -> NamedPoints:
    numbered = [element for element in elements if element.tags.get("addr:housenumber")]
    points = shapely.centroid(np.array([element.geometry for element in numbered], object))
    return NamedPoints.of(
        (element.tags["addr:housenumber"], point, PlaceKind.BUILDING, 0)
        for element, point in zip(numbered, points, strict=True)
    )


def _kind(tags: Tags) -> PlaceKind | None:
    found = (kind for kind, wanted in _KINDS.items() if has_any(tags, wanted))
    return next(found, PlaceKind.BUILDING if is_building(tags) else None)


def _middle(geometry: Any) -> Any:
    centre = geometry.centroid
    return centre if geometry.intersects(centre) else geometry.point_on_surface()


def _bounded_places(extract: Extract) -> Iterator[Element]:
    """Yield the places that are mapped as boundary relations, as areas.

    An incomplete boundary gives its convex hull, except that of a city or a town, which is skipped.
    """
    for relation in extract.relations:
        if relation.tags["type"] == "boundary":
            edges = member_lines(extract, relation)
            area = shapely.build_area(shapely.node(edges))
            # Part of a town's boundary says nothing of where its centre is.
            if area.is_empty and relation.tags.get("place") not in ("city", "town"):
                area = edges.convex_hull
            if area.area:
                yield Element(f"r{relation.id}", relation.tags, area)
