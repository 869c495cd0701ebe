"""The soft double standard model (Doerner et al. 2005), which turns constraints into penalties.

It maximises f − M1·f1 − M2·f2 − M3·f3, where

- f is the share of the alarm weight covered twice within the limit t1;
- f1 is the share of buildings that no vehicle reaches within the outer limit t2;
- f2 is the amount by which the share of the weight covered within t1 falls short of α;
- f3 = Σ max(0, weight_b / k_b − w0) / Σ weight, where k_b vehicles are within t2 of building b.

f3 is linearised with a term for each value of k_b. It is undefined for k_b = 0, which is given
twice the penalty of k_b = 1.
"""

from collections.abc import Sequence

import numpy as np

from dispatchdesk.allocation.models.covering_model import (
    CoveringModel,
    shares_covered,
    value_of_cover,
)
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem


def place(problem: Problem) -> Placement:
    options, weight = problem.options, problem.weight
    m1, m2, m3 = options.penalties
    k = np.arange(1, problem.vehicles + 1)[:, None]
    crowding = np.maximum(weight / k - options.crowding * weight.mean(), 0) / weight.sum()
    crowding = np.vstack([2 * crowding[0], crowding])
    relief = -m3 * np.diff(crowding, axis=0)
    relief[0] += m1 / len(weight)

    outer = problem.covers_within(options.outer_factor)
    depth = max(2, int(relief.any(axis=1).sum()))
    siting = CoveringModel(problem, np.hstack([problem.covers, outer]), depth)
    once, twice = siting.once_and_twice()
    shortfall = siting.program.variables(1)
    siting.program.require(1e4 * (shortfall + once) >= 1e4 * options.alpha)
    worst_penalty = m1 + m3 * float(crowding[0].sum())

    def value(sites: Sequence[int]) -> float:
        share_once, share_twice = shares_covered(problem, sites)
        outer_penalty = worst_penalty - value_of_cover(outer, relief, sites)
        return share_twice - outer_penalty - m2 * max(options.alpha - share_once, 0)

    objective = twice - (worst_penalty - siting.cover_value(outer, relief)) - m2 * shortfall
    return siting.maximise(objective, value, np.outer((1 + m2, 1), weight))


SPEC = ModelSpec(
    name="soft-double-standard",
    title="Soft double standard",
    description="The double standard, with its demands as penalties.",
    place=place,
    options=("outer_factor", "alpha"),
)
