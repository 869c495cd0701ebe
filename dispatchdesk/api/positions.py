"""Where idle vehicles should wait."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from dispatchdesk.allocation.fallback import solve_in_worker
from dispatchdesk.allocation.models import check_model
from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.problem import ModelOptions, Problem
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import some
from dispatchdesk.dispatch.simulation.headless import (
    StaticSimulator,
)
from dispatchdesk.scenario.scenario import Scenario


@dataclass(frozen=True)
class Allocation:
    sites: tuple[str, ...]
    covered_once: int
    covered_twice: int
    mean_time_s: float
    """The median response from each building's nearest vehicle, turnout included, weighted."""
    worst_time_s: float
    uncovered: tuple[str, ...]
    optimal: bool
    gap: float | None
    """None for a heuristic answer."""
    quality: str
    solve_s: float
    expected_on_time_share: float = math.nan
    """If each vehicle returns to its site after every alarm: a queueing estimate, over the week."""


def allocate(
    scenario: Scenario,
    model: str = "thesis",
    *,
    pinned: Sequence[str] = (),
    forbidden: Sequence[str] = (),
    options: ModelOptions | None = None,
) -> Allocation:
    """Where the scenario's vehicles should wait. `pinned` and `forbidden` are ids of sites."""
    ids = scenario.sites.ids
    for site in (*pinned, *forbidden):
        if site not in ids:
            raise InputError(f"{scenario.name} has no site {site!r}. Use the ids of its sites.")
    if both := sorted(set(pinned) & set(forbidden)):
        raise InputError(f"{some(both)}: a site cannot be both pinned and forbidden. Drop one.")
    if set(forbidden) == set(ids):
        raise InputError("Every site is forbidden. Allow at least one.")
    for site in () if check_model(model).ignores_capacity else pinned:
        if pinned.count(site) > (room := scenario.sites.capacity[ids.index(site)]):
            raise InputError(
                f"{site} is pinned {pinned.count(site)} times, but has room for {room}. "
                "Pin fewer, or raise its capacity."
            )
    problem = replace(
        Problem.of(scenario),
        pinned=tuple(map(ids.index, pinned)),
        forbidden=frozenset(map(ids.index, forbidden)),
        options=options or ModelOptions(),
        simulator=StaticSimulator(scenario) if check_model(model).simulates else None,
    )
    placement = solve_in_worker(problem, model)
    result = Assessment(problem, placement.sites)
    return Allocation(
        sites=tuple(ids[site] for site in placement.sites),
        covered_once=result.covered_once,
        covered_twice=result.covered_twice,
        mean_time_s=result.mean_time_s,
        worst_time_s=result.worst_time_s,
        uncovered=tuple(scenario.buildings.ids[building] for building in result.uncovered),
        optimal=placement.quality.optimal,
        gap=placement.quality.gap,
        quality=str(placement.quality),
        solve_s=placement.solve_s,
        expected_on_time_share=result.expected_on_time_share,
    )
