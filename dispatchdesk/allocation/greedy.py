"""A quick placement that needs no solver: for spare vehicles, and for when the solver fails."""

from collections.abc import Sequence

import numpy as np

from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base.arrays import Floats, Ints

# A drive of more than this many limits is as bad as no way there at all.
_HOPELESS = 10


def free_capacity(problem: Problem, taken: Sequence[int]) -> Ints:
    """How many more vehicles each site takes. If all are full, each may take one more."""
    left: Ints = problem.most - np.bincount(np.array(taken, int), minlength=problem.site_count)
    while not (left > 0).any():
        left += problem.most > 0
    return left


def marginal_gains(problem: Problem, taken: Sequence[int]) -> Floats:
    """For each site, the weight that one more vehicle there would newly cover, plus a little for
    second cover and for shorter drives."""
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
    """These sites, and then the best further one each time, until the fleet is placed."""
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
