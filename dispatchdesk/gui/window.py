"""The main window. It only assembles the views, and opens scenarios."""

import gc
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QIcon
from PySide6.QtWidgets import QDialog, QMainWindow, QStackedWidget, QTabBar, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import shipped
from dispatchdesk.base.formats import count
from dispatchdesk.client.mode import SIMULATION
from dispatchdesk.dispatch.simulation.setup import ShiftOptions, ShiftSetup
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.desk.open_alarms import OpenAlarms
from dispatchdesk.gui.file_drop import DropTarget, FileKind, kind_of
from dispatchdesk.gui.help.tour import TABS, Tour
from dispatchdesk.gui.joining.joiner import Joiner
from dispatchdesk.gui.live.switch import LiveSwitch
from dispatchdesk.gui.loader import Loader
from dispatchdesk.gui.menus import Menus
from dispatchdesk.gui.notices.next_step import NextStep, Then
from dispatchdesk.gui.notices.resume_offer import offer_to_resume
from dispatchdesk.gui.notices.times_notice import OptimisticTimesNotice
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.screenshot import save_picture
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets.detaching import panels_of
from dispatchdesk.gui.widgets.notice import Notice
from dispatchdesk.gui.widgets.parts import (
    Action,
    ElidedLabel,
    Panel,
    column,
    label,
    quietly,
    row,
)
from dispatchdesk.gui.workspace import VIEWS, Workspace
from dispatchdesk.shifts.resume import resume, setup_from_start
from dispatchdesk.shifts.storage.format import Header
from dispatchdesk.shifts.storage.locks import SUFFIX
from dispatchdesk.training.drills.loading import prepare_drill

if TYPE_CHECKING:
    from dispatchdesk.gui.help.manual import Manual
    from dispatchdesk.gui.scenario.new_dialog import NewScenarioDialog

_TITLE_BAR_PX = 30


class MainWindow(QMainWindow):
    """The application's window: tabs, menus and notices around the open scenario's workspace."""

    opened = Signal()
    """Emitted when a scenario has been opened in a new workspace."""

    def __init__(self, preferences: Preferences, speed: float = 60) -> None:
        super().__init__()
        self.preferences, self._speed = preferences, speed
        self.workspace: Workspace | None = None
        self.notice, self._summary = Notice(), ElidedLabel("muted", Qt.AlignmentFlag.AlignRight)
        self.question = Notice()
        self.manual: Manual | None = None
        self.tabs = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        for name in VIEWS:
            self.tabs.addTab(name)
        self.tabs.setEnabled(False)
        self.tabs.currentChanged.connect(lambda index: self.show_view(VIEWS[index]))

        self.loader = Loader(self.notice)
        self.loader.task.running_changed.connect(self._show_loading)
        self.joiner = Joiner(self, self, self._show_joined)
        self.live_switch = LiveSwitch(self, self._put_on_desk, self.joiner)

        self._empty = label(role="muted", wrap=True)
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body = QStackedWidget()
        self._body.addWidget(self._empty)
        self.open_alarms = OpenAlarms(self._hidden_desk)
        self.open_alarms.clicked.connect(lambda: self.show_view("Desk"))
        status = (self.open_alarms, self._summary, 10, self.loader, self.live_switch)
        header = Panel(row(4, self.tabs, *status, 6), "header")
        layout = column(header, self.question, self._body, gap=0)
        layout.setStretch(2, 1)
        self.setCentralWidget(Panel(layout, "header"))
        self.notice.float_over(self._map_in_sight, layout)
        self.tour, self.tour_offer = Tour(self, self._part_in_sight), Notice()
        layout.insertWidget(2, self.tour_offer)
        self.times_notice = OptimisticTimesNotice()
        self.times_notice.upgraded.connect(self._use_upgraded)
        self.times_notice.failed.connect(self.notice.warn)
        layout.insertWidget(2, self.times_notice)
        self.next_step = NextStep(self.load)
        layout.insertWidget(2, self.next_step)
        self.menus = Menus(self, self, self.live_switch.action, self.joiner)
        DropTarget(self, self.take_file)
        self._show_loading(False)
        self.setWindowTitle("DispatchDesk")
        self.setWindowIcon(QIcon(str(shipped("resources") / "icon.svg")))
        if not self.restoreGeometry(preferences.layout("window")):
            self.resize(1366, 768)

    def show_on_screen(self) -> None:
        """Show the window, maximised if it would not fit on the screen with its title bar."""
        room = self.screen().availableSize()
        if self.width() > room.width() or self.height() + _TITLE_BAR_PX > room.height():
            self.showMaximized()
        else:
            self.show()

    def load(self, options: ShiftOptions, then: Then | None = None) -> None:
        """Load in the background. The present shift goes on until the new one is ready."""

        def done(start: ShiftSetup) -> None:
            if Path(options.source).is_file():
                self.preferences.remember(Path(options.source))
            self._unless_unsaved(lambda: self._begin(start, None, then))

        self.loader.load("Opening", done, ShiftOptions.prepare, options)

    def new_shift(self) -> None:
        """Start a new shift on the desk's scenario, read again from its file."""
        self.notice.hide()
        source = self.workspace.scenario.source if self.workspace else "town"
        if self.workspace and self.workspace.joined:  # every view has that shift's scenario
            options = ShiftOptions("town" if source.endswith(SUFFIX) else source)
            self._unless_unsaved(lambda: self._leave_for(options))
        elif Path(source).suffix in ("", ".toml"):
            self.loader.load("Opening", self._put_on_desk, ShiftOptions(source).prepare)
        else:
            self.loader.load("Opening", self._put_on_desk, setup_from_start, Path(source))

    def new_scenario(self) -> "NewScenarioDialog":
        from dispatchdesk.gui.scenario.new_dialog import NewScenarioDialog

        if not (
            dialog := next((d for d in self.findChildren(NewScenarioDialog) if d.isVisible()), None)
        ):
            dialog = NewScenarioDialog(self, self.preferences)
            dialog.created.connect(self.next_step.open_new)
            dialog.show()
        return dialog

    def take_file(self, path: Path) -> None:
        """Open a file according to its kind. A table goes to the New scenario dialog if one is
        being created or none is open, else to a view that takes it, and else is played as alarms.
        """
        kind, making = (
            kind_of(path),
            any(
                d.isVisible() and d.isWindow() and not d.isModal()
                for d in self.findChildren(QDialog)
            ),
        )
        if kind is FileKind.SCENARIO:
            self.load(ShiftOptions(str(path)))
        elif kind is FileKind.SHIFT:
            (self.workspace or self).open_replay(path)
        elif kind is FileKind.DRILL:
            self.loader.load("Opening", self._put_on_desk, prepare_drill, path, True)
        elif kind is FileKind.MAP or making or not self.workspace:
            self.new_scenario().take_file(path)
        elif not self.workspace.current.take_table(path):
            from dispatchdesk.gui.importing.play_alarms import play_alarms

            play_alarms(self.loader, self.workspace.scenario, path, self._put_on_desk)

    def open_replay(self, path: Path) -> None:
        """Open a shift file on its own scenario. No shift begins until the desk is shown."""
        self.loader.load("Opening", lambda start: self.begin(start, path), setup_from_start, path)

    def offer_to_resume(self) -> None:
        offer_to_resume(self.question, self._resume)

    def offer_tour(self) -> None:
        """Offer the tour, once ever, if the next scenario opens on a simulated desk."""
        self.opened.connect(self._offer_tour, Qt.ConnectionType.SingleShotConnection)

    def _offer_tour(self) -> None:
        workspace = self.workspace
        on_desk = workspace and workspace.current is workspace.views.get("Desk")
        if not workspace or not on_desk or not workspace.mode.sandbox:
            return
        if not self.preferences.flag("tour_offered", False):
            self.preferences.set("tour_offered", True)
            self.tour_offer.offer(
                "New to DispatchDesk? A tour of the desk takes a minute. It is also under Help.",
                Action(self, "Take the tour", self.start_tour),
            )

    def start_tour(self) -> None:
        self.tour_offer.hide()
        if self.workspace is None:
            self.notice.inform(
                "The tour shows the desk. Open a scenario first: File ▸ Open sample."
            )
        elif self.workspace.mode.real_alarms:
            self.notice.inform("The tour has you raise an alarm, so it is not for a live shift.")
        else:
            self.show_view("Desk")
            self.tour.go_to(0)

    def show_manual(self, page: str = "") -> None:
        """Open the manual at `page`, or by default at the page for the current view."""
        from dispatchdesk.gui.help.manual import PAGE_OF_VIEW, Manual

        self.manual = self.manual or Manual(self)
        view = VIEWS[self.tabs.currentIndex()] if self.workspace else ""
        self.manual.open(page or PAGE_OF_VIEW.get(view, "window"))

    def _hidden_desk(self) -> RunningShiftModel | None:
        workspace = self.workspace
        if workspace and "Desk" in workspace.views and workspace.current is not workspace.desk:
            return workspace.desk.shift_model
        return None

    def _map_in_sight(self) -> QWidget | None:
        maps = self.workspace.current.maps if self.workspace and self.workspace.views else []
        return next((each for each in maps if each.isVisible() and each.window() is self), None)

    def _part_in_sight(self, title: str) -> QWidget | None:
        if title == TABS or self.workspace is None:
            return self.tabs
        part = panels_of(self.workspace.current).get(title)
        return part if part and part.isVisible() and part.window() is self else None

    def _resume(self, path: Path, header: Header) -> None:
        if header.live:
            self.live_switch.resume(path, header.live)
        else:
            self.loader.load("Resuming", self._put_on_desk, resume, path)

    def begin(self, start: ShiftSetup, replay: Path | None = None) -> None:
        self._unless_unsaved(lambda: self._begin(start, replay))

    def _use_upgraded(self, path: Path) -> None:
        if self.workspace and self.workspace.mode.real_alarms:
            self._follow_saved_scenario(path)
        elif self.workspace and not self.workspace.mode.sandbox:
            self.notice.inform(
                f"{path.name} now has typical times. They hold when it is next opened."
            )
        else:
            self.load(ShiftOptions(str(path)))

    def _follow_saved_scenario(self, path: Path) -> None:
        workspace = self.workspace
        if (
            workspace
            and workspace.mode.real_alarms
            and workspace.scenario.source == str(path.resolve())
        ):
            self.notice.inform(f"{path.name} is saved. The live desk will offer the change.")
        else:
            self.next_step.offer_to_reopen(path)

    def _put_on_desk(self, start: ShiftSetup) -> None:
        if self.workspace:
            self.workspace.restart_desk(start)
            return
        try:
            self.begin(start)
        except InputError as error:
            self._close_workspace()
            self.notice.warn(str(error))

    def _leave_for(self, options: ShiftOptions) -> None:
        self._close_workspace()
        self.load(options)

    def _show_joined(self, start: ShiftSetup | None) -> None:
        if start:
            self._begin(start, None)
        else:
            self._close_workspace()
            self.notice.hide()
            self._empty.clear()

    def _unless_unsaved(self, go_on: Callable[[], object]) -> None:
        if self.workspace:
            self.workspace.unless_unsaved(go_on)
        else:
            go_on()

    def _begin(self, start: ShiftSetup, replay: Path | None, then: Then | None = None) -> None:
        if self.workspace:  # Qt deletes it later, and only then is it garbage
            self.workspace.destroyed.connect(lambda: QTimer.singleShot(0, _collect_frozen_garbage))
        self._close_workspace()
        scenario = start.scenario
        self.workspace = Workspace(start, self._speed, self.preferences)
        self.workspace.view_added.connect(self._adopt)
        self.workspace.view_shown.connect(self._mark_view)
        self._body.setCurrentIndex(self._body.addWidget(self.workspace))
        self.tabs.setEnabled(True)
        self.workspace.open_wanted.connect(self.take_file)
        self.workspace.scenario_saved.connect(self._follow_saved_scenario)
        self.workspace.new_shift_wanted.connect(self.new_shift)
        self.workspace.login_wanted.connect(self.joiner.log_in_again)
        self.workspace.rearranged.connect(self.notice.place)
        self.workspace.message.connect(self.notice.show_message)
        if replay:
            self.workspace.open_replay(replay)
        else:
            self.show_view("Desk")
        self.notice.hide()
        if scenario.warnings:
            self.notice.warn("\n".join(scenario.warnings))
        if then:
            then(self.workspace)
        # Walking all that has been loaded by now would stall the map for a tenth of a second.
        gc.freeze()
        self.opened.emit()

    def show_view(self, name: str) -> None:
        if self.workspace:
            self.workspace.show_view(name)

    def save_picture(self, path: Path) -> None:
        save_picture(self, self.workspace.current.maps if self.workspace else [], path)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        self._unless_unsaved(self.shut_down)
        event.setAccepted(self.workspace is None)

    def shut_down(self) -> None:
        """Close without a question."""
        self.loader.task.cancel()
        self.joiner.close_dialog()
        if self.manual:
            self.manual.close()
        for dialog in self.findChildren(QDialog):
            if not dialog.isModal() or dialog.findChild(Task):
                dialog.reject()
        self.preferences.set_layout("window", self.saveGeometry())
        self._close_workspace()
        QTimer.singleShot(0, self, self._close_if_shown)  # after a question, nothing is closing it

    def _close_if_shown(self) -> None:
        if self.isVisible():
            self.close()

    def _adopt(self, view: View) -> None:
        view.message.connect(self.notice.show_message)
        view.maps_changed.connect(self.menus.apply_layers)
        self.menus.apply_layers()

    def _mark_view(self, name: str) -> None:
        self.notice.drop_passing()
        if name == "Desk" and self.workspace and self.workspace.running_drill:
            self.notice.hide()  # it would cover alarms
        if name != "Desk":
            self.tour.end()
        with quietly(self.tabs):
            self.tabs.setCurrentIndex(VIEWS.index(name))
        if self.workspace:
            self.menus.show_menu_of(self.workspace.current)
            self.live_switch.show_mode(self.workspace.mode)
            scenario = self.workspace.scenario
            login = self.workspace.desk.shift_model.login if self.workspace.joined else None
            who = f"{login.name} ({login.access.value}) – " if login and login.name else ""
            self.setWindowTitle(f"{who}{scenario.name} – DispatchDesk".replace("[*]", "[*][*]"))
            listed = {"building": scenario.buildings, "site": scenario.sites}
            sizes = (count(len(each) - len(each.retired), noun) for noun, each in listed.items())
            times = f"{scenario.settings.driving.kind} driving times"
            self._summary.setText(" · ".join((scenario.name, *sizes, times)))
            self.times_notice.show_for(scenario)

    def _show_loading(self, loading: bool) -> None:
        self._summary.setHidden(loading)
        self._empty.setText(
            "Opening the scenario. The first time takes longer: its travel times are worked out."
            if loading
            else "No scenario is open. Use File ▸ New scenario or Open sample, or drop a file here."
        )

    def _close_workspace(self) -> None:
        if self.workspace:
            gc.unfreeze()
            self.tour.end()
            self.next_step.hide()
            self.times_notice.show_for(None)
            self.menus.show_menu_of(None)
            self.workspace.shut_down()
            self._body.removeWidget(self.workspace)
            self.workspace.deleteLater()
            self.workspace = None
            self._summary.setText("")
            self.live_switch.show_mode(SIMULATION)


def _collect_frozen_garbage() -> None:
    """Collect the objects that `gc.freeze` exempted, so that closed scenarios are freed."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()
