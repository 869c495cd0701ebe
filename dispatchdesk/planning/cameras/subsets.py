"""The least total damage when each tower watches at most k points, in place of NETavg2 (16).

z_iS = 1 gives point i to exactly the towers in S, at a damage d_iS that is known beforehand:

    minimise Σ d_iS·z_iS  subject to  Σ_S z_iS = 1,  Σ_{S∋l} z_iS ≤ y_l,  Σ_i Σ_{S∋l} z_iS ≤ k·y_l

There are too many sets to list, so the relaxation is solved by column generation. Its duals put a
price on every sight, and give a Lagrangian bound B that holds for all sets. An answer that uses a
set whose priced cost is r above its point's cheapest has a total of at least B + r. So the integer
program needs only the sets with r below the gap, and solving that is a proof for all of them.
"""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.planning.cameras.pricing import Pricing, Subset
from dispatchdesk.planning.cameras.problem import Choice
from dispatchdesk.planning.cameras.standing import TOLERANCE, Standing
from dispatchdesk.solving.clock import Clock
from dispatchdesk.solving.program import Program

_SCALE = 1e4
_FIRST_SETS_FOR_EACH_POINT = 20
_SET_LIMIT = 300_000


def least_total_by_subsets(standing: Standing, clock: Clock) -> None:
    if not standing.goes_on(clock) or not (priced := _price(standing, clock.part(0.6))):
        return
    pricing, bound = priced
    most, margin = _FIRST_SETS_FOR_EACH_POINT * len(pricing.least), 0.0
    while standing.goes_on(clock) and margin < standing.value - bound and most <= _SET_LIMIT:
        margin, subsets = _cheapest_sets(pricing, standing.value - bound, most)
        model = _Model(standing, subsets)
        standing.prove(min(model.solve(clock), bound + margin))
        most *= 4


def _price(standing: Standing, clock: Clock) -> tuple[Pricing, float] | None:
    """Column generation. Returns the prices that gave the best bound, and that bound."""
    problem = standing.problem
    ceiling = standing.ceiling
    subsets = dict.fromkeys(
        Subset(point, ()) for point in np.flatnonzero(problem.value <= ceiling).tolist()
    )
    best: tuple[Pricing, float] | None = None
    while standing.goes_on(clock):
        model = _Model(standing, subsets)
        if not (relaxed := model.relax(clock)):
            break
        value, sight_price, slot_price = relaxed
        pricing = Pricing(problem, sight_price + slot_price[problem.tower], ceiling)
        worth = np.bincount(problem.tower, sight_price, len(slot_price))
        worth += problem.goal.per_tower * slot_price
        free = np.sort(worth[~problem.fixed])[::-1][: problem.towers - problem.fixed.sum()]
        bound = float(pricing.least.sum() - worth[problem.fixed].sum() - free.sum())
        if best is None or bound > best[1]:
            best = pricing, bound
            standing.prove(bound)
        subsets = dict.fromkeys([*model.subsets, *pricing.cheapest])
        if len(subsets) == len(model.subsets) or value - best[1] < 1e-5 * value:
            break
    return best


def _cheapest_sets(pricing: Pricing, gap: float, most: int) -> tuple[float, list[Subset]]:
    """The widest margin, up to the gap, that holds no more than `most` sets; and those sets."""
    margin = gap * (1 + TOLERANCE)
    while margin > 1e-4 * gap:
        if (subsets := pricing.within(margin, most)) is not None:
            return margin, subsets
        margin *= 0.7
    return 0.0, pricing.cheapest


class _Model(Program):
    """Over these sets and those of the best answer, which keep it feasible."""

    def __init__(self, standing: Standing, subsets: Iterable[Subset]) -> None:
        super().__init__()
        self._standing, problem = standing, standing.problem
        points, candidates, sights = len(problem.value), len(problem.fixed), len(problem.prob)
        self.subsets = list(dict.fromkeys([*self._sets_of(standing.best.watched), *subsets]))
        size = len(self.subsets)
        point = np.array([subset.point for subset in self.subsets])
        member = np.fromiter(chain.from_iterable(s.sights for s in self.subsets), int)
        owner = np.repeat(np.arange(size), [len(subset.sights) for subset in self.subsets])
        self._unit = standing.value / _SCALE
        damage = problem.value[point] * np.exp(-np.bincount(owner, problem.strength[member], size))

        self._built = self.variables(candidates, lower=problem.fixed, integer=True)
        self._given = self.variables(size, upper=math.inf, integer=True)
        self._watched = self._given.at(owner).sums(member, sights)
        self._total = np.minimum(damage / self._unit, 1e3 * _SCALE) @ self._given
        self.require(self._built.sum() <= problem.towers)
        self.require(self._given.sums(point, points).equals(1))
        self._sight_rows = self.require(self._watched <= self._built.at(problem.tower))
        self._slot_rows = self.require(
            self._watched.sums(problem.tower, candidates) <= problem.goal.per_tower * self._built
        )

    def relax(self, clock: Clock) -> tuple[float, Floats, Floats] | None:
        """The relaxation's total, and the prices of each sight and of a place at each tower."""
        if not (solution := self.minimise(self._total, clock.left_s, relax=True)):
            return None
        prices = solution.duals * self._unit
        return solution.objective * self._unit, prices[self._sight_rows], prices[self._slot_rows]

    def solve(self, clock: Clock) -> float:
        """Offers what it finds, and returns a bound on the answers made of these sets."""
        standing = self._standing
        known = np.arange(len(self.subsets)) < len(standing.problem.value)
        solution = self.minimise(
            self._total,
            clock.left_s,
            gap=standing.problem.goal.gap / 2,
            start=[(self._built, standing.best.built), (self._given, known)],
        )
        if solution is None:
            return 0.0
        standing.offer(Choice(solution[self._built] > 0.5, solution[self._watched] > 0.5))
        return solution.bound * self._unit

    def _sets_of(self, watched: Bools) -> list[Subset]:
        order, starts = self._standing.problem.by_point
        return [
            Subset(point, tuple(sights[watched[sights]].tolist()))
            for point, sights in enumerate(np.split(order, starts[1:-1]))
        ]
