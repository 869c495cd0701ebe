"""The count of open alarms in the window's header, which shows whatever view is in front."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QToolButton

from dispatchdesk.dispatch.model.commands import Dispatch
from dispatchdesk.dispatch.reporting.radio_calls import radio_calls
from dispatchdesk.gui.shift.display import is_overdue, list_order
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.parts import tip

_REFRESH_MS = 300


class OpenAlarms(QToolButton):
    """A button that summarises the desk's open alarms while another view is in front."""

    def __init__(self, desk: Callable[[], RunningShiftModel | None]) -> None:
        """`desk` gives the desk's shift while another view hides it."""
        super().__init__()
        self._desk = desk
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip(tip("Go to the desk"))
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._update)
        self._timer.start()
        self.hide()

    def _update(self) -> None:
        shift_model = self._desk()
        text, urgent = "", False
        if shift_model and shift_model.status.link_lost:
            is_over = shift_model.status.is_over
            text, urgent = "The class is over" if is_over else "▲ NO LINK TO THE DESK", not is_over
        elif shift_model and (shift_model.mode.real_alarms or shift_model.may(Dispatch)):
            text, urgent = _summary(shift_model)
        ink, paper = ("on_accent", "alarm") if urgent else ("alarm", "raised")
        style = (
            f"padding: 2px 8px; font-weight: 600; color: {theme.colour(ink).name()}; "
            f"background: {theme.colour(paper).name()}"
        )
        if style != self.styleSheet():
            self.setStyleSheet(style)
        self.setText(text)
        self.setVisible(bool(text))


def _summary(shift_model: RunningShiftModel) -> tuple[str, bool]:
    """Return the button's text, and whether something needs the operator at once."""
    state, alarms = shift_model.state, shift_model.state.alarms.values()
    facts = ["SOS"] * bool(state.calls_for_help)
    if number := len(alarms) + len(state.unknown_alarms):
        facts.append(f"{number:,} open")
    if grave := [alarm for alarm in alarms if alarm.type.threatens_life]:
        facts.append(min(grave, key=list_order).type.value)
    if overdue := sum(is_overdue(shift_model, alarm) for alarm in alarms):
        facts.append(f"{overdue:,} overdue")
    if returned := len(state.returned_orders):
        facts.append(f"{returned:,} not accepted")
    unheeded = any(alarm.unacknowledged for alarm in alarms)
    to_tell = len(radio_calls(shift_model.scenario, state, shift_model.now_s))
    facts += ["new threat"] * unheeded + [f"{to_tell:,} to radio"] * bool(to_tell)
    status = shift_model.status
    warned = shift_model.mode.real_alarms and bool(status.trouble or status.warnings)
    facts += ["a warning on the desk"] * warned + ["files changed"] * bool(status.change)
    calls = state.calls_for_help or state.unknown_alarms or returned or unheeded or warned
    urgent = calls or state.queue or grave or overdue
    return "▲ " + " · ".join(facts) if facts else "", bool(urgent)
