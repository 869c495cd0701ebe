"""What the main window knows about each of its tabs."""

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
    maps_changed = Signal()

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
        """An entry that asks for a file. `write` returns False if it finishes later."""

        def save(path: Path) -> None:
            try:
                if write(path) is not False:
                    self.inform(f"Saved {path}.")
            except DispatchDeskError as error:
                self.warn(str(error))

        kind = f"*{Path(name).suffix}"
        return Action(self, text, partial(ask_for_file, self, text.rstrip("…"), kind, save, name))

    def fill_menu(self, entries: Sequence[QAction | QMenu | None]) -> None:
        """None is a separator."""
        for entry in entries:
            if entry is None:
                self.menu.addSeparator()
            elif isinstance(entry, QMenu):
                self.menu.addMenu(entry)
            else:
                self.menu.addAction(entry)

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        """Go on at once, or once the user has agreed to lose what is not saved."""
        go_on()

    def shed(self) -> None:
        """Let go of memory that is not needed now. What it held must come back by itself."""

    def shut_down(self) -> None:
        """Stop every timer, thread and process."""
