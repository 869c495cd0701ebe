from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.training.drill_shift import DrillShift
from dispatchdesk.training.drills.drill_file import (
    Drill,
    DrillEvent,
    drill_path,
    read_drill,
    sample_drills,
)
from dispatchdesk.training.drills.loading import drill_setup, prepare_drill
from dispatchdesk.training.scoring.debrief import open_with_debrief
from dispatchdesk.training.scoring.judge import score_events
from dispatchdesk.training.scoring.score import Fault, Skill
from tests.clients import as_operator
from tests.shortcuts import with_driving
from tests.training import trainees as t
from tests.training.trainees import faults, work

built_in = pytest.mark.parametrize("path", sample_drills(), ids=lambda path: path.stem)


@built_in
def test_trainees_are_ranked_as_a_trainer_would_and_each_fails_for_its_reason(path):
    setup = prepare_drill(path, hints=False)
    careful, farthest, cancels = (
        work(setup, kind) for kind in (t.Careful, t.SendsTheFarthest, t.CancelsEverything)
    )
    idle = work(setup, t.Idle, look_every_s=600)
    assert careful.failures == []
    assert careful.total >= 95
    assert farthest.skills[Skill.VEHICLE] < farthest.mark(Skill.VEHICLE)
    assert idle.failures[0] == Fault.IGNORED.value
    assert cancels.failures[0] == Fault.DROPPED.value
    assert careful.total > farthest.total > 30 > max(idle.total, cancels.total)


@built_in
def test_the_careful_trainee_passes_a_variant_too(path):
    assert work(prepare_drill(path, hints=False, variant=7), t.Careful).failures == []


@pytest.mark.parametrize(
    ("name", "trainee", "fault"),
    [
        ("duress", t.AlwaysRings, Fault.RANG_DURESS),
        ("keeping-cover", t.NeverMoves, Fault.NO_COVER),
        ("divert-to-fire", t.NeverDiverts, Fault.LIFE_WAITED),
    ],
)
def test_a_drill_is_failed_by_the_one_habit_that_it_teaches_against(name, trainee, fault):
    score = work(prepare_drill(drill_path(name), hints=False), trainee)
    assert not score.passed
    assert faults(score) == {fault}


def test_following_the_desks_own_hints_loses_no_points_for_cover():
    score = work(prepare_drill(drill_path("keeping-cover"), hints=True), t.FollowsHints)
    assert score.failures == []
    assert faults(score) == set()


def on_grid(*events, vehicles=2):
    """V1 is 3:00 from r2c3, and V2 1:00. The limit leaves no gap in cover."""
    homes = ("r2c0", "r2c4")[:vehicles]
    drill = Drill(name="d", scenario="grid", homes=homes, limit_min=20, event=events)
    return drill_setup(drill, hints=False)


def scored(setup, actions, end_s=1500):
    run, events = setup.run(), []
    run.engine.observers.append(lambda event, _: events.append(event))
    for at_s, command in (*actions, (end_s, None)):
        run.advance(at_s, InProcessSolver())
        if command:
            try:
                run.execute(command, Actor(Role.OPERATOR))
            except c.RefusedError:
                continue
    unplayed = setup.script[run.cues_done :]
    return score_events(run.engine.closure_scenarios, run.start, events, end_s, unplayed, {})


SEND, PREMISES, KEYHOLDER, POLICE = c.Dispatch(1, 1), *(c.Ring(1, party) for party in Party)
CANCEL, REAL = c.CancelAlarm(1, Resolution.PASSWORD), c.EndInspection(1, Resolution.REAL)
CALLS = ((65, PREMISES), (70, KEYHOLDER), (75, SEND))
RIGHT, WRONG, WORD = Reply.RIGHT_PASSWORD, Reply.WRONG_PASSWORD, Reply.DURESS_WORD


@pytest.mark.parametrize(
    ("reply", "actions", "expected"),
    [
        (RIGHT, ((65, PREMISES), (70, CANCEL)), []),
        (RIGHT, ((70, CANCEL),), [Fault.DROPPED]),  # right, but only by luck
        (RIGHT, (*CALLS, (400, CANCEL)), [Fault.NOT_CALLED_OFF]),
        (WRONG, ((65, PREMISES), (70, CANCEL)), [Fault.DROPPED]),
        (WRONG, (*CALLS, (500, REAL)), []),
        (WRONG, (*CALLS, (80, CANCEL), (85, c.ReopenAlarm(1)), (600, REAL)), []),
        (WRONG, (*CALLS, (200, REAL)), [Fault.CUT_SHORT]),
        (WRONG, (*CALLS, (200, c.ReleaseVehicle(1)), (900, REAL)), [Fault.CUT_SHORT]),
        (WRONG, (*CALLS, (500, c.EndInspection(1, Resolution.NO_CAUSE))), [Fault.WRONG_RESOLUTION]),
        (WRONG, ((65, PREMISES), (75, SEND), (500, REAL)), [Fault.MISSED_STEP]),
        (WRONG, ((65, PREMISES), (75, SEND), (499, KEYHOLDER), (500, REAL)), [Fault.LATE_STEP]),
        (WRONG, CALLS, [Fault.UNFINISHED]),
        (WORD, ((65, PREMISES), (70, POLICE), (75, SEND), (500, REAL)), []),
        (WORD, ((65, PREMISES), (75, SEND), (500, REAL)), [Fault.NO_HELP]),
        (WORD, (*CALLS, (80, POLICE), (85, PREMISES), (500, REAL)), [Fault.RANG_DURESS]),
        (WORD, ((65, PREMISES), (70, CANCEL)), [Fault.DROPPED]),
    ],
)
def test_a_burglary_is_judged_by_what_the_trainee_had_been_told(reply, actions, expected):
    alarm = DrillEvent(1, "r2c3", inspection_min=5, premises=reply, finds=Scene.REAL)
    assert [finding.fault for finding in scored(on_grid(alarm), actions).findings] == expected


def test_points_follow_the_manuals_weights():
    """Reaction, vehicle and resolution weigh 20, 20 and 15. A wait of 1:45 is 60 s too long."""
    score = scored(on_grid(DrillEvent(1, "r2c3")), [(165, c.Dispatch(1, 0))])
    losses = 0.3 + 0.7 * 60 / 120, 0.3 + 0.7 * (180 - 60 - 20) / 120
    assert [(f.at_s, f.fault) for f in score.findings] == [
        (60, Fault.SLOW),
        (165, Fault.FAR_VEHICLE),
    ]
    assert score.total == pytest.approx(100 - 100 * 20 / 55 * sum(losses))


def test_the_last_vehicle_must_go_to_the_more_urgent_alarm():
    alarms = DrillEvent(1, "r2c3", priority=3), DrillEvent(1.1, "r2c1", priority=1)
    setup = on_grid(*alarms, vehicles=1)
    assert faults(scored(setup, [(70, c.Dispatch(1, 0)), (400, c.Dispatch(2, 0))])) == {
        Fault.PRIORITY
    }
    assert faults(scored(setup, [(70, c.Dispatch(2, 0)), (260, c.Dispatch(1, 0))])) == set()


def test_a_fire_comes_before_a_burglary_of_the_same_priority():
    fire = DrillEvent(1.1, "r2c1", type=AlarmType.FIRE)
    setup = on_grid(DrillEvent(1, "r2c3", priority=1), fire, vehicles=1)
    wrong = [(70, c.Dispatch(1, 0)), (75, c.Divert(2, 0)), (260, c.Dispatch(1, 0))]
    assert faults(scored(setup, wrong)) == {Fault.PRIORITY}


def test_cancelling_and_undoing_does_not_stop_an_alarms_clock():
    setup = on_grid(DrillEvent(1, "r2c3"))
    shelved = scored(setup, [(61, CANCEL), (160, c.ReopenAlarm(1)), (165, SEND)])
    assert shelved.findings == scored(setup, [(165, SEND)]).findings != []


def test_a_crew_taken_off_an_alarm_that_is_then_left_open_has_been_cut_short():
    setup = on_grid(DrillEvent(1, "r2c3", inspection_min=5))
    score = scored(setup, [(65, SEND), (130, c.ReleaseVehicle(1))])
    assert [(f.at_s, f.fault) for f in score.findings] == [(130, Fault.CUT_SHORT)]


def test_stopping_while_ahead_fails():
    setup = on_grid(DrillEvent(1, "r2c3"), DrillEvent(30, "r2c2"))
    score = scored(setup, [(65, SEND)], end_s=600)
    assert score.failures[0] == Fault.UNFINISHED.value
    assert score.total <= 50


def test_the_luck_of_a_drive_does_not_change_the_score(grid):
    typical, totals, late = with_driving(grid, times="typical"), set(), set()
    drill = Drill(name="d", scenario="grid", homes=("r2c0", "r2c4"), event=(DrillEvent(1, "r2c3"),))
    for seed in range(12):
        setup = drill_setup(drill, False, scenario=typical.changed(seed=seed))
        run = setup.run()
        run.advance(165, InProcessSolver())
        run.execute(SEND)
        vehicle = run.state.vehicles[1]
        late.add(vehicle.actual_arrival_s > 165 + vehicle.route.time_s)
        totals.add(scored(setup, [(165, SEND)], end_s=300).total)
    assert late == {True, False}
    assert len(totals) == 1
    assert max(totals) < 100


def test_cancelling_the_first_alarm_no_longer_looks_better_than_the_automatic_desk():
    with closing(DrillShift(on_grid(DrillEvent(1, "r2c3"), DrillEvent(2, "r2c4")))) as shift:
        for at_s, command in ((65, CANCEL), (125, c.Dispatch(2, 1))):
            shift.skip_to(at_s)
            as_operator(shift, command)
        shift.skip_to(300)
    debrief = open_with_debrief(shift.journal.path)
    assert [column["On time"] for column in debrief.summary.values()] == ["–", "100.0%"]
    assert debrief.verdict()[0].startswith("Not passed")


alarm_numbers, vehicles = st.integers(1, 3), st.integers(0, 1)
any_command = st.one_of(
    *(st.builds(kind, alarm_numbers, vehicles) for kind in (c.Dispatch, c.Divert, c.QueueJob)),
    st.builds(c.SendBackup, alarm_numbers, vehicles),
    st.builds(c.ReleaseVehicle, vehicles),
    st.builds(c.Ring, alarm_numbers, st.sampled_from(Party)),
    st.builds(c.CancelAlarm, alarm_numbers, st.sampled_from(Resolution)),
    st.builds(c.EndInspection, alarm_numbers, st.sampled_from(Resolution)),
    st.builds(c.ReopenAlarm, alarm_numbers),
)


@pytest.fixture(scope="module")
def three_alarms():
    return on_grid(
        DrillEvent(0.5, "r2c3", premises=WORD, finds=Scene.REAL),
        DrillEvent(1, "r0c0", priority=3),
        DrillEvent(2, "r4c4", type=AlarmType.FIRE, finds=Scene.EQUIPMENT),
        DrillEvent(3, "r2c3", type=AlarmType.PANIC),
    )


@settings(max_examples=80)
@given(st.lists(st.tuples(st.integers(0, 900), any_command), max_size=25))
def test_every_lost_point_has_a_moment_and_the_skills_add_up(three_alarms, actions):
    score = scored(three_alarms, sorted(actions, key=lambda action: action[0]))
    weighted = sum(skill.weight * points for skill, points in score.skills.items())
    assert score.total == pytest.approx(weighted / sum(s.weight for s in score.skills), abs=1e-4)
    assert all(0 <= f.at_s <= 1500 and f.points >= 0 for f in score.findings)


def test_a_wait_before_the_duress_word_is_slow_but_kept_no_life_waiting():
    setup = on_grid(DrillEvent(1, "r2c3", inspection_min=5, premises=WORD, finds=Scene.REAL))
    actions = [(200, PREMISES), (205, POLICE), (210, SEND), (700, REAL)]
    assert faults(scored(setup, actions)) == {Fault.SLOW}


def test_one_call_to_the_police_serves_a_duress_word_heard_after_the_arrival():
    setup = on_grid(DrillEvent(1, "r2c3", inspection_min=5, premises=WORD, finds=Scene.REAL))
    actions = [(65, SEND), (150, PREMISES), (155, c.Ring(2, Party.POLICE)), (160, c.Dispatch(2, 0))]
    actions += [(900, REAL), (900, c.EndInspection(2, Resolution.REAL))]
    assert faults(scored(setup, actions)) == set()


def test_the_debrief_names_every_weak_skill_and_what_cost_it():
    with closing(DrillShift(on_grid(DrillEvent(1, "r2c3", finds=Scene.REAL)))) as shift:
        shift.skip_to(65)
        as_operator(shift, CANCEL)
    debrief = open_with_debrief(shift.journal.path)
    skills = "Reaction, Choice of vehicle, Priorities, Steps followed"
    assert debrief.reasons.endswith(f"Below the pass mark: {skills}, Right resolution, the total.")
    assert debrief.score.findings[0].text.endswith(f"points in {skills} and Right resolution.")
    assert Skill.COVER not in debrief.score.skills


@built_in
def test_a_briefing_that_asks_for_steps_has_only_alarms_that_are_worked_in_full(path):
    drill = read_drill(path)
    has_story = {event.story is not None for event in drill.event if event.alarm}
    assert has_story == {"take its steps" in drill.briefing}
