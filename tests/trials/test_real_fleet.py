"""Trials of a fleet with a roster, tags and a building that no road leads to."""

from dataclasses import replace

import numpy as np
import pytest

import dispatchdesk
from dispatchdesk.allocation.homes import home_sites
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.load import with_tables
from dispatchdesk.trials.design import Arm, Prices, Trial, TrialDesign
from dispatchdesk.trials.engine_runs import RunSimulator
from dispatchdesk.trials.money import yearly_cost
from dispatchdesk.trials.outcome import RunSpec
from dispatchdesk.trials.reporting.verdict import verdict
from dispatchdesk.trials.results import Results
from tests.shortcuts import with_needs, with_settings

HOUR_S, DAY_S = 3600, 86_400


@pytest.fixture(scope="module")
def firm(grid):
    """V3 works on weekdays and alone has the keys of r4c4. No road leads to the first building."""
    places = replace(grid.building_places, cut_off=np.arange(len(grid.buildings)) == 0)
    scenario = with_needs(with_tables(replace(grid, building_places=places)), {"r4c4": "Ring 7"})
    fleet = {
        "hours": ["", "18:00-06:00", "Mo-Fr 08:00-16:00"],
        "tags": [[], [], ["ring 7"]],
        "homes": ["r0c1", "r0c2", "r2c2"],
    }
    return with_settings(scenario, fleet=fleet, alarms={"per_day": 60, "inspection_min": 15})


def played(trial):
    simulator = RunSimulator(trial)
    runs = range(trial.plan.runs)
    jobs = [RunSpec(arm, run, trial.homes(arm)) for arm in trial.arms for run in runs]
    return Results(trial, map(simulator.do, jobs))


def one_crew(grid, hours, alarms, **plan):
    """Play alarms of (time, building, other fields) to a single vehicle that waits at r0c1."""
    scenario = with_settings(grid, fleet={"vehicles": 1, "hours": [hours], "homes": ["r0c1"]})
    history = [
        TimedCommand(at_s, RaiseAlarm(grid.buildings.ids.index(building), **fields))
        for at_s, building, fields in alarms
    ]
    results = played(Trial(scenario, TrialDesign(("static",), **plan), history))
    return results, results.outcomes(results.arms[0])


def test_a_year_costs_the_hours_on_duty_and_the_overtime(grid):
    alarms = [(15.5 * HOUR_S, "r0c1", {"inspection_s": 2.5 * HOUR_S})]
    prices = Prices(vehicle_hour=30)
    results, (run,) = one_crew(grid, "Mo-Fr 08:00-16:00", alarms, runs=1, days=7, prices=prices)
    cost = yearly_cost(results, run.arm)
    assert cost.vehicles == pytest.approx(30 * 40 * 365 / 7)
    assert cost.overtime == pytest.approx(30 * 2 * 365 / 7)
    assert cost.total.mean == pytest.approx(30 * 42 * 365 / 7)
    assert run.busy_share_on_duty == pytest.approx((2.5 / 42,))


def test_the_price_of_a_day_is_that_of_24_hours_on_duty():
    assert Prices(vehicle_day=480).hour == 20
    with pytest.raises(dispatchdesk.InputError, match="Give only one"):
        Prices(vehicle_day=480, vehicle_hour=20)


def test_the_limit_meets_the_roster_at_each_stretchs_own_time_of_the_week(grid):
    alarms = [((day + 0.5) * DAY_S, "r2c2", {}) for day in (0, 1, 3)]
    _, runs = one_crew(grid, "Mo,Th 08:00-16:00", alarms, runs=4, days=1)
    limits = [run.best_possible_share for run in runs]
    assert limits == pytest.approx([1, 0, np.nan, 1], nan_ok=True)


def test_the_limit_gives_each_type_of_alarm_its_own_arrival_limit(grid):
    strict = with_settings(grid, types={"fire": {"limit_min": 0.1}}, dispatch={"handling_s": 30})
    kinds = (AlarmType.FIRE, AlarmType.BURGLARY)
    alarms = [((n + 0.5) * DAY_S, "r2c2", {"type": kind}) for n, kind in enumerate(kinds)]
    _, runs = one_crew(strict, "", alarms, runs=2, days=1)
    assert [run.best_possible_share for run in runs] == [0, 1]


def test_every_share_counts_an_unreached_alarm_as_late(firm):
    alarms = [(100, firm.buildings.ids[0], {"priority": 1}), (200, "r0c1", {"priority": 1})]
    _, (run,) = one_crew(firm, "", alarms, runs=1, days=1)
    assert run.figures.on_time_share == 0.5
    assert run.quick_share == 0.5
    assert run.urgent_on_time_share == 0.5
    assert run.best_possible_share == 0.5


def test_with_a_roster_moving_is_measured_from_the_homes_of_fixed(firm):
    trial = Trial(firm, TrialDesign(("fixed", "dmexclp"), runs=2, days=7))
    fixed, moving, own = trial.arms
    assert trial.homes(fixed) == best_posts(firm).homes
    assert trial.homes(moving) == trial.homes(fixed)
    assert trial.start(moving, 1).controls.homes == trial.homes(fixed)
    assert [firm.sites.ids[site] for site in trial.homes(own)] == ["r0c1", "r0c2", "r2c2"]
    results = played(trial)
    assert results.on_time(own) < results.on_time(fixed)
    assert results.on_time(fixed) < results.best_possible(trial.focus).mean < 0.98
    text = " ".join(verdict(results))
    assert "292 hours on duty a week for 3 vehicles" in text
    assert "crews begin their duties where they do under fixed" in text


def test_a_smaller_fleet_keeps_each_vehicles_own_home(firm):
    assert home_sites(firm.changed(vehicles=2)) == home_sites(firm)[:2]


def test_the_verdict_says_what_other_fleet_sizes_mean(firm):
    trial = Trial(firm, TrialDesign(("static",), runs=1, days=1, vehicles=(2, 3, 4)))
    text = " ".join(verdict(played(trial)))
    assert [trial.hours_a_week(size) for size in (2, 3, 4)] == [252, 292, 460]
    assert "gives up its last vehicles, V3 first" in text
    assert "Each vehicle after V3 works round the clock, 168 hours a week, and has no tags" in text
    assert "With 2 vehicles or fewer, none is left for alarms that need “Ring 7”." in text
    assert "misses part of the week's roster." in text


def test_the_search_for_a_fleet_ends_when_vehicles_without_tags_gain_nothing(grid):
    keyed = with_needs(grid, dict.fromkeys(grid.buildings.ids, "V1"))
    trial = Trial(keyed, TrialDesign(("static",), runs=1, days=1, estimate_limit=False))
    results, simulator = Results(trial), RunSimulator(trial)
    arms: list[Arm] = trial.arms
    while arms:
        results.add(simulator.do(RunSpec(arms[0], 0, (12,) * arms[0].vehicles)))
        arms = results.arms_to_size_the_fleet()
    assert [arm.vehicles for arm in results.arms] == [3, 4, 6]
