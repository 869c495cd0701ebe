"""What a calibration found: the verdict, charts, the map of districts and tables."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from dispatchdesk.calibration import report
from dispatchdesk.calibration.result import Calibration
from dispatchdesk.gui.widgets.chart import ChartView, Plot
from dispatchdesk.gui.widgets.parts import Panel, column, heading, label
from dispatchdesk.gui.widgets.sheet import SheetView
from dispatchdesk.reports.content import Sheet

_PICTURE_PX = 330
_ROW_PX, _ABOVE_ROWS_PX = 23, 84


class CalibrationResults(QScrollArea):
    """Shows a calibration's verdict, charts, district map and tables."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def show_calibration(self, result: Calibration) -> None:
        pictures: list[QWidget] = []
        for chart in report.charts(result):
            pictures.append(view := ChartView())
            view.show_chart(chart)
        if bands := report.road_bands(result):
            pictures.insert(1, _district_map(bands))
        for picture in pictures:
            picture.setFixedHeight(_PICTURE_PX)
        grid = QGridLayout()
        for place, part in enumerate([*pictures, *map(_table, report.sheets(result))]):
            grid.addWidget(part, *divmod(place, 2), Qt.AlignmentFlag.AlignTop)
            grid.setColumnStretch(place % 2, 1)
        finding, *rest = report.verdict(result)
        texts = [label(finding, wrap=True), label("\n".join(rest), "muted", wrap=True)]
        if result.undetermined:
            texts.append(heading("What the data leave open"))
            texts.append(label("\n".join(result.undetermined), "muted", wrap=True))
        self.setWidget(Panel(column(column(*texts, margin=8), grid, None)))


class _RoadPlot(Plot):
    def __init__(self, bands: Sequence[report.RoadBand]) -> None:
        super().__init__(report.MAP_TITLE)
        self.setAspectLocked(True)
        for side in ("left", "bottom"):
            self.hideAxis(side)
        for band in bands:
            x, y = band.ends_xy.reshape(-1, 2).T
            self.plot(x, y, pen=pg.mkPen(band.colour), connect="pairs", antialias=False)


def _district_map(bands: Sequence[report.RoadBand]) -> QWidget:
    key = label(wrap=True)
    key.setTextFormat(Qt.TextFormat.RichText)
    entries = (f"<nobr><span style='color: {b.colour}'>■</span> {b.name}</nobr>" for b in bands)
    key.setText("&nbsp; ".join(entries))
    note = label(report.MAP_NOTE, "small", wrap=True)
    return Panel(column(heading(report.MAP_TITLE), key, _RoadPlot(bands), note, margin=8, gap=2))


def _table(sheet: Sheet) -> QWidget:
    view = SheetView("", compact=True)
    view.show_sheet(sheet)
    view.setFixedHeight(_ABOVE_ROWS_PX + _ROW_PX * len(sheet.rows))
    return Panel(column(column(heading(sheet.title), margin=8), view, gap=0))
