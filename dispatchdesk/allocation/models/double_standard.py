"""The double standard (Gendreau, Laporte and Semet 1997).

Maximise the weight covered twice within t1, with every building within t2 and a share α of the
weight within t1.
"""

import numpy as np

from dispatchdesk.allocation.models.covering_model import CoveringModel, check_coverable
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import NoPlacementError, Placement, Problem
from dispatchdesk.base.formats import count
from dispatchdesk.solving.program import InfeasibleError


def place(problem: Problem) -> Placement:
    options = problem.options
    outer = problem.covers_within(options.outer_factor)
    check_coverable(problem, outer, f"{options.outer_factor:g} times the limit")
    siting = CoveringModel(problem, np.hstack([problem.covers, outer]), 2)
    siting.cover_all(outer)
    once, twice = siting.once_and_twice()
    siting.program.require(1e4 * once >= 1e4 * options.alpha)
    try:
        return siting.maximise(twice)
    except InfeasibleError:
        raise NoPlacementError(
            f"Infeasible: {count(problem.vehicles, 'vehicle')} cannot reach every building within "
            f"{options.outer_factor:g} times its limit and also {options.alpha:.0%} within the "
            "limit. Add vehicles, lower alpha, or use soft-double-standard."
        ) from None


SPEC = ModelSpec(
    name="double-standard",
    title="Double standard",
    description="The most weight covered twice, with everything within an outer limit.",
    place=place,
    options=("outer_factor", "alpha"),
)
