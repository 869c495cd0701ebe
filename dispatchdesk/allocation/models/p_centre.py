"""The p-centre model (Hakimi 1964): minimise the longest drive relative to the building's limit.

It is solved by bisection over the values that occur, with a set cover problem at each step.
"""

import numpy as np

from dispatchdesk.allocation.greedy import fill_greedily, free_capacity
from dispatchdesk.allocation.models.covering_model import CoveringModel, times_to_served_s
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.base.arrays import Floats
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import InfeasibleError
from dispatchdesk.solving.quality import OPTIMAL, unproven


def place(problem: Problem) -> Placement:
    deadline = Deadline(problem.options.time_limit_s)
    stretch = times_to_served_s(problem) / problem.limit_s

    def longest(sites: tuple[int, ...]) -> float:
        return float(stretch[list(sites)].min(axis=0).max())

    best = min(fill_greedily(problem, problem.pinned), _worst_first(problem, stretch), key=longest)
    floor = stretch[problem.most > 0].min(axis=0).max()
    radii = np.unique(stretch[(stretch >= floor) & (stretch < longest(best))])
    while len(radii):
        radius = radii[len(radii) // 2]
        siting = CoveringModel(problem, stretch <= radius, 1)
        siting.cover_all(stretch <= radius)
        siting.limit_fleet()
        try:
            solution = siting.program.maximise(0 * siting.x.sum(), deadline.left_s)
        except InfeasibleError:
            radii = radii[radii > radius]
            continue
        if solution is None:
            return Placement(best, unproven(longest(best), radii[0]))
        best = fill_greedily(problem, siting.chosen(solution))
        radii = radii[radii < longest(best)]
    return Placement(best, OPTIMAL)


def _worst_first(problem: Problem, stretch: Floats) -> tuple[int, ...]:
    """Place the fleet greedily, each time adding the site that most reduces the worst `stretch`.

    `stretch` is sites × buildings: the response time divided by the building's limit.
    """
    sites = list(problem.pinned)
    while len(sites) < problem.vehicles:
        longest = np.minimum(stretch, stretch[sites].min(axis=0, initial=np.inf)).max(axis=1)
        free = np.flatnonzero(free_capacity(problem, sites) > 0)
        sites.append(int(free[longest[free].argmin()]))
    return tuple(sites)


SPEC = ModelSpec(
    name="p-centre",
    title="Shortest worst drive",
    description="The shortest longest drive, measured against each building's limit.",
    place=place,
)
