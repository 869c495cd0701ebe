"""Groups buildings into zones, and computes the cost of answering each zone from each site.

An alarm costs its response time, plus a price for being late times the chance of being late.
"""

import math

import numpy as np

from dispatchdesk.allocation.periods import TRAFFIC_STEP
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.clustering import bisect
from dispatchdesk.roads.driving.timing import TOLERANCE_S

# Where driving times do not vary, the chance of being late starts to rise at this share of the
# limit, because a vehicle is seldom exactly at its site.
RAMP_FROM = 0.96
LATE_LIMITS = 8.0
"""The price of a late alarm, as extra response time in multiples of the mean limit."""
_LONGEST_S = 4 * 3600


class Zones:
    """At most `count` groups of buildings with similar response times, and their alarm costs."""

    def __init__(
        self, problem: Problem, count: int, late_min: float, late_at_limit: float = 0.25
    ) -> None:
        """Group the buildings. A late alarm costs as much as `late_min` extra minutes of response.

        Where driving times do not vary, a response of exactly the limit counts as late with the
        chance `late_at_limit`.
        """
        self._problem, self.late_min, self._late_at_limit = problem, late_min, late_at_limit
        drives = np.minimum(problem.times_s[:: 1 + problem.site_count // 32], _LONGEST_S)
        self._members = bisect((drives / problem.limit_s).T, count)
        self._weight = problem.weight + 1e-9 * problem.weight.max()
        self.weight: Floats = np.array([self._weight[z].sum() for z in self._members], np.float32)
        """Each zone's share of the alarms."""
        self.weight /= self.weight.sum()
        self._costs: dict[int, Floats] = {}

    def cost_in(self, traffic: float) -> Floats:
        """Return the cost of an alarm in minutes, as sites × zones, at this traffic factor."""
        if (level := traffic_level(traffic)) not in self._costs:
            weights = (self._weight[zone] for zone in self._members)
            costs = [
                self._cost_min(zone, TRAFFIC_STEP**level) @ weight / weight.sum()
                for zone, weight in zip(self._members, weights, strict=True)
            ]
            self._costs[level] = np.ascontiguousarray(np.array(costs).T, np.float32)
        return self._costs[level]

    def share_of(self, buildings: Ints, weight: Floats) -> Floats:
        """Return, for each zone, the share of its alarms that these buildings' weights make up."""
        own = np.zeros(len(self._weight))
        own[buildings] = weight
        return np.array([own[zone].sum() / self._weight[zone].sum() for zone in self._members])

    def mean_cost(self) -> Floats:
        """Return the cost of an alarm in minutes, as sites × zones, averaged over the periods."""
        costs = [period.share * self.cost_in(period.traffic) for period in self._problem.periods]
        mean: Floats = np.array(costs).sum(axis=0)
        return mean

    def _cost_min(self, buildings: Ints, traffic: float) -> Floats:
        problem, limit_s = self._problem, self._problem.limit_s[buildings]
        times_s = problem.in_traffic(np.minimum(problem.times_s[:, buildings], _LONGEST_S), traffic)
        if problem.timing.spread:
            late = 1 - problem.chance_in_time(times_s, limit_s.astype(np.float32))
        else:
            late = np.clip((times_s / limit_s - RAMP_FROM) / (1 - RAMP_FROM), 0, 1)
            late[times_s <= limit_s + TOLERANCE_S] *= self._late_at_limit
        # No placement helps a building that no road reaches. Its cost would only inflate the usual
        # cost of an alarm, and with it the price of every move.
        cost: Floats = (times_s / 60 + self.late_min * late) * problem.reachable[buildings]
        return cost


def late_price_min(problem: Problem) -> float:
    """Return the price of a late alarm, in minutes of response time."""
    return LATE_LIMITS * problem.mean_limit_s / 60


def traffic_level(traffic: float) -> int:
    """Return the exponent of the power of `TRAFFIC_STEP` that is nearest to a traffic factor."""
    return round(math.log(traffic) / math.log(TRAFFIC_STEP))
