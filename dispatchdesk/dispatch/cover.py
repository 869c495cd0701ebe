"""Which buildings the idle vehicles cover."""

from collections.abc import Iterable

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.dispatch.state import State
from dispatchdesk.roads.route import Departure
from dispatchdesk.roads.timing import TOLERANCE_S
from dispatchdesk.roads.travel_times import TravelTimes
from dispatchdesk.scenario.scenario import Scenario

_TRAFFIC_STEP_S = 300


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
    """Cover from where the idle vehicles are now, in the traffic of the moment.

    A vehicle that is not at a site takes a search, so each update follows only the few that have
    gone longest without one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._limit_s, self._timing = scenario.limit_s, scenario.timing
        # Beyond this, a vehicle's chance of being in time is next to nothing.
        self._far_s = float(self._limit_s.max()) * self._timing.pace(self._limit_s.max(), 2.5) + 1
        self._known: dict[int, tuple[Departure, Floats]] = {}
        self._travel: TravelTimes | None = None
        self.counts: Ints = np.zeros(len(self._limit_s), np.int16)
        """For each building, the idle vehicles whose median response is within its limit."""
        self.chances: Floats = np.zeros(len(self._limit_s))
        """For each building, the chance that its nearest idle vehicle would be in time."""

    def update(self, travel: TravelTimes, state: State, at_s: float, searches: int) -> None:
        if travel is not self._travel:
            self._travel, self._known = travel, {}
        traffic_s = None if self._timing.free_flow else at_s // _TRAFFIC_STEP_S * _TRAFFIC_STEP_S
        idle = {v.index: v.departure(at_s)._replace(at_s=traffic_s) for v in state.idle}
        known = self._known = {i: entry for i, entry in self._known.items() if i in idle}
        for index in [i for i in idle if i not in known] + list(known):
            departure = idle[index]
            if index in known and known[index][0] == departure:
                continue
            if travel.site_at(departure.origin) is None:
                if searches == 0:
                    continue
                searches -= 1
            known.pop(index, None)
            known[index] = (
                departure,
                travel.responses_s(departure, self._far_s).astype(np.float32),
            )
        limit_s = (self._limit_s + TOLERANCE_S).astype(np.float32)
        self.counts = np.zeros_like(self.counts)
        soonest_s, turnout_s = np.full_like(limit_s, np.inf), np.zeros_like(limit_s)
        for departure, responses_s in known.values():
            self.counts += responses_s <= limit_s
            turnout_s[responses_s < soonest_s] = self._timing.turnout(departure.moving)
            np.minimum(soonest_s, responses_s, out=soonest_s)
        self.chances = self._timing.chance_within(soonest_s - turnout_s, self._limit_s - turnout_s)

    def share(self, times: int) -> float:
        return float((self.counts >= times).mean())
