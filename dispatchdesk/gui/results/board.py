"""The figures, charts, map and tables of the Results view. A click on any narrows the others."""

from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from dispatchdesk.analysis import report
from dispatchdesk.analysis.causes import Cause
from dispatchdesk.analysis.results import Aspect, Results
from dispatchdesk.base.formats import share
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.results.late_map import LateMap
from dispatchdesk.gui.results.week_grid import WeekGrid
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.chart import ChartView
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.gui.widgets.sheet import SheetView
from dispatchdesk.scenario.scenario import Scenario

_CAUSE_PX = 40


class Board(QWidget):
    """Shows `results`, which it replaces when the user picks a group or drops a choice."""

    changed = Signal()
    remedy_wanted = Signal(object)
    """Emitted with the `Remedy` that the user wants to try."""
    replay_wanted = Signal(object, float)
    """Emitted with a shift file and the moment of an alarm in it."""

    def __init__(self, scenario: Scenario, results: Results) -> None:
        super().__init__()
        self.results, self._cause = results, Cause.CANNOT_TELL
        self.headline, self.main_cause = (
            label(role="headline", wrap=True),
            label(role="title", wrap=True),
        )
        self.facts, self.remedy = label(role="muted", wrap=True), label(wrap=True)
        self.causes = RowList("Causes", "No alarm was late.", _CAUSE_PX)
        self.mend = Action(
            self, "Open", lambda: self.remedy_wanted.emit(report.REMEDIES[self._cause])
        )
        self._mend_button = button(self.mend, primary=True)
        self.trend, self.week, self.map = ChartView(), WeekGrid(), LateMap(scenario, results)
        self.trend.key.hide()
        self.alarms, self.tabs = SheetView("No alarm.", compact=True, stretches=False), QTabWidget()
        self.tables = {
            aspect: SheetView("No alarm.", compact=True)
            for aspect in report.TABLES
            if len(results.groups(aspect).keys) > 1
            or (aspect is Aspect.CLIENT and results.clients[1:])
        }
        self._keys: dict[Aspect, list[int]] = {}
        """The key of each row or point that the tables and the trend show."""
        self._listed = results.rows[:0]
        self._lay_out(scenario)
        self.causes.picked.connect(partial(self.choose, Aspect.CAUSE))
        self.week.picked.connect(partial(self.choose, Aspect.HOUR))
        self.trend.picked.connect(partial(self._choose_row, Aspect.PERIOD))
        self.map.clicked.connect(self._choose_building)
        for aspect, view in self.tables.items():
            for signal in (view.table.cellClicked, view.table.cellActivated):
                signal.connect(lambda line, _, aspect=aspect: self._choose_row(aspect, line))
        self.alarms.table.cellActivated.connect(self._open_alarm)
        self.alarms.table.cellClicked.connect(self._point_out)
        self.tabs.currentChanged.connect(self._show_table)
        self.show_results(results)

    def _lay_out(self, scenario: Scenario) -> None:
        for aspect, view in self.tables.items():
            self.tabs.addTab(view, aspect.value)
        self.tabs.addTab(self.alarms, "Alarms")
        notes = [report.causes_sheet(self.results).note, *self.results.responses.notes]
        notes.append(scenario.settings.driving.statement)
        mending = row(self.remedy, self._mend_button)
        mending.setStretch(0, 1)
        side = column(
            *(self.headline, self.main_cause, self.facts, 6),
            *(heading("Why alarms were late"), self.causes, mending, 6),
            *(
                heading("What the records leave open"),
                *(label(x, "small", wrap=True) for x in notes),
            ),
            None,
            margin=12,
        )
        week = column(
            heading("Late alarms by hour of the week"),
            self.week,
            label("The redder an hour, the larger their share of its alarms.", "small"),
            margin=8,
            gap=2,
        )
        week.setStretch(1, 1)
        above = parts.split("results_times", (self.trend, 0), (Panel(week), 580))
        below = parts.split("results_places", (self.map, 0), (Panel(column(self.tabs)), 580))
        rest = parts.split("results_rows", (above, 210), (below, 0), vertical=True)
        self.setLayout(
            column(parts.split("results", (parts.scrolling(Panel(side)), 370), (rest, 0)))
        )

    def choose(self, aspect: Aspect, key: int | None) -> None:
        if key != self.results.chosen.get(aspect):
            self.show_results(self.results.choosing(aspect, key))

    def show_results(self, results: Results) -> None:
        self.results = results
        # Of the alarms of one cause, none is on time, so these figures are for all causes.
        whole = results.choosing(Aspect.CAUSE, None)
        self.headline.setText(report.headline(whole))
        self.main_cause.setText(report.cause_sentence(whole))
        trend = report.trend_sentence(whole) * bool(len(whole.rows))
        of_all = "Of all causes: " * (Aspect.CAUSE in results.chosen)
        self.facts.setText(f"{of_all}{report.counts(whole)} {trend}")
        self._show_causes()
        periods, hours = results.groups(Aspect.PERIOD), results.groups(Aspect.HOUR)
        self._keys[Aspect.PERIOD] = periods.keys[periods.judged > 0].tolist()
        self.trend.show_chart(report.trend_chart(results, periods))
        counts = zip(hours.late.tolist(), hours.judged.tolist(), strict=True)
        by_hour = dict(zip(hours.keys.tolist(), counts, strict=True))
        self.week.show_counts(by_hour, results.chosen.get(Aspect.HOUR))
        self.map.show_results(results)
        self._show_table()
        self.changed.emit()

    def _show_causes(
        self,
    ) -> None:
        lines, chosen = report.cause_lines(self.results), self.results.chosen.get(Aspect.CAUSE)
        rows = [
            Row(
                int(line.cause),
                line.cause.title.capitalize(),
                f"{line.late:,} late" + f" · mending it could gain {line.gain}" * bool(line.gain),
                share(line.of_late),
                progress=line.of_late,
            )
            for line in lines
        ]
        self.causes.show_rows(rows, chosen)
        self.causes.setFixedHeight(max(len(rows), 1) * _CAUSE_PX + 2)
        if lines:
            self._cause = lines[0].cause if chosen is None else Cause(chosen)
        view, text, _ = report.REMEDIES[self._cause]
        self.remedy.setText(f"{self._cause.title.capitalize()}: {text.lower()}." * bool(lines))
        self.mend.setText(f"Open {view}")
        self._mend_button.setVisible(bool(lines and view))

    def _show_table(self) -> None:
        """Fill the table that is in front. The others are filled when they come there."""
        results, shown = self.results, self.tabs.currentWidget()
        if aspect := next((each for each, view in self.tables.items() if view is shown), None):
            groups, view = results.groups(aspect), self.tables[aspect]
            self._keys[aspect] = keys = groups.keys[report.worst_first(groups, aspect)].tolist()
            view.show_sheet(sheet := report.group_sheet(results, aspect, groups))
            view.note.setText(f"Click a row to see only its alarms. {sheet.note}")
            view.table.clearSelection()
            if (chosen := results.chosen.get(aspect)) in keys:
                view.table.selectRow(keys.index(chosen))
            return
        self._listed = report.listed_alarms(results)
        self.alarms.show_sheet(sheet := report.alarms_sheet(results, self._listed))
        self.alarms.table.clearSelection()
        if results.responses.files and sheet.rows:
            self.alarms.note.setText(f"Double-click one for its replay. {sheet.note}")

    def _choose_row(self, aspect: Aspect, place: int) -> None:
        self.choose(aspect, self._keys[aspect][place])

    def _choose_building(self, item: MapItem | None) -> None:
        if item and item.kind is ItemKind.BUILDING:
            self.tabs.setCurrentWidget(self.alarms)
            self.choose(Aspect.BUILDING, item.number)

    def _point_out(self, line: int) -> None:
        self.map.point_out(int(self._listed["building"][line]))

    def _open_alarm(self, line: int) -> None:
        alarm, files = self._listed[line], self.results.responses.files
        if np.isfinite(alarm["shift_s"]):
            self.replay_wanted.emit(files[alarm["file"]], float(alarm["shift_s"]))
