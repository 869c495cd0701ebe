"""The partial covering model (Karasakal and Karasakal 2004), in which cover fades with time.

It maximises Σ weight_b·C_b. C_b is 1 if building b's nearest vehicle is within the limit t1, and
falls linearly to 0 at the outer limit t2.
"""

import numpy as np

from dispatchdesk.allocation.models.median_solver import minimise_nearest
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem


def place(problem: Problem) -> Placement:
    fade_s = np.maximum(problem.limit_s * (problem.options.outer_factor - 1), 1e-9)
    lost = np.where(problem.covers, 0, np.minimum((problem.times_s - problem.limit_s) / fade_s, 1))
    return minimise_nearest(problem, lost * problem.weight, gain_from=problem.weight.sum())


SPEC = ModelSpec(
    name="partial-cover",
    title="Fading cover",
    description="Cover that fades between the limit and an outer limit.",
    place=place,
    options=("outer_factor",),
)
