"""Defines `Scenario`, which holds everything that a shift or a simulation runs on."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import cached_property, partial
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from msgspec import structs

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.cache import cached, digest
from dispatchdesk.roads.driving.delays import Delays
from dispatchdesk.roads.driving.timing import ClockChanges, Timing
from dispatchdesk.roads.driving.travel_times import TravelTimes
from dispatchdesk.roads.routing.router import Router
from dispatchdesk.roads.routing.snap import Snapped
from dispatchdesk.roads.routing.travel_tables import TravelTables, compute_tables, update_tables
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.alarm_classes import AlarmClasses
from dispatchdesk.scenario.demand import DemandProfile
from dispatchdesk.scenario.places import Buildings, Sites
from dispatchdesk.scenario.roster import Roster
from dispatchdesk.scenario.settings import WEEKDAYS, Settings
from dispatchdesk.scenario.suitability import Suitability


def make_router(
    street_map: StreetMap,
    settings: Settings,
    *,
    by_distance: bool = False,
    closed: Sequence[int] = (),
) -> Router:
    """Build a router with the scenario's speeds and turn delays, avoiding the `closed` segments."""
    network, roads = street_map.network, settings.roads
    model, delays = settings.driving, Delays(network, street_map.plane, roads.speeds_kph)
    u_turn_s = delays.u_turn_s(model, roads.u_turn_s)
    turn_delays = None if model.free_flow else partial(delays.turn_s, model, u_turn_s)
    return Router(
        network, delays.move_s(model), u_turn_s, turn_delays, by_distance=by_distance, closed=closed
    )


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A loaded scenario: its settings, map, buildings, sites and precomputed travel times.

    `building_places` and `site_places` are the positions snapped to the roads. A scenario is
    immutable, and methods such as `changed` return a copy.
    """

    settings: Settings
    street_map: StreetMap
    buildings: Buildings
    sites: Sites
    building_places: Snapped
    site_places: Snapped
    tables: TravelTables
    tables_key: str
    warnings: list[str]
    source: str = ""
    """The name of the sample, or the path of the file, that the scenario was loaded from."""
    closed: tuple[int, ...] = ()
    """The indexes of the closed road segments. The travel tables take them into account."""
    pace: float = 1.0
    """A factor on the real length of every drive, which the desk's estimates do not know of. Trials
    use it to test whether a verdict would survive wrong driving times.
    """
    clock_changes: ClockChanges = ()
    """The changes of the local clock, such as to summer time. Only a live shift has any."""

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def vehicles(self) -> int:
        return self.settings.fleet.vehicles

    @property
    def key(self) -> str:
        """A hash of the travel tables, settings, buildings and sites that a run depends on."""
        # Encoded settings omit a default only if it is the same object, which pickling undoes.
        settings = repr(self.settings) + "".join(map(repr, self.clock_changes))
        return digest(self.tables_key, settings, self.buildings, self.sites)

    @cached_property
    def limit_s(self) -> Floats:
        """Each building's arrival limit in seconds: its own, or else the scenario's default."""
        own = self.buildings.own_limit_s
        return np.where(np.isnan(own), self.settings.buildings.limit_min * 60, own)

    @cached_property
    def cut_off_buildings(self) -> frozenset[int]:
        """The indexes of the buildings that no road on the map leads to."""
        return frozenset(np.flatnonzero(self.building_places.is_cut_off()).tolist())

    @cached_property
    def timing(self) -> Timing:
        settings = self.settings
        timing = Timing.of(settings.driving, settings.alarms.start_s, self.clock_changes)
        return replace(timing, handling_s=settings.dispatch.handling_s)

    @cached_property
    def roster(self) -> Roster:
        fleet = self.settings.fleet
        return Roster.parse(fleet.vehicles, fleet.hours, fleet.breaks)

    @cached_property
    def suitability(self) -> Suitability:
        return Suitability(self.settings, self.buildings)

    @cached_property
    def alarm_classes(self) -> AlarmClasses:
        return AlarmClasses(self.settings, self.buildings, self.limit_s)

    @cached_property
    def demand(self) -> DemandProfile:
        return DemandProfile(self.settings.alarms)

    @cached_property
    def travel(self) -> TravelTimes:
        router = make_router(self.street_map, self.settings, closed=self.closed)
        places = (self.site_places, self.building_places)
        return TravelTimes(router, *places, self.tables, self.timing, self.buildings.priority)

    @cached_property
    def building_xy(self) -> Floats:
        return self.street_map.plane.to_xy(*self.buildings.lat_lon.T)

    @cached_property
    def site_xy(self) -> Floats:
        return self.street_map.plane.to_xy(*self.sites.lat_lon.T)

    def changed(
        self,
        *,
        vehicles: int | None = None,
        limit_min: float | None = None,
        inspection_min: float | None = None,
        alarms_per_day: float | None = None,
        seed: int | None = None,
    ) -> "Scenario":
        """Return a copy with the given settings. `limit_min` replaces every building's limit."""
        settings = self.settings.changed(
            fleet={"vehicles": vehicles},
            buildings={"limit_min": limit_min},
            alarms={"inspection_min": inspection_min, "per_day": alarms_per_day, "seed": seed},
        )
        buildings = self.buildings
        if limit_min is not None:
            buildings = replace(buildings, own_limit_s=np.full(len(buildings), np.nan))
        return self._sharing_travel(replace(self, settings=settings, buildings=buildings))

    def local_time(self, moment: datetime) -> datetime:
        """Return the moment on the scenario's clock. One without a zone is taken to be on it."""
        return moment.astimezone(ZoneInfo(self.settings.timezone)) if moment.tzinfo else moment

    def with_settings(self, **sections: dict[str, Any]) -> "Scenario":
        """Return a copy with these keys changed. The travel tables must not depend on them."""
        return replace(self, settings=self.settings.changed(**sections))

    def starting_at(self, moment_s: float | None) -> "Scenario":
        """Return a copy whose shifts begin at the local weekday and time of `moment_s`.

        `moment_s` is in seconds since 1970. None leaves the start as it is.
        """
        if moment_s is None:
            return self
        local = datetime.fromtimestamp(moment_s, ZoneInfo(self.settings.timezone))
        # Without the microsecond, the clock that is worked out from it can be a second short.
        clock_s = 3600 * local.hour + 60 * local.minute + local.second + 1e-6
        start = {"start_day": WEEKDAYS[local.weekday()], "start_hour": clock_s / 3600}
        return replace(self, settings=self.settings.changed(alarms=start))

    def starting_later(self, by_s: float) -> "Scenario":
        """Return a copy whose shifts begin `by_s` seconds later in the week."""
        day, clock_s = divmod(self.settings.alarms.start_s + by_s, 86_400)
        start = {"start_day": WEEKDAYS[int(day) % 7], "start_hour": clock_s / 3600}
        return replace(self, settings=self.settings.changed(alarms=start))

    def at_pace(self, pace: float) -> "Scenario":
        return self._sharing_travel(replace(self, pace=pace))

    def _sharing_travel(self, copy: "Scenario") -> "Scenario":
        if "travel" in vars(self):
            vars(copy)["travel"] = self.travel
        return copy

    def with_closed(self, closed: tuple[int, ...], earlier: "Scenario | None" = None) -> "Scenario":
        """Return a copy in which exactly these road segments are closed.

        Unless they are cached, the travel tables are computed again, which is as slow as at
        loading. If an `earlier` revision differs only in a few buildings, its tables are reused.
        """
        places = (self.site_places, self.building_places)
        key = digest(self.street_map.key, self.settings.road_parameters, places, closed)

        def compute() -> TravelTables:
            router = make_router(self.street_map, self.settings, closed=closed)
            if earlier and earlier._site_key(earlier.closed) == self._site_key(closed):
                return update_tables(router, *places, earlier.tables, earlier.building_places)
            return compute_tables(router, *places)

        tables = cached(TravelTables, key, compute)
        return replace(self, tables=tables, tables_key=key, closed=closed)

    def _site_key(self, closed: tuple[int, ...]) -> str:
        return digest(self.street_map.key, self.settings.road_parameters, self.site_places, closed)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle only the fields. Cached properties are computed again in the other process."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.buildings)} buildings, {len(self.sites)} sites>"


def with_plain_fleet(scenario: Scenario) -> Scenario:
    """Return the scenario without its roster, its tags, and all that needs a tag."""
    fleet, plans = scenario.settings.fleet, scenario.settings.types
    needs = (*scenario.buildings.needs, *(plan.needs for plan in plans.values()))
    if not (fleet.hours or fleet.breaks or fleet.tags or any(needs)):
        return scenario
    settings = structs.replace(
        scenario.settings,
        fleet=structs.replace(fleet, hours=(), breaks=(), tags=()),
        types={kind: structs.replace(plan, needs="") for kind, plan in plans.items()},
    )
    return replace(scenario, settings=settings, buildings=replace(scenario.buildings, needs=[]))
