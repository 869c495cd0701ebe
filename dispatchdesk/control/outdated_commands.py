"""Refuses a command whose sender had not yet been shown a change to its alarm or its vehicle."""

from collections import deque
from itertools import takewhile
from typing import NamedTuple, TypeAlias

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.log_lines import LogLine

_Subject: TypeAlias = tuple[str, int]
"""The kind of thing that a command or an event is about, and its number."""
_KEPT_CHANGES = 5000
_NAMED_CHANGES = 2
_CONTROLS = ("controls", 0)
_GUARDED = (
    (c.Dispatch | c.Divert | c.QueueJob | c.SendBackup | c.ReleaseVehicle | c.SettleReassignment)
    | (c.CancelAlarm | c.EndInspection | c.ReopenAlarm | c.TakeAlarm)
    | (c.SetService | c.TakeBreak | c.SendToSite | c.Unpin | c.SettleProposal | c.SetRound)
    | (c.SetOnTest | c.Adjust)
)
"""The commands that depend on how things stand. A note or a logged call holds whatever happens."""


class _Change(NamedTuple):
    number: int
    subjects: tuple[_Subject, ...]
    words: str
    sender: object


class RecentChanges:
    """Remembers the latest events that would make an operator think again before a command."""

    def __init__(self) -> None:
        self._changes: deque[_Change] = deque(maxlen=_KEPT_CHANGES)

    def note(
        self, number: int, event: e.Event, before: State, line: LogLine, sender: object
    ) -> None:
        """`sender` is the connection whose command caused the event, if one did."""
        if subjects := _changed_by(event, before):
            words = line.text + f" ({line.by})" * bool(line.by)
            self._changes.append(_Change(number, subjects, words, sender))

    def check(self, command: c.Command, seen: int, sender: object) -> None:
        """Raise RefusedError if anyone else has changed the command's subject after event
        `seen`."""
        if not isinstance(command, _GUARDED):
            return
        subjects = _subjects_of(command)
        unseen = takewhile(lambda change: change.number > seen, reversed(self._changes))
        missed = [
            change.words
            for change in unseen
            if change.sender is not sender and subjects.intersection(change.subjects)
        ]
        if missed:
            news = "; ".join(reversed(missed[-_NAMED_CHANGES:]))
            raise c.RefusedError(f"Not done, because this has just happened: {news}. Look again.")


def _subjects_of(command: c.Command) -> set[_Subject]:
    if isinstance(command, c.Adjust):
        return {_CONTROLS}
    numbers = ((kind, getattr(command, kind, None)) for kind in ("alarm", "vehicle", "building"))
    return {(kind, number) for kind, number in numbers if number is not None}


def _changed_by(event: e.Event, before: State) -> tuple[_Subject, ...]:
    match event:
        case e.VehicleDispatched() | e.JobQueued(vehicle=int()):
            return ("alarm", event.alarm), ("vehicle", event.vehicle or 0)
        case e.VehicleRecalled() | e.VehicleReleased() | e.VehicleArrived():
            return ("alarm", before.alarm_of(event.vehicle).id), ("vehicle", event.vehicle)
        case e.AlarmCancelled() | e.AlarmCleared() | e.AlarmReopened() | e.AlarmTaken():
            return (("alarm", event.alarm),)
        case (
            e.ServiceChanged()
            | e.DutyChanged()
            | e.BreakChanged()
            | e.PinChanged()
            | e.RoundChanged()
            | e.ProposalSettled()
        ):
            return (("vehicle", event.vehicle),)
        case e.OnTestChanged():
            return (("building", event.building),)
        case e.ControlsChanged() if event.role.is_person:
            return (_CONTROLS,)
        case _:
            return ()
