"""The list of lost points, whose rows are as tall as their explanations need."""

from typing import Any

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QFontMetrics, QPainter
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate

from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.rows import Row, RowList

_TITLE_PX, _SIDE_PX, _GAP_PX = 19, 6, 3
_WRAPPED = Qt.TextFlag.TextWordWrap


class FindingList(RowList):
    """Lists a debrief's findings, wrapping each explanation over as many lines as it needs."""

    def __init__(self) -> None:
        super().__init__("Points lost", "None. Well done.")
        self.setItemDelegate(_WrappingPainter(self))
        self.setUniformItemSizes(False)
        self.setWordWrap(True)  # so that the rows are measured again when the width changes
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)


class _WrappingPainter(QStyledItemDelegate):
    def __init__(self, rows: RowList) -> None:
        super().__init__(rows)
        self._list, self._small = rows, font(12)

    def sizeHint(self, option: Any, index: Any) -> QSize:
        room = QRect(0, 0, self._list.viewport().width() - 2 * _SIDE_PX, 0)
        detail = self._list.rows[index.row()].detail
        needed = QFontMetrics(self._small).boundingRect(room, _WRAPPED, detail)
        return QSize(40, _TITLE_PX + needed.height() + 2 * _GAP_PX)

    def paint(self, painter: QPainter, option: Any, index: Any) -> None:
        row: Row = self._list.rows[index.row()]
        box = QRect(option.rect)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, theme.colour("chosen"))
        if row.urgent:
            painter.fillRect(box, theme.colour("alarm", 0.2))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.fillRect(box.x(), box.y(), 2, box.height(), theme.colour("accent"))
        box.adjust(_SIDE_PX, _GAP_PX, -_SIDE_PX, 0)
        painter.setFont(font(13, bold=True))
        painter.setPen(theme.colour(row.value_role))
        painter.drawText(box, Qt.AlignmentFlag.AlignRight, row.value)
        room_px = box.width() - painter.fontMetrics().horizontalAdvance(row.value) - _SIDE_PX
        painter.setFont(font(13))
        painter.setPen(theme.colour("text"))
        title = painter.fontMetrics().elidedText(row.title, Qt.TextElideMode.ElideRight, room_px)
        painter.drawText(box, Qt.AlignmentFlag.AlignLeft, title)
        painter.setFont(self._small)
        painter.setPen(theme.colour("muted"))
        painter.drawText(box.adjusted(0, _TITLE_PX, 0, 0), _WRAPPED, row.detail)
