"""Greedy placement heuristics, used for spare vehicles and when the solver fails."""

from collections.abc import Sequence

import numpy as np

from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base.arrays import Bools, Floats, Ints

# A response longer than this multiple of the limit counts the same as having no route.
_HOPELESS = 10
_SWAP_PASSES = 3


def free_capacity(problem: Problem, taken: Sequence[int]) -> Ints:
    """Return how many more vehicles each site can hold, given vehicles at the `taken` sites.

    If every site is full, each site that is not forbidden gets room for one more.
    """
    left: Ints = problem.most - np.bincount(np.array(taken, int), minlength=problem.site_count)
    while not (left > 0).any():
        left += problem.most > 0
    return left


def marginal_gains(problem: Problem, taken: Sequence[int]) -> Floats:
    """Return, for each site, what one more vehicle there adds to vehicles at the `taken` sites.

    The gain is the alarm weight that is newly covered, plus small bonuses for second cover and for
    shorter drives.
    """
    cover = problem.covers[list(taken)].sum(axis=0)
    worth = (problem.weight * np.select([cover == 0, cover == 1], [1, 0.01])).astype(np.float32)
    nearest_s = problem.times_s[list(taken)].min(axis=0, initial=np.inf)
    nearest_s = np.minimum(nearest_s, _HOPELESS * problem.limit_s).astype(np.float32)
    per_second = (0.01 * problem.weight / problem.limit_s).astype(np.float32)
    return np.array(
        [
            covers @ worth + np.maximum(nearest_s - times_s, 0) @ per_second
            for covers, times_s in zip(problem.covers, problem.times_s, strict=True)
        ]
    )


def fill_greedily(
    problem: Problem, taken: Sequence[int], total: int | None = None
) -> tuple[int, ...]:
    """Extend the `taken` sites to `total` sites, each time adding the one with the largest gain.

    `total` defaults to the size of the fleet.
    """
    sites = list(taken)
    while len(sites) < (problem.vehicles if total is None else total):
        sites.append(
            int(
                np.where(
                    free_capacity(problem, sites) > 0, marginal_gains(problem, sites), -1
                ).argmax()
            )
        )
    return tuple(sites)


def cover_greedily(problem: Problem, covers: Bools, gains: Floats) -> tuple[int, ...]:
    """Place the fleet greedily for the largest total gain from cover, then improve it by swaps.

    `gains[k, b]` is what building b gains from a vehicle when k others cover it already.
    """
    worth = np.vstack([gains, np.zeros(gains.shape[1])]).astype(np.float32)
    matrix, buildings = covers.astype(np.float32), np.arange(gains.shape[1])

    def additions(others: list[int]) -> Floats:
        cover = np.minimum(covers[others].sum(axis=0), len(gains))
        return np.where(free_capacity(problem, others) > 0, matrix @ worth[cover, buildings], -1)

    sites = list(problem.pinned)
    while len(sites) < problem.vehicles:
        sites.append(int(additions(sites).argmax()))
    for _ in range(_SWAP_PASSES):
        before = sites.copy()
        for vehicle in range(len(problem.pinned), len(sites)):
            added = additions(sites[:vehicle] + sites[vehicle + 1 :])
            if added.max() > added[sites[vehicle]] * (1 + 1e-5):
                sites[vehicle] = int(added.argmax())
        if sites == before:
            break
    return tuple(sites)
