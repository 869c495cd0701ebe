"""The head of the roster's timeline: the week's demand, the number on duty, and the gaps."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QToolTip, QWidget

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.timeline.week_axis import NAMES_PX, WeekAxis, clock, day_of
from dispatchdesk.gui.widgets.parts import tip
from dispatchdesk.scenario.editing.roster_edits import holds
from dispatchdesk.scenario.opening_hours import DAYS, Span
from dispatchdesk.scenario.roster import Roster
from dispatchdesk.scenario.roster_gaps import RosterGap
from dispatchdesk.scenario.settings import WEEKDAYS

_TOP_PX, _GAPS_PX, _HOURS_PX = 24, 16, 16
_MIDDLE = Qt.AlignmentFlag.AlignCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class OtherRoster(NamedTuple):
    """A roster whose number on duty is drawn as a thin line, for comparison."""

    name: str
    role: str
    roster: Roster


def _numbers_on_duty(roster: Roster) -> list[tuple[Span, int]]:
    counts = roster.parts.sum(axis=1).tolist()
    return [(span, counts[part]) for span, part in roster.stretches]


class DemandChart(QWidget):
    """Draws the alarms in each hour as an area, and the vehicles on duty as a stepped line.

    The two are scaled to the same mean height. So where the area rises above the line, each vehicle
    has more alarms than it has on average.
    """

    def __init__(self, axis: Callable[[], WeekAxis], plot_px: int = 104) -> None:
        super().__init__()
        self._axis, self._plot_px = axis, plot_px
        self.alarms: Floats = np.zeros(168)
        self.on_duty: list[tuple[Span, int]] = []
        self.gaps: Sequence[RosterGap] = ()
        self._others: Sequence[OtherRoster] = ()
        self.setAccessibleName("Alarms and vehicles on duty through the week")
        self.setFixedHeight(_TOP_PX + self._plot_px + _GAPS_PX + _HOURS_PX)
        self.setMouseTracking(True)
        theme.changed.connect(self.update)

    def show_week(
        self,
        alarms: Floats,
        roster: Roster,
        gaps: Sequence[RosterGap],
        others: Sequence[OtherRoster] = (),
    ) -> None:
        """Show a week. `alarms` holds the expected number in each of its 168 hours."""
        self.on_duty, self._others = _numbers_on_duty(roster), others
        self.alarms, self.gaps = alarms, gaps
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at_s, lines = self._axis().moment_s(event.position().x()), []
        if 0 <= at_s < WEEK_S:
            vehicles = next(number for span, number in self.on_duty if holds(span, at_s))
            lines = [
                f"{DAYS[day_of(at_s)]} {clock(at_s // 900 * 900)}: "
                f"{self.alarms[int(at_s // 3600)]:,.1f} alarms an hour, {vehicles} on duty",
                *(g.statement for g in self.gaps if any(holds(span, at_s) for span in g.spans)),
            ]
        QToolTip.showText(event.globalPosition().toPoint(), tip("\n".join(lines[:5])), self)

    def paintEvent(self, _: QPaintEvent) -> None:
        axis, floor = self._axis(), _TOP_PX + self._plot_px
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            axis.draw_grid(painter, _TOP_PX, floor + _GAPS_PX)
            self._draw_days(painter, axis)
            self._draw_curves(painter, axis, floor)
            for gap in self.gaps:
                role = "warning" if gap.tags else "alarm"
                for box in (b for span in gap.spans for b in axis.boxes(span, floor + 5, 8)):
                    painter.fillRect(
                        box.adjusted(0, 2 * bool(gap.tags), 0, -2 * bool(gap.tags)),
                        theme.colour(role),
                    )
                    if not gap.tags:
                        painter.fillRect(
                            QRectF(box.left(), _TOP_PX, box.width(), self._plot_px),
                            theme.colour(role, 0.13),
                        )
            self._draw_key(painter)

    def _draw_days(self, painter: QPainter, axis: WeekAxis) -> None:
        for day, name in enumerate(WEEKDAYS):
            (box,) = axis.boxes(Span(int(day * DAY_S), int(DAY_S)), 0, _TOP_PX)
            painter.setPen(theme.colour("text"))
            painter.setFont(font(12, bold=True))
            painter.drawText(box, _MIDDLE, name.title() if box.width() > 80 else DAYS[day])
            painter.setPen(theme.colour("muted"))
            painter.setFont(font(10))
            for hour in (6, 12, 18):
                x = axis.x(day * DAY_S + hour * 3600)
                painter.drawText(
                    QRectF(x - 12, self.height() - _HOURS_PX, 24, _HOURS_PX), _MIDDLE, str(hour)
                )

    def _draw_curves(self, painter: QPainter, axis: WeekAxis, floor: float) -> None:
        lines = [(_numbers_on_duty(each.roster), each.role, 1.2) for each in self._others]
        lines.append((self.on_duty, "accent", 2))
        most = max((number for numbers, _, _ in lines for _, number in numbers), default=0)
        mean = sum(span.length_s * number for span, number in self.on_duty) / WEEK_S or 1
        demand = self.alarms / (self.alarms.mean() or 1) * mean
        vehicle_px = (self._plot_px - 8) / max(most, demand.max(), 1)
        midnight = (demand[0] + demand[-1]) / 2
        moments_s, heights = (
            [0, *(np.arange(168) + 0.5) * 3600, WEEK_S],
            [midnight, *demand, midnight],
        )
        curve = [
            QPointF(axis.x(s), floor - h * vehicle_px)
            for s, h in zip(moments_s, heights, strict=True)
        ]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour("muted", 0.28))
        painter.drawPolygon(
            QPolygonF([QPointF(NAMES_PX, floor), *curve, QPointF(axis.right, floor)])
        )
        painter.setPen(theme.colour("muted"))
        painter.drawPolyline(QPolygonF(curve))
        for above, (numbers, role, width) in zip(range(len(lines))[::-1], lines, strict=True):
            steps = [  # a little apart, so that equal numbers do not hide each other
                QPointF(axis.x(at_s), floor - number * vehicle_px - 2 * above)
                for span, number in numbers
                for at_s in (span.start_s, span.end_s)
            ]
            painter.setPen(QPen(theme.colour(role), width))
            painter.drawPolyline(QPolygonF(steps))
        painter.setFont(font(11))
        for number in range(most, -1, -max(int(np.ceil(16 / vehicle_px)), 1)):
            painter.drawText(
                QRectF(axis.right + 7, floor - number * vehicle_px - 8, 40, 16), _LEFT, str(number)
            )

    def _draw_key(self, painter: QPainter) -> None:
        others = ((each.role, 1, each.name) for each in self._others)
        entries = [("accent", 2, "Vehicles on duty"), *others, ("muted", 10, "Alarms")]
        if any(not gap.tags for gap in self.gaps):
            entries.append(("alarm", 8, "Nobody on duty"))
        if any(gap.tags for gap in self.gaps):
            entries.append(("warning", 4, "A tag is missing"))
        painter.setFont(font(11))
        painter.setPen(theme.colour("muted"))
        for line, (role, height, text) in enumerate(entries):
            y = _TOP_PX + 14 + 19 * line
            painter.fillRect(
                QRectF(8, y - height / 2, 12, height),
                theme.colour(role, 0.5 if role == "muted" else 1),
            )
            painter.drawText(QRectF(26, y - 9, NAMES_PX - 28, 18), _LEFT, text)
