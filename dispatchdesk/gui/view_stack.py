"""A stack of views, each with its saved layout, its tooltips and its detached panels."""

import gc
from collections.abc import Callable
from functools import partial
from typing import cast

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSplitter, QStackedWidget, QWidget

from dispatchdesk.base.memory import return_free_memory
from dispatchdesk.gui.help.glossary import Explainer
from dispatchdesk.gui.map.canvas import MapCanvas, zoom_actions
from dispatchdesk.gui.messages import MessageSource
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets.detaching import Detacher, panels_of
from dispatchdesk.gui.widgets.finder import Finder
from dispatchdesk.scenario.place_search import FoundPlace

_SHED_MS = 600_000
_DELETED_MS = 100
"""The wait before collecting garbage, which lets Qt delete discarded widgets first."""


class ViewStack(QStackedWidget, MessageSource):
    """Holds views by name, and looks after what all views share. It does not build any."""

    view_added = Signal(object)
    """Emitted with each `View` once it has been built."""
    rearranged = Signal()
    """Emitted when a map or a panel appears, disappears or moves to another window."""

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences, self._explainer = preferences, Explainer(self)
        self.views: dict[str, View] = {}
        self._detachers: dict[View, Detacher] = {}
        shedding = QTimer(self, interval=_SHED_MS)
        shedding.timeout.connect(self.shed)
        shedding.start()

    @property
    def current(self) -> View:
        return cast("View", self.currentWidget())

    @property
    def detacher(self) -> Detacher:
        """The `Detacher` of the current view."""
        return self._detachers[self.current]

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        unless_any_unsaved(list(self.views.values()), go_on)

    def shed(self) -> None:
        """Have every view free unused memory, since a desk may run for months."""
        for view in self.views.values():
            view.shed()
        QTimer.singleShot(_DELETED_MS, self, _collect)

    def shut_down(self) -> None:
        while self.views:
            self._dispose(self.views.popitem()[1])

    def _add(self, name: str, view: View) -> None:
        self.views[name] = view
        for splitter in view.findChildren(QSplitter):
            splitter.restoreState(self._preferences.layout(splitter.objectName()))
        self.addWidget(view)
        self._detachers[view] = Detacher(view, name, self._preferences, partial(_actions_for, view))
        self._detachers[view].changed.connect(self.rearranged)
        view.maps_changed.connect(self._settle_soon)
        for finder in view.findChildren(Finder):
            finder.place_found.connect(partial(_go_to, view))
        self.view_added.emit(view)

    def _settle_soon(self) -> None:
        QTimer.singleShot(0, self, self._settle)

    def _settle(self) -> None:
        """Attach tooltips and detaching to the current view's widgets, which may have changed."""
        if (view := self.current) not in self._detachers:
            return
        self._explainer.watch(view)
        for canvas in view.maps:
            canvas.detach_wanted.connect(self._switch_map, Qt.ConnectionType.UniqueConnection)
        self._detachers[view].restore()
        self.rearranged.emit()

    def _switch_map(self) -> None:
        for view, detacher in self._detachers.items():
            for title, panel in panels_of(view).items():
                if panel is self.sender():
                    detacher.set_detached(title, not detacher.choices()[title])
                    return

    def _remember_layout(self, view: View) -> None:
        if detacher := self._detachers.pop(view, None):
            detacher.put_away()
            for splitter in view.findChildren(QSplitter):
                self._preferences.set_layout(splitter.objectName(), splitter.saveState())

    def _dispose(self, view: View) -> None:
        self._remember_layout(view)
        view.shut_down()
        self.removeWidget(view)
        view.deleteLater()


def _collect() -> None:
    gc.collect()
    return_free_memory()


def unless_any_unsaved(views: list[View], go_on: Callable[[], object]) -> None:
    for view in views:
        go_on = partial(view.unless_unsaved, go_on)
    go_on()


def _actions_for(view: View, panel: QWidget) -> list[QAction]:
    """Return the actions whose shortcuts must work in a detached panel's window."""
    zooming = zoom_actions(panel.window(), lambda: [panel]) if isinstance(panel, MapCanvas) else []
    return [view.menu.menuAction(), *zooming]


def _go_to(view: View, place: FoundPlace) -> None:
    for canvas in view.maps:
        canvas.go_to(place)
        canvas.setFocus()
