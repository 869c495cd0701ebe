"""Runs complete simulations without a window."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import msgspec

from dispatchdesk.allocation.homes import home_sites
from dispatchdesk.allocation.policies import HOME_SITES, Policies, check_policy
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.tuning import tuning_at_hand, tuning_for
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.engine.relocation_request import RelocationRequest
from dispatchdesk.dispatch.model.commands import TimedCommand
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.alarm_file import ALARM_LIMIT, DAY_LIMIT
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.run import Run, SolveRequest
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.estimator.alarms import OWN_SEED
from dispatchdesk.scenario.scenario import Scenario

CHECKED_ALARMS = 3000


def initial_controls(
    scenario: Scenario,
    policy: str | None = None,
    dial: float | None = None,
    *,
    random_alarms: bool,
) -> Controls:
    """The controls with which a shift begins. Slow the first time, as it places the fleet."""
    settings = scenario.settings.changed(dispatch={"policy": policy, "dial": dial})
    spec = check_policy(settings.dispatch.policy)
    return Controls(
        policy=spec.name,
        dial=settings.dispatch.dial,
        homes=best_posts(scenario).homes if spec.own_posts else home_sites(scenario),
        alarms_per_day=settings.alarms.per_day,
        random_alarms=random_alarms,
    )


def tuned(scenario: Scenario, controls: Controls, *, wait: bool = True) -> Controls:
    """Return the controls with the constants that their policy has in this scenario.

    Finding them is slow the first time. Without `wait`, provisional ones are then returned.
    """
    find = tuning_for if wait else tuning_at_hand
    return msgspec.structs.replace(controls, tuning=find(scenario, controls.policy))


def check_days(scenario: Scenario, days: float) -> None:
    if not 0 < days <= DAY_LIMIT:
        raise InputError(f"{days:g} days cannot be simulated. Give more than 0, up to {DAY_LIMIT}.")
    if days * scenario.settings.alarms.per_day > ALARM_LIMIT:
        raise InputError(f"That is past the limit of {ALARM_LIMIT:,} alarms. Give fewer days.")


class InProcessSolver:
    """Answers relocation requests in this process, with the fast heuristics. It caches the problem,
    so an instance must not be shared between runs with different settings.
    """

    def __init__(self) -> None:
        self._policies: dict[tuple[int, ...], Policies] = {}

    def __call__(self, request: RelocationRequest) -> Placement:
        scenario, controls = request.scenario, request.controls
        if scenario.closed not in self._policies:
            problem = replace(Problem.of(scenario), best_posts=partial(best_posts, scenario))
            self._policies[scenario.closed] = Policies(problem, exact=False)
        return self._policies[scenario.closed].place(
            controls.policy, controls.dial, request.situation
        )


def play(
    scenario: Scenario, controls: Controls, script: Iterable[TimedCommand], answers: SolveRequest
) -> Run:
    """Run the script, and go on until its last alarm is cleared and every vehicle has parked."""
    run = Run(scenario, controls, script)
    run.finish(answers)
    return run


def check_posts(scenario: Scenario, sites: tuple[int, ...]) -> Figures:
    """Return the engine's figures for whole weeks in which each vehicle returns to its site.

    The alarms are not those on which any posts were chosen.
    """
    if not (per_day := scenario.settings.alarms.per_day):
        raise InputError("The scenario has no alarms. Give it some alarms a day under Scenario.")
    days = min(7 * math.ceil(CHECKED_ALARMS / per_day / 7), DAY_LIMIT, ALARM_LIMIT / per_day)
    scenario = scenario.changed(vehicles=len(sites), seed=OWN_SEED)
    controls = Controls(HOME_SITES.name, 0, sites, 0, random_alarms=False)
    run = play(scenario, controls, generate_alarms(scenario, days), InProcessSolver())
    return run.statistics.figures(run.state, run.now_s)
