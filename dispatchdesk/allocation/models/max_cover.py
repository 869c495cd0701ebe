"""The maximal covering model (Church and ReVelle 1974), which covers the most alarm weight.

It maximises Σ weight_b·y_b, subject to y_b ≤ Σ_{w covers b} x_w, with x_w vehicles at site w.
"""

from dispatchdesk.allocation.models.covering_model import CoveringModel
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem


def place(problem: Problem) -> Placement:
    siting = CoveringModel(problem, problem.covers, 1)
    return siting.maximise_cover(problem.weight[None])


SPEC = ModelSpec(
    name="max-cover",
    title="Most cover",
    description="The most weight covered.",
    place=place,
)
