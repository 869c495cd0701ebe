"""The Drills view. A trainee sees the briefings alone; the events are for the editor."""

import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QStackedWidget, QWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.engine.rules.handling import NAME_LIMIT
from dispatchdesk.dispatch.model.commands import TimedCommand
from dispatchdesk.dispatch.simulation.alarm_file import read_alarms
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.drills.class_page import ClassPage
from dispatchdesk.gui.drills.editor import DrillEditor
from dispatchdesk.gui.drills.history_dialog import HistoryDialog
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file, ask_for_folder, ask_to_discard
from dispatchdesk.gui.widgets.parts import (
    Action,
    ElidedLabel,
    Panel,
    button,
    column,
    heading,
    label,
    row,
)
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.locks import shifts_folder
from dispatchdesk.training import class_report
from dispatchdesk.training.class_record import ClassRecord, read_class
from dispatchdesk.training.drills import loading
from dispatchdesk.training.drills.drill_file import VARIANT_LIMIT, Drill, read_drill, sample_drills
from dispatchdesk.training.drills.history import History, open_history
from dispatchdesk.training.drills.script import events_of
from dispatchdesk.training.lessons.catalogue import write_teaching_drills
from dispatchdesk.training.scoring.score import TOTAL_MARK

_HOW = (
    "You send every vehicle and move the idle ones yourself, and you cannot see what is coming. "
    "While an alarm waits for you, the clock runs in real time. Your decisions are scored, not "
    "your luck: {mark:g} of 100 points pass, with no weak skill and no grave mistake.\n\n"
    "The drill takes the place of the shift on the desk, which stays recorded."
)
_FIRST_ALARM_S = 60


class DrillsView(View):
    """Lists and starts drills, and holds the drill editor and the class record as further pages."""

    desk_wanted = Signal(object, bool)
    """Emitted to start a drill, with its `ShiftSetup` and whether to open the trainer's console."""
    debrief_wanted = Signal(object)
    """Emitted with the path of a shift file whose debrief should be opened."""

    def __init__(self, desk_scenario: Callable[[], Scenario], preferences: Preferences) -> None:
        super().__init__("Dr&ills")
        self._desk_scenario, self._task, self._preferences = desk_scenario, Task(self), preferences
        self._drills = {path: read_drill(path) for path in sample_drills()}
        for path in map(Path, reversed(preferences.files("drills"))):
            with suppress(InputError):  # it has been moved or spoilt since
                self._drills[path] = read_drill(path)
        self.editor: DrillEditor | None = None
        self.class_page: ClassPage | None = None
        self._status, self._pages = ElidedLabel("muted"), QStackedWidget()
        self._make_actions()
        self._pages.addWidget(self._list_page())
        actions = (*self._choosing, *self._editing, *self._recording)
        self._buttons = [button(action) for action in actions]
        self.fill(Panel(row(4, *self._buttons, self._status, margin=5), "toolbar"), self._pages)
        self.setFocusProxy(self.list)
        self.list.picked.connect(self._show_list)
        self.list.confirmed.connect(self._start)
        self._task.failed.connect(self.warn)
        self._task.warnings_collected.connect(self.warn)
        self._task.step.connect(self._status.setText)
        self._task.running_changed.connect(self._show_work)
        self._show_list(next(iter(self._drills)))
        self._show_page()

    def _make_actions(self) -> None:
        ask = partial(ask_for_file, self, "Open drill", "Drills (*.toml)", self.add_drill)
        self.open_file = Action(self, "Open drill…", ask, "Ctrl+Shift+O")
        self.start = Action(self, "Start drill", self._start, "F5")
        self.new = Action(
            self, "New drill", self._new, "Ctrl+N", hint="Make a drill on the desk's scenario"
        )
        self.edit = Action(
            self, "Edit this drill", self._edit, hint="This shows what the drill has in store"
        )
        ask = partial(ask_for_file, self, "Alarm history", TABLES, self._read_history)
        self.from_history = Action(
            self, "From a history…", ask, hint="A drill of one of the centre's own nights"
        )
        ask = partial(ask_for_folder, self, "Folder for the teaching drills", self._make_lessons)
        self.lessons = Action(
            self, "Teaching drills for this town…", ask, hint="Made on the desk's scenario"
        )
        ask = partial(
            ask_for_folder, self, "Folder of shift files", self.open_class, shifts_folder()
        )
        self.record = Action(self, "Class record…", ask, hint="Who has passed what")
        ask = partial(ask_for_file, self, "Alarm file", TABLES, self._read_alarms)
        self.from_file = Action(self, "Add an alarm file…", ask)
        self.save = self.saving("Save drill…", "drill.toml", self._save)
        self.save.setShortcut("Ctrl+S")
        self.leave = Action(self, "Close editor", partial(self.unless_unsaved, self._close_page))
        self.cancel = Action(self, "Cancel", self._task.cancel)
        self._choosing = (self.open_file, self.new, self.edit, self.from_history, self.lessons)
        self._editing = (self.from_file, self.save, self.leave, self.start)
        self._recording = (
            self.record,
            self.saving(
                "Save as HTML…", "class.html", self._export(class_report.write_class_report)
            ),
            self.saving("Save as CSV…", "class.csv", self._export(class_report.write_class_csv)),
            Action(self, "Close record", self._close_page),
            self.cancel,
        )

    def _list_page(self) -> QWidget:
        self.list, self.trainee = (
            RowList("Drills"),
            parts.field("Trainee", "A name, for the class record"),
        )
        self.trainee.setMinimumWidth(280)
        self.trainee.setMaxLength(NAME_LIMIT)
        self.trainee.setText(self._preferences.text("trainee"))
        self.hints = QCheckBox("Hints: show drive times, and propose moves")
        self.hints.setChecked(True)
        self.varied = QCheckBox("Like this, but different: other buildings and times, equal load")
        self.console = QCheckBox("Open the trainer's console, for a second monitor")
        self.title, self.briefing = label(role="figure", wrap=True), label(wrap=True)
        self._how = label(role="muted", wrap=True)
        brief = column(
            *(self.title, self.briefing, 10, self._how, 10),
            row(label("Trainee", "muted"), self.trainee, None),
            *(self.hints, self.varied, self.console),
            *(row(button(self.start, primary=True), None), None),
            margin=28,
            gap=10,
        )
        text = Panel(brief)
        text.setMaximumWidth(720)
        listed = Panel(column(heading("Drills"), self.list, margin=10))
        return parts.split("drills", (listed, 290), (Panel(row(text, None)), 0))

    def add_drill(self, path: Path) -> None:
        try:
            self._drills[path] = read_drill(path)
        except InputError as error:
            self.warn(str(error))
        else:
            self._preferences.remember(path, "drills")
            self._show_list(path)

    def open_editor(self, drill: Drill, scenario: Scenario) -> None:
        def swap() -> None:
            self._close_page()
            self.editor = DrillEditor(drill, scenario)
            self.editor.message.connect(self.message)
            self._pages.addWidget(self.editor)
            self._show_page()

        self.unless_unsaved(swap)

    def open_class(self, folder: Path) -> None:
        def swap(record: ClassRecord) -> None:
            self._close_page()
            self.class_page = ClassPage(record)
            self.class_page.debrief_wanted.connect(self.debrief_wanted)
            self._pages.addWidget(self.class_page)
            self._show_page()

        self._task.start(lambda r: self.unless_unsaved(partial(swap, r)), read_class, folder)

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        if self.editor is None or self.editor.drill == self.editor.saved:
            go_on()
            return

        def discard() -> None:
            self._close_page()
            go_on()

        ask_to_discard(self, "The drill", discard)

    def shut_down(self) -> None:
        self._task.cancel()

    def _show_list(self, chosen: Path) -> None:
        rows = [
            Row(path, drill.name, f"on {Path(drill.scenario).stem}")
            for path, drill in self._drills.items()
        ]
        drill = self._drills[chosen]
        self.list.show_rows(rows, chosen)
        self.title.setText(drill.name[:200])
        self.briefing.setText(drill.briefing[:3000])
        self._how.setText(_HOW.format(mark=drill.pass_marks.get("total", TOTAL_MARK)))

    def _show_work(self, running: bool) -> None:
        self._status.setText("Preparing…" * running)
        self._buttons[-1].setVisible(running)

    def _show_page(self) -> None:
        editor = self.editor
        self._pages.setCurrentIndex(1 if editor or self.class_page else 0)
        actions: Sequence[Action] = (*self._choosing, self.record)
        more: Sequence[Action] = (self.start,)
        if editor:
            actions, more = self._editing, (editor.remove, editor.undo, editor.redo)
        elif self.class_page:
            actions, more = self._recording[:-1], ()
        for each in self._buttons:
            each.setVisible(each.defaultAction() in actions)
        self.menu.clear()
        self.fill_menu([*actions, None, *more])
        self.show_maps(*[editor.map] if editor else [])

    def _close_page(self) -> None:
        page, self.editor, self.class_page = self.editor or self.class_page, None, None
        if page:
            self._show_page()
            self._pages.removeWidget(page)
            page.deleteLater()

    def _start(self) -> None:
        hints, trainee = self.hints.isChecked(), self.trainee.text()
        self._preferences.set("trainee", trainee)
        if self.editor:
            self._task.start(
                self._begin, loading.drill_setup, self.editor.drill, hints, trainee, None, True
            )
        else:
            path = self.list.current_key
            self._task.start(self._begin, loading.prepare_drill, path, hints, trainee, self._seed())

    def _seed(self) -> int:
        return 1 + secrets.randbelow(VARIANT_LIMIT) if self.varied.isChecked() else 0

    def _begin(self, setup: ShiftSetup) -> None:
        self.desk_wanted.emit(setup, self.console.isChecked())

    def _new(self) -> None:
        scenario = self._desk_scenario()
        self.open_editor(loading.blank_drill(scenario), scenario)

    def _edit(self) -> None:
        path = self.list.current_key
        self._task.start(lambda got: self.open_editor(*got), loading.load_drill, path, self._seed())

    def _read_history(self, path: Path) -> None:
        self._task.start(self._choose_stretch, open_history, path, self._desk_scenario())

    def _choose_stretch(self, history: History) -> None:
        dialog = HistoryDialog(self, history)
        dialog.chosen.connect(self.open_editor)
        dialog.open()

    def _make_lessons(self, folder: Path) -> None:
        def done(paths: list[Path]) -> None:
            for path in paths:
                self.add_drill(path)
            self.inform(f"The teaching drills are in {folder}, and at the end of the list.")

        self._task.start(done, write_teaching_drills, folder, self._desk_scenario())

    def _export(self, write: Callable[[Path, ClassRecord], None]) -> Callable[[Path], object]:
        def export(path: Path) -> None:
            if self.class_page:
                write(path, self.class_page.record)

        return export

    def _read_alarms(self, path: Path) -> None:
        if self.editor:
            self._task.start(self._add_alarms, read_alarms, path, self.editor.scenario)

    def _add_alarms(self, alarms: Sequence[TimedCommand]) -> None:
        if self.editor and alarms:
            try:
                from_s = alarms[0].at_s - _FIRST_ALARM_S
                self.editor.add_events(events_of(alarms, self.editor.scenario, from_s))
            except InputError as error:
                self.warn(str(error))

    def _save(self, path: Path) -> None:
        if self.editor:
            loading.save_drill(path, self.editor.drill)
            self.editor.saved = self.editor.drill
            self.add_drill(path)
