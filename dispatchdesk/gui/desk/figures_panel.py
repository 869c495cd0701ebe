"""The live figures, and cover over the last hours."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base import wording
from dispatchdesk.gui.desk.board import CHART_SPAN_S, Board
from dispatchdesk.gui.theme import theme
from dispatchdesk.gui.widgets.chart import Plot
from dispatchdesk.gui.widgets.figure_grid import FigureGrid
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label, row


class CoverChart(Plot):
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
    def __init__(self, board: Board) -> None:
        super().__init__()
        self._board = board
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
        board.changed.connect(self._update)

    def _update(self) -> None:
        board = self._board
        if not (figures := board.figures()):
            return
        self.grid.show_values(
            wording.share(board.cover.share(1)),
            wording.share(board.cover.share(2)),
            wording.share(figures.on_time_share),
            wording.duration(figures.mean_response_s),
            f"{figures.idle_km:,.0f}",
            f"{figures.relocation_orders:,}",
        )
        self._alarms.setText(f"{wording.count(figures.alarms, 'alarm')}, {figures.late:,} late")
        self.first_look.setVisible(bool(board.state.drones or figures.drone_looks))
        self.first_look.setText(
            f"Mean first look {wording.duration(figures.mean_first_look_s)} · "
            f"drone first: {figures.drone_looks:,}"
        )
        if board.cover_history and board.cover_history[-1] != self._charted:
            self._charted = board.cover_history[-1]
            at_s, once, twice = np.array(board.cover_history).T
            self.chart.once.setData(at_s - board.now_s, once)
            self.chart.twice.setData(at_s - board.now_s, twice)
