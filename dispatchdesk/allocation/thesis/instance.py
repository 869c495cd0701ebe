"""Puts the thesis's static (5.14) and dynamic (5.17) models into one form for both solvers.

Both models maximise M1·once + M2·twice − M3·Σ far − Σ move. Here that is turned into a loss to be
minimised, which keeps the numbers small where cover is good:

    M1·(buildings not covered) + M2·(buildings not covered twice) + Σ cost[vehicle, slot]

A slot is room for one vehicle at a site. Each site has one, unless vehicles outnumber sites.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dispatchdesk.allocation.problem import NoPlacementError, Problem
from dispatchdesk.allocation.reduction import merge_buildings
from dispatchdesk.allocation.situation import Situation
from dispatchdesk.base.arrays import Bools, Floats, Ints, to_bits


@dataclass(frozen=True, eq=False)
class Instance:
    """The arrays of one double-cover problem. `once_price` and `twice_price` are M1 and M2."""

    site: Ints
    """The site of each slot."""
    covers: Bools
    """Whether each slot (row) covers each building (column)."""
    bits: Ints
    """`covers` packed into bits, with 64 buildings to a word."""
    by_word: Ints
    """`bits` transposed, so that the same word of all slots is contiguous in memory."""
    free: Bools
    """For each slot, whether a vehicle may take it."""
    base: Ints
    """Each building's cover by the held vehicles, up to 2. A building that is not counted has 2."""
    cost: Floats
    """The cost of putting each vehicle (row) in each slot: its `far` and `move` terms."""
    once_price: float
    twice_price: float
    reach: Ints
    """For each building, how many slots cover it."""
    terms: int
    """How many terms the cover constraints have, once equivalent buildings are merged."""

    @property
    def vehicles(self) -> int:
        return len(self.cost)

    def missing(self, slots: Ints) -> tuple[int, int]:
        """Count the buildings that these slots leave uncovered, and those not covered twice."""
        cover = self.base + self.covers[slots].sum(axis=0)
        return int((cover < 1).sum()), int((cover < 2).sum())

    def loss(self, slots: Ints) -> float:
        """Return the objective to be minimised, if each vehicle h takes `slots[h]`."""
        once, twice = self.missing(slots)
        cost = float(self.cost[np.arange(len(slots)), slots].sum())
        return self.once_price * once + self.twice_price * twice + cost


def _normalised(values: Floats) -> Floats:
    reachable = np.isfinite(values)
    largest = values.max(where=reachable, initial=0)
    return np.where(reachable, values / largest if largest > 0 else 0.0, 1.0)


class InstanceBuilder:
    """Builds static and dynamic instances of one problem, computing their shared arrays once."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._allowed = np.ones(problem.site_count, bool)
        self._allowed[list(problem.forbidden)] = False
        if not self._allowed.any():
            raise NoPlacementError("Every site is forbidden. Allow at least one.")
        self._far = np.array([self._far_terms(site).sum() for site in range(problem.site_count)])
        self._bits = to_bits(problem.covers)
        self._by_word = np.ascontiguousarray(self._bits.T)
        self._reach = problem.covers[self._allowed].sum(axis=0)
        self._terms = merge_buildings(problem.covers).terms

    def static(self, vehicles: int, held: Sequence[int] = ()) -> Instance:
        """Build the static model (5.14) for this many vehicles besides those at `held` sites."""
        cost = np.tile(_normalised(self._far), (vehicles, 1))
        return self._instance(cost, held, [], twice_price=vehicles + len(held))

    def dynamic(self, situation: Situation) -> Instance:
        """Build the dynamic model (5.17) for a situation, with the normalised (5.19) and (5.21)."""
        idle = len(situation.vehicles) + len(situation.held)
        alarmed = sorted(set(situation.alarmed))
        far = self._far - self._far_terms(slice(None), alarmed).sum(axis=1)
        far[far < 1e-9 * self._far] = 0  # clear the rounding error of the subtraction
        cost = idle * _normalised(far) + _normalised(situation.times_s**2)
        return self._instance(cost, situation.held, alarmed, twice_price=idle * idle)

    def _far_terms(self, sites: int | slice, buildings: list[int] | slice = slice(None)) -> Floats:
        times_s = self._problem.times_s[sites, buildings].astype(float)
        return np.where(self._problem.covers[sites, buildings], times_s, 0) ** 2

    def _instance(
        self, cost: Floats, held: Sequence[int], alarmed: list[int], twice_price: int
    ) -> Instance:
        covers, bits, sites = self._problem.covers, self._bits, self._problem.site_count
        layers = -(-(len(cost) + len(held)) // int(self._allowed.sum()))
        site = np.tile(np.arange(sites), layers)
        taken = np.bincount(np.array(held, int), minlength=sites)
        free = self._allowed[site] & (np.arange(len(site)) // sites >= taken[site])
        base = np.minimum(covers[list(held)].sum(axis=0), 2)
        base[alarmed] = 2
        if layers > 1:
            covers, bits, cost = covers[site], bits[site], np.ascontiguousarray(cost[:, site])
        by_word = self._by_word if layers == 1 else np.ascontiguousarray(bits.T)
        once_price = twice_price * (len(base) - len(alarmed))
        prices = float(once_price), float(twice_price)
        return Instance(
            site,
            covers,
            bits,
            by_word,
            free,
            base,
            cost,
            *prices,
            layers * self._reach,
            layers * self._terms,
        )
