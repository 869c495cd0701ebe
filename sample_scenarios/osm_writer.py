"""Collects invented ways, drawn in metres, and writes them as an OpenStreetMap file."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import osmium

from dispatchdesk.base.files import replacing
from dispatchdesk.roads.plane import Plane

Point = Sequence[float]


class InventedMap:
    """Points that agree to a centimetre are one node."""

    def __init__(self, plane: Plane) -> None:
        self._plane = plane
        self._nodes: dict[tuple[float, float], int] = {}
        self._node_tags: dict[int, dict[str, str]] = {}
        self._ways: list[tuple[list[int], dict[str, str]]] = []
        self._relations: list[tuple[list[tuple[str, int, str]], dict[str, str]]] = []

    def lat_lon(self, point: Point) -> list[float]:
        return [round(degrees, 7) for degrees in self._plane.to_lat_lon(point).tolist()]

    def node(self, point: Point, tags: dict[str, str] | None = None) -> int:
        key = (round(point[0], 2), round(point[1], 2))
        number = self._nodes.setdefault(key, len(self._nodes) + 1)
        if tags:
            self._node_tags[number] = tags
        return number

    def way(self, points: Iterable[Point], tags: dict[str, str]) -> int:
        self._ways.append(([self.node(point) for point in points], tags))
        return len(self._ways)

    def relation(self, members: list[tuple[str, int, str]], tags: dict[str, str]) -> None:
        self._relations.append((members, tags))

    def write(self, path: Path) -> None:
        header, make = osmium.io.Header(), osmium.osm.mutable
        header.set("generator", "DispatchDesk")
        with replacing(path) as scratch, osmium.SimpleWriter(scratch, header=header) as out:
            for point, number in self._nodes.items():
                tags = self._node_tags.get(number, {})
                out.add_node(make.Node(id=number, location=self.lat_lon(point)[::-1], tags=tags))
            for number, (nodes, tags) in enumerate(self._ways, 1):
                out.add_way(make.Way(id=number, nodes=nodes, tags=tags))
            for number, (members, tags) in enumerate(self._relations, 1):
                out.add_relation(make.Relation(id=number, members=members, tags=tags))
