"""Finds streets, crossings, places and addresses on the map by the beginnings of their words.

Unlike in `building_search`, the middle of a word does not match: `ash` does not find Washington.
"""

import heapq
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.basemap.cartography import cartography_of_roads
from dispatchdesk.roads.basemap.names import NamedLines, PlaceKind
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.tables.files.text import plain

_BETWEEN_STREETS = re.compile(r"\s*[&/×@+]\s*|\s(?:and|at|x)\s")
# Stretches of one name that lie farther apart are different streets; junctions likewise.
_ONE_STREET_M, _ONE_CROSSING_M = 600, 150
_NEAR_M = 3000
_POINT_SPAN_M = {PlaceKind.CITY: 6000, PlaceKind.TOWN: 3000, PlaceKind.DISTRICT: 1800}
_POINT_SPAN_M |= {PlaceKind.VILLAGE: 1500, PlaceKind.NEIGHBOURHOOD: 900}
_NO_LINES = Lines.join([])


class FoundPlace(NamedTuple):
    """A street, crossing, place or address that matches a query, and where it is on the map."""

    name: str
    kind: str
    """The kind of place, as shown to the user: `street`, `crossing`, `park` and so on."""
    near: str
    """The nearest district or village, to tell places of the same name apart. It may be empty."""
    xy: Floats
    span_m: float
    """The approximate width of the place, for zooming to it; 0 for a point."""
    exact: bool
    """Whether the query gave the place's full name. A crossing always counts as exact."""
    lines: Lines = _NO_LINES


class _Index:
    """Finds the texts in which each word of a query begins a word, ignoring case and accents."""

    def __init__(self, texts: Sequence[str]) -> None:
        self.rows: dict[str, list[int]] = defaultdict(list)
        for row, text in enumerate(texts):
            if text:
                self.rows[text].append(row)
        self._keys = {text: _key(text) for text in self.rows}

    def holding(self, query: str) -> list[str]:
        words = [f" {word}" for word in _key(query).split()]
        found = list(self._keys) if words else []
        for word in words:
            found = [text for text in found if word in self._keys[text]]
        return found

    def best(self, query: str, count: int) -> list[str]:
        whole = _key(query)
        return heapq.nsmallest(
            count, self.holding(query), key=lambda t: _rank(whole, self._keys[t])
        )


def _key(text: str) -> str:
    return "".join(f" {word}" for word in re.findall(r"[^\W_]+", plain(text)))


def _rank(query_key: str, key: str) -> tuple[bool, bool, int]:
    return key != query_key, not key.startswith(query_key), len(key)


class PlaceFinder:
    """Searches a street map's place names, streets, rivers, crossings and addresses."""

    def __init__(self, street_map: StreetMap) -> None:
        self._segments, self._buildings = street_map.network.segments, street_map.features.buildings
        self._map = street_map.cartography or cartography_of_roads(self._segments)
        self._places, self._roads = _Index(self._map.places.texts), _Index(self._segments.names)
        self._lines = [
            (kind, named, _Index(named.texts))
            for kind, named in (
                ("street", self._map.streets),
                ("road", self._map.road_numbers),
                ("river", self._map.rivers),
            )
        ]
        kinds = self._map.places.kind
        self._districts = np.flatnonzero(
            (kinds > PlaceKind.CITY) & (kinds <= PlaceKind.NEIGHBOURHOOD)
        )

    def find(self, query: str, count: int) -> list[FoundPlace]:
        """Return up to `count` places that match the query, the best first.

        Two street names with `&`, `/` or `and` between them find their crossings.
        """
        query, found = query[:200], [*self._named_points(query[:200], count)]
        for kind, named, index in self._lines:
            found += islice(self._named_lines(kind, named, index, query, count), count)
        if re.search(r"\d", query):
            found += islice(self._addresses(query, count), count)
        found.sort(key=lambda place: _rank(_key(query), _key(place.name)))
        found += islice(self._crossings(query), count)
        return sorted(found, key=lambda place: not place.exact)[:count]

    @cached_property
    def _address_index(self) -> _Index:
        return _Index(self._buildings.addresses)

    def _place(self, name: str, kind: str, xy: Floats, span_m: float, query: str) -> FoundPlace:
        apart_m = np.hypot(*(self._map.places.xy[self._districts] - xy).T)
        near = ""
        if len(apart_m) and apart_m.min() < _NEAR_M:
            near = self._map.places.texts[self._districts[apart_m.argmin()]]
        exact = _key(name) == _key(query)
        return FoundPlace(name, kind, "" if near == name else near, xy, span_m, exact)

    def _named_points(self, query: str, count: int) -> Iterator[FoundPlace]:
        places = self._map.places
        for name in self._places.best(query, count):
            for row in self._places.rows[name][:count]:
                kind = PlaceKind(places.kind[row])
                span_m = 1.5 * float(places.size_m[row]) or _POINT_SPAN_M.get(kind, 0)
                yield self._place(name, kind.name.lower(), places.xy[row], span_m, query)

    def _addresses(self, query: str, count: int) -> Iterator[FoundPlace]:
        for address in self._address_index.best(query, count):
            rows = self._address_index.rows[address]
            for group in _groups(shapely.points(self._buildings.xy[rows]), _ONE_CROSSING_M):
                yield self._place(address, "address", self._buildings.xy[rows[group[0]]], 0, query)

    def _named_lines(
        self, kind: str, named: NamedLines, index: _Index, query: str, count: int
    ) -> Iterator[FoundPlace]:
        for name in index.best(query, count):
            stretches = named.lines.take(np.array(index.rows[name]))
            for group in _groups(stretches.geometries(), _ONE_STREET_M):
                lines = stretches.take(np.array(group))
                low, high = lines.xy.min(axis=0), lines.xy.max(axis=0)
                place = self._place(name, kind, (low + high) / 2, float((high - low).max()), query)
                yield place._replace(lines=lines)

    def _crossings(self, query: str) -> Iterator[FoundPlace]:
        sides = _BETWEEN_STREETS.split(query.lower(), maxsplit=1)
        if len(sides) < 2:
            return
        first, second = (self._junctions(side) for side in sides)
        meetings: dict[tuple[str, str], list[Floats]] = defaultdict(list)
        for junction in sorted(first.keys() & second.keys()):
            for name, xy in first[junction].items():
                for other in second[junction].keys() - {name}:
                    if (other, name) not in meetings:
                        meetings[name, other].append(xy)
        for pair in sorted(meetings, key=lambda pair: (len("".join(pair)), pair)):
            points = np.array(meetings[pair])
            for group in _groups(shapely.points(points), _ONE_CROSSING_M):
                xy = points[group].mean(axis=0)
                yield self._place(" & ".join(pair), "crossing", xy, 0, query)._replace(exact=True)

    def _junctions(self, query: str) -> dict[int, dict[str, Floats]]:
        """Return the junctions on the streets that match, as {junction: {street name:
        position}}.
        """
        segments, found = self._segments, defaultdict[int, dict[str, Floats]](dict)
        for name in self._roads.best(query, 200):
            rows = np.array(self._roads.rows[name])
            points = np.column_stack(
                [segments.shapes.starts[rows], segments.shapes.starts[rows + 1] - 1]
            )
            for junction, xy in zip(
                segments.ends[rows].ravel().tolist(),
                segments.shapes.xy[points.ravel()],
                strict=True,
            ):
                found[junction][name] = xy
        return found


def _groups(geometries: Floats, within_m: float) -> list[list[int]]:
    """Cluster geometries that are linked by gaps of at most `within_m`.

    Returns each cluster's indices, the largest cluster first.
    """
    tree, groups, left = shapely.STRtree(geometries), [], set(range(len(geometries)))
    while left:
        group = [min(left)]
        left.remove(group[0])
        for member in group:  # the list grows meanwhile
            near = left.intersection(tree.query(geometries[member], "dwithin", within_m).tolist())
            left -= near
            group += sorted(near)
        groups.append(group)
    return sorted(groups, key=len, reverse=True)
