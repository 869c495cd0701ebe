"""Proposes labels for the map: the names worth showing at a scale, and possible places for each."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, ranges
from dispatchdesk.gui.map.lettering import Lettering, text_size
from dispatchdesk.roads.basemap.cartography import Cartography
from dispatchdesk.roads.basemap.names import NamedLines, NamedPoints, PlaceKind
from dispatchdesk.roads.lines import Ruler

_STEP_PX = 36
_MOST_BEND_PX = 5.5
_NARROWEST_LETTER_PX = 4
_MOST_PLACES = 400


class Label(NamedTuple):
    """A name at one position on the map. `x` and `y` give its centre, in metres."""

    text: str
    lettering: Lettering
    x: float
    y: float
    angle_deg: int
    clear_px: float
    """The least gap between this label and those already placed."""
    repeat_px: float
    """The least distance from another label with the same text."""
    over_sites: bool = False
    """Whether the label may overlap a site, although a vehicle parked there would hide it."""
    steps_aside: bool = False
    """Whether the label may be shifted a little to avoid a marker, as the name of a place may."""


class Region(NamedTuple):
    """A part of the map to be labelled at one scale.

    `box` is its west, south, east and north bounds in metres, and `holds` tests which points in the
    box belong to it.
    """

    scale: float
    box: tuple[float, float, float, float]
    holds: Callable[[Floats], Bools]


class _PointRule(NamedTuple):
    """How one kind of place is labelled, and at which scales."""

    lettering: Lettering
    from_scale: float
    """The scale from which every such place is labelled. Below it, `from_size_px` decides.
    """
    to_scale: float = 100
    from_size_px: float = np.inf
    fills_gaps: bool = False
    """Whether the name is also shown below `from_scale`, where no other name is near."""


_PLACES = {
    PlaceKind.CITY: _PointRule(Lettering("place_name", 17, bold=True), 0, 0.25),
    PlaceKind.TOWN: _PointRule(Lettering("place_name", 15, bold=True, wraps=True), 0, 0.35),
    PlaceKind.DISTRICT: _PointRule(
        Lettering("place_name", 11, bold=True, capitals=True, wraps=True),
        0.03,
        0.9,
        fills_gaps=True,
    ),
    PlaceKind.VILLAGE: _PointRule(
        Lettering("place_name", 13, bold=True, wraps=True), 0.02, 0.9, fills_gaps=True
    ),
    PlaceKind.NEIGHBOURHOOD: _PointRule(
        Lettering("street_name", 10, capitals=True, wraps=True), 0.12, 1.3, fills_gaps=True
    ),
    PlaceKind.WATER: _PointRule(Lettering("water_name", 11, italic=True, wraps=True), 1, 100, 22),
    PlaceKind.PARK: _PointRule(Lettering("park_name", 11, italic=True, wraps=True), 1.2, 100, 42),
    PlaceKind.STATION: _PointRule(Lettering("water_name", 10, bold=True, wraps=True), 0.17),
    PlaceKind.LANDMARK: _PointRule(Lettering("minor_name", 10, wraps=True), 0.9, 100, 55),
    PlaceKind.BUILDING: _PointRule(Lettering("minor_name", 10, wraps=True), 2, 100, 45),
}
_HOUSE_NUMBER = _PointRule(Lettering("minor_name", 10), 1.4)
_MAIN_ROAD, _STREET = Lettering("road_name", 11), Lettering("street_name", 11)
_NUMBER = Lettering("road_name", 10, bold=True, shield=True)
_RIVER = Lettering("water_name", 11, italic=True)
# The scale from which a road's name or number is shown, for each class from the motorway down.
_NAMES_FROM = (0.04, 0.04, 0.04, 0.06, 0.08, 0.12, 0.12, 0.3, 0.4)
_NUMBERS_FROM = (0, 0, 0.015, 0.04, 0.08, 0.3, 0.6, 0.6, 0.6)
_RIVERS_FROM = (0.04, 0.17)


class Candidates:
    """Proposes labels for the places, streets, road numbers, rivers and house numbers of a map."""

    def __init__(self, cartography: Cartography) -> None:
        self._places, self._houses = cartography.places, cartography.house_numbers
        self._streets = _AlongLines(cartography.streets, _NAMES_FROM)
        self._numbers = _AlongLines(cartography.road_numbers, _NUMBERS_FROM)
        self._rivers = _AlongLines(cartography.rivers, _RIVERS_FROM)

    def in_order(self, region: Region) -> Iterator[Label | None]:
        """Yield the candidate labels in a region, the most important first.

        None is yielded now and then, to let the caller pause the work until the next frame.
        """

        def places(*kinds: PlaceKind) -> Iterator[Label]:
            for kind in kinds:
                yield from _at_points(self._places, kind, _PLACES[kind], region)

        yield from places(PlaceKind.CITY, PlaceKind.TOWN, PlaceKind.DISTRICT, PlaceKind.VILLAGE)
        yield from self._numbers.labels(region, range(3), _NUMBER)
        yield from self._streets.labels(region, range(4), _MAIN_ROAD)
        yield from places(PlaceKind.WATER, PlaceKind.STATION, PlaceKind.PARK)
        yield from self._rivers.labels(region, range(1), _RIVER)
        yield from self._numbers.labels(region, range(3, 9), _NUMBER)
        yield from places(PlaceKind.NEIGHBOURHOOD)
        yield from self._streets.labels(region, range(4, 9), _STREET)
        yield from self._rivers.labels(region, range(1, 2), _RIVER)
        yield from places(PlaceKind.LANDMARK, PlaceKind.BUILDING)
        yield from _at_points(self._houses, PlaceKind.BUILDING, _HOUSE_NUMBER, region)


def _at_points(
    points: NamedPoints, kind: PlaceKind, rule: _PointRule, region: Region
) -> Iterator[Label]:
    scale, early = region.scale, region.scale < rule.from_scale
    wanted = (points.kind == kind) & (scale <= rule.to_scale)
    if early and not rule.fills_gaps:
        wanted &= points.size_m * scale >= rule.from_size_px
    found = np.flatnonzero(wanted)
    found = found[region.holds(points.xy[found])]
    # A building's symbol is at its centre, so its label goes just below.
    drops_px: tuple[int, ...] = (10, 18) if kind is PlaceKind.BUILDING else (0, 14, -14, 24, -24)
    clear_px, repeat_px = 26 if early and rule.fills_gaps else 9, 200
    if rule is _HOUSE_NUMBER:
        drops_px, clear_px, repeat_px = drops_px[:1], 0, 30
    elif len(found) > _MOST_PLACES:  # most would not fit, so try an even sample
        found = found[np.linspace(0, len(found) - 1, _MOST_PLACES).astype(int)]
        drops_px = drops_px[:1]
    for index, (x, y) in zip(found.tolist(), points.xy[found].tolist(), strict=True):
        label = Label(points.texts[index], rule.lettering, x, y, 0, clear_px, repeat_px)
        label = label._replace(steps_aside=kind is not PlaceKind.BUILDING)
        for drop_px in drops_px:
            yield label._replace(y=y - drop_px / scale)
        if kind <= PlaceKind.VILLAGE:
            yield label._replace(over_sites=True)


class _AlongLines:
    def __init__(self, named: NamedLines, from_scale: tuple[float, ...]) -> None:
        self._texts, self._rank, self._ruler = named.texts, named.rank, Ruler(named.lines)
        self._from_scale = np.array(from_scale)[named.rank]
        self._letters = np.array([len(text) for text in named.texts])

    def labels(self, region: Region, ranks: range, lettering: Lettering) -> Iterator[Label | None]:
        """Yield candidate labels along the lines of these ranks, nearest to a line's middle first.

        A name is proposed only where the line is straight for its whole length.
        """
        ruler, scale = self._ruler, region.scale
        lines = ruler.touching(*region.box)
        lines = lines[
            (self._rank[lines] >= ranks.start)
            & (self._rank[lines] < ranks.stop)
            & (self._from_scale[lines] <= scale)
            & (ruler.length_m[lines] * scale > _NARROWEST_LETTER_PX * self._letters[lines])
        ]
        if not len(lines):
            return
        lines = lines[np.lexsort((-ruler.length_m[lines], self._rank[lines]))]
        width_px = np.empty(len(lines))
        for index, each in enumerate(lines.tolist()):
            width_px[index] = text_size(self._texts[each], lettering)[0]
            yield None
        spare_px = ruler.length_m[lines] * scale - 0.85 * width_px
        counts = np.where(spare_px < 0, 0, 2 * (spare_px // (2 * _STEP_PX)) + 1).astype(int)
        turn = ranges(0 * counts, counts)
        line, width_m = np.repeat(lines, counts), np.repeat(width_px, counts) / scale
        at_m = ruler.length_m[line] / 2 + (turn + 1) // 2 * (-1) ** turn * _STEP_PX / scale
        inside = region.holds(ruler.at(line, at_m))
        line, at_m, width_m = line[inside, None], at_m[inside, None], width_m[inside, None]
        yield None
        under = ruler.at(line, at_m + width_m * np.linspace(-0.5, 0.5, 7))
        centre, chord = under.mean(axis=1), under[:, -1] - under[:, 0]
        angle = np.arctan2(chord[:, 1], chord[:, 0])
        off = under - centre[:, None]
        bend_m = np.abs(off[..., 1] * np.cos(angle)[:, None] - off[..., 0] * np.sin(angle)[:, None])
        usable = (bend_m.max(axis=1) * scale < _MOST_BEND_PX) & (
            np.hypot(*chord.T) > 0.75 * width_m[:, 0]
        )
        # The angle is clockwise on the screen, and within ±90° so that no name is upside down.
        angle_deg = np.round((90 - np.degrees(angle)) % 180 - 90).astype(int)
        if lettering.shield:
            usable[:], angle_deg[:] = True, 0
        clear_px = 14 if lettering.shield else float(np.interp(scale, (0.1, 0.5), (16, 5)))
        for each, (x, y), turned in zip(
            line[usable, 0].tolist(),
            centre[usable].tolist(),
            angle_deg[usable].tolist(),
            strict=True,
        ):
            yield Label(self._texts[each], lettering, x, y, turned, clear_px, 330)
