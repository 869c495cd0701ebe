"""Holds a ranked median problem as the arrays that the local search and the exact solver share."""

from typing import NamedTuple

import numpy as np

from dispatchdesk.allocation.zones import Zones
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.clustering import bisect

BLOCK = 32
"""The number of columns in a block. The search skips a block that is wholly too far from a zone."""
NO_HELP = 1e6


class Instance(NamedTuple):
    """The arrays of one ranked median problem.

    Sites are called columns here, and are reordered so that neighbours lie together.
    """

    cost: Floats
    """The cost of answering each zone (row) from each column, times the zone's share of alarms."""
    least_in_block: Floats
    """For each zone (row), the least `cost` within each block of columns."""
    worst: Floats
    """For each zone, the cost that is charged for a rank that no vehicle fills."""
    steps: Floats
    """The differences a_k − a_(k+1), where a_k is the chance that the k-th nearest vehicle answers.

    None is negative, which makes the model linear.
    """
    knees: Floats
    """For each zone, the costs from its two nearest busy vehicles, which may clear in time.
    """
    relief: Floats
    """For each zone and knee, the chance that this busy vehicle answers, capping the cost there."""

    def relieved_costs(self) -> tuple[Floats, Floats]:
        """Return `cost` and `worst`, reduced by the expected help of the busy vehicles."""
        both = np.column_stack([self.cost, self.worst]).astype(float)
        beyond = np.maximum(both[:, :, None] - self.knees[:, None], 0)
        both -= (beyond * self.relief[:, None]).sum(axis=2)
        return both[:, :-1], both[:, -1]


class Columns:
    """Builds instances for one set of zones, and translates between sites and columns."""

    def __init__(self, zones: Zones) -> None:
        self._zones = zones
        cost = zones.cost_in(1)
        groups = bisect(cost[:, :: 1 + cost.shape[1] // 48], -(-len(cost) // BLOCK))
        self.site: Ints = np.concatenate(groups)
        """The site of each column. `of_site` is the inverse."""
        self.of_site: Ints = np.argsort(self.site)

    def instance(self, cost_min: Floats, chances: Floats) -> Instance:
        """Build an instance from sites × zones costs in minutes, and each rank's answer chance.

        The instance's costs are scaled so that 1 is the price of one late alarm.
        """
        weight = self._zones.weight / self._zones.late_min
        cost = np.ascontiguousarray(cost_min[self.site].T * weight[:, None], np.float32)
        least = np.minimum.reduceat(cost, np.arange(0, cost.shape[1], BLOCK), axis=1)
        knees = np.full((len(cost), 2), NO_HELP, np.float32)
        return Instance(
            cost, least, cost.max(axis=1), steps_of(chances), knees, np.zeros_like(knees)
        )


def steps_of(chances: Floats) -> Floats:
    """Convert each rank's chance of answering into `Instance.steps`.

    The chances are first made non-increasing, and scaled to add up to 1.
    """
    falling = np.minimum.accumulate(np.maximum(chances, 0))
    steps: Floats = -np.diff(falling / falling.sum(), append=0).astype(np.float32)
    return steps
