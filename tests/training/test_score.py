from contextlib import closing, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatchdesk.dispatch.model import commands as c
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
from dispatchdesk.training.scoring import regret
from dispatchdesk.training.scoring.debrief import open_with_debrief
from dispatchdesk.training.scoring.score import Fault, Skill
from tests.clients import as_operator
from tests.shortcuts import with_driving
from tests.training import trainees as t
from tests.training.search import NEEDLESS, Search
from tests.training.trainees import faults, work

built_in = pytest.mark.parametrize("path", sample_drills(), ids=lambda path: path.stem)


def sample(name, **more):
    return prepare_drill(drill_path(name), hints=False, **more)


@built_in
def test_careful_trainees_of_every_style_pass_a_drill_and_its_variant(path):
    for name, habits in t.STYLES.items():
        for variant in (0, 7):
            setup = prepare_drill(path, habits.cover == "hints", variant=variant)
            assert t.scored(setup, habits).failures == [], name


@built_in
def test_no_bad_trainee_of_a_short_search_passes(path):
    """`tests.benchmarks.drill_search` runs the whole search."""
    search = Search(prepare_drill(path, hints=False))
    for seed in range(8):
        outcome = search.outcome(habits := t.random_trainee(seed))
        assert not (outcome.passed and (outcome.grave or outcome.is_clearly_later)), habits


@pytest.mark.parametrize("action", NEEDLESS)
def test_a_needless_action_never_raises_a_score(action):
    gains = []
    for name in ("keeping-cover", "verify-burglary"):
        search = Search(sample(name), draws=0)
        sloppy = t.Habits(dawdles_s=130, cover="never", always_police=0.5)
        gains += (
            search.gain_by_a_needless_action(sloppy, action, s) for s in range(250, 1300, 170)
        )
    assert max(gain for gain in gains if gain is not None) <= 0


@pytest.mark.parametrize(
    ("name", "habits", "fault"),
    [
        ("keeping-cover", t.Habits(sends_everyone=1), Fault.NEEDLESS_VEHICLE),
        ("keeping-cover", t.Habits(cover="never"), Fault.NOT_SHOWN),
        ("closed-bridge", t.Habits(by_the_map=1), Fault.FAR_VEHICLE),
        ("bad-night", t.Habits(in_order_of_coming=True), Fault.PRIORITY),
        ("verify-burglary", t.Habits(always_police=1), Fault.NEEDLESS_CALL),
        ("verify-burglary", t.Habits(never_police=1), Fault.MISSED_STEP),
        ("verify-burglary", t.Habits(verdict=Reply.WRONG_PASSWORD), Fault.MISJUDGED),
        ("duress", t.Habits(always_rings=1), Fault.RANG_DURESS),
        ("duress", t.Habits(resolution=Resolution.TEST), Fault.DISMISSED),
        ("duress", t.Habits(verdict=Reply.RIGHT_PASSWORD), Fault.DROPPED),
        ("duress", t.Habits(verdict=Reply.WRONG_PASSWORD), Fault.NO_HELP),
        ("divert-to-fire", t.Habits(diverts_for="nothing"), Fault.LIFE_WAITED),
        ("first-alarm", t.Habits(ignores=1), Fault.IGNORED),
    ],
)
def test_one_bad_habit_fails_a_drill_for_its_own_reason(name, habits, fault):
    score = t.scored(sample(name), habits)
    assert not score.passed
    assert fault in faults(score)


def test_cover_is_one_figure_for_the_whole_drill(tmp_path):
    score = work(sample("keeping-cover"), t.Habits(cover="never"), tmp_path / "a.shift")
    (gap,) = (finding for finding in score.findings if finding.fault is Fault.NO_COVER)
    assert "%" not in gap.text
    assert gap.better.site is not None
    you, automatic = open_with_debrief(tmp_path / "a.shift").summary.values()
    assert int(you["Mean readiness"][:-1]) < int(automatic["Mean readiness"][:-1])


def test_following_the_desks_own_hints_loses_no_points_for_cover():
    setup = prepare_drill(drill_path("keeping-cover"), hints=True)
    assert work(setup, t.Habits(cover="hints")).findings == []


def on_grid(*events, vehicles=2):
    """V1 is 3:00 from r2c3, and V2 1:00. The limit leaves no gap in cover."""
    homes = ("r2c0", "r2c4")[:vehicles]
    drill = Drill(name="d", scenario="grid", homes=homes, limit_min=20, event=events)
    return drill_setup(drill, hints=False)


def scored(setup, actions, end_s=1500):
    return t.score_of(setup, *t.play_commands(setup, actions, end_s))


SEND, PREMISES, KEYHOLDER, POLICE = c.Dispatch(1, 1), *(c.Ring(1, party) for party in Party)
CANCEL, REAL = c.CancelAlarm(1, Resolution.PASSWORD), c.EndInspection(1, Resolution.REAL)
CALLS = ((65, PREMISES), (70, KEYHOLDER), (75, SEND))
RIGHT, WRONG, WORD = Reply.RIGHT_PASSWORD, Reply.WRONG_PASSWORD, Reply.DURESS_WORD


WORKED = (*CALLS, (450, POLICE))
SAYS = {reply: c.JudgeCall(1, reply) for reply in (RIGHT, WRONG, WORD)}


@pytest.mark.parametrize(
    ("reply", "actions", "expected"),
    [
        (RIGHT, ((65, PREMISES), (68, SAYS[RIGHT]), (70, CANCEL)), []),
        (RIGHT, ((70, CANCEL),), [Fault.DROPPED]),  # right, but only by luck
        (RIGHT, ((65, PREMISES), (75, SEND), (400, CANCEL)), [Fault.NOT_CALLED_OFF]),
        (RIGHT, ((65, PREMISES), (70, KEYHOLDER), (75, CANCEL)), [Fault.NEEDLESS_CALL]),
        (RIGHT, ((65, PREMISES), (68, SAYS[WORD]), (75, CANCEL)), [Fault.MISJUDGED]),
        (WRONG, ((65, PREMISES), (70, CANCEL)), [Fault.DROPPED]),
        (WRONG, (*WORKED, (500, REAL)), []),
        (WRONG, (*CALLS, (80, POLICE), (500, REAL)), []),
        (WRONG, (*CALLS, (500, REAL)), [Fault.MISSED_STEP]),
        (WRONG, (*CALLS, (800, POLICE), (805, REAL)), [Fault.LATE_STEP]),
        (WRONG, (*WORKED, (460, POLICE), (500, REAL)), [Fault.NEEDLESS_CALL]),
        (WRONG, (*CALLS, (200, REAL)), [Fault.CUT_SHORT]),
        (WRONG, (*CALLS, (200, c.ReleaseVehicle(1)), (900, REAL)), [Fault.CUT_SHORT]),
        (WRONG, (*WORKED, (500, c.EndInspection(1, Resolution.NO_CAUSE))), [Fault.DISMISSED]),
        (WRONG, ((65, PREMISES), *WORKED[2:], (500, REAL)), [Fault.MISSED_STEP]),
        (WRONG, ((60, KEYHOLDER), CALLS[0], *WORKED[2:], (500, REAL)), [Fault.MISORDERED]),
        (WRONG, (CALLS[0], *WORKED[2:], (499, KEYHOLDER), (500, REAL)), [Fault.LATE_STEP]),
        (WRONG, CALLS, [Fault.UNFINISHED]),
        (WORD, ((65, PREMISES), (68, SAYS[WORD]), (70, POLICE), (75, SEND), (500, REAL)), []),
        (WORD, ((65, SEND), (150, PREMISES), (152, SAYS[WORD]), (155, POLICE), (500, REAL)), []),
        (WORD, ((65, PREMISES), (75, SEND), (500, REAL)), [Fault.NO_HELP]),
        (WORD, (*CALLS, (80, POLICE), (85, PREMISES), (500, REAL)), [Fault.RANG_DURESS]),
        (WORD, ((65, PREMISES), (70, CANCEL)), [Fault.DROPPED]),
    ],
)
def test_a_burglary_is_judged_by_what_the_trainee_had_been_told(reply, actions, expected):
    alarm = DrillEvent(1, "r2c3", inspection_min=5, premises=reply, finds=Scene.REAL)
    assert [finding.fault for finding in scored(on_grid(alarm), actions).findings] == expected


def test_regret_is_the_lateness_that_a_delay_and_a_detour_add(monkeypatch):
    """With no alarms to come, it has a closed form: 75 s and 120 s of a limit of 1,200 s."""
    monkeypatch.setattr(regret, "LOADS", (1e-9, 1e-9))
    score = scored(on_grid(DrillEvent(1, "r2c3")), [(165, c.Dispatch(1, 0))])
    assert [(f.at_s, f.fault, f.better) for f in score.findings] == [
        (90, Fault.SLOW, (1, 13, None)),
        (165, Fault.FAR_VEHICLE, (1, 13, None)),
    ]
    points = [20 * 3 * seconds / 1200 for seconds in (75, 120)]
    assert [f.points for f in score.findings] == pytest.approx(points, rel=1e-3)
    assert score.skills[Skill.VEHICLE] == pytest.approx(100 - 2 * points[1], rel=1e-3)


def test_a_slip_that_is_put_right_at_once_costs_little():
    setup = on_grid(DrillEvent(1, "r2c3"))
    assert scored(setup, [(65, c.Dispatch(1, 0)), (68, SEND)]).total > 97


def test_a_delay_costs_four_times_as_much_if_life_is_at_risk(monkeypatch):
    monkeypatch.setattr(regret, "LOADS", (1e-9, 1e-9))
    alarms = (DrillEvent(1, "r2c3", type=kind) for kind in (AlarmType.BURGLARY, AlarmType.FIRE))
    burglary, fire = (scored(on_grid(each), [(140, SEND)]).findings[0].points for each in alarms)
    assert fire == pytest.approx(4 * burglary)


@pytest.mark.parametrize(
    "freeing",
    [
        [c.Divert(2, 1)],
        [c.ReleaseVehicle(1), c.Dispatch(2, 1)],
        [c.EndInspection(1, Resolution.NO_CAUSE), c.Dispatch(2, 1)],
    ],
)
def test_taking_a_vehicle_off_a_minor_inspection_for_a_panic_alarm_is_the_best_decision(freeing):
    minor = DrillEvent(1, "r3c4", priority=3, inspection_min=15)
    setup = on_grid(minor, DrillEvent(4, "r4c4", type=AlarmType.PANIC))
    taken = scored(setup, [(65, SEND), *((250, command) for command in freeing)], 400)
    left = scored(setup, [(65, SEND), (250, c.Dispatch(2, 0))], 700)
    assert taken.findings == []
    assert left.findings[0].better.vehicle == 1
    assert left.passed


def test_the_last_vehicle_must_go_to_the_more_urgent_alarm():
    alarms = DrillEvent(1, "r2c3", priority=3), DrillEvent(1.1, "r2c1", priority=1)
    setup = on_grid(*alarms, vehicles=1)
    wrong = scored(setup, [(70, c.Dispatch(1, 0)), (400, c.Dispatch(2, 0))])
    assert wrong.costliest.fault is Fault.PRIORITY
    assert scored(setup, [(70, c.Dispatch(2, 0)), (260, c.Dispatch(1, 0))]).total > max(
        95, wrong.total
    )


def test_cancelling_and_undoing_does_not_stop_an_alarms_clock():
    setup = on_grid(DrillEvent(1, "r2c3"))
    shelved = scored(setup, [(61, CANCEL), (160, c.ReopenAlarm(1)), (165, SEND)])
    assert shelved.total == pytest.approx(scored(setup, [(165, SEND)]).total, abs=0.1)
    assert shelved.total < 98


def test_a_crew_taken_off_an_alarm_that_is_then_left_open_has_been_cut_short():
    setup = on_grid(DrillEvent(1, "r2c3", inspection_min=5))
    score = scored(setup, [(65, SEND), (130, c.ReleaseVehicle(1))])
    assert [(f.at_s, f.fault) for f in score.findings] == [(130, Fault.CUT_SHORT)]


def test_stopping_while_ahead_fails():
    setup = on_grid(DrillEvent(1, "r2c3"), DrillEvent(30, "r2c2"))
    score = scored(setup, [(65, SEND)], end_s=600)
    assert score.failures[0] == Fault.UNFINISHED.value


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
    assert max(totals) - min(totals) < 1, "only the spell after the arrival may differ"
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
    st.builds(c.JudgeCall, alarm_numbers, st.sampled_from(Reply)),
    st.builds(c.SendToSite, vehicles, st.integers(0, 24)),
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
def test_random_commands_never_pass_and_every_lost_point_has_a_moment(three_alarms, actions):
    run, events = three_alarms.run(), []
    run.engine.observers.append(lambda event, _: events.append(event))
    for at_s, command in sorted(actions, key=lambda action: action[0]):
        run.advance(at_s, InProcessSolver())
        with suppress(c.RefusedError):
            run.execute(command, t.ANNA)
    run.advance(1500, InProcessSolver())
    score = t.score_of(three_alarms, run, events)
    assert not score.passed
    assert all(0 <= f.at_s <= 1500 and 0 <= f.points <= 50 for f in score.findings)


def test_a_wait_before_the_duress_word_is_slow_but_kept_no_life_waiting():
    setup = on_grid(DrillEvent(1, "r2c3", inspection_min=5, premises=WORD, finds=Scene.REAL))
    actions = [(200, PREMISES), (205, POLICE), (210, SEND), (700, REAL)]
    assert faults(scored(setup, actions)) == {Fault.SLOW}


@built_in
def test_a_briefing_that_asks_for_steps_has_only_alarms_that_are_worked_in_full(path):
    drill = read_drill(path)
    has_story = {event.story is not None for event in drill.event if event.alarm}
    assert has_story == {"take its steps" in drill.briefing}


def test_trying_every_vehicle_fails_and_one_correction_does_not(grid):
    homes, events = ("r2c4", "r0c0", "r4c0", "r2c0"), (DrillEvent(1, "r2c3"), DrillEvent(9, "r2c3"))
    setup = drill_setup(Drill(name="d", scenario="grid", homes=homes, event=events), False)

    def vehicle_points(*tried):
        orders = [(62 + n, c.Dispatch(1, vehicle)) for n, vehicle in enumerate(tried)]
        orders += [(542 + n, c.Dispatch(2, vehicle)) for n, vehicle in enumerate(tried)]
        return scored(setup, orders, end_s=1500).skills[Skill.VEHICLE]

    assert 100 == vehicle_points(0) > vehicle_points(1, 0) > 85
    assert vehicle_points(1, 2, 3, 0) < 60
