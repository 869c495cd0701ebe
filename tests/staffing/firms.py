"""Small firms for the tests of rosters and quotes, and the engine's verdict on a group."""

from dataclasses import replace

import numpy as np

from dispatchdesk.scenario.load import assemble
from dispatchdesk.staffing.rosters.search import Effort
from dispatchdesk.trials.design import Trial, TrialDesign
from dispatchdesk.trials.run import run_trial

LIGHT = Effort(table=4000, appraisal=50_000, check=2000, on_engine=False)
PEAKED = [3, 3, 2, 2, 2, 3, 6, 10, 12, 12, 12, 12, 12, 12, 12, 12, 14, 16, 16, 12, 8, 6, 4, 3]


def peaked(town, vehicles=7):
    return town.with_settings(
        fleet={"vehicles": vehicles, "homes": ()},
        alarms={"by_hour": PEAKED, "per_day": 110},
        dispatch={"policy": "fixed"},
    )


def flat(scenario):
    """The same firm with steady demand and steady traffic."""
    steady = {"weekday": [1.0] * 24, "weekend": [1.0] * 24}
    return scenario.with_settings(alarms={"by_hour": ()}, driving=steady)


def without(scenario, rows, limits_min=None):
    """The firm before it had these customers, and those customers as a list of prospects."""
    own = scenario.buildings
    kept = own.at(np.setdiff1d(np.arange(len(own)), rows).tolist())
    prospects = own.at(list(rows))
    if limits_min is not None:
        prospects = replace(prospects, own_limit_s=60.0 * np.resize(limits_min, len(rows)))
    rate = scenario.settings.alarms.per_day * float(kept.weight.sum() / own.weight.sum())
    settings = scenario.settings.changed(alarms={"per_day": rate})
    return assemble(settings, scenario.street_map, kept, scenario.sites, []), prospects


def with_customers(firm, prospects):
    """The firm with its new customers, loaded as from files and not by the code under test."""
    buildings = firm.buildings.followed_by(prospects)
    rate = firm.settings.alarms.per_day * float(
        buildings.weight.sum() / firm.buildings.weight.sum()
    )
    settings = firm.settings.changed(alarms={"per_day": rate})
    return assemble(settings, firm.street_map, buildings, firm.sites, [])


def engine_counts(scenario, policy, alarms, workers=2):
    """The alarms and the late alarms of each building, on seeds that no search uses."""
    days = 7 * max(round(alarms / scenario.settings.alarms.per_day / 7 / 4), 1)
    plan = TrialDesign((policy,), 4, days, vary_pace=False, estimate_limit=False)
    trial = Trial(scenario.changed(seed=4711), plan)
    counts = np.zeros((2, len(scenario.buildings)))
    for outcome in run_trial(trial, workers):
        if outcome.arm == trial.baseline_arm:
            for row, found in zip(counts, (outcome.alarms_at, outcome.late_at), strict=True):
                row[list(found)] += list(found.values())
    return counts
