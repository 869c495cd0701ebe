"""Alarms with a story, on the grid, where each block takes a minute."""

import pytest

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene, Story
from dispatchdesk.dispatch.reporting.narrator import Narrator
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.incidents import IncidentLog
from tests.dispatch.desks import Desk

STORY = Story(Reply.WRONG_PASSWORD, Reply.DURESS_WORD, Scene.REAL)
PREMISES, KEYHOLDERS = "Ring the premises; ask for the password", "Ring the keyholders in order"


@pytest.fixture
def desk(grid):
    return Desk(grid, ["r2c2", "r2c4"])


def test_a_step_rings_and_a_call_completes_its_step_once(desk):
    desk.alarm("r2c1", story=STORY)
    desk.do(c.CompleteStep(1, PREMISES, "all is well"))
    for _ in range(2):
        desk.do(c.Ring(1, Party.KEYHOLDER))
    assert desk.state.alarms[1].type is not AlarmType.DURESS, (
        "only the operator's verdict raises it"
    )
    desk.do(c.JudgeCall(1, Reply.DURESS_WORD))
    desk.do(c.Ring(1, Party.POLICE))
    assert [(call.reply, call.step) for call in desk.seen(e.CallMade)] == [
        (Reply.WRONG_PASSWORD, PREMISES),
        (Reply.DURESS_WORD, KEYHOLDERS),
        (Reply.DURESS_WORD, ""),
        (None, "Call the police. Do NOT ring the premises"),
    ]
    with pytest.raises(c.RefusedError, match="step is done"):
        desk.do(c.CompleteStep(1, KEYHOLDERS))


def test_one_crew_reports_and_the_alarm_stays_open_for_the_operator(desk):
    incidents, narrator, lines = IncidentLog(), Narrator(desk.run.engine.closure_scenarios), []
    desk.run.engine.observers += [incidents.note, lambda *seen: lines.append(narrator.line(*seen))]
    desk.alarm("r2c1", inspection_s=300, type=AlarmType.FIRE, story=STORY)
    desk.do(c.SendBackup(1, 1))
    desk.wait(900)
    assert desk.seen(e.CrewReported) == [e.CrewReported(360, 1, 0, Scene.REAL)]
    (entry,) = desk.state.alarms[1].entries
    assert entry.by == "crew V1"
    assert entry.text == "Smoke and flames at the back"
    assert incidents.incidents[0].entries == (entry,)
    assert len(desk.state.idle) == 2
    assert "smoke and flames at the back" in [line.outcome for line in lines if line]
    desk.do(c.EndInspection(1, Resolution.REAL), Actor(Role.OPERATOR, "Ana"))
    assert not desk.state.alarms


def test_an_alarm_that_joins_another_brings_its_story(desk):
    desk.alarm("r0c0")
    desk.do(c.Ring(1, Party.PREMISES))
    desk.alarm("r0c0", story=STORY)
    desk.alarm("r0c0")
    desk.do(c.Ring(1, Party.PREMISES))
    assert [call.reply for call in desk.seen(e.CallMade)] == [Reply.NO_ANSWER, STORY.premises]


def test_a_real_alarm_gets_no_simulated_call(desk):
    desk.run.engine.attended = True
    desk.alarm("r0c0")
    with pytest.raises(c.RefusedError, match="no real calls"):
        desk.do(c.Ring(1, Party.POLICE))


def test_a_new_script_takes_the_place_of_what_was_to_come_and_never_turns_the_clock_back(grid):
    def script(*cues):
        return [c.TimedCommand(at_s, c.RaiseAlarm(building)) for at_s, building in cues]

    desk = Desk(grid, ["r2c2"], script=script((10, 1), (50, 2)))
    desk.wait(20)
    desk.run.replace_script(script((5, 3), (70, 4)))
    desk.wait(100)
    raised = [(event.at_s, event.building) for event in desk.seen(e.AlarmRaised)]
    assert raised == [(10, 1), (20, 3), (70, 4)]
    assert desk.run.cues_done == 3
