"""Chooses and ranks the sites of a nested compliance table."""

import math

import numpy as np

from dispatchdesk.allocation.greedy import free_capacity
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.zones import Zones, late_price_min
from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.jit import vectorised

# The chance that the nearest, the second and the third idle vehicle answers an alarm.
_ANSWERS = np.array([0.8, 0.16, 0.04], np.float32)
_FREE_FLOW_LATE_MIN = 42.0


@vectorised
def _costs_with_one_more(others: Floats, candidates: Floats, weight: Floats) -> Floats:
    """Return the expected cost of an alarm if a vehicle is added at each candidate site in turn.

    Each row of `others` and `candidates` holds one site's cost for every zone. The last row of
    `others` is what an alarm costs with no vehicle.
    """
    first, second, third = others[-1].copy(), others[-1].copy(), others[-1].copy()
    for row in others:
        for zone in range(len(weight)):
            third[zone] = min(third[zone], max(second[zone], row[zone]))
            second[zone] = min(second[zone], max(first[zone], row[zone]))
            first[zone] = min(first[zone], row[zone])
    costs = np.empty(len(candidates), np.float32)
    for candidate, row in enumerate(candidates):
        total = np.float32(0)
        for zone in range(len(weight)):
            total += weight[zone] * (
                _ANSWERS[0] * min(row[zone], first[zone])
                + _ANSWERS[1] * min(max(row[zone], first[zone]), second[zone])
                + _ANSWERS[2] * min(max(row[zone], second[zone]), third[zone])
            )
        costs[candidate] = total
    return costs


def ranked_sites(problem: Problem) -> tuple[int, ...]:
    """Return the sites of the compliance table in rank order: n idle vehicles fill the first n.

    The list aims at the least expected cost of an alarm, averaged over the number of idle vehicles.
    It is built greedily, then improved by replacing single sites and by exchanging neighbours.
    """
    p, q = problem.vehicles, max(problem.busy_fraction, 0.05)
    late_min = late_price_min(problem) if problem.timing.spread else _FREE_FLOW_LATE_MIN
    zones = Zones(problem, max(320, 12 * p), late_min, late_at_limit=1)
    cost = zones.mean_cost()
    worst = cost.max(axis=0)
    chance = [math.comb(p, n) * (1 - q) ** n * q ** (p - n) + 1e-4 for n in range(1, p + 1)]

    def with_one_more(others: list[int], candidates: Floats) -> Floats:
        rows = np.vstack([cost[others], worst])
        return _costs_with_one_more(rows, candidates, zones.weight)

    def best_at(place: int, sites: list[int]) -> int:
        others = sites[:place] + sites[place + 1 :]
        levels = range(place, len(others) + 1)
        # In a large fleet neighbouring levels differ little, so about a dozen are sampled.
        levels = levels[:: 1 + len(levels) // 12]
        costs = sum(chance[n] * with_one_more(others[:n], cost) for n in levels)
        return int(np.where(free_capacity(problem, others) > 0, costs, np.inf).argmin())

    sites: list[int] = []
    while len(sites) < p:
        sites.append(best_at(len(sites), sites))
    for _ in range(6):
        before = sites.copy()
        for place in range(p):
            sites[place] = best_at(place, sites)
        for place in range(p - 1):
            pair = sites[place : place + 2]
            if with_one_more(sites[:place], cost[pair]).argmin():
                sites[place : place + 2] = pair[::-1]
        if sites == before:
            break
    return tuple(sites)
