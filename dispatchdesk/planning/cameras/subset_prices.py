"""This module finds the cheapest sets of towers to watch a point, when each sight has a price.

A set S costs v·Π q + Σ price, where v is the point's value and q is a tower's chance of missing.
Sets are listed depth first, the sights with most strength for their price first. A branch is pruned
when even fractions of its remaining sights would cost too much.
"""

import math
from dataclasses import dataclass

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.planning.cameras.problem import CameraProblem

# After this many search steps for one point, a lower bound stands in for its least cost.
_STEP_LIMIT = 200_000


@dataclass(frozen=True)
class Subset:
    """One point and a set of its sights, by index, which says which towers watch the point."""

    point: int
    sights: tuple[int, ...]


def sets_of(problem: CameraProblem, watched: Bools) -> list[Subset]:
    """Return one `Subset` for each point, which holds its sights that are marked in `watched`."""
    order, starts = problem.by_point
    return [
        Subset(point, tuple(sights[watched[sights]].tolist()))
        for point, sights in enumerate(np.split(order, starts[1:-1]))
    ]


class Pricing:
    """Lists the cheap sets of sights for each point, at given Lagrangian prices.

    Only sets that leave the point at most `ceiling` of damage count. `least` holds a lower bound on
    the cost of each point's cheapest set.
    """

    def __init__(self, problem: CameraProblem, price: Floats, ceiling: float) -> None:
        self._problem, self._ceiling = problem, ceiling
        self._order = np.lexsort((-problem.strength, price / problem.strength, problem.point))
        self._strength, self._price = problem.strength[self._order], price[self._order]
        self.least = solve_points(problem, price, ceiling)[0]

    def within(self, margin: float, most: int) -> list[Subset] | None:
        """Return all sets that cost at most `margin` more than their point's cheapest.

        Return None if there are more than `most`, or if listing them takes too many steps.
        """
        subsets: list[Subset] = []
        for point, least in enumerate(self.least):
            found, whole = self._list(point, least + margin, most + 1 - len(subsets))
            subsets += found
            if len(subsets) > most or whole == -math.inf:
                return None
        return subsets

    def _list(self, point: int, limit: float, most: int) -> tuple[list[Subset], float]:
        first, last = self._problem.by_point[1][point : point + 2]
        strength, price = self._strength[first:last], self._price[first:last]
        value = float(self._problem.value[point])
        members, sizes, least = _subsets(
            value, strength, price, self._ceiling, self._problem.towers, limit, most
        )
        sights = self._order[first + members].tolist()
        ends = np.cumsum(sizes).tolist()
        spans = zip([0, *ends], ends, strict=False)
        return [Subset(point, tuple(sorted(sights[a:b]))) for a, b in spans], least


def solve_points(problem: CameraProblem, price: Floats, ceiling: float) -> tuple[Floats, Bools]:
    """Solve the points' Lagrangian subproblem: each point buys its cheapest set of sights.

    Return a lower bound on each point's cost (damage plus prices paid), and for each sight whether
    it is bought. No point may be left with more damage than `ceiling`.
    """
    order, starts = problem.by_point
    return _solve_points(
        problem.value, order, starts, problem.strength, price, ceiling, problem.towers
    )


@compiled
def _solve_points(
    value: Floats,
    order: Ints,
    starts: Ints,
    strength: Floats,
    price: Floats,
    ceiling: float,
    largest: int,
) -> tuple[Floats, Bools]:
    cost, bought = np.empty(len(value)), np.zeros(len(price), np.bool_)
    for point in range(len(value)):
        own = order[starts[point] : starts[point + 1]].copy()
        for j in range(1, len(own)):  # an insertion sort, which compiles in no time
            sight, place = own[j], j
            rate = price[sight] / strength[sight]
            while place and rate < price[own[place - 1]] / strength[own[place - 1]]:
                own[place], place = own[place - 1], place - 1
            own[place] = sight
        members, sizes, cost[point] = _subsets(
            value[point], strength[own], price[own], ceiling, largest, math.inf, 0
        )
        for member in members[len(members) - sizes[-1] :] if len(sizes) else members:
            bought[own[member]] = True
    return cost, bought


@compiled
def _fractional_bound(
    damage: float, strength: Floats, price: Floats, first: int, ceiling: float
) -> float:
    """Return a point's least cost if it may buy fractions of its sights from `first` onwards."""
    paid = 0.0
    for j in range(first, len(price)):
        target = min(price[j] / strength[j], ceiling)
        if damage <= target:
            break
        after = damage * math.exp(-strength[j])
        if after < target:
            return float(paid + target + price[j] * math.log(damage / target) / strength[j])
        damage, paid = after, paid + price[j]
    return paid + damage if damage <= ceiling else math.inf


@compiled
def _subsets(
    value: float,
    strength: Floats,
    price: Floats,
    ceiling: float,
    largest: int,
    limit: float,
    most: int,
) -> tuple[Ints, Ints, float]:
    """List one point's sets of up to `largest` sights, by branch and bound.

    Up to `most` sets that cost at most `limit` are listed. If `most` is 0, each set listed is
    cheaper than the one before, so that the last is the cheapest.

    Return the sets' members concatenated, their sizes, and the least cost. If the search is cut
    short, that cost is a lower bound when `most` is 0, and −∞ otherwise.
    """
    members, sizes = [0][:0], [0][:0]
    path = np.empty(len(price) + 1, np.int64)
    damage, paid = np.empty(len(price) + 1), np.empty(len(price) + 1)
    damage[0], paid[0] = value, 0.0
    depth, j, fresh, least = 0, 0, True, math.inf
    for _ in range(_STEP_LIMIT + 100 * most):
        cost = damage[depth] + paid[depth]
        if fresh and damage[depth] <= ceiling and cost <= limit:
            for place in range(depth):
                members.append(path[place])
            sizes.append(depth)
            least = min(least, cost)
            if not most:
                limit = cost * (1 - 1e-12)
            elif len(sizes) == most:
                break
        fresh = j < len(price) and depth < largest
        if fresh:
            rest = _fractional_bound(damage[depth], strength, price, j, ceiling)
            fresh = rest < math.inf and paid[depth] + rest <= limit
        if fresh:
            path[depth] = j
            damage[depth + 1] = damage[depth] * math.exp(-strength[j])
            paid[depth + 1] = paid[depth] + price[j]
            depth, j = depth + 1, j + 1
        elif depth:
            depth -= 1
            j = path[depth] + 1
        else:
            return np.array(members), np.array(sizes), least
    least = -math.inf if most else _fractional_bound(value, strength, price, 0, ceiling)
    return np.array(members), np.array(sizes), least
