"""The tabs that show a trial's verdict, charts, tables and map."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QTabWidget

from dispatchdesk.gui.trials.late_map import LateMap
from dispatchdesk.gui.widgets.chart import ChartView
from dispatchdesk.gui.widgets.parts import Panel, choice, column, label, quietly, row, scrolling
from dispatchdesk.gui.widgets.sheet import SheetView
from dispatchdesk.trials import tables
from dispatchdesk.trials.charts import CHARTS
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.verdict import setting_text

_SHEETS = {
    "Figures": tables.figures_sheet,
    "Differences": tables.differences_sheet,
    "Fleet": tables.fleet_sheet,
    "Money": tables.money_sheet,
    "Workload": tables.workload_sheet,
}
_EMPTY = {
    "Differences": "Differences need two policies.",
    "Money": "Give prices on the left, and run the trial, to see the cost a year.",
}


class ResultTabs(QTabWidget):
    """Shows a trial's results in tabs, of which only the current one is kept up to date."""

    map_made = Signal(object)
    """Emitted with the `LateMap` whenever a new one is built."""

    def __init__(self) -> None:
        super().__init__()
        self._results: Results | None = None
        self.details = label(wrap=True)
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.addTab(scrolling(Panel(column(self.details, None, margin=12))), "Verdict")
        self.charts, grid = [ChartView() for _ in CHARTS], QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        for place, chart in enumerate(self.charts):
            grid.addWidget(chart, *divmod(place, 2))
            grid.setColumnStretch(place % 2, 1)
        self.addTab(Panel(grid), "Charts")
        self.sheets = {
            name: SheetView(_EMPTY.get(name, "Nothing to show yet.")) for name in _SHEETS
        }
        for name, sheet in self.sheets.items():
            self.addTab(sheet, name)
        self.late_policy, self._late_total = choice("Policy", {}), label(role="muted")
        self.late_map: LateMap | None = None
        self._late_layout = column(row(self.late_policy, self._late_total, None, margin=6), gap=0)
        self.addTab(Panel(self._late_layout), "Late alarms")
        self.currentChanged.connect(self._refresh)
        self.late_policy.activated.connect(self._refresh)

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
            for view, make in zip(self.charts, CHARTS, strict=True):
                view.show_chart(make(results))
        elif name == "Late alarms":
            self._show_late(results)

    def _show_late(self, results: Results) -> None:
        trial = results.trial
        if self.late_map is None or self.late_map.scenario.tables_key != trial.scenario.tables_key:
            if self.late_map:
                self.late_map.deleteLater()
            self.late_map = LateMap(trial.scenario)
            self.map_made.emit(self.late_map)
            self._late_layout.addWidget(self.late_map, 1)
        late = {
            results.name(arm.policy): tables.late_alarms(results, arm)
            for arm in results.in_setting(trial.focus)
        }
        chosen = self.late_policy.currentText()
        with quietly(self.late_policy):
            self.late_policy.clear()
            self.late_policy.addItems(list(late))
            self.late_policy.setCurrentText(chosen)
        if late:
            shown = late[self.late_policy.currentText()]
            self.late_map.show_late(shown, max(max(c.values(), default=0) for c in late.values()))
            self._late_total.setText(
                f"{shown.total():,} late over all runs, with {setting_text(trial.focus)}"
            )
