"""The rows of the roster's timeline: one for each vehicle, with its duties as bars."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QApplication, QWidget

from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.timeline.week_axis import (
    HOURS_PX,
    NAMES_PX,
    STEP_S,
    WeekAxis,
    clock,
    day_of,
)
from dispatchdesk.scenario.editing.roster_edits import holds
from dispatchdesk.scenario.opening_hours import DAYS, Span
from dispatchdesk.scenario.roster import ALL_WEEK, Roster

Grip = Literal["start", "end", "whole"]
"""The part of a duty that is moved."""
_MOVES: tuple[tuple[Grip, str, str], ...] = (
    ("whole", "Move the duty", "Shift"),
    ("start", "Begin the duty", "Alt"),
    ("end", "End the duty", "Ctrl"),
)
NUDGES: tuple[tuple[str, str, Grip, int], ...] = tuple(
    (f"{text} {when}", f"{modifier}+{key}", grip, sign)
    for grip, text, modifier in _MOVES
    for when, key, sign in (("earlier", "Left", -1), ("later", "Right", 1))
)
"""The commands that move a duty by one step: a text, a key, the part that moves and its way."""
_EDGE_PX = 5
_DELIBERATE_PX = 20
"""The shortest drag that replaces working round the clock. A shorter one is taken for a slip."""
_ROOMY_FLEET = 12
_CENTRED = Qt.AlignmentFlag.AlignVCenter


class DutiesAndBreaks(Protocol):
    """The duties and the breaks of each vehicle. Duties may touch."""

    @property
    def duties(self) -> tuple[tuple[Span, ...], ...]: ...
    @property
    def breaks(self) -> tuple[tuple[Span, ...], ...]: ...


def moved(duty: Span, grip: Grip, by_s: int, step_s: int = STEP_S) -> Span:
    """Return the duty with its start, its end or both moved. At least one step of it remains."""
    if grip == "whole":
        return Span((duty.start_s + by_s) % int(WEEK_S), duty.length_s)
    length_s = duty.length_s + (by_s if grip == "end" else -by_s)
    length_s = min(max(length_s, step_s), int(WEEK_S))
    return Span(duty.start_s if grip == "end" else (duty.end_s - length_s) % int(WEEK_S), length_s)


class _Drag(NamedTuple):
    """A press of the mouse at `x`, on a duty or on free time."""

    x: float
    duty: Span | None
    grip: Grip


class DutyRows(QWidget):
    """Shows every vehicle's duties and breaks, and lets the mouse draw, move and resize a duty.

    The cursor is a vehicle and a moment. It selects the duty that holds the moment, and a day.
    """

    cursor_moved = Signal()
    dragged = Signal()
    """Emitted when `sketch` has changed."""
    duty_changed = Signal(object, object)
    """Emitted after a drag, with the selected vehicle's old duty, or None, and its new one."""

    def __init__(self, step_s: int = STEP_S, roomy_fleet: int = _ROOMY_FLEET) -> None:
        """Duties are dragged in steps of `step_s`. More than `roomy_fleet` rows are drawn low."""
        super().__init__()
        self._step_s, self._roomy_fleet, self.editable = step_s, roomy_fleet, True
        self.roster: DutiesAndBreaks = Roster.parse(1, (), ())
        self.vehicle, self.at_s = 0, 0
        self.sketch: Span | None = None
        """The duty as it would be if the mouse were released now."""
        self._names: Sequence[str] = [""]
        self._tags: Sequence[Sequence[str]] = [()]
        self._drag: _Drag | None = None
        self.setAccessibleName("Duties")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        theme.changed.connect(self.update)

    @property
    def axis(self) -> WeekAxis:
        return WeekAxis(self.width())

    @property
    def row_px(self) -> int:
        return 36 if len(self._names) <= self._roomy_fleet else 25

    @property
    def duty(self) -> Span | None:
        """The selected duty."""
        return next((d for d in self.roster.duties[self.vehicle] if holds(d, self.at_s)), None)

    @property
    def day(self) -> int:
        """The selected day. A night belongs to the day on which it begins."""
        duty = self.duty
        return day_of(duty.start_s if duty and duty.length_s <= DAY_S else self.at_s)

    def show_roster(
        self, roster: DutiesAndBreaks, names: Sequence[str], tags: Sequence[Sequence[str]]
    ) -> None:
        self.roster, self._names, self._tags = roster, names, tags
        self.vehicle = min(self.vehicle, len(names) - 1)
        self.setMinimumHeight(self.row_px * len(names))
        self.update()

    def select(self, vehicle: int, at_s: float) -> None:
        self.vehicle, self.at_s = min(max(vehicle, 0), len(self._names) - 1), int(at_s % WEEK_S)
        self.cursor_moved.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, size = Qt.Key, len(self._names)
        rows = {key.Key_Up: -1, key.Key_Down: 1, key.Key_PageUp: -10, key.Key_PageDown: 10}
        rows |= {key.Key_Home: -size, key.Key_End: size}
        if event.key() == key.Key_Escape and self._drag:
            self._end_drag()
        elif self._drag:
            return
        elif by := rows.get(key(event.key())):
            vehicle = min(max(self.vehicle + by, 0), size - 1)
            self.select(vehicle, next(s for s in self._stops(vehicle) if day_of(s) == self.day))
        elif event.key() in (key.Key_Left, key.Key_Right):
            stops, duty = self._stops(self.vehicle), self.duty
            here_s = duty.start_s if duty and duty.length_s <= DAY_S else self.at_s
            sign = 1 if event.key() == key.Key_Right else -1
            self.select(self.vehicle, min(stops, key=lambda s: (sign * (s - here_s) - 1) % WEEK_S))
        else:
            super().keyPressEvent(event)

    def _stops(self, vehicle: int) -> list[int]:
        """Return where the arrow keys stop: at each duty's start, and late on each other day."""
        starts = [duty.start_s for duty in self.roster.duties[vehicle]]
        free_days = set(range(7)) - set(map(day_of, starts))
        return sorted([*starts, *(int((day + 1) * DAY_S) - 1 for day in free_days)])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = event.position()
        if (vehicle := int(at.y() // self.row_px)) >= len(self._names) or self._drag:
            return
        if not NAMES_PX - _EDGE_PX <= at.x() <= self.axis.right + _EDGE_PX:
            self.select(vehicle, self.at_s)
            return
        drag, at_s = self._grip(vehicle, at), min(max(self.axis.moment_s(at.x()), 0), WEEK_S - 1)
        self.select(
            vehicle, drag.duty.start_s if drag.duty and not holds(drag.duty, at_s) else at_s
        )
        if event.button() == Qt.MouseButton.LeftButton and self.editable:
            self._drag = drag

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, drag = event.position(), self._drag
        if drag is None:
            self._point_at(at)
        elif self.duty == ALL_WEEK and abs(at.x() - drag.x) < _DELIBERATE_PX:
            self.sketch = None
            self.dragged.emit()
            self.update()
        elif self.sketch or abs(at.x() - drag.x) >= min(QApplication.startDragDistance(), 4):
            from_s, to_s = self.axis.moment_s(drag.x), self.axis.moment_s(at.x())
            if drag.duty:
                self.sketch = moved(
                    drag.duty, drag.grip, self._in_steps(to_s - from_s), self._step_s
                )
            else:
                start_s, end_s = sorted(map(self._in_steps, (from_s, to_s)))
                self.sketch = moved(
                    Span(start_s % int(WEEK_S), 0), "end", end_s - start_s, self._step_s
                )
            self.dragged.emit()
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (drag := self._drag):
            sketch = self.sketch
            self._end_drag()
            if sketch:
                self.duty_changed.emit(drag.duty, sketch)

    @property
    def held(self) -> Span | None:
        """The duty that is being dragged, as it was before."""
        return self._drag.duty if self._drag else None

    def _in_steps(self, seconds: float) -> int:
        return round(seconds / self._step_s) * self._step_s

    def _end_drag(self) -> None:
        self._drag = self.sketch = None
        self.dragged.emit()
        self.update()

    def _point_at(self, at: QPointF) -> None:
        shape, vehicle = Qt.CursorShape.ArrowCursor, int(at.y() // self.row_px)
        if (
            self.editable
            and 0 <= vehicle < len(self._names)
            and NAMES_PX <= at.x() <= self.axis.right
        ):
            _, duty, grip = self._grip(vehicle, at)
            on_duty = (
                Qt.CursorShape.OpenHandCursor if grip == "whole" else Qt.CursorShape.SizeHorCursor
            )
            shape = on_duty if duty else Qt.CursorShape.CrossCursor
        self.setCursor(shape)

    def _grip(self, vehicle: int, at: QPointF) -> _Drag:
        """Return what a press at this point takes hold of. Round the clock counts as free time."""
        x = at.x()
        duties, at_s = set(self.roster.duties[vehicle]) - {ALL_WEEK}, self.axis.moment_s(x)
        for duty in sorted(duties, key=lambda each: not holds(each, at_s)):
            boxes = self.axis.boxes(duty, 0, 1)
            inside = min(_EDGE_PX, sum(box.width() for box in boxes) / 3)
            if -3 <= x - boxes[0].left() <= inside:
                return _Drag(x, duty, "start")
            if -3 <= boxes[-1].right() - x <= inside:
                return _Drag(x, duty, "end")
            if any(box.left() <= x <= box.right() for box in boxes):
                return _Drag(x, duty, "whole")
        return _Drag(x, None, "whole")

    def paintEvent(self, event: QPaintEvent) -> None:
        axis, height = self.axis, self.row_px
        last = min(event.rect().bottom() // height + 1, len(self._names))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(event.rect(), theme.colour("panel"))
            top = self.vehicle * height
            painter.fillRect(0, top, self.width(), height, theme.colour("chosen", 0.6))
            (day,) = axis.boxes(Span(int(self.day * DAY_S), int(DAY_S)), top, height)
            painter.fillRect(day, theme.colour("accent", 0.16))
            if self.hasFocus():
                painter.fillRect(0, top, 3, height, theme.colour("accent"))
            axis.draw_grid(painter, 0, len(self._names) * height)
            for vehicle in range(event.rect().top() // height, last):
                painter.fillRect(
                    0, (vehicle + 1) * height - 1, self.width(), 1, theme.colour("line", 0.6)
                )
                self._draw_labels(painter, vehicle)
                self._draw_duties(painter, vehicle)

    def _draw_labels(self, painter: QPainter, vehicle: int) -> None:
        def write(box: QRectF, text: str, role: str, size_px: int) -> None:
            painter.setPen(theme.colour(role))
            painter.setFont(font(size_px))
            text = painter.fontMetrics().elidedText(
                text, Qt.TextElideMode.ElideRight, int(box.width())
            )
            painter.drawText(box, _CENTRED | Qt.TextFlag.TextSingleLine, text)

        box = QRectF(8, vehicle * self.row_px, NAMES_PX - 14, self.row_px)
        hours = sum(duty.length_s for duty in self.roster.duties[vehicle]) / 3600
        write(
            QRectF(self.axis.right + 7, box.top(), HOURS_PX - 7, box.height()),
            f"{round(hours, 1):g} h",
            "muted",
            11,
        )
        if self._tags[vehicle] and len(self._names) <= self._roomy_fleet:
            write(box.adjusted(0, 18, 0, -2), ", ".join(self._tags[vehicle]), "muted", 11)
            box.setHeight(21)
        tags = ", ".join(self._tags[vehicle]) * (len(self._names) > self._roomy_fleet)
        write(box, f"{vehicle_name(vehicle)}  {self._names[vehicle] or tags}", "text", 12)

    def _draw_duties(self, painter: QPainter, vehicle: int) -> None:
        margin = self.row_px // 6
        top, height = vehicle * self.row_px + margin, self.row_px - 2 * margin - 1
        duties, selected = self.roster.duties[vehicle], None
        if vehicle == self.vehicle:
            selected = self.sketch or self.duty
            if self.sketch and self._drag:
                duties = (*(d for d in duties if d not in (self._drag.duty, ALL_WEEK)), self.sketch)
        painter.setFont(font(11))
        for duty in duties:
            boxes, pale = self.axis.boxes(duty, top, height), duty == ALL_WEEK
            outlined = duty == selected and not pale
            painter.setPen(QPen(theme.colour("text"), 2) if outlined else QPen(Qt.PenStyle.NoPen))
            painter.setBrush(theme.colour("accent", 0.3 if pale else 1))
            for box in boxes:
                painter.drawRoundedRect(box.adjusted(0.5, 0, -0.5, 0), 3, 3)
            widest = max(boxes, key=QRectF.width)
            ends = [clock(at_s) for at_s in (duty.start_s, duty.end_s)]
            if duty.length_s > DAY_S:
                ends = [
                    f"{DAYS[day_of(at_s)]} {clock(at_s)}" for at_s in (duty.start_s, duty.end_s)
                ]
            texts = [
                "–".join(ends),
                "–".join(end.removesuffix(":00").removeprefix("0") for end in ends),
            ]
            fitting = (
                t for t in texts if painter.fontMetrics().horizontalAdvance(t) + 4 < widest.width()
            )
            painter.setPen(theme.colour("text" if pale else "on_accent"))
            text = "Round the clock" if pale else next(fitting, "")
            painter.drawText(widest.adjusted(0, 0, 0, -2), Qt.AlignmentFlag.AlignCenter, text)
        for rest in self.roster.breaks[vehicle]:
            if any(holds(duty, rest.start_s) for duty in duties):
                for box in self.axis.boxes(rest, top + height - 2, margin + 1):
                    box.setWidth(max(box.width(), 3))
                    painter.fillRect(box, theme.colour("text"))
