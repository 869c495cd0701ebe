"""The operator's work: steps, calls, notes, buildings on test, signing on and calls for help."""

import math
from typing import assert_never

from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.engine.rules.alarms import raise_alarm
from dispatchdesk.dispatch.engine.rules.incidents import end_runaways
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.scripted_calls import VERDICTS, Reply, Story
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.scenario.action_plans import Party, Step
from dispatchdesk.scenario.alarm_types import TYPE_INDEX, AlarmType
from dispatchdesk.scenario.building_details import PLACEHOLDER

NOTE_LIMIT = 500
NAME_LIMIT = 40
TEST_LIMIT_S = 24 * 3600
_CALLER_LIMIT = 1000


def execute(core: EngineCore, command: c.HandlingCommand, at_s: float) -> None:  # noqa: C901  (a case for each command)
    state = core.state
    match command:
        case c.AddNote():
            if command.alarm is not None and not state.closed_alarm(command.alarm):
                core.alarm(command.alarm)
            core.emit(e.NoteAdded(at_s, command.alarm, _line(command.text, "note", NOTE_LIMIT)))
        case c.CompleteStep():
            _complete_step(core, command, at_s)
        case c.UndoStep():
            _undo_step(core, core.alarm(command.alarm), command.step, at_s)
        case c.Ring():
            _ring(core, core.alarm(command.alarm), command.party, at_s)
        case c.JudgeCall():
            _judge_call(core, core.alarm(command.alarm), command.verdict, at_s)
        case c.VerifyAlarm():
            if core.alarm(command.alarm).held_until_s is None:
                raise RefusedError("Nothing holds this alarm's vehicle back.")
            core.emit(e.AlarmVerified(at_s, command.alarm))
            core.serve_and_ask(at_s)
        case c.SetOnTest():
            _set_on_test(core, command, at_s)
        case c.SignOn():
            core.emit(e.OperatorSignedOn(at_s, _line(command.operator, "name", NAME_LIMIT)))
        case c.CallForHelp():
            if command.vehicle is not None:
                core.vehicle(command.vehicle)
            elif len(state.calls_for_help) >= _CALLER_LIMIT:
                raise RefusedError(f"{_CALLER_LIMIT:,} calls for help are open. Answer them.")
            if command.caller not in state.calls_for_help:
                core.emit(e.HelpCalled(at_s, command.caller, command.vehicle))
        case c.AnswerCallForHelp():
            if command.caller not in state.calls_for_help:
                raise RefusedError("That call for help has been answered.")
            core.emit(e.HelpAnswered(at_s, command.caller))
        case _:
            assert_never(command)


def next_timeout_s(state: State) -> float:
    """When a hold, a test or a runaway next ends by itself."""
    if not (state.holds or state.on_test or state.handling or state.runaways):
        return math.inf
    timed = (state.holds, state.on_test, state.handling, state.runaways)
    return min(end_s for ends_s in timed for end_s in ends_s.values())


def time_out(core: EngineCore, at_s: float) -> None:
    """End the holds and tests that are due."""
    state = core.state
    for building in [building for building, end_s in state.on_test.items() if end_s <= at_s]:
        core.emit(e.OnTestChanged(at_s, building, None))
    for alarm in [alarm for alarm, end_s in state.holds.items() if end_s <= at_s]:
        core.emit(e.AlarmVerified(at_s, alarm, timed_out=True))
    for alarm in [alarm for alarm, end_s in state.handling.items() if end_s <= at_s]:
        core.emit(e.AlarmHandled(at_s, alarm))
    end_runaways(core, at_s)
    core.serve_and_ask(at_s)


def _complete_step(core: EngineCore, command: c.CompleteStep, at_s: float) -> None:
    alarm = core.alarm(command.alarm)
    step = next((step for step in _steps_left(core, alarm) if step.text == command.step), None)
    if step is None:
        raise RefusedError("That step is done, or is not in this alarm's plan. Take the next.")
    if alarm.story and (party := step.rings):
        _make_call(core, alarm, party, step.text, at_s)
    else:
        outcome = command.outcome and _line(command.outcome, "outcome", NOTE_LIMIT)
        core.emit(e.StepCompleted(at_s, alarm.id, step.text, outcome))


def _undo_step(core: EngineCore, alarm: Alarm, text: str, at_s: float) -> None:
    if not alarm.has_done(Step(text)):
        raise RefusedError("That step is not done, so there is nothing to take back.")
    core.emit(e.StepCompleted(at_s, alarm.id, text, "not done after all", undone=True))


def _ring(core: EngineCore, alarm: Alarm, party: Party, at_s: float) -> None:
    """Make a simulated call, and complete the next step of the action plan that rings this
    party.
    """
    if core.attended:
        raise RefusedError("The desk makes no real calls. Ring by phone, and log the step.")
    step = next((step.text for step in _steps_left(core, alarm) if step.rings is party), "")
    _make_call(core, alarm, party, step, at_s)


def _make_call(core: EngineCore, alarm: Alarm, party: Party, step: str, at_s: float) -> None:
    core.emit(e.CallMade(at_s, alarm.id, party, (alarm.story or Story()).reply_of(party), step))


def _judge_call(core: EngineCore, alarm: Alarm, verdict: Reply, at_s: float) -> None:
    """Record the operator's verdict on a word, and act on it as on a real call's."""
    if not alarm.last_word or verdict not in VERDICTS:
        raise RefusedError("Nobody has given a word about this alarm. Ring first.")
    core.emit(e.CallJudged(at_s, alarm.id, verdict))
    kind = AlarmType.DURESS
    if verdict is Reply.DURESS_WORD and alarm.type is not kind:
        if alarm.arrived_s is None:
            raise_alarm(core, c.RaiseAlarm(alarm.building, alarm.inspection_s, type=kind), at_s)
        else:
            priority = core.scenario.alarm_classes.priority.item(TYPE_INDEX[kind], alarm.building)
            core.emit(e.SignalJoined(at_s, alarm.id, priority, type=kind))
    elif verdict is Reply.WRONG_PASSWORD and alarm.held_until_s is not None:
        core.emit(e.AlarmVerified(at_s, alarm.id))


def _steps_left(core: EngineCore, alarm: Alarm) -> list[Step]:
    steps = alarm.steps(core.scenario.settings)
    return [step for step in steps if not alarm.has_done(step)]


def _set_on_test(core: EngineCore, command: c.SetOnTest, at_s: float) -> None:
    core.check_building(command.building)
    if not 0 <= command.duration_s <= TEST_LIMIT_S:
        raise RefusedError(f"A test lasts up to {TEST_LIMIT_S // 3600} hours. Give a shorter time.")
    if command.duration_s:
        core.emit(e.OnTestChanged(at_s, command.building, at_s + command.duration_s))
    elif command.building in core.state.on_test:
        core.emit(e.OnTestChanged(at_s, command.building, None))


def _line(text: str, what: str, limit: int) -> str:
    """Return the text as one line with no control characters.

    A placeholder counts as one character, since it may be longer than the secret that it replaced.
    """
    line = " ".join("".join(x if x.isprintable() else " " for x in text).split())
    if not 0 < len(PLACEHOLDER.sub("*", line)) <= limit:
        raise RefusedError(f"The {what} has {len(line):,} characters. Give 1 to {limit}.")
    return line
