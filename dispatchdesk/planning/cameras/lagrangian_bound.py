"""A Lagrangian bound on the total damage, which needs no solver and so suits any size.

Let each point buy sights from the towers at given prices. Whatever they are,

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
    """Raise the incumbent's bound, and return the prices (multipliers) that give it."""
    problem = incumbent.problem

    def evaluate(price: Floats) -> tuple[float, Floats]:
        cost, bought = solve_points(problem, price, incumbent.ceiling)
        earned, sold = solve_towers(problem, price)
        return float(cost.sum()) - earned, bought.astype(float) - sold

    # A sight starts at what it would add to the best answer.
    price = problem.damage(incumbent.best.watched)[problem.point] * problem.prob
    enough = incumbent.value * (1 - max(problem.goal.gap, TOLERANCE))
    bound, price = ascend(
        evaluate, price, np.inf, known=incumbent.value, enough=enough, deadline=deadline
    )
    incumbent.raise_bound(bound)
    return price


def solve_towers(problem: CameraProblem, price: Floats) -> tuple[float, Bools]:
    """The towers' subproblem: the most that they can earn, and the sights that they sell."""
    offered = np.ones(len(price), bool)
    if problem.limited:
        offered = _highest_priced(*problem.by_tower, price, problem.goal.per_tower)
    worth = np.bincount(problem.tower, price * offered, len(problem.fixed))
    built = np.zeros(len(worth), bool)
    built[np.lexsort((-worth, ~problem.fixed))[: problem.towers]] = True
    return float(worth[built].sum()), offered & built[problem.tower]


def raise_prices(problem: CameraProblem, price: Floats) -> Floats:
    """Prices as high as they go without the towers earning more, so that fewer sets are cheap."""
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
