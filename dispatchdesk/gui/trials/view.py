"""The Trials view."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from msgspec import structs
from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QMenu,
    QMessageBox,
    QProgressBar,
    QSizePolicy,
    QStackedWidget,
)

from dispatchdesk.allocation.policies import has_dial
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.dispatch.model.commands import TimedCommand
from dispatchdesk.dispatch.simulation.alarm_file import read_alarm_file, read_alarms_to_play
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.importing.dialog import ImportDialog
from dispatchdesk.gui.importing.history import history_dialog
from dispatchdesk.gui.trials.answer_panel import AnswerPanel
from dispatchdesk.gui.trials.details import DetailTabs
from dispatchdesk.gui.trials.form import DEFAULT_TRIAL, TrialForm
from dispatchdesk.gui.trials.result_map import ResultMapPanel
from dispatchdesk.gui.trials.steps_chart import StepsChart
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.dialogs import ask_to_confirm
from dispatchdesk.gui.widgets.fold import FoldButton
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, heading, label, row
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.design import Arm, Trial
from dispatchdesk.trials.reporting import steps
from dispatchdesk.trials.reporting.answer import Answer, answer
from dispatchdesk.trials.reporting.report import TrialReport
from dispatchdesk.trials.reporting.wording import setting_text
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run import TrialProgress, estimate_answer, run_trial
from dispatchdesk.trials.run_cache import RunCache

_REFRESH_MS = 400
_QUESTION = Answer(
    "Does moving the vehicles pay here?",
    "A trial plays the same alarms under each policy, many times over. The desk goes on meanwhile.",
)


def _worth_showing(results: Results) -> bool:
    """Return whether there are enough runs for an answer that will not change in a moment."""
    trial = results.trial
    least = min(trial.plan.runs, DEFAULT_TRIAL.runs if results.estimated else 2)
    return all(len(results.outcomes(arm)) >= least for arm in trial.main_arms)


class TrialsView(View):
    """Runs a trial in the background, shows results as they arrive, and exports them.

    When the view is first shown, it estimates the default trial's answer without being asked.
    """

    watch_wanted = Signal(object)
    """Emitted with the `ShiftSetup` of a run that the user wants to watch on the desk."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("&Trials")
        self.results: Results | None = None
        self._arms: list[Arm] = []
        self._unexported = self._was_shown = self._previewing = False
        self._task, self._side_work = Task(self, keep_warm=True), Task(self)
        self.form, self.answer, self.details = TrialForm(scenario), AnswerPanel(), DetailTabs()
        self.chart, self.map_panel = StepsChart(), ResultMapPanel(scenario)
        self.show_maps(self.map_panel.map)
        self.unfold = Action(
            self,
            "Details",
            self._unfold,
            "Ctrl+I",
            checked=False,
            hint="Show the verdict, charts and tables in place of the map",
        )
        self.run = Action(self, "Run", self._run_or_cancel, "F5")
        self.watch = Action(
            self,
            "Watch on the desk",
            self._watch,
            "Ctrl+D",
            hint="Play this run on the desk, in place of the present shift",
        )
        self.exports = QMenu("Export", self)
        self.exports.addAction(self.saving("Report (HTML)…", "trial.html", self._write_report))
        self.exports.addAction(self.saving("Figures (CSV)…", "trial.csv", self._write_csv))
        self.fill_menu([self.run, self.unfold, self.form.more, None, self.watch, self.exports])
        self.progress, self.status = QProgressBar(textVisible=False), label(role="muted", wrap=True)
        self.arm, self.run_number = (
            parts.choice("Policy and setting", {}),
            parts.number("Run", 1, 1),
        )
        self.arm.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.run_number.setPrefix("run ")
        self._export_button = parts.menu_button(self.exports)
        self._lay_out()
        ClickGuard(self).watch(self)  # or a double click on Run would cancel
        self._refresher = QTimer(self, singleShot=True, interval=_REFRESH_MS)
        self._refresher.timeout.connect(self._show_results)
        self.map_panel.map_made.connect(self.show_maps)
        self._task.news.connect(self._note)
        self._task.running_changed.connect(self._show_state)
        self.form.edited.connect(self._show_state)
        self.form.file_chosen.connect(self._look_at_file)
        self.form.repriced.connect(self._reprice)
        for task in (self._task, self._side_work):
            task.failed.connect(self.warn)
            task.warnings_collected.connect(self.warn)
        self._show_results()
        self._show_state()

    def _lay_out(self) -> None:
        run = column(self.status, self.progress, button(self.run, primary=True), margin=10)
        left = column(parts.scrolling(Panel(column(self.form, None, margin=12))), run, gap=0)
        left.setStretch(0, 1)
        chart = Panel(column(heading(steps.TITLE), self.chart, margin=14, gap=10))
        pictures = row(chart, self.map_panel, gap=3)
        pictures.setStretch(0, 2)
        pictures.setStretch(1, 3)
        self._pages = QStackedWidget()
        self._pages.addWidget(Panel(pictures, "header"))
        self._pages.addWidget(Panel(column(self.details)))
        # Without a say in the height, the pictures cannot squeeze the headline.
        self._pages.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._watching = Panel(row(self.arm, self.run_number, button(self.watch)))
        self._watching.hide()
        footer = row(FoldButton(self.unfold), None, self._watching, self._export_button, margin=6)
        right = column(self.answer, self._pages, Panel(footer), gap=3)
        right.setStretch(1, 1)
        self.fill(None, parts.split("trial", (Panel(left), 310), (Panel(right, "header"), 0)))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if not self._was_shown and not self._task.running:
            self._preview()
        self._was_shown = True

    def shed(self) -> None:
        if not self._task.running:
            self._task.cancel()  # the warm process

    def shut_down(self) -> None:
        self._task.cancel()
        self._side_work.cancel()
        for dialog in self.findChildren(ImportDialog):
            dialog.reject()

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        def discard() -> None:
            self._unexported = False
            go_on()

        if self._unexported:
            question = "The trial's results have not been exported. Discard them?"
            ask_to_confirm(self, "Not saved", question, QMessageBox.StandardButton.Discard, discard)
        else:
            go_on()

    def _look_at_file(self, path: Path) -> None:
        """A history is shown in the import dialog first. An alarm file has fixed headings."""
        scenario = self.form.scenario()

        def use_or_ask(found: object) -> None:
            if found:
                self.form.use_alarm_file(path)
                return
            dialog = history_dialog(self, path, scenario, "Use")
            dialog.imported.connect(lambda _, choices: self.form.use_alarm_file(path, choices))
            dialog.open()

        self._side_work.start(use_or_ask, read_alarm_file, path, scenario)

    @property
    def _trial_running(self) -> bool:
        return self._task.running and not self._previewing

    def _preview(self) -> None:
        trial = Trial(self.form.scenario(), DEFAULT_TRIAL)
        with suppress(InputError):  # Run names the problem, if the user still wants this trial
            trial.check()
            self._previewing = True
            self._begin(trial, self._finish_preview, partial(estimate_answer, trial))

    def _finish_preview(self, _: object) -> None:
        self._show_results()
        if not self.status.text():
            self.status.setText("Press Run to confirm this estimate, and to get the details.")

    def _run_or_cancel(self) -> None:
        form = self.form
        if self._trial_running:
            self._task.cancel()
            self._show_results()
        elif path := form.alarm_file:
            self._previewing = False
            read = partial(read_alarms_to_play, path, form.scenario(), form.import_choices)
            self._task.start(lambda found: self._start(*found), read)
        else:
            self._start(form.scenario(), None)

    def _start(self, scenario: Scenario, history: Sequence[TimedCommand] | None) -> None:
        try:
            trial = Trial(scenario, self.form.plan(), history, self.form.patrols())
            trial.check()
        except InputError as error:
            self.inform(str(error))
            return
        self._previewing = False
        self._begin(trial, self._finish, partial(run_trial, trial, int(self.form.workers.value())))

    def _begin(
        self, trial: Trial, done: Callable[[object], None], work: Callable[[], object]
    ) -> None:
        self._task.start(done, work)
        # The estimate of the same trial stays on the screen while it is made again.
        before = self.results
        same = before and (before.trial.key, before.trial.arms) == (trial.key, trial.arms)
        kept = before.all_outcomes() if before and same else []
        main = (
            o for o in kept if o.estimated and o.arm in trial.main_arms and o.run < trial.plan.runs
        )
        self.results, self._unexported = Results(trial, main, titled=True), False
        self._show_results()
        self.progress.setRange(0, 0)
        self.status.setText("Starting…")

    def _note(self, step: object) -> None:
        if isinstance(step, str):
            self.status.setText(f"{step}…")
        elif isinstance(step, TrialProgress) and self.results:
            self.results.add(step.outcome)
            self.progress.setRange(0, 0 if step.searching else step.total)
            self.progress.setValue(step.done)
            self.status.setText(str(step))
            if not self._refresher.isActive():
                self._refresher.start()

    def _finish(self, _: object) -> None:
        self._unexported = True
        self._show_results()
        self.status.setText("Finished.")

    def _unfold(self, unfolded: bool) -> None:
        self._pages.setCurrentIndex(unfolded)
        self._watching.setVisible(unfolded)
        self._show_results()

    def _reprice(self) -> None:
        """Apply the form's prices to the existing results, without running the trial again."""
        if results := self.results:
            plan = structs.replace(results.trial.plan, prices=self.form.prices)
            trial = replace(results.trial, plan=plan)
            self.results = Results(trial, results.all_outcomes(), titled=True)
            self._show_results()

    def _show_state(self) -> None:
        running = self._trial_running
        self.form.lock(running)
        self.progress.setVisible(self._task.running)
        kept = 0 if running else self._runs_kept()
        self.run.setText("Cancel" if running else "Resume" if kept else "Run")
        if not self._task.running:
            self.status.setText(
                f"An interrupted trial has left {count(kept, 'run')} to build on." if kept else ""
            )

    def _runs_kept(self) -> int:
        scenario, history = self.form.scenario(), None
        if self.results and self.form.alarm_file:
            scenario, history = self.results.trial.scenario, self.results.trial.history
        try:
            return RunCache(Trial(scenario, self.form.plan(), history, self.form.patrols())).count()
        except InputError:
            return 0

    def _show_results(self) -> None:
        self._refresher.stop()
        results = self.results
        arms = results.all_arms if results else []
        for control in (self.watch, self.exports, self._export_button, self.unfold):
            control.setEnabled(bool(arms))
        judged = results if results and _worth_showing(results) else None
        self.answer.show_answer(answer(judged) if judged else _QUESTION)
        self.chart.show_steps(steps.steps(judged) if judged else ())
        if not results:
            return
        if self.unfold.isChecked():
            self.details.show_results(results)
        else:
            self.map_panel.show_results(judged or Results(results.trial))
        self.run_number.setMaximum(results.trial.plan.runs)
        if arms != self._arms:
            self._arms, chosen = arms, self.arm.currentText()
            self.arm.clear()
            for arm in arms:
                dial = f" at {arm.dial:g}" if has_dial(arm.rule) else ""
                self.arm.addItem(f"{results.name(arm.policy)}{dial}, {setting_text(arm.setting)}")
            self.arm.setCurrentText(chosen)

    def _watch(self) -> None:
        if self.results:
            arm, run = self._arms[self.arm.currentIndex()], int(self.run_number.value()) - 1
            self._side_work.start(self.watch_wanted.emit, self.results.trial.start, arm, run)

    def _write_report(self, path: Path) -> bool:
        if self.results:
            report = TrialReport(Results(self.results.trial, self.results.all_outcomes()))
            self._side_work.start(lambda _: self._note_export(path), report.write_html, path)
        return False

    def _note_export(self, path: Path) -> None:
        self._unexported = False
        self.inform(f"Saved {path}.")

    def _write_csv(self, path: Path) -> None:
        if self.results:
            TrialReport(self.results).write_csv(path)
            self._unexported = False
