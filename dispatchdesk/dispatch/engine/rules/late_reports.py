"""Rules for what a crew reports on an order that was withdrawn while it had no signal."""

from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.crew_orders import TapKind
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.state import State


def amendment(state: State, command: c.ReportTap, at_s: float) -> e.AlarmAmended | None:
    """Return the correction that a late tap makes to a closed alarm, or None if it makes none.

    An arrival counts if it came before the cancel. A finding replaces the resolution if the alarm
    was cancelled at the panel, or if the crew found it real. The crew must have been shown all of
    the alarm's new threats.
    """
    tap, alarm = command.tap, state.closed_alarm(command.alarm or 0)
    if not (alarm and alarm.closing and command.vehicle in alarm.vehicles):
        return None
    if alarm.threats_after(tap.seen or 1) or tap.tapped_s < max([alarm.raised_s, *alarm.joined_s]):
        return None
    unreached, was = alarm.arrived_s is None, alarm.closing.resolution
    if tap.kind is TapKind.ARRIVED and unreached and tap.tapped_s <= alarm.closing.at_s:
        return e.AlarmAmended(at_s, alarm.id, command.vehicle, tap.tapped_s)
    if tap.kind is not TapKind.CLEARED or tap.resolution in (None, was):
        return None
    if tap.resolution is Resolution.REAL or (was is Resolution.PANEL and not unreached):
        reached_s = tap.tapped_s if unreached else None
        return e.AlarmAmended(at_s, alarm.id, command.vehicle, reached_s, tap.resolution)
    return None


def keep(
    core: EngineCore, command: c.ReportTap, amended: e.AlarmAmended | None, at_s: float
) -> None:
    """Record a late finding with its alarm. A real one goes back to the operator to deal with."""
    tap, number, state = command.tap, command.alarm or 0, core.state
    if amended:
        core.emit(amended)
    if not (tap.kind is TapKind.CLEARED and tap.resolution):
        return
    if number in state.alarms or state.closed_alarm(number):
        core.emit(e.NoteAdded(at_s, number, f"Found: {tap.resolution.value}"))
    if amended and core.attended and tap.resolution is Resolution.REAL:
        core.emit(e.AlarmReopened(at_s, number))
