"""The map of a placement."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QPainter

from dispatchdesk.allocation.positions.expectation import Expectation
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base import formats
from dispatchdesk.base.arrays import Ints
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.closures import ClosureLayer
from dispatchdesk.gui.map.layer import ItemKind, MapItem, Viewport
from dispatchdesk.gui.map.markers import HaloLayer, Marker, MarkerLayer, RouteLayer, RouteLine
from dispatchdesk.gui.map.points import (
    CHANCE,
    COVER,
    SITE,
    BuildingLayer,
    Classes,
    SiteLayer,
)
from dispatchdesk.gui.map.shapes import Shapes
from dispatchdesk.gui.map.tiles import TiledLayer
from dispatchdesk.gui.positions.assessed_draft import AssessedDraft
from dispatchdesk.gui.shift.display import PIN, building_facts
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.routing.reach import first_to_reach
from dispatchdesk.roads.routing.route import Departure
from dispatchdesk.scenario.scenario import Scenario

_ALONE = (Symbol(Shape.SQUARE, "text", 7), "covered by this vehicle alone")
_FORBIDDEN = (Symbol(Shape.CROSS, "alarm", 10), "forbidden")
_ON_TIME = ((CHANCE[0][0], "under 50% expected on time"), *CHANCE[1:])
_UNKNOWN = Symbol(Shape.DISC, "muted", 4)
_SHADES = 4
_ROUTES_SHOWN = 4


@dataclass(frozen=True)
class MapMode:
    arrival_times: bool = False
    streets: bool = True
    gains: bool = False


def vehicle_symbol(picture: AssessedDraft, vehicle: int) -> Symbol:
    if vehicle not in picture.working:
        return Symbol(Shape.RING, "muted", 20, str(vehicle + 1))
    return Symbol(Shape.DISC, f"series{vehicle}", 22, str(vehicle + 1))


def response_words(problem: Problem, response_s: float, building: int) -> str:
    """Return a text such as "6:10, 92% in time", or only the time if drives do not vary."""
    chance = problem.chance_in_time(np.array(response_s), problem.limit_s[building])
    in_time = f", {formats.chance(float(chance))} in time" if problem.timing.spread else ""
    return formats.duration(response_s) + in_time


def expected_at(expected: Expectation | None, building: int) -> str:
    """Return a text such as "Expected on time: 92%" for one building."""
    if not expected:
        return "Expected on time: …"
    share = float(expected.by_building[building])
    if np.isnan(share):
        return "Too few alarms for an estimate"
    return f"Expected on time: {'≈ ' * expected.rough}{formats.share(share)}"


class ReachLayer(TiledLayer):
    """Colours the streets that each vehicle reaches first within the limit."""

    def __init__(self) -> None:
        super().__init__()
        self._parts: list[tuple[int, Shapes]] = []
        self._key = ""

    def show_streets(self, parts: Sequence[tuple[int, Lines]], key: str) -> None:
        self._parts, self._key = [(vehicle, Shapes(lines)) for vehicle, lines in parts], key
        self.refresh()

    def legend(self) -> list[tuple[Symbol, str]]:
        return [(Symbol(Shape.DASH, f"series{v}", 12), self._key) for v, _ in self._parts[:1]]

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        for vehicle, streets in self._parts:
            colour = theme.colour(f"series{vehicle}", 0.42 if len(self._parts) > 1 else 0.7)
            streets.stroke(painter, camera, colour, float(np.clip(7 * camera.scale, 1, 3)))


class PlacementMap(MapCanvas):
    """Shows a placement's vehicles and sites, and the buildings and streets they cover."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._scenario = scenario
        self.reach, self.routes, self._halo = ReachLayer(), RouteLayer(), HaloLayer()
        self.buildings = BuildingLayer(scenario.building_xy, COVER)
        self.sites = SiteLayer(scenario.site_xy, SITE)
        self.vehicles = MarkerLayer("Vehicles")
        self.closures = ClosureLayer(scenario.street_map.network)
        self.add_layers(
            self.reach,
            self.buildings,
            self.sites,
            self.closures,
            self.routes,
            self._halo,
            self.vehicles,
        )
        self._streets_of: object = None
        self._gains: tuple[Ints, str] | None = None
        self._expected: Expectation | None = None
        self._last_classes = np.full(len(scenario.buildings), len(_ON_TIME))
        self.describe = self._describe

    def location(self, map_item: MapItem) -> tuple[float, float]:
        if map_item.kind is ItemKind.VEHICLE:
            return self.vehicles.markers[map_item.number][1:3]
        x, y = (
            (self.sites if map_item.kind is ItemKind.SITE else self.buildings)
            .xy[map_item.number]
            .tolist()
        )
        return x, y

    def show_picture(
        self,
        picture: AssessedDraft,
        expected: Expectation | None,
        showing: MapMode,
        selection: MapItem | None,
        dragging: bool = False,
    ) -> None:
        self._picture, self._scenario, draft = picture, picture.scenario, picture.draft
        self._expected = expected
        self.closures.show_closed(picture.scenario.closed)
        chosen = selection.number if selection and selection.kind is ItemKind.VEHICLE else None
        chosen = chosen if chosen in picture.vehicles else None
        self.vehicles.markers = [
            Marker(
                MapItem(ItemKind.VEHICLE, vehicle),
                *self.location(MapItem(ItemKind.SITE, site)),
                vehicle_symbol(picture, vehicle),
                badge=PIN if vehicle in draft.pinned else None,
            )
            for vehicle, site in enumerate(draft.sites)
        ]
        self._colour_buildings(showing, chosen, dragging)
        self._shade_sites(showing)
        if not dragging:
            self._show_streets(showing, chosen)
        is_building = selection and selection.kind is ItemKind.BUILDING
        self.routes.tracks = self._routes_to(selection.number) if selection and is_building else []
        self._halo.at = [self.location(selection)] if selection else []
        self._halo.follows = (self.vehicles, selection) if selection and not dragging else None
        self.viewport().update()

    def _on_time_classes(self, dragging: bool) -> tuple[Ints, Classes]:
        """Class the buildings by their expected on-time share, or by cover in the simplest case.

        While there is no estimate they are grey. In a drag, that would flicker, so they keep their
        colours and only the legend says so. It gains no entry, because a longer legend could wrap
        and shift the map under the pointer.
        """
        picture = self._picture
        if not (picture.scenario.timing.spread or picture.problem.profile):
            return np.minimum(picture.result.cover, 2), COVER
        classes, unknown = list(_ON_TIME), len(_ON_TIME)
        if self._expected:
            shares = self._expected.by_building
            self._last_classes = np.where(
                np.isnan(shares), unknown, np.digitize(shares, (0.5, 0.9))
            )
        else:
            classes[0] = (CHANCE[0][0], "under 50% (being estimated)")
            if not dragging:
                self._last_classes = np.full_like(self._last_classes, unknown)
        too_few = bool(self._expected or dragging) and unknown in self._last_classes
        return self._last_classes, (*classes, (_UNKNOWN, "too few alarms" * too_few))

    def _colour_buildings(self, showing: MapMode, chosen: int | None, dragging: bool) -> None:
        picture, result = self._picture, self._picture.result
        class_of, classes = self._on_time_classes(dragging)
        if showing.arrival_times:
            step_s = float(picture.problem.limit_s.max()) / _SHADES
            classes = [COVER[0]] + [
                (Symbol(Shape.DISC, f"ramp{k}", 6), f"within {formats.duration((k + 1) * step_s)}")
                for k in range(_SHADES)
            ]
            shade = np.clip(np.ceil(result.arrival_s / step_s), 1, _SHADES).astype(int)
            class_of = np.where(result.cover > 0, shade, 0)
        if chosen is not None:
            classes, class_of = [_ALONE, *classes], class_of + 1
            class_of[result.alone(picture.vehicles.index(chosen))] = 0
        self.buildings.classify(class_of, classes)

    def _shade_sites(self, showing: MapMode) -> None:
        picture = self._picture
        classes: Classes = SITE
        class_of, self._gains = np.zeros(len(self.sites.xy), int), None
        if showing.gains:
            cover = int(picture.result.cover.min())
            gains = picture.result.gains(cover)
            words = {0: "covered", 1: "covered twice"}.get(cover, f"covered {cover + 1} times")
            self._gains = (gains, words)
            tops = np.unique(np.ceil(gains.max() * np.arange(1, _SHADES + 1) / _SHADES))[::-1]
            classes = [
                (
                    Symbol(Shape.SQUARE, f"ramp{_SHADES - 1 - k}", 17 - 2.5 * k),
                    f"up to +{top:,.0f}" + f" {words}" * (k == 0),
                )
                for k, top in enumerate(tops)
            ] + [(SITE[0][0], "no gain")]
            class_of = np.where(gains > 0, (gains[:, None] <= tops).sum(axis=1) - 1, len(tops))
        if picture.draft.forbidden:
            classes, class_of = [_FORBIDDEN, *classes], class_of + 1
            class_of[list(picture.draft.forbidden)] = 0
        self.sites.classify(class_of, classes)

    def _show_streets(self, showing: MapMode, chosen: int | None) -> None:
        scenario, draft = self._scenario, self._picture.draft
        sites = {
            v: site
            for v, site in self._picture.working.items()
            if showing.streets and chosen in (None, v)
        }
        limit_s = 60 * (draft.limit_min or scenario.settings.buildings.limit_min)
        at_s = self._picture.at_s
        if (sites, limit_s, scenario.closed, at_s) != self._streets_of:
            self._streets_of = (sites, limit_s, scenario.closed, at_s)
            places = [scenario.travel.sites.places[site] for site in sites.values()]
            timing = scenario.timing
            road_s = timing.road_within_s(np.array(limit_s - timing.turnout_s), at_s)
            first = first_to_reach(scenario.travel.router, places, float(road_s))
            shapes = scenario.street_map.network.segments.shapes
            parts = [(v, shapes.take(np.flatnonzero(first == i))) for i, v in enumerate(sites)]
            by = "by the first vehicle there" if chosen is None else f"by {vehicle_name(chosen)}"
            self.reach.show_streets(parts, f"streets reached in {formats.duration(limit_s)}, {by}")

    def _routes_to(self, building: int) -> list[RouteLine]:
        """Return routes to the building from the vehicles that cover it, or else from the nearest.
        The nearest comes last, to be drawn on top.
        """
        picture, travel = self._picture, self._scenario.travel
        origins = [
            Departure(travel.sites.places[site], picture.at_s) for site in picture.result.sites
        ]
        count = int(np.clip(picture.result.cover[building], 1, _ROUTES_SHOWN))
        return [
            RouteLine(route.shape(travel.router.network), f"series{picture.vehicles[index]}", 3.5)
            for index, route in reversed(travel.nearest(origins, building, count))
        ]

    def _describe(self, map_item: MapItem) -> str:
        scenario, picture, number = self._scenario, self._picture, map_item.number
        if map_item.kind is ItemKind.BUILDING:
            facts = building_facts(scenario, number, picture.problem.limit_s)
            cover = formats.count(int(picture.result.cover[number]), "vehicle")
            nearest = response_words(picture.problem, picture.result.arrival_s[number], number)
            lines = (facts, expected_at(self._expected, number), f"Covered by {cover}; {nearest}")
            return "\n".join((scenario.buildings.label(number), *lines))
        if map_item.kind is ItemKind.VEHICLE:
            hint = "\nOff duty" * (number in picture.off_duty)
            hint += "\nDrag it to another site" * self.can_drag(map_item)
            return (
                f"{vehicle_name(number)} at "
                f"{scenario.sites.label(picture.draft.sites[number])}{hint}"
            )
        covers = formats.count(int(picture.problem.covers[number].sum()), "building")
        text = f"{scenario.sites.label(number)}\nCovers {covers}"
        if self._gains:
            text += f"\nOne more vehicle here: {self._gains[0][number]:,} more {self._gains[1]}"
        return text
