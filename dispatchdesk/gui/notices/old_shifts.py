"""The window's rule for old shifts: the dialog that sets it, and applying it every hour."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QFormLayout, QPushButton, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.services import WindowServices
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import ask_for_folder
from dispatchdesk.gui.widgets.parts import Action, button, column, label, row
from dispatchdesk.shifts.storage.locks import shifts_folder
from dispatchdesk.shifts.storage.retention import (
    DAYS_LIMIT,
    RetentionOutcome,
    RetentionRule,
    apply_rule,
    old_shifts,
)

if TYPE_CHECKING:
    from dispatchdesk.gui.replay.view import ReplayView

KEEP, ARCHIVE, DELETE = "Keep them all", "Move them to a folder", "Delete them for good"
_STORED = {KEEP: "keep", ARCHIVE: "archive", DELETE: "delete"}
_USUAL_DAYS = 90
_FIRST_MS, _EVERY_MS = 60_000, 3_600_000


def stored_rule(preferences: Preferences) -> RetentionRule | None:
    """Return the saved retention rule, or None (keep everything) if it is absent or invalid."""
    action, days, folder = (
        preferences.text(f"old_shifts/{key}") for key in ("action", "days", "archive")
    )
    if not (days.isdecimal() and len(days) < 6):
        return None
    if action == _STORED[ARCHIVE] and folder:
        return RetentionRule(int(days), Path(folder))
    return RetentionRule(int(days), None) if action == _STORED[DELETE] else None


class OldShifts(QObject):
    """Applies the retention rule every hour, and provides the menu action that edits it."""

    def __init__(self, frame: QWidget, window: WindowServices) -> None:
        super().__init__(frame)
        self._frame, self._window, self._task = frame, window, Task(self)
        self.action = Action(
            self, "Keep or remove old shifts…", self._ask, hint="Keep, archive or delete them"
        )
        self._task.failed.connect(window.notice.warn)
        self._timer = QTimer(self, interval=_FIRST_MS)
        self._timer.timeout.connect(self.apply)
        self._timer.start()

    def apply(self) -> None:
        self._timer.start(_EVERY_MS)
        if (rule := stored_rule(self._window.preferences)) and not self._task.running:
            self._task.start(self._tell, apply_rule, rule, self._folders(), self._in_use())

    def _ask(self) -> None:
        preferences = self._window.preferences
        dialog = OldShiftsDialog(self._frame, preferences, self._folders(), self._in_use())
        dialog.saved.connect(self.apply)
        dialog.open()

    def _folders(self) -> list[Path]:
        """The data folder, and the one in which a live desk records."""
        folders, workspace = [shifts_folder()], self._window.workspace
        if workspace and workspace.mode.real_alarms and not workspace.joined:
            folders.append(workspace.desk.shift_model.status.file.parent)
        return list(dict.fromkeys(folder.resolve() for folder in folders))

    def _in_use(self) -> list[Path]:
        """Return the files open for reading. Files being written are protected by their locks."""
        if not (workspace := self._window.workspace):
            return []
        replay = cast("ReplayView | None", workspace.views.get("Replay"))
        shown = [replay.stage.review.path] if replay and replay.stage else []
        return [Path(workspace.scenario.source), *shown]

    def _tell(self, outcome: RetentionOutcome) -> None:
        notice = self._window.notice
        if outcome.words:
            (notice.warn if outcome.problems else notice.inform)(outcome.words)


class OldShiftsDialog(QDialog):
    """Edits the retention rule, and shows how many shifts it would move or delete."""

    saved = Signal()
    """Emitted once the rule has been stored in the preferences."""

    def __init__(
        self, parent: QWidget, preferences: Preferences, folders: list[Path], in_use: list[Path]
    ) -> None:
        super().__init__(parent)
        self._preferences, self._folders, self._in_use = preferences, folders, in_use
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Old shifts")
        self.setMinimumWidth(520)
        rule = stored_rule(preferences)
        self.what = parts.choice("Old shifts", dict.fromkeys(_STORED, ""))
        self.what.setCurrentText(KEEP if not rule else ARCHIVE if rule.archive else DELETE)
        self.days = parts.number("Older than", 1, DAYS_LIMIT, " days")
        self.days.setKeyboardTracking(True)
        self.days.setValue(rule.days if rule else _USUAL_DAYS)
        self.archive = parts.field("Folder", "It may be on another drive, or a share")
        self.archive.setText(preferences.text("old_shifts/archive"))
        choose = partial(
            ask_for_folder, self, "Folder for old shifts", lambda p: self.archive.setText(str(p))
        )
        self._choose = Action(self, "Choose…", choose)
        self.effect, self.problem = label(wrap=True), label(role="warning", wrap=True)
        form = QFormLayout()
        form.addRow(label("Old shifts"), self.what)
        form.addRow(label("Older than"), self.days)
        form.addRow(label("Folder"), row(self.archive, button(self._choose)))
        cancel, self.save = QPushButton("Cancel"), QPushButton("Save")
        cancel.clicked.connect(self.reject)
        self.save.clicked.connect(self._save)
        self.save.setObjectName("primary")
        for each in (cancel, self.save):  # Enter in a field must not delete anything
            each.setAutoDefault(False)
        about = (
            f"The rule is for the shifts in {' and '.join(map(str, folders))}. It is applied every "
            "hour while the window is open. It spares drills, shifts that are in use or were cut "
            "off, and files that you named yourself."
        )
        self.setLayout(
            column(
                *(label("What becomes of old shifts", "title"), label(about, "muted", wrap=True)),
                *(form, self.effect, self.problem, row(None, cancel, self.save)),
                margin=16,
                gap=10,
            )
        )
        self._counting = Task(self, keep_warm=True)
        self._counting.failed.connect(self.problem.setText)
        self._settled = QTimer(self, singleShot=True, interval=300)
        self._settled.timeout.connect(self._count)
        self.finished.connect(self._settled.stop)
        self.finished.connect(self._counting.cancel)
        self.what.currentIndexChanged.connect(self._update)
        self.days.valueChanged.connect(self._update)
        self._update()

    def _update(self) -> None:
        what = self.what.currentText()
        self.days.setEnabled(what != KEEP)
        self.archive.setEnabled(what == ARCHIVE)
        self._choose.setEnabled(what == ARCHIVE)
        self.save.setText({KEEP: "Save", ARCHIVE: "Save and move", DELETE: "Save and delete"}[what])
        self.effect.setText("Nothing is ever removed." if what == KEEP else "Counting…")
        self.problem.clear()
        self._settled.start()

    def _count(self) -> None:
        if self.what.currentText() != KEEP:
            days = int(self.days.value())
            self._counting.start(self._show_count, _count_old, self._folders, days, self._in_use)

    def _show_count(self, shifts: int) -> None:
        if self.what.currentText() != KEEP and not self._settled.isActive():
            fate = "moved" if self.what.currentText() == ARCHIVE else "deleted"
            self.effect.setText(f"{count(shifts, 'shift')} would be {fate} now.")

    def _save(self) -> None:
        what, days = self.what.currentText(), int(self.days.value())
        text = self.archive.text().strip().strip('"')
        folder = Path(text).expanduser().absolute() if text else None
        try:
            if what == ARCHIVE and not folder:
                raise InputError("Choose the folder to which old shifts are moved.")
            RetentionRule(days, folder if what == ARCHIVE else None).check(self._folders)
        except (InputError, OSError) as error:
            self.problem.setText(str(error))
            self.adjustSize()
            return
        # No rule holds between these writes.
        stored = {"days": str(days), "archive": str(folder or ""), "action": _STORED[what]}
        for key, value in (("action", _STORED[KEEP]), *stored.items()):
            self._preferences.set(f"old_shifts/{key}", value)
        self.accept()
        self.saved.emit()


def _count_old(folders: list[Path], days: int, in_use: list[Path]) -> int:
    return sum(len(old_shifts(folder, days, in_use)) for folder in folders)
