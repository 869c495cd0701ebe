"""Keeps the second half of a double click from doing a second thing."""

from PySide6.QtCore import QEvent, QObject, QPointF
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget

from dispatchdesk.gui.widgets.rows import RowList

_SAME_SPOT_PX = 12
_PRESSES = (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)


class ClickGuard(QObject):
    """Ignores a mouse press that closely follows another at the same spot, on the buttons and lists
    that it watches. A double click on a single list row still gets through.
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._at, self._when_ms = QPointF(), -1_000_000
        self._row: object = None
        self._dropping = False

    def watch(self, *panels: QWidget) -> None:
        for panel in panels:
            for button in panel.findChildren(QAbstractButton):
                button.installEventFilter(self)
            for rows in panel.findChildren(RowList):
                rows.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        if event.type() in _PRESSES:
            soon = 0 <= event.timestamp() - self._when_ms < QApplication.doubleClickInterval()
            near = (event.globalPosition() - self._at).manhattanLength() <= _SAME_SPOT_PX
            double, row = event.type() == _PRESSES[1], _row_at(watched, event)
            same_row = double and row is not None and row == self._row
            self._dropping = (double or (soon and near)) and not same_row
            self._at, self._when_ms, self._row = event.globalPosition(), event.timestamp(), row
            return self._dropping
        return self._dropping and event.type() == QEvent.Type.MouseButtonRelease


def _row_at(viewport: QObject, event: QMouseEvent) -> tuple[RowList, object] | None:
    if isinstance(rows := viewport.parent(), RowList):
        index = rows.indexAt(event.position().toPoint())
        return (rows, rows.rows[index.row()].key) if index.isValid() else None
    return None
