from contextlib import ExitStack, closing

import pytest
from msgspec.structs import replace

from dispatchdesk.client import requests as r
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.scripted_calls import Reply, Story, code_words
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.resume import resume
from dispatchdesk.training.drill_shift import DrillShift
from dispatchdesk.training.drills.drill_file import Drill, DrillEvent
from dispatchdesk.training.drills.loading import drill_setup, prepare_drill, save_drill
from dispatchdesk.training.drills.steered import drill_as_steered
from dispatchdesk.training.scoring.debrief import open_with_debrief
from tests.clients import Person, as_operator, as_trainer

DRILL = Drill(
    name="Three alarms",
    scenario="grid",
    homes=("r2c0", "r2c4"),
    speed=600,
    pass_marks={"total": 90},
    event=(DrillEvent(1, "r2c3"), DrillEvent(5, "r2c1"), DrillEvent(9, "r0c0")),
)
FIRE = c.RaiseAlarm(7, 120, type=AlarmType.FIRE, story=Story(keyholder=Reply.WRONG_PASSWORD))


@pytest.fixture
def begin():
    with ExitStack() as shifts:
        yield lambda setup: shifts.enter_context(closing(DrillShift(setup)))


@pytest.fixture
def shift(begin):
    shift = begin(drill_setup(DRILL, hints=False, trainee="Ana"))
    shift.skip_to(70)
    as_operator(shift, c.Dispatch(1, 1))
    shift.skip_to(100)
    return shift


def steer(shift):
    as_trainer(shift, r.Improvise(FIRE))
    as_trainer(shift, r.Improvise(c.SetService(0, False), 50))
    moved_to = as_trainer(shift, r.DelayEvent(shift.played + 1, 600))
    as_trainer(shift, r.SkipEvent(moved_to - 1))


def raised(shift):
    return [(each.raised_s, each.building) for each in shift.history.incidents.incidents]


def test_what_is_improvised_delayed_and_skipped_plays_so_and_bears_no_trainers_name(shift):
    trainee, heard = Person(shift), []
    trainee.on_event.append(heard.append)
    steer(shift)
    assert shift.playback.paused
    assert raised(shift) == [(60, 13), (100, 7)]
    shift.skip_to(2000)
    assert raised(shift) == [(60, 13), (100, 7), (900, 11)]
    assert not shift.state.vehicles[0].in_service
    trainee.poll()
    assert {event.by for event in heard} == {""}
    with pytest.raises(c.RefusedError, match="already happened"):
        as_trainer(shift, r.SkipEvent(0))


def test_a_steered_drill_resumes_and_is_saved_with_its_changes(shift, begin, tmp_path):
    steer(shift)
    steered = drill_as_steered(
        shift.run.scenario, shift.state.controls.homes, shift.info, shift.log
    )
    save_drill(tmp_path / "d.toml", steered)
    saved = prepare_drill(tmp_path / "d.toml", hints=False)
    script = [c.TimedCommand(round(timed.at_s, 1), timed.command) for timed in saved.script]
    assert script == shift.log.script
    assert saved.drill.pass_marks == {"total": 90}
    assert saved.drill.optional
    assert not shift.info.optional
    shift.close()
    again = begin(resume(shift.journal.path))
    again.skip_to(2000)
    assert raised(again) == [(60, 13), (100, 7), (900, 11)]
    assert again.log == shift.log


def test_notes_stay_hidden_until_the_drill_is_over(shift):
    as_trainer(shift, r.AddTrainerNote("Watch  V1"))
    assert open_with_debrief(shift.journal.path).bookmarks == {}
    as_trainer(shift, r.StopDrill())
    debrief = open_with_debrief(shift.journal.path)
    assert debrief.bookmarks == {100: "Trainer: Watch V1"}
    assert debrief.trainee == "Ana"
    assert debrief.score.findings == []
    assert debrief.reasons == "The trainer stopped it early. So it does not count."


def test_going_back_undoes_the_trainees_work_and_plays_what_was_improvised_again(shift, begin):
    as_trainer(shift, r.Improvise(FIRE))
    shift.skip_to(400)
    again = begin(as_trainer(shift, r.Rewind(65)))
    assert again.run.now_s == 65
    assert again.state.alarms[1].waits
    assert raised(again) == [(60, 13)]
    again.skip_to(400)
    assert raised(again) == raised(shift)
    assert again.log.attempt == shift.log.attempt
    again.close()
    assert [timed.at_s for timed in resume(again.journal.path).script] == [540]
    assert open_with_debrief(again.journal.path).coaching == ("The trainer went back.",)


@pytest.mark.parametrize(
    "command",
    [
        *(c.Adjust(auto_dispatch=True), c.SetOnTest(11, 3600), c.SetService(0, False)),
        *(c.CallOff(13), c.RaiseAlarm(0), r.Improvise(FIRE), r.SkipEvent(1), r.SkipTo(900)),
    ],
)
def test_a_trainee_cannot_change_the_drill(shift, command):
    with pytest.raises(c.RefusedError, match="only the trainer"):
        as_operator(shift, command)


def test_a_trainee_who_claims_to_be_the_trainer_gains_nothing(shift):
    trainee = Person(shift)
    trainee.actor = Actor(Role.TRAINER)
    with pytest.raises(c.RefusedError, match="only the trainer"):
        trainee.do(r.SkipEvent(1))
    assert len(shift.log.script) == 3


def test_while_an_alarm_waits_the_clock_is_real_and_only_the_trainer_stops_it(shift):
    as_trainer(shift, r.Improvise(FIRE))
    as_operator(shift, r.SetPaused(False))
    with pytest.raises(c.RefusedError, match="does not stop"):
        as_operator(shift, r.SetPaused(True))
    shift.tick()
    assert 100 < shift.run.now_s <= 100.25  # one frame, of at most 0.25 s
    as_trainer(shift, r.HoldClock(True))
    with pytest.raises(c.RefusedError, match="trainer has paused"):
        as_operator(shift, r.SetPaused(False))
    assert shift.playback.paused


def test_sending_first_leaves_the_calls_their_real_time(shift):
    as_trainer(shift, r.Improvise(c.RaiseAlarm(7, type=AlarmType.BURGLARY, story=Story())))
    waits = []
    for command in (c.Dispatch(2, 0), c.Ring(2, Party.PREMISES), c.Ring(2, Party.KEYHOLDER)):
        as_operator(shift, command)
        waits.append(shift.awaits_trainee)
    assert waits == [True, True, False]


def test_an_alarm_is_delayed_and_skipped_with_its_message_and_its_cancelling(begin):
    events = (DrillEvent(1, say="Look"), DrillEvent(1, "r2c3"), DrillEvent(2, cancel="r2c3"))
    drill = replace(DRILL, event=(*events, DrillEvent(2.5, say="Storm")))
    shift = begin(drill_setup(drill, hints=False))
    place = as_trainer(shift, r.DelayEvent(1, 120))
    assert [(timed.at_s, type(timed.command)) for timed in shift.log.script] == [
        *((150, c.Announce), (180, c.Announce), (180, c.RaiseAlarm), (240, c.CallOff)),
    ]
    as_trainer(shift, r.SkipEvent(place))
    assert shift.log.script == [c.TimedCommand(150, c.Announce("Storm"))]
    as_trainer(shift, r.Improvise(c.RaiseAlarm(7)))  # an empty shift is not kept
    shift.close()
    assert open_with_debrief(shift.journal.path).coaching == ("The trainer skipped an alarm.",)


def test_only_the_trainees_verdict_makes_the_alarm_a_duress_and_only_once(shift):
    as_trainer(
        shift, r.Improvise(c.RaiseAlarm(7, type=AlarmType.BURGLARY, story=Story(Reply.DURESS_WORD)))
    )
    with pytest.raises(c.RefusedError, match="Ring first"):
        as_operator(shift, c.JudgeCall(2, Reply.DURESS_WORD))
    as_operator(shift, c.Ring(2, Party.PREMISES))
    assert shift.state.alarms[2].type is AlarmType.BURGLARY
    assert "duress" not in shift.history.log[0].outcome
    assert code_words(7).duress_word in shift.history.log[0].outcome
    for _ in range(2):
        as_operator(shift, c.JudgeCall(2, Reply.DURESS_WORD))
    alarm = shift.state.alarms[2]
    assert alarm.type == AlarmType.DURESS
    assert alarm.priority == 1
    assert len(alarm.triggers) == 2


def test_a_buildings_three_words_differ():
    assert all(len(set(code_words(building))) == 3 for building in range(2000))


def test_a_running_drill_has_no_debrief(shift):
    assert not hasattr(open_with_debrief(shift.journal.path), "score")


def test_trying_again_resumes_the_script_with_its_callers_as_a_new_attempt(shift, begin):
    as_trainer(shift, r.Improvise(FIRE, 100))
    shift.skip_to(400)
    as_operator(shift, r.EndDrill())
    again = begin(open_with_debrief(shift.journal.path).retry(70))
    assert again.state.alarms[1].waits
    again.skip_to(600)
    assert raised(again) == [(60, 13), (200, 7), (300, 11), (540, 0)]
    assert again.state.alarms[2].story == FIRE.story
    assert again.log.attempt != shift.log.attempt
    as_operator(again, r.EndDrill())
    assert open_with_debrief(again.journal.path).result.startswith("Practice")


def test_an_exam_is_a_variant_with_no_hints_and_no_console(begin, tmp_path):
    save_drill(tmp_path / "d.toml", DRILL)
    exam = begin(prepare_drill(tmp_path / "d.toml", True, "Ana", exam=True))
    assert exam.info.variant
    assert exam.info.fingerprint == DRILL.fingerprint
    assert not exam.state.controls.advice
    with pytest.raises(c.RefusedError, match="exam"):
        as_operator(exam, r.UseHints(True))
    with pytest.raises(c.RefusedError, match="exam"):
        as_trainer(exam, r.SkipEvent(0))
