"""Scores a drill from its events, by what the trainee could know at each moment."""

from collections.abc import Iterable, Mapping, Sequence

from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.dispatch.model.events import Event, ShiftStarted
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.shifts.storage.format import decode_event
from dispatchdesk.shifts.storage.read import RecordedShift
from dispatchdesk.training.scoring.judge_dispatch import DispatchJudge
from dispatchdesk.training.scoring.judge_handling import HandlingJudge
from dispatchdesk.training.scoring.score import Ledger, Score


def score_events(
    closure_scenarios: ClosureScenarios,
    start: ShiftStarted,
    events: Iterable[Event],
    end_s: float,
    unplayed: Sequence[TimedCommand],
    pass_marks: Mapping[str, float],
    *,
    stopped: bool = False,
) -> Score:
    """Return the score of a drill that ended at `end_s`, from its events.

    `unplayed` is the rest of the script, and `stopped` whether the trainer ended the drill.
    """
    ledger, state = Ledger(), State.at_start(start)
    dispatch = DispatchJudge(closure_scenarios, ledger)
    handling = HandlingJudge(closure_scenarios[()], ledger)
    for event in events:
        dispatch.note(event, state)
        handling.note(event, state)
        state.apply(event)
    # What is lost whole is booked first, so that its points go to the graver finding.
    alarms = sum(isinstance(timed.command, RaiseAlarm) for timed in unplayed)
    handling.finish(state, end_s, alarms, stopped=stopped)
    dispatch.finish(state, end_s)
    return ledger.score(pass_marks)


def score_shift(shift: RecordedShift, closure_scenarios: ClosureScenarios) -> Score:
    header = shift.header
    return score_events(
        closure_scenarios,
        header.start,
        map(decode_event, shift.events),
        shift.end_s,
        header.script[shift.cues_done :],
        header.drill.pass_marks if header.drill else {},
        stopped=shift.drill_log is not None and shift.drill_log.stopped,
    )
