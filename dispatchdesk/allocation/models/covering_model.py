"""What the covering models share: x_w vehicles at site w, within pins and capacities."""

import numpy as np

from dispatchdesk.allocation.greedy import fill_greedily
from dispatchdesk.allocation.problem import NoPlacementError, Placement, Problem
from dispatchdesk.allocation.reduction import merge_buildings, undominated_sites
from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.formats import count, some
from dispatchdesk.solving.linear import Linear
from dispatchdesk.solving.program import Program, Solution
from dispatchdesk.solving.quality import Quality

OUT_OF_TIME = Quality(None, "the solver found nothing within the time limit")


class CoveringModel:
    """`covers` holds every cover relation that the model uses, side by side, and `depth` is the
    most vehicles that a building can gain from. Together they tell which sites can be left out."""

    def __init__(
        self, problem: Problem, covers: Bools, depth: int, cost: Floats | None = None
    ) -> None:
        self._problem = problem
        keep = undominated_sites(covers, problem.most, depth, cost) | (problem.least > 0)
        self.sites = np.flatnonzero(keep)
        self.program = Program()
        self.x = self.program.variables(
            len(self.sites), lower=problem.least[keep], upper=problem.most[keep], integer=True
        )

    def limit_fleet(self) -> None:
        """Σ x_w ≤ p. Vehicles that the optimum does not need are placed afterwards."""
        self.program.require(self.x.sum() <= self._problem.vehicles)

    def cover_all(self, covers: Bools) -> None:
        """Σ_{w covers b} x_w ≥ 1 for every building."""
        self.program.require(merge_buildings(covers[self.sites]).covered_by @ self.x >= 1)

    def cover_value(self, covers: Bools, gains: Floats) -> Linear:
        """Σ gains[k, b]·y_kb, where y_kb says that more than k vehicles cover b.

        The gains must not rise with k; then y need not be integer.
        """
        groups = merge_buildings(covers[self.sites])
        gain = np.array([groups.total(level) for level in gains])
        level, group = np.nonzero((gain > 0) | (np.arange(len(gain)) == 0)[:, None])
        y = self.program.variables(len(level))
        self.program.require(groups.covered_by @ self.x >= y.sums(group, len(groups)))
        value: Linear = gain[level, group] @ y
        return value

    def once_and_twice(self) -> tuple[Linear, Linear]:
        """The shares of the weight that are covered once and twice: (4.3d) and (4.3e)."""
        problem = self._problem
        groups = merge_buildings(problem.covers[self.sites])
        once = self.program.variables(len(groups))
        twice = self.program.variables(len(groups), integer=True)
        self.program.require(groups.covered_by @ self.x >= once + twice)
        self.program.require(twice <= once)
        weight = groups.total(problem.weight) / problem.weight.sum()
        return weight @ once, weight @ twice

    def chosen(self, solution: Solution) -> list[int]:
        sites: list[int] = np.repeat(self.sites, solution[self.x].round().astype(int)).tolist()
        return sites

    def maximise(self, objective: Linear) -> Placement:
        problem = self._problem
        self.limit_fleet()
        # Scaled so that the solver's absolute tolerances lie far below one building's share.
        scale = 1e4 / max(np.abs(objective.matrix.data).sum(), 1e-30)
        solution = self.program.maximise(objective * scale, problem.options.time_limit_s)
        if solution is None:
            return Placement(fill_greedily(problem, problem.pinned), OUT_OF_TIME)
        return Placement(fill_greedily(problem, self.chosen(solution)), solution.quality)


def check_coverable(problem: Problem, covers: Bools, limit: str) -> None:
    if len(beyond := np.flatnonzero(~covers[problem.most > 0].any(axis=0))):
        names = some([problem.building_ids[building] for building in beyond.tolist()], 20)
        raise NoPlacementError(
            f"Infeasible: no site reaches {count(len(beyond), 'building')} within {limit}: "
            f"{names}. Raise the limit, add a site near them, or use max-cover."
        )
