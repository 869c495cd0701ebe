"""The views of one open scenario, and how they hand things to each other."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QSplitter, QStackedWidget

from dispatchdesk.dispatch.opening import Start
from dispatchdesk.gui.desk.view import DeskView
from dispatchdesk.gui.positions.view import PositionsView
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.trials.view import TrialsView
from dispatchdesk.gui.view import View

VIEWS = ("Desk", "Positions", "Trials")


class Workspace(QStackedWidget):
    """A view is built when it is first shown."""

    view_added = Signal(object)
    view_shown = Signal(str)

    def __init__(self, start: Start, speed: float, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self._start = start
        self.views: dict[str, View] = {}
        self._makers: dict[str, Callable[[], View]] = {
            "Desk": lambda: DeskView(self._start, speed, preferences),
            "Positions": lambda: PositionsView(lambda: self.desk.board),
            "Trials": self._make_trials,
        }

    @property
    def desk(self) -> DeskView:
        desk = self.view("Desk")
        assert isinstance(desk, DeskView)
        return desk

    @property
    def current(self) -> View:
        view = self.currentWidget()
        assert isinstance(view, View)
        return view

    def view(self, name: str) -> View:
        if name not in self.views:
            view = self.views[name] = self._makers[name]()
            for splitter in view.findChildren(QSplitter):
                splitter.restoreState(self._preferences.layout(splitter.objectName()))
            self.addWidget(view)
            self.view_added.emit(view)
        return self.views[name]

    def show_view(self, name: str) -> None:
        self.setCurrentWidget(self.view(name))
        self.current.setFocus()
        self.view_shown.emit(name)

    def restart_desk(self, start: Start) -> None:
        """Put another shift on the desk, in place of the present one."""
        other_map = start.scenario.tables_key != self._start.scenario.tables_key
        self._start = start
        old = self.views.pop("Desk")
        self.show_view("Desk")
        self._dispose(old)
        if other_map and "Positions" in self.views:
            self._dispose(self.views.pop("Positions"))  # it belongs to the desk's map

    def shut_down(self) -> None:
        while self.views:
            self._dispose(self.views.popitem()[1])

    def _make_trials(self) -> View:
        view = TrialsView(self._start.scenario)
        view.watch_wanted.connect(self.restart_desk)
        return view

    def _dispose(self, view: View) -> None:
        for splitter in view.findChildren(QSplitter):
            self._preferences.set_layout(splitter.objectName(), splitter.saveState())
        view.shut_down()
        self.removeWidget(view)
        view.deleteLater()
