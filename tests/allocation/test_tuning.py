"""Tuning `balanced` for a scenario, judged on alarms that the search never met."""

import pickle
from contextlib import closing

import pytest

import dispatchdesk
from dispatchdesk.allocation import tuning
from dispatchdesk.allocation.homes import home_sites
from dispatchdesk.allocation.outlook import outlook
from dispatchdesk.control import tuning_worker
from dispatchdesk.control.simulated_shift import SimulatedShift
from dispatchdesk.dispatch.simulation.headless import initial_controls, tuned
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.trials.design import Trial, TrialDesign
from tests.feeds.desks import until


@pytest.fixture(scope="module")
def busy_town(town):
    return town.changed(alarms_per_day=130).with_settings(dispatch={"reassign": True})


def test_tuning_spends_the_allowed_driving_on_fewer_late_alarms(busy_town):
    def estimate(policy, **dispatch):
        return dispatchdesk.estimate(busy_town.with_settings(dispatch=dispatch), policy, days=140)

    plain, default = estimate("fixed", reassign=False), estimate("balanced", tune=False)
    found = estimate("balanced")
    assert found.late < 0.98 * default.late
    assert found.total_km / plain.total_km == pytest.approx(tuning.MOST_KM, abs=0.05)
    assert found.relocation_orders < found.alarms


def test_a_tuning_serves_every_seed_and_dial_and_no_other_fleet(busy_town):
    constants = tuning.tuning_for(busy_town, "balanced")
    alike = busy_town.changed(seed=77).with_settings(dispatch={"dial": 0.9})
    assert tuning.known_tuning(alike) == constants != tuple(tuning.START)
    assert tuning.known_tuning(pickle.loads(pickle.dumps(busy_town))) == constants  # a worker's
    assert tuning.known_tuning(busy_town.changed(vehicles=5)) is None


def test_only_balanced_is_tuned_and_only_where_the_scenario_asks(town, busy_town):
    assert tuning.tuning_for(busy_town, "dynamic") == ()
    assert tuning.tuning_for(town, "balanced") == ()
    assert tuning.is_tuned(town.with_settings(dispatch={"tune": True}), "balanced")


def test_a_scenario_that_is_too_large_to_search_keeps_the_start(busy_town):
    large = busy_town.changed(vehicles=50, alarms_per_day=2000)
    assert tuning.tuning_for(large, "balanced") == tuple(tuning.START)


def test_a_run_of_a_trial_is_watched_with_the_trials_constants(busy_town):
    trial = Trial(busy_town, TrialDesign(("fixed", "balanced"), vehicles=(6, 7)))
    constants = {arm.policy: trial.start(arm, 0).controls.tuning for arm in trial.arms}
    assert constants == {"fixed": (), "balanced": tuning.tuning_for(busy_town, "balanced")}


@pytest.mark.usefixtures("equal_priority")
def test_a_desk_begins_at_once_and_records_the_tuning_when_it_is_found(grid, monkeypatch):
    monkeypatch.setattr(tuning_worker, "DELAY_S", 0)
    scenario = grid.changed(vehicles=3).with_settings(dispatch={"tune": True, "policy": "balanced"})
    controls = tuned(scenario, initial_controls(scenario, random_alarms=True), wait=False)
    assert controls.tuning == tuple(tuning.START)
    with closing(SimulatedShift(ShiftSetup(scenario, controls), 1)) as shift:
        shift.skip_to(3 * 3600)
        until(lambda: shift.tick() or shift.state.controls != controls)
        assert "The policy has been tuned for this scenario" in [x.text for x in shift.history.log]
    assert shift.state.controls.tuning == tuning.known_tuning(scenario)
    assert read_shift(shift.journal.path).controls[-1] == shift.state.controls


def test_the_outlook_is_what_the_engine_gets_from_poor_homes(town):
    homes = (0,) * town.vehicles
    poor = town.with_settings(fleet={"homes": [town.sites.ids[0]] * town.vehicles})
    assert home_sites(poor) == homes
    own, posts = (dispatchdesk.simulate(poor, policy, days=14) for policy in ("static", "fixed"))
    found = outlook(poor, "static", 0.5, homes, ())
    assert found.more_late == pytest.approx((own.late - posts.late) / 14, rel=0.25)
    assert found.more_driven_m == pytest.approx(
        1000 * (own.total_km - posts.total_km) / 14, rel=0.2
    )
