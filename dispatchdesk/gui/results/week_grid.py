"""The hours of the week as a grid, coloured by their share of late alarms."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QToolTip, QWidget

from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.parts import tip
from dispatchdesk.scenario.settings import WEEKDAYS

_LEFT_PX, _TOP_PX = 34, 16
_LEAST_TOP_SHARE = 0.2
_DOUBT = 2
"""So many alarms on time are added to an hour for its colour, or one late alarm would be full
red."""
_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -24, Qt.Key.Key_Down: 24}


class WeekGrid(QWidget):
    """Shows the number of late alarms in each hour. The mouse and the arrow keys pick an hour."""

    picked = Signal(int)
    """Emitted with an hour, counted from Monday 0:00."""

    def __init__(self) -> None:
        super().__init__()
        self.counts: dict[int, tuple[int, int]] = {}
        """For each hour that has alarms, the late ones and all that were judged."""
        self._chosen: int | None = None
        self.setAccessibleName("Hours of the week")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(300, 110)

    def show_counts(self, counts: dict[int, tuple[int, int]], chosen: int | None) -> None:
        self.counts, self._chosen = counts, chosen
        self.update()

    def cell(self, hour: int) -> QRectF:
        width, height = (self.width() - _LEFT_PX) / 24, (self.height() - _TOP_PX) / 7
        return QRectF(_LEFT_PX + hour % 24 * width, _TOP_PX + hour // 24 * height, width, height)

    def paintEvent(self, _: QPaintEvent) -> None:
        shares = {hour: late / (alarms + _DOUBT) for hour, (late, alarms) in self.counts.items()}
        top, centre = max([_LEAST_TOP_SHARE, *shares.values()]), Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.setFont(font(11))
            painter.setPen(theme.colour("muted"))
            for hour in range(0, 24, 3):
                box = self.cell(hour)
                painter.drawText(QRectF(box.left(), 0, box.width(), _TOP_PX), centre, str(hour))
            for number, day in enumerate(WEEKDAYS):
                box = self.cell(24 * number)
                painter.drawText(
                    QRectF(0, box.top(), _LEFT_PX, box.height()), centre, day[:3].title()
                )
            painter.setPen(theme.colour("text"))
            for hour in range(168):
                box = QRectF(self.cell(hour).toRect().adjusted(0, 0, -1, -1))
                painter.fillRect(box, theme.colour("raised", 1 if hour in shares else 0.35))
                if shares.get(hour):
                    painter.fillRect(box, theme.colour("alarm", 0.75 * shares[hour] / top))
                    text = str(self.counts[hour][0])
                    if painter.fontMetrics().horizontalAdvance(text) <= box.width():
                        painter.drawText(box, centre, text)
            if self._chosen is not None:
                painter.setPen(QPen(theme.colour("accent"), 2))
                painter.drawRect(self.cell(self._chosen).adjusted(1, 1, -1, -1))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (hour := self._hour_at(event.position())) is not None and hour in self.counts:
            self.picked.emit(hour)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := _STEPS.get(Qt.Key(event.key())):
            self.picked.emit(0 if self._chosen is None else (self._chosen + step) % 168)
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if (
            isinstance(event, QHelpEvent)
            and (hour := self._hour_at(QPointF(event.pos()))) is not None
        ):
            late, alarms = self.counts.get(hour, (0, 0))
            text = f"{WEEKDAYS[hour // 24].title()} {hour % 24:02}:00: {late:,} late of {alarms:,}"
            QToolTip.showText(event.globalPos(), tip(text), self)
            return True
        return super().event(event)

    def _hour_at(self, point: QPointF) -> int | None:
        return next((hour for hour in range(168) if self.cell(hour).contains(point)), None)
