"""The home sites of the vehicles, at which they begin their duties."""

from dataclasses import dataclass, replace

import numpy as np

from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base.cache import cached, digest
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report

_TIME_LIMIT_S = 20
_METHOD = 3
"""Part of the cache's key. Raise it when homes or posts are chosen in another way."""


@dataclass(frozen=True)
class Homes:
    sites: tuple[int, ...]


def home_sites(scenario: Scenario) -> tuple[int, ...]:
    """The scenario's homes, or else those of its home model.

    If the fleet has been changed, given homes are kept: the least useful are given up, or the best
    are added. Vehicles with hours or tags each keep their own. The answer is cached, so that later
    runs start alike even after a time limit.
    """
    fleet = scenario.settings.fleet
    given = tuple(map(scenario.sites.ids.index, fleet.homes))
    if any(fleet.hours) or any(fleet.tags) or scenario.suitability.matters:
        given = given[: scenario.vehicles]
    if len(given) == scenario.vehicles:
        return given

    def solve() -> Homes:
        from dispatchdesk.allocation import models  # a start from the cache does without them

        report("Placing the vehicles")
        problem = Problem.of(scenario)
        problem = replace(problem, options=replace(problem.options, time_limit_s=_TIME_LIMIT_S))
        if not given:
            return Homes(models.place(problem, scenario.settings.home_model).sites)
        if len(given) < scenario.vehicles:
            problem = replace(problem, pinned=given)
        else:
            problem = replace(problem, capacity=np.bincount(given, minlength=problem.site_count))
        problem = replace(problem, profile=None)  # the given homes are matched by site alone
        sites = list(models.place(problem, models.expected_response.SPEC.name).sites)
        kept = [sites.pop(sites.index(site)) for site in given if site in sites]
        return Homes((*kept, *sites))

    return cached(
        Homes, digest(placement_key(scenario), given, scenario.settings.home_model), solve
    ).sites


def placement_key(scenario: Scenario) -> str:
    """Return a cache key of all that affects good positions, which excludes seed and start time."""
    settings = from_monday(scenario).settings.changed(
        top={"name": "", "description": ""},
        fleet={"homes": ()},
        alarms={"seed": 0, "type_words": {}},
        dispatch={"policy": "", "dial": 0, "tune": False},
    )
    # As text, for the reason that `Scenario.key` gives.
    places = scenario.buildings, scenario.sites
    return digest(_METHOD, scenario.street_map.key, repr(settings), *places)


def in_usual_conditions(scenario: Scenario) -> Scenario:
    """Return the scenario from Monday 0:00, with all roads open and drives at their usual pace."""
    with_open_roads = scenario.with_closed(()) if scenario.closed else scenario
    return from_monday(with_open_roads.at_pace(1.0))


def from_monday(scenario: Scenario) -> Scenario:
    start = {"start_day": "monday", "start_hour": 0}
    return replace(scenario, settings=scenario.settings.changed(alarms=start))
