"""The p-median (Hakimi 1964): minimise Σ weight_b·(the drive from b's nearest vehicle)."""

import numpy as np

from dispatchdesk.allocation.models.covering_model import check_coverable
from dispatchdesk.allocation.models.median_solver import minimise_nearest
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem


def place(problem: Problem) -> Placement:
    reachable = np.isfinite(problem.times_s)
    check_coverable(problem, reachable, "any time")
    no_way_s = problem.times_s.max(where=reachable, initial=1) * len(problem.weight)
    return minimise_nearest(problem, np.minimum(problem.times_s, no_way_s) * problem.weight)


SPEC = ModelSpec(
    name="p-median",
    title="Shortest mean drive",
    description="The shortest mean drive.",
    place=place,
)
