"""The Results view: opens a centre's records, chooses their dates, and exports reports."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu

from dispatchdesk.analysis import client_report, report
from dispatchdesk.analysis.results import (
    Aspect,
    Results,
    analyse_history,
    analyse_shifts,
    month_span,
)
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.importing.history import history_dialog
from dispatchdesk.gui.results.board import Board
from dispatchdesk.gui.results.dates_dialog import DatesDialog
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file, ask_for_folder
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, column, label, row
from dispatchdesk.scenario.history.local_time import as_datetime
from dispatchdesk.scenario.history.read import AlarmHistory
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.locks import SUFFIX, shifts_folder

_GUIDE = """When are we late, where, and why? Open the centre's own records.

A history is a table of past alarms with their times of arrival. It tells more if it also has the \
vehicle, and the times of dispatch, setting off and clearing.

Shifts are what this program records: one file, or a folder of a live desk's daily files."""
_ALL_DATES, _OTHER_DATES = "All dates", "Other dates…"


class ResultsView(View):
    """Holds a `Board` once records have been read."""

    remedy_wanted = Signal(object)
    """Emitted with the `Remedy` that the user wants to try."""
    replay_wanted = Signal(object, float)
    """Emitted with a shift file and a moment in it."""

    def __init__(self, scenario: Callable[[], Scenario]) -> None:
        super().__init__("&Results")
        self._desk_scenario, self._scenario, self._task = scenario, scenario(), Task(self)
        self.board: Board | None = None
        self._make_actions()
        self.status, self.dates = ElidedLabel("muted"), parts.choice("Dates", {_ALL_DATES: ""})
        self._cancel_button, self._clear_button = button(self.cancel), button(self.clear)
        self._choices = {
            aspect: button(
                Action(self, aspect.value, partial(self._drop, aspect), hint="Drop this choice")
            )
            for aspect in Aspect
        }
        self._guide = label(_GUIDE, "muted", wrap=True)
        self._guide.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._body = column(self._guide)
        toolbar = row(
            *(4, button(self.open_history), parts.menu_button(self._shifts), self.dates),
            *(*self._choices.values(), self._clear_button, self.status, self._cancel_button),
            parts.menu_button(self.exports),
            margin=5,
        )
        self.fill(Panel(toolbar, "toolbar"), Panel(self._body, "header"))
        self.fill_menu([self.open_history, self._shifts, None, self.clear, None, self.exports])
        self.dates.textActivated.connect(self._choose_dates)
        self._task.failed.connect(self.warn)
        self._task.step.connect(self.status.setText)
        self._task.running_changed.connect(self._show_state)
        self._show_state()

    def _make_actions(self) -> None:
        ask = partial(ask_for_file, self, "Alarm history", TABLES, self.import_history)
        self.open_history = Action(self, "Open a history…", ask, "Ctrl+Shift+O")
        self._shifts, self.exports = QMenu("Open shifts", self), QMenu("Export", self)
        kinds, then = f"Shifts (*{SUFFIX})", self.open_shifts
        ways = {
            "Those of this computer": lambda: then(shifts_folder()),
            "A folder…": lambda: ask_for_folder(self, "Folder of shifts", then, shifts_folder()),
            "One file…": lambda: ask_for_file(self, "Shift", kinds, then, folder=shifts_folder()),
        }
        self._shifts.addActions([Action(self, text, way) for text, way in ways.items()])
        self.clear = Action(self, "Show all", partial(self._drop, *Aspect), "Esc")
        self.cancel = Action(self, "Cancel", self._task.cancel)
        self.for_client = Action(self, "Report for the chosen client…", self._ask_for_client)
        write = partial(self._export, client_report.write_client_reports)
        ask = partial(ask_for_folder, self, "Folder for the clients' reports", write)
        self.for_clients = Action(self, "A report for every client…", ask)
        write = partial(self._export, report.write_report)
        whole = self.saving("Report for the centre…", "results.html", write)
        alarms = self.saving("Alarms (CSV)…", "alarms.csv", partial(self._export, _write_alarms))
        self.exports.addActions([whole, self.for_client, self.for_clients, alarms])

    def import_history(self, path: Path) -> None:
        scenario = self._desk_scenario()

        def analyse(history: AlarmHistory) -> None:
            self._task.start(
                partial(self._take, scenario), analyse_history, history, scenario, path.name
            )

        dialog = history_dialog(self, path, scenario, "Analyse", responses=True)
        dialog.imported.connect(lambda history, _: analyse(history))
        dialog.open()

    def take_table(self, path: Path) -> bool:
        self.import_history(path)
        return True

    def open_shifts(self, path: Path) -> None:
        scenario = self._desk_scenario()
        self._task.start(partial(self._take, scenario), analyse_shifts, path, scenario)

    def shut_down(self) -> None:
        self._task.cancel()

    def _take(self, scenario: Scenario, results: Results) -> None:
        old, self._scenario, self.board = self.board, scenario, Board(scenario, results)
        self._guide.hide()
        self._body.addWidget(self.board)
        self.show_maps(self.board.map)
        if old:
            old.hide()
            old.deleteLater()
        self.board.changed.connect(self._show_state)
        self.board.remedy_wanted.connect(self.remedy_wanted)
        self.board.replay_wanted.connect(self.replay_wanted)
        if results.responses.warning:
            self.warn(results.responses.warning)
        self.dates.clear()
        self.dates.addItems([_ALL_DATES, *reversed(results.months()), _OTHER_DATES])
        self._show_state()

    def _choose_dates(self, text: str) -> None:
        if not self.board or not len(clock_s := self.board.results.responses.rows["clock_s"]):
            return
        if text == _OTHER_DATES:
            from_s, until_s = self.board.results.span_s
            dialog = DatesDialog(self, max(from_s, clock_s[0]), min(until_s - 1, clock_s[-1]))
            dialog.chosen.connect(self._show_dates)
            dialog.finished.connect(self._show_state)
            dialog.open()
        else:
            self._show_dates(*((-math.inf, math.inf) if text == _ALL_DATES else month_span(text)))

    def _show_dates(self, from_s: float, until_s: float) -> None:
        if self.board:
            self.board.show_results(self.board.results.during(from_s, until_s))

    def _drop(self, *aspects: Aspect) -> None:
        if self.board:
            results = self.board.results
            for aspect in aspects:
                results = results.choosing(aspect, None)
            self.board.show_results(results)

    def _ask_for_client(self) -> None:
        if self.board:
            write = partial(self._export, client_report.write_client_report)
            ask_for_file(
                self,
                "Client's report",
                "*.html",
                write,
                client_report.file_name(self.board.results),
            )

    def _export(self, write: Callable[[Path, Results, Scenario], object], path: Path) -> bool:
        if self.board:
            written = (path, self.board.results, self._scenario)
            self._task.start(lambda _: self.inform(f"Saved {path}."), write, *written)
        return False

    def _show_state(self) -> None:
        results, running = self.board.results if self.board else None, self._task.running
        chosen = results.chosen if results else {}
        self.status.setText("Working…" if running else results.responses.source if results else "")
        self._cancel_button.setVisible(running)
        self._clear_button.setVisible(len(chosen) > 1)
        self.dates.setVisible(results is not None)
        self.exports.setEnabled(results is not None and not running)
        self.for_client.setEnabled(bool(chosen.get(Aspect.CLIENT)))
        self.for_clients.setEnabled(results is not None and len(results.clients) > 1)
        for aspect, chip in self._choices.items():
            chip.setVisible(aspect in chosen)
            if results and aspect in chosen:
                name = report.shortened(results.name_of(aspect, chosen[aspect]))
                chip.defaultAction().setIconText(f"{parts.menu_text(name)}  ✕")
        if results:
            self.dates.setCurrentText(_dates_text(results.span_s))


def _dates_text(span_s: tuple[float, float]) -> str:
    if math.isinf(span_s[0]):
        return _ALL_DATES
    month = f"{as_datetime(span_s[0]):%Y-%m}"
    return month if month_span(month) == span_s else _OTHER_DATES


def _write_alarms(path: Path, results: Results, _: Scenario) -> None:
    report.write_alarms(path, results)
