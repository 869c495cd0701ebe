"""The histogram of arrival times, and punctuality or cover against the size of the fleet."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from dispatchdesk.allocation.positions.fleet_curve import FleetCurve
from dispatchdesk.base import formats
from dispatchdesk.gui.positions.positions_model import PositionsModel
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.chart import Plot
from dispatchdesk.gui.widgets.parts import Panel, column, label

_TARGET = 0.95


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
        here = (
            result.expected_on_time_share if by_chance else result.covered_once / len(result.cover)
        )
        self.plot(
            [len(result.sites)],
            [100 * here],
            symbol="d",
            symbolSize=13,
            symbolBrush=theme.colour("warning"),
            symbolPen=None,
        )


def _fleet_for_target(curve: FleetCurve) -> str:
    size, share = next((each for each in curve.on_time if each[1] >= _TARGET), curve.on_time[-1])
    return (
        f"From fixed posts, {formats.count(size, 'vehicle')} can expect {formats.share(share)} on "
        "time. Trials tests that."
    )


class Charts(QTabWidget):
    """The tabs that hold the arrival time histogram and the fleet size curve."""

    def __init__(self, positions_model: PositionsModel) -> None:
        super().__init__()
        self._positions_model = positions_model
        self.histogram, self.curve = Histogram(positions_model), CurveChart(positions_model)
        self.smallest = label(role="small", wrap=True)
        self.addTab(Panel(column(self.histogram, margin=4)), "Arrival times")
        self.addTab(Panel(column(self.curve, self.smallest, margin=6, gap=0)), "Fleet size")
        self.setFixedHeight(185)
        self._drawn: object = None
        positions_model.changed.connect(self._update)

    def _update(self) -> None:
        positions_model, curve = self._positions_model, self._positions_model.curve
        if (positions_model.picture, curve) == self._drawn:
            return
        self._drawn = (positions_model.picture, curve)
        self.histogram.redraw()
        self.curve.redraw()
        if not isinstance(curve, FleetCurve):
            failure = curve and f"There is no curve. {curve}"
            self.smallest.setText(failure or "Working out the curve…")
            return
        if curve.on_time:
            self.smallest.setText(_fleet_for_target(curve))
            return
        what = (
            f"all but the {curve.beyond_reach:,} that no site reaches"
            if curve.beyond_reach
            else "everything"
        )
        self.smallest.setText(
            f"The smallest fleet that covers {what}: {formats.count(curve.smallest, 'vehicle')} "
            f"({curve.smallest_quality})."
            + " Some points are not proven best."
            * (not curve.proven)
        )
