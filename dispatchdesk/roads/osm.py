"""Reading the parts of an OpenStreetMap file that matter here, in whatever order they come."""

from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.plane import Box, Plane

Tags = Mapping[str, str]
MAP_LIMIT_MB = 500
NODE_LIMIT = 6_000_000
# Roads are kept this far (about 500 m) beyond a box, so that its edge does not cut them apart.
MARGIN_DEG = 0.005
_AREA_KEYS = {
    *("building", "amenity", "natural", "waterway", "landuse", "leisure"),
    *("place", "aeroway", "man_made"),
}
_WAY_KEYS = _AREA_KEYS | {"addr:housenumber", "addr:interpolation", "highway", "railway"}
_NODE_KEYS = ("highway", "barrier", "building", "amenity", "addr:housenumber", "place", "railway")


class Node(NamedTuple):
    id: int
    tags: Tags
    row: int
    """In `Extract.xy`."""


class Way(NamedTuple):
    id: int
    tags: Tags
    nodes: Ints
    """Indices into `Extract.xy`; -1 for a node that the file or the box leaves out."""

    def runs(self) -> Iterator[Ints]:
        """The stretches whose nodes are all known."""
        gaps = np.flatnonzero(self.nodes < 0)
        for run in np.split(self.nodes, gaps) if len(gaps) else (self.nodes,):
            if len(known := run[run >= 0]) > 1:
                yield known


class Member(NamedTuple):
    kind: str
    id: int
    role: str


class Relation(NamedTuple):
    id: int
    tags: Tags
    members: list[Member]


@dataclass(frozen=True)
class Extract:
    plane: Plane
    node_ids: Ints
    xy: Floats
    nodes: list[Node]
    ways: dict[int, Way]
    relations: list[Relation]
    credit: str


def read_extract(path: Path, box: Box | None) -> Extract:
    try:
        return _read(path, box)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path}: not a whole OpenStreetMap file ({error}). "
            "Use a .osm, .osm.gz, .osm.bz2 or .osm.pbf file, or download it again."
        ) from error


def _source(path: Path) -> Any:
    """The file with its format taken from its first bytes: downloads often lose their ending."""
    with path.open("rb") as file:
        head = file.read(32)
    if b"OSMHeader" in head:
        form = "pbf"
    else:
        form = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}.get(head[:2], "osm")
    # An absolute path, because osmium would fetch a name that looks like a URL.
    return osmium.io.File(str(path.resolve()), form)


def _objects(path: Path, kind: Any) -> Any:
    return osmium.FileProcessor(_source(path), kind)


def _tags(item: Any) -> Tags:
    return {tag.k: tag.v for tag in item.tags}


def _look_up(sorted_ids: Ints, ids: Ints) -> Ints:
    found = np.minimum(np.searchsorted(sorted_ids, ids), len(sorted_ids) - 1)
    return np.where(sorted_ids[found] == ids, found, -1)


def _read(path: Path, box: Box | None) -> Extract:
    node_ids, lat, lon = _positions(path, box)
    plane = Plane(*(round(float(axis.min() + axis.max()) / 2, 7) for axis in (lat, lon)))
    tagged = _objects(path, osmium.osm.NODE).with_filter(osmium.filter.KeyFilter(*_NODE_KEYS))
    found = [(node.id, _tags(node)) for node in tagged]
    indices = _look_up(node_ids, np.array([id_ for id_, _ in found], np.int64)).tolist()
    nodes = [Node(*node, index) for node, index in zip(found, indices, strict=True) if index >= 0]
    relations = _relations(path)
    members = {m.id for relation in relations for m in relation.members if m.kind == "w"}
    ways = {}
    for way in _objects(path, osmium.osm.WAY):
        tags = _tags(way)
        if way.id in members or not _WAY_KEYS.isdisjoint(tags):
            refs = _look_up(node_ids, np.array([node.ref for node in way.nodes], np.int64))
            if len(refs) and refs.max() >= 0:
                ways[way.id] = Way(way.id, tags, refs)
    invented = _objects(path, osmium.osm.NODE).header.get("generator") == "DispatchDesk"
    credit = "An invented map" if invented else "© OpenStreetMap contributors"
    return Extract(plane, node_ids, plane.to_xy(lat, lon), nodes, ways, relations, credit)


def _positions(path: Path, box: Box | None) -> tuple[Ints, Floats, Floats]:
    edge = box or Box(-90, -180, 90, 180)
    south, west = edge.south - MARGIN_DEG, edge.west - MARGIN_DEG
    north, east = edge.north + MARGIN_DEG, edge.east + MARGIN_DEG
    ids, lats, lons = array("q"), array("d"), array("d")
    for node in _objects(path, osmium.osm.NODE):
        location = node.location
        lat, lon = location.y / 1e7, location.x / 1e7
        if south <= lat <= north and west <= lon <= east:
            ids.append(node.id)
            lats.append(lat)
            lons.append(lon)
            if len(ids) > NODE_LIMIT:
                raise InputError(
                    f"{path}: more than the limit of {NODE_LIMIT:,} nodes. Cut it with --box."
                )
    if not ids:
        remedy = "Check the box: SOUTH,WEST,NORTH,EAST." if box else "Use another extract."
        raise InputError(f"{path}: there is nothing {'in the box' if box else 'in it'}. {remedy}")
    node_ids, first = np.unique(ids, return_index=True)
    return node_ids, np.array(lats)[first], np.array(lons)[first]


def _relations(path: Path) -> list[Relation]:
    relations = []
    for relation in _objects(path, osmium.osm.RELATION):
        tags = _tags(relation)
        kind = tags.get("type", "")
        is_area = kind == "multipolygon" and not _AREA_KEYS.isdisjoint(tags)
        is_district = kind == "boundary" and "place" in tags
        if is_area or is_district or kind.startswith(("restriction", "associatedStreet")):
            members = [Member(m.type, m.ref, m.role) for m in relation.members]
            relations.append(Relation(relation.id, tags, members))
    return relations
