"""The arrays that the search and the proof share."""

from typing import NamedTuple

import numpy as np

from dispatchdesk.allocation.zones import Zones, bisect
from dispatchdesk.base.arrays import Floats, Ints

BLOCK = 32
"""Columns are passed over in blocks of this many where they are all too far from a zone."""
NO_HELP = 1e6


class Instance(NamedTuple):
    """Sites are columns here, in an order that keeps neighbours together."""

    cost: Floats
    """Zones × columns, with each zone's weight in it."""
    least_in_block: Floats
    """Zones × blocks."""
    worst: Floats
    """For each zone: what it costs at a rank that no vehicle fills."""
    steps: Floats
    """a_k − a_(k+1). None is negative, which is what makes the model linear."""
    knees: Floats
    """Zones × 2: the costs from the two nearest busy vehicles, which may be free in time."""
    relief: Floats
    """Zones × 2: the chance that the cost beyond each knee is spared."""

    def relieved_costs(self) -> tuple[Floats, Floats]:
        """`cost` and `worst`, less what the busy vehicles are expected to spare."""
        both = np.column_stack([self.cost, self.worst]).astype(float)
        beyond = np.maximum(both[:, :, None] - self.knees[:, None], 0)
        both -= (beyond * self.relief[:, None]).sum(axis=2)
        return both[:, :-1], both[:, -1]


class Columns:
    """Makes instances of one set of zones, and translates between sites and columns."""

    def __init__(self, zones: Zones) -> None:
        self._zones = zones
        cost = zones.cost_in(1)
        groups = bisect(cost[:, :: 1 + cost.shape[1] // 48], -(-len(cost) // BLOCK))
        self.site: Ints = np.concatenate(groups)
        """For each column."""
        self.of_site: Ints = np.argsort(self.site)

    def instance(self, cost_min: Floats, chances: Floats) -> Instance:
        """For costs of sites × zones. An instance counts in late alarms for each alarm."""
        weight = self._zones.weight / self._zones.late_min
        cost = np.ascontiguousarray(cost_min[self.site].T * weight[:, None], np.float32)
        least = np.minimum.reduceat(cost, np.arange(0, cost.shape[1], BLOCK), axis=1)
        knees = np.full((len(cost), 2), NO_HELP, np.float32)
        return Instance(
            cost, least, cost.max(axis=1), steps_of(chances), knees, np.zeros_like(knees)
        )


def steps_of(chances: Floats) -> Floats:
    """For chances by rank, which are scaled to add up to 1."""
    falling = np.minimum.accumulate(np.maximum(chances, 0))
    steps: Floats = -np.diff(falling / falling.sum(), append=0).astype(np.float32)
    return steps
