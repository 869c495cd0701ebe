"""Precomputed road times from and to every site, which make most searches unnecessary."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints, offsets
from dispatchdesk.roads.routing.kernels import NO_ARC
from dispatchdesk.roads.routing.route import Origin, place_of
from dispatchdesk.roads.routing.router import Router
from dispatchdesk.roads.routing.snap import Snapped


class Targets:
    """A list of destinations, indexed so that one search gives the cost to each of them."""

    def __init__(self, router: Router, places: Snapped) -> None:
        self._router = router
        self.places = [places[index] for index in range(len(places))]
        self.cut_off = places.is_cut_off()
        self._cut_off_indices = np.flatnonzero(self.cut_off)
        self._on_segment: dict[int, list[int]] = defaultdict(list)
        self._at_junction: dict[int | None, list[int]] = defaultdict(list)
        for index, place in enumerate(self.places):
            self._on_segment[place.segment].append(index)
            if (junction := router.junction_at(place)) is not None:
                self._at_junction[junction].append(index)

    @cached_property
    def _ways_in(self) -> tuple[Ints, Floats, Ints]:
        nodes, costs, counts = self._router.entries_of_all(self.places)
        return nodes, costs, offsets(counts)[:-1]

    def costs(self, origin: Origin, field_from_origin: Floats) -> Floats:
        nodes, costs, first = self._ways_in
        return self.with_direct(
            origin, np.minimum.reduceat(field_from_origin[nodes] + costs, first)
        )

    def with_direct(self, origin: Origin, costs: Floats) -> Floats:
        """Correct `costs` in place for the destinations that need no search, and return it.

        A destination at the origin's junction, or on a segment by which a route leaves the origin,
        gets its direct cost if that is lower. One that is cut off gets infinity.
        """
        router, here = self._router, place_of(self._router.network, origin)
        beside = self._at_junction.get(router.junction_at(here), [])
        for way_out in router.exits(origin):
            if way_out.arc == NO_ARC:
                continue
            segment = router.network.move.item(way_out.arc) // 2
            for index in self._on_segment.get(segment, []) + beside:
                costs[index] = min(costs[index], router.direct_cost(way_out, self.places[index]))
        costs[self._cut_off_indices] = np.inf
        return costs


@dataclass(frozen=True, eq=False)
class TravelTables:
    to_site_s: Floats
    """Sites × nodes: the road time from each node to each site. A relocation needs no search."""
    to_building_s: Floats
    """Sites × buildings: the road time from each site to each building."""


def compute_tables(router: Router, sites: Snapped, buildings: Snapped) -> TravelTables:
    places, targets = Targets(router, sites).places, Targets(router, buildings)
    to_site_s = np.empty((len(sites), router.graph.node_count), np.float32)
    to_building_s = np.empty((len(sites), len(buildings)), np.float32)
    for site, field in enumerate(router.fields_to(places)):
        to_site_s[site] = field
    for site, field in enumerate(router.fields_from(places)):
        to_building_s[site] = targets.costs(places[site], field)
    to_site_s[sites.is_cut_off()] = to_building_s[sites.is_cut_off()] = np.inf
    return TravelTables(to_site_s, to_building_s)


def update_tables(
    router: Router, sites: Snapped, buildings: Snapped, old: TravelTables, old_buildings: Snapped
) -> TravelTables:
    """Return the tables after buildings have moved or been appended, with one search for each.

    If that is more work than a search from each site, the tables are computed anew.
    """
    kept, cut_off = len(old_buildings), buildings.is_cut_off()
    same = (
        (buildings.segment[:kept] == old_buildings.segment)
        & (buildings.fraction[:kept] == old_buildings.fraction)
        & (cut_off[:kept] == old_buildings.is_cut_off())
    )
    changed = [*np.flatnonzero(~same).tolist(), *range(kept, len(buildings))]
    if len(changed) > len(sites):
        return compute_tables(router, sites, buildings)
    to_building_s = np.pad(old.to_building_s, ((0, 0), (0, len(buildings) - kept)))
    origins = [sites[site] for site in range(len(sites))]
    for building in changed:
        field = router.field_to(place := buildings[building])
        to_building_s[:, building] = [router.cost(origin, place, field) for origin in origins]
    to_building_s[sites.is_cut_off()] = to_building_s[:, cut_off] = np.inf
    return TravelTables(old.to_site_s, to_building_s)
