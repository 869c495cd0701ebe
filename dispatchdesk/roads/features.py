"""What stands beside the roads: buildings, car parks, and the scenery that a map shows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.osm import Extract, Tags
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.tags import Access, access

_WATER = {"natural": {"water", "bay"}, "waterway": {"riverbank", "dock"}, "landuse": {"reservoir"}}
_GREEN = {
    "leisure": {"park", "garden", "pitch", "golf_course", "nature_reserve", "stadium"},
    "landuse": {"forest", "grass", "meadow", "cemetery", "recreation_ground", "allotments"},
    "natural": {"wood", "scrub", "heath"},
}
_INDUSTRY = {"landuse": {"industrial", "commercial", "retail", "railway"}}
_UNUSABLE_PARKING = {"underground", "multi-storey", "rooftop", "garage_boxes", "sheds", "carports"}


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Points of one kind. An id is `n`, `w` or `r` and the OpenStreetMap number."""

    ids: list[str]
    names: list[str]
    addresses: list[str]
    xy: Floats

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Features:
    buildings: Landmarks
    car_parks: Landmarks
    outlines: Lines
    water: Lines
    green: Lines
    industry: Lines
    streams: Lines
    railways: Lines


class _Shape(NamedTuple):
    id: str
    tags: Tags
    geometry: Any


def read_features(extract: Extract, box: Box | None) -> Features:
    areas = list(_areas(extract))
    points = [
        _Shape(f"n{node.id}", node.tags, shapely.Point(extract.xy[node.row]))
        for node in extract.nodes
    ]

    def matching(wanted: dict[str, set[str]]) -> list[Any]:
        return [a.geometry for a in areas if any(a.tags.get(k) in v for k, v in wanted.items())]

    def lines(key: str, *values: str) -> Lines:
        ways = (way for way in extract.ways.values() if way.tags.get(key) in values)
        visible = (way for way in ways if way.tags.get("tunnel", "no") == "no")
        return Lines.join([extract.xy[run] for way in visible for run in way.runs()])

    outlines = [area for area in areas if _is_building(area.tags)]
    buildings = _addressed(outlines, points) + [p for p in points if _is_building(p.tags)]
    return Features(
        buildings=_landmarks(buildings, extract, box),
        car_parks=_landmarks([s for s in areas + points if _is_car_park(s.tags)], extract, box),
        outlines=Lines.rings_of([area.geometry for area in outlines]),
        water=Lines.rings_of(matching(_WATER) + _sea(lines("natural", "coastline"))),
        green=Lines.rings_of(matching(_GREEN)),
        industry=Lines.rings_of(matching(_INDUSTRY)),
        streams=lines("waterway", "river", "stream", "canal"),
        railways=lines("railway", "rail", "light_rail"),
    )


def _is_building(tags: Tags) -> bool:
    return tags.get("building", "no") != "no"


def _is_car_park(tags: Tags) -> bool:
    return (
        tags.get("amenity") == "parking"
        and tags.get("parking") not in _UNUSABLE_PARKING
        and tags.get("location") != "underground"
        and (access(tags) is Access.OPEN or tags.get("access") == "customers")
    )


def _areas(extract: Extract) -> Iterator[_Shape]:
    closed = [
        way
        for way in extract.ways.values()
        if len(way.nodes) > 3 and way.nodes[0] == way.nodes[-1] and way.nodes.min() >= 0
    ]
    if closed:
        rings = Lines.join([extract.xy[way.nodes] for way in closed])
        owners = np.repeat(np.arange(len(rings)), np.diff(rings.starts))
        polygons = shapely.polygons(shapely.linearrings(rings.xy, indices=owners))
        for way, polygon in zip(closed, polygons, strict=True):
            yield _Shape(f"w{way.id}", way.tags, polygon)
    for relation in extract.relations:
        if relation.tags["type"] == "multipolygon":
            ways = (extract.ways.get(m.id) for m in relation.members if m.kind == "w")
            edges = [extract.xy[run] for way in ways if way for run in way.runs()]
            area = shapely.build_area(shapely.node(shapely.MultiLineString(edges)))
            if not area.is_empty:
                yield _Shape(f"r{relation.id}", relation.tags, area)


def _sea(coast: Lines) -> list[Any]:
    """The faces that lie to the right of the coastline, which is where the sea is mapped."""
    if not len(coast):
        return []
    lines = coast.geometries()
    frame = shapely.box(*shapely.total_bounds(lines)).buffer(-1)
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([*lines, frame.boundary])]))
    start, step = coast.xy[coast.starts[:-1]], np.diff(coast.xy, axis=0)[coast.starts[:-1]]
    right = step[:, ::-1] * (0.01, -0.01)
    wet, dry = (shapely.points(start + step / 2 + side * right) for side in (1, -1))
    # A coastline with a gap leaves one face on both of its sides; that face stays land.
    return [face for face in faces if face.contains(wet).sum() > 10 * face.contains(dry).sum()]


def _address(tags: Tags) -> str:
    street = tags.get("addr:street") or tags.get("addr:place", "")
    return f"{street} {tags.get('addr:housenumber', '')}".strip() if street else ""


def _addressed(outlines: list[_Shape], points: list[_Shape]) -> list[_Shape]:
    """The outlines; one with no address takes that of an address node inside it."""
    numbered = [point for point in points if _address(point.tags)]
    inside: dict[int, Tags] = defaultdict(dict)
    if numbered and outlines:
        tree = shapely.STRtree([outline.geometry for outline in outlines])
        for point, outline in tree.query([p.geometry for p in numbered], "intersects").T.tolist():
            inside[outline] = {k: v for k, v in numbered[point].tags.items() if k[:5] == "addr:"}
    return [
        outline if _address(outline.tags) else outline._replace(tags={**outline.tags, **inside[i]})
        for i, outline in enumerate(outlines)
    ]


def _landmarks(shapes: list[_Shape], extract: Extract, box: Box | None) -> Landmarks:
    geometries = np.array([shape.geometry for shape in shapes], object)
    xy = shapely.get_coordinates(shapely.centroid(geometries))
    if box and shapes:
        inside = np.flatnonzero(box.holds(*extract.plane.to_lat_lon(xy).T))
        shapes, xy = [shapes[i] for i in inside], xy[inside]
    return Landmarks(
        ids=[shape.id for shape in shapes],
        names=[shape.tags.get("name", "") for shape in shapes],
        addresses=[_address(shape.tags) for shape in shapes],
        xy=xy,
    )
