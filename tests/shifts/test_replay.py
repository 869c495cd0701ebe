import csv
import math
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dispatchdesk
from dispatchdesk.allocation.policies import Policies
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.shifts import replay as replay_module
from dispatchdesk.shifts.resume import setup_from_start, take_over, what_if
from dispatchdesk.shifts.storage.journal import Journal
from dispatchdesk.shifts.storage.read import read_shift
from tests.dispatch.desks import answers_for, plain, scripts
from tests.shortcuts import open_review
from tests.sketches import grid_copy
from tests.trials.test_trials import Page


@settings(max_examples=40)
@given(script=scripts(), order=st.permutations(range(12)))
def test_any_moment_reached_forwards_or_backwards_is_the_state_that_the_desk_had(
    grid, tmp_path_factory, script, order
):
    path = tmp_path_factory.mktemp("shift") / "a.shift"
    start = ShiftSetup(grid, Controls("dynamic", 0.5, (0, 12, 20), 300), script)
    run, had = start.run(), []
    journal = Journal(path, start, run)
    for at_s in sorted(cue.at_s + 7 * (n % 2) for n, cue in enumerate((script * 2)[:12])):
        run.advance(at_s, answers_for(grid))
        had.append((at_s, plain(run.state), repr(run.statistics.figures(run.state, at_s))))
    journal.close()
    with patch.object(replay_module, "KEYFRAME_EVERY", 8), patch.object(Policies, "place", None):
        replay, moment = open_review(path).replay, None
        for at_s, state, figures in (had[index] for index in order):
            moment = replay.moment(at_s, moment)
            assert plain(moment.state) == state
            assert repr(moment.figures) == figures
    assert repr(dispatchdesk.shift_figures(path)) == had[-1][2]


@pytest.fixture(scope="module")
def replay(town, tmp_path_factory):
    """Half a day of random alarms, with a vehicle out for a while."""
    path = tmp_path_factory.mktemp("shift") / "a.shift"
    script = [
        c.TimedCommand(9000, c.SetService(1, False)),
        c.TimedCommand(30_000, c.SetService(1, True)),
    ]
    start = ShiftSetup(
        town, Controls("balanced", 0.5, (0, 9, 18, 27, 36, 45), 150), script, exact=False
    )
    run = start.run()
    journal = Journal(path, start, run)
    run.advance(43_200, InProcessSolver())
    journal.close()
    return open_review(path).replay


def test_steps_visit_every_event_in_both_directions(replay):
    moments = sorted({event.at_s for event, _ in replay.walk()})
    assert [replay.step_from(at_s, 1) for at_s in moments] == [*moments[1:], replay.end_s]
    assert [replay.step_from(at_s, -1) for at_s in moments] == [0, *moments[:-1]]


def test_taking_over_and_doing_nothing_gives_the_same_shift_and_then_new_alarms(replay):
    run = take_over(replay, 20_000).run()
    run.advance(replay.end_s, InProcessSolver())
    assert run.statistics.figures(run.state, run.now_s) == (
        recorded := replay.moment(math.inf).figures
    )
    run.advance(2 * replay.end_s, InProcessSolver())
    assert run.statistics.figures(run.state, run.now_s).alarms > 1.5 * recorded.alarms


def test_a_new_shift_on_the_scenario_of_a_file_takes_that_scenarios_policy(town, tmp_path):
    dispatchdesk.simulate(town, "static", days=0.01, record=tmp_path / "a.shift")
    assert setup_from_start(tmp_path / "a.shift").controls.policy == "balanced"


def test_what_if_meets_the_same_alarms(replay):
    same, other = what_if(replay, "balanced", 6), what_if(replay, "static", 3)
    assert other.moment(math.inf).figures.unreached == 0
    assert same.moment(replay.end_s).figures == replay.moment(math.inf).figures
    assert [(i.raised_s, i.building) for i in other.incidents] == [
        (i.raised_s, i.building) for i in replay.incidents
    ]
    assert other.moment(math.inf).figures.late > replay.moment(math.inf).figures.late


def test_the_incident_log_and_the_report_agree_with_the_run_and_keep_names_text(cli, tmp_path):
    path = grid_copy(
        tmp_path, "id,lat,lon,name,limit_min\na,50.015,-20,<b>x</b>,1\nb,49.985,-20,=1+1,1\n"
    )
    figures = dispatchdesk.simulate(
        dispatchdesk.load_scenario(path), days=0.3, record=tmp_path / "a"
    )
    cli(
        "replay", tmp_path / "a", "--incidents", tmp_path / "i.csv", "--report", tmp_path / "r.html"
    )
    with (tmp_path / "i.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["name"] for row in rows} == {"<b>x</b>", "'=1+1"}
    assert len(rows) == figures.alarms
    assert sum(row["outcome"] == "late" for row in rows) == figures.late
    assert sum(float(row["response_s"]) for row in rows) / len(rows) == pytest.approx(
        figures.mean_response_s, abs=0.001
    )
    assert {"<b>x</b>", "=1+1"} <= set(Page(tmp_path / "r.html").texts)


def test_a_shift_gets_the_same_travel_times_from_the_cache_as_by_working_them_out(
    tmp_path, monkeypatch
):
    grid = dispatchdesk.load_scenario("grid")
    dispatchdesk.simulate(grid, "static", days=0.1, record=tmp_path / "a.shift")
    here = read_shift(tmp_path / "a.shift").scenario()
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path))
    elsewhere = read_shift(tmp_path / "a.shift").scenario()
    assert here.tables_key == grid.tables_key != elsewhere.tables_key
    assert (here.tables.to_building_s == elsewhere.tables.to_building_s).all()
