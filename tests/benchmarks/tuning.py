"""Tunes the constants of `balanced`, on Baltimore and Bayreuth and on seeds below 100.

Kuala Lumpur and the seeds from 101 are kept for judging. The estimator scores each set of constants
on the same alarms. It is a compass search on logarithms.
"""

import numpy as np

from dispatchdesk.allocation.estimates import PolicyEstimator
from dispatchdesk.allocation.policies.priced_moves import Constants
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.estimator.alarms import draw_alarms
from tests.reference import LOADS, city

TUNED_ON = ("Baltimore", "Bayreuth")
ALARMS = 24_000
WORTH_TAKING = 0.005
"""A smaller gain is within the noise of these runs."""
# A little inside the aims of one order an alarm and 1.6 times the idle km.
MOST_ORDERS, MOST_KM = 0.92, 1.53


class Case:
    def __init__(self, scenario, seed):
        self._scenario, self._homes = scenario, best_posts(scenario).homes
        days = ALARMS / scenario.settings.alarms.per_day
        self._alarms = draw_alarms(scenario.changed(seed=seed), days)
        self._fixed = self._play("fixed", None)

    def _play(self, policy, constants):
        """Expected late alarms, idle km and orders, each for one alarm."""
        estimator = PolicyEstimator(self._scenario, constants)
        found = estimator.run(self._alarms, policy, 0.5, self._homes).figures()
        return np.array([found.late, found.idle_km, found.relocation_orders]) / found.alarms

    def ratios(self, constants):
        """Lateness and idle km over those of `fixed`, and orders an alarm."""
        return self._play("balanced", constants) / [*self._fixed[:2], 1]


def loss(cases, constants):
    late, km, orders = np.array([case.ratios(constants) for case in cases]).T
    excess = np.maximum(orders - MOST_ORDERS, 0) + np.maximum(km - MOST_KM, 0)
    value = float((late + excess).mean() + 0.03 * (km + orders).mean())
    print(
        f"{value:.4f}",
        np.round([late, km, orders], 2).tolist(),
        list(constants),
        flush=True,
    )
    return value


def tune(cases, best, factors=(1.35,)):
    least = loss(cases, best)
    for factor in factors:
        for name in best._fields:
            for step in (factor, 1 / factor):
                value = round(getattr(best, name) * step, 3)
                tried = best._replace(**{name: min(value, 1) if name == "help" else value})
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
