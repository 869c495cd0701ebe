"""This exact model minimises the total damage when each tower watches at most k points.

It replaces Salmeron and Wood's NETavg2 (formula 16). y_l = 1 builds tower l, and z_iS = 1 gives
point i to exactly the towers in S, at a damage d_iS that is known beforehand:

    minimise Σ d_iS·z_iS  subject to  Σ_S z_iS = 1,  Σ_{S∋l} z_iS ≤ y_l,  Σ_i Σ_{S∋l} z_iS ≤ k·y_l

There are too many sets to list. But prices on the sights give a Lagrangian bound B that holds for
all of them, and an answer that uses a set whose priced cost is r above its point's cheapest has a
total of at least B + r. So the integer program needs only the sets with r below the gap, and its
optimum is optimal over all sets.
"""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.planning.cameras.incumbent import TOLERANCE, Incumbent
from dispatchdesk.planning.cameras.lagrangian_bound import raise_prices, solve_towers
from dispatchdesk.planning.cameras.problem import Choice
from dispatchdesk.planning.cameras.subset_prices import Pricing, Subset, sets_of
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import Program

_SCALE = 1e4
_FIRST_SETS_FOR_EACH_POINT = 20
_SET_LIMIT = 300_000
# The integer program is skipped if it has more sets than this for each second that is left.
_SETS_A_SECOND = 3_000


def least_total_by_subsets(incumbent: Incumbent, price: Floats, deadline: Deadline) -> None:
    """Improve the incumbent and its bound by integer programs over ever more sets of towers.

    `price` has the sights' Lagrangian multipliers. The better they are, the fewer sets are needed.
    """
    if not incumbent.should_continue(deadline):
        return
    problem = incumbent.problem
    price = raise_prices(problem, price)
    pricing = Pricing(problem, price, incumbent.ceiling)
    bound = float(pricing.least.sum()) - solve_towers(problem, price)[0]
    most, margin = _FIRST_SETS_FOR_EACH_POINT * len(problem.value), 0.0
    while incumbent.should_continue(deadline) and margin < incumbent.value - bound:
        if most > min(_SET_LIMIT, _SETS_A_SECOND * deadline.left_s):
            return
        margin, subsets = _cheapest_sets(pricing, incumbent.value - bound, most)
        incumbent.raise_bound(min(_solve(incumbent, subsets, deadline), bound + margin))
        most *= 4


def _cheapest_sets(pricing: Pricing, gap: float, most: int) -> tuple[float, list[Subset]]:
    """Return a cost margin, and the sets that cost at most that over their point's cheapest.

    The margin starts at `gap`, and shrinks until there are no more than `most` sets.
    """
    margin = gap * (1 + TOLERANCE)
    while margin > 1e-4 * gap:
        if (subsets := pricing.within(margin, most)) is not None:
            return margin, subsets
        margin *= 0.7
    return 0.0, []


def _solve(incumbent: Incumbent, listed: Iterable[Subset], deadline: Deadline) -> float:
    """Solve the integer program over the `listed` sets and those of the incumbent's solution.

    Offer the result to the incumbent, and return a lower bound for solutions made of these sets.
    """
    problem, best = incumbent.problem, incumbent.best
    subsets = list(dict.fromkeys([*sets_of(problem, best.watched), *listed]))
    point = np.array([subset.point for subset in subsets])
    member = np.fromiter(chain.from_iterable(subset.sights for subset in subsets), int)
    owner = np.repeat(np.arange(len(subsets)), [len(subset.sights) for subset in subsets])
    exposure = np.bincount(owner, problem.strength[member], len(subsets))
    unit, used = incumbent.value / _SCALE, np.unique(member)
    damage = np.minimum(problem.value[point] * np.exp(-exposure) / unit, 2 * _SCALE)

    model = Program()
    built = model.variables(len(problem.fixed), lower=problem.fixed, integer=True)
    given = model.variables(len(subsets), integer=True)
    watched = given.at(owner).sums(member, len(problem.prob))
    model.require(built.sum() <= problem.towers)
    model.require(given.sums(point, len(problem.value)).equals(1))
    model.require(watched.at(used) <= built.at(problem.tower[used]))
    model.require(watched.sums(problem.tower, built.size) <= problem.goal.per_tower * built)
    start = [(built, best.built), (given, np.arange(len(subsets)) < len(problem.value))]
    solution = model.minimise(
        damage @ given, deadline.left_s, gap=problem.goal.gap / 2, start=start
    )
    if solution is None:
        return 0.0
    incumbent.offer(Choice(solution[built] > 0.5, solution[watched] > 0.5))
    return solution.bound * unit
