"""Rules for signals from alarm panels, the state of their links, and unknown accounts."""

from itertools import islice
from typing import assert_never

from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.engine.rules import alarms, incidents
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.signals import Signal
from dispatchdesk.dispatch.model.state import State

_UNKNOWN_COMPARED = 100


def execute(core: EngineCore, command: c.PanelCommand, at_s: float) -> None:
    match command:
        case c.OpenFeeds():
            core.emit(e.FeedsOpened(at_s, command.where, command.down_s))
        case c.UpdateLink():
            core.emit(e.LinkChanged(at_s, command.link, command.news))
        case c.Receive():
            _receive(core, command.signal, at_s)
        case c.PlaceUnknownAlarm():
            _place(core, command, at_s)
        case c.ReportRejection():
            core.emit(e.MessageRejected(at_s, command.sender, command.cause))
        case c.UpdateReceiver():
            core.emit(e.ReceiverChanged(at_s, command.receiver, command.condition, command.reason))
        case c.ReportClockStep():
            core.emit(e.ClockStepped(at_s, command.step_s, command.followed))
        case _:
            assert_never(command)


def _receive(core: EngineCore, signal: Signal, at_s: float) -> None:
    if (building := signal.building) is not None:
        core.check_building(building)
    core.emit(e.SignalReceived(at_s, signal, _is_repeat(core.state, signal)))
    if building is not None and signal.action == "dispatch":
        _raise_alarm(core, signal, building, at_s)
    elif building is not None and signal.action == "cancel" and building in core.state.unreached:
        _withdraw(core, core.alarm(core.state.unreached[building]), signal, at_s)


def _is_repeat(state: State, signal: Signal) -> bool:
    if signal.is_unknown_alarm:
        latest = islice(reversed(state.unknown_alarms.values()), _UNKNOWN_COMPARED)
        return any(signal.repeats(each.signal) for each in latest)
    return incidents.runaway_of(state, signal) is not None


def _raise_alarm(
    core: EngineCore, signal: Signal, building: int, at_s: float, earlier_s: float = 0.0
) -> None:
    command = c.RaiseAlarm(building, None, signal.priority, signal.words, signal.type)
    alarms.raise_alarm(core, command, at_s, incidents.Source(signal, earlier_s))


def _withdraw(core: EngineCore, alarm: Alarm, cancel: Signal, at_s: float) -> None:
    """Withdraw the triggers that a panel's cancel signal matches, and cancel the alarm if no other
    trigger remains. This applies only to an alarm that no vehicle has reached.
    """
    standing = {n: t for n, t in enumerate(alarm.triggers) if not t.withdrawn}
    taken = tuple(n for n, t in standing.items() if t.signal and cancel.withdraws(t.signal))
    if taken:
        core.emit(e.SignalsWithdrawn(at_s, alarm.id, taken))
    if taken and len(taken) == len(standing):
        alarms.cancel(core, core.alarm(alarm.id), Resolution.PANEL, at_s, by_customer=True)


def _place(core: EngineCore, command: c.PlaceUnknownAlarm, at_s: float) -> None:
    if not (unknown_alarm := core.state.unknown_alarms.get(command.unknown_alarm)):
        raise RefusedError("That alarm has been dealt with. Pick one from the list.")
    if (building := command.building) is not None:
        core.check_building(building)
    core.emit(e.UnknownAlarmPlaced(at_s, unknown_alarm.number, building))
    if building is not None:
        _raise_alarm(core, unknown_alarm.signal, building, at_s, at_s - unknown_alarm.received_s)
