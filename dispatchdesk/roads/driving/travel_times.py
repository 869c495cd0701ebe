"""Answers how long a vehicle takes to get somewhere, for a given time of leaving.

A drive runs from pulling out to having parked. A response is the turnout and then the drive, with
lights and siren where the priority has them. All are medians; `timing` says how they vary.
"""

import math
from collections import OrderedDict
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

import numpy as np
from msgspec.structs import replace

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.roads.driving.timing import TOLERANCE_S, Timing
from dispatchdesk.roads.routing.route import Departure, Origin, Place, Route
from dispatchdesk.roads.routing.router import Router
from dispatchdesk.roads.routing.snap import Snapped
from dispatchdesk.roads.routing.travel_tables import Targets, TravelTables

_LANDMARKS = 64
_BOUND_SLACK = 1.2
_LONGEST_BOUNDED_S = 4 * 3600
_SITE_FIELDS_KEPT = 256
_ALL = slice(None)


class TravelTimes:
    """Gives a scenario's drive times, response times and timed routes.

    Times from and to sites come from the precomputed tables. Other questions take a search.
    """

    def __init__(
        self,
        router: Router,
        sites: Snapped,
        buildings: Snapped,
        tables: TravelTables,
        timing: Timing,
        priorities: Ints,
    ) -> None:
        self.router, self.timing, self._tables = router, timing, tables
        self.sites, self.buildings = Targets(router, sites), Targets(router, buildings)
        self._priorities = priorities
        self._sites_by_place = {place: site for site, place in enumerate(self.sites.places)}
        self._from_site: OrderedDict[int, tuple[float, Floats]] = OrderedDict()
        # A round drives the same legs again and again, and most vehicles stand at a site.
        self._road_to_place = lru_cache(maxsize=2048)(router.search)
        self.road_to_sites_s = lru_cache(maxsize=1024)(self._look_up_sites)

    def site_at(self, origin: Origin) -> int | None:
        return self._sites_by_place.get(origin) if isinstance(origin, Place) else None

    def nearest_site(self, origin: Origin) -> int:
        return int(self.road_to_sites_s(origin).argmin())

    def times_to_sites(self, departure: Departure) -> Floats:
        """Return the drive time to each site. The caller must not change the array."""
        road_s = self.road_to_sites_s(departure.origin)
        return self.timing.drive_s(road_s, departure.at_s, moving=departure.moving)

    def site_drives_s(self, at_s: float | None) -> Floats:
        """Return a parked vehicle's drive times as sites × buildings, without turnout or siren."""
        return self.timing.drive_s(self._tables.to_building_s, at_s)

    def site_responses_s(
        self, at_s: float | None, sites: Sequence[int] | int | None = None
    ) -> Floats:
        """Return a parked vehicle's response times as sites × buildings, for `sites` or for all."""
        road_s = self._tables.to_building_s
        return self._responses_s(road_s if sites is None else road_s[sites,], at_s, moving=False)

    def responses_to_s(self, at_s: float | None, buildings: Ints) -> Floats:
        """Return a parked vehicle's response times from all sites to only these buildings."""
        road_s = self._tables.to_building_s[:, buildings]
        return self._responses_s(road_s, at_s, moving=False, buildings=buildings)

    def site_covers(self, at_s: float | None, limit_s: Floats, sites: Sequence[int]) -> Bools:
        """Return, as `sites` × buildings, whether the median response is within each one's
        limit.
        """
        within_s = self.road_within_s(limit_s, at_s)
        covers = np.empty((len(sites), len(within_s)), bool)
        for row, site in zip(covers, sites, strict=True):  # indexing by all would copy the times
            np.less_equal(self._tables.to_building_s[site], within_s, out=row)
        return covers

    def responses_s(self, departure: Departure, limit_s: float = math.inf) -> Floats:
        """Return the response time to each building. Times beyond `limit_s` may be overstated."""
        origin, at_s, moving, _ = departure
        if (site := self.site_at(origin)) is not None:
            road_s = self._tables.to_building_s[site]
        else:
            within_s = self.road_within_s(np.array(limit_s), at_s, moving=moving).max()
            field = self.router.field_from(origin, max(float(within_s), 0))
            road_s = self.buildings.costs(origin, field)
        return self._responses_s(road_s, at_s, moving=moving)

    def road_within_s(self, limit_s: Floats, at_s: float | None, *, moving: bool = False) -> Floats:
        """Return, for each building, the longest road time that gives a response within its
        limit.
        """
        left_s = (limit_s + TOLERANCE_S - self.timing.lead_s(moving)) * self._siren_speeds
        return self.timing.road_within_s(left_s, at_s, moving=moving)

    def chance_in_time(self, route: Route, left_s: float, progress_s: float = 0.0) -> float:
        """Return the chance that the part of a route after `progress_s` takes at most `left_s`."""
        turnout_s = max(route.turnout_s - progress_s, 0.0)
        drive_s = route.time_s - progress_s - turnout_s
        return float(self.timing.chance_within(drive_s, left_s - turnout_s))

    def route_to_site(self, departure: Departure, site: int) -> Route | None:
        place, field = self.sites.places[site], self._tables.to_site_s[site]
        road = self.router.route(departure.origin, place, field)
        return road and self.timed(road, departure)

    def route_to_place(self, departure: Departure, place: Place) -> Route | None:
        road = self._road_to_place(departure.origin, place)
        return road and self.timed(road, departure)

    def timed(
        self, road: Route, departure: Departure, turnout_s: float = 0.0, speed: float = 1.0
    ) -> Route:
        """Return the route `road` with its road times replaced by the times of this departure.

        They include traffic, pulling out, parking and `turnout_s`. `speed` is the siren's factor.
        """
        timing, road_s = self.timing, road.time_s
        if timing.free_flow:
            return road
        drive_s = timing.drive_s(road_s, departure.at_s, moving=departure.moving) / speed
        # Pulling out and parking are drawn as a slow first and last stretch.
        average_s = road.times_s.copy()
        average_s[1:] += 0 if departure.moving else timing.pull_out_s
        average_s[-1] += timing.park_s
        times_s = turnout_s + average_s * (drive_s / max(average_s.item(-1), 1e-9))
        return replace(road, times_s=times_s, turnout_s=turnout_s)

    def nearest(
        self,
        departures: Sequence[Departure],
        building: int,
        count: int = 1,
        priority: int | None = None,
        within_s: float = math.inf,
    ) -> list[tuple[int, Route]]:
        """Return the `count` quickest responses to a building, the quickest first.

        Each is an index into `departures` and a route. The tables have the times from sites, so
        only vehicles elsewhere take a search. Responses that take longer than `within_s` are left
        out, which mostly saves their search.
        """
        timing, place = self.timing, self.buildings.places[building]
        if self.buildings.cut_off[building]:
            return []
        speed = timing.siren_speed(priority or self._priorities.item(building))

        def turnout_s(departure: Departure) -> float:
            left_s = departure.turnout_s
            return timing.turnout(departure.moving) if left_s is None else left_s

        def response_s(index: int, road_s: float) -> float:
            departure = departures[index]
            drive_s = timing.drive_s(road_s, departure.at_s, moving=departure.moving)
            return turnout_s(departure) + drive_s / speed

        from_site_s = self._tables.to_building_s.item
        sites = [self.site_at(departure.origin) for departure in departures]
        found = {
            index: response_s(index, from_site_s(site, building))
            for index, site in enumerate(sites)
            if site is not None
        }
        elsewhere = {i: departures[i].origin for i, site in enumerate(sites) if site is None}
        field = self._search_for(elsewhere, place, found, count, response_s, within_s)
        found = {index: found_s for index, found_s in found.items() if found_s <= within_s}
        routes = []
        # Rounded, so that equal drives go to the first vehicle whatever the order of sums.
        for index in sorted(found, key=lambda index: (round(found[index], 3), index))[:count]:
            departure, site = departures[index], sites[index]
            if site is not None:
                road = self._road_from_site(site, place, from_site_s(site, building))
            else:
                road = None if field is None else self.router.route(departure.origin, place, field)
            if road:
                routes.append((index, self.timed(road, departure, turnout_s(departure), speed)))
        return routes

    def _search_for(
        self,
        origins: dict[int, Origin],
        place: Place,
        found: dict[int, float],
        count: int,
        response_s: Callable[[int, float], float],
        within_s: float,
    ) -> Floats | None:
        """Search backward from `place` for the origins that may be among the `count` quickest.

        Their response times are added to `found`, and the last search's field is returned. Lower
        bounds say which origins can qualify, and how far the search must go at least. It is widened
        until every origin is either reached or known to be too slow.
        """
        if not origins:
            return None
        least_s = dict(
            zip(origins, self._lower_bounds_s(list(origins.values()), place), strict=True)
        )
        field, limit_s = None, 0.0
        while True:
            to_beat_s = (
                sorted(found.values())[count - 1] + 0.01 if len(found) >= count else math.inf
            )
            to_beat_s = min(to_beat_s, within_s)
            rivals = {i: s for i, s in least_s.items() if response_s(i, s) <= to_beat_s}
            if not rivals or limit_s == math.inf:
                return field
            bounds_s = sorted(rivals.values())[: max(count - len(found), 1)]
            limit_s = max(_BOUND_SLACK * bounds_s[-1] + 20, 1.5 * limit_s)
            limit_s = limit_s if limit_s < _LONGEST_BOUNDED_S else math.inf
            field, least_s = self.router.field_to(place, limit_s), {}
            for index, bound_s in rivals.items():
                if (road_s := self.router.cost(origins[index], place, field)) <= limit_s:
                    found[index] = response_s(index, road_s)
                else:
                    least_s[index] = max(bound_s, limit_s)

    @cached_property
    def _siren_speeds(self) -> Floats | float:
        """The siren's speed factor for each building's priority, or 1 if the model has no
        sirens.
        """
        if not self.timing.siren_speeds:
            return 1.0
        return np.array(list(map(self.timing.siren_speed, self._priorities.tolist())), np.float32)

    def _responses_s(
        self, road_s: Floats, at_s: float | None, *, moving: bool, buildings: Ints | slice = _ALL
    ) -> Floats:
        if self.timing.free_flow:
            return road_s + self.timing.handling_s if self.timing.handling_s else road_s
        drives_s = self.timing.drive_s(road_s, at_s, moving=moving)
        speeds = self._siren_speeds
        drives_s /= speeds[buildings] if isinstance(speeds, np.ndarray) else speeds
        drives_s += self.timing.lead_s(moving)
        return drives_s

    @cached_property
    def _landmarks(self) -> Floats:
        """The road times from every node to a sample of the sites, from which lower bounds
        follow.
        """
        return self._tables.to_site_s[:: 1 + len(self.sites.places) // _LANDMARKS]

    def _lower_bounds_s(self, origins: Sequence[Origin], place: Place) -> list[float]:
        """Return a lower bound on the road time from each origin to `place`.

        By the triangle inequality, time(a, b) ≥ time(a, site) − time(b, site).
        """
        router = self.router
        ways_out, ways_in = [router.exits(origin) for origin in origins], router.entries(place)
        nodes = [way.node for ways in (ways_in, *ways_out) for way in ways]
        to_sites_s = np.minimum(self._landmarks[:, nodes], 1e7)
        gaps_s = (to_sites_s[:, len(ways_in) :, None] - to_sites_s[:, None, : len(ways_in)]).max(0)
        bounds = iter((gaps_s + [way.cost for way in ways_in]).min(axis=1).tolist())
        return [
            min(
                (
                    min(way.cost + max(next(bounds), 0), router.direct_cost(way, place))
                    for way in ways
                ),
                default=0.0,
            )
            for ways in ways_out
        ]

    def _road_from_site(self, site: int, place: Place, road_s: float) -> Route | None:
        """Return the route from a site to a place that is known to be `road_s` away.

        The search from the site is cached, and widened when a place lies beyond it.
        """
        if math.isinf(road_s):
            return None
        origin, kept = self.sites.places[site], self._from_site.pop(site, None)
        if kept is None or kept[0] < road_s + 1:
            limit_s = (road_s + 1) * (1.5 if kept else 1)
            kept = limit_s, self.router.field_from(origin, limit_s).astype(np.float32)
        self._from_site[site] = kept
        if len(self._from_site) > _SITE_FIELDS_KEPT:
            self._from_site.popitem(last=False)
        return self.router.route_along(origin, place, kept[1])

    def _look_up_sites(self, origin: Origin) -> Floats:
        times_s = np.full(len(self.sites.places), np.inf)
        for way_out in self.router.exits(origin):
            np.minimum(times_s, self._tables.to_site_s[:, way_out.node] + way_out.cost, out=times_s)
        return self.sites.with_direct(origin, times_s)
