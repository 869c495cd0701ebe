"""The shift's figures, and the readiness over the last hours."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.dispatch.reporting.readiness import headline
from dispatchdesk.gui.shift.shift_model import CHART_SPAN_S, ShiftModel
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.chart import Plot
from dispatchdesk.gui.widgets.figure_grid import FigureGrid
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label, row


class ReadinessChart(Plot):
    """Plots the readiness over the last three hours. Where drives do not vary, the line is the
    share of the buildings that are covered, and the area those that are covered twice."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.setFixedHeight(72)
        self.setRange(xRange=(-CHART_SPAN_S, 900), yRange=(-0.05, 1.2), padding=0)
        self.getAxis("left").setTicks([[(0, "0"), (1, "100%")]])
        self.getAxis("bottom").setTicks([[(-7200, "−2 h"), (-3600, "−1 h"), (0, "now")]])
        self.area = pg.PlotCurveItem(fillLevel=0, antialias=True)
        self.line = pg.PlotCurveItem(antialias=True)
        self.addItem(self.area)
        self.addItem(self.line)
        self.redraw()

    def redraw(self) -> None:
        self.line.setPen(theme.colour("covered_twice"), width=1)
        self.area.setPen(None)
        self.area.setBrush(theme.colour("covered_twice", 0.4))


class FiguresPanel(Panel):
    """Shows the shift's response and driving figures, above the chart of readiness."""

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__()
        self._shift_model, self._varies = shift_model, bool(shift_model.scenario.timing.spread)
        hints = {
            "on time": "Alarms reached within their limit; an overdue one counts as late",
            "mean response": "From raised to arrived, waiting included",
            "idle km": "All that vehicles have driven while idle",
        }
        if not self._varies:
            hints |= {
                "covered": "Buildings that an idle vehicle can reach within their limit, now",
                "covered twice": "Buildings that two or more can",
                "orders": "New sites for vehicles that already had one",
            }
        self.grid, self._alarms = FigureGrid(hints), label(role="small")
        key = (
            "Readiness over the last hours"
            if self._varies
            else "Line: covered. Area: covered twice."
        )
        self.chart = ReadinessChart(f"{headline(shift_model.scenario)} over the last three hours")
        self.first_look = label(role="muted", wrap=True)
        top = row(heading("This shift"), None, self._alarms)
        parts = (top, self.grid, self.first_look, 4, label(key, "small"), self.chart)
        self.setLayout(column(*parts, margin=8, gap=2))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._charted: object = None
        shift_model.changed.connect(self._update)

    def _update(self) -> None:
        shift_model = self._shift_model
        if not (figures := shift_model.figures()):
            return
        values = [
            formats.share(figures.on_time_share),
            formats.duration(figures.mean_response_s),
            f"{formats.in_units(1000 * figures.idle_km):,.0f}",
        ]
        counts = f"{formats.count(figures.alarms, 'alarm')}, {figures.late:,} late"
        if self._varies:
            counts += f", {formats.count(figures.relocation_orders, 'order')}"
        else:
            values += map(formats.share, shift_model.chart_point()[1:])
            values.append(f"{figures.relocation_orders:,}")
        self.grid.show_values(*values)
        self.grid.captions["idle km"].setText(f"idle {formats.units().word}")
        self._alarms.setText(counts)
        self.first_look.setVisible(bool(shift_model.state.drones or figures.drone_looks))
        self.first_look.setText(
            f"Mean first look {formats.duration(figures.mean_first_look_s)} · "
            f"drone first: {figures.drone_looks:,}"
        )
        if (history := shift_model.readiness_history) and history[-1] != self._charted:
            self._charted = history[-1]
            at_s, readiness, backup = np.array(history).T
            self.chart.line.setData(at_s - shift_model.now_s, readiness)
            self.chart.area.setData(at_s - shift_model.now_s, readiness if self._varies else backup)
