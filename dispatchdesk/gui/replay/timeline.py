"""The whole shift at a glance: alarms, readiness, and what each vehicle was doing."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QImage, QPainter, QPolygonF
from PySide6.QtWidgets import QToolTip

from dispatchdesk.dispatch.model.vehicle import Activity, vehicle_name
from dispatchdesk.dispatch.reporting.log_lines import clock, day
from dispatchdesk.dispatch.reporting.readiness import headline
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.parts import tip
from dispatchdesk.gui.widgets.symbols import Shape, Symbol, draw_symbol
from dispatchdesk.gui.widgets.time_strip import AXIS, LEFT, RIGHT, TimeStrip
from dispatchdesk.shifts.replay import ACTIVITIES, Replay

_ROLES = {
    Activity.PARKED: "line",
    Activity.AWAITING_ORDERS: "middle_road",
    Activity.RELOCATING: "accent",
    Activity.PATROLLING: "good",
    Activity.STALE: "alarm",
    Activity.TURNING_OUT: "warning",
    Activity.RESPONDING: "warning",
    Activity.INSPECTING: "inspecting",
    Activity.OUT_OF_SERVICE: "muted",
    Activity.OFF_DUTY: "land",
    Activity.ON_BREAK: "muted",
}
_ON_TIME, _LATE = Symbol(Shape.DISC, "muted", 5), Symbol(Shape.TRIANGLE, "alarm", 10)
_OFF_DUTY = Symbol(Shape.FRAME, "muted", 8)
_BOOKMARK = Symbol(Shape.DIAMOND, "good", 10)
_ALARMS, _READINESS, _LANES, _KEY = 16, 24, 70, 17
_COVER_AREAS = (("covered_once", 0.45, "covered once"), ("covered_twice", 1.0, "covered twice"))
_READINESS_AREAS = (("covered_twice", 0.8, ""),)
_HINT = "Drag to move; wheel, or up and down keys, to zoom"


class Timeline(TimeStrip):
    """Draws a recorded shift's alarms, readiness and vehicle activities along a time axis."""

    footer_px = _KEY

    def __init__(self, replay: Replay, bookmarks: Mapping[float, str]) -> None:
        super().__init__("Timeline", replay.end_s, replay.start_s)
        self._replay, self._bookmarks = replay, bookmarks
        self._areas = _READINESS_AREAS if replay.scenario.timing.spread else _COVER_AREAS
        summer_s = replay.scenario.timing.on_clock_s(replay.end_s) - replay.end_s
        self.offset_s = replay.scenario.settings.alarms.start_hour * 3600 + summer_s
        self._raised_s = np.array([incident.raised_s for incident in replay.incidents])
        self._late = np.array(
            [incident.is_late(replay.end_s) for incident in replay.incidents], bool
        )
        self._activities = {ACTIVITIES[int(n)] for lane in replay.lanes for n in set(lane[:, 1])}
        self._lane_px = min(_LANES / len(replay.lanes), 11)
        self._lanes_top = AXIS + _ALARMS + _READINESS + 3
        self.setFixedHeight(self._lanes_top + round(self._lane_px * len(replay.lanes)) + _KEY + 2)

    @property
    def late_s(self) -> list[float]:
        times_s: list[float] = sorted(self._raised_s[self._late].tolist())
        return times_s

    def time_text(self, at_s: float, step_s: float) -> str:
        text = clock(self._replay.scenario, at_s)
        if text == "00:00:00":
            return f"day {day(self._replay.scenario, at_s)}"
        return text if step_s < 60 else text[:5]

    def draw(self, painter: QPainter) -> None:
        width = self.width() - LEFT - RIGHT
        at_s = np.linspace(*self.span_s, width)
        self._draw_readiness(painter, at_s)
        self._draw_lanes(painter, at_s)
        self.caption(painter, "alarms", AXIS, _ALARMS)
        marks = (
            (self._raised_s[~self._late], _ON_TIME),
            (self._raised_s[self._late], _LATE),
            (np.array(list(self._bookmarks)), _BOOKMARK),
        )
        for times_s, symbol in marks:
            shown_s = times_s[(times_s >= self.span_s[0]) & (times_s <= self.span_s[1])]
            for x in {round(self.x_of(moment_s)) for moment_s in shown_s.tolist()}:
                draw_symbol(painter, x, AXIS + _ALARMS / 2, symbol)
        self._draw_key(painter)

    def event(self, event: QEvent) -> bool:
        if not isinstance(event, QHelpEvent):
            return super().event(event)
        notes = [
            note for at_s, note in self._bookmarks.items() if abs(self.x_of(at_s) - event.x()) < 7
        ]
        QToolTip.showText(event.globalPos(), tip("\n".join(notes)), self)
        return True

    def _draw_readiness(self, painter: QPainter, at_s: np.ndarray) -> None:
        rows, bottom = self._replay.readiness, AXIS + _ALARMS + _READINESS
        self.caption(painter, headline(self._replay.scenario), bottom - _READINESS, _READINESS)
        shares = rows[rows[:, 0].searchsorted(at_s, "right") - 1]
        painter.setPen(Qt.PenStyle.NoPen)
        for column, (role, alpha, _) in enumerate(self._areas, 1):
            top = [
                QPointF(LEFT + x, bottom - _READINESS * s)
                for x, s in enumerate(shares[:, column].tolist())
            ]
            painter.setBrush(theme.colour(role, alpha))
            painter.drawPolygon(
                QPolygonF([QPointF(LEFT, bottom), *top, QPointF(top[-1].x(), bottom)])
            )

    def _draw_lanes(self, painter: QPainter, at_s: np.ndarray) -> None:
        colours = np.array(
            [theme.colour(_ROLES[activity]).rgb() for activity in ACTIVITIES], np.uint32
        )
        named_every = int(np.ceil(10 / self._lane_px))
        for index, lane in enumerate(self._replay.lanes):
            pixels = colours[
                lane[lane[:, 0].searchsorted(at_s, "right") - 1, 1].astype(int)
            ].tobytes()
            top = self._lanes_top + index * self._lane_px
            box = QRectF(LEFT, top, len(at_s), self._lane_px - (self._lane_px > 3))
            painter.drawImage(box, QImage(pixels, len(at_s), 1, QImage.Format.Format_RGB32))
            if index % named_every == 0:
                self.caption(painter, vehicle_name(index), top, self._lane_px)

    def _draw_key(self, painter: QPainter) -> None:
        entries = [(_ON_TIME, "alarm"), (_LATE, "late"), (_BOOKMARK, "bookmark")]
        entries += [(Symbol(Shape.SQUARE, role, 8), text) for role, _, text in self._areas if text]
        entries += [
            (_OFF_DUTY if a is Activity.OFF_DUTY else Symbol(Shape.SQUARE, role, 8), a.value)
            for a, role in _ROLES.items()
            if a in self._activities
        ]
        x, y = LEFT, self.height() - _KEY // 2
        painter.setPen(theme.colour("muted"))
        for symbol, text in entries:
            draw_symbol(painter, x + 4, y, symbol)
            painter.drawText(x + 13, y + 4, text)
            x += 26 + painter.fontMetrics().horizontalAdvance(text)
        room = self.width() - RIGHT - painter.fontMetrics().horizontalAdvance(_HINT)
        if room > x:
            painter.drawText(room, y + 4, _HINT)
