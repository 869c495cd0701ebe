"""The page of the Scenario view that fits the driving times to a centre's own records."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget

from dispatchdesk.calibration.fit import calibrate_draft
from dispatchdesk.calibration.report import write_report
from dispatchdesk.calibration.result import Calibration
from dispatchdesk.calibration.sources import TABLE_KINDS, Source, SourceKind
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.importing.dialog import ImportDialog
from dispatchdesk.gui.scenario.calibration_results import CalibrationResults
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file
from dispatchdesk.gui.widgets.notice import Notice
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, label, row
from dispatchdesk.scenario.editing.draft import ScenarioDraft
from dispatchdesk.scenario.history.read import history_from
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.trips import read_trips
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.preview import ImportJob

_GUIDE = """Every countdown and cover figure rests on the driving times. \
Add any of these files, and press Fit.

Trips: where each drive began and ended, and how long it took, as fleet trackers export them. \
They fit roads, hours and districts. A hundred are a start.

An alarm history with the times of arrival and clearing. It is replayed from the vehicles' homes, \
and fits the overall pace, the turnout and the inspections.

Live shifts that were recorded here, with tracked vehicles or with crews' taps on their phones.

Only the fitted parameters go into the scenario, never the records."""


class CalibrationPage(Panel):
    """Collects trips, histories and live shifts, and fits the driving times to them."""

    edited = Signal(object)
    """Emitted with a function that applies a fit, or the meanings of types, to a
    `ScenarioDraft`."""

    def __init__(self, view: View, scenario: Scenario, draft: Callable[[], ScenarioDraft]) -> None:
        super().__init__()
        self._view, self._scenario, self._draft = view, scenario, draft
        self._task, self._sources = Task(self), list[Source]()
        self.result: Calibration | None = None
        self.add = [
            Action(view, text, partial(ask_for_file, view, text.rstrip("…"), files, take))
            for text, files, take in (
                ("Add trips…", TABLES, partial(self._import, SourceKind.TRIPS)),
                ("Add a history…", TABLES, partial(self._import, SourceKind.HISTORY)),
                ("Add a live shift…", "Shifts (*.shift)", partial(self._add, SourceKind.SHIFT)),
            )
        ]
        self.clear = Action(self, "Remove the files", self._clear, icon="close")
        self.fit = Action(self, "Fit", self._fit, hint="Fit the driving times to these files")
        self.cancel = Action(self, "Cancel", self._task.cancel)
        self.report = view.saving("Save the report…", "driving-times.html", self._write_report)
        self.status, self.results = ElidedLabel("muted"), CalibrationResults()
        self.refusal = Notice()
        self._fit_button, self._cancel_button = button(self.fit, primary=True), button(self.cancel)
        guide = label(_GUIDE, "muted", wrap=True)
        guide.setFixedWidth(560)
        self._body = QStackedWidget()
        self._body.addWidget(Panel(column(None, row(None, guide, None), None)))
        self._body.addWidget(self.results)
        controls = row(
            *(*map(button, self.add), button(self.clear), self.status),
            *(self._fit_button, self._cancel_button, button(self.report)),
            margin=8,
        )
        layout = column(controls, self.refusal, self._body, gap=0)
        layout.setStretchFactor(self._body, 1)
        self.setLayout(layout)
        self._task.step.connect(self.status.setText)
        self._task.failed.connect(self.refusal.warn)
        self._task.running_changed.connect(self._show)
        self._show()

    def shut_down(self) -> None:
        self._task.cancel()

    def fit_with(self, kind: SourceKind, path: Path, choices: ImportChoices) -> None:
        """Add a file that has been through the import dialog, in place of any other of its kind,
        and fit at once."""
        self._sources = [source for source in self._sources if source.kind is not kind]
        self._add(kind, path, choices)
        self._fit()

    def show_files(self) -> None:
        self.status.setText(", ".join(each.path.name for each in self._sources) or "No files yet")

    def _import(self, kind: SourceKind, path: Path) -> None:
        draft = self._draft()
        drafted = replace(
            self._scenario, settings=draft.settings, buildings=draft.buildings, sites=draft.sites
        )
        job = ImportJob(
            path,
            TABLE_KINDS[kind],
            partial(read_trips, scenario=drafted)
            if kind is SourceKind.TRIPS
            else partial(history_from, scenario=drafted, responses=True),
        )
        dialog = ImportDialog(self._view, job, drafted.street_map, verb="Add")
        dialog.imported.connect(lambda _, choices: self._add(kind, path, choices))
        dialog.open()

    def _add(self, kind: SourceKind, path: Path, choices: ImportChoices | None = None) -> None:
        if choices and (words := choices.types):
            self.edited.emit(lambda draft: draft.with_type_words(words))
        others = [source for source in self._sources if source.path != path]
        self._sources = [*others, Source(kind, path, choices or ImportChoices())]
        self.refusal.hide()
        self._show()

    def _clear(self) -> None:
        self._sources = []
        self.refusal.hide()
        self._show()

    def _fit(self) -> None:
        self.refusal.hide()
        draft = self._draft()
        if self.result and draft.settings.driving == self.result.model:
            draft = draft.with_driving(self.result.previous)  # a fit is not judged against itself
        self._task.start(
            self._take, calibrate_draft, self._scenario.street_map, draft, self._sources
        )
        self.status.setText("Starting…")

    def _take(self, result: Calibration) -> None:
        self.result = result
        self.results.show_calibration(result)
        self._body.setCurrentWidget(self.results)
        self.edited.emit(result.applied_to)
        self._show()
        self.status.setText("Fitted. Save the scenario to keep it, or undo.")

    def _write_report(self, path: Path) -> None:
        if self.result:
            write_report(path, self._scenario, self.result)

    def _show(self) -> None:
        running = self._task.running
        for action in self.add:
            action.setEnabled(not running)
        self.clear.setEnabled(bool(self._sources) and not running)
        self.fit.setEnabled(bool(self._sources) and not running)
        self.report.setEnabled(self.result is not None)
        self._fit_button.setVisible(not running)
        self._cancel_button.setVisible(running)
        self.show_files()
