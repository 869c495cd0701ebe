"""This module finds Lagrangian lower bounds for placing watchers.

They take a second where the linear relaxation would take minutes. Give each target a price u ≥ 0,
and let a post (a place for a watcher) be worth the prices of the targets it sees. For any prices,

    watchers needed ≥ Σ u − Σ_posts max(worth − 1, 0)
    targets that p watchers leave unseen ≥ Σ u − the p greatest worths,  if no u is above 1
"""

import math
from collections.abc import Callable

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.planning.watchers.cover import CoverProblem
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.subgradient import ascend


def integer_bound(bound: float) -> int:
    """Round a lower bound up to an integer, allowing for rounding errors. Infinity gives 0."""
    return math.ceil(bound - 1e-5) if math.isfinite(bound) else 0


def watchers_needed(cover: CoverProblem, known: int, deadline: Deadline) -> tuple[int, Floats]:
    """Return a lower bound on the watchers needed to see all targets, and its Lagrangian prices.

    `known` is the number of watchers in a known solution.
    """

    def best_posts(worth: Floats) -> tuple[Ints, float]:
        posts = np.flatnonzero(worth > 1)
        return posts, float(worth[posts].sum() - len(posts))

    sizes = np.diff(cover.sees.indptr)
    widest = np.maximum.reduceat(sizes[cover.seen_by.indices], cover.seen_by.indptr[:-1])
    return _ascend(cover, best_posts, 1 / widest, known, deadline)


def targets_unseen(cover: CoverProblem, count: int, known: int, deadline: Deadline) -> int:
    """Return a lower bound on the number of targets that `count` watchers leave unseen.

    `known` is the number that a known solution leaves unseen.
    """

    def best_posts(worth: Floats) -> tuple[Ints, float]:
        posts = np.argsort(-worth)[:count]
        return posts, float(worth[posts].sum())

    return _ascend(cover, best_posts, np.ones(cover.targets), known, deadline)[0]


def _ascend(
    cover: CoverProblem,
    best_posts: Callable[[Floats], tuple[Ints, float]],
    prices: Floats,
    known: int,
    deadline: Deadline,
) -> tuple[int, Floats]:
    sees = cover.sees.astype(float)

    def evaluate(prices: Floats) -> tuple[float, Floats]:
        posts, worth = best_posts(sees @ prices)
        return prices.sum() - worth, 1.0 - np.bincount(sees[posts].indices, None, cover.targets)

    best, prices = ascend(evaluate, prices, 1, known=known, enough=known - 0.999, deadline=deadline)
    return max(integer_bound(best), 0), prices
