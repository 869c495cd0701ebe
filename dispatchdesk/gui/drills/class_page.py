"""The record of a class: trainees against drills, and below it the selected trainee."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from dispatchdesk.gui.drills.ruling_dialog import RulingDialog
from dispatchdesk.gui.messages import MessageSource
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.chart import ChartView
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, row
from dispatchdesk.gui.widgets.sheet import SheetView
from dispatchdesk.training.course import report as class_report
from dispatchdesk.training.course.record import ClassRecord, Trainee
from dispatchdesk.training.course.rulings import FILE_NAME
from dispatchdesk.training.scoring.score import points_text


class ClassPage(QWidget, MessageSource):
    """Shows a class's results, and the selected trainee's attempts, mistakes and progress."""

    debrief_wanted = Signal(object)
    """Emitted with the path of an attempt's shift file when the attempt is activated."""

    def __init__(self, record: ClassRecord, preferences: Preferences) -> None:
        super().__init__()
        self.record, self._preferences = record, preferences
        self.override = Action(
            self, "Override this result…", self._ask_to_override, hint="Give a result and a reason"
        )
        self.sign = Action(
            self, "Sign off…", self._ask_to_sign, hint="Put your name to a trainee who is ready"
        )
        self.overrides = SheetView("None.")
        self.headline, self.name = ElidedLabel("title"), ElidedLabel("title")
        self.results, self.attempts = SheetView("No drill was found."), SheetView("")
        self.mistakes, self.own_mistakes = SheetView("None."), SheetView("None.")
        self.skipped, self.progress = SheetView("None.", compact=True), ChartView()
        self.mistakes.show_sheet(class_report.mistakes_sheet(record.trainees))
        self.skipped.show_sheet(class_report.skipped_sheet(record))
        whole, own = QTabWidget(), QTabWidget()
        whole.addTab(self.results, "Trainees and drills")
        whole.addTab(self.mistakes, "Commonest mistakes")
        whole.addTab(self.overrides, "Overrides")
        whole.addTab(self.skipped, f"Files skipped ({len(record.skipped):,})")
        own.addTab(self.attempts, "Attempts")
        own.addTab(self.own_mistakes, "Mistakes")
        above = Panel(column(row(8, self.headline), whole, margin=6))
        beside = parts.split("trainee", (own, 0), (self.progress, 380))
        below = Panel(
            column(row(8, self.name, button(self.override), button(self.sign)), beside, margin=6)
        )
        beside.setSizePolicy(own.sizePolicy())
        self.setLayout(column(parts.split("class", (above, 0), (below, 0), vertical=True)))
        self.results.table.itemSelectionChanged.connect(self._show_trainee)
        self.attempts.table.cellActivated.connect(self._open_attempt)
        self._show_record(record)

    def _show_record(self, record: ClassRecord) -> None:
        self.record, line = record, max(self.results.table.currentRow(), 0)
        self.headline.setText(class_report.headline(record))
        self.results.show_sheet(class_report.results_sheet(record))
        self.overrides.show_sheet(class_report.overrides_sheet(record))
        for action in (self.override, self.sign):
            action.setEnabled(False)
        if record.trainees:
            self.results.table.selectRow(line)
            self._show_trainee()

    @property
    def _trainee(self) -> Trainee:
        return self.record.trainees[self.results.table.currentRow()]

    def _show_trainee(self) -> None:
        trainee = self._trainee
        self.name.setText(trainee.name)
        self.attempts.show_sheet(sheet := class_report.attempts_sheet(trainee))
        self.attempts.note.setText(f"{sheet.note} Double-click an attempt for its debrief.")
        self.own_mistakes.show_sheet(class_report.mistakes_sheet([trainee]))
        self.progress.show_chart(class_report.progress_chart(self.record, trainee))
        self.attempts.table.selectRow(len(sheet.rows) - 1)
        self.override.setEnabled(True)
        self.sign.setEnabled(self.record.is_ready(trainee) and not self.record.sign_off_of(trainee))

    def _ask_to_override(self) -> None:
        attempt = self._trainee.every_attempt[self.attempts.table.currentRow()]

        def store(form: RulingDialog) -> None:
            passed, trainer = form.outcome.currentIndex() == 0, form.trainer.text()
            self._keep(
                self.record.overriding(attempt, passed, form.reason.text(), trainer), trainer
            )

        question = (
            f"{attempt.trainee}, {attempt.drill}, begun {attempt.begun:%Y-%m-%d %H:%M}: "
            f"{attempt.result}, with {points_text(attempt.score.total)} points. The record keeps "
            "that score, and shows your ruling beside it."
        )
        if self.record.sign_off_of(self._trainee):
            question += " The sign-off lapses if a required drill is then no longer passed."
        dialog = RulingDialog(self, question, "Override", store, overrides=True)
        dialog.outcome.setCurrentIndex(attempt.result == "passed")
        self._open(dialog)
        dialog.reason.setFocus()

    def _ask_to_sign(self) -> None:
        trainee = self._trainee

        def store(form: RulingDialog) -> None:
            self._keep(self.record.signing_off(trainee, form.trainer.text()), form.trainer.text())

        latest = (self.record.latest(trainee, drill) for drill in self.record.required)
        helped = sum(each.hints for each in latest if each)
        with_hints = f", {helped} of them with hints" * bool(helped)
        question = f"{trainee.name} has passed every required drill{with_hints}. Sign that off?"
        self._open(RulingDialog(self, question, "Sign off", store, overrides=False))

    def _open(self, dialog: RulingDialog) -> None:
        dialog.trainer.setText(self._preferences.text("trainer"))
        dialog.open()

    def _keep(self, record: ClassRecord, trainer: str) -> None:
        self._preferences.set("trainer", trainer)
        self._show_record(record)
        self.inform(f"Stored in {record.folder / FILE_NAME}.")

    def _open_attempt(self, line: int) -> None:
        self.debrief_wanted.emit(self._trainee.every_attempt[line].path)
