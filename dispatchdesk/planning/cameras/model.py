"""This module has the variables and constraints that the exact camera models share.

Numbers in brackets are those of the formulas in Salmeron and Wood.
"""

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.planning.cameras.problem import CameraProblem, Choice
from dispatchdesk.solving.linear import Linear
from dispatchdesk.solving.program import Program, Solution


class TowerModel(Program):
    """An integer program with variables for the towers built (y) and the sights used (ȳ).

    At most m towers are built: Σ y_l ≤ m (formula 2). If a tower can watch only k points, then Σ_i
    ȳ_il ≤ k·y_l (formula 15) and ȳ_il ≤ y_l. Otherwise a tower watches all that it sees: ȳ = y.
    """

    def __init__(self, problem: CameraProblem) -> None:
        super().__init__()
        self.problem = problem
        candidates = len(problem.fixed)
        self.built = self.variables(candidates, lower=problem.fixed, integer=True)
        self.require(self.built.sum() <= problem.towers)
        self.watched = self.built.at(problem.tower)
        if problem.limited:
            own = self.variables(len(problem.prob), integer=True)
            self.require(own <= self.watched)
            self.require(own.sums(problem.tower, candidates) <= problem.goal.per_tower * self.built)
            self.watched = own

    def keep_below(self, damage: float) -> None:
        """Add constraints that keep every point's expected damage at or below `damage`.

        These are formulas 6 and 20 for a given z: Σ strength·ȳ ≥ the exposure that the point needs.
        """
        problem, points = self.problem, len(self.problem.value)
        needed = exposure_needed(problem, damage)
        at_risk, need = np.flatnonzero(needed), needed[problem.point]
        enough = problem.strength >= need
        # A point needs one sight that is strong enough alone, or at least `others` weaker ones.
        strongest = np.full(points, 1e-9)
        np.maximum.at(strongest, problem.point[~enough], problem.strength[~enough])
        others = np.ceil(needed / strongest - 1e-9)[problem.point]
        for weight, least in (
            (100 * np.minimum(problem.strength, need), 100 * needed[at_risk]),
            (np.where(enough, 1, 1 / np.clip(others, 1, 100)), np.ones(len(at_risk))),
        ):
            self.require((self.watched * weight).sums(problem.point, points).at(at_risk) >= least)

    def start(self, choice: Choice) -> list[tuple[Linear, Floats]]:
        """Return `choice` as values of the model's variables, for a warm start."""
        own = [(self.watched, choice.watched)] if self.problem.limited else []
        return [(self.built, choice.built), *own]

    def choice(self, solution: Solution) -> Choice:
        return Choice(solution[self.built] > 0.5, solution[self.watched] > 0.5)


def exposure_needed(problem: CameraProblem, damage: float) -> Floats:
    """Return the exposure (sum of sight strengths) that cuts each point's damage to `damage`."""
    needed: Floats = np.log(np.maximum(problem.value / damage, 1))
    return needed
