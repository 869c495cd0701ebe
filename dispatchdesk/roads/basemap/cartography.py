"""Reads the map detail that only helps people find their way: land use, paths and labels.

No route or model depends on it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.roads.basemap.features import TagValues, has_any, is_building, rings_tagged
from dispatchdesk.roads.basemap.names import NamedLines, NamedPoints, house_numbers, place_names
from dispatchdesk.roads.basemap.sea import sea_areas
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.network.segments import Segments
from dispatchdesk.roads.osm.areas import Element
from dispatchdesk.roads.osm.extract import Extract, Tags
from dispatchdesk.roads.osm.tags import ROAD_CLASSES

TUNNEL, HIGHEST_BRIDGE = -1, 3
_LAND_USE: dict[str, TagValues] = {
    "farmland": {"landuse": {"farmland", "meadow", "orchard", "vineyard"}},
    "residential": {"landuse": {"residential", "farmyard"}},
    "commercial": {"landuse": {"commercial", "retail"}},
    "grounds": {
        "amenity": {"hospital", "school", "college", "university"},
        "aeroway": {"aerodrome"},
    },
    "wood": {"landuse": {"forest"}, "natural": {"wood"}},
    "sand": {"natural": {"beach", "sand"}},
    "paved": {"amenity": {"parking"}, "aeroway": {"apron"}},
    "pier": {"man_made": {"pier", "breakwater"}},
}
_RAILS = {"rail", "light_rail", "narrow_gauge", "subway"}
_PATHS = {"footway", "path", "cycleway", "track", "steps", "bridleway"}
_STREETS = {*ROAD_CLASSES, "pedestrian", "busway"}


@dataclass(frozen=True, eq=False)
class Cartography:
    """The areas, lines and labels that are drawn on a map besides its roads and `Features`."""

    areas: dict[str, Lines]
    """The rings of areas, by land use: `sea`, `farmland`, `wood` and so on. A key may be
    missing.
    """
    lines: dict[str, Lines]
    """The lines that cars do not use, by kind: `path`, `closed_street`, `runway`, `rail_bridge` and
    so on. A key may be missing.
    """
    level: Ints
    """Each segment's drawing level: `TUNNEL`, 0 on the ground, or 1 to `HIGHEST_BRIDGE`."""
    streets: NamedLines
    road_numbers: NamedLines
    rivers: NamedLines
    places: NamedPoints
    house_numbers: NamedPoints


def read_cartography(
    extract: Extract, areas: list[Element], points: list[Element], segments: Segments
) -> Cartography:
    driven = set(segments.way.tolist())
    runs: dict[str, list[Floats]] = defaultdict(list)
    for way in extract.ways.values():
        if way.id not in driven and not is_building(way.tags) and (kind := _line_kind(way.tags)):
            runs[kind] += [extract.xy[run] for run in way.runs()]
    coast = Lines.join(runs.pop("coast", []))
    level = np.array([_level(extract.ways[way].tags) for way in segments.way.tolist()], np.int8)
    land = [area for area in areas if not is_building(area.tags) and _level(area.tags) != TUNNEL]
    rings = {use: rings_tagged(land, wanted) for use, wanted in _LAND_USE.items()}
    rings["sea"] = Lines.rings_of(
        sea_areas(coast, segments.shapes.take(np.flatnonzero(level == 0)))
    )
    return Cartography(
        areas=rings,
        lines={kind: Lines.join(found) for kind, found in runs.items()},
        level=level,
        streets=NamedLines.joined(_named_roads(extract, "name")),
        road_numbers=NamedLines.joined(_named_roads(extract, "ref")),
        rivers=NamedLines.joined(
            (way.tags.get("name", ""), way.tags["waterway"] == "stream", extract.xy[run])
            for way in extract.ways.values()
            if has_any(way.tags, {"waterway": {"river", "canal", "stream"}})
            for run in way.runs()
        ),
        places=place_names(extract, points + areas),
        house_numbers=house_numbers(points + areas),
    )


def cartography_of_roads(segments: Segments) -> Cartography:
    """Build a cartography with street names only, for the map in a shift file of format 1 or 2."""
    named = zip(segments.names, segments.road_class.tolist(), strict=True)
    streets = NamedLines.joined((*each, segments.shapes[i]) for i, each in enumerate(named))
    no_lines, no_points = NamedLines.joined([]), NamedPoints.of([])
    level = np.zeros(len(segments), np.int8)
    return Cartography({}, {}, level, streets, no_lines, no_lines, no_points, no_points)


def _level(tags: Tags) -> int:
    if tags.get("tunnel", "no") not in ("no", "building_passage"):
        return TUNNEL
    if tags.get("location") == "underground" or tags.get("parking") == "underground":
        return TUNNEL
    if tags.get("bridge", "no") == "no":
        return 0
    layer = tags.get("layer", "").strip()
    return min(max(int(layer), 1), HIGHEST_BRIDGE) if layer.isdecimal() and len(layer) < 4 else 1


def _line_kind(tags: Tags) -> str | None:
    """Return the kind of line that is drawn for a way that cars do not use, or None to omit it."""
    if tags.get("natural") == "coastline":
        return "coast"
    level, highway = _level(tags), tags.get("highway", "").removesuffix("_link")
    if tags.get("railway") in _RAILS and level:
        hidden = level == TUNNEL and tags["railway"] == "subway"
        return None if hidden else "rail_tunnel" if level == TUNNEL else "rail_bridge"
    if level == TUNNEL or tags.get("area") == "yes":
        return None
    if highway in _PATHS:
        return None if tags.get("footway") in ("sidewalk", "crossing") else "path"
    if highway in _STREETS:
        return "closed_street"
    if tags.get("aeroway") in ("runway", "taxiway"):
        return tags["aeroway"]
    return "pier" if has_any(tags, _LAND_USE["pier"]) else None


def _named_roads(extract: Extract, key: str) -> Iterator[tuple[str, int, Floats]]:
    """Yield the text of the tag `key`, the road class and the points of each road with that tag.

    Slip roads and the numbers of roundabouts are left out, because they would split a road's line.
    """
    for way in extract.ways.values():
        tags = way.tags
        if (highway := tags.get("highway")) in _STREETS and key in tags:
            rank = ROAD_CLASSES.index(highway if highway in ROAD_CLASSES else "living_street")
            text = tags[key].partition(";")[0].strip()
            if key == "name" or tags.get("junction") != "roundabout":
                yield from ((text, rank, extract.xy[run]) for run in way.runs())
