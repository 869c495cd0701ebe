"""Moving a map or a panel to a window of its own, as for a second monitor, and back.

A view has nothing to do for this. Its maps and its panels with a heading are found, and each is
known by its heading.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent
from PySide6.QtWidgets import QAbstractScrollArea, QLabel, QSplitter, QTabWidget, QWidget

from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, row

MAP = "Map"
COLUMN = "column"
"""The name of a scroll area that holds several panels, each of which is detached by itself."""


def panels_of(root: QWidget) -> dict[str, QWidget]:
    """Return the maps and panels in a widget by title. Repeated titles are numbered."""
    uses: Counter[str] = Counter()
    found = {}
    for title, panel in _titled(root):
        uses[title] += 1
        found[title if uses[title] == 1 else f"{title} {uses[title]}"] = panel
    return found


def _titled(parent: QWidget) -> Iterator[tuple[str, QWidget]]:
    for child in parent.children():
        if isinstance(child, _Vacancy):
            yield child.title, child.frame.panel
        elif not isinstance(child, QWidget) or child.isWindow():
            continue
        elif child.accessibleName() == MAP and isinstance(child, QAbstractScrollArea):
            yield MAP, child
        elif title := _title(child):
            yield title, child
        else:
            yield from _titled(child)


def _title(widget: QWidget) -> str:
    """Return the heading of a detachable panel or scroll area, or "" for any other widget. A panel
    that holds a map is not detachable.
    """
    areas = widget.findChildren(QAbstractScrollArea)
    scrolls = widget.inherits("QScrollArea") and widget.objectName() != COLUMN
    if not (widget.objectName() == "panel" or scrolls):
        return ""
    if any(area.accessibleName() == MAP for area in areas):
        return ""
    heading = widget.findChild(QLabel, "heading")
    return heading.text().capitalize() if heading else ""


def _exchange(old: QWidget, new: QWidget) -> None:
    """Put `new` where `old` is in its splitter, its tabs or its layout. The caller then
    gives `old` another parent."""
    parent = old.parentWidget()
    assert parent
    if isinstance(parent, QSplitter):
        new.setSizePolicy(old.sizePolicy())
        parent.insertWidget(parent.indexOf(old), new)
    elif isinstance(tabs := parent.parentWidget(), QTabWidget) and tabs.indexOf(old) >= 0:
        index = tabs.indexOf(old)
        tabs.insertTab(index, new, tabs.tabText(index))
        tabs.removeTab(index + 1)
        tabs.setTabVisible(index, not isinstance(new, _Vacancy))
    elif layout := parent.layout():
        new.setParent(parent)
        layout.replaceWidget(old, new)


def _was_hidden(widget: QWidget) -> bool:
    """Return whether the widget was hidden explicitly, and not just by being on a back tab."""
    parent = widget.parentWidget()
    on_a_tab = parent is not None and parent.inherits("QStackedWidget")
    explicit = widget.testAttribute(Qt.WidgetAttribute.WA_WState_ExplicitShowHide)
    return widget.isHidden() and explicit and not on_a_tab


class _Frame(Panel):
    """The window of a panel."""

    closed = Signal()

    def __init__(self, vacancy: QWidget, panel: QWidget, title: str) -> None:
        super().__init__()
        self.setParent(vacancy, Qt.WindowType.Window)
        self.setWindowTitle(f"{title} – DispatchDesk")
        self.panel, caption = panel, ElidedLabel("small")
        caption.setText(title)
        back = Action(
            self, "Put back", self.close, icon="dock-window", hint="Back to the main window"
        )
        self._back = button(back)
        self._back.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # or Space would press it, and not pause
        self._column = column(Panel(row(6, caption, self._back, margin=2), "header"), gap=0)
        self._column.setAlignment(self._column.itemAt(0).widget(), Qt.AlignmentFlag.AlignTop)  # type: ignore[union-attr,arg-type]
        self.setLayout(self._column)

    def take_panel(self) -> None:
        self._column.addWidget(self.panel, 1)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.accept()
        self.closed.emit()


class _Vacancy(QWidget):
    """A placeholder for a detached panel. It owns the panel's window, so that the window is deleted
    with the view.
    """

    def __init__(self, panel: QWidget, title: str, caption: str) -> None:
        super().__init__()
        self.title, self.frame = title, _Frame(self, panel, caption)
        self.sizes: list[tuple[QSplitter, list[int]]] = []


class Detacher(QObject):
    """Moves the panels of one view out and back, and remembers which are out, and where."""

    changed = Signal()
    """Emitted after `set_detached` has moved a panel out or back."""

    def __init__(
        self,
        view: QWidget,
        name: str,
        preferences: Preferences,
        actions_for: Callable[[QWidget], Sequence[QAction]],
    ) -> None:
        """`actions_for` gives the actions whose keys are to work in a panel's window."""
        super().__init__(view)
        self._view, self._name, self._preferences = view, name, preferences
        self._actions_for = actions_for
        self._emptied: dict[QWidget, list[QWidget]] = {}

    def choices(self) -> dict[str, bool]:
        """The titles of the panels that can be seen or are out, and whether each is out."""
        out = self._vacancies()
        return {
            title: title in out
            for title, panel in panels_of(self._view).items()
            if title in out or panel.isVisibleTo(self._view)
        }

    def set_detached(self, title: str, detached: bool) -> None:
        if detached and title not in self._vacancies():
            self._detach(title, panels_of(self._view)[title])
        elif not detached and title in self._vacancies():
            self._put_back(title)
        self._preferences.set(self._key(title), detached)
        self.changed.emit()

    def restore(self) -> None:
        """Move out the panels that were out when the view was last used."""
        for title, is_out in self.choices().items():
            if not is_out and self._preferences.flag(self._key(title), False):
                self._detach(title, panels_of(self._view)[title])

    def put_away(self) -> None:
        """Put every panel back before the view is closed, but remember it as detached."""
        for title in self._vacancies():
            self._put_back(title)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.ShowToParent, QEvent.Type.HideToParent):
            self._fold_empty_columns()
        return False

    def _key(self, title: str) -> str:
        return f"detached/{self._name}/{title}"

    def _vacancies(self) -> dict[str, _Vacancy]:
        return {v.frame.accessibleName(): v for v in self._view.findChildren(_Vacancy)}

    def _detach(self, title: str, panel: QWidget) -> None:
        vacancy = _Vacancy(panel, title.rstrip("0123456789 "), f"{self._name}: {title}")
        size, hidden, frame = panel.size(), _was_hidden(panel), vacancy.frame
        # Only the splitters around it: any other may be gone by the time it comes back.
        around = (each for each in self._view.findChildren(QSplitter) if each.isAncestorOf(panel))
        vacancy.sizes = [(each, each.sizes()) for each in around]
        frame.setAccessibleName(title)
        _exchange(panel, vacancy)
        vacancy.hide()
        frame.take_panel()
        panel.setVisible(not hidden)
        frame.addActions(list(self._actions_for(panel)))
        frame.closed.connect(lambda: self.set_detached(title, False))
        if not frame.restoreGeometry(self._preferences.layout(self._key(title))):
            frame.resize(max(size.width(), 320), max(size.height(), 280) + 30)
            if others := [s for s in frame.screen().virtualSiblings() if s != self._view.screen()]:
                frame.move(others[0].availableGeometry().center() - frame.rect().center())
        frame.show()
        panel.setFocus()
        self._watch_column(vacancy)

    def _put_back(self, title: str) -> None:
        vacancy = self._vacancies()[title]
        panel = vacancy.frame.panel
        self._preferences.set_layout(self._key(title), vacancy.frame.saveGeometry())
        hidden = _was_hidden(panel)
        vacancy.frame.hide()
        _exchange(vacancy, panel)
        if not panel.parentWidget().inherits("QStackedWidget"):  # type: ignore[union-attr]
            panel.setVisible(not hidden)
        vacancy.setParent(self._view.window())  # out of the view, but alive while its window closes
        vacancy.deleteLater()
        self._fold_empty_columns()
        for splitter, sizes in vacancy.sizes:
            if all(sizes):
                splitter.setSizes(sizes)

    def _watch_column(self, vacancy: QWidget) -> None:
        """Hide the splitter section around the vacancy whenever it has no panel to show."""
        part = vacancy
        while (parent := part.parentWidget()) and not isinstance(parent, QSplitter):
            part = parent
        if parent and part is not vacancy and part not in self._emptied:
            self._emptied[part] = panels = list(panels_of(part).values())
            part.destroyed.connect(lambda: self._emptied.pop(part, None))
            for panel in panels:
                panel.installEventFilter(self)
        self._fold_empty_columns()

    def _fold_empty_columns(self) -> None:
        for part, panels in self._emptied.items():
            part.setVisible(any(part.isAncestorOf(p) and not _was_hidden(p) for p in panels))
