"""Which buildings the idle vehicles cover."""

from collections.abc import Iterable

import numpy as np

from dispatchdesk.base.arrays import Bools, Ints
from dispatchdesk.dispatch.state import State
from dispatchdesk.roads.route import Origin
from dispatchdesk.roads.travel_times import TravelTimes
from dispatchdesk.scenario.scenario import TOLERANCE_S, Scenario


def planned_cover(
    scenario: Scenario, state: State, moves: Iterable[tuple[int, int]] = ()
) -> tuple[int, int]:
    """How many buildings are covered once and twice when all idle vehicles are at their sites.

    A patrol counts from the site nearest to where it last set off.
    """
    sites = {
        v.index: scenario.travel.nearest_site(v.origin) if v.round else v.site for v in state.idle
    } | dict(moves)
    covers = scenario.cover_bits[[site for site in sites.values() if site is not None]]
    so_far = np.bitwise_or.accumulate(covers)
    twice = np.bitwise_or.reduce(covers[1:] & so_far[:-1])
    return int(np.bitwise_count(so_far[-1:]).sum()), int(np.bitwise_count(twice).sum())


class LiveCover:
    """Cover from where the idle vehicles are now.

    A vehicle that is not at a site takes a search, so each update follows only the few that have
    gone longest without one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._limit_s = scenario.limit_s + TOLERANCE_S
        self._known: dict[int, tuple[Origin, Bools]] = {}
        self._travel: TravelTimes | None = None
        self.counts: Ints = np.zeros(len(self._limit_s), np.int16)

    def update(self, travel: TravelTimes, state: State, at_s: float, searches: int) -> None:
        if travel is not self._travel:
            self._travel, self._known = travel, {}
        idle = {vehicle.index: vehicle.position(at_s) for vehicle in state.idle}
        known = self._known = {i: entry for i, entry in self._known.items() if i in idle}
        for index in [i for i in idle if i not in known] + list(known):
            origin = idle[index]
            if index in known and known[index][0] == origin:
                continue
            if travel.site_at(origin) is None:
                if searches == 0:
                    continue
                searches -= 1
            known.pop(index, None)
            times_s = travel.times_to_buildings(origin, float(self._limit_s.max()))
            known[index] = (origin, times_s <= self._limit_s)
        self.counts = sum((covers for _, covers in known.values()), np.zeros_like(self.counts))

    def share(self, times: int) -> float:
        return float((self.counts >= times).mean())
