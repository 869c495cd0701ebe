"""The panel that shows the result of a planning tool."""

from PySide6.QtWidgets import QGridLayout

from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.chart import ChartView
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, column, heading, label
from dispatchdesk.gui.widgets.sheet import SheetView
from dispatchdesk.planning.plan import Plan
from dispatchdesk.reports.content import Chart, Sheet

_SOLVING = "Solving. The first time after an install takes longer: the search is compiled."
_MOST_FIGURES = 6
_MOST_ROWS = 1100


class ResultPanel(Panel):
    """Shows a plan's quality, headline figures, chart and tables."""

    def __init__(self, empty_text: str) -> None:
        super().__init__()
        self._empty_text, self._sheets = empty_text, list[Sheet]()
        self.verdict = label(role="muted", wrap=True)
        self.figures = [(ElidedLabel("figure"), ElidedLabel("small")) for _ in range(_MOST_FIGURES)]
        grid = QGridLayout()
        for place, pair in enumerate(self.figures):
            grid.addLayout(column(*pair, gap=0), *divmod(place, 3))
            grid.setColumnStretch(place % 3, 1)
        self.chart, self.sheet = ChartView(), SheetView("", compact=True)
        self.chart.setFixedHeight(225)
        self.which = parts.choice("List", {})
        self.which.currentIndexChanged.connect(self._show_sheet)
        top = column(heading("Plan"), self.verdict, grid, margin=10, gap=4)
        layout = column(top, self.chart, parts.row(8, self.which, 8), self.sheet, gap=0)
        layout.setStretch(3, 1)
        self.setLayout(layout)
        self.show_plan(None, None)

    def show_plan(self, plan: Plan | None, chart: Chart | None, *, solving: bool = False) -> None:
        layout = plan.layout() if plan else None
        if plan is None:
            self.verdict.setText(_SOLVING if solving else self._empty_text)
        elif solving:
            self.verdict.setText("The best so far.")
        else:
            self.verdict.setText(
                f"The answer is {plan.quality}. The search took {plan.solve_s:,.1f} s."
            )
        shown = layout.figures if layout else ()
        for place, (value, caption) in enumerate(self.figures):
            name, text = shown[place] if place < len(shown) else ("", "")
            for widget, words in ((value, text), (caption, name[:1].lower() + name[1:])):
                widget.setText(words)
                widget.setVisible(bool(name))
        self.chart.setVisible(chart is not None)
        if chart:
            self.chart.show_chart(chart)
        self._sheets, chosen = list(layout.sheets) if layout else [], self.which.currentIndex()
        with parts.quietly(self.which):
            self.which.clear()
            self.which.addItems([sheet.title[:40] for sheet in self._sheets])
            self.which.setCurrentIndex(min(max(chosen, 0), len(self._sheets) - 1))
        self.which.setVisible(len(self._sheets) > 1)
        self._show_sheet()

    def _show_sheet(self) -> None:
        sheet = self._sheets[self.which.currentIndex()] if self._sheets else Sheet("", "", (), ())
        self.sheet.show_sheet(sheet.first(_MOST_ROWS))
