"""What alarm panels report."""

from typing import assert_never

from dispatchdesk.dispatch import commands as c
from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.commands import RefusedError
from dispatchdesk.dispatch.core import EngineCore
from dispatchdesk.dispatch.rules import alarms
from dispatchdesk.dispatch.signals import Signal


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
        case _:
            assert_never(command)


def _receive(core: EngineCore, signal: Signal, at_s: float) -> None:
    """A cancellation that comes once a vehicle is there is only logged."""
    if (building := signal.building) is not None:
        alarms.check_building(core, building)
    core.emit(e.SignalReceived(at_s, signal))
    if building is not None and signal.action == "dispatch":
        alarms.execute(core, _alarm_of(signal, building), at_s)
    elif building is not None and signal.action == "cancel" and building in core.state.unreached:
        alarms.execute(core, c.CallOff(building), at_s)


def _alarm_of(signal: Signal, building: int) -> c.RaiseAlarm:
    return c.RaiseAlarm(building, priority=signal.priority, cause=signal.words)


def _place(core: EngineCore, command: c.PlaceUnknownAlarm, at_s: float) -> None:
    if not (unknown_alarm := core.state.unknown_alarms.get(command.unknown_alarm)):
        raise RefusedError("That alarm has been dealt with. Pick one from the list.")
    if (building := command.building) is not None:
        alarms.check_building(core, building)
    core.emit(e.UnknownAlarmPlaced(at_s, unknown_alarm.number, building))
    if building is not None:
        alarms.execute(core, _alarm_of(unknown_alarm.signal, building), at_s)
