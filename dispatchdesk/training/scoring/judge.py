"""Scores a drill from its events, by what the trainee could know at each moment."""

from collections.abc import Callable, Sequence
from itertools import compress

from dispatchdesk.base.cache import cached, digest
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model.commands import RaiseAlarm, TimedCommand
from dispatchdesk.dispatch.model.events import AlarmReopened, Event, ShiftStarted
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.shifts.storage.format import DrillInfo, decode_event
from dispatchdesk.shifts.storage.read import RecordedShift
from dispatchdesk.tasks.progress import report
from dispatchdesk.training.scoring.judge_handling import HandlingJudge
from dispatchdesk.training.scoring.judge_vehicles import VehicleJudge
from dispatchdesk.training.scoring.score import Fault, Ledger, Score, Skill

_RULES = 1
"""Part of the key of a cached score. Raise it with every change to the scoring."""
_EVENTS_A_REPORT = 1000
_NEVER_SHOWN = {
    Skill.REACTION: "No alarm got its vehicle within the time allowed.",
    Skill.VEHICLE: "You never chose the best of several idle vehicles.",
    Skill.PRIORITY: "You never gave a vehicle to an urgent alarm before a less urgent one.",
    Skill.STEPS: "No alarm had all its calls and steps done right.",
    Skill.COVER: "You never moved an idle vehicle to a site from which it covers more.",
    Skill.RESOLUTION: "No alarm was closed with the right resolution.",
}


def score_events(
    scenarios: ClosureScenarios,
    start: ShiftStarted,
    events: Sequence[Event],
    end_s: float,
    script: Sequence[TimedCommand],
    played: int,
    drill: DrillInfo,
    *,
    stopped: bool = False,
) -> Score:
    """Return the score of a drill that ended at `end_s`, after `played` commands of its script.

    `stopped` says whether the trainer ended it.
    """
    alarms = [isinstance(timed.command, RaiseAlarm) for timed in script]
    ledger, state = Ledger(sum(alarms)), State.at_start(start)
    reopened = {event.alarm for event in events if isinstance(event, AlarmReopened)}
    vehicles = VehicleJudge(scenarios, ledger, state, reopened)
    handling = HandlingJudge(scenarios[()], ledger)
    for number, event in enumerate(events, 1):
        vehicles.note(event, state)
        handling.note(event, state)
        state.apply(event)
        if number % _EVENTS_A_REPORT == 0:
            report(f"Scoring: {number:,} of {len(events):,} events")
    vehicles.finish(state, end_s, [t.at_s for t in compress(script, alarms)], drill.teaches)
    handling.finish(state, end_s, sum(alarms[played:]), stopped=stopped)
    if drill.teaches and not stopped and (skill := Skill(drill.teaches)) not in ledger.shown:
        ledger.lose(end_s, Fault.NOT_SHOWN, skill, _NEVER_SHOWN[skill], 1)
    return ledger.score(drill.pass_marks)


def score_shift(shift: RecordedShift, scenarios: Callable[[], ClosureScenarios]) -> Score:
    """Return the score of a recorded drill. Its scenario is needed only if that is not cached."""
    header, drill = shift.header, shift.header.drill
    assert drill is not None
    rest = (shift.end_s, header.script, shift.cues_done, drill)
    stopped = shift.drill_log is not None and shift.drill_log.stopped

    def compute() -> Score:
        events = list(map(decode_event, shift.events))
        return score_events(scenarios(), header.start, events, *rest, stopped=stopped)

    return cached(
        Score, digest(_RULES, shift.packed_scenario, shift.events, rest, stopped), compute
    )
