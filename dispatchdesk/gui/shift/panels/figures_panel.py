"""The live figures, and cover over the last hours."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.gui.shift.shift_model import CHART_SPAN_S, ShiftModel
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.chart import Plot
from dispatchdesk.gui.widgets.figure_grid import FigureGrid
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label, row


class CoverChart(Plot):
    """Plots the shares of buildings covered once and twice over the last three hours."""

    def __init__(self) -> None:
        super().__init__("Cover over the last three hours")
        self.setFixedHeight(92)
        self.setRange(xRange=(-CHART_SPAN_S, 900), yRange=(-0.05, 1.12), padding=0)
        self.getAxis("left").setTicks([[(0, "0"), (0.5, "50%"), (1, "100%")]])
        self.getAxis("bottom").setTicks([[(-7200, "−2 h"), (-3600, "−1 h"), (0, "now")]])
        self.twice, self.once = (
            pg.PlotCurveItem(fillLevel=0, antialias=True),
            pg.PlotCurveItem(antialias=True),
        )
        self.addItem(self.twice)
        self.addItem(self.once)
        self.redraw()

    def redraw(self) -> None:
        self.once.setPen(theme.colour("covered_once"), width=1)
        self.twice.setPen(None)
        self.twice.setBrush(theme.colour("covered_twice", 0.55))


class FiguresPanel(Panel):
    """Shows the shift's cover, response and driving figures, above the chart of cover."""

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model = shift_model
        self.grid = FigureGrid(
            {
                "covered": "Buildings that an idle vehicle can reach within their limit, now",
                "covered twice": "Buildings that two or more can",
                "on time": "Alarms reached within their limit; an overdue one counts as late",
                "mean response": "From raised to arrived, waiting included",
                "idle km": "All that vehicles have driven while idle",
                "orders": "New sites for vehicles that already had one",
            }
        )
        self.chart, self._alarms = CoverChart(), label(role="small")
        key = label("Line: covered. Area: covered twice.", "small")
        self.first_look = label(role="muted", wrap=True)
        top = row(heading("This shift"), None, self._alarms)
        self.setLayout(column(top, self.grid, self.first_look, self.chart, key, margin=10, gap=4))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._charted: object = None
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model = self._shift_model
        if not (figures := shift_model.figures()):
            return
        self.grid.show_values(
            formats.share(shift_model.cover.share(1)),
            formats.share(shift_model.cover.share(2)),
            formats.share(figures.on_time_share),
            formats.duration(figures.mean_response_s),
            f"{formats.in_units(1000 * figures.idle_km):,.0f}",
            f"{figures.relocation_orders:,}",
        )
        self.grid.captions["idle km"].setText(f"idle {formats.units().word}")
        self._alarms.setText(f"{formats.count(figures.alarms, 'alarm')}, {figures.late:,} late")
        self.first_look.setVisible(bool(shift_model.state.drones or figures.drone_looks))
        self.first_look.setText(
            f"Mean first look {formats.duration(figures.mean_first_look_s)} · "
            f"drone first: {figures.drone_looks:,}"
        )
        if shift_model.cover_history and shift_model.cover_history[-1] != self._charted:
            self._charted = shift_model.cover_history[-1]
            at_s, once, twice = np.array(shift_model.cover_history).T
            self.chart.once.setData(at_s - shift_model.now_s, once)
            self.chart.twice.setData(at_s - shift_model.now_s, twice)
