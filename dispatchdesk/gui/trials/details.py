"""The tabs with the details behind a trial's answer: its verdict, charts and tables."""

import html

from PySide6.QtWidgets import QGridLayout, QTabWidget, QTextBrowser

from dispatchdesk.gui.widgets.chart import ChartView
from dispatchdesk.gui.widgets.parts import Panel, scrolling
from dispatchdesk.gui.widgets.sheet import SheetView
from dispatchdesk.trials.reporting import tables
from dispatchdesk.trials.reporting.charts import CHARTS, charts
from dispatchdesk.trials.reporting.verdict import topics
from dispatchdesk.trials.results import Results

_SHEETS = {
    "Figures": tables.figures_sheet,
    "Differences": tables.differences_sheet,
    "Fleet": tables.fleet_sheet,
    "Money": tables.money_sheet,
    "Workload": tables.workload_sheet,
}
_EMPTY = {
    "Differences": "Differences need two policies.",
    "Money": "Give your prices under “More settings” to see the cost a year.",
}


class DetailTabs(QTabWidget):
    """Shows a trial's results in tabs, of which only the current one is kept up to date."""

    def __init__(self) -> None:
        super().__init__()
        self._results: Results | None = None
        self.verdict, self._markup = QTextBrowser(), ""
        self.verdict.setAccessibleName("Verdict")
        self.verdict.document().setDocumentMargin(14)
        self.addTab(self.verdict, "Verdict")
        self.charts, grid = [ChartView() for _ in CHARTS], QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        for place, chart in enumerate(self.charts):
            grid.addWidget(chart, *divmod(place, 2))
            grid.setColumnStretch(place % 2, 1)
            chart.setFixedHeight(340)
        self.addTab(scrolling(Panel(grid)), "Charts")
        self.sheets = {
            name: SheetView(_EMPTY.get(name, "Nothing to show yet.")) for name in _SHEETS
        }
        for name, sheet in self.sheets.items():
            self.addTab(sheet, name)
        self.currentChanged.connect(self._refresh)

    def show_results(self, results: Results) -> None:
        self._results = results
        self._refresh()

    def _refresh(self) -> None:
        results, name = self._results, self.tabText(self.currentIndex())
        if results is None:
            return
        if name in _SHEETS:
            self.sheets[name].show_sheet(_SHEETS[name](results))
        elif name == "Charts":
            for view, chart in zip(self.charts, charts(results), strict=True):
                view.show_chart(chart)
        else:
            self._show_verdict(results)

    def _show_verdict(self, results: Results) -> None:
        markup = "".join(
            f"<p style='margin: 12px 0 0 0'><b>{html.escape(title)}</b></p>"
            + "".join(
                f"<p style='margin: 2px 0 0 0'>{html.escape(text)}</p>" for text in paragraphs
            )
            for title, paragraphs in topics(results)
        )
        if markup != self._markup:
            self._markup, read_to = markup, self.verdict.verticalScrollBar().value()
            self.verdict.setHtml(markup)
            self.verdict.verticalScrollBar().setValue(read_to)
