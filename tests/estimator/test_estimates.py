"""The estimator against queueing theory and worked cases, and the commands that use it."""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import dispatchdesk
from dispatchdesk.allocation.estimates import PlacementEstimator, PolicyEstimator
from dispatchdesk.estimator.alarms import typical_alarms
from dispatchdesk.scenario.load import assemble
from tests.estimator.firms import day_and_night, draw_firm
from tests.released.support import run_json
from tests.shortcuts import with_needs

MONDAY_NOON, MONDAY_NIGHT = (datetime.fromisoformat(f"2026-03-09 {h}:00") for h in (12, 23))


@pytest.fixture
def shifts(town):
    return day_and_night(town.changed(alarms_per_day=60), 4, 3)


def test_with_a_roster_fixed_is_no_later_than_posts_chosen_for_each_fleet(shifts):
    fixed, static = (dispatchdesk.simulate(shifts, p, days=140) for p in ("fixed", "static"))
    assert fixed.on_time_share > static.on_time_share - 0.005


def test_the_recommended_model_places_a_roster_as_well_as_separate_posts(shifts):
    separate = [shifts.sites.ids.index(site) for site in shifts.settings.fleet.homes]
    found = dispatchdesk.allocate(shifts, "expected-response")
    baseline = PlacementEstimator(shifts).outcome(separate).on_time_share
    assert found.expected_on_time_share > baseline - 0.01
    assert found.ignores == ""


def test_a_published_model_says_that_it_ignores_the_roster_and_pays_for_it(shifts):
    thesis, own = (dispatchdesk.allocate(shifts, m) for m in ("thesis", "expected-response"))
    assert thesis.ignores == "This published model ignores the roster."
    assert thesis.expected_on_time_share < own.expected_on_time_share - 0.03


def test_at_a_time_only_those_on_duty_are_placed(shifts):
    noon, night = (dispatchdesk.allocate(shifts, at=at) for at in (MONDAY_NOON, MONDAY_NIGHT))
    assert noon.vehicles == (0, 1, 2, 3)
    assert night.vehicles == (4, 5, 6)
    assert len(night.sites) == 3


def test_a_time_with_nobody_on_duty_is_refused(grid):
    by_day = grid.with_settings(fleet={"hours": ["06:00-18:00"] * grid.vehicles})
    with pytest.raises(dispatchdesk.InputError, match="No vehicle is on duty on Monday at 23:00"):
        dispatchdesk.allocate(by_day, at=MONDAY_NIGHT)


def test_a_model_that_sizes_the_fleet_still_gets_an_expected_share(firm_town):
    quiet = firm_town.changed(alarms_per_day=5)
    found = dispatchdesk.allocate(quiet, "set-cover")
    assert len(found.vehicles) == len(found.sites)
    assert 0.5 < found.expected_on_time_share < 1


def test_the_vehicle_with_the_keys_is_placed_by_its_buildings(grid):
    corner = with_needs(grid, dict.fromkeys(("r0c0", "r0c1", "r1c0", "r1c1"), "keys"))
    weight = np.where(np.array(corner.buildings.needs) == "keys", 5.0, 1.0)
    corner = replace(corner, buildings=replace(corner.buildings, weight=weight))
    firm = corner.changed(vehicles=3, limit_min=2).with_settings(fleet={"tags": [[], ["keys"]]})
    assert dispatchdesk.allocate(firm, "expected-response").sites[1] in ("r0c1", "r1c0", "r1c1")


def test_alarms_wait_for_the_morning_crew(grid):
    """An alarm between 18:00 and 6:00 waits six hours on average, and half of them come then."""
    firm = grid.changed(vehicles=1, alarms_per_day=1, inspection_min=1, limit_min=30)
    firm = firm.with_settings(fleet={"hours": ["06:00-18:00"]})
    found = dispatchdesk.estimate(firm, "static", days=50_000)
    assert found.mean_wait_s == pytest.approx(3 * 3600, rel=0.03)
    assert found.on_time_share == pytest.approx(0.5 + 0.45 / 24, abs=0.01)
    by_hour = PlacementEstimator(firm).outcome([0]).by_hour()
    assert by_hour[12] == 1
    assert by_hour[23] == 0


def test_a_building_that_no_road_reaches_is_never_on_time(grid):
    firm = draw_firm(grid, seed=2)
    shares = PlacementEstimator(firm).outcome([0] * firm.vehicles).by_building(len(firm.buildings))
    assert set(np.flatnonzero(shares == 0).tolist()) == firm.cut_off_buildings != set()


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_no_policy_passes_the_estimated_limit(grid, seed):
    firm = draw_firm(grid, seed)
    estimator, alarms = PolicyEstimator(firm), typical_alarms(firm, 10_000)
    best = max(estimator.run(alarms, p, 0.5).on_time_share for p in ("static", "balanced"))
    assert best < estimator.limit(alarms).on_time_share + 0.005


def test_buildings_that_no_road_reaches_do_not_keep_balanced_from_moving(town):
    lat_lon = town.buildings.lat_lon.copy()
    lat_lon[::8, 0] += 1
    buildings = replace(town.buildings, lat_lon=lat_lon)
    cut_off = assemble(town.settings, town.street_map, buildings, town.sites, [])
    whole, part = (dispatchdesk.estimate(s, "balanced", days=14) for s in (town, cut_off))
    assert part.relocation_orders > 0.6 * whole.relocation_orders


def test_an_estimate_without_alarms_has_no_share(grid):
    found = dispatchdesk.estimate(grid.changed(alarms_per_day=0), "static", days=7)
    assert found.alarms == 0
    assert math.isnan(found.on_time_share)


@pytest.mark.parametrize("days", [0, -1, math.nan, math.inf, 900_000])
def test_too_few_or_too_many_days_are_refused(town, days):
    with pytest.raises(dispatchdesk.InputError, match="Give"):
        dispatchdesk.estimate(town, days=days)


def test_the_commands_print_what_the_functions_return(firm_town):
    printed = run_json("estimate", "town", "--policy", "static", "--days", 70)
    found = dispatchdesk.estimate(firm_town, "static", days=70)
    assert printed["on_time_share"] == pytest.approx(found.on_time_share)
    placed = run_json("allocate", "town", "--at", "2026-03-09 23:00")
    assert tuple(placed["sites"]) == dispatchdesk.allocate(firm_town, at=MONDAY_NIGHT).sites
