"""Finds the buildings and the road that a teaching drill needs, in any town."""

from collections import Counter
from functools import cached_property

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.roads.routing.route import Departure
from dispatchdesk.scenario.scenario import Scenario

_ROUTES = 150
_ROADS_TRIED = 3
_MISLEADING_S = 90


class Places:
    """Draws random buildings for a drill, by id. None repeats until `begin_again` or all
    are used.
    """

    def __init__(self, scenario: Scenario, homes: tuple[int, ...], seed: int) -> None:
        self.scenario, self.homes = scenario, list(homes)
        self.random = np.random.default_rng(seed)
        self._drives_s = scenario.travel.site_responses_s(None, self.homes)
        self.begin_again()

    def begin_again(self) -> None:
        self._free: Bools = np.asarray(np.isfinite(self._drives_s).all(axis=0))

    def anywhere(self) -> str:
        return self._draw(self._free)

    def near(self, vehicle: int) -> str:
        """Draw a building that this vehicle is nearest to and reaches in time, with all at home."""
        drives_s = self._drives_s
        own = drives_s.argmin(axis=0) == vehicle % len(self.homes)
        return self._draw(own & (drives_s.min(axis=0) <= 0.8 * self.scenario.limit_s), own)

    def at_the_edge(self, vehicle: int) -> str:
        """Draw a building from the farthest fifth of those that this vehicle is nearest to."""
        drives_s = self._drives_s
        own = (drives_s.argmin(axis=0) == vehicle) & self._free
        far_s = np.quantile(drives_s[vehicle, own], 0.8) if own.any() else 0
        return self._draw(own & (drives_s[vehicle] >= far_s), own)

    def misleading(self) -> str:
        """Draw a building whose nearest home as the crow flies is not so with `road` closed."""
        detours_s = self._closure[1]
        return self._draw(detours_s >= _MISLEADING_S, detours_s >= _MISLEADING_S / 3)

    @property
    def road(self) -> int:
        """The busy segment whose closing makes the map most misleading. Bridges are tried first."""
        return self._closure[0]

    @cached_property
    def _closure(self) -> tuple[int, Floats]:
        scenario, travel = self.scenario, self.scenario.travel
        network, used = scenario.street_map.network, Counter[int]()
        departures = [Departure(travel.sites.places[home]) for home in self.homes]
        for building in self.random.choice(len(scenario.buildings), _ROUTES).tolist():
            for _, route in travel.nearest(departures, building, 2):
                used.update(set((network.move[route.arcs] // 2).tolist()))
        ends = {place.segment for place in travel.sites.places}
        roads = [segment for segment, _ in used.most_common() if segment not in ends] or list(used)
        if drawn := scenario.street_map.cartography:
            roads = [segment for segment in roads if drawn.level[segment] > 0] or roads
        offsets = scenario.site_xy[self.homes][:, None] - scenario.building_xy
        by_eye = np.linalg.norm(offsets, axis=2).argmin(axis=0)
        closures = []
        for segment in roads[:_ROADS_TRIED]:
            drives_s = scenario.with_closed((segment,)).travel.site_responses_s(None, self.homes)
            drives_s = np.where(np.isfinite(drives_s).all(axis=0), drives_s, 0)
            closures.append((segment, drives_s[by_eye, range(len(by_eye))] - drives_s.min(axis=0)))
        return max(closures, key=lambda closure: int((closure[1] >= _MISLEADING_S).sum()))

    def _draw(self, *preferences: Bools) -> str:
        """Draw an unused building from the first mask that has one, or else from all buildings."""
        pools = [wanted & self._free for wanted in preferences] + [self._free]
        pool = next((pool for pool in pools if pool.any()), np.ones_like(self._free))
        building = int(self.random.choice(np.flatnonzero(pool)))
        self._free[building] = False
        return self.scenario.buildings.ids[building]
