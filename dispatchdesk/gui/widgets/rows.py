"""The list that every panel uses: a symbol, one or two lines of text, and a value on the right."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractListModel, QModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate

from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.parts import quietly, tip
from dispatchdesk.gui.widgets.symbols import Symbol, draw_symbol


class Row(NamedTuple):
    """The content of one row of a `RowList`. `key` identifies the row in signals."""

    key: Hashable
    title: str
    detail: str = ""
    value: str = ""
    symbol: Symbol | None = None
    lead: str = ""
    """Text shown before the title, such as a time."""
    value_role: str = "text"
    urgent: bool = False
    progress: float | None = None

    @property
    def text(self) -> str:
        return " · ".join(part for part in (self.lead, self.title, self.detail, self.value) if part)


class _Model(QAbstractListModel):
    rows: Sequence[Row] = ()

    def rowCount(self, parent: Any = None) -> int:
        return len(self.rows)

    def data(self, index: Any, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        row: Row = self.rows[index.row()]
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.AccessibleTextRole):
            return row.text
        return tip(row.text) if role == Qt.ItemDataRole.ToolTipRole else None


class _Painter(QStyledItemDelegate):
    def __init__(self, parent: "RowList", height: int) -> None:
        super().__init__(parent)
        self._height = height
        self._fonts = {False: font(13 if height > 22 else 12), True: font(13, bold=True)}
        self._small = font(12)

    def sizeHint(self, option: Any, index: Any) -> QSize:
        return QSize(40, self._height)

    def paint(self, painter: QPainter, option: Any, index: Any) -> None:
        row, box = index.model().rows[index.row()], QRect(option.rect)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(box, theme.colour("chosen"))
        if row.urgent:
            painter.fillRect(box, theme.colour("alarm", 0.2))
        if option.state & QStyle.StateFlag.State_HasFocus:
            painter.fillRect(box.x(), box.y(), 2, box.height(), theme.colour("accent"))
        box.adjust(6, 0, -6, 0)
        if row.lead:
            box.setLeft(box.left() + self._write(painter, box, row.lead, "muted", self._small) + 8)
        if row.symbol:
            width = 30 if row.symbol.size > 12 else 16
            draw_symbol(painter, box.left() + width // 2 - 3, box.center().y() + 1, row.symbol)
            box.setLeft(box.left() + width)
        if row.progress is not None:
            bar = QRect(box.left(), box.bottom() - 3, box.width(), 2)
            painter.fillRect(bar, theme.colour("line"))
            bar.setWidth(round(box.width() * min(max(row.progress, 0), 1)))
            painter.fillRect(bar, theme.colour(row.value_role))
            box.adjust(0, 0, 0, -3)
        if row.detail:
            middle = box.center().y()
            lower = QRect(box.left(), middle + 1, box.width(), 16)
            self._write(painter, lower, row.detail, "muted", self._small)
            box = QRect(box.left(), middle - 16, box.width(), 17)
        strong = self._fonts[self._height > 22]
        box.setRight(
            box.right() - self._write(painter, box, row.value, row.value_role, strong, True) - 8
        )
        self._write(painter, box, row.title, "text", self._fonts[False])

    @staticmethod
    def _write(
        painter: QPainter, box: QRect, text: str, role: str, face: Any, right: bool = False
    ) -> int:
        painter.setFont(face)
        painter.setPen(theme.colour(role))
        metrics = painter.fontMetrics()
        side = Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
        shown = metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        painter.drawText(
            box, side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, shown
        )
        # As wide as with any other digits, so that columns of times line up.
        return metrics.horizontalAdvance(shown.translate(_WIDEST_DIGITS))


_WIDEST_DIGITS = str.maketrans("123456789", "000000000")


class RowList(QListView):
    """A list of `Row` items that keeps its scroll position when they are replaced."""

    picked = Signal(object)
    """Emitted with a row's key when the user clicks the row or moves to it."""
    confirmed = Signal(object)
    """Emitted with a row's key when the user double-clicks it or presses Enter."""

    def __init__(self, name: str, empty_text: str = "", row_height: int = 42) -> None:
        super().__init__()
        self.empty_text = empty_text
        self._model, self._row_height = _Model(self), row_height
        self.setAccessibleName(name)
        self.setModel(self._model)
        self.setItemDelegate(_Painter(self, row_height))
        self.setUniformItemSizes(True)
        self.setMinimumHeight(row_height)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.selectionModel().currentChanged.connect(self._tell_picked)
        self.clicked.connect(self._tell_picked)
        self.doubleClicked.connect(lambda _: self.confirmed.emit(self.current_key))
        self._updating = False

    @property
    def rows(self) -> Sequence[Row]:
        return self._model.rows

    @property
    def current_key(self) -> Any:
        index = self.currentIndex()
        return self.rows[index.row()].key if index.isValid() else None

    def show_rows(self, rows: Sequence[Row], current: Hashable = None) -> None:
        """Replace the rows, keeping the scroll position, and mark the one with this key."""
        model, old, marked = self._model, len(self.rows), self.current_key
        self._updating = True
        if len(rows) > old:
            model.beginInsertRows(QModelIndex(), old, len(rows) - 1)
            model.rows = rows
            model.endInsertRows()
        elif len(rows) < old:
            model.beginRemoveRows(QModelIndex(), len(rows), old - 1)
            model.rows = rows
            model.endRemoveRows()
        elif rows != model.rows:
            model.rows = rows
        else:
            old = -1
        if old >= 0:
            self.viewport().update()
        place = next((i for i, row in enumerate(rows) if row.key == current), -1)
        if place != self.currentIndex().row():
            self.setAutoScroll(current != marked)  # not after a row that has only changed places
            with quietly(self):
                self.setCurrentIndex(model.index(place))
            self.setAutoScroll(True)
        self._updating = False

    def show_when_empty(self, text: str) -> None:
        if text != self.empty_text:
            self.empty_text = text
            self.viewport().update()

    def scroll_to_row(self, place: int) -> None:
        self.scrollTo(self._model.index(place))

    def fit_height(self) -> None:
        self.setFixedHeight(min(len(self.rows), 6) * self._row_height + 2)
        self.setVisible(bool(self.rows))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.current_key is not None:
            self.confirmed.emit(self.current_key)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.rows:
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme.colour("muted"))
                box = self.viewport().rect().adjusted(6, 4, -6, 0)
                painter.drawText(box, Qt.TextFlag.TextWordWrap, self.empty_text)

    def _tell_picked(self, index: QModelIndex) -> None:
        if index.isValid() and not self._updating:
            self.picked.emit(self.rows[index.row()].key)
