"""The maximum expected covering model (Daskin 1983), which allows for busy vehicles.

It maximises Σ weight_b·(1 − q^k_b), where k_b vehicles cover building b and q is the busy fraction.
"""

import numpy as np

from dispatchdesk.allocation.models.covering_model import CoveringModel
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem

_NEGLIGIBLE = 1e-9


def place(problem: Problem) -> Placement:
    q = problem.busy_fraction
    answers = (1 - q) * q ** np.arange(problem.vehicles)
    answers = answers[answers > _NEGLIGIBLE]
    siting = CoveringModel(problem, problem.covers, len(answers))
    return siting.maximise_cover(np.outer(answers, problem.weight))


SPEC = ModelSpec(
    name="expected-cover",
    title="Cover when busy",
    description="The most cover to be expected when vehicles may be busy.",
    place=place,
    options=("busy_fraction",),
)
