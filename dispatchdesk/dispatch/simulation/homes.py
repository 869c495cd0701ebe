"""Where the vehicles are based: their home sites, and the best fixed posts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dispatchdesk.allocation.on_time import expect
from dispatchdesk.allocation.policies import static
from dispatchdesk.allocation.policies.spec import BY_RULE
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.base.cache import cached, digest
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.engine.relocation_request import RelocationRequest
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.alarm_file import DAY_LIMIT
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.expected_lateness import ExpectedLateness
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report

CHECKED_ALARMS = 3000
_TIME_LIMIT_S = 20
_OWN_SEED = 2**61
"""No trial gets this far, so the posts are never judged on the alarms that chose them."""
_BUSY_FACTORS = (1.0, 0.7, 1.25)
_HEATS = ((4, 600), (2, 1200))
"""How many placements are still in the running, and on how many more alarms each is simulated."""


@dataclass(frozen=True)
class Homes:
    sites: tuple[int, ...]


def home_sites(scenario: Scenario) -> tuple[int, ...]:
    """The scenario's homes, or else those of its home model.

    If the fleet has been changed, given homes are kept: the least useful are given up, or the best
    are added. The answer is cached, so that later runs start alike even after a time limit.
    """
    given = tuple(map(scenario.sites.ids.index, scenario.settings.fleet.homes))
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
        sites = list(models.place(problem, models.expected_response.SPEC.name).sites)
        kept = [sites.pop(sites.index(site)) for site in given if site in sites]
        return Homes((*kept, *sites))

    return cached(Homes, digest(_key(scenario), given, scenario.settings.home_model), solve).sites


def best_posts(scenario: Scenario) -> tuple[int, ...]:
    """The posts of the policy `fixed`, for open roads.

    The expected-response model proposes placements, for vehicles that are more and less busy than
    it reckons. The queueing estimate ranks them, and simulation decides among the first few.
    """

    def solve() -> Homes:
        from dispatchdesk.allocation.models.expected_response import ExpectedResponse

        report(f"Finding the best fixed posts for a fleet of {scenario.vehicles}")
        open_roads = _from_monday(scenario.with_closed(()) if scenario.closed else scenario)
        _ = open_roads.travel  # so that every run shares it
        problem = Problem.of(open_roads)
        model = ExpectedResponse(problem)
        proposed = {
            sites
            for factor in _BUSY_FACTORS
            for sites in model.local_optima(min(factor * model.busy_fraction, 0.95))[:4]
        }
        ranked = sorted(proposed, key=lambda sites: (-expect(problem, sites).on_time_share, sites))
        cost = dict.fromkeys(ranked, 0.0)
        for heat, (count, alarms) in enumerate(_HEATS):
            if len(ranked := ranked[:count]) > 1:
                for sites in ranked:
                    cost[sites] += simulate_posts(open_roads, sites, alarms, heat).cost
                ranked.sort(key=cost.__getitem__)
        return Homes(ranked[0])

    return cached(Homes, digest(_key(scenario), "posts"), solve).sites


def simulate_posts(
    scenario: Scenario, sites: tuple[int, ...], alarms: int, stream: int = 0
) -> ExpectedLateness:
    """Score a run of at least so many alarms, with each vehicle based at its site."""
    run = _run_from_posts(scenario, sites, alarms, stream)
    lateness = ExpectedLateness(run.scenario)
    run.engine.observers.append(lateness.note)
    run.finish(_stay_at_posts)
    return lateness


def check_posts(scenario: Scenario, sites: tuple[int, ...]) -> Figures:
    """Simulate a long run in which each vehicle always returns to its site, and return the figures.

    The alarms are not those on which `best_posts` chose the posts.
    """
    if not scenario.settings.alarms.per_day:
        raise InputError("The scenario has no alarms. Give it some alarms a day under Scenario.")
    run = _run_from_posts(scenario, sites, CHECKED_ALARMS, len(_HEATS))
    run.finish(_stay_at_posts)
    return run.statistics.figures(run.state, run.now_s)


def _run_from_posts(scenario: Scenario, sites: tuple[int, ...], alarms: int, stream: int) -> Run:
    days = min(math.ceil(alarms / max(scenario.settings.alarms.per_day, 1e-3)), DAY_LIMIT)
    scenario = scenario.changed(vehicles=len(sites), seed=_OWN_SEED + stream)
    controls = Controls(static.SPEC.name, 0, sites, 0, random_alarms=False)
    return Run(scenario, controls, generate_alarms(scenario, days))


def _stay_at_posts(request: RelocationRequest) -> Placement:
    return Placement(request.situation.homes, BY_RULE)


def _key(scenario: Scenario) -> str:
    """Return a cache key of all that affects good positions, which excludes seed and start time."""
    settings = _from_monday(scenario).settings.changed(
        top={"name": "", "description": ""},
        fleet={"homes": ()},
        alarms={"seed": 0},
        dispatch={"policy": "", "dial": 0},
    )
    return digest(scenario.street_map.key, settings, scenario.buildings, scenario.sites)


def _from_monday(scenario: Scenario) -> Scenario:
    start = {"start_day": "monday", "start_hour": 0}
    return replace(scenario, settings=scenario.settings.changed(alarms=start))
