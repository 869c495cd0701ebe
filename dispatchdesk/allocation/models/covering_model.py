"""The integer program that the covering models share.

The variable x_w is the number of vehicles at site w, bounded by the pins and the capacities.
"""

from collections.abc import Callable, Sequence

import numpy as np

from dispatchdesk.allocation.greedy import cover_greedily, fill_greedily
from dispatchdesk.allocation.problem import NoPlacementError, Placement, Problem
from dispatchdesk.allocation.reduction import merge_buildings, undominated_sites
from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.formats import count, some
from dispatchdesk.solving.linear import Linear
from dispatchdesk.solving.program import Program, Solution
from dispatchdesk.solving.quality import Quality, unproven

OUT_OF_TIME = Quality(None, "the solver found nothing within the time limit")


class CoveringModel:
    """Builds and solves an integer program that chooses sites so as to cover buildings.

    `covers` is sites × buildings; a model with two limits passes both matrices side by side.
    `depth` is the most vehicles that one building can gain from. Both serve to drop dominated sites
    beforehand.
    """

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
        """Add the constraint Σ x_w ≤ fleet size. Spare vehicles are placed greedily afterwards."""
        self.program.require(self.x.sum() <= self._problem.vehicles)

    def cover_all(self, covers: Bools) -> None:
        """Require that every building b is covered: Σ_{w covers b} x_w ≥ 1."""
        self.program.require(merge_buildings(covers[self.sites]).covered_by @ self.x >= 1)

    def cover_value(self, covers: Bools, gains: Floats) -> Linear:
        """Return the objective Σ gains[k, b]·y_kb, where y_kb is 1 if more than k vehicles cover b.

        This adds the variables y to the program. The gains must not rise with k; then y need not be
        integer.
        """
        groups = merge_buildings(covers[self.sites])
        gain = np.array([groups.total(level) for level in gains])
        level, group = np.nonzero((gain > 0) | (np.arange(len(gain)) == 0)[:, None])
        y = self.program.variables(len(level))
        self.program.require(groups.covered_by @ self.x >= y.sums(group, len(groups)))
        value: Linear = gain[level, group] @ y
        return value

    def once_and_twice(self) -> tuple[Linear, Linear]:
        """Return expressions for the shares of the alarm weight covered at least once and twice.

        This adds the constraints (4.3d) and (4.3e) of the thesis to the program.
        """
        problem = self._problem
        groups = merge_buildings(problem.covers[self.sites])
        once = self.program.variables(len(groups))
        twice = self.program.variables(len(groups), integer=True)
        self.program.require(groups.covered_by @ self.x >= once + twice)
        self.program.require(twice <= once)
        weight = groups.total(problem.weight) / problem.weight.sum()
        return weight @ once, weight @ twice

    def chosen(self, solution: Solution) -> list[int]:
        """Return the sites of a solution, each repeated once for every vehicle that it holds."""
        sites: list[int] = np.repeat(self.sites, solution[self.x].round().astype(int)).tolist()
        return sites

    def maximise(
        self, objective: Linear, value: Callable[[Sequence[int]], float], gains: Floats
    ) -> Placement:
        """Maximise the objective and return the placement.

        If the time limit stops the solver, return the best of its answer and two greedy ones.
        `value` computes the objective for given sites, or −∞ if they break a constraint. `gains`
        steer the greedy search, and mean the same as in `cover_value`.
        """
        problem = self._problem
        self.limit_fleet()
        # Scaled so that the solver's absolute tolerances lie far below one building's share.
        scale = 1e4 / max(np.abs(objective.matrix.data).sum(), 1e-30)
        solution = self.program.maximise(objective * scale, problem.options.time_limit_s)
        found = [fill_greedily(problem, self.chosen(solution))] if solution else []
        if solution and solution.proven:
            return Placement(found[0], solution.quality)
        found += [
            fill_greedily(problem, problem.pinned),
            cover_greedily(problem, problem.covers, gains),
        ]
        best = max(found, key=value)
        return Placement(
            best, unproven(value(best), solution.bound / scale) if solution else OUT_OF_TIME
        )

    def maximise_cover(self, gains: Floats) -> Placement:
        """Return the placement that maximises `cover_value`, for cover within the limits."""
        covers = self._problem.covers
        objective = self.cover_value(covers, gains)
        return self.maximise(objective, lambda sites: value_of_cover(covers, gains, sites), gains)


def value_of_cover(covers: Bools, gains: Floats, sites: Sequence[int]) -> float:
    """Evaluate the objective of `CoveringModel.cover_value` for vehicles at these sites."""
    cover = covers[list(sites)].sum(axis=0)
    return float(gains[np.arange(len(gains))[:, None] < cover].sum())


def shares_covered(problem: Problem, sites: Sequence[int]) -> tuple[float, float]:
    """Return the shares of the alarm weight that these sites cover at least once and twice."""
    cover, share = problem.covers[list(sites)].sum(axis=0), problem.weight / problem.weight.sum()
    return float(share[cover >= 1].sum()), float(share[cover >= 2].sum())


def times_to_served_s(problem: Problem) -> Floats:
    """Return the sites × buildings response times, with 0 for a building that no site can reach.

    No placement can help such a building, so it should not affect the choice.
    """
    is_served = problem.reachable
    check_coverable(problem, np.isfinite(problem.times_s) | ~is_served, "any time")
    return np.where(is_served, problem.times_s, 0)


def check_coverable(problem: Problem, covers: Bools, limit: str) -> None:
    """Raise NoPlacementError if no allowed site covers some building. `limit` words the message."""
    if len(beyond := np.flatnonzero(~covers[problem.most > 0].any(axis=0))):
        names = some([problem.building_ids[building] for building in beyond.tolist()], 20)
        remedy = (
            "Raise the limit, add a site near them"
            if problem.reachable[beyond].all()
            else "No road leads to at least one, so correct its position"
        )
        raise NoPlacementError(
            f"Infeasible: no site reaches {count(len(beyond), 'building')} within {limit}: "
            f"{names}. {remedy}, or use max-cover."
        )
