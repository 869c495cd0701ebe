"""A chime for a new alarm, and another when one goes overdue, an order comes back or a link fails.

They sound whatever view is in front. A live desk repeats the first while an alarm goes unheeded.
"""

import time
from typing import Any

from PySide6.QtCore import QLoggingCategory, QObject, QUrl, Signal
from PySide6.QtWidgets import QApplication, QWidget

from dispatchdesk.base.files import shipped
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Role
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.crew_orders import Tap, TapKind
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.signals import LinkStatus
from dispatchdesk.dispatch.reporting.radio_calls import radio_calls
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.shift.display import is_overdue
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.widgets.parts import Action

_PAUSE_S = 0.8
REMIND_S, THREAT_REMIND_S = 30.0, 10.0


class Sounds(QObject):
    """Plays the desk's chimes in response to the shift's events, unless it is muted."""

    played = Signal(str)
    """Emitted with a chime's name, "alarm" or "overdue", when it is played."""

    def __init__(self, shift_model: RunningShiftModel, preferences: Preferences) -> None:
        super().__init__(shift_model)
        self._shift_model, self._preferences = shift_model, preferences
        self.mute = Action(
            self, "Mute", self._remember, "Ctrl+M", checked=preferences.flag("muted", False)
        )
        self._show_icon()
        self._overdue: set[int] = set()
        self._is_linked, self._last_alarm = True, shift_model.state.last_alarm
        self._last = {"alarm": 0.0, "overdue": 0.0}
        self._effects = self._load()
        shift_model.event_applied.connect(self._hear)
        shift_model.changed.connect(self._look_for_overdue)

    def _remember(self, muted: bool) -> None:
        self._preferences.set("muted", muted)
        self._show_icon()

    def _show_icon(self) -> None:
        self.mute.show_icon("volume-off" if self.mute.isChecked() else "volume-high")

    def _load(self) -> dict[str, Any]:
        """Return the sound effects by name, or none if there is no sound library or device."""
        QLoggingCategory.setFilterRules("qt.multimedia*=false")
        try:
            from PySide6.QtMultimedia import QMediaDevices, QSoundEffect
        except ImportError:
            return {}
        effects = {name: QSoundEffect(self) for name in self._last if QMediaDevices.audioOutputs()}
        for name, effect in effects.items():
            effect.setSource(QUrl.fromLocalFile(shipped("resources") / f"{name}.wav"))
        return effects

    def _hear(self, event: e.Event) -> None:
        match event:
            case e.AlarmRaised():
                self._last_alarm = event.alarm
                self._play("alarm")
            case e.AlarmJoined() | e.HelpCalled() | e.AlarmTaken(operator=""):
                self._play("alarm")
            case e.ReceiverChanged() if event.condition is not LinkStatus.OK:
                self._play("overdue")
            case e.SignalReceived(signal=signal, repeated=False) if signal.is_unknown_alarm:
                self._play("alarm")
            case e.CrewTapped(tap=Tap(resolution=Resolution.REAL)):
                self._play("alarm")
            case e.ReassignmentProposed():
                self._play("overdue")
            case e.OrderReturned() | e.CrewTapped(tap=Tap(kind=TapKind.CANNOT)):
                self._play("overdue")
            case e.LinkChanged(link=link, news=True) if link.condition is not LinkStatus.OK:
                self._play("overdue")

    def _look_for_overdue(self) -> None:
        shift_model = self._shift_model
        overdue = {
            alarm.id
            for alarm in shift_model.state.alarms.values()
            if is_overdue(shift_model, alarm)
        }
        if overdue - self._overdue:
            self._play("overdue")
        self._overdue = overdue
        quiet_s = time.monotonic() - max(self._last.values())
        was_linked, self._is_linked = self._is_linked, not shift_model.status.link_lost
        if shift_model.mode.real_alarms and not self._is_linked:
            if was_linked or quiet_s > THREAT_REMIND_S:
                self._play("overdue")
            return
        if shift_model.state.last_alarm > self._last_alarm:  # a snapshot has brought it
            self._play("alarm")
        self._last_alarm = shift_model.state.last_alarm
        if (quiet_s > THREAT_REMIND_S and self._has_unheeded_threat()) or (
            quiet_s > REMIND_S and self._needs_attention()
        ):
            self._play("alarm")

    def _has_unheeded_threat(self) -> bool:
        """Whether the operator has yet to acknowledge a new threat, or to radio something
        urgent."""
        shift_model, state = self._shift_model, self._shift_model.state
        calls = radio_calls(shift_model.scenario, state, shift_model.now_s)
        return any(call.urgent for call in calls) or any(
            a.unacknowledged for a in state.alarms.values()
        )

    def _needs_attention(self) -> bool:
        """On a live desk: whether something is open that nobody has touched or is looking at."""
        shift_model, state = self._shift_model, self._shift_model.state
        view = shift_model.parent()
        in_sight = isinstance(view, QWidget) and view.isVisible()
        unseen = (
            not in_sight or (alarm is not shift_model.selected_alarm and not _is_in_hand(alarm))
            for alarm in state.alarms.values()
        )
        calls = state.calls_for_help or state.unknown_alarms or state.returned_orders
        return bool(shift_model.mode.real_alarms and (calls or any(unseen)))

    def _play(self, name: str) -> None:
        if self.mute.isChecked() or time.monotonic() - self._last[name] < _PAUSE_S:
            return
        self._last[name] = time.monotonic()
        if name in self._effects:
            self._effects[name].play()
        else:
            QApplication.beep()
        self.played.emit(name)


def _is_in_hand(alarm: Alarm) -> bool:
    """Whether a person has raised it, taken it, done a step of it or added a note."""
    return bool(alarm.triggers[0].by or alarm.taken_by) or any(
        entry.role is not Role.PANEL for entry in alarm.entries
    )
