"""The charts of a placement: punctuality through the week, arrival times, and the fleet curve."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from dispatchdesk.allocation.positions.expectation import Expectation
from dispatchdesk.allocation.positions.fleet_curve import FleetCurve
from dispatchdesk.base import formats
from dispatchdesk.gui.positions.assessed_draft import AssessedDraft
from dispatchdesk.gui.positions.hour_notes import hour_words
from dispatchdesk.gui.positions.positions_model import PositionsModel
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.chart import Plot
from dispatchdesk.gui.widgets.parts import Panel, column, label

_TARGET = 0.95


class WeekChart(Plot):
    """Plots the expected on-time share in each hour of the week, and marks the chosen hour."""

    def __init__(self, positions_model: PositionsModel) -> None:
        super().__init__("Expected on time in each hour of the week")
        self._positions_model = positions_model
        self.name_axes("", "% on time")
        days = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
        self.getAxis("bottom").setTicks([[(24 * n + 12, day) for n, day in enumerate(days)]])
        self.setXRange(0, 24 * len(days), padding=0.01)
        self.shares = np.empty(0)
        """The share in each hour. It is empty while the estimate is being made."""
        self._midnights, self._chosen, self._steps = (pg.PlotCurveItem() for _ in range(3))
        self._midnights.setData(
            np.arange(24, 168, 24).repeat(2), np.tile((0, 100), 6), connect="pairs"
        )
        for item in (self._midnights, self._chosen, self._steps):  # adding them anew slows a drag
            self.addItem(item)
        self.setYRange(0, 100, padding=0.08)

    def redraw(self) -> None:
        marked = [] if (hour := self._positions_model.hour) is None else [hour + 0.5] * 2
        hours = np.arange(len(self.shares) + 1).repeat(2)[1:-1]
        self._midnights.setPen(theme.colour("line"))
        self._chosen.setData(marked, [0, 100][: len(marked)], pen=theme.colour("text"))
        self._steps.setData(
            hours, 100 * self.shares.repeat(2), pen=theme.colour("accent"), connect="finite"
        )
        if np.isfinite(self.shares).any():
            self.setYRange(min(10 * np.floor(10 * np.nanmin(self.shares)), 90), 100, padding=0.08)


class Histogram(Plot):
    """Plots the buildings by the response time of their nearest vehicle."""

    def __init__(self, positions_model: PositionsModel) -> None:
        super().__init__("Buildings by the response of their nearest vehicle")
        self._positions_model = positions_model
        self.name_axes("minutes; dashed: the limit", "buildings")
        self.counts = np.empty(0)

    def redraw(self) -> None:
        result = self._positions_model.picture.result
        limit_min = float(np.median(result.problem.limit_s)) / 60
        edges = np.linspace(0, 1.6 * limit_min, 25)
        minutes = np.minimum(result.arrival_s / 60, edges[-1])
        self.clear()
        self.counts = np.zeros(len(edges) - 1)
        for covered, role in ((True, "covered_twice"), (False, "uncovered")):
            heights = np.histogram(minutes[(result.cover > 0) == covered], edges)[0]
            self.addItem(
                pg.BarGraphItem(
                    x0=edges[:-1],
                    width=edges[1] * 0.9,
                    y0=self.counts,
                    height=heights,
                    brush=theme.colour(role),
                    pen=pg.mkPen(None),
                )
            )
            self.counts = self.counts + heights
        self.setYRange(0, 1.15 * self.counts.max(), padding=0)  # room for the top label
        self.addLine(x=limit_min, pen=pg.mkPen(theme.colour("text"), style=Qt.PenStyle.DashLine))


class CurveChart(Plot):
    """Plots the share on time, or covered, against fleet size, and marks the draft."""

    def __init__(self, positions_model: PositionsModel) -> None:
        super().__init__("Cover against the size of the fleet")
        self._positions_model = positions_model

    def redraw(self) -> None:
        self.clear()
        result, curve = self._positions_model.picture.result, self._positions_model.curve
        by_chance = bool(result.problem.timing.spread)
        self.name_axes("vehicles; ◆ this placement", "% on time" if by_chance else "% covered")
        if isinstance(curve, FleetCurve):
            last = max(curve.smallest, len(result.sites)) + 1
            points = curve.on_time or [*curve.points, (last, curve.points[-1][1])]
            (sizes, shares), last = np.array(points).T, max(last, points[-1][0])
            colour = theme.colour("accent")
            self.plot(
                sizes,
                100 * shares,
                pen=pg.mkPen(colour, width=2),
                symbol="o",
                symbolSize=5,
                symbolBrush=colour,
                symbolPen=None,
            )
            self.getAxis("bottom").setTicks(
                [[(n, str(n)) for n in range(0, last + 1, 1 + last // 10)]]
            )
        expected = self._positions_model.expected(self._positions_model.picture.question)
        if not by_chance:
            here = result.covered_once / len(result.cover)
        elif expected:
            here = expected.on_time_share
        else:
            return
        self.plot(
            [len(result.sites)],
            [100 * here],
            symbol="d",
            symbolSize=13,
            symbolBrush=theme.colour("text"),
            symbolPen=None,
        )


def _worst_hour(week: Expectation | None, positions_model: PositionsModel) -> str:
    """Name the worst hour. Its own estimate, if there is one, has more alarms than the week's."""
    if not week or week.rough:
        return "Estimating…"
    if not np.isfinite(week.by_hour).any():
        return ""
    hour = int(np.nanargmin(week.by_hour))
    own = positions_model.estimates.get(positions_model.picture.week_question._replace(hour=hour))
    if not own:  # the lowest of 168 noisy figures would be too low
        return f"The worst hour seems to be {hour_words(hour)}."
    return f"The worst hour is {hour_words(hour)}, with {formats.share(own.on_time_share, 1)}."


def _curve_words(curve: FleetCurve | str | None, picture: AssessedDraft) -> str:
    if not isinstance(curve, FleetCurve):
        return f"There is no curve. {curve}" if curve else "Working out the curve…"
    if curve.on_time:
        size, share = next((p for p in curve.on_time if p[1] >= _TARGET), curve.on_time[-1])
        fleet = formats.count(size, "vehicle")
        words = f"From fixed posts, {fleet} can expect {formats.share(share)} on time."
    else:
        beyond = curve.beyond_reach
        what = f"all but the {beyond:,} that no site reaches" if beyond else "everything"
        words = (
            f"The smallest fleet that covers {what}: {formats.count(curve.smallest, 'vehicle')} "
            f"({curve.smallest_quality})."
            + " Some points are not proven best."
            * (not curve.proven)
        )
    return f"{words} {picture.left_out('The curve leaves out')}".strip()


class Charts(QTabWidget):
    """The tabs that hold the charts of the week, of arrival times and of the fleet's size."""

    def __init__(self, positions_model: PositionsModel) -> None:
        super().__init__()
        self._positions_model = positions_model
        self.histogram, self.curve = Histogram(positions_model), CurveChart(positions_model)
        self.smallest = label(role="small", wrap=True)
        self.week, self.worst = WeekChart(positions_model), label(role="small", wrap=True)
        self.addTab(Panel(column(self.week, self.worst, margin=6, gap=0)), "Week")
        self.addTab(Panel(column(self.histogram, margin=4)), "Arrival times")
        self.addTab(Panel(column(self.curve, self.smallest, margin=6, gap=0)), "Fleet size")
        self.setFixedHeight(185)
        self._drawn: object = None
        positions_model.changed.connect(self._update)
        self.currentChanged.connect(self._update)

    def _update(self) -> None:
        positions_model, picture = self._positions_model, self._positions_model.picture
        week = positions_model.expected(picture.week_question)
        here = positions_model.expected(picture.question)
        shown = (
            picture,
            positions_model.curve,
            here,
            week,
            self.currentIndex(),
            positions_model.hour,
        )
        if shown == self._drawn:
            return
        self._drawn = shown
        self.week.shares = week.by_hour if week else np.empty(0)
        differs = picture.question.sites != picture.week_question.sites
        note = " The chart counts every vehicle." * differs
        self.worst.setText(_worst_hour(week, positions_model) + note)
        self.smallest.setText(_curve_words(positions_model.curve, picture))
        (self.week, self.histogram, self.curve)[self.currentIndex()].redraw()
