from contextlib import ExitStack, closing

import pytest
from msgspec.structs import replace

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.scripted_calls import Reply, Story
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.resume import resume
from dispatchdesk.training.drill_shift import DrillShift
from dispatchdesk.training.drills.drill_file import Drill, DrillEvent
from dispatchdesk.training.drills.loading import drill_setup, prepare_drill, save_drill
from dispatchdesk.training.scoring.debrief import open_with_debrief
from tests.training.trainees import TRAINEE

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
    shift.execute(c.Dispatch(1, 1), TRAINEE)
    shift.skip_to(100)
    return shift


def steer(shift):
    shift.execute(FIRE, Actor(Role.TRAINER))
    shift.improvise(c.SetService(0, False), 50)
    shift.skip(shift.delay(shift.played + 1, 600) - 1)


def raised(shift):
    return [(each.raised_s, each.building) for each in shift.incidents.incidents]


def test_what_is_improvised_delayed_and_skipped_plays_so_and_bears_no_trainers_name(shift):
    heard = []
    shift.subscribers.append(lambda event, _: heard.append(event))
    steer(shift)
    assert shift.playback.paused
    assert raised(shift) == [(60, 13), (100, 7)]
    shift.skip_to(2000)
    assert raised(shift) == [(60, 13), (100, 7), (900, 11)]
    assert not shift.state.vehicles[0].in_service
    assert {event.by for event in heard} == {""}
    with pytest.raises(c.RefusedError, match="already happened"):
        shift.skip(0)


def test_a_steered_drill_resumes_and_is_saved_with_its_changes(shift, begin, tmp_path):
    steer(shift)
    save_drill(tmp_path / "d.toml", shift.as_drill())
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
    shift.add_note("Watch  V1")
    assert open_with_debrief(shift.journal.path).bookmarks == {}
    shift.end(by_trainer=True)
    debrief = open_with_debrief(shift.journal.path)
    assert debrief.bookmarks == {100: "Trainer: Watch V1"}
    assert debrief.trainee == "Ana"
    assert debrief.score.findings == []
    assert debrief.reasons == "The trainer stopped the drill early, so it does not count."


def test_going_back_undoes_the_trainees_work_and_plays_what_was_improvised_again(shift, begin):
    shift.improvise(FIRE)
    shift.skip_to(400)
    again = begin(shift.rewound(65))
    assert again.run.now_s == 65
    assert again.state.alarms[1].waits
    assert raised(again) == [(60, 13)]
    again.skip_to(400)
    assert raised(again) == raised(shift)
    assert again.log.attempt == shift.log.attempt
    again.close()
    assert [timed.at_s for timed in resume(again.journal.path).script] == [540]
    assert open_with_debrief(again.journal.path).coaching == ("went back",)


@pytest.mark.parametrize(
    "command",
    [
        *(c.Adjust(auto_dispatch=True), c.SetOnTest(11, 3600), c.SetService(0, False)),
        *(c.CallOff(13), c.RaiseAlarm(0)),
    ],
)
def test_a_trainee_cannot_change_the_drill(shift, command):
    with pytest.raises(c.RefusedError, match="only the trainer"):
        shift.execute(command, TRAINEE)


def test_while_an_alarm_waits_the_clock_is_real_and_only_the_trainer_stops_it(shift):
    playback = shift.playback
    shift.improvise(FIRE)
    for paused in (False, True):
        playback.paused = paused
        shift.tick()
        assert not playback.paused
    assert shift.run.now_s <= 100.5  # two frames of at most 0.25 s each
    shift.hold(True)
    playback.paused = False
    assert not shift.tick()


def test_sending_first_leaves_the_calls_their_real_time(shift):
    shift.improvise(c.RaiseAlarm(7, type=AlarmType.BURGLARY, story=Story()))
    waits = []
    for command in (c.Dispatch(2, 0), c.Ring(2, Party.PREMISES), c.Ring(2, Party.KEYHOLDER)):
        shift.execute(command, TRAINEE)
        waits.append(shift.awaits_trainee)
    assert waits == [True, True, False]


def test_an_alarm_is_delayed_and_skipped_with_its_message_and_its_cancelling(begin):
    events = (DrillEvent(1, say="Look"), DrillEvent(1, "r2c3"), DrillEvent(2, cancel="r2c3"))
    drill = replace(DRILL, event=(*events, DrillEvent(2.5, say="Storm")))
    shift = begin(drill_setup(drill, hints=False))
    place = shift.delay(1, 120)
    assert [(timed.at_s, type(timed.command)) for timed in shift.log.script] == [
        *((150, c.Announce), (180, c.Announce), (180, c.RaiseAlarm), (240, c.CallOff)),
    ]
    shift.skip(place)
    assert shift.log.script == [c.TimedCommand(150, c.Announce("Storm"))]
    assert open_with_debrief(shift.journal.path).coaching == ("skipped an alarm",)


def test_the_duress_word_makes_the_alarm_a_duress_once(shift):
    shift.improvise(c.RaiseAlarm(7, type=AlarmType.BURGLARY, story=Story(Reply.DURESS_WORD)))
    for _ in range(2):
        shift.execute(c.Ring(2, Party.PREMISES), TRAINEE)
    alarm = shift.state.alarms[2]
    assert alarm.type == AlarmType.DURESS
    assert alarm.priority == 1
    assert len(alarm.triggers) == 2
