"""A strip along which time runs, with a cursor to drag and a span to zoom."""

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QWheelEvent
from PySide6.QtWidgets import QWidget

from dispatchdesk.gui.theme import font, theme

LEFT, RIGHT, AXIS = 58, 14, 17
_STEPS_S = (
    10,
    30,
    60,
    120,
    300,
    600,
    1800,
    3600,
    7200,
    21_600,
    43_200,
    86_400,
    172_800,
    604_800,
    2_592_000,
)
_SHORTEST_S = 60


class TimeStrip(QWidget):
    """A zoomable time axis with a cursor. Subclasses paint below the axis in `draw`, whose output
    is cached until a refresh or a resize.
    """

    sought = Signal(float)
    """Emitted with the time, in seconds, to which the user moves the cursor."""
    footer_px = 0

    def __init__(self, name: str, end_s: float, start_s: float = 0.0) -> None:
        super().__init__()
        self.start_s, self.end_s, self.now_s = start_s, max(end_s, start_s + 1), start_s
        self.span_s = (start_s, self.end_s)
        self.offset_s = 0.0
        """Added to a time before it is rounded for the axis."""
        self._picture: QPixmap | None = None
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        theme.changed.connect(self.refresh)

    def draw(self, painter: QPainter) -> None:
        pass

    def time_text(self, at_s: float, step_s: float) -> str:
        return f"{at_s / 60:g}"

    def x_of(self, at_s: float) -> float:
        low, high = self.span_s
        return LEFT + (at_s - low) / (high - low) * (self.width() - LEFT - RIGHT)

    def time_at(self, x: float) -> float:
        low, high = self.span_s
        return low + (x - LEFT) / (self.width() - LEFT - RIGHT) * (high - low)

    def show_time(self, at_s: float) -> None:
        self.now_s, (low, high) = at_s, self.span_s
        if not low <= at_s <= high:
            self.show_span(at_s - (high - low) / 10, high - low)
        self.update()

    def show_span(self, from_s: float, length_s: float) -> None:
        length_s = min(max(length_s, _SHORTEST_S), self.end_s - self.start_s)
        from_s = min(max(from_s, self.start_s), self.end_s - length_s)
        self.span_s = (from_s, from_s + length_s)
        self.refresh()

    def zoom(self, factor: float, around_s: float | None = None) -> None:
        (low, high), around_s = self.span_s, self.now_s if around_s is None else around_s
        self.show_span(around_s - (around_s - low) / factor, (high - low) / factor)

    def refresh(self) -> None:
        self._picture = None
        self.update()

    def caption(self, painter: QPainter, text: str, top: float, height: float) -> None:
        painter.setPen(theme.colour("muted"))
        align = (
            Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextDontClip
        )
        painter.drawText(QRectF(0, top, LEFT - 8, height), align, text)

    def paintEvent(self, _: QPaintEvent) -> None:
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.size() != self.size() * ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(theme.colour("panel"))
            with QPainter(self._picture) as painter:
                painter.setFont(font(10))
                self._draw_axis(painter)
                self.draw(painter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setPen(QPen(theme.colour("accent" if self.hasFocus() else "text"), 2))
            x = self.x_of(self.now_s)
            painter.drawLine(QPointF(x, AXIS - 3), QPointF(x, self.height() - self.footer_px))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            low, high = self.span_s
            self.sought.emit(min(max(self.time_at(event.position().x()), low), high))

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.zoom(1.3 ** (event.angleDelta().y() / 120), self.time_at(event.position().x()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step_s = (self.span_s[1] - self.span_s[0]) / 100
        targets: dict[int, float] = {
            Qt.Key.Key_Left: self.now_s - step_s,
            Qt.Key.Key_Right: self.now_s + step_s,
            Qt.Key.Key_Home: self.start_s,
            Qt.Key.Key_End: self.end_s,
        }
        if event.key() in targets:
            self.sought.emit(min(max(targets[event.key()], self.start_s), self.end_s))
        elif event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.zoom(2 if event.key() == Qt.Key.Key_Up else 0.5)
        else:
            super().keyPressEvent(event)

    def _draw_axis(self, painter: QPainter) -> None:
        low, high = self.span_s
        step_s = next((s for s in _STEPS_S if self.x_of(low + s) - LEFT >= 80), high - low)
        at_s = low + -(low + self.offset_s) % step_s
        while at_s <= high:
            x = self.x_of(at_s)
            painter.setPen(theme.colour("line"))
            painter.drawLine(QPointF(x, AXIS - 2), QPointF(x, self.height() - self.footer_px))
            painter.setPen(theme.colour("muted"))
            box = QRectF(min(x - 40, self.width() - 62), 1, 80, AXIS - 3)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, self.time_text(round(at_s), step_s))
            at_s += step_s
