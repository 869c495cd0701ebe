"""Maps the moments of a week to the horizontal pixels of the roster's timeline."""

from typing import NamedTuple

from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QPainter

from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.gui.theme import theme
from dispatchdesk.scenario.opening_hours import DAYS, Span

STEP_S = 900
"""The step in which duties are drawn, moved and resized."""
NAMES_PX = 132
"""The width of the column of names, to the left of Monday."""
HOURS_PX = 52
"""The width of the column of weekly hours, to the right of Sunday."""


class WeekAxis(NamedTuple):
    """The week from Monday 0:00, laid across a widget that is `width` pixels wide."""

    width: int

    @property
    def right(self) -> float:
        return self.x(WEEK_S)

    def x(self, week_s: float) -> float:
        return NAMES_PX + week_s / WEEK_S * max(self.width - NAMES_PX - HOURS_PX, 1)

    def moment_s(self, x: float) -> float:
        """Return the moment at a pixel. Beside the week it is below 0 or above a week."""
        return (x - NAMES_PX) / (self.right - NAMES_PX) * WEEK_S

    def boxes(self, span: Span, top: float, height: float) -> list[QRectF]:
        """Return the rectangle of a span, and a second one if it runs on past Sunday night."""
        start_s = span.start_s % WEEK_S
        end_s = start_s + span.length_s
        pieces = ((start_s, min(end_s, WEEK_S)), (0, end_s - WEEK_S))
        return [QRectF(self.x(a), top, self.x(b) - self.x(a), height) for a, b in pieces if b > a]

    def draw_grid(self, painter: QPainter, top: float, bottom: float) -> None:
        """Draw a line at every midnight, and a fainter one every six hours."""
        for quarter in range(29):
            x = round(self.x(quarter * DAY_S / 4)) + 0.5
            painter.setPen(
                theme.colour("line", 0.4) if quarter % 4 else theme.colour("muted", 0.45)
            )
            painter.drawLine(QLineF(x, top, x, bottom))


def clock(week_s: float) -> str:
    return f"{int(week_s % DAY_S // 3600):02}:{int(week_s // 60 % 60):02}"


def day_of(week_s: float) -> int:
    """Return the day of the week on which a moment lies. Monday is 0."""
    return int(week_s % WEEK_S // DAY_S)


def describe(span: Span) -> str:
    """Return a span as `Fr 22:00 – Sa 06:00, 8 h`."""
    first, last = day_of(span.start_s), day_of(span.end_s)
    end = (
        clock(span.end_s)
        if first == last and span.length_s < DAY_S
        else f"{DAYS[last]} {clock(span.end_s)}"
    )
    return f"{DAYS[first]} {clock(span.start_s)} – {end}, {round(span.length_s / 3600, 2):g} h"
