"""The Drills view. A trainee sees the briefings alone; the events are for the editor."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMessageBox, QStackedWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model.commands import TimedCommand
from dispatchdesk.dispatch.simulation.alarm_file import read_alarms
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.drills.class_page import ClassPage
from dispatchdesk.gui.drills.course_page import CoursePage
from dispatchdesk.gui.drills.editor import DrillEditor
from dispatchdesk.gui.drills.history_dialog import HistoryDialog
from dispatchdesk.gui.drills.syllabus_dialog import SyllabusDialog
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets.dialogs import (
    TABLES,
    ask_for_file,
    ask_for_folder,
    ask_to_confirm,
    ask_to_discard,
)
from dispatchdesk.gui.widgets.parts import (
    Action,
    ElidedLabel,
    Panel,
    button,
    row,
)
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.format import DrillInfo
from dispatchdesk.shifts.storage.locks import shifts_folder
from dispatchdesk.training.course import report as class_report
from dispatchdesk.training.course.record import ClassRecord, read_class
from dispatchdesk.training.course.syllabus import sample_syllabus
from dispatchdesk.training.drills import loading
from dispatchdesk.training.drills.drill_file import Drill
from dispatchdesk.training.drills.history import History, open_history
from dispatchdesk.training.drills.script import events_of
from dispatchdesk.training.lessons.catalogue import write_teaching_drills

if TYPE_CHECKING:
    from dispatchdesk.gui.drills.classroom_page import ClassroomPage
    from dispatchdesk.training.classroom.classroom import Classroom

_FIRST_ALARM_S = 60


class DrillsView(View):
    """Lists and starts drills, and has the editor, a class and the class record as further
    pages."""

    desk_wanted = Signal(object, bool)
    """Emitted to start a drill, with its `ShiftSetup` and whether to open the trainer's console."""
    class_opened = Signal()
    debrief_wanted = Signal(object)
    """Emitted with the path of a shift file whose debrief should be opened."""

    def __init__(
        self,
        desk_scenario: Callable[[], Scenario],
        preferences: Preferences,
        running: Callable[[], DrillInfo | None] = lambda: None,
    ) -> None:
        """`running` gives the drill that is being worked on the desk, if there is one."""
        super().__init__("Dr&ills")
        self._desk_scenario, self._task, self._preferences = desk_scenario, Task(self), preferences
        self._running, self._results = running, Task(self)
        self.editor: DrillEditor | None = None
        self.class_page: ClassPage | None = None
        self.classroom_page: ClassroomPage | None = None
        self._status, self._pages = ElidedLabel("muted"), QStackedWidget()
        self._make_actions()
        self.course = CoursePage(preferences, self.start)
        self._pages.addWidget(self.course)
        actions = (*self._choosing, *self._editing, self.end_class, *self._recording)
        self._buttons = [button(action) for action in actions]
        self.fill(Panel(row(4, *self._buttons, self._status, margin=5), "toolbar"), self._pages)
        self.setFocusProxy(self.course.list)
        self.course.list.confirmed.connect(self._start)
        self._results.failed.connect(self._status.setText)
        self._task.failed.connect(self.warn)
        self._task.warnings_collected.connect(self.warn)
        self._task.step.connect(self._status.setText)
        self._task.running_changed.connect(self._show_work)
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
        self.record = Action(
            self, "Class record…", self._ask_for_record, hint="Who has passed what"
        )
        self.hold_class = Action(
            self, "Hold a class…", self._ask_for_class, hint="Trainees join from their computers"
        )
        self.end_class = Action(
            self, "End the class", partial(self._unless_in_class, self._end_class)
        )
        ask = partial(ask_for_file, self, "Alarm file", TABLES, self._read_alarms)
        self.from_file = Action(self, "Add an alarm file…", ask)
        self.save = self.saving("Save drill…", "drill.toml", self._save)
        self.save.setShortcut("Ctrl+S")
        self.leave = Action(self, "Close editor", partial(self._unless_edited, self._close_page))
        self.cancel = Action(self, "Cancel", self._task.cancel)
        self.syllabus = Action(
            self, "Syllabus…", self._edit_syllabus, hint="Choose the required drills"
        )
        ask = partial(ask_for_file, self, "Open syllabus", "Syllabus (*.toml)", self.use_syllabus)
        self._courses = (
            Action(self, "Open a syllabus…", ask),
            Action(self, "Follow the basic course", partial(self.use_syllabus, None)),
        )
        making = (self.new, self.edit, self.from_history, self.lessons)
        self._choosing = (self.open_file, *making, self.syllabus, self.hold_class)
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

    def add_drill(self, path: Path) -> None:
        try:
            self.course.add_drill(path)
        except InputError as error:
            self.warn(str(error))

    def use_syllabus(self, path: Path | None) -> None:
        try:
            self.course.use_syllabus(path)
        except InputError as error:
            self.warn(str(error))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show_page()
        self._read_results()

    def _read_results(self) -> None:
        if shifts_folder().is_dir():
            self._results.start(self.course.show_record, read_class, shifts_folder())

    @property
    def _is_editing_barred(self) -> bool:
        """Whether a drill that counts is running, whose script an editor would give away."""
        return (drill := self._running()) is not None and not drill.tried_out

    def _edit_syllabus(self) -> None:
        samples = {each.path.resolve(): each for each in sample_syllabus().required}
        dialog = SyllabusDialog(self, self.course.syllabus, (samples | self.course.drills).values())
        dialog.saved.connect(self.use_syllabus)
        dialog.open()

    def open_editor(self, drill: Drill, scenario: Scenario, is_stored: bool = False) -> None:
        if self._is_editing_barred:
            self.inform("A drill is running on the desk. Finish or end it before you edit one.")
            return

        def swap() -> None:
            self._close_page()
            self.editor = DrillEditor(drill, scenario)
            if drill.event and not is_stored:
                self.editor.saved = None
            self.editor.message.connect(self.message)
            self._pages.addWidget(self.editor)
            self._show_page()

        self._unless_edited(swap)

    def open_class(self, folder: Path) -> None:
        def swap(record: ClassRecord) -> None:
            self._close_page()
            names = {each.drill.name for each in self.course.syllabus.required}
            if not record.syllabus and any(each.drill in names for each in record.attempts):
                record = replace(record, syllabus=self.course.syllabus)
            self.class_page = ClassPage(record, self._preferences)
            self.class_page.message.connect(self.message)
            self.class_page.debrief_wanted.connect(self.debrief_wanted)
            self._pages.addWidget(self.class_page)
            self._show_page()

        self._task.start(lambda r: self._unless_edited(partial(swap, r)), read_class, folder)

    def _ask_for_record(self) -> None:
        if self.classroom_page:
            self.open_class(self.classroom_page.classroom.folder)
        else:
            ask_for_folder(self, "Folder of shift files", self.open_class, shifts_folder())

    def _ask_for_class(self) -> None:
        from dispatchdesk.gui.drills.classroom_dialog import ClassroomDialog

        dialog = ClassroomDialog(self, self._preferences)
        dialog.opened.connect(self.show_classroom)
        dialog.open()

    def show_classroom(self, classroom: "Classroom") -> None:
        from dispatchdesk.gui.drills.classroom_page import ClassroomPage

        page = ClassroomPage(classroom, self.course.drills, self.course.list.current_key)
        page.message.connect(self.message)
        page.debrief_wanted.connect(self.debrief_wanted)
        self.classroom_page = page
        self.class_opened.emit()
        self._pages.addWidget(page)
        self._show_page()

    def _unless_in_class(self, go_on: Callable[[], object]) -> None:
        if self.classroom_page and self.classroom_page.classroom.seats:
            cut_short = " Unfinished drills count as practice, and open no debrief."
            question = "End the class?" + cut_short * self.classroom_page.is_working
            ask_to_confirm(self, "Class", question, QMessageBox.StandardButton.Yes, go_on)
        else:
            go_on()

    def _end_class(self) -> None:
        if page := self.classroom_page:
            self.classroom_page = None
            page.shut_down()
            self._show_page()
            self._pages.removeWidget(page)
            page.deleteLater()

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        self._unless_edited(partial(self._unless_in_class, go_on))

    def _unless_edited(self, go_on: Callable[[], object]) -> None:
        if self.editor is None or self.editor.drill == self.editor.saved:
            go_on()
            return

        def discard() -> None:
            self._close_page()
            go_on()

        ask_to_discard(self, "The drill", discard)

    def shut_down(self) -> None:
        self._end_class()
        self._task.cancel()
        self._results.cancel()

    def _show_work(self, running: bool) -> None:
        self._status.setText("Preparing…" * running)
        self._buttons[-1].setVisible(running)

    def _show_page(self) -> None:
        editor = None if self._is_editing_barred else self.editor
        for action in (self.new, self.edit, self.from_history):
            action.setEnabled(not self._is_editing_barred)
        self._pages.setCurrentWidget(
            editor or self.class_page or self.classroom_page or self.course
        )
        actions: Sequence[Action] = (*self._choosing, self.record)
        more: Sequence[Action] = (*self._courses, self.start)
        if editor:
            actions, more = self._editing, (editor.remove, editor.undo, editor.redo)
        elif self.class_page:
            actions, more = self._recording[:-1], (self.class_page.override, self.class_page.sign)
        elif self.classroom_page:
            actions, more = (self.end_class, self.record), self.classroom_page.entries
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
            self._read_results()

    def _start(self) -> None:
        course = self.course
        hints, trainee, exam = (
            course.hints.isChecked(),
            course.trainee.text(),
            course.exam.isChecked(),
        )
        self._preferences.set("trainee", trainee)
        if self.editor and not self._is_editing_barred:
            self._task.start(
                self._begin, loading.drill_setup, self.editor.drill, hints, trainee, None, True
            )
        else:
            choices = (course.list.current_key, hints, trainee, self._seed(), exam)
            self._task.start(self._begin, loading.prepare_drill, *choices)

    def _seed(self) -> int:
        return loading.any_variant() if self.course.varied.isChecked() else 0

    def _begin(self, setup: ShiftSetup) -> None:
        self.desk_wanted.emit(setup, self.course.console.isChecked())

    def _new(self) -> None:
        scenario = self._desk_scenario()
        self.open_editor(loading.blank_drill(scenario), scenario)

    def _edit(self) -> None:
        path = self.course.list.current_key
        if self.course.drills[path].exam:
            self.inform("The syllabus makes this drill an exam, so the editor does not show it.")
            return
        self._task.start(
            lambda got: self.open_editor(*got, is_stored=True),
            loading.load_drill,
            path,
            self._seed(),
        )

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
            self.inform(f"The teaching drills are in {folder}. Syllabus makes a course of them.")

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
