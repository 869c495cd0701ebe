"""The API function `allocate`, which finds the sites at which idle vehicles should wait."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from dispatchdesk.allocation.estimates import (
    PlacementEstimator,
    StaticSimulator,
    without_roster_and_tags,
)
from dispatchdesk.allocation.fallback import solve_in_worker
from dispatchdesk.allocation.models import check_model, ignored_by
from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.problem import ModelOptions, Problem
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import some
from dispatchdesk.base.units import WEEK_S
from dispatchdesk.roads.driving.timing import HOUR_S
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import VEHICLE_LIMIT


@dataclass(frozen=True)
class Allocation:
    """The sites that a location model chose, with their cover and response times.

    A vehicle covers a building if its median response time is within the building's limit.
    """

    sites: tuple[str, ...]
    """The id of each placed vehicle's site, in the fleet's order."""
    covered_once: int
    """The number of buildings that at least one vehicle covers."""
    covered_twice: int
    """The number of buildings that at least two vehicles cover."""
    mean_time_s: float
    """The nearest vehicle's median response time, averaged over the buildings by alarm weight.

    It includes turnout, and leaves out buildings that no vehicle can drive to.
    """
    worst_time_s: float
    """The longest of those response times to any building. It is infinite if one has no route."""
    uncovered: tuple[str, ...]
    """The ids of the buildings that no vehicle covers, the farthest first."""
    optimal: bool
    """Whether the placement is proven to be the model's optimum."""
    gap: float | None
    """How far the optimum may lie from this answer, as a share: 0 if optimal, None if unknown."""
    quality: str
    """How good the answer is, in words, such as "optimal" or "heuristic"."""
    solve_s: float
    """The time that solving took."""
    expected_on_time_share: float = math.nan
    """The estimator's share of alarms reached in time if each vehicle returns to its site.

    It is for the whole week, or for the hour of `at`. It counts busy vehicles, the roster and tags.
    """
    vehicles: tuple[int, ...] = ()
    """The vehicle at each of the `sites`, by its place in the fleet, counted from 0."""
    ignores: str = ""
    """A sentence on what a published model has left out of this scenario, or an empty string."""


def allocate(
    scenario: Scenario,
    model: str = "thesis",
    *,
    pinned: Sequence[str] = (),
    forbidden: Sequence[str] = (),
    options: ModelOptions | None = None,
    at: datetime | None = None,
) -> Allocation:
    """Choose the sites at which the scenario's vehicles should wait, by a location model.

    Args:
        scenario: Supplies the sites, the buildings and the size of the fleet.
        model: The name of a location model, as `dispatchdesk policies` lists them.
        pinned: The ids of sites that must have a vehicle. Repeat an id for several vehicles.
            If the vehicles differ, the first of the fleet are the ones pinned.
        forbidden: The ids of sites that must stay empty.
        options: The model's parameters and the solver's time limit, or None for the defaults.
        at: Place only the vehicles on duty at this weekday and time, for its traffic and demand. A
            time without a zone is the scenario's local time. None stands for the whole week.

    Raises:
        InputError: A model or a site is unknown, or no placement meets the constraints.
    """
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
    at_s, vehicles, hour = None, tuple(range(scenario.vehicles)), None
    if at is not None:
        local = scenario.local_time(at)
        at_s = scenario.timing.moment_s(local)
        week_s = (scenario.timing.start_s + at_s) % WEEK_S
        vehicles, hour = scenario.roster.on_duty(week_s), int(week_s // HOUR_S)
        if not vehicles:
            raise InputError(f"No vehicle is on duty on {local:%A at %H:%M}. Give another time.")
    problem = replace(
        Problem.of(scenario, at_s).for_vehicles(vehicles),
        pinned=tuple(map(ids.index, pinned)),
        forbidden=frozenset(map(ids.index, forbidden)),
        options=options or ModelOptions(),
        simulator=StaticSimulator(scenario) if check_model(model).simulates else None,
    )
    placement = solve_in_worker(problem, model)
    result = Assessment(problem, placement.sites)
    if len(placement.sites) != len(vehicles):
        vehicles = tuple(range(len(placement.sites)))
    return Allocation(
        sites=tuple(ids[site] for site in placement.sites),
        covered_once=result.covered_once,
        covered_twice=result.covered_twice,
        mean_time_s=result.mean_time_s,
        worst_time_s=float(result.arrival_s.max()),
        uncovered=tuple(scenario.buildings.ids[building] for building in result.uncovered),
        optimal=placement.quality.optimal,
        gap=placement.quality.gap,
        quality=str(placement.quality),
        solve_s=placement.solve_s,
        expected_on_time_share=_expected_share(scenario, model, vehicles, placement.sites, hour),
        vehicles=vehicles,
        ignores=ignored_by(model, problem),
    )


def _expected_share(
    scenario: Scenario, model: str, vehicles: Sequence[int], sites: Sequence[int], hour: int | None
) -> float:
    """A model that chooses the size of the fleet has no roster, so its vehicles count as alike."""
    if check_model(model).sizes_fleet:
        if not 0 < len(sites) <= VEHICLE_LIMIT:
            return math.nan
        scenario, vehicles = without_roster_and_tags(scenario, len(sites)), range(len(sites))
    # Whoever went off duty shortly before the hour still answered the alarms that lead up to it.
    site_of = dict(zip(vehicles, sites, strict=True))
    homes = [site_of.get(each, sites[each % len(sites)]) for each in range(scenario.vehicles)]
    return PlacementEstimator(scenario, hour).outcome(homes).on_time_share
