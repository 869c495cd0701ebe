"""Set cover (Toregas et al. 1971): minimise Σ cost_w·x_w, with every building covered."""

from dispatchdesk.allocation.greedy import fill_greedily
from dispatchdesk.allocation.models.covering_model import (
    OUT_OF_TIME,
    CoveringModel,
    check_coverable,
)
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem


def place(problem: Problem) -> Placement:
    check_coverable(problem, problem.covers, "the limit")
    siting = CoveringModel(problem, problem.covers, 1, problem.cost)
    siting.cover_all(problem.covers)
    cost = problem.cost[siting.sites] @ siting.x
    solution = siting.program.maximise(-cost, problem.options.time_limit_s)
    if solution is None:
        sites = problem.pinned
        while not problem.covers[list(sites)].any(axis=0).all():
            sites = fill_greedily(problem, sites, len(sites) + 1)
        return Placement(sites, OUT_OF_TIME)
    chosen = siting.chosen(solution)
    for site in chosen.copy():  # a site that costs nothing may have been taken for nothing
        rest = chosen.copy()
        rest.remove(site)
        if chosen.count(site) > problem.least[site] and problem.covers[rest].any(axis=0).all():
            chosen = rest
    return Placement(tuple(chosen), solution.quality)


SPEC = ModelSpec(
    name="set-cover",
    title="Fewest vehicles",
    description="The fewest (or cheapest) sites that cover every building.",
    place=place,
    sizes_fleet=True,
)
