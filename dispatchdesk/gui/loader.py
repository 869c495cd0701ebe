"""Opening something for the desk in the background, with a bar that can cancel it."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QProgressBar, QSizePolicy

from dispatchdesk.gui.background import Task
from dispatchdesk.gui.widgets.notice import Notice
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, row

T = TypeVar("T")


class Loader(Panel):
    """A progress bar with a Cancel button, shown while a scenario or a shift loads."""

    def __init__(self, notice: Notice) -> None:
        super().__init__(role="")
        self.task, self._text = Task(self), ElidedLabel("muted", Qt.AlignmentFlag.AlignRight)
        # It takes the room that is free, so that it never widens the window.
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        bar = QProgressBar(maximum=0, textVisible=False)
        bar.setFixedWidth(120)
        self.setLayout(row(self._text, bar, button(Action(self, "Cancel", self.task.cancel))))
        self.hide()
        self.task.running_changed.connect(self.setVisible)
        self.task.news.connect(self._say)
        self.task.failed.connect(notice.warn)
        self.task.warnings_collected.connect(notice.warn)

    def load(
        self,
        doing: str,
        done: Callable[[T], None],
        make: Callable[..., T],
        *args: object,
    ) -> None:
        """Run `make(*args)` in the background, show the text `doing`, and pass the result to
        `done`.
        """
        self._say(doing)
        self.task.start(done, make, *args)

    def _say(self, doing: object) -> None:
        if isinstance(doing, str):  # solvers also report their answers so far
            self._text.setText(f"{doing}…")
