"""Converts map files as editors and Overpass write them to plain OpenStreetMap data.

osmium reads the plain format only. It keeps a way that JOSM has marked as deleted, refuses what
`out geom` and `out center` add, and cannot read JSON.
"""

import bz2
import codecs
import gzip
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias
from xml.etree import ElementTree

import osmium

from dispatchdesk.base.errors import InputError

JSON_LIMIT_MB = 100
UNPACKED_LIMIT_MB = 5000
_DIALECT_MARKERS = re.compile(
    rb"<(?:remark|center|count|area|nd [^>]{0,40}lat=)|action\s*=\s*.delete"
    rb"|visible\s*=\s*.false"
)
# Nodes that come without an id are numbered from here down, far from an editor's new objects.
_FIRST_INVENTED_ID = -(10**15)
_AREA_TAGS = {"building", "amenity"}
Element: TypeAlias = dict[str, Any]
"""A node, a way, a relation or a remark, with the keys of Overpass's JSON."""


def file_format(path: Path) -> str:
    """Return osmium's name for the file's format.

    The first bytes decide, because downloads often lose their extension.
    """
    with path.open("rb") as file:
        head = file.read(32)
    if b"OSMHeader" in head:
        return "pbf"
    return {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2", b"\xff\xe0": "o5m"}.get(head[:2], "osm")


def plain_copy(path: Path, folder: Path, warnings: list[str]) -> Path:
    """Return a file that osmium reads correctly: `path` itself, or a converted copy in `folder`.

    Errors that Overpass reports in the file are appended to `warnings`.
    """
    if not file_format(path).startswith("osm"):
        return path
    with _open(path) as file:
        head = file.read(100)
    is_json = head.lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16 + b" \t\r\n\0").startswith(b"{")
    # The markers cannot be found in UTF-16, which its zero bytes give away.
    if not (is_json or _has_dialect_markers(path) or b"\0" in head):
        return path
    copy = folder / "plain.osm.pbf"
    with _open(path) as file, osmium.SimpleWriter(str(copy)) as writer:
        output = _Output(writer)
        for element in _json_elements(path, file) if is_json else _xml_elements(file):
            if element["type"] != "remark":
                output.add(element)
            elif "error" in (remark := element["text"].strip()[:200]):
                warnings.append(
                    f"Overpass did not finish {path.name} ({remark}), so roads may be missing. "
                    "Download it again, or a smaller part."
                )
    return copy


def _open(path: Path) -> IO[bytes]:
    opener: Any = {"osm.gz": gzip.open, "osm.bz2": bz2.open}.get(file_format(path), open)
    file: IO[bytes] = opener(path, "rb")
    return file


def _has_dialect_markers(path: Path) -> bool:
    found, tail, size = False, b"", 0
    with _open(path) as file:
        while chunk := file.read(1 << 22):
            if (size := size + len(chunk)) > UNPACKED_LIMIT_MB * 1e6:
                raise InputError(
                    f"{path}: unpacked, it is past the limit of {UNPACKED_LIMIT_MB:,} MB. "
                    "Use a smaller extract."
                )
            found, tail = found or bool(_DIALECT_MARKERS.search(tail + chunk)), chunk[-100:]
    return found


def _json_elements(path: Path, file: IO[bytes]) -> Iterator[Element]:
    if len(text := file.read(JSON_LIMIT_MB * 10**6 + 1)) > JSON_LIMIT_MB * 10**6:
        raise InputError(
            f"{path}: it is past the limit of {JSON_LIMIT_MB} MB for JSON. Ask Overpass for XML."
        )
    if "elements" not in (data := json.loads(text)):
        raise InputError(
            f"{path}: it is JSON, but not OpenStreetMap's. GeoJSON does not say how roads join: "
            "export the raw OSM data."
        )
    yield from data["elements"]
    yield {"type": "remark", "text": data.get("remark", "")}


def _xml_elements(file: IO[bytes]) -> Iterator[Element]:
    events = ElementTree.iterparse(file, ("start", "end"))
    _, root = next(events)
    for event, item in events:
        if event == "end" and item.tag in ("node", "way", "relation", "remark"):
            yield {
                **item.attrib,
                "type": item.tag,
                "text": item.text or "",
                "tags": {tag.get("k", ""): tag.get("v", "") for tag in item.iter("tag")},
                "center": next((centre.attrib for centre in item.findall("center")), None),
                "nodes": [nd.get("ref") for nd in item.findall("nd")],
                "geometry": [nd.attrib for nd in item.findall("nd")],
                "members": [
                    {**member.attrib, "geometry": [nd.attrib for nd in member.iter("nd")]}
                    for member in item.iter("member")
                ],
            }
            root.clear()


class _Output:
    """Writes elements in the form of Overpass's JSON through an osmium writer."""

    def __init__(self, writer: Any) -> None:
        self._writer = writer
        self._invented: dict[tuple[float, float], int] = {}

    def add(self, element: Element) -> None:
        """Write one node, way or relation.

        A deleted object is written empty and with a higher version, so that it replaces earlier
        ones.
        """
        mutable, kind = osmium.osm.mutable, element["type"]
        if kind not in ("node", "way", "relation"):
            return
        about: Element = {"id": int(element["id"]), "version": int(element.get("version", 0))}
        if element.get("action") == "delete" or element.get("visible") in ("false", False):
            element, about["version"] = {}, about["version"] + 1
        tags = element.get("tags", {})
        if (
            (centre := element.get("center"))
            and tags.keys() & _AREA_TAGS
            and not _has_shape(element)
        ):
            if kind == "relation":
                about["id"] = _FIRST_INVENTED_ID - about["id"]
            kind, element = "way", {"geometry": _square_around(centre)}
        if kind == "node" and "lat" in element:
            self._writer.add_node(mutable.Node(location=_lon_lat(element), tags=tags, **about))
        elif kind == "way":
            self._writer.add_way(mutable.Way(nodes=self._nodes(element), tags=tags, **about))
        elif kind == "relation":
            members = element.get("members", [])
            for member in members:
                if member["type"] == "way" and member.get("geometry"):
                    way = mutable.Way(id=int(member["ref"]), nodes=self._nodes(member))
                    self._writer.add_way(way)
            roles = [(m["type"][0], int(m["ref"]), m.get("role", "")) for m in members]
            self._writer.add_relation(mutable.Relation(members=roles, tags=tags, **about))

    def _nodes(self, way: Element) -> list[int]:
        """Return the way's node ids, and write a node for each position that the way itself
        holds.
        """
        points = way.get("geometry") or [None] * len(way.get("nodes", ()))
        ids = []
        for ref, point in zip(way.get("nodes") or [None] * len(points), points, strict=True):
            at = _lon_lat(point) if point and "lat" in point else None
            if ref is None and at:
                ids.append(self._invented.setdefault(at, _FIRST_INVENTED_ID - len(self._invented)))
            else:
                ids.append(int(ref or 0))  # there is no node 0, so that leaves a gap
            if at:
                self._writer.add_node(osmium.osm.mutable.Node(id=ids[-1], location=at))
        return ids


def _has_shape(element: Element) -> bool:
    return any(point and "lat" in point for point in element.get("geometry") or ())


def _square_around(centre: Element) -> list[Element]:
    """Return an outline of about 10 m for a building or car park of which only the centre is
    given."""
    lon, lat = _lon_lat(centre)
    corners = ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))
    return [{"lon": lon + 6e-5 * east, "lat": lat + 4.5e-5 * north} for east, north in corners]


def _lon_lat(point: Element) -> tuple[float, float]:
    return float(point["lon"]), float(point["lat"])
