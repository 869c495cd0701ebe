"""This exact model minimises the total damage by outer approximation with tangents.

It replaces Salmeron and Wood's flow models (formulas 8 and 16). A point's damage is v·exp(−t) for
its value v and exposure t = Σ_l w_l·ȳ_l, where w_l is the strength of a sight and ȳ_l = 1 if it is
used. That is convex, so it lies above its tangent at any t0. Since ȳ is binary, a sight that is
stronger than t0 need only count for what it prevents by itself. With a = (1 + t0)·exp(−t0):

    damage ≥ v·(a − Σ_l g(w_l)·ȳ_l),  g(w) = w·exp(−t0) up to t0, and a − exp(−w) beyond

This holds because g is concave, so Σ g(w_l) ≥ g(t) ≥ a − exp(−t). It is exact where t = t0.
Tangents are added where the last solution lay, until its damage meets the bound.
"""

import math

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints, ranges
from dispatchdesk.planning.cameras.incumbent import Incumbent
from dispatchdesk.planning.cameras.model import TowerModel, exposure_needed
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import Solution

# The best total so far is scaled to this, which keeps the solver's tolerances well below ours.
_SCALE = 1e4
_RELAXATIONS = 6
_BELOW_THE_BEST = (0.7, 1.4, 2.1, 2.8)


def least_total_by_tangents(incumbent: Incumbent, deadline: Deadline) -> None:
    """Improve the incumbent and its bound, adding tangents until the two meet or time is up."""
    if not incumbent.should_continue(deadline):
        return
    problem, tangents = incumbent.problem, _Tangents(incumbent)
    tangents.add(np.zeros(len(problem.value)))
    for _ in range(_RELAXATIONS):
        if not incumbent.should_continue(deadline) or not tangents.solve(deadline, relax=True):
            break
    # Near-best solutions mostly give a point one sight fewer. Tangents there save whole solves.
    for less in _BELOW_THE_BEST if incumbent.should_continue(deadline) else ():
        tangents.add(problem.exposure(incumbent.best.watched) - less, apart=0.3, matters=1e-3)
    while incumbent.should_continue(deadline) and tangents.solve(deadline, relax=False):
        pass


class _Tangents:
    """The tangents collected so far, each given by its point and the exposure where it touches."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._problem = incumbent, incumbent.problem
        self._point: Ints = np.empty(0, int)
        self._exposure: Floats = np.empty(0)

    def add(self, exposure: Floats, apart: float = 0.0, matters: float = 1e-10) -> bool:
        """Add a tangent at each point's `exposure`, and return whether any was added.

        A point is skipped if it has a tangent within `apart` of that exposure, or if its damage
        there is at most the share `matters` of the best total.
        """
        incumbent = self._incumbent
        # A better solution leaves no point more than the best total, so skip steeper tangents.
        exposure = np.maximum(exposure, exposure_needed(self._problem, 2 * incumbent.value))
        damage = self._problem.value * np.exp(-exposure)
        new = damage > matters * incumbent.value
        new[self._point[np.abs(self._exposure - exposure[self._point]) <= apart + 1e-9]] = False
        self._point = np.append(self._point, np.flatnonzero(new))
        self._exposure = np.append(self._exposure, exposure[new])
        return bool(new.any())

    def solve(self, deadline: Deadline, *, relax: bool) -> bool:
        """Solve the model, update the incumbent, and add tangents at the solution.

        Return whether any tangent was added, in which case it is worth solving again.
        """
        incumbent, problem = self._incumbent, self._problem
        self.add(problem.exposure(incumbent.best.watched))
        unit = incumbent.value / _SCALE
        model = TowerModel(problem)
        damage = model.variables(len(problem.value), upper=math.inf)
        height, sight, row, slope = self._cuts(unit)
        prevented = (model.watched.at(sight) * slope).sums(row, len(height))
        model.require(damage.at(self._point) + prevented >= height)
        if math.isfinite(incumbent.ceiling):
            model.keep_below(incumbent.ceiling)
        known = problem.damage(incumbent.best.watched) / unit + 1e-9
        solution = model.minimise(
            damage.sum(),
            deadline.left_s,
            relax=relax,
            gap=problem.goal.gap / 2,
            start=() if relax else [*model.start(incumbent.best), (damage, known)],
        )
        return solution is not None and self._update(model, solution, unit, relax)

    def _cuts(self, unit: float) -> tuple[Floats, Ints, Ints, Floats]:
        """Return the coefficients of the tangent constraints, with damage in multiples of `unit`.

        The first array has each tangent's constant v·a. The other three have an entry for each
        term: its sight, its tangent, and its coefficient v·g(w).
        """
        problem = self._problem
        order, starts = problem.by_point
        first, last = starts[self._point], starts[self._point + 1]
        sight, row = order[ranges(first, last)], np.repeat(np.arange(len(first)), last - first)
        touching = problem.value[self._point] / unit * np.exp(-self._exposure)
        w, t0 = problem.strength[sight], self._exposure[row]
        g = np.where(w <= t0, w, 1 + t0 - np.exp(np.minimum(t0 - w, 0)))
        return touching * (1 + self._exposure), sight, row, touching[row] * g

    def _update(self, model: TowerModel, solution: Solution, unit: float, relax: bool) -> bool:
        incumbent = self._incumbent
        watched = solution[model.watched]
        if not relax:
            incumbent.offer(model.choice(solution))
        incumbent.raise_bound(solution.bound * unit)
        exposure = self._problem.exposure(watched if relax else watched > 0.5)
        return self.add(exposure, apart=0.3 if relax else 0)
