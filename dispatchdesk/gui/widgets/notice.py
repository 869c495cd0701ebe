"""A message or a question in the window. It never blocks the desk."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QPoint, QRect, Qt, QTimer
from PySide6.QtWidgets import QBoxLayout, QScrollArea, QWidget

from dispatchdesk.gui.messages import Severity
from dispatchdesk.gui.widgets.parts import Action, Panel, button, label, row

_PASSING_MS = 7000
_WIDEST_PX, _NARROWEST_MAP_PX = 700, 380
_TALLEST_TEXT_PX = 120
_MAP_BUTTONS_PX = 46


class Notice(Panel):
    """A bar that shows a message or a question, in a layout or floating over a map."""

    def __init__(self) -> None:
        super().__init__(role="notice")
        self._foot: QBoxLayout | None = None
        self._find_map: Callable[[], QWidget | None] = lambda: None
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._text = QScrollArea(widgetResizable=True)
        self._text.setObjectName("clear")
        self._text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._text.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._text.setWidget(self.message)
        self._text.viewport().setObjectName("clear")
        dismiss = button(Action(self, "Dismiss", self.hide, icon="close"))
        self._offers = row()
        layout = row(6, self._text, self._offers, dismiss, margin=5)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self._timer = QTimer(self, singleShot=True, interval=_PASSING_MS)
        self._timer.timeout.connect(self.hide)
        self.hide()

    def show_message(self, text: str, severity: Severity) -> None:
        (self.warn if severity is Severity.WARNING else self.inform)(text)

    def inform(self, text: str) -> None:
        """Show a message that goes away by itself."""
        self._show(text, "notice")
        self._timer.start()

    def drop_passing(self) -> None:
        """Hide a temporary message, which concerns only the view in which it appeared."""
        if self._timer.isActive():
            self.hide()

    def offer(self, text: str, *answers: Action) -> None:
        """Show a question until it is answered. Use a notice of its own for that."""
        while (item := self._offers.takeAt(0)) and (earlier := item.widget()):
            earlier.deleteLater()
        for answer in answers:
            answer.triggered.connect(self.hide)
            self._offers.addWidget(button(answer, primary=answer is answers[0]))
        self._show(text, "notice")

    def warn(self, text: str) -> None:
        """Show a message until it is dismissed."""
        self._show(text, "trouble")

    def float_over(self, find_map: Callable[[], QWidget | None], foot: QBoxLayout) -> None:
        """Float over the top of the map that `find_map` returns, so that the layout does not shift
        and no list is covered. Without a map, take a row at the end of the layout `foot`.
        """
        self._find_map, self._foot = find_map, foot
        foot.addWidget(self)

    def place(self) -> None:
        """Position the notice. Call this when the map under it may have changed."""
        parent = self.parentWidget()
        if self.isHidden() or parent is None:
            return
        canvas = self._find_map()
        for watched in filter(None, (parent, canvas)):
            watched.installEventFilter(self)
        if self._foot and canvas and canvas.width() >= _NARROWEST_MAP_PX:
            self._foot.removeWidget(self)
            room = QRect(canvas.mapTo(parent, QPoint()), canvas.size())
            room.adjust(8, 8, -_MAP_BUTTONS_PX, 0)
            width = min(_WIDEST_PX, room.width(), self._one_line_px() + 70)
            height = self._fit_text(width, room.height() // 2) + 12
            self.setGeometry(room.center().x() - width // 2, room.top(), width, height)
            self.raise_()
        else:
            if self._foot and self._foot.indexOf(self) < 0:
                self._foot.addWidget(self)
            self._fit_text(parent.width() - self._offers.sizeHint().width(), _TALLEST_TEXT_PX)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        kinds = QEvent.Type
        if (
            event.type() in (kinds.Resize, kinds.Move, kinds.Show, kinds.Hide)
            and not self.isHidden()
        ):
            QTimer.singleShot(0, self, self.place)  # once the layout has settled
        return False

    def _show(self, text: str, role: str) -> None:
        self._timer.stop()
        self.setObjectName(role)
        self.style().polish(self)
        self.message.setText(text)
        if self._foot:  # or showing it would move the view for a moment
            self._foot.removeWidget(self)
        self.show()
        self.place()

    def _one_line_px(self) -> int:
        lines = self.message.text().splitlines()
        return max(map(self.message.fontMetrics().horizontalAdvance, lines), default=0)

    def _fit_text(self, width: int, most_px: int) -> int:
        height = max(min(self.message.heightForWidth(width - 66), most_px, _TALLEST_TEXT_PX), 28)
        self._text.setFixedHeight(height)
        return height
