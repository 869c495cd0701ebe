"""The Rosters view."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QMessageBox, QProgressBar, QSizePolicy, QTabWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.rosters.edits import RosterEdits
from dispatchdesk.gui.rosters.form import RosterForm
from dispatchdesk.gui.rosters.week import WeekPanel
from dispatchdesk.gui.trials.answer_panel import AnswerPanel
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.chart import ChartView
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.dialogs import ask_to_confirm, ask_to_discard
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, label, row
from dispatchdesk.gui.widgets.sheet import SheetView
from dispatchdesk.planning.store import PlanStore
from dispatchdesk.scenario.load import sample_names
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.staffing.rosters import report
from dispatchdesk.staffing.rosters.result import RosterResult
from dispatchdesk.staffing.rosters.search import FULL, confirm, find_roster
from dispatchdesk.staffing.schedule import Schedule
from dispatchdesk.trials.reporting.answer import Answer

_CAPTIONS = ("vehicle-hours a week", "of alarms on time", "saved a year")
_QUESTION = Answer(
    "Which duties should the firm run?",
    "Give your aim and your rules on the left, and press Find the roster. It takes about a minute. "
    "Below is the present roster, under the week's alarms.",
)


class RostersView(View):
    """Searches for a roster in the background, and lets the planner change, try and save it."""

    trial_wanted = Signal(object)
    """Emitted with the scenario that the user wants to open in Trials."""
    file_change_wanted = Signal(object)
    """Emitted with a function that changes the scenario file, as in the Positions view."""
    saved = Signal(object)
    """Emitted with the path of the scenario file that now has the roster."""

    def __init__(self, scenario: Scenario, preferences: Preferences) -> None:
        super().__init__("&Rosters")
        self._scenario, self._question, self.effort = scenario, _QUESTION, FULL
        self._kept: set[Schedule] = set()
        """The schedules that have been saved, or that the user has agreed to discard."""
        self._task, self._side_work = Task(self), Task(self)
        self.edits, self.form = RosterEdits(self, scenario), RosterForm(scenario, preferences)
        self.answer, self.week = AnswerPanel(_CAPTIONS, low=True), WeekPanel(scenario, self.edits)
        self.curve, self.notes = ChartView(), label(role="small", wrap=True)
        self.comparison, self.duties = (
            SheetView("", compact=True),
            SheetView("", compact=True, stretches=False),
        )
        self.progress, self.status = QProgressBar(textVisible=False), label(role="muted", wrap=True)
        self.progress.setRange(0, 0)
        self._make_actions()
        self._lay_out()
        ClickGuard(self).watch(self)  # or a double click would cancel
        self.form.submitted.connect(self.search.trigger)
        self.form.edited.connect(self._mark_outdated)
        self.curve.picked.connect(self._aim_at_point)
        self.week.message.connect(self.message)
        self.edits.changed.connect(self._show_result)
        self._task.news.connect(self._note)
        self._task.step.connect(self.status.setText)
        self._task.running_changed.connect(self._show_running)
        self._task.failed.connect(self._show_failure)
        self._side_work.failed.connect(self.warn)
        self.edits.failed.connect(self.warn)
        self._show_running(False)

    def _make_actions(self) -> None:
        self.search = Action(self, "Find the roster", self._find_or_cancel, "F5")
        self.confirm = Action(
            self,
            "Confirm on the engine",
            self._confirm,
            "F6",
            hint="Simulate the new roster in full",
        )
        self.to_trials = Action(
            self,
            "Open in Trials",
            self._open_in_trials,
            "Ctrl+D",
            hint="Try the roster that is shown",
        )
        self.save = Action(
            self, "Save the roster", self._save, "Ctrl+S", hint="Save the new roster and its posts"
        )
        self._save_copy = self.saving("Scenario with the new roster…", "roster.toml", self._write)
        self.exports = QMenu("Export", self)
        self.exports.addAction(self._save_copy)
        self.exports.addAction(self.saving("Report (HTML)…", "roster.html", self._write_report))
        self.fill_menu(
            [
                *(self.search, self.confirm, None, self.week.undo, self.week.menu, None),
                *(self.to_trials, self.save, self.exports),
            ]
        )

    def _lay_out(self) -> None:
        run = column(self.status, self.progress, button(self.search, primary=True), margin=10)
        left = column(parts.scrolling(Panel(column(self.form, None, margin=12))), run, gap=0)
        left.setStretch(0, 1)
        costs = row(self.curve, column(self.comparison, self.notes, margin=4))
        costs.setStretch(0, 1)
        costs.setStretch(1, 1)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.week, "The week")
        self.tabs.addTab(Panel(costs), "Cost and punctuality")
        self.tabs.addTab(self.duties, "Crews")
        # Without a say in the height, the pages cannot squeeze the headline.
        self.tabs.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._export_button = parts.menu_button(self.exports)
        buttons = map(button, (self.confirm, self.to_trials, self.save))
        self.tabs.setCornerWidget(Panel(row(*buttons, self._export_button, 6, margin=1), "header"))
        right = column(self.answer, self.tabs, gap=3)
        right.setStretch(1, 1)
        self.fill(None, parts.split("rosters", (Panel(left), 300), (Panel(right, "header"), 0)))

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        def discard() -> None:
            self._kept.update(self.edits.history[-1:])
            go_on()

        if self._kept.issuperset(self.edits.history[-1:]):
            go_on()
        else:
            ask_to_discard(self, "The new roster", discard)

    def shed(self) -> None:
        if self.edits.is_settled and not self.isVisible():
            self.edits.stop()  # the warm process

    def shut_down(self) -> None:
        for work in (self._task, self._side_work):
            work.cancel()
        self.edits.stop()

    def _find_or_cancel(self) -> None:
        if self._task.running:
            self._task.cancel()
            self.status.setText("Stopped. This is the best so far." if self.edits.result else "")
            return
        try:
            self.form.take_typed_numbers()
            goal, rules = self.form.goal(), self.form.rules()
            rules.fleet_of(self._scenario)
        except InputError as error:
            self.inform(str(error))
            return

        def start() -> None:
            self._question = replace(_QUESTION, comparison="The search has begun.")
            self.edits.begin(None)
            policy = self.form.policy.currentData()
            self._task.start(
                self._finish, find_roster, self._scenario, goal, rules, policy, self.effort
            )

        if len(self.edits.history) > 1:  # the planner has changed duties
            self.unless_unsaved(start)
        else:
            start()

    def _note(self, news: object) -> None:
        if isinstance(news, RosterResult):
            self.edits.begin(news)

    def _finish(self, result: RosterResult) -> None:
        self.edits.begin(result)
        self.edits.warm_up()

    def _confirm(self) -> None:
        if result := self.edits.result:
            self._task.start(self.edits.take, confirm, self._scenario, result, self.effort)

    def _show_failure(self, message: str) -> None:
        """An impossible goal is the search's answer, so it stands where the answer would."""
        headline, _, rest = message.partition(". ")
        self._question = Answer(f"{headline}." if rest else headline, rest)
        self.edits.begin(None)

    def _show_running(self, running: bool) -> None:
        self.form.setEnabled(not running)
        self.progress.setVisible(running)
        self.search.setText("Cancel" if running else "Find the roster")
        self.status.setText("Starting…" if running else "")
        if not running:
            self._question = _QUESTION
        self.week.lock(running)
        self._show_result()

    def _show_result(self) -> None:
        result = self.edits.result
        ready = self.edits.is_settled and not self._task.running
        self.answer.show_answer(report.answer(result) if result else self._question)
        # Were the text to take fewer lines after a change, the duties would move under the pointer.
        text = self.answer.comparison
        text.setMinimumHeight(
            max(text.minimumHeight(), text.heightForWidth(text.width())) if result else 0
        )
        for control in (self.to_trials, self.save, self.exports, self._export_button):
            control.setEnabled(ready)
        self.confirm.setEnabled(ready and result is not None and result.engine is None)
        for page in (1, 2):
            self.tabs.setTabEnabled(page, result is not None)
        if result:
            chart = report.cost_chart(result)
            self.curve.show_chart(replace(chart, note=f"{chart.note} Click a point to aim at it."))
            self.comparison.show_sheet(report.comparison_sheet(result))
            self.duties.show_sheet(report.duties_sheet(result))
            self.notes.setText("\n".join(report.notes(result, self._scenario)))

    def _aim_at_point(self, place: int) -> None:
        if (result := self.edits.result) and result.curves and not self._task.running:
            self.form.aim_at(result.curves.chosen[place].on_time_share)

    def _mark_outdated(self) -> None:
        if self.edits.result:
            self.status.setText("⚠ The result is for your earlier terms. Press Find the roster.")

    def _open_in_trials(self) -> None:
        name, shown, result = self.week.shown.currentText(), self.week.appraisal, self.edits.result
        if name == report.PRESENT or not (shown and result):
            self.trial_wanted.emit(self._scenario)
            return
        scenario = shown.schedule.applied_to(self._scenario, shown.homes)
        title = f"{scenario.name}, {name.lower()}"
        self.trial_wanted.emit(
            scenario.with_settings(top={"name": title}, dispatch={"policy": result.policy})
        )

    def _save(self) -> None:
        if (source := self._scenario.source) in sample_names():
            self._save_copy.trigger()
            return
        question = (
            f"Replace the roster and the home sites in {Path(source).name} with the new ones?"
        )
        write = partial(self._write, Path(source))
        ask_to_confirm(self, "Save the roster", question, QMessageBox.StandardButton.Save, write)

    def _write(self, path: Path) -> bool:
        def write(result: RosterResult) -> None:
            try:
                report.save_roster(path, result.found, result.policy, self._scenario)
                PlanStore(self._scenario.source).copy_to(str(path))
            except InputError as error:
                self.warn(str(error))
                return
            self._kept.add(result.found.schedule)
            self.saved.emit(path)

        if self.edits.result:
            self.file_change_wanted.emit(partial(write, self.edits.result))
        return False

    def _write_report(self, path: Path) -> bool:
        if result := self.edits.result:
            written = (path, result, self._scenario)
            self._side_work.start(
                lambda _: self.inform(f"Saved {path}."), report.write_report, *written
            )
        return False
