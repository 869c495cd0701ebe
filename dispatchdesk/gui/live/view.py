"""The Desk view on real feeds."""

from collections.abc import Callable

from PySide6.QtWidgets import QMessageBox

from dispatchdesk.gui.desk.panels import ShiftPanels
from dispatchdesk.gui.desk.sound import Sounds
from dispatchdesk.gui.desk.toolbar import Toolbar
from dispatchdesk.gui.desk.view import DeskView
from dispatchdesk.gui.live.board import LiveBoard
from dispatchdesk.gui.live.feeds_panel import FeedsPanel
from dispatchdesk.gui.live.reality_bar import RealityBar
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.widgets.parts import Action
from dispatchdesk.live.opening import LiveStart


class LiveDesk(DeskView):
    board: LiveBoard

    def __init__(self, start: LiveStart, preferences: Preferences) -> None:
        super().__init__()
        self.board = board = LiveBoard(self, start)
        self.sounds = Sounds(board, preferences)
        self.toolbar = Toolbar(board, RealityBar(board), self.sounds)
        self.toolbar.finder.found.connect(self._raise_alarm)
        self.feeds = FeedsPanel(board)
        self.feeds.troubles_counted.connect(self._count_troubles)
        panels = ShiftPanels(board, "live", ("Feeds", self.feeds))
        show_feeds = Action(self, "Vehicles or feeds", self._turn_tab, "F8")
        entries = [*self.toolbar.entries, show_feeds, panels.strays.place, panels.strays.dismiss]
        self._assemble(self.toolbar, panels, entries)

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        """A slip of the hand must not leave the panels with nobody listening."""
        if self.board.shift.start.live.demo:
            go_on()
            return
        question = "Stop listening? Panels and phones get no answer until the desk is live again."
        cancel = QMessageBox.StandardButton.Cancel
        box = QMessageBox(QMessageBox.Icon.Question, "Live feeds", question, cancel, self)
        stop = box.addButton("Stop listening", QMessageBox.ButtonRole.DestructiveRole)
        stop.clicked.connect(lambda: go_on())  # noqa: PLW0108  (without Qt's argument)
        box.setDefaultButton(cancel)
        box.finished.connect(box.deleteLater)
        box.open()

    def _turn_tab(self) -> None:
        self.panels.tabs.setCurrentIndex(1 - self.panels.tabs.currentIndex())

    def _count_troubles(self, troubles: int) -> None:
        self.panels.tabs.setTabText(1, f"Feeds ▲ {troubles:,}" if troubles else "Feeds")
