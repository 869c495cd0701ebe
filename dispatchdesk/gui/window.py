"""The main window. It only assembles the views, and opens scenarios."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QCloseEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QProgressBar, QStackedWidget, QTabBar

from dispatchdesk.base.files import shipped
from dispatchdesk.base.wording import count
from dispatchdesk.dispatch.opening import Opening, Start
from dispatchdesk.gui.background import Task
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


class MainWindow(QMainWindow):
    opened = Signal()

    def __init__(self, preferences: Preferences, speed: float = 60) -> None:
        super().__init__()
        self.preferences, self._speed = preferences, speed
        self.workspace: Workspace | None = None
        self.notice, self._summary = Notice(), ElidedLabel("muted", Qt.AlignmentFlag.AlignRight)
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

        self._empty = label(role="muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body = QStackedWidget()
        self._body.addWidget(self._empty)
        header = Panel(row(4, self.tabs, self._summary, 10, self._progress, 6), "header")
        layout = column(header, self.notice, self._body, gap=0)
        layout.setStretch(2, 1)
        self.setCentralWidget(Panel(layout, "header"))
        self.menus = Menus(self)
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

    def begin(self, start: Start) -> None:
        self._close_workspace()
        scenario = start.scenario
        self.workspace = Workspace(start, self._speed, self.preferences)
        self.workspace.view_added.connect(self._adopt)
        self.workspace.view_shown.connect(self._mark_view)
        self._body.setCurrentIndex(self._body.addWidget(self.workspace))
        self.tabs.setEnabled(True)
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
        self._loader.cancel()
        self.preferences.set_layout("window", self.saveGeometry())
        self._close_workspace()
        super().closeEvent(event)

    def _adopt(self, view: View) -> None:
        view.told.connect(self.notice.tell)
        view.warned.connect(self.notice.warn)
        self.menus.apply_layers()

    def _mark_view(self, name: str) -> None:
        with quietly(self.tabs):
            self.tabs.setCurrentIndex(VIEWS.index(name))
        if self.workspace:
            self.menus.show_menu_of(self.workspace.current)
            scenario = self.workspace.desk.board.scenario
            self.setWindowTitle(f"{scenario.name.replace('[*]', '[*][*]')} – DispatchDesk")
            sizes = (count(len(scenario.buildings), "building"), count(len(scenario.sites), "site"))
            self._summary.setText(" · ".join((scenario.name, *sizes)))

    def _show_loading(self, loading: bool) -> None:
        self._progress.setVisible(loading)
        self._empty.setText(
            "Opening the scenario. The first time takes longer: its travel times are worked out."
            if loading
            else "No scenario is open. Use File ▸ Open scenario, or File ▸ Open sample."
        )

    def _close_workspace(self) -> None:
        if self.workspace:
            self.menus.show_menu_of(None)
            self.workspace.shut_down()
            self._body.removeWidget(self.workspace)
            self.workspace.deleteLater()
            self.workspace = None
