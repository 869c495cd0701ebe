"""A message or a question in the window. It never blocks the desk."""

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QWidget

from dispatchdesk.gui.widgets.parts import Action, Panel, button, label, row

_PASSING_MS = 7000


class Notice(Panel):
    def __init__(self) -> None:
        super().__init__(role="notice")
        self._window: QWidget | None = None
        self.message = label(wrap=True)
        dismiss = button(Action(self, "Dismiss", self.hide, icon="close"))
        self._offers = row()
        layout = row(6, self.message, self._offers, dismiss, margin=5)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self._timer = QTimer(self, singleShot=True, interval=_PASSING_MS)
        self._timer.timeout.connect(self.hide)
        self.hide()

    def tell(self, text: str) -> None:
        """Show a message that goes away by itself."""
        self._show(text, "notice")
        self._timer.start()

    def drop_passing(self) -> None:
        """A passing message is about the view in which it was told."""
        if self._timer.isActive():
            self.hide()

    def offer(self, text: str, *answers: Action) -> None:
        """Show a question until it is answered. Use a notice of its own for that."""
        for answer in answers:
            answer.triggered.connect(self.hide)
            self._offers.addWidget(button(answer, primary=answer is answers[0]))
        self._show(text, "notice")

    def warn(self, text: str) -> None:
        """Show a message until it is dismissed."""
        self._show(text, "trouble")

    def explain(self, text: str) -> None:
        """The same, for one that is no warning."""
        self._show(text, "notice")

    def _show(self, text: str, role: str) -> None:
        self._timer.stop()
        self.setObjectName(role)
        self.style().polish(self)
        self.message.setText(text)
        self.show()
        self._place()

    def float_over(self, window: QWidget) -> None:
        """Show at the window's foot, so that nothing moves under the pointer."""
        self.setParent(window)
        self._window = window
        window.installEventFilter(self)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        if window := self._window:
            width = min(760, window.width() - 40)
            height = max(self.heightForWidth(width), 40)
            self.setGeometry(
                (window.width() - width) // 2, window.height() - height - 14, width, height
            )
            self.raise_()
