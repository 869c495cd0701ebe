"""What alarm panels report."""

from typing import assert_never

from dispatchdesk.dispatch import commands as c
from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.commands import RefusedError
from dispatchdesk.dispatch.core import Core
from dispatchdesk.dispatch.rules import alarms
from dispatchdesk.dispatch.signals import Signal


def execute(core: Core, command: c.PanelCommand, at_s: float) -> None:
    match command:
        case c.OpenFeeds():
            core.emit(e.FeedsOpened(at_s, command.where, command.down_s))
        case c.NoteLink():
            core.emit(e.LinkChanged(at_s, command.link, command.news))
        case c.Receive():
            _receive(core, command.signal, at_s)
        case c.PlaceStray():
            _place(core, command, at_s)
        case _:
            assert_never(command)


def _receive(core: Core, signal: Signal, at_s: float) -> None:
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


def _place(core: Core, command: c.PlaceStray, at_s: float) -> None:
    if not (stray := core.state.strays.get(command.stray)):
        raise RefusedError("That alarm has been dealt with. Pick one from the list.")
    if (building := command.building) is not None:
        alarms.check_building(core, building)
    core.emit(e.StrayPlaced(at_s, stray.number, building))
    if building is not None:
        alarms.execute(core, _alarm_of(stray.signal, building), at_s)
