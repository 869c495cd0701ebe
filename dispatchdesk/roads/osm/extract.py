"""Reads the nodes, ways and relations that the program needs from an OpenStreetMap file.

The objects may come in any order.
"""

import zlib
from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import osmium

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.osm.dialects import file_format, plain_copy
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
_WAY_KEYS = _AREA_KEYS | {"addr:housenumber", "addr:interpolation", "highway", "railway", "route"}
_NODE_KEYS = (
    *("access", "vehicle", "motor_vehicle", "motorcar", "maxheight", "maxwidth"),
    "highway",
    "barrier",
    "building",
    "amenity",
    "addr:housenumber",
    "place",
    "railway",
)


class Node(NamedTuple):
    id: int
    tags: Tags
    row: int
    """The index of the node's position in `Extract.xy`."""


class Way(NamedTuple):
    id: int
    tags: Tags
    nodes: Ints
    """The way's nodes as indices into `Extract.xy`; -1 for one that the file or the box omits."""

    def runs(self) -> Iterator[Ints]:
        """Yield each stretch of two or more consecutive nodes whose positions are known."""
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
    """The content of an OpenStreetMap file, projected onto a plane.

    `node_ids` and `xy` cover all nodes. `nodes` lists only those with tags of interest.
    """

    plane: Plane
    node_ids: Ints
    xy: Floats
    nodes: list[Node]
    ways: dict[int, Way]
    relations: list[Relation]
    credit: str
    warnings: tuple[str, ...] = ()


def read_extract(path: Path, box: Box | None) -> Extract:
    warnings: list[str] = []
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            return _read(plain_copy(path, Path(folder), warnings), box, path, tuple(warnings))
    except (
        *(RuntimeError, ValueError, SyntaxError, LookupError, TypeError, AttributeError),
        *(EOFError, OSError, zlib.error, osmium.InvalidLocationError),
    ) as error:
        raise InputError(
            f"{path}: not a whole OpenStreetMap file ({str(error)[:200]}). "
            "Use a .osm, .osm.gz, .osm.bz2 or .osm.pbf file, or download it again."
        ) from error


def _objects(path: Path, kind: Any) -> Any:
    # An absolute path, because osmium would fetch a name that looks like a URL.
    return osmium.FileProcessor(osmium.io.File(str(path.resolve()), file_format(path)), kind)


def _tags(item: Any) -> Tags:
    return {tag.k: tag.v for tag in item.tags}


def _look_up(sorted_ids: Ints, ids: Ints) -> Ints:
    found = np.minimum(np.searchsorted(sorted_ids, ids), len(sorted_ids) - 1)
    return np.where(sorted_ids[found] == ids, found, -1)


def _read(path: Path, box: Box | None, shown_as: Path, warnings: tuple[str, ...]) -> Extract:
    node_ids, lat, lon = _positions(path, box, shown_as)
    # A map across the 180th meridian is centred as if longitudes ran from 0 to 360.
    around = lon % 360 if np.ptp(lon) > 180 else lon
    middle_lat, middle_lon = (
        round(float(axis.min() + axis.max()) / 2, 7) for axis in (lat, around)
    )
    plane = Plane(middle_lat, middle_lon - 360 * (middle_lon > 180))
    tagged = _objects(path, osmium.osm.NODE).with_filter(osmium.filter.KeyFilter(*_NODE_KEYS))
    found = {node.id: _tags(node) for node in tagged}
    rows = _look_up(node_ids, np.array(list(found), np.int64)).tolist()
    nodes = [Node(*node, row) for node, row in zip(found.items(), rows, strict=True) if row >= 0]
    relations = _relations(path)
    members = {m.id for relation in relations for m in relation.members if m.kind == "w"}
    ways = _ways(path, node_ids, members)
    invented = _objects(path, osmium.osm.NODE).header.get("generator") == "DispatchDesk"
    credit = "An invented map" if invented else "© OpenStreetMap contributors"
    return Extract(plane, node_ids, plane.to_xy(lat, lon), nodes, ways, relations, credit, warnings)


def _ways(path: Path, node_ids: Ints, members: set[int]) -> dict[int, Way]:
    """Read the ways that have tags of interest or are among the relations' `members`, by id.

    A way may occur twice: in two versions, or once whole and once as a relation's bare member.
    """
    ways: dict[int, Way] = {}
    versions: dict[int, int] = {}
    for item in _objects(path, osmium.osm.WAY):
        tags, known = _tags(item), ways.get(item.id)
        if not (known or item.id in members or not _WAY_KEYS.isdisjoint(tags)):
            continue
        nodes = _look_up(node_ids, np.array([node.ref for node in item.nodes], np.int64))
        if known and item.version <= versions[item.id]:
            ways[item.id] = Way(
                item.id,
                known.tags or tags,
                known.nodes if known.tags and len(known.nodes) else nodes,
            )
        elif known or not len(nodes) or nodes.max() >= 0:
            ways[item.id], versions[item.id] = Way(item.id, tags, nodes), item.version
    return {id_: way for id_, way in ways.items() if len(way.nodes) and way.nodes.max() >= 0}


def _located(path: Path) -> Iterator[tuple[int, Any]]:
    """Yield each node's id and location.

    This includes the locations that `osmium add-locations-to-ways` stores in the ways.
    """
    nodes = _objects(path, osmium.osm.NODE)
    features = {nodes.header.get(f"pbf_optional_feature_{n}") for n in range(4)}
    yield from ((node.id, node.location) for node in nodes)
    if "LocationsOnWays" in features:
        for way in _objects(path, osmium.osm.WAY):
            yield from ((node.ref, node.location) for node in way.nodes)


def _positions(path: Path, box: Box | None, shown_as: Path) -> tuple[Ints, Floats, Floats]:
    edge = box or Box(-90, -180, 90, 180)
    south, north = edge.south - MARGIN_DEG, edge.north + MARGIN_DEG
    west, width = edge.west - MARGIN_DEG, edge.width + 2 * MARGIN_DEG
    ids, lats, lons = array("q"), array("d"), array("d")
    for id_, location in _located(path):
        lat, lon = location.y / 1e7, location.x / 1e7
        if south <= lat <= north and (lon - west) % 360 <= width:
            ids.append(id_)
            lats.append(lat)
            lons.append(lon)
            if len(ids) > NODE_LIMIT:
                raise InputError(
                    f"{shown_as}: more than the limit of {NODE_LIMIT:,} nodes. Cut it with --box."
                )
    if not ids:
        remedy = "Check the box: SOUTH,WEST,NORTH,EAST." if box else "Use another extract."
        raise InputError(
            f"{shown_as}: there is nothing {'in the box' if box else 'in it'}. {remedy}"
        )
    node_ids, from_end = np.unique(ids[::-1], return_index=True)  # of two versions, the later
    return node_ids, np.array(lats)[-1 - from_end], np.array(lons)[-1 - from_end]


def _relations(path: Path) -> list[Relation]:
    relations: dict[int, Relation] = {}
    for relation in _objects(path, osmium.osm.RELATION):
        tags = _tags(relation)
        kind = tags.get("type", "")
        is_area = kind == "multipolygon" and not _AREA_KEYS.isdisjoint(tags)
        is_district = kind == "boundary" and "place" in tags
        if is_area or is_district or kind.startswith(("restriction", "associatedStreet")):
            members = [Member(m.type, m.ref, m.role) for m in relation.members]
            relations[relation.id] = Relation(relation.id, tags, members)
        elif relation.version:  # a later version that no longer matters, and not a bare repeat
            relations.pop(relation.id, None)
    return list(relations.values())
