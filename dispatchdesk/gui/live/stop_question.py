"""The question that is asked before this computer's live desk is stopped."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMessageBox, QWidget

from dispatchdesk.base.formats import count

if TYPE_CHECKING:
    from dispatchdesk.live.background_desk import BackgroundDesk


def ask_to_stop(
    parent: QWidget, unfinished: int, shared: "BackgroundDesk | None", stop: Callable[[], object]
) -> None:
    """Call `stop` if the user agrees. `shared` is the desk, if other computers work with it."""
    question = "Stop listening? Panels and phones get no answer until the desk is live again."
    if shared and shared.desk.has_standby:
        question = "Stop listening? The standby takes over, and the other windows move to it."
    elif shared and shared.options.operators:
        question += " The other windows lose their link."
    question, answer = (
        f"Still open: {count(unfinished, 'alarm')}. " * bool(unfinished) + question,
        "Stop listening",
    )
    if shared and not shared.desk.is_active:
        question = "Stop this standby? It then cannot take over if the active desk fails."
        answer = "Stop the standby"
    cancel = QMessageBox.StandardButton.Cancel
    box = QMessageBox(QMessageBox.Icon.Question, "Live feeds", question, cancel, parent)
    agree = box.addButton(answer, QMessageBox.ButtonRole.DestructiveRole)
    agree.clicked.connect(lambda: stop())  # noqa: PLW0108  (without Qt's argument)
    box.setDefaultButton(cancel)
    box.finished.connect(box.deleteLater)
    box.open()
