"""The p-median model (Hakimi 1964): minimise the weighted mean drive from the nearest vehicle."""

import numpy as np

from dispatchdesk.allocation.models.covering_model import times_to_served_s
from dispatchdesk.allocation.models.median_solver import minimise_nearest
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem


def place(problem: Problem) -> Placement:
    times_s = times_to_served_s(problem)
    no_way_s = times_s.max(where=np.isfinite(times_s), initial=1) * len(problem.weight)
    return minimise_nearest(problem, np.minimum(times_s, no_way_s) * problem.weight)


SPEC = ModelSpec(
    name="p-median",
    title="Shortest mean drive",
    description="The shortest mean drive.",
    place=place,
)
