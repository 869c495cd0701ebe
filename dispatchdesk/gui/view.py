"""What the main window knows about each of its tabs."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from dispatchdesk.gui.map.canvas import MapCanvas


class View(QWidget):
    told = Signal(str)
    """A passing message for the user."""
    warned = Signal(str)
    """A message that stays."""

    def __init__(self, menu_title: str) -> None:
        super().__init__()
        self.menu = QMenu(menu_title, self)
        self.maps: list[MapCanvas] = []

    def fill_menu(self, entries: Sequence[QAction | QMenu | None]) -> None:
        """None is a separator."""
        for entry in entries:
            if entry is None:
                self.menu.addSeparator()
            elif isinstance(entry, QMenu):
                self.menu.addMenu(entry)
            else:
                self.menu.addAction(entry)

    def shut_down(self) -> None:
        """Stop every timer, thread and process."""
