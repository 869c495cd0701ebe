"""What the main window offers to its menus and its header, which must not import it."""

from pathlib import Path
from typing import Protocol

from PySide6.QtWidgets import QDialog

from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.gui.loader import Loader
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.widgets.notice import Notice
from dispatchdesk.gui.workspace import Workspace


class WindowServices(Protocol):
    """The parts of the main window that menus and notices may use."""

    preferences: Preferences
    workspace: Workspace | None
    notice: Notice
    loader: Loader

    def load(self, options: ShiftOptions, /) -> None: ...
    def new_shift(self) -> None: ...
    def new_scenario(self) -> QDialog: ...
    def take_file(self, path: Path) -> None: ...
    def show_view(self, name: str) -> None: ...
    def show_manual(self, page: str = "") -> None: ...
    def start_tour(self) -> None: ...
    def save_picture(self, path: Path) -> None: ...
