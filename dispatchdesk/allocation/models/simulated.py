"""Greedy placement by simulation (Yue, Marla and Krishnan 2012).

Each vehicle in turn goes to the site at which a simulated run does best. Only the most promising
sites are simulated: half of them by the cover that they add, half by the drives that they save.
"""

import numpy as np

from dispatchdesk.allocation.greedy import fill_greedily, free_capacity, marginal_gains
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import NoPlacementError, Placement, Problem
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.quality import Quality
from dispatchdesk.tasks.progress import report

SHORTLIST = 8


def place(problem: Problem) -> Placement:
    simulate, deadline = problem.simulator, Deadline(problem.options.time_limit_s)
    if simulate is None:
        raise NoPlacementError("The model `simulated` needs a scenario to simulate.")
    sites = list(problem.pinned)
    while len(sites) < problem.vehicles:
        if not deadline.left_s:
            return Placement(fill_greedily(problem, sites), Quality(None, "time limit"))
        report(f"Simulating sites for vehicle {len(sites) + 1} of {problem.vehicles}")
        sites.append(min(_shortlist(problem, sites), key=lambda site: simulate([*sites, site])))
    return Placement(tuple(sites), Quality(None, "greedy, by simulation"))


def _shortlist(problem: Problem, sites: list[int]) -> list[int]:
    free = np.flatnonzero(free_capacity(problem, sites) > 0)
    nearest_s = problem.times_s[sites].min(axis=0, initial=86_400)
    by_drive = free[np.argsort(np.minimum(problem.times_s[free], nearest_s) @ problem.weight)]
    by_cover = free[np.argsort(-marginal_gains(problem, sites)[free])]
    ranked = np.column_stack([by_cover, by_drive]).ravel().tolist()
    return sorted(list(dict.fromkeys(ranked))[:SHORTLIST])


SPEC = ModelSpec(
    name="simulated",
    title="Greedy by simulation",
    description="One vehicle after another, wherever a simulated shift goes best.",
    place=place,
    simulates=True,
)
