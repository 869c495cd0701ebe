"""The Drills view. A trainee sees the briefings alone; the events are for the editor."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QStackedWidget

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.alarm_file import read_alarms
from dispatchdesk.dispatch.commands import TimedCommand
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.drills.editor import DrillEditor
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file, ask_to_discard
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
from dispatchdesk.shifts import drills
from dispatchdesk.shifts.drill_file import Drill, read_drill, sample_drills

_HOW = (
    "You send every vehicle and move the idle ones yourself, and you cannot see what is coming. "
    "The drill ends when its last alarm has been reached. The debrief then sets you beside the "
    "automatic desk on the same alarms.\n\nIt takes the place of the "
    "shift on the desk, which stays recorded."
)
_FIRST_ALARM_S = 60


class DrillsView(View):
    desk_wanted = Signal(object)

    def __init__(self, desk_scenario: Callable[[], Scenario], preferences: Preferences) -> None:
        super().__init__("Dr&ills")
        self._desk_scenario, self._task = desk_scenario, Task(self)
        self._drills = {path: read_drill(path) for path in sample_drills()}
        self._preferences = preferences
        for path in map(Path, preferences.files("drills")):
            with suppress(InputError):  # it has been moved or spoilt since
                self._drills[path] = read_drill(path)
        self.editor: DrillEditor | None = None
        self.list, self.hints = (
            RowList("Drills"),
            QCheckBox("Hints: show drive times, and propose moves"),
        )
        self.hints.setChecked(True)
        self.title, self.briefing = label(role="figure", wrap=True), label(wrap=True)
        choose = partial(ask_for_file, self, "Open drill", "Drills (*.toml)", self.add_drill)
        self.open_file = Action(self, "Open drill…", choose, "Ctrl+Shift+O")
        self.start = Action(self, "Start drill", self._start, "F5")
        self.new = Action(
            self, "New drill", self._new, "Ctrl+N", hint="Make a drill on the desk's scenario"
        )
        self.edit = Action(
            self, "Edit this drill", self._edit, hint="This shows what the drill has in store"
        )
        choose = partial(ask_for_file, self, "Alarm file", TABLES, self._read_alarms)
        self.from_file = Action(self, "Add an alarm file…", choose)
        self.save = self.saving("Save drill…", "drill.toml", self._save)
        self.save.setShortcut("Ctrl+S")
        self.leave = Action(self, "Close editor", partial(self.unless_unsaved, self._close_editor))
        self._status = ElidedLabel("muted")
        self._choosing, self._editing = (
            (self.open_file, self.new, self.edit),
            (self.from_file, self.save, self.leave),
        )
        self._buttons = [button(action) for action in (*self._choosing, *self._editing, self.start)]
        brief = column(
            self.title,
            self.briefing,
            10,
            label(_HOW, "muted", wrap=True),
            10,
            self.hints,
            row(button(self.start, primary=True), None),
            None,
            margin=28,
            gap=10,
        )
        text = Panel(brief)
        text.setMaximumWidth(720)
        self._pages = QStackedWidget()
        listed = Panel(column(heading("Drills"), self.list, margin=10))
        self._pages.addWidget(parts.split("drills", (listed, 290), (Panel(row(text, None)), 0)))
        self.fill(Panel(row(4, *self._buttons, self._status, margin=5), "toolbar"), self._pages)
        self.setFocusProxy(self.list)
        self.list.picked.connect(self._show_list)
        self.list.confirmed.connect(self._start)
        self._task.failed.connect(self.warned)
        self._task.cautioned.connect(self.warned)
        self._task.running_changed.connect(lambda on: self._status.setText("Preparing…" * on))
        self._show_list(next(iter(self._drills)))
        self._show_page()

    def add_drill(self, path: Path) -> None:
        try:
            self._drills[path] = read_drill(path)
        except InputError as error:
            self.warned.emit(str(error))
        else:
            self._preferences.remember(path, "drills")
            self._show_list(path)

    def open_editor(self, drill: Drill, scenario: Scenario) -> None:
        def swap() -> None:
            self._close_editor()
            self.editor = DrillEditor(drill, scenario)
            self.editor.told.connect(self.told)
            self._pages.addWidget(self.editor)
            self._show_page()

        self.unless_unsaved(swap)

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        if self.editor is None or self.editor.drill == self.editor.saved:
            go_on()
            return

        def discard() -> None:
            self._close_editor()
            go_on()

        ask_to_discard(self, "The drill", discard)

    def shut_down(self) -> None:
        self._task.cancel()

    def _show_list(self, chosen: Path) -> None:
        rows = [
            Row(path, drill.name, f"on {Path(drill.scenario).stem}")
            for path, drill in self._drills.items()
        ]
        self.list.show_rows(rows, chosen)
        self.title.setText(self._drills[chosen].name[:200])
        self.briefing.setText(self._drills[chosen].briefing[:3000])

    def _show_page(self) -> None:
        editor = self.editor
        self._pages.setCurrentIndex(1 if editor else 0)
        actions = (*self._editing, self.start) if editor else self._choosing
        for each in self._buttons:
            each.setVisible(each.defaultAction() in actions)
        self.menu.clear()
        self.fill_menu(
            [
                *actions,
                None,
                *((editor.remove, editor.undo, editor.redo) if editor else (self.start,)),
            ]
        )
        self.show_maps(*[editor.map] if editor else [])

    def _close_editor(self) -> None:
        editor, self.editor = self.editor, None
        if editor:
            self._show_page()
            self._pages.removeWidget(editor)
            editor.deleteLater()

    def _start(self) -> None:
        done, hints = self.desk_wanted.emit, self.hints.isChecked()
        if self.editor:
            self._task.start(done, drills.drill_setup, self.editor.drill, hints)
        else:
            self._task.start(done, drills.prepare_drill, self.list.current_key, hints)

    def _new(self) -> None:
        scenario = self._desk_scenario()
        self.open_editor(drills.blank_drill(scenario), scenario)

    def _edit(self) -> None:
        self._task.start(
            lambda found: self.open_editor(*found), drills.load_drill, self.list.current_key
        )

    def _read_alarms(self, path: Path) -> None:
        if self.editor:
            self._task.start(self._add_alarms, read_alarms, path, self.editor.scenario)

    def _add_alarms(self, cues: Sequence[TimedCommand]) -> None:
        if self.editor and cues:
            try:
                self.editor.add_events(
                    drills.events_of(cues, self.editor.scenario, cues[0].at_s - _FIRST_ALARM_S)
                )
            except InputError as error:
                self.warned.emit(str(error))

    def _save(self, path: Path) -> None:
        if self.editor:
            drills.save_drill(path, self.editor.drill)
            self.editor.saved = self.editor.drill
            self.add_drill(path)
