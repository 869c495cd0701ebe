"""Strips under the demand chart, which colour each hour by its expected on-time share."""

import math
from collections.abc import Callable, Mapping

from PySide6.QtCore import QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from dispatchdesk.base.formats import share
from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.timeline.week_axis import HOURS_PX, NAMES_PX, WeekAxis, clock, day_of
from dispatchdesk.gui.widgets.parts import tip
from dispatchdesk.scenario.opening_hours import DAYS, Span
from dispatchdesk.staffing.appraisal import Appraisal

_ROW_PX, _KEY_PX = 19, 20
_STEPS = ((0.02, "covered_twice", 0.85), (0.07, "covered_once", 0.85), (1, "uncovered", 0.95))
"""How far under the week's share an hour may be to get each colour."""
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class ShareStrips(QWidget):
    """A strip for each roster. A weak hour is also drawn taller, so colour is not its only sign."""

    picked = Signal(str)
    """Emitted with the name of a roster whose strip is clicked."""

    def __init__(self, axis: Callable[[], WeekAxis]) -> None:
        super().__init__()
        self._axis, self._chosen, self._usual = axis, "", 1.0
        self.rosters: Mapping[str, Appraisal] = {}
        self.setAccessibleName("The on-time share of each hour")
        self.setMouseTracking(True)
        theme.changed.connect(self.update)

    def show_rosters(self, rosters: Mapping[str, Appraisal], chosen: str, usual: float) -> None:
        """The hours are judged against the share `usual`."""
        self.rosters, self._chosen, self._usual = rosters, chosen, round(usual, 2)
        self.setFixedHeight(_ROW_PX * len(rosters) + _KEY_PX * bool(rosters))
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if 0 <= (line := int(event.position().y() // _ROW_PX)) < len(self.rosters):
            self.picked.emit(list(self.rosters)[line])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        lines, hour = [], int(self._axis().moment_s(event.position().x()) // 3600)
        if 0 <= hour < 168:
            lines = [
                f"{DAYS[day_of(3600 * hour)]} {clock(3600 * hour)}–{clock(3600 * hour + 3600)}"
            ]
            lines += [
                f"{name}: {share(min(1 - each.late_by_hour[hour], 1))} on time, "
                f"{each.schedule.on_duty[:, hour].sum():.3g} on duty"
                for name, each in self.rosters.items()
            ]
        QToolTip.showText(event.globalPosition().toPoint(), tip("\n".join(lines)), self)

    def paintEvent(self, _: QPaintEvent) -> None:
        axis = self._axis()
        with QPainter(self) as painter:
            for line, (name, each) in enumerate(self.rosters.items()):
                top = line * _ROW_PX
                painter.setPen(theme.colour("text" if name == self._chosen else "muted"))
                painter.setFont(font(11, bold=name == self._chosen))
                painter.drawText(QRectF(8, top, NAMES_PX, _ROW_PX), _LEFT, name)
                total = QRectF(axis.right + 7, top, HOURS_PX, _ROW_PX)
                painter.drawText(total, _LEFT, share(each.on_time_share, 1))
                for hour, late in enumerate(each.late_by_hour.tolist()):
                    if not math.isnan(late):
                        colour, height = _look(self._usual - (1 - late))
                        middle = top + (_ROW_PX - height) / 2
                        (box,) = axis.boxes(Span(3600 * hour, 3600), middle, height)
                        painter.fillRect(box, colour)
            self._draw_key(painter, len(self.rosters) * _ROW_PX)

    def _draw_key(self, painter: QPainter, top: int) -> None:
        good, fair = (share(max(self._usual - step[0], 0)) for step in _STEPS[:2])
        texts = (f"{good} or more on time in the hour", f"{fair} to {good}", f"under {fair}")
        painter.setFont(font(11))
        painter.setPen(theme.colour("muted"))
        x = NAMES_PX
        for (below, _, _), text in zip(_STEPS, texts, strict=True):
            colour, height = _look(below)
            painter.fillRect(QRectF(x, top + (_KEY_PX - height) / 2, 10, height), colour)
            painter.drawText(QRectF(x + 15, top, 300, _KEY_PX), _LEFT, text)
            x += 32 + painter.fontMetrics().horizontalAdvance(text)


def _look(below_usual: float) -> tuple[QColor, int]:
    """Return the colour and the height of an hour."""
    step = next((n for n, each in enumerate(_STEPS) if below_usual <= each[0]), len(_STEPS) - 1)
    return theme.colour(*_STEPS[step][1:]), 6 + 4 * step
