"""Converts a map's closed ways, multipolygons and tagged nodes to shapely geometries."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.osm.extract import Extract, Relation, Tags


class Element(NamedTuple):
    """A tagged area or point. Its id is `n`, `w` or `r` followed by the OpenStreetMap number."""

    id: str
    tags: Tags
    geometry: Any


def read_areas(extract: Extract) -> list[Element]:
    return [*_closed_ways(extract), *_multipolygons(extract)]


def read_points(extract: Extract) -> list[Element]:
    points = shapely.points(extract.xy[[node.row for node in extract.nodes]])
    return [
        Element(f"n{node.id}", node.tags, point)
        for node, point in zip(extract.nodes, points, strict=True)
    ]


def member_lines(extract: Extract, relation: Relation) -> Any:
    """Return the parts of a relation's ways that the extract holds, as one shapely geometry."""
    ways = (extract.ways.get(member.id) for member in relation.members if member.kind == "w")
    return shapely.MultiLineString([extract.xy[run] for way in ways if way for run in way.runs()])


def _closed_ways(extract: Extract) -> Iterator[Element]:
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
            yield Element(f"w{way.id}", way.tags, polygon)


def _multipolygons(extract: Extract) -> Iterator[Element]:
    for relation in extract.relations:
        if relation.tags["type"] == "multipolygon":
            area = shapely.build_area(shapely.node(member_lines(extract, relation)))
            if not area.is_empty:
                yield Element(f"r{relation.id}", relation.tags, area)
