"""Runs complete simulations without a window."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from dispatchdesk.allocation.policies import Policies, check_policy
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.engine.relocation_request import RelocationRequest
from dispatchdesk.dispatch.model.commands import TimedCommand
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.alarm_file import ALARM_LIMIT, DAY_LIMIT
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.homes import best_posts, home_sites
from dispatchdesk.dispatch.simulation.run import Run, SolveRequest
from dispatchdesk.dispatch.simulation.statistics import late_rows
from dispatchdesk.scenario.scenario import Scenario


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
        homes=best_posts(scenario) if spec.own_posts else home_sites(scenario),
        alarms_per_day=settings.alarms.per_day,
        random_alarms=random_alarms,
    )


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


@dataclass(frozen=True)
class StaticSimulator:
    """Scores fixed sites by simulation, as the late share plus the mean of response time ÷ limit.

    With fewer sites than vehicles, the same alarms are played at a proportionally lower rate.
    """

    scenario: Scenario
    alarms: int = 400

    def __call__(self, sites: Sequence[int]) -> float:
        scenario = self.scenario
        per_day = max(scenario.settings.alarms.per_day, 1) * len(sites) / scenario.vehicles
        script = generate_alarms(scenario.changed(alarms_per_day=per_day), self.alarms / per_day)
        scenario = replace(
            scenario, settings=scenario.settings.changed(fleet={"hours": (), "breaks": ()})
        )
        controls = Controls("static", 0, tuple(sites), 0, random_alarms=False)
        rows = play(scenario, controls, script, InProcessSolver()).statistics.responses
        return float(np.mean(late_rows(rows) + rows["response_s"] / rows["limit_s"]))
