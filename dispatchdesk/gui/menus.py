"""The menu bar. Between File and View stands the menu of the view in front."""

from functools import partial
from importlib.metadata import version
from pathlib import Path

from PySide6.QtCore import QObject, Qt, QUrl
from PySide6.QtGui import QAction, QDesktopServices
from PySide6.QtWidgets import QMainWindow, QMenu

from dispatchdesk.base.formats import Units, units, use_units
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.gui.crew_sheet import ask_for_crew_sheet
from dispatchdesk.gui.joining.joiner import Joiner
from dispatchdesk.gui.map.canvas import LAYER_TITLES, MapCanvas, zoom_actions
from dispatchdesk.gui.notices.failures import log_path
from dispatchdesk.gui.notices.old_shifts import OldShifts
from dispatchdesk.gui.services import WindowServices
from dispatchdesk.gui.theme import DARK, LIGHT, theme
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file
from dispatchdesk.gui.widgets.parts import Action, menu_text
from dispatchdesk.gui.workspace import VIEWS
from dispatchdesk.scenario.load import sample_names


class Menus(QObject):
    """Builds the File, View and Help menus, and shows the current view's menu among them."""

    def __init__(
        self, frame: QMainWindow, window: WindowServices, go_live: QAction, joiner: Joiner
    ) -> None:
        super().__init__(frame)
        self._frame, self._go_live, self._joiner = frame, go_live, joiner
        self._window, self._preferences = window, window.preferences
        self._front: QMenu | None = None
        bar = frame.menuBar()
        self.file, self.view, self.help = (bar.addMenu(t) for t in ("&File", "&View", "&Help"))
        self._fill_file()
        self._fill_view()
        self._fill_help()

    def show_menu_of(self, view: View | None) -> None:
        bar = self._frame.menuBar()
        if self._front:
            bar.removeAction(self._front.menuAction())
        self._front = view.menu if view else None
        if self._front:
            bar.insertMenu(self.view.menuAction(), self._front)

    def apply_layers(self) -> None:
        hidden = [title for title, action in self.layers.items() if not action.isChecked()]
        workspace = self._window.workspace
        for view in workspace.views.values() if workspace else ():
            for canvas in view.maps:
                canvas.hide_layers(hidden)

    def _fill_file(self) -> None:
        window, menu = self._window, self.file
        choose = partial(
            ask_for_file, self._frame, "Open scenario", "Scenarios (*.toml)", self._open
        )
        menu.addAction(Action(self, "New shift", window.new_shift))
        menu.addAction(self._go_live)
        menu.addAction(Action(self, "Join a desk…", self._joiner.ask))
        menu.addAction(Action(self, "Operators…", self._joiner.edit_operators))
        menu.addAction(Action(self, "New scenario…", window.new_scenario, "Ctrl+Shift+N"))
        menu.addAction(Action(self, "Open scenario…", choose, "Ctrl+O"))
        samples, self._recent = menu.addMenu("Open sample"), menu.addMenu("Open recent")
        for name in sample_names():
            samples.addAction(Action(self, name, partial(self._open, name)))
        play = partial(
            ask_for_file,
            self._frame,
            "Alarms or a history",
            TABLES,
            window.take_file,
        )
        menu.addAction(Action(self, "Play alarms from a file…", play))
        self.old_shifts = OldShifts(self._frame, window)
        menu.addAction(self.old_shifts.action)
        menu.aboutToShow.connect(self._fill_recent)
        menu.addSeparator()
        print_sheet = partial(ask_for_crew_sheet, self._frame, window)
        menu.addAction(Action(self, "Print a crew sheet…", print_sheet))
        save = partial(
            ask_for_file,
            self._frame,
            "Save picture",
            "PNG (*.png)",
            window.save_picture,
            "window.png",
        )
        menu.addAction(Action(self, "Save picture of the window…", save))
        menu.addSeparator()
        leave = Action(self, "Quit", self._frame.close, "Ctrl+Q")
        leave.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        menu.addAction(leave)

    def _fill_recent(self) -> None:
        self._recent.clear()
        for path in self._preferences.recent:
            self._recent.addAction(Action(self._recent, menu_text(path), partial(self._open, path)))
        self._recent.setEnabled(not self._recent.isEmpty())

    def _fill_view(self) -> None:
        menu = self.view
        for number, name in enumerate(VIEWS, 1):
            menu.addAction(
                Action(self, name, partial(self._window.show_view, name), f"Ctrl+{number}")
            )
        menu.addSeparator()
        menu.addActions(zoom_actions(self, self._maps))
        self.layers = {
            title: Action(
                self,
                title,
                partial(self._switch_layer, title),
                checked=self._preferences.flag(f"layers/{title}", True),
            )
            for title in LAYER_TITLES
        }
        menu.addMenu("Layers").addActions(list(self.layers.values()))
        menu.addSeparator()
        self.own_window = menu.addMenu("In its own window")
        menu.aboutToShow.connect(self._fill_own_window)
        menu.addSeparator()
        self.miles = Action(self, "Miles", self._use_miles, checked=units() is Units.MILES)
        menu.addAction(self.miles)
        self.light = Action(
            self, "Light theme", self._use_light, "Ctrl+T", checked=theme.colours is LIGHT
        )
        menu.addAction(self.light)

    def _fill_own_window(self) -> None:
        menu, workspace = self.own_window, self._window.workspace
        menu.clear()
        if workspace:
            detacher = workspace.detacher
            for title, is_out in sorted(detacher.choices().items()):
                move = partial(detacher.set_detached, title)
                menu.addAction(Action(menu, menu_text(title), move, checked=is_out))
        menu.setEnabled(not menu.isEmpty())

    def _fill_help(self) -> None:
        window, log = self._window, QUrl.fromLocalFile(log_path())
        about = f"DispatchDesk {version('dispatchdesk')}. Every menu entry shows its key."
        manual = Action(self, "Manual", window.show_manual, "F1")
        manual.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        self.help.addAction(manual)
        self.help.addAction(Action(self, "Glossary", partial(window.show_manual, "glossary")))
        self.help.addAction(Action(self, "Take the tour", window.start_tour))
        self.help.addSeparator()
        self.help.addAction(Action(self, "Show log file", lambda: QDesktopServices.openUrl(log)))
        self.help.addAction(Action(self, "About", lambda: window.notice.inform(about)))

    def _use_miles(self, miles: bool) -> None:
        use_units(Units.MILES if miles else Units.KILOMETRES)
        self._preferences.set("units", units().value)
        theme.changed.emit()  # whatever draws itself anew for a theme shows the new units too

    def _open(self, source: Path | str) -> None:
        self._window.load(ShiftOptions(str(source)))

    def _maps(self) -> list[MapCanvas]:
        workspace = self._window.workspace
        return workspace.current.maps if workspace else []

    def _switch_layer(self, title: str, shown: bool) -> None:
        self._preferences.set(f"layers/{title}", shown)
        self.apply_layers()

    def _use_light(self, light: bool) -> None:
        self._preferences.set("light", light)
        theme.use(LIGHT if light else DARK)
