"""The drills of a course as a grid of cards."""

from typing import Any

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate

from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.rows import Row, RowList

_LEAST_WIDTH_PX, _HEIGHT_PX, _GAP_PX, _SIDE_PX = 250, 160, 6, 14
_SCROLL_BAR_PX = 14
_TEXT_LINES = 3


class DrillCards(RowList):
    """Shows each row as a card: `lead` above its title, `detail` below, and `value` at its foot."""

    def __init__(self) -> None:
        super().__init__("Drills")
        self.setItemDelegate(_CardPainter(self))
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setGridSize(QSize(_LEAST_WIDTH_PX, _HEIGHT_PX))

    def resizeEvent(self, event: QResizeEvent) -> None:
        room_px = max(self.width() - _SCROLL_BAR_PX, _LEAST_WIDTH_PX)
        self.setGridSize(QSize(room_px // min(room_px // _LEAST_WIDTH_PX, 4), _HEIGHT_PX))
        super().resizeEvent(event)


class _CardPainter(QStyledItemDelegate):
    def __init__(self, cards: DrillCards) -> None:
        super().__init__(cards)
        self._cards = cards

    def sizeHint(self, option: Any, index: Any) -> QSize:
        return self._cards.gridSize()

    def paint(self, painter: QPainter, option: Any, index: Any) -> None:
        row: Row = self._cards.rows[index.row()]
        chosen = bool(option.state & QStyle.StateFlag.State_Selected)
        box = QRectF(option.rect).adjusted(_GAP_PX, _GAP_PX, -_GAP_PX, -_GAP_PX)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.colour("accent" if chosen else "line"), 1.5 if chosen else 1))
        painter.setBrush(theme.colour("chosen" if chosen else "raised"))
        painter.drawRoundedRect(box, 8, 8)
        box.adjust(_SIDE_PX, 10, -_SIDE_PX, -10)

        def write(text: str, role: str, top_px: float) -> None:
            shown = painter.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, round(box.width())
            )
            painter.setPen(theme.colour(role))
            painter.drawText(box.adjusted(0, top_px, 0, 0), Qt.TextFlag.TextSingleLine, shown)

        painter.setFont(font(15, bold=True))
        write(row.title, "text", 18)
        painter.setFont(font(13, bold=True))
        write(row.value, row.value_role, box.height() - 18)
        painter.setFont(font(12))
        write(row.lead, "muted", 0)
        words, metrics = row.detail.split(), painter.fontMetrics()
        for line in range(_TEXT_LINES):
            count = len(words)
            while line < _TEXT_LINES - 1 and count > 1:
                if metrics.horizontalAdvance(" ".join(words[:count])) <= box.width():
                    break
                count -= 1
            write(" ".join(words[:count]), "muted", 45 + line * 17)
            words = words[count:]
