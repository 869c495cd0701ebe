"""The set covering model (Toregas et al. 1971): the cheapest sites that cover every building."""

import numpy as np

from dispatchdesk.allocation.models.covering_model import (
    OUT_OF_TIME,
    CoveringModel,
    check_coverable,
)
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.solving.quality import unproven


def place(problem: Problem) -> Placement:
    check_coverable(problem, problem.covers, "the limit")
    siting = CoveringModel(problem, problem.covers, 1, problem.cost)
    siting.cover_all(problem.covers)
    cost = problem.cost[siting.sites] @ siting.x
    solution = siting.program.maximise(-cost, problem.options.time_limit_s)
    found = [_pruned(problem, siting.chosen(solution))] if solution else []
    if solution and solution.proven:
        return Placement(found[0], solution.quality)
    found.append(_pruned(problem, _cheapest_first(problem)))
    best = min(found, key=lambda sites: problem.cost[list(sites)].sum())
    total = problem.cost[list(best)].sum()
    return Placement(best, unproven(total, -solution.bound) if solution else OUT_OF_TIME)


def _cheapest_first(problem: Problem) -> list[int]:
    """Cover all buildings greedily, by the most new cover for the cost each time (Chvátal)."""
    sites = list(problem.pinned)
    while (uncovered := ~problem.covers[sites].any(axis=0)).any():
        gains = np.count_nonzero(problem.covers[:, uncovered], axis=1) * (problem.most > 0)
        sites.append(int((gains / np.maximum(problem.cost, 1e-9)).argmax()))
    return sites


def _pruned(problem: Problem, chosen: list[int]) -> tuple[int, ...]:
    """Return the chosen sites without the redundant ones, such as one that costs nothing."""
    for site in chosen.copy():
        rest = chosen.copy()
        rest.remove(site)
        if chosen.count(site) > problem.least[site] and problem.covers[rest].any(axis=0).all():
            chosen = rest
    return tuple(chosen)


SPEC = ModelSpec(
    name="set-cover",
    title="Fewest vehicles",
    description="The fewest (or cheapest) sites that cover every building.",
    place=place,
    sizes_fleet=True,
)
