"""This module finds a Lagrangian lower bound on the total damage of a camera placement.

It needs no solver, and so suits problems of any size. Each sight (a tower's view of a point) gets a
price, at which the point may buy it. For any prices, with m towers that watch k points each,

    total ≥ Σ_points (damage + what it pays, at its best choice) − what the best m towers can earn

where a tower earns the prices of its k highest-priced sights.
"""

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.planning.cameras.incumbent import TOLERANCE, Incumbent
from dispatchdesk.planning.cameras.problem import CameraProblem
from dispatchdesk.planning.cameras.subset_prices import solve_points
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.subgradient import ascend


def relax(incumbent: Incumbent, deadline: Deadline) -> Floats:
    """Raise the incumbent's lower bound by subgradient ascent, and return the sights' prices."""
    problem = incumbent.problem

    def evaluate(price: Floats) -> tuple[float, Floats]:
        cost, bought = solve_points(problem, price, incumbent.ceiling)
        earned, sold = solve_towers(problem, price)
        return float(cost.sum()) - earned, bought.astype(float) - sold

    # A sight's first price is the damage that it would prevent if added to the best solution.
    price = problem.damage(incumbent.best.watched)[problem.point] * problem.prob
    enough = incumbent.value * (1 - max(problem.goal.gap, TOLERANCE))
    bound, price = ascend(
        evaluate, price, np.inf, known=incumbent.value, enough=enough, deadline=deadline
    )
    incumbent.raise_bound(bound)
    return price


def solve_towers(problem: CameraProblem, price: Floats) -> tuple[float, Bools]:
    """Solve the towers' Lagrangian subproblem: build the towers that earn most at these prices.

    Return their earnings, and for each sight whether it is sold.
    """
    offered = np.ones(len(price), bool)
    if problem.limited:
        offered = _highest_priced(*problem.by_tower, price, problem.goal.per_tower)
    worth = np.bincount(problem.tower, price * offered, len(problem.fixed))
    built = np.zeros(len(worth), bool)
    built[np.lexsort((-worth, ~problem.fixed))[: problem.towers]] = True
    return float(worth[built].sum()), offered & built[problem.tower]


def raise_prices(problem: CameraProblem, price: Floats) -> Floats:
    """Return sight prices raised as far as they go without the best towers earning more.

    The Lagrangian bound does not fall, and fewer sets of towers are cheap enough to be listed.
    """
    most, candidates = problem.goal.per_tower, len(problem.fixed)
    offered = _highest_priced(*problem.by_tower, price, most)
    last = np.full(candidates, np.inf)
    np.minimum.at(last, problem.tower[offered], price[offered])
    worth = np.bincount(problem.tower, price * offered, candidates)
    free = problem.towers - int(problem.fixed.sum())
    last_built = np.sort(worth[~problem.fixed])[-free] if free else 0.0
    short = np.maximum(last_built - worth, 0) * ~problem.fixed
    higher: Floats = np.maximum(price, last[problem.tower]) + short[problem.tower] / most
    return higher


@compiled
def _highest_priced(order: Ints, starts: Ints, price: Floats, most: int) -> Bools:
    """Mark each tower's `most` highest-priced sights. `order` and `starts` group them by tower."""
    highest = np.zeros(len(price), np.bool_)
    for tower in range(len(starts) - 1):
        own = order[starts[tower] : starts[tower + 1]]
        for _ in range(min(most, len(own))):
            best = -1
            for sight in own:
                if not highest[sight] and (best < 0 or price[sight] > price[best]):
                    best = sight
            highest[best] = True
    return highest
