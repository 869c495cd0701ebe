"""Reads a map's addresses from buildings, nodes and interpolation lines."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.osm.extract import Extract, Tags, Way

_STEPS = {"odd": 2, "even": 2, "all": 1}
_INTERPOLATION_LIMIT = 500


@dataclass(frozen=True, eq=False)
class Addresses:
    texts: list[str]
    """Each address as its street and then its number, such as `Larch Road 12-14`."""
    localities: list[str]
    """Each address's postcode and town, joined by a comma. Empty if neither is mapped."""
    xy: Floats


class _Address(NamedTuple):
    text: str
    locality: str
    xy: Any


def read_addresses(extract: Extract, shapes: Sequence[Any]) -> Addresses:
    """Return the addresses on `shapes`, followed by those interpolated along address lines.

    Each shape has an `id`, `tags` and a `geometry`. An address that is mapped is not also
    interpolated.
    """
    streets = _associated_streets(extract)
    numbered = [shape for shape in shapes if "addr:housenumber" in shape.tags]
    centres = shapely.centroid(np.array([shape.geometry for shape in numbered], object))
    found = [
        _Address(f"{street} {number}", _locality(shape.tags), xy)
        for shape, xy in zip(numbered, shapely.get_coordinates(centres), strict=True)
        for street, number in _streets_and_numbers(shape.tags, streets.get(shape.id, ""))
    ]
    mapped = {address[:2] for address in found}
    numbers = {node.row: node.tags for node in extract.nodes if "addr:housenumber" in node.tags}
    for way in extract.ways.values():
        if "addr:interpolation" in way.tags:
            found += [a for a in _interpolated(extract, way, numbers) if a[:2] not in mapped]
    xy = np.array([address.xy for address in found], float).reshape(-1, 2)
    return Addresses([a.text for a in found], [a.locality for a in found], xy)


def _associated_streets(extract: Extract) -> dict[str, str]:
    """Return the street of each member of an `associatedStreet` relation, by the member's id.

    Such relations are the usual way to map addresses in France.
    """
    return {
        f"{member.kind}{member.id}": relation.tags.get("name", "")
        for relation in extract.relations
        if relation.tags["type"] == "associatedStreet"
        for member in relation.members
    }


def _streets_and_numbers(tags: Tags, associated: str) -> Iterator[tuple[str, str]]:
    if street := tags.get("addr:street") or associated or tags.get("addr:place"):
        for number in re.split(r"[;,]", tags["addr:housenumber"]):
            yield street, number.strip()


def _locality(tags: Tags) -> str:
    postcode, town = tags.get("addr:postcode", ""), tags.get("addr:city", "")
    return f"{postcode},{town}" if postcode or town else ""


def _interpolated(extract: Extract, way: Way, numbers: dict[int, Tags]) -> Iterator[_Address]:
    """Yield evenly spaced addresses between the numbered nodes of an interpolation line."""
    kind = way.tags["addr:interpolation"]
    for run in way.runs():
        anchors = [(at, numbers[node]) for at, node in enumerate(run.tolist()) if node in numbers]
        for (start, first), (end, last) in pairwise(anchors):
            tags = {**last, **first, **way.tags}
            street = tags.get("addr:street") or tags.get("addr:place")
            line = shapely.LineString(extract.xy[run[start : end + 1]])
            between = _between(first["addr:housenumber"], last["addr:housenumber"], kind)
            for number, share in between if street else ():
                point = line.interpolate(share, normalized=True)
                yield _Address(f"{street} {number}", _locality(tags), (point.x, point.y))


def _between(first: str, last: str, kind: str) -> list[tuple[str, float]]:
    """Return the house numbers strictly between `first` and `last`.

    Each comes with its share of the distance from `first`. `kind` is the `addr:interpolation` tag.
    """
    ends = [re.fullmatch(r"(\d{1,6}) ?([a-z]?)", text.lower()) for text in (first, last)]
    if not (ends[0] and ends[1]):
        return []
    if kind == "alphabetic":
        low, high = (ord(end[2] or "`") for end in (ends[0], ends[1]))
        step = int(ends[0][1] == ends[1][1])
    else:
        low, high = int(ends[0][1]), int(ends[1][1])
        step = int(kind) if kind.isdecimal() else _STEPS.get(kind, 0)
    if not step or abs(high - low) > _INTERPOLATION_LIMIT * step:
        return []
    values = range(low, high, step if high > low else -step)[1:]
    return [
        (f"{ends[0][1]}{chr(n)}" if kind == "alphabetic" else str(n), (n - low) / (high - low))
        for n in values
    ]
