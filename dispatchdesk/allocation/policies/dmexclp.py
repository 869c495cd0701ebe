"""The policy `dmexclp`: dynamic maximum expected cover (Jagtenberg, Bhulai and van der Mei 2015).

A vehicle that has just cleared goes to the site that maximises Σ weight_b·(1 − q)·q^k_b over the
buildings b that the site covers. q is the busy fraction, and k_b counts the other idle vehicles
that cover b from their destinations.
"""

import numpy as np

from dispatchdesk.allocation.greedy import free_capacity
from dispatchdesk.allocation.policies.spec import BY_RULE, PolicySpec
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.reduction import merge_buildings
from dispatchdesk.allocation.situation import NO_SITE, Situation


class Dmexclp:
    """Sends each vehicle that has just cleared where it adds most expected cover. Others stay."""

    def __init__(self, problem: Problem) -> None:
        groups = merge_buildings(problem.covers)
        self._problem, self._q = problem, problem.busy_fraction
        self._covers = np.ascontiguousarray(groups.covered_by.T, np.float32)
        self._weight = groups.total(problem.weight)

    def place(self, situation: Situation, dial: float) -> Placement:
        sites = list(situation.sites)
        for vehicle in [h for h, site in enumerate(sites) if site == NO_SITE]:
            others = [*situation.held, *(site for site in sites if site != NO_SITE)]
            worth = self._weight * (1 - self._q) * self._q ** self._covers[others].sum(axis=0)
            gain = self._covers @ worth.astype(np.float32)
            gain[free_capacity(self._problem, others) <= 0] = -1
            best = np.flatnonzero(gain >= gain.max() * (1 - 1e-6))
            sites[vehicle] = int(best[situation.times_s[vehicle, best].argmin()])
        return Placement(tuple(sites), BY_RULE)


SPEC = PolicySpec(
    name="dmexclp",
    title="Move on clearing",
    description="Only a vehicle that has just cleared is placed, where it adds most cover.",
    build=Dmexclp,
)
