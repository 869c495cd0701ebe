"""Tunes the constants of `balanced`, on Baltimore and Bayreuth and on seeds below 100.

Kuala Lumpur and the seeds from 101 are kept for judging. A run is scored by each dispatch's chance
of being late, which leaves out the luck of the drives. It is a compass search on logarithms.
"""

from dataclasses import asdict, replace

import numpy as np

from dispatchdesk.allocation.policies.priced_moves import Balanced, Constants
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.expected_lateness import ExpectedLateness
from dispatchdesk.dispatch.simulation.headless import InProcessSolver, initial_controls
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.solving.quality import HEURISTIC
from tests.reference import LOADS, city

TUNED_ON = ("Baltimore", "Bayreuth")
ALARMS = 2400
WORTH_TAKING = 0.005
"""A smaller gain is within the noise of these runs."""
# A little inside the aims of one order an alarm and 1.6 times the idle km.
MOST_ORDERS, MOST_KM = 0.92, 1.53


def play(scenario, answers, seed, alarms):
    """Expected late alarms, idle km and orders, each for one alarm."""
    controls = initial_controls(scenario, "fixed", random_alarms=False)
    if answers:
        controls = type(controls)("balanced", 0.5, controls.homes, 0, random_alarms=False)
    scenario = scenario.changed(seed=seed)
    run = Run(
        scenario, controls, generate_alarms(scenario, alarms / scenario.settings.alarms.per_day)
    )
    lateness = ExpectedLateness(scenario)
    run.engine.observers.append(lateness.note)
    run.finish(answers or InProcessSolver())
    figures = run.statistics.figures(run.state, run.now_s)
    return np.array([lateness.late, figures.idle_km, figures.relocation_orders]) / lateness.alarms


class Case:
    def __init__(self, scenario, seed, alarms=ALARMS):
        self.scenario, self._run = scenario, (seed, alarms)
        self._policy = Balanced(Problem.of(scenario))
        self.fixed = play(scenario, None, *self._run)

    def ratios(self, constants):
        """Lateness and idle km over those of `fixed`, and orders an alarm."""
        self._policy.constants = constants

        def answer(request):
            situation = request.situation
            return (
                self._policy.place(situation, 0.5)
                if situation.vehicles
                else Placement((), HEURISTIC)
            )

        return play(self.scenario, answer, *self._run) / [*self.fixed[:2], 1]


def loss(cases, constants):
    late, km, orders = np.array([case.ratios(constants) for case in cases]).T
    excess = np.maximum(orders - MOST_ORDERS, 0) + np.maximum(km - MOST_KM, 0)
    value = float((late + excess).mean() + 0.03 * (km + orders).mean())
    print(
        f"{value:.4f}",
        np.round([late, km, orders], 2).tolist(),
        list(asdict(constants).values()),
        flush=True,
    )
    return value


def tune(cases, best, factors=(1.35,)):
    least = loss(cases, best)
    for factor in factors:
        for name in asdict(best):
            for step in (factor, 1 / factor):
                value = round(getattr(best, name) * step, 3)
                tried = replace(best, **{name: min(value, 1) if name == "help" else value})
                if (found := loss(cases, tried)) < least - WORTH_TAKING:
                    best, least = tried, found
                    break
    return best


def run(folder):
    cases = []
    for name in TUNED_ON:
        scenario = city(name, folder)
        for vehicles, rate, limit in LOADS[name]:
            changed = scenario.changed(vehicles=vehicles, alarms_per_day=rate, limit_min=limit)
            cases.append(Case(changed, seed=len(cases) + 1))
    print(tune(cases, Constants()))
