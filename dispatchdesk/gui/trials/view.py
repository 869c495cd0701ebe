"""The Trials view."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from msgspec import structs
from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QComboBox, QMenu, QMessageBox, QProgressBar, QSizePolicy

from dispatchdesk.allocation.policies import has_dial
from dispatchdesk.base import formats
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model.commands import TimedCommand
from dispatchdesk.dispatch.simulation.alarm_file import read_alarm_file, read_alarms_to_play
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.importing.dialog import ImportDialog
from dispatchdesk.gui.trials.form import TrialForm
from dispatchdesk.gui.trials.result_tabs import ResultTabs
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.dialogs import ask_to_confirm
from dispatchdesk.gui.widgets.parts import Action, Panel, button, column, label, row
from dispatchdesk.scenario.history.read import HISTORY, history_from
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.preview import ImportJob
from dispatchdesk.trials.design import Arm, Trial
from dispatchdesk.trials.outcome import Outcome
from dispatchdesk.trials.report import TrialReport
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run import TrialProgress, run_trial
from dispatchdesk.trials.run_cache import RunCache
from dispatchdesk.trials.verdict import setting_text, verdict

_REFRESH_MS = 700
_INVITATION = (
    "A trial plays the same alarms under each policy, many times over, and says what differs "
    "beyond chance. Choose what to compare and press Run. The desk goes on meanwhile."
)


class TrialsView(View):
    """Runs a trial in the background, shows results as they arrive, and exports them."""

    watch_wanted = Signal(object)
    """Emitted with the `ShiftSetup` of a run that the user wants to watch on the desk."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__("&Trials")
        self.results: Results | None = None
        self._arms: list[Arm] = []
        self._unexported = False
        self._task, self._side_work = Task(self), Task(self)
        self.form, self.findings = TrialForm(scenario), ResultTabs()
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
        self.fill_menu([self.run, self.watch, self.exports])
        self.progress, self.status = QProgressBar(textVisible=False), label(role="muted", wrap=True)
        self.headline = label("Does reallocation pay here?", "title", wrap=True)
        self.details, self._invitation = (
            self.findings.details,
            label(_INVITATION, "muted", wrap=True),
        )
        self.arm, self.run_number = (
            parts.choice("Policy and setting", {}),
            parts.number("Run", 1, 1),
        )
        self.arm.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.run_number.setPrefix("run ")
        self._footer = Panel(
            row(
                self.arm,
                self.run_number,
                button(self.watch),
                None,
                parts.menu_button(self.exports),
                margin=6,
            )
        )
        run = column(button(self.run, primary=True), self.progress, self.status, margin=10)
        left = column(parts.scrolling(Panel(column(self.form, None, margin=10))), run, gap=0)
        left.setStretch(0, 1)
        top = Panel(column(self.headline, self._invitation, None, margin=12, gap=4))
        # Without a say in the height, the charts cannot squeeze the headline.
        self.findings.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        right = column(top, self.findings, self._footer, gap=3)
        right.setStretch(1, 1)
        self.fill(None, parts.split("trials", (Panel(left), 370), (Panel(right, "header"), 0)))
        ClickGuard(self).watch(self)  # or a double click on Run would cancel
        self._refresher = QTimer(self, singleShot=True, interval=_REFRESH_MS)
        self._refresher.timeout.connect(self._show_results)
        self.findings.map_made.connect(self.show_maps)
        self._task.news.connect(self._note)
        self._task.running_changed.connect(self._show_state)
        self.form.edited.connect(self._show_state)
        self.form.file_chosen.connect(self._look_at_file)
        self.form.repriced.connect(self._reprice)
        for task in (self._task, self._side_work):
            task.failed.connect(self.warn)
            task.warnings_collected.connect(self.warn)
        self._show_results()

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
            job = ImportJob(path, HISTORY, partial(history_from, scenario=scenario))
            dialog = ImportDialog(self, job, scenario.street_map, verb="Use")
            dialog.imported.connect(lambda _, choices: self.form.use_alarm_file(path, choices))
            dialog.open()

        self._side_work.start(use_or_ask, read_alarm_file, path, scenario)

    def _run_or_cancel(self) -> None:
        form = self.form
        if self._task.running:
            self._task.cancel()
        elif path := form.alarm_file:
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
        self.results = Results(trial, titled=True)
        self.progress.setRange(0, 0)
        self._task.start(self._finish, run_trial, trial, int(self.form.workers.value()))
        self.status.setText("Starting…")

    def _note(self, step: object) -> None:
        if isinstance(step, str):
            self.status.setText(f"{step}…")
        elif isinstance(step, TrialProgress) and self.results:
            self.results.add(step.outcome)
            self.progress.setRange(0, step.total)
            self.progress.setValue(step.done)
            self.status.setText(str(step))
            if not self._refresher.isActive():
                self._refresher.start()

    def _finish(self, outcomes: list[Outcome]) -> None:
        self._unexported = True
        self._show_results()
        self.status.setText(f"Finished: {formats.count(len(outcomes), 'run')}.")

    def _reprice(self) -> None:
        """Apply the form's prices to the existing results, without running the trial again."""
        if results := self.results:
            plan = structs.replace(results.trial.plan, prices=self.form.prices)
            trial = replace(results.trial, plan=plan)
            self.results = Results(trial, results.all_outcomes(), titled=True)
            self._show_results()

    def _show_state(self) -> None:
        running = self._task.running
        self.form.setEnabled(not running)
        self.progress.setVisible(running)
        kept = 0 if running else self._runs_kept()
        self.run.setText("Cancel" if running else "Resume" if kept else "Run")
        if not running:
            self.status.setText(
                f"An interrupted trial has left {formats.count(kept, 'run')} to build on."
                if kept
                else ""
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
        for part in (self.findings, self._footer):
            part.setVisible(bool(arms))
        self._invitation.setVisible(not arms)
        self.watch.setEnabled(bool(arms))
        self.exports.setEnabled(bool(arms))
        if not results or not arms:
            self._show_state()
            return
        headline, *details = verdict(results)
        self.headline.setText(headline)
        self.details.setText("\n\n".join(details))
        self.findings.show_results(results)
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
