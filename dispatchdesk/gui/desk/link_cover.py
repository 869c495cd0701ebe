"""What covers the desk while its window has no link, so that nobody trusts an old picture."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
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
        self.title = label("NO LINK TO THE DESK", "headline")
        self._card = card = Panel(column(self.title, self.reason, margin=22, gap=8), "emergency")
        card.setFixedWidth(_CARD_PX)
        self.setLayout(column(None, row(None, card, None), None))
        shift_model.changed.connect(self._update)
        view.installEventFilter(self)
        self.hide()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self.setGeometry(self._view.rect())
        return False

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("window", 0.45))
            if not self._shift_model.status.is_over:
                painter.fillRect(self.rect(), theme.colour("alarm", 0.14))

    def _update(self) -> None:
        shift_model = self._shift_model
        if (reason := shift_model.status.link_lost) and shift_model.status.is_over:
            self.title.setText("The class is over")
            self.reason.setText(f"{reason} Press Leave the class.")
            if self._card.objectName() != "notice":
                self._card.setObjectName("notice")
                self._card.style().polish(self._card)
        elif reason:
            since, own = clock(shift_model.scenario, shift_model.now_s), self.explain()
            self.reason.setText(
                f"What you see is from {since}. New alarms do not show, and nothing that you do "
                f"here takes effect.\n\n{reason}" + (own and f"\n\nThis computer's desk: {own}")
            )
        elif not self.isHidden():
            if not shift_model.has_doubts:  # that warning must stay
                shift_model.inform("The link is back, and this window has caught up.")
            shift_model.has_doubts = False
        if reason:
            self.setGeometry(self._view.rect())
            self.raise_()
        self.setVisible(bool(reason))
