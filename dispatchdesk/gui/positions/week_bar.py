"""The bar below the map, with the play button and a slider for the hours of the week."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSlider

from dispatchdesk.base.arrays import Floats
from dispatchdesk.gui.positions.hour_notes import DAYS, hour_words
from dispatchdesk.gui.positions.placement_map import weakness_of_shares
from dispatchdesk.gui.positions.positions_model import PositionsModel
from dispatchdesk.gui.positions.week_player import WeekPlayer
from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.parts import Panel, button, label, quietly, row, switch, tip
from dispatchdesk.roads.driving.timing import WEEK_HOURS

_MARGIN_PX, _TRACK_TOP_PX, _TRACK_PX = 6, 4, 16


class WeekSlider(QSlider):
    """A slider over the hours of the week. Its track shades weak hours as the map shades areas."""

    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setRange(0, WEEK_HOURS - 1)
        self.setPageStep(24)
        self.setFixedHeight(38)
        self.setMinimumWidth(WEEK_HOURS)
        self.setAccessibleName("Hour of the week")
        self.setToolTip(tip("Choose an hour. The pinker an hour, the more of its alarms are late."))
        self.shares: Floats = np.empty(0)
        self.has_handle = False

    def x_of(self, hour: float) -> float:
        """Return the pixel at which an hour begins."""
        return _MARGIN_PX + hour * (self.width() - 2 * _MARGIN_PX) / WEEK_HOURS

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            hour_px = self.x_of(1) - self.x_of(0)
            self.setSliderPosition(int((event.position().x() - _MARGIN_PX) // hour_px))
            if not self.has_handle:  # the hidden handle was there already, so nothing was emitted
                self.valueChanged.emit(self.value())

    def paintEvent(self, _: QPaintEvent) -> None:
        def span(first: int, hours: int) -> QRectF:
            left, right = round(self.x_of(first)), round(self.x_of(first + hours))
            return QRectF(left, _TRACK_TOP_PX, right - left, _TRACK_PX)

        with QPainter(self) as painter:
            painter.fillRect(span(0, WEEK_HOURS), theme.colour("line"))
            for hour, strength in enumerate(weakness_of_shares(self.shares).tolist()):
                painter.fillRect(span(hour, 1), theme.colour("uncovered", strength))
            painter.setFont(font(11))
            for number, day in enumerate(DAYS):
                box = span(24 * number, 24)
                painter.setPen(theme.colour("panel"))
                painter.drawLine(box.topLeft(), box.bottomLeft())
                painter.setPen(theme.colour("muted"))
                below = box.translated(0, _TRACK_PX + 2)
                painter.drawText(below, Qt.AlignmentFlag.AlignCenter, day[:3])
            if self.hasFocus():
                painter.setPen(theme.colour("accent"))
                painter.drawRect(span(0, WEEK_HOURS).adjusted(-1, -1, 0, 0))
            if self.has_handle:
                handle = QRectF(0, 0, 7, _TRACK_PX + 8)
                handle.moveCenter(QPointF(span(self.value(), 1).center()))
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(theme.colour("panel"), 1))
                painter.setBrush(theme.colour("text"))
                painter.drawRoundedRect(handle, 3, 3)


class WeekBar(Panel):
    """Shows and chooses the hour that Positions looks at."""

    def __init__(self, positions_model: PositionsModel, player: WeekPlayer) -> None:
        super().__init__()
        self._positions_model = positions_model
        self.slider, self.when = WeekSlider(), label(role="title")
        self.when.setFont(font(15, bold=True))
        self.when.setFixedWidth(self.when.fontMetrics().horizontalAdvance("Wednesday 20:00") + 6)
        controls = (button(player.play), self.when, self.slider, switch(player.all_week))
        self.setLayout(row(*controls, margin=6, gap=8))
        self.slider.valueChanged.connect(player.go_to)
        positions_model.changed.connect(self._update)

    def _update(self) -> None:
        positions_model, hour = self._positions_model, self._positions_model.hour
        week = positions_model.expected(positions_model.picture.week_question)
        if week or not positions_model.dragging:
            self.slider.shares = week.by_hour if week else np.empty(0)
        self.slider.has_handle = hour is not None
        if hour is not None:
            with quietly(self.slider):
                self.slider.setValue(hour)
        self.slider.update()
        self.when.setText(hour_words(hour).capitalize())
