"""Bringing what older shift formats stored up to date as it is read.

Up to format 3, some facts were stored only as English words. This is the one place that still
reads those words, and it turns them into the codes that the rules use.
"""

import re
from typing import TypeVar

from msgspec.structs import replace

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Role
from dispatchdesk.dispatch.model.alarm import Alarm, Entry
from dispatchdesk.dispatch.model.signals import Signal
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.storage.carry_over import CarryOver

_Attributed = TypeVar("_Attributed", bound=e.Event | Entry)
_CAUSE_WORDS = {
    AlarmType.DURESS: r"duress|hold.?up|robbery|ambush",
    AlarmType.PANIC: r"panic|personal attack|\bpa\b",
    AlarmType.FIRE: r"\bfire\b|smoke|sprinkler|\bheat\b|\bfa\b",
    AlarmType.MEDICAL: r"medic|emergency|\bfall\b|\bma\b",
    AlarmType.BURGLARY: r"burg|intru|break.?in|\bba\b",
    AlarmType.TAMPER: r"tamper|sabot|\bta\b",
    AlarmType.TECHNICAL: r"techn|water|flood|\bgas\b|temperature|freez",
}
"""The words by which formats 1 and 2 named an alarm's type."""


def _type_named(cause: str) -> AlarmType:
    found = (kind for kind, words in _CAUSE_WORDS.items() if re.search(words, cause, re.I))
    return next(found, AlarmType.UNSPECIFIED)


def upgrade_event(event: e.Event, stored: bytes) -> e.Event:
    """Return the event with all of its codes. `stored` is the encoded form that it came from."""
    if event.by:
        event = _with_role(event)
    if isinstance(event, e.AlarmRaised | e.AlarmJoined):
        if event.cause and b"alarm_type" not in stored:  # up to format 2
            return replace(event, type=_type_named(event.cause.partition(" (")[0]))
    elif isinstance(event, e.SignalReceived):
        return replace(event, signal=_upgrade_signal(event.signal))
    return event


def upgrade_carry_over(carried: CarryOver) -> None:
    """Add the codes to the state that a day's file took over from the day before, in place."""

    def entries(old: tuple[Entry, ...]) -> tuple[Entry, ...]:
        return tuple(map(_with_role, old))

    def alarm(old: Alarm) -> Alarm:
        return replace(old, entries=entries(old.entries))

    state = carried.state
    state.alarms = {number: alarm(each) for number, each in state.alarms.items()}
    state.lately_closed = tuple(map(alarm, state.lately_closed))
    state.shift_notes = entries(state.shift_notes)
    for number, unknown in state.unknown_alarms.items():
        state.unknown_alarms[number] = replace(unknown, signal=_upgrade_signal(unknown.signal))
    for incident in carried.incidents:
        incident.entries = entries(incident.entries)


def _with_role(record: _Attributed) -> _Attributed:
    if not record.by or record.role is not Role.SYSTEM:
        return record
    if re.fullmatch(r"crew V\d+", record.by):
        return replace(record, role=Role.CREW)
    from_panel = isinstance(record, Entry) and record.by == "panel"
    return replace(record, role=Role.PANEL if from_panel else Role.OPERATOR)


def _upgrade_signal(signal: Signal) -> Signal:
    if signal.names_user is not None:
        return signal
    names_user = signal.meaning in ("opening", "closing", "cancel") or signal.code in ("121", "ND")
    return replace(signal, names_user=names_user)
