"""Estimates the best on-time share that any policy could reach (after Maxwell and others, 2014).

Idle vehicles are assumed to move instantly and at no cost to the best sites for their number and
the hour's traffic, so only the queue has to be simulated. The result is not a proven bound: the
sites come from local search, and working hours, breaks and the quicker turnout of a moving vehicle
are left out.
"""

import heapq
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dispatchdesk.allocation.on_time import NO_WAY_S
from dispatchdesk.allocation.periods import TRAFFIC_STEP
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.ranked_median.instance import Columns
from dispatchdesk.allocation.ranked_median.search import explore
from dispatchdesk.allocation.zones import Zones, late_price_min, traffic_level
from dispatchdesk.base.arrays import Ints

_KICKS = 10


class Demand(NamedTuple):
    """An alarm to be answered: its time, its building's index and the length of its inspection."""

    at_s: float
    building: int
    inspection_s: float


class BestPossible:
    """Simulates an ideal fleet whose idle vehicles are always at the best sites."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._zones = Zones(problem, max(240, 10 * problem.vehicles), 10 * late_price_min(problem))
        self._columns = Columns(self._zones)
        self._sites: dict[tuple[int, int], Ints] = {}

    def on_time_share(self, alarms: Iterable[Demand]) -> float:
        """Return the expected share of the alarms reached in time, or NaN if there are none.

        The alarms must be in time order.
        """
        problem, free_at_s, responses = self._problem, list[float](), []
        for at_s, building, inspection_s in alarms:
            while free_at_s and free_at_s[0] <= at_s:
                heapq.heappop(free_at_s)
            sent_s = heapq.heappop(free_at_s) if len(free_at_s) == problem.vehicles else at_s
            traffic = problem.timing.traffic(sent_s)
            sites = self._best_sites(traffic_level(traffic), problem.vehicles - len(free_at_s))
            response_s = problem.in_traffic(problem.times_s[sites, building].min(), traffic)
            responses.append((response_s, problem.limit_s[building] + at_s - sent_s))
            if response_s < NO_WAY_S:
                heapq.heappush(free_at_s, sent_s + float(response_s) + inspection_s)
        if not responses:
            return float("nan")
        return float(problem.chance_in_time(*np.array(responses).T).mean())

    def _best_sites(self, level: int, idle: int) -> Ints:
        if (level, idle) not in self._sites:
            columns = self._columns
            instance = columns.instance(self._zones.cost_in(TRAFFIC_STEP**level), np.ones(1))
            count, room = min(idle, len(columns.site)), np.ones(len(columns.site), int)
            best = explore(instance, np.empty(0, int), count, room, _KICKS)[0][1]
            self._sites[level, idle] = columns.site[best]
        return self._sites[level, idle]
