"""Drills, replays and reports of a fleet that has a roster and keys."""

import dataclasses

import pytest
from msgspec.structs import replace

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.vehicle import Activity
from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.resume import _beginning_at, what_if
from dispatchdesk.shifts.review.report import write_report
from dispatchdesk.shifts.review.review import Review, compare, summary_of
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.format import encode
from dispatchdesk.shifts.storage.journal import header_of
from dispatchdesk.training.drills.drill_file import Drill, DrillEvent
from dispatchdesk.training.drills.loading import as_in, drill_from_stretch, drill_setup
from dispatchdesk.training.lessons.catalogue import LESSONS, teaching_drill
from dispatchdesk.training.lessons.model_operator import rehearse
from dispatchdesk.training.scoring.score import Fault
from tests.shortcuts import with_needs, with_settings
from tests.training.trainees import faults, score_of
from tests.training.trainees import play_commands as play

HOMES = ("r0c0", "r4c4", "r4c0")
DRILL = Drill(name="Keys", scenario="grid", homes=HOMES, plain_fleet=False)


@pytest.fixture
def firm(grid):
    """V2, in the far corner, has the keys of r0c1. V3 works only the first ten minutes."""
    fleet = {"vehicles": 3, "homes": HOMES, "tags": [[], ["Ring 7"]]}
    fleet["hours"] = ["", "", "Mo 00:00-00:10"]
    return with_settings(with_needs(grid, {"r0c1": "Ring 7"}), fleet=fleet)


def faults_of(firm, events, commands):
    setup = drill_setup(replace(DRILL, event=events), False, scenario=firm)
    return faults(score_of(setup, *play(setup, commands, 1800)))


@pytest.mark.parametrize(
    ("kind", "vehicle", "found"),
    [
        (AlarmType.BURGLARY, 1, set()),
        (AlarmType.BURGLARY, 0, {Fault.CANNOT_ENTER}),
        (AlarmType.FIRE, 1, {Fault.FAR_VEHICLE}),
        (AlarmType.FIRE, 0, set()),
        (AlarmType.FIRE, 2, {Fault.FAR_VEHICLE}),
    ],
)
def test_the_choice_of_vehicle_is_judged_by_who_can_enter(firm, kind, vehicle, found):
    events = (DrillEvent(1, "r0c1", type=kind, inspection_min=1),)
    assert faults_of(firm, events, [(70, c.Dispatch(1, vehicle))]) - {Fault.NO_COVER} == found


def test_waiting_for_the_keys_is_no_fault_and_the_model_operator_waits(firm):
    events = (DrillEvent(1, "r4c4", inspection_min=5), DrillEvent(2, "r0c1", inspection_min=1))
    commands = [(70, c.Dispatch(1, 1)), (380, c.Dispatch(2, 1))]
    assert faults_of(firm, events, commands) - {Fault.NO_COVER} == set()
    assert rehearse(drill_setup(replace(DRILL, event=events), False, scenario=firm)).total > 95


@pytest.mark.parametrize(
    ("source", "plain_fleet", "plain"),
    [("grid", None, True), ("grid", False, False), ("a.toml", None, False), ("a.toml", True, True)],
)
def test_a_drill_on_a_sample_has_a_plain_fleet_by_default(firm, source, plain_fleet, plain):
    firm = with_settings(firm, dispatch={"handling_s": 20})
    scenario = as_in(replace(DRILL, scenario=source, plain_fleet=plain_fleet), firm)
    assert scenario.roster.round_the_clock == plain
    assert scenario.suitability.matters != plain
    assert scenario.timing.handling_s == 0


@pytest.fixture
def replay(firm):
    """V3 works five minutes of overtime, and is called in for ten minutes after an hour."""
    script = [c.TimedCommand(300, c.RaiseAlarm(firm.buildings.ids.index("r4c0"), 600))]
    script.append(c.TimedCommand(1800, c.RaiseAlarm(firm.buildings.ids.index("r0c0"), 60)))
    setup = RecordedSetup(firm, initial_controls(firm, "static", random_alarms=False), script)
    calls = [(3600, c.SetService(2, True, True)), (4200, c.SetService(2, False, True))]
    run, events = play(setup, calls, 7200)
    return Replay(firm, header_of(setup, run), list(map(encode, events)), 7200)


def test_a_drill_from_a_stretch_keeps_a_vehicle_off_duty(replay):
    drill = drill_from_stretch(replay, 1200, 2400)
    assert [event.kind for event in drill.event] == ["alarm"]
    run, _ = play(drill_setup(drill, False, scenario=replay.scenario), [], 10)
    assert run.state.vehicles[2].activity is Activity.OFF_DUTY


def test_the_report_gives_overtime_and_the_busy_share_of_the_time_on_duty(replay, tmp_path):
    review = Review(tmp_path, replay, {}, {"Recorded": summary_of(replay)})
    assert replay.on_duty_s(2) == 900 + 600
    smaller = compare(review, "static", 2)
    assert [column["Overtime"] for column in smaller.summary.values()] == ["5:00", "0:00"]
    write_report(tmp_path / "report.html", smaller)
    assert ">40%<" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_larger_what_if_fleet_keeps_the_roster_and_repeats_a_call_in(replay):
    other = what_if(replay, "static", 4)
    assert [other.on_duty_s(vehicle) >= 7200 for vehicle in range(4)] == [True, True, False, True]
    assert other.moment(3700).state.vehicles[2].in_service
    assert not other.moment(4300).state.vehicles[2].in_service


def test_a_what_if_of_a_later_day_knows_who_has_been_off_duty_for_days(firm):
    start = RecordedSetup(firm, initial_controls(firm, "static", random_alarms=False))
    state = _beginning_at(start, 4 * 86_400).past.state
    assert [vehicle.in_service for vehicle in state.vehicles] == [True, True, False]


def test_a_teaching_drill_for_a_firm_asks_for_a_plain_fleet(firm):
    own = dataclasses.replace(firm, source="firm.toml")
    assert teaching_drill(own, LESSONS[0]).plain_fleet is True
