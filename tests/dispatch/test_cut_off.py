"""Alarms at buildings that no road on the map leads to."""

from dataclasses import replace

import numpy as np
import pytest

import dispatchdesk
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.roads.routing.route import Position, pose_of
from dispatchdesk.scenario.load import with_tables
from dispatchdesk.trials.design import Trial, TrialDesign
from dispatchdesk.trials.reporting.verdict import verdict
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run import run_trial


@pytest.fixture(scope="module")
def islands(grid):
    """The first eight buildings are cut off."""
    places = replace(grid.building_places, cut_off=np.arange(len(grid.buildings)) < 8)
    return with_tables(replace(grid, building_places=places)).changed(alarms_per_day=50)


def test_they_hold_up_no_other_alarm_and_only_a_real_crew_can_be_sent(islands):
    run = Run(islands, initial_controls(islands, "static", random_alarms=False))
    spot = Position(0, 0.5)
    run.execute(c.Locate(0, spot, pose_of(islands.street_map.network, spot)[:2], near_m=40))
    for building in (7, 20):
        run.execute(c.RaiseAlarm(building))
    assert [alarm.waits for alarm in run.state.alarms.values()] == [True, False]
    spare = next(vehicle.index for vehicle in run.state.idle if not vehicle.real)
    with pytest.raises(c.RefusedError, match="no way there"):
        run.execute(c.Dispatch(1, spare))
    run.execute(c.Dispatch(1, 0))
    run.execute(c.Locate(0, Position(0, 0.9), (0, 0), near_m=40))
    assert run.state.alarms[1].vehicle == 0


def test_a_trial_counts_them_late_and_sees_no_overload_in_them(islands):
    report = dispatchdesk.trial(islands, ["static"], runs=2, days=4, workers=1)
    (result,) = report.as_dict()["results"]
    assert result["on_time_share"]["mean"] < 0.8
    assert not result["overload"]


def test_a_trial_names_them_and_has_their_alarms_on_its_map_of_late_ones(islands):
    trial = Trial(islands, TrialDesign(("static",), runs=2, days=2))
    results = Results(trial, run_trial(trial, workers=1))
    (arm,) = results.arms
    late = sum(outcome.figures.late for outcome in results.outcomes(arm))
    assert results.late_by_building(arm).sum() == late > 0
    words = " ".join(verdict(results))
    assert "No road on the map leads to 8 buildings" in words
    assert "add sites" not in words
