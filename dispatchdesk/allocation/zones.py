"""Buildings gathered into zones, with what it costs to answer an alarm there from each site."""

import heapq

import numpy as np

from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base.arrays import Floats, Ints

LATE_MIN = 42.0
"""Being late costs as much as this many minutes more of response time."""
# Lateness is ramped in from this share of the limit: a vehicle is seldom exactly at its site.
RAMP_FROM = 0.96
_LONGEST_S = 4 * 3600


class Zones:
    def __init__(self, problem: Problem) -> None:
        members = _split(problem, max(320, 12 * problem.vehicles))
        weight = problem.weight + 1e-9 * problem.weight.max()
        costs = [_cost_min(problem, zone) @ weight[zone] / weight[zone].sum() for zone in members]
        self.cost: Floats = np.ascontiguousarray(np.array(costs).T, np.float32)
        """Sites × zones, in minutes."""
        self.worst: Floats = self.cost.max(axis=0)
        self.weight: Floats = np.array([weight[zone].sum() for zone in members], np.float32)
        self.weight /= self.weight.sum()


def _cost_min(problem: Problem, buildings: Ints) -> Floats:
    times_s = np.minimum(problem.times_s[:, buildings], _LONGEST_S)
    late = np.clip((times_s / problem.limit_s[buildings] - RAMP_FROM) / (1 - RAMP_FROM), 0, 1)
    cost: Floats = times_s / 60 + LATE_MIN * late
    return cost


def _split(problem: Problem, zones: int) -> list[Ints]:
    """Keep halving the zone whose buildings differ most in their drives from some site."""
    step = 1 + problem.site_count // 32
    drives = (np.minimum(problem.times_s[::step], _LONGEST_S) / problem.limit_s).T

    def entry(members: Ints) -> tuple[float, int, int, Ints]:
        spread = drives[members].var(axis=0) * len(members)
        return -float(spread.sum()), int(members[0]), int(spread.argmax()), members

    heap = [entry(np.arange(len(drives)))]
    while len(heap) < zones and heap[0][0] < -1e-12:
        _, _, site, members = heapq.heappop(heap)
        near = drives[members, site] < drives[members, site].mean()
        heapq.heappush(heap, entry(members[near]))
        heapq.heappush(heap, entry(members[~near]))
    return [members for *_, members in heap]
