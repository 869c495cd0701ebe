"""Solves the ranked median problem exactly with python-mip, starting from a good placement.

The sum of a zone's k least costs is at least k·r − Σ_w max(r − cost_w, 0)·x_w for any level r, and
equal to it for an r between the k-th least cost and the next. Taken as multipliers, the levels give
a Lagrangian bound, which rules out most moves. For the remaining moves, the same inequalities are
added as Benders cuts.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from dispatchdesk.allocation.ranked_median.instance import Instance
from dispatchdesk.allocation.ranked_median.search import FORBIDDEN
from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import Program
from dispatchdesk.solving.quality import OPTIMAL, Quality, unproven
from dispatchdesk.solving.subgradient import ascend

_TOLERANCE = 1e-4
"""The relative gap that counts as optimal. The costs are estimates, and far less exact.
"""
_SCALE = 1e4


def prove(
    instance: Instance, price: Floats, capacity: Ints, start: Ints, time_limit_s: float, steps: int
) -> tuple[Ints, Quality]:
    """Return the optimal column for each vehicle, or the best found in time, with its quality.

    `price` is vehicles × columns, `start` is a good placement, and `steps` is the most subgradient
    steps to spend on the Lagrangian bound.
    """
    deadline, model = Deadline(time_limit_s), _Model(instance, price, capacity)
    known = model.objective(start)
    bound, r = ascend(
        model.bound,
        model.levels(start),
        model.worst[None],
        known=known,
        enough=known * (1 - _TOLERANCE),
        deadline=deadline.part(0.5),
        steps=steps,
    )
    if bound < known * (1 - _TOLERANCE):
        possible = model.possible_moves(r, known)
        possible[np.arange(len(start)), start] = True
        start, bound = _cut_until_proven(model, possible, start, r, bound, deadline)
    known = model.objective(start)
    return start, OPTIMAL if bound >= known * (1 - _TOLERANCE) else unproven(known, bound)


class _Model:
    """Evaluates the objective, the Lagrangian bound and the cuts of one instance.

    An array of levels `r` is ranks × zones. Costs are scaled up, so that the solver's tolerances
    are small beside them.
    """

    def __init__(self, instance: Instance, price: Floats, capacity: Ints) -> None:
        self.cost, self.worst = (_SCALE * part for part in instance.relieved_costs())
        self.steps = instance.steps.astype(float)
        self.allowed: Bools = (price < FORBIDDEN) & (capacity > 0)
        self.price, self.capacity = _SCALE * price.astype(float), np.minimum(capacity, len(price))
        self._slots = np.repeat(np.arange(len(capacity)), self.capacity)
        self._taken = np.arange(1, len(self.steps) + 1)[:, None]
        self._quick_cost = self.cost.astype(np.float32)

    def objective(self, columns: Ints) -> float:
        sums = self._ranked(columns)[:-1].sum(axis=1).cumsum()
        return float(self.steps @ sums + self.price[np.arange(len(columns)), columns].sum())

    def levels(self, columns: Ints) -> Floats:
        """Return levels r at which the bound equals the true cost of vehicles at these columns."""
        ranked = self._ranked(columns)
        middle: Floats = (ranked[:-1] + ranked[1:]) / 2
        return middle

    def bound(self, r: Floats) -> tuple[float, Floats]:
        """Return the Lagrangian bound at the levels `r`, and its subgradient."""
        net = self._net_prices(r)[:, self._slots]
        vehicles, slots = linear_sum_assignment(net)
        nearer = (self.cost[:, self._slots[slots]] < r[:, :, None]).sum(axis=2)
        value = self.constants(r).sum() + net[vehicles, slots].sum()
        return float(value), self.steps[:, None] * (self._taken - nearer)

    def possible_moves(self, r: Floats, known: float) -> Bools:
        """Return a vehicles × columns mask of the moves that could help to beat `known`."""
        net, rests = self._net_prices(r), []
        for vehicle in range(len(net)):
            others = np.delete(net, vehicle, axis=0)[:, self._slots]
            rests.append(others[linear_sum_assignment(others)].sum())
        forced = self.constants(r).sum() + np.array(rests)[:, None] + net
        possible: Bools = self.allowed & (forced < known)
        return possible

    def constants(self, r: Floats) -> Floats:
        """Return the constant term of each zone's cut: Σ_k steps_k·k·r_k."""
        constants: Floats = self.steps @ (self._taken * r)
        return constants

    def slopes(self, r: Floats, columns: Ints) -> Floats:
        """Return the cuts' coefficients, as zones × `columns`: Σ_k steps_k·max(r_k − cost, 0)."""
        return np.tensordot(self.steps, np.maximum(r[:, :, None] - self.cost[:, columns], 0), 1)

    def deepest_levels(self, x: Floats, columns: Ints) -> Floats:
        """Return the levels that give the strongest cuts at the fractional solution `x`.

        A zone's k-th level is the cost at which its nearest columns add up to k vehicles.
        """
        order = np.argsort(self.cost[:, columns], axis=1)
        ranked = np.column_stack([np.take_along_axis(self.cost[:, columns], order, 1), self.worst])
        place = (x[order].cumsum(axis=1) < self._taken[:, :, None] - 1e-7).sum(axis=2)
        levels: Floats = ranked[np.arange(len(ranked)), place]
        return levels

    def _net_prices(self, r: Floats) -> Floats:
        quick = r.astype(np.float32)
        worth = sum(
            step * np.maximum(level[:, None] - self._quick_cost, 0).sum(axis=0)
            for step, level in zip(self.steps, quick, strict=True)
        )
        net: Floats = self.price - worth
        return net

    def _ranked(self, columns: Ints) -> Floats:
        ranks = len(self.steps) + 1
        costs = np.vstack([self.cost[:, columns].T, np.tile(self.worst, (ranks, 1))])
        return np.sort(costs, axis=0)[:ranks]


def _cut_until_proven(
    model: _Model, possible: Bools, best: Ints, r: Floats, bound: float, deadline: Deadline
) -> tuple[Ints, float]:
    columns = np.flatnonzero(possible.any(axis=0))
    # Vehicles with the same prices are interchangeable, and share one row of variables.
    prices = np.where(possible, model.price, np.inf)[:, columns]
    kinds, sizes = np.unique(prices, axis=0, return_counts=True)
    row, column = np.nonzero(np.isfinite(kinds))
    program = Program()
    z = program.variables(len(row), upper=sizes[row])
    x = program.variables(len(columns), upper=model.capacity[columns], integer=True)
    theta = program.variables(len(model.cost), upper=np.inf)
    program.require(z.sums(row, len(kinds)).equals(sizes))
    program.require(z.sums(column, len(columns)).equals(x))

    def cut(levels: Floats, x_now: Floats, theta_now: Floats) -> bool:
        slopes, constants = model.slopes(levels, columns), model.constants(levels)
        if len(broken := np.flatnonzero(theta_now < constants - slopes @ x_now - 1e-5)):
            program.require(theta.at(broken) + slopes[broken] @ x >= constants[broken])
        return bool(len(broken))

    for levels in (r, model.levels(best)):
        cut(levels, np.zeros(len(columns)), np.full(theta.size, -1.0))
    relax = True
    while bound < model.objective(best) * (1 - _TOLERANCE) and deadline.left_s:
        objective = theta.sum() + kinds[row, column] @ z
        gap = 0 if relax else _TOLERANCE / 2
        if (solution := program.minimise(objective, deadline.left_s, relax=relax, gap=gap)) is None:
            break
        x_now, stalled = solution[x], solution.bound < bound * (1 + _TOLERANCE)
        bound = max(bound, solution.bound)
        if np.allclose(x_now, x_now.round(), atol=1e-5):
            taken = np.repeat(columns, x_now.round().astype(int))
            best = min(
                best, taken[linear_sum_assignment(model.price[:, taken])[1]], key=model.objective
            )
        if not cut(model.deepest_levels(x_now, columns), x_now, solution[theta]) and not relax:
            break
        relax &= not stalled
    return best, bound
