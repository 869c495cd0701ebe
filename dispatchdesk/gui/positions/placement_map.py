"""The map of a placement."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QPainter

from dispatchdesk.allocation.positions.expectation import Expectation
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base import formats
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.closures import ClosureLayer
from dispatchdesk.gui.map.layer import ItemKind, MapItem, Viewport
from dispatchdesk.gui.map.markers import HaloLayer, Marker, MarkerLayer, RouteLayer, RouteLine
from dispatchdesk.gui.map.points import (
    CHANCE,
    CHANCE_STEPS,
    COVER,
    SITE,
    BuildingLayer,
    Classes,
    SiteLayer,
)
from dispatchdesk.gui.map.shading import BuildingGrid, weak_areas
from dispatchdesk.gui.map.shapes import Shapes
from dispatchdesk.gui.map.tiles import TiledLayer
from dispatchdesk.gui.positions.assessed_draft import AssessedDraft
from dispatchdesk.gui.positions.territories import NOBODY
from dispatchdesk.gui.positions.territory_layers import OwnerLayer, TerritoryLayer
from dispatchdesk.gui.shift.display import IDLE, OFF_DUTY, PIN, building_facts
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
_WEAK_FROM, _WEAK_FULLY = 0.8, 0.55
_SHADES = 4
_ROUTES_SHOWN = 4


@dataclass(frozen=True)
class MapMode:
    arrival_times: bool = False
    territories: bool = True
    weak_areas: bool = True
    gains: bool = False


def vehicle_symbol(picture: AssessedDraft, vehicle: int) -> Symbol:
    """Return the symbol that the desk has for the vehicle, or a grey one if it is not counted."""
    if vehicle in picture.off_duty:
        return OFF_DUTY._replace(text=str(vehicle + 1))
    role = IDLE.role if vehicle in picture.working else "muted"
    return IDLE._replace(role=role, text=str(vehicle + 1))


def weakness_of_shares(shares: Floats) -> Floats:
    """Return how strongly to shade each expected on-time share, from 0 to 1.

    Busy vehicles keep nearly every share under 90%. On the desk's scale, which begins there, the
    whole town would be faintly pink and nothing would stand out. For the same reason, the scale of
    an overloaded fleet begins at its median.
    """
    known = shares[np.isfinite(shares)]
    scale = min(float(np.median(known)) / _WEAK_FROM, 1.0) if len(known) else 1.0
    ends = np.array([_WEAK_FULLY, _WEAK_FROM]) * max(scale, 0.1)
    strength: Floats = np.nan_to_num(np.interp(shares, ends, (1, 0)))
    return strength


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
    """Colours the streets that the chosen vehicle reaches within the limit."""

    def __init__(self) -> None:
        super().__init__()
        self._streets: Shapes | None = None
        self._key = ""

    def show_streets(self, streets: Lines | None, key: str = "") -> None:
        self._streets, self._key = Shapes(streets) if streets else None, key
        self.refresh()

    def legend(self) -> list[tuple[Symbol, str]]:
        return [(Symbol(Shape.DASH, "accent", 12), self._key)] if self._key else []

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        if self._streets:
            width = float(np.clip(7 * camera.scale, 1, 3))
            self._streets.stroke(painter, camera, theme.colour("accent", 0.7), width)


class PlacementMap(MapCanvas):
    """Shows a placement's vehicles and territories, and how well each building is served."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._scenario = scenario
        self.reach, self.routes, self.halo = ReachLayer(), RouteLayer(), HaloLayer()
        self.buildings = BuildingLayer(scenario.building_xy, COVER, scenario.buildings.retired)
        self.sites = SiteLayer(scenario.site_xy, SITE, scenario.sites.retired)
        self.vehicles = MarkerLayer("Vehicles")
        self.closures = ClosureLayer(scenario.street_map.network)
        self.territories = TerritoryLayer(scenario.building_xy)
        self.owners = OwnerLayer(self.vehicles, self.territories)
        self.weak_areas = weak_areas(BuildingGrid(scenario.building_xy))
        self.add_layers(
            self.territories,
            self.weak_areas,
            self.reach,
            self.buildings,
            self.sites,
            self.closures,
            self.routes,
            self.owners,
            self.halo,
            self.vehicles,
        )
        self._streets_of: object = None
        self._gains: tuple[Ints, str] | None = None
        self._expected: Expectation | None = None
        self.shares: Floats = np.full(len(scenario.buildings), np.nan)
        """The on-time share that each building is coloured by, or NaN where it is grey."""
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
        in_motion: bool = False,
    ) -> None:
        """Show a placement. While `in_motion`, the last shares stay until there are new ones."""
        self._picture, self._scenario, draft = picture, picture.scenario, picture.draft
        self._expected = expected
        if expected or not in_motion:
            self.shares = expected.by_building if expected else np.full_like(self.shares, np.nan)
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
        self.owners.names = {v: n for v in picture.working if (n := picture.own_name(v))}
        owner = np.array([*picture.vehicles, NOBODY])[picture.result.nearest]
        self.territories.show_owners(owner if showing.territories else None, chosen)
        self._colour_buildings(showing, chosen)
        self._shade_weak_areas(showing)
        self._shade_sites(showing)
        self._show_streets(chosen, in_motion)
        is_building = selection and selection.kind is ItemKind.BUILDING
        self.routes.tracks = self._routes_to(selection.number) if selection and is_building else []
        self.halo.at = [self.location(selection)] if selection else []
        self.halo.follows = (self.vehicles, selection) if selection else None
        self.viewport().update()

    def _on_time_classes(self) -> tuple[Ints, Classes]:
        """Class the buildings by their expected on-time share, or by cover in the simplest case.

        The legend says when the shares are being estimated. It keeps its entries meanwhile, because
        a longer legend could wrap and shift the map under the pointer.
        """
        if not self._picture.maps_shares:
            return np.minimum(self._picture.result.cover, 2), COVER
        unknown, classes = np.isnan(self.shares), list(_ON_TIME)
        if not self._expected:
            classes[0] = (CHANCE[0][0], "under 50% (being estimated)")
        class_of = np.where(unknown, len(classes), np.digitize(self.shares, CHANCE_STEPS))
        too_few = bool(unknown.any() and not unknown.all())
        return class_of, (*classes, (_UNKNOWN, "too few alarms" * too_few))

    def _shade_weak_areas(self, showing: MapMode) -> None:
        picture = self._picture
        shares = self.shares if picture.maps_shares else np.minimum(picture.result.cover, 1.0)
        self.weak_areas.shade(weakness_of_shares(shares) if showing.weak_areas else None)

    def _colour_buildings(self, showing: MapMode, chosen: int | None) -> None:
        picture, result = self._picture, self._picture.result
        class_of, classes = self._on_time_classes()
        if showing.arrival_times:
            step_s = float(picture.problem.limit_s.max()) / _SHADES
            classes = [COVER[0]] + [
                (Symbol(Shape.DISC, f"ramp{k}", 6), f"within {formats.duration((k + 1) * step_s)}")
                for k in range(_SHADES)
            ]
            shade = np.clip(np.ceil(result.arrival_s / step_s), 1, _SHADES).astype(int)
            class_of = np.where(result.cover > 0, shade, 0)
        if chosen is not None and picture.counts_cover:
            classes, class_of = [_ALONE, *classes], class_of + 1
            class_of[result.alone(picture.vehicles.index(chosen))] = 0
        if self.buildings.fills_cells == showing.territories:  # two fills would mix into mud
            self.buildings.fills_cells = not showing.territories
            self.buildings.refresh()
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

    def _show_streets(self, chosen: int | None, in_motion: bool) -> None:
        """Show the chosen vehicle's streets. They take a search, so in motion there are none."""
        scenario, picture = self._scenario, self._picture
        limit_s = 60 * (picture.draft.limit_min or scenario.settings.buildings.limit_min)
        site = None if chosen is None or in_motion else picture.working[chosen]
        key = "" if chosen is None else f"streets reached in {formats.duration(limit_s)}"
        wanted = (key, site, scenario.closed, None if site is None else picture.at_s)
        if wanted == self._streets_of:
            return
        self._streets_of, streets, timing = wanted, None, scenario.timing
        if site is not None:
            road_s = timing.road_within_s(np.array(limit_s - timing.turnout_s), picture.at_s)
            place = scenario.travel.sites.places[site]
            reached = first_to_reach(scenario.travel.router, [place], float(road_s)) == 0
            streets = scenario.street_map.network.segments.shapes.take(np.flatnonzero(reached))
        self.reach.show_streets(streets, key)

    def _routes_to(self, building: int) -> list[RouteLine]:
        """Return routes to the building from the vehicles that cover it, or else from the nearest.
        The route of the nearest comes first, and is the boldest.
        """
        picture, travel = self._picture, self._scenario.travel
        origins = [
            Departure(travel.sites.places[site], picture.at_s) for site in picture.result.sites
        ]
        count = int(np.clip(picture.result.cover[building], 1, _ROUTES_SHOWN))
        return [
            RouteLine(route.shape(travel.router.network), "text", 1.5 if rank else 3.5)
            for rank, (_, route) in enumerate(travel.nearest(origins, building, count))
        ]

    def _describe(self, map_item: MapItem) -> str:
        scenario, picture, number = self._scenario, self._picture, map_item.number
        if map_item.kind is ItemKind.BUILDING:
            facts = building_facts(scenario, number, picture.problem.limit_s)
            lines = [facts, expected_at(self._expected, number)]
            if (place := picture.result.nearest[number]) >= 0:
                response = response_words(picture.problem, picture.result.arrival_s[number], number)
                lines.append(
                    f"Nearest: {picture.name(picture.vehicles[place])}, {response} if idle"
                )
            if picture.counts_cover:
                cover = formats.count(int(picture.result.cover[number]), "vehicle")
                lines.append(f"Covered by {cover}")
            return "\n".join((scenario.buildings.label(number), *lines))
        if map_item.kind is ItemKind.VEHICLE:
            hint = "\nOff duty" * (number in picture.off_duty)
            hint += "\nDrag it to another site" * self.can_drag(map_item)
            return (
                f"{picture.name(number)} at "
                f"{scenario.sites.label(picture.draft.sites[number])}{hint}"
            )
        covers = formats.count(int(picture.problem.covers[number].sum()), "building")
        text = f"{scenario.sites.label(number)}\nCovers {covers}"
        if self._gains:
            text += f"\nOne more vehicle here: {self._gains[0][number]:,} more {self._gains[1]}"
        return text
