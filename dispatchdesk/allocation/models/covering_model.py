"""What the covering models share: x_w vehicles at site w, within pins and capacities."""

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

    def maximise(
        self, objective: Linear, value: Callable[[Sequence[int]], float], gains: Floats
    ) -> Placement:
        """Solve. An answer that the time limit cuts short gives way to a better greedy one.

        `value` is the objective for given sites, or −∞ if they break a constraint. `gains` steer
        the greedy search, as in `cover_value`.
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
        """Maximise `cover_value` for the cover within the limit."""
        covers = self._problem.covers
        objective = self.cover_value(covers, gains)
        return self.maximise(objective, lambda sites: value_of_cover(covers, gains, sites), gains)


def value_of_cover(covers: Bools, gains: Floats, sites: Sequence[int]) -> float:
    """What `CoveringModel.cover_value` comes to with vehicles at these sites."""
    cover = covers[list(sites)].sum(axis=0)
    return float(gains[np.arange(len(gains))[:, None] < cover].sum())


def shares_covered(problem: Problem, sites: Sequence[int]) -> tuple[float, float]:
    """What `CoveringModel.once_and_twice` come to with vehicles at these sites."""
    cover, share = problem.covers[list(sites)].sum(axis=0), problem.weight / problem.weight.sum()
    return float(share[cover >= 1].sum()), float(share[cover >= 2].sum())


def times_to_served_s(problem: Problem) -> Floats:
    """The times, with 0 for a building that no road leads to: no placement changes its lot."""
    is_served = np.isfinite(problem.times_s).any(axis=0)
    check_coverable(problem, np.isfinite(problem.times_s) | ~is_served, "any time")
    return np.where(is_served, problem.times_s, 0)


def check_coverable(problem: Problem, covers: Bools, limit: str) -> None:
    if len(beyond := np.flatnonzero(~covers[problem.most > 0].any(axis=0))):
        names = some([problem.building_ids[building] for building in beyond.tolist()], 20)
        raise NoPlacementError(
            f"Infeasible: no site reaches {count(len(beyond), 'building')} within {limit}: "
            f"{names}. Raise the limit, add a site near them, or use max-cover."
        )
