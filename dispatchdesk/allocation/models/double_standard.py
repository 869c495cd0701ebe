"""The double standard model (Gendreau, Laporte and Semet 1997).

It maximises the alarm weight covered twice within the limit t1. Every building must be covered
within the outer limit t2, and a share α of the weight within t1.
"""

from collections.abc import Sequence

import numpy as np

from dispatchdesk.allocation.models.covering_model import (
    CoveringModel,
    check_coverable,
    shares_covered,
)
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

    def value(sites: Sequence[int]) -> float:
        share_once, share_twice = shares_covered(problem, sites)
        is_feasible = outer[list(sites)].any(axis=0).all() and share_once >= options.alpha - 1e-9
        return share_twice if is_feasible else -np.inf

    try:
        return siting.maximise(twice, value, np.outer((2, 1), problem.weight))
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
