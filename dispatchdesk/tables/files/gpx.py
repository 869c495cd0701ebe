"""Reads GPX: its tracks as a sheet of trips, and its waypoints as a sheet of places."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from dispatchdesk.base.errors import InputError
from dispatchdesk.tables.files.features import feature_rows, parse_xml
from dispatchdesk.tables.files.sheet import Sheet

STOP_S, STOP_M = 180, 50
"""A vehicle that stays within this distance for this long has ended a trip."""
_GAP_S = 900
"""A track that records nothing for this long is cut there, unless it has only its two ends."""
_STANDING_M = 15
_DEGREE_M = 111_200
_HEADER = ["start", "seconds", "from_lat", "from_lon", "to_lat", "to_lon"]


class _Fix(NamedTuple):
    at: datetime
    lat: float
    lon: float

    def metres_to(self, other: "_Fix") -> float:
        east = (other.lon - self.lon + 180) % 360 - 180
        return _DEGREE_M * math.hypot(other.lat - self.lat, east * math.cos(math.radians(self.lat)))

    def seconds_to(self, other: "_Fix") -> float:
        return (other.at - self.at).total_seconds()


def sheets(path: Path, text: str) -> Iterator[Sheet]:
    root = parse_xml(path, text, "GPX")
    try:
        segments = [sorted(_fixes(segment)) for segment in root.iter("trkseg")]
    except ValueError as error:
        raise InputError(
            f"{path}: a track point is not valid ({error}). Export it again."
        ) from error
    rows = [
        [a.at.isoformat(), *map(repr, (a.seconds_to(b), a.lat, a.lon, b.lat, b.lon))]
        for fixes in segments
        for a, b in _trips(fixes)
    ]
    waypoints = [
        {"name": each.findtext("name"), "lat": each.get("lat"), "lon": each.get("lon")}
        for each in root.iter("wpt")
    ]
    if not rows and not waypoints:
        raise InputError(
            f"{path}: it has no waypoint, and no moving track with times. Export it with times."
        )
    if rows:
        yield Sheet(enumerate([_HEADER, *rows]), "Tracks")
    if waypoints:
        yield Sheet(feature_rows(waypoints, [None] * len(waypoints)), "Waypoints")


def _fixes(segment: Element) -> Iterator[_Fix]:
    for point in segment.iter("trkpt"):
        if text := point.findtext("time"):
            at = datetime.fromisoformat(text.strip())
            lat, lon = (float(point.get(axis, "")) for axis in ("lat", "lon"))
            yield _Fix(at.replace(tzinfo=at.tzinfo or UTC), lat, lon)  # GPX prescribes UTC


def _trips(fixes: list[_Fix]) -> Iterator[tuple[_Fix, _Fix]]:
    """Yield the first and the last fix of each drive between stops and gaps."""
    cuts, first = [(0, 0)], 0
    while first < len(fixes) - 1:
        last = first
        while last + 1 < len(fixes) and fixes[first].metres_to(fixes[last + 1]) <= STOP_M:
            last += 1
        if fixes[first].seconds_to(fixes[last]) >= STOP_S:
            cuts.append((first, last))
            first = last
        elif len(fixes) > 2 and fixes[first].seconds_to(fixes[first + 1]) > _GAP_S:
            cuts.append((first, first + 1))
            first += 1
        else:
            first += 1
    for (_, start), (end, _) in pairwise([*cuts, (len(fixes) - 1, 0)]):
        if start < end and fixes[start].metres_to(fixes[end]) > 2 * STOP_M:
            yield _without_standing(fixes[start : end + 1])


def _without_standing(fixes: list[_Fix]) -> tuple[_Fix, _Fix]:
    """Return the ends of a drive, without the time for which the vehicle stands at them."""
    leaves = next(n for n, fix in enumerate(fixes) if fixes[0].metres_to(fix) > _STANDING_M)
    nears = next(n for n, fix in enumerate(fixes[::-1]) if fixes[-1].metres_to(fix) > _STANDING_M)
    return fixes[leaves - 1], fixes[-nears]
