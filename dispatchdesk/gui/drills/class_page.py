"""The record of a class: trainees against drills, and below it the selected trainee."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.chart import ChartView
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, column, row
from dispatchdesk.gui.widgets.sheet import SheetView
from dispatchdesk.training import class_report
from dispatchdesk.training.class_record import ClassRecord, Trainee


class ClassPage(QWidget):
    """Shows a class's results, and the selected trainee's attempts, mistakes and progress."""

    debrief_wanted = Signal(object)
    """Emitted with the path of an attempt's shift file when the attempt is activated."""

    def __init__(self, record: ClassRecord) -> None:
        super().__init__()
        self.record = record
        self.headline, self.name = ElidedLabel("title"), ElidedLabel("title")
        self.headline.setText(class_report.headline(record))
        self.results, self.attempts = SheetView("No drill was found."), SheetView("")
        self.mistakes, self.own_mistakes = SheetView("None."), SheetView("None.")
        self.skipped, self.progress = SheetView("None.", compact=True), ChartView()
        self.results.show_sheet(class_report.results_sheet(record))
        self.mistakes.show_sheet(class_report.mistakes_sheet(record.trainees))
        self.skipped.show_sheet(class_report.skipped_sheet(record))
        whole, own = QTabWidget(), QTabWidget()
        whole.addTab(self.results, "Trainees and drills")
        whole.addTab(self.mistakes, "Commonest mistakes")
        whole.addTab(self.skipped, f"Files skipped ({len(record.skipped):,})")
        own.addTab(self.attempts, "Attempts")
        own.addTab(self.own_mistakes, "Mistakes")
        above = Panel(column(row(8, self.headline), whole, margin=6))
        beside = parts.split("trainee", (own, 0), (self.progress, 380))
        below = Panel(column(row(8, self.name), beside, margin=6))
        beside.setSizePolicy(own.sizePolicy())
        self.setLayout(column(parts.split("class", (above, 0), (below, 0), vertical=True)))
        self.results.table.itemSelectionChanged.connect(self._show_trainee)
        self.attempts.table.cellActivated.connect(self._open_attempt)
        self.results.table.selectRow(0)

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

    def _open_attempt(self, line: int) -> None:
        self.debrief_wanted.emit(self._trainee.every_attempt[line].path)
