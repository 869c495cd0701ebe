"""Solves p-median problems, min Σ_b min_{w chosen} cost[w, b], without a variable for each pair.

A swap search gives a first placement, and a Lagrangian bound rules out most sites. Benders cuts on
the cost θ_b of each building then prove the optimum on the remaining sites:

    θ_b ≥ r − Σ_w max(r − cost[w, b], 0)·x_w   for any r
"""

import numpy as np

from dispatchdesk.allocation.greedy import fill_greedily
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import Program
from dispatchdesk.solving.quality import OPTIMAL, unproven

_TOLERANCE = 1e-8


def minimise_nearest(problem: Problem, cost: Floats, gain_from: float = 0) -> Placement:
    """Return the placement that minimises the sum of each building's cost from its best site.

    `cost` is sites × buildings. A model that maximises a constant minus this sum passes the
    constant as `gain_from`, so that the optimality gap refers to its own objective.
    """
    deadline = Deadline(problem.options.time_limit_s)
    scale = max(float(cost.mean()), 1e-30)
    pinned = list(problem.pinned)
    sites = np.flatnonzero((problem.most > 0) & (problem.least == 0))
    p = min(problem.vehicles - len(pinned), len(sites))
    if p == 0:
        return Placement(fill_greedily(problem, pinned), OPTIMAL)
    cost = np.minimum(cost[sites], cost[pinned].min(axis=0, initial=np.inf)) / scale

    best = _swap_search(cost, p, deadline)
    bound, possible = _lagrangian_bound(cost, p, _total(cost, best), deadline)
    possible[best] = True
    sites, cost, best = sites[possible], cost[possible], np.cumsum(possible)[best] - 1
    best, bound = _cut_until_proven(cost, best, bound, deadline)
    total = _total(cost, best)
    quality = unproven(total * scale - gain_from, bound * scale - gain_from)
    chosen = fill_greedily(problem, [*pinned, *sites[best].tolist()])
    return Placement(chosen, OPTIMAL if _meets(bound, total) else quality)


def _total(cost: Floats, chosen: Ints) -> float:
    return float(cost[chosen].min(axis=0).sum())


def _meets(bound: float, total: float) -> bool:
    return bound >= total - _TOLERANCE * (1 + total)


def _swap_search(cost: Floats, p: int, deadline: Deadline) -> Ints:
    def best_beside(others: list[int]) -> int:
        totals = np.minimum(cost, cost[others].min(axis=0, initial=np.inf)).sum(axis=1)
        totals[others] = np.inf
        return int(totals.argmin())

    chosen: list[int] = []
    while len(chosen) < p:
        chosen.append(best_beside(chosen))
    unchanged = 0
    while unchanged < p and deadline.left_s:
        trial = [*chosen[1:], best_beside(chosen[1:])]
        better = not _meets(_total(cost, np.array(trial)), _total(cost, np.array(chosen)))
        chosen, unchanged = (trial, 0) if better else ([*chosen[1:], chosen[0]], unchanged + 1)
    return np.array(chosen)


def _lagrangian_bound(
    cost: Floats, p: int, total: float, deadline: Deadline
) -> tuple[float, Bools]:
    """Return a lower bound, and a mask of the sites that could be in an answer better than `total`.

    The bound is found by subgradient steps.
    """
    alive = np.arange(len(cost))
    price = np.partition(cost, len(cost) // p - 1, axis=0)[len(cost) // p - 1] / 2
    best_bound, step, stalled = 0.0, 1.0, 0
    while step > 1e-3 and len(alive) > p and deadline.left_s:
        saving = np.maximum(price - cost[alive], 0)
        worth = saving.sum(axis=1)
        top = np.argsort(worth)[-p:]
        bound = float(price.sum() - worth[top].sum())
        slope = 1.0 - (saving[top] > 0).sum(axis=0)
        alive = alive[bound + worth[top[0]] - worth <= total * (1 + _TOLERANCE)]
        stalled = 0 if bound > best_bound + 1e-6 * total else stalled + 1
        best_bound = max(best_bound, bound)
        if _meets(best_bound, total) or not slope.any():
            break
        if stalled == 15:
            step, stalled = step / 2, 0
        price = price + step * (total - bound) / (slope @ slope) * slope
    return best_bound, np.isin(np.arange(len(cost)), alive)


def _cut_until_proven(
    cost: Floats, best: Ints, bound: float, deadline: Deadline
) -> tuple[Ints, float]:
    p, order = len(best), np.argsort(cost, axis=0)
    ranked, buildings = np.take_along_axis(cost, order, axis=0), np.arange(cost.shape[1])
    program = Program()
    x = program.variables(len(cost), integer=True)
    theta = program.variables(len(buildings), lower=ranked[0], upper=np.inf)
    program.require(x.sum().equals(p))
    x_now, theta_now, relax = np.bincount(best, minlength=len(cost)) * 1.0, ranked[0], True
    while not _meets(bound, _total(cost, best)) and deadline.left_s:
        # The deepest cut has r at the cost where the nearest sites add up to one vehicle.
        r = ranked[(np.cumsum(x_now[order], axis=0) < 1 - 1e-9).sum(axis=0), buildings]
        saving = np.maximum(r - cost, 0).T
        if len(broken := np.flatnonzero(theta_now < r - saving @ x_now - 1e-7)):
            program.require(theta.at(broken) + saving[broken] @ x >= r[broken])
        elif relax:
            relax = False
        else:
            return best, _total(cost, best)
        solution = program.maximise(-theta.sum(), deadline.left_s, relax=relax)
        if solution is None:
            break
        x_now, theta_now, bound = solution[x], solution[theta], max(bound, -solution.bound)
        best = min(best, np.argsort(x_now)[-p:], key=lambda chosen: _total(cost, chosen))
        if not solution.proven:
            break
    return best, bound
