"""Travel times between vehicles, sites and buildings, from tables wherever one can serve."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from dispatchdesk.base.arrays import Floats, offsets
from dispatchdesk.roads.route import Origin, Place, Route, place_of
from dispatchdesk.roads.router import Router, seeds
from dispatchdesk.roads.snap import Snapped


class Targets:
    """Many places, ready for reading the cost to each of them off one field."""

    def __init__(self, router: Router, places: Snapped) -> None:
        self._router = router
        self.places = [places[index] for index in range(len(places))]
        self._on_segment: dict[int, list[int]] = defaultdict(list)
        for index, place in enumerate(self.places):
            self._on_segment[place.segment].append(index)

    @cached_property
    def _ways_in(self) -> tuple[Floats, Floats, Floats]:
        ways = [seeds(self._router.entries(place)) for place in self.places]
        vertices = np.array([vertex for way in ways for vertex in way])
        costs = np.array([cost for way in ways for cost in way.values()])
        return vertices, costs, offsets(np.array([len(way) for way in ways]))[:-1]

    def costs(self, origin: Origin, field_from_origin: Floats) -> Floats:
        vertices, costs, first = self._ways_in
        return self.with_direct(
            origin, np.minimum.reduceat(field_from_origin[vertices] + costs, first)
        )

    def with_direct(self, origin: Origin, costs: Floats) -> Floats:
        """Lower the costs of the places that lie on the origin's own segment."""
        router = self._router
        for index in self._on_segment.get(place_of(router.network, origin).segment, ()):
            for way_out in router.exits(origin):
                costs[index] = min(costs[index], router.direct_cost(way_out, self.places[index]))
        return costs


@dataclass(frozen=True, eq=False)
class TravelTables:
    to_site_s: Floats
    """Sites × vertices: the field to each site, so that a relocation needs no search."""
    to_building_s: Floats
    """Sites × buildings."""


def compute_tables(router: Router, sites: Snapped, buildings: Snapped) -> TravelTables:
    places, targets = Targets(router, sites).places, Targets(router, buildings)
    to_site_s = np.empty((len(sites), router.network.vertex_count), np.float32)
    to_building_s = np.empty((len(sites), len(buildings)), np.float32)
    for site, field in enumerate(router.fields_to(places)):
        to_site_s[site] = field
    for site, field in enumerate(router.fields_from(places)):
        to_building_s[site] = targets.costs(places[site], field)
    return TravelTables(to_site_s, to_building_s)


class TravelTimes:
    def __init__(
        self, router: Router, sites: Snapped, buildings: Snapped, tables: TravelTables
    ) -> None:
        self.router, self.tables = router, tables
        self.sites, self.buildings = Targets(router, sites), Targets(router, buildings)
        self._sites_by_place = {place: site for site, place in enumerate(self.sites.places)}
        # A round drives the same legs again and again.
        self.route_to_place = lru_cache(maxsize=2048)(self._route_to_place)

    def times_to_sites(self, origin: Origin) -> Floats:
        times_s = np.full(len(self.sites.places), np.inf)
        for way_out in self.router.exits(origin):
            np.minimum(
                times_s, self.tables.to_site_s[:, way_out.vertex] + way_out.cost, out=times_s
            )
        return self.sites.with_direct(origin, times_s)

    def times_to_buildings(self, origin: Origin, limit_s: float = math.inf) -> Floats:
        """Exact up to `limit_s`; longer times may be overstated."""
        if (site := self.site_at(origin)) is not None:
            return self.tables.to_building_s[site, :]
        return self.buildings.costs(origin, self.router.field_from(origin, limit_s))

    def route_to_site(self, origin: Origin, site: int) -> Route | None:
        return self.router.route(origin, self.sites.places[site], self.tables.to_site_s[site])

    def nearest_site(self, origin: Origin) -> int:
        return int(self.times_to_sites(origin).argmin())

    def _route_to_place(self, origin: Origin, place: Place) -> Route | None:
        """Most stops are near, so the search is widened only as far as it must be."""
        for limit_s in (180, 720, math.inf):
            field = self.router.field_to(place, limit_s)
            if self.router.cost(origin, place, field) <= limit_s:
                break
        return self.router.route(origin, place, field)

    def nearest(
        self, origins: Sequence[Origin], building: int, count: int = 1
    ) -> list[tuple[int, Route]]:
        """The `count` origins with the shortest drive, by index and with their routes.

        One search from the building serves all of them. It stops at a time that the tables show
        to be enough: the drive by way of a site.
        """
        if not origins:
            return []
        place, from_sites_s = (
            self.buildings.places[building],
            self.tables.to_building_s[:, building],
        )
        parked = [from_sites_s[site] for site in map(self.site_at, origins) if site is not None]
        if len(parked) < count:
            parked = [(self.times_to_sites(origin) + from_sites_s).min() for origin in origins]
        wanted = min(count, len(origins))
        for limit_s in (float(sorted(parked)[wanted - 1]) + 1, math.inf):
            field = self.router.field_to(place, limit_s)
            # Rounded, so that equal drives go to the first vehicle whatever the order of sums.
            times_s = [round(self.router.cost(origin, place, field), 6) for origin in origins]
            order = sorted(range(len(origins)), key=times_s.__getitem__)[:wanted]
            if times_s[order[-1]] <= limit_s:
                break
        routes = ((index, self.router.route(origins[index], place, field)) for index in order)
        return [(index, route) for index, route in routes if route]

    def site_at(self, origin: Origin) -> int | None:
        return self._sites_by_place.get(origin) if isinstance(origin, Place) else None
