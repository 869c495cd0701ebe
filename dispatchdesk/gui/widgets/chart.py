"""Quiet pyqtgraph plots in the theme's colours."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal

from dispatchdesk.gui.theme import font, theme
from dispatchdesk.gui.widgets.parts import Panel, column, label
from dispatchdesk.reports.content import Chart, Point

pg.setConfigOption("antialias", True)
_REACH_PX = 24
_MARKERS = (("o", "●"), ("s", "■"), ("t1", "▲"), ("d", "◆"), ("t", "▼"))


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """A themed plot without mouse control. Subclasses draw in `redraw`, which is also called when
    the theme changes.
    """

    def __init__(self, name: str) -> None:
        super().__init__(background=None, enableMenu=False)
        self.setAccessibleName(name)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setAcceptDrops(False)
        self.setAntialiasing(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(70)
        self._titles = ("", "")
        self._style_axes()
        theme.changed.connect(self._restyle)

    def redraw(self) -> None:
        pass

    def name_axes(self, x: str, y: str) -> None:
        self._titles = (x, y)
        self._style_axes()

    def _style_axes(self) -> None:
        self.setBackground(theme.colour("panel"))
        for side, title in zip(("bottom", "left"), self._titles, strict=True):
            axis = self.getAxis(side)
            axis.setPen(theme.colour("line"))
            axis.setTextPen(theme.colour("muted"))
            axis.setStyle(tickFont=font(11), maxTickLevel=1, tickLength=3)
            axis.enableAutoSIPrefix(False)
            if title:
                axis.setLabel(
                    html.escape(title), color=theme.colours.muted, **{"font-size": "11px"}
                )

    def _restyle(self) -> None:
        self._style_axes()
        self.redraw()


class _SeriesPlot(Plot):
    chart: Chart | None = None

    def redraw(self) -> None:
        self.clear()
        if not (chart := self.chart):
            return
        self.name_axes(chart.x_name, chart.y_name)
        for series in chart.series:
            x, y, low, high = np.array(series.points).T
            colour = theme.colour(f"series{series.colour}")
            if not series.joined:
                colour = pg.mkColor(colour)
                colour.setAlpha(160)
                self.addItem(pg.ScatterPlotItem(x, y, size=4, brush=colour, pen=None))
                continue
            self.plot(x, y, pen=pg.mkPen(colour, width=1 if series.marked else 2), connect="finite")
            marked = slice(None) if series.marked else slice(8 + 3 * series.colour, None, 20)
            known = np.isfinite(y[marked])
            symbol = _MARKERS[series.colour % len(_MARKERS)][0]
            spots = (x[marked][known], y[marked][known])
            self.addItem(pg.ScatterPlotItem(*spots, symbol=symbol, size=9, brush=colour, pen=None))
            if (barred := np.isfinite(low)).any():
                ends = np.column_stack([low, high])[barred].ravel()
                self.plot(x[barred].repeat(2), ends, pen=pg.mkPen(colour), connect="pairs")
        dashed = pg.mkPen(theme.colour("text"), style=Qt.PenStyle.DashLine)
        for at, angle in ((chart.x_mark, 90), (chart.y_mark, 0)):
            if at is not None:
                self.addItem(pg.InfiniteLine(at, angle, dashed))
        xs = sorted({point.x for series in chart.series for point in series.points})
        few = chart.whole_x or len(xs) == 1
        ticks = chart.x_ticks or [(x, f"{x:,.0f}") for x in xs if few]
        self.getAxis("bottom").setTicks([ticks] if ticks else None)
        self.getViewBox().autoRange(padding=0.06)
        if chart.y_range:
            self.setYRange(*chart.y_range, padding=0.04)


class ChartView(Panel):
    """A chart with its title, its key and its note."""

    picked = Signal(int)
    """Emitted with the index of the clicked point of the first series."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self.note, self.plot = (
            label(role="heading"),
            label(role="small", wrap=True),
            _SeriesPlot(""),
        )
        self.key = label(wrap=True)
        self.key.setTextFormat(Qt.TextFormat.RichText)
        self.setLayout(column(self.title, self.key, self.plot, self.note, margin=8, gap=2))
        theme.changed.connect(self._show_key)
        self.plot.scene().sigMouseClicked.connect(self._click)

    def show_chart(self, chart: Chart) -> None:
        self.title.setText(chart.title.upper())
        self.note.setText(chart.note)
        self.plot.chart = chart
        self.plot.setAccessibleName(chart.title)
        self.plot.redraw()
        self._show_key()

    def pixel_of(self, place: int) -> QPointF:
        """Where a point of the first series is, in the plot."""
        point = self.plot.chart.series[0].points[place] if self.plot.chart else Point(0, 0)
        pixel: QPointF = self.plot.getViewBox().mapViewToScene(QPointF(point.x, point.y))
        return pixel

    def _click(self, event: Any) -> None:
        points = (
            self.plot.chart.series[0].points if self.plot.chart and self.plot.chart.series else ()
        )
        apart = [
            (self.pixel_of(n) - event.scenePos()).manhattanLength() for n in range(len(points))
        ]
        if apart and min(apart) < _REACH_PX:
            self.picked.emit(apart.index(min(apart)))

    def _show_key(self) -> None:
        entries = (
            f"<span style='color: {theme.colour(f'series{series.colour}').name()}'>"
            f"{_MARKERS[series.colour % len(_MARKERS)][1]} {html.escape(series.name)}</span>"
            for series in (self.plot.chart.series if self.plot.chart else ())
        )
        self.key.setText("&nbsp;&nbsp; ".join(f"<nobr>{entry}</nobr>" for entry in entries))
