"""The main window. It only assembles the views, and opens scenarios."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QIcon
from PySide6.QtWidgets import QDialog, QMainWindow, QProgressBar, QStackedWidget, QTabBar

from dispatchdesk.base.files import shipped
from dispatchdesk.base.wording import count
from dispatchdesk.dispatch.opening import Opening, Start, playing
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.dropping import DropTarget, FileKind, kind_of
from dispatchdesk.gui.menus import Menus
from dispatchdesk.gui.pictures import save_picture
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets.notice import Notice
from dispatchdesk.gui.widgets.parts import (
    Action,
    ElidedLabel,
    Panel,
    button,
    column,
    label,
    quietly,
    row,
)
from dispatchdesk.gui.workspace import VIEWS, Workspace
from dispatchdesk.shifts.branching import fresh_start, resume
from dispatchdesk.shifts.drills import prepare_drill
from dispatchdesk.shifts.locks import interrupted_shift, leave_finished

if TYPE_CHECKING:
    from dispatchdesk.gui.scenario.new_dialog import NewScenario


class MainWindow(QMainWindow):
    opened = Signal()

    def __init__(self, preferences: Preferences, speed: float = 60) -> None:
        super().__init__()
        self.preferences, self._speed = preferences, speed
        self.workspace: Workspace | None = None
        self.notice, self._summary = Notice(), ElidedLabel("muted", Qt.AlignmentFlag.AlignRight)
        self.question = Notice()
        self.tabs = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        for name in VIEWS:
            self.tabs.addTab(name)
        self.tabs.setEnabled(False)
        self.tabs.currentChanged.connect(lambda index: self.show_view(VIEWS[index]))

        self._loader = Task(self)
        self._progress_text = label(role="muted")
        bar = QProgressBar(maximum=0, textVisible=False)
        bar.setFixedWidth(120)
        cancel = button(Action(self, "Cancel", self._loader.cancel))
        self._progress = Panel(row(self._progress_text, bar, cancel), "")
        self._progress.hide()
        self._loader.running_changed.connect(self._show_loading)
        self._loader.news.connect(lambda text: self._progress_text.setText(f"{text}…"))
        self._loader.failed.connect(self.notice.warn)
        self._loader.cautioned.connect(self.notice.warn)

        self._empty = label(role="muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body = QStackedWidget()
        self._body.addWidget(self._empty)
        header = Panel(row(4, self.tabs, self._summary, 10, self._progress, 6), "header")
        layout = column(header, self.question, self._body, gap=0)
        layout.setStretch(2, 1)
        self.setCentralWidget(Panel(layout, "header"))
        self.notice.float_over(self)
        self.menus = Menus(self)
        DropTarget(self, self.take_file)
        self._show_loading(False)
        self.setWindowTitle("DispatchDesk")
        self.setWindowIcon(QIcon(str(shipped("resources") / "icon.svg")))
        if not self.restoreGeometry(preferences.layout("window")):
            self.resize(1366, 768)

    def load(self, opening: Opening) -> None:
        """Load in the background. The present shift goes on until the new one is ready."""

        def done(start: Start) -> None:
            if Path(opening.source).is_file():
                self.preferences.remember(Path(opening.source))
            self.begin(start)

        self._progress_text.setText("Opening…")
        self._loader.start(done, Opening.prepare, opening)

    def new_shift(self) -> None:
        """On the desk's scenario, as its file has it."""
        source = self.workspace.scenario.source if self.workspace else "town"
        if Path(source).suffix in ("", ".toml"):
            self._loader.start(self._put_on_desk, Opening(source).prepare)
        else:
            self._loader.start(self._put_on_desk, fresh_start, Path(source))

    def new_scenario(self) -> "NewScenario":
        from dispatchdesk.gui.scenario.new_dialog import NewScenario

        if not (dialog := next((d for d in self.findChildren(NewScenario) if d.isVisible()), None)):
            dialog = NewScenario(self, self.preferences)
            dialog.created.connect(self.take_file)
            dialog.show()
        return dialog

    def take_file(self, path: Path) -> None:
        """A table goes to a scenario that is being made, and else is played as alarms."""
        kind, making = (
            kind_of(path),
            any(
                d.isVisible() and d.isWindow() and not d.isModal()
                for d in self.findChildren(QDialog)
            ),
        )
        if kind is FileKind.SCENARIO:
            self.load(Opening(str(path)))
        elif kind is FileKind.SHIFT:
            (self.workspace or self).open_replay(path)
        elif kind is FileKind.DRILL:
            self._loader.start(self._put_on_desk, prepare_drill, path, True)
        elif kind is FileKind.MAP or making or not self.workspace:
            self.new_scenario().take_file(path)
        else:
            self._loader.start(self._put_on_desk, playing, self.workspace.scenario, path)

    def open_replay(self, path: Path) -> None:
        """Open a shift file on its own scenario. No shift begins until the desk is shown."""
        self._loader.start(lambda start: self.begin(start, path), fresh_start, path)

    def offer_to_resume(self) -> None:
        if not (path := interrupted_shift()):
            return

        def resume_it() -> None:
            self._progress_text.setText("Resuming…")
            self._loader.start(self._put_on_desk, resume, path)

        self.question.offer(
            f"The shift begun on {path.stem[:10]} at {path.stem[11:13]}:{path.stem[13:15]} "
            "was cut off. Resume it, with its open "
            "alarms and its vehicles where they were?",
            Action(self, "Resume", resume_it),
            Action(self, "Leave it", lambda: leave_finished(path), hint="It can still be replayed"),
        )

    def begin(self, start: Start, replay: Path | None = None) -> None:
        self._unless_unsaved(lambda: self._begin(start, replay))

    def _put_on_desk(self, start: Start) -> None:
        if self.workspace:
            self.workspace.restart_desk(start)
        else:
            self.begin(start)

    def _unless_unsaved(self, go_on: Callable[[], object]) -> None:
        if self.workspace:
            self.workspace.unless_unsaved(go_on)
        else:
            go_on()

    def _begin(self, start: Start, replay: Path | None) -> None:
        self._close_workspace()
        scenario = start.scenario
        self.workspace = Workspace(start, self._speed, self.preferences)
        self.workspace.view_added.connect(self._adopt)
        self.workspace.view_shown.connect(self._mark_view)
        self._body.setCurrentIndex(self._body.addWidget(self.workspace))
        self.tabs.setEnabled(True)
        self.workspace.open_wanted.connect(self.take_file)
        self.workspace.new_shift_wanted.connect(self.new_shift)
        self.workspace.refused.connect(self.notice.warn)
        if replay:
            self.workspace.open_replay(replay)
        else:
            self.show_view("Desk")
        self.notice.hide()
        if scenario.warnings:
            self.notice.warn("\n".join(scenario.warnings))
        self.opened.emit()

    def show_view(self, name: str) -> None:
        if self.workspace:
            self.workspace.show_view(name)

    def save_picture(self, path: Path) -> None:
        save_picture(self, self.workspace.current.maps if self.workspace else [], path)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        self._unless_unsaved(self._shut_down)
        event.setAccepted(self.workspace is None)

    def _shut_down(self) -> None:
        self._loader.cancel()
        for dialog in self.findChildren(QDialog):
            if not dialog.isModal():
                dialog.reject()
        self.preferences.set_layout("window", self.saveGeometry())
        self._close_workspace()
        QTimer.singleShot(0, self, self._close_if_shown)  # after a question, nothing is closing it

    def _close_if_shown(self) -> None:
        if self.isVisible():
            self.close()

    def _adopt(self, view: View) -> None:
        view.told.connect(self.notice.tell)
        view.warned.connect(self.notice.warn)
        view.maps_changed.connect(self.menus.apply_layers)
        self.menus.apply_layers()

    def _mark_view(self, name: str) -> None:
        with quietly(self.tabs):
            self.tabs.setCurrentIndex(VIEWS.index(name))
        if self.workspace:
            self.menus.show_menu_of(self.workspace.current)
            scenario = self.workspace.scenario
            self.setWindowTitle(f"{scenario.name.replace('[*]', '[*][*]')} – DispatchDesk")
            sizes = (count(len(scenario.buildings), "building"), count(len(scenario.sites), "site"))
            self._summary.setText(" · ".join((scenario.name, *sizes)))

    def _show_loading(self, loading: bool) -> None:
        self._progress.setVisible(loading)
        self._empty.setText(
            "Opening the scenario. The first time takes longer: its travel times are worked out."
            if loading
            else "No scenario is open. Use File ▸ New scenario or Open sample, or drop a file here."
        )

    def _close_workspace(self) -> None:
        if self.workspace:
            self.menus.show_menu_of(None)
            self.workspace.shut_down()
            self._body.removeWidget(self.workspace)
            self.workspace.deleteLater()
            self.workspace = None
