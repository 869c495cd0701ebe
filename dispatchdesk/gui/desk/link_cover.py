"""What covers the desk while its window has no link, so that nobody trusts an old picture."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.parts import Panel, column, label, row

_CARD_PX = 560


class LinkCover(QWidget):
    """Dims the whole view and says why. The alarms below can still be read and selected."""

    def __init__(self, view: QWidget, shift_model: RunningShiftModel) -> None:
        super().__init__(view)
        self._view, self._shift_model = view, shift_model
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.explain: Callable[[], str] = str
        """Gives the state of this computer's own desk, if it has one that is not active."""
        self.reason = label(role="sentence", wrap=True)
        title = label("NO LINK TO THE DESK", "headline")
        card = Panel(column(title, self.reason, margin=22, gap=8), "emergency")
        card.setFixedWidth(_CARD_PX)
        self.setLayout(column(None, row(None, card, None), None))
        shift_model.changed.connect(self._update)
        self.hide()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("window", 0.45))
            painter.fillRect(self.rect(), theme.colour("alarm", 0.14))

    def _update(self) -> None:
        shift_model = self._shift_model
        if reason := shift_model.status.link_lost:
            since, own = clock(shift_model.scenario, shift_model.now_s), self.explain()
            self.reason.setText(
                f"What you see is from {since}. New alarms do not show, and nothing that you do "
                f"here takes effect.\n\n{reason}" + (own and f"\n\nThis computer's desk: {own}")
            )
            self.setGeometry(self._view.rect())
            self.raise_()
        elif not self.isHidden():
            shift_model.inform("The link is back, and this window has caught up.")
        self.setVisible(bool(reason))
