"""The base class of the main window's tabs."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.messages import MessageSource
from dispatchdesk.gui.widgets.dialogs import ask_for_file
from dispatchdesk.gui.widgets.parts import Action, column


class View(QWidget, MessageSource):
    """The base class of the main window's tabs. Each has its own menu and may have maps."""

    maps_changed = Signal()
    """Emitted when `show_maps` has replaced the view's list of maps."""

    def __init__(self, menu_title: str) -> None:
        super().__init__()
        self.menu = QMenu(menu_title, self)
        self.maps: list[MapCanvas] = []

    def show_maps(self, *maps: MapCanvas) -> None:
        """Name the maps that the View menu acts on from now on."""
        self.maps = list(maps)
        self.maps_changed.emit()

    def fill(self, toolbar: QWidget | None, body: QWidget) -> None:
        layout = column(toolbar or 3, body, gap=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def saving(self, text: str, name: str, write: Callable[[Path], object]) -> Action:
        """Return an action that asks where to save, suggesting `name`, and calls `write`. The
        action reports success unless `write` returns False, as it does if it finishes later.
        """

        def save(path: Path) -> None:
            try:
                if write(path) is not False:
                    self.inform(f"Saved {path}.")
            except DispatchDeskError as error:
                self.warn(str(error))

        kind = f"*{Path(name).suffix}"
        return Action(self, text, partial(ask_for_file, self, text.rstrip("…"), kind, save, name))

    def fill_menu(self, entries: Sequence[QAction | QMenu | None]) -> None:
        """Add the entries to the view's menu. None adds a separator."""
        for entry in entries:
            if entry is None:
                self.menu.addSeparator()
            elif isinstance(entry, QMenu):
                self.menu.addMenu(entry)
            else:
                self.menu.addAction(entry)

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        """Call `go_on` at once, or after the user agrees to discard unsaved changes."""
        go_on()

    def take_table(self, path: Path) -> bool:
        """Use a table that was dropped on the window, and return whether this view has a use."""
        return False

    def shed(self) -> None:
        """Free memory that is not in use. The view must reload what it drops when needed."""

    def shut_down(self) -> None:
        """Stop every timer, thread and process."""
