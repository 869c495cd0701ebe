"""The trainer's console: a second window on a running drill."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMessageBox, QWidget

from dispatchdesk.base import formats
from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.client import requests as r
from dispatchdesk.client.messages import Connection, DrillStatus
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.engine.rules.handling import NOTE_LIMIT
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Role
from dispatchdesk.dispatch.reporting.log_lines import clock, road_name
from dispatchdesk.gui.desk.remote_clock import RemoteClock
from dispatchdesk.gui.drills.event_form import EventForm
from dispatchdesk.gui.drills.script import LOOKS, story_words
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift import descriptions
from dispatchdesk.gui.shift.map.shift_map import ShiftMap
from dispatchdesk.gui.shift.panels.log_panel import log_row
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.dialogs import ask_for_file, ask_to_confirm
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
from dispatchdesk.training.drills.loading import save_drill
from dispatchdesk.training.drills.script import commands_of, describe
from dispatchdesk.training.drills.steered import drill_as_steered

T = TypeVar("T")
_DELAY_S = 120
_BEFORE_S = 5
"""Going back ends this long before the chosen line of the log."""
_LISTED = 200


class TrainerConsole(Panel):
    """The trainer's window on a running drill, from which they change what is still to come.

    It is a client of the drill in its own right. So neither its selection nor its refusals show on
    the trainee's desk.
    """

    desk_wanted = Signal(object)
    """Emitted with the setup of the drill as it was at an earlier moment."""

    def __init__(self, parent: QWidget, connection: Connection, trainee: ShiftModel | None) -> None:
        """`trainee` is the model of the trainee's desk, if that is here. Its selection is shown."""
        super().__init__(role="header")
        self.setParent(parent, Qt.WindowType.Window)
        self.shift_model = shift_model = RunningShiftModel(
            self, ShiftClient(connection), Role.TRAINER
        )
        self._trainee, self._playback = trainee, RemoteClock(shift_model)
        whose = "" if trainee else f"{self._drill.info.trainee}, "
        self.setWindowTitle(
            f"Trainer: {whose}{self._drill.info.name} – DispatchDesk".replace("[*]", "")
        )
        self._road: int | None = None
        self.pause = Action(
            self,
            "Hold the clock",
            lambda held: shift_model.submit(r.HoldClock(held)),
            "Ctrl+P",
            checked=False,
            hint="Pause. The trainee cannot go on until you do",
        )
        self.add = Action(self, "Make it happen", self._add, "Ctrl+Return")
        self.delay = Action(self, "Delay 2 min", self._delay, "Ctrl+L")
        self.skip = Action(self, "Skip", self._skip, "Ctrl+K")
        self.back = Action(
            self,
            "Go back to before this",
            self._go_back,
            "Ctrl+B",
            hint="The drill goes on from just before the selected line, and counts as practice",
        )
        ask = partial(ask_for_file, self, "Save as a drill", "*.toml", self._save, "drill.toml")
        self.save = Action(self, "Save as a drill…", ask, "Ctrl+S")
        self.stop = Action(self, "Stop the drill", self._ask_to_stop, hint="Open the debrief")
        self.time, self.status = label("00:00:00", "figure"), ElidedLabel()
        self.time.setFixedWidth(102)
        self.clock_state = label(role="warning")
        self.map, self.looking = ShiftMap(self.shift_model), ElidedLabel("muted")
        self.after = parts.number("In minutes", 0, 120, decimals=1)
        self.form, self.place = EventForm(shift_model.scenario, self.after), label(wrap=True)
        self.coming = RowList("Still to come", "Nothing more is scripted.", 38)
        self.alarms = RowList("Open alarms", "None.", 38)
        self.log = RowList("What has happened", "The trainee has not begun.", 20)
        self.notes = RowList("Notes", "The trainee sees these only in the debrief.", 20)
        self.note = parts.field("Note for the debrief", "A note on this moment, then Enter")
        self.note.setMaxLength(NOTE_LIMIT)
        self._lay_out()
        ClickGuard(self).watch(self)
        for action in (self.add, self.delay, self.skip):
            action.setAutoRepeat(False)
        self.map.clicked.connect(self._pick_road)
        self.map.clicked.connect(self._pick_vehicle)
        self.form.finder.found.connect(self._pick_building)
        self.form.kind.currentIndexChanged.connect(self._update)
        self.form.vehicle.activated.connect(
            lambda index: shift_model.select(MapItem(ItemKind.VEHICLE, index))
        )
        self.note.returnPressed.connect(self._add_note)
        self.coming.picked.connect(self._show_coming)
        self.log.picked.connect(self._update)
        shift_model.changed.connect(self._update)
        shift_model.message.connect(lambda text, _: self.status.setText(text))
        self.status.setText("The trainee sees only the effects of what you do here.")
        self.resize(1280, 720)
        if other := next((s for s in QGuiApplication.screens() if s is not parent.screen()), None):
            self.move(other.availableGeometry().topLeft())
        self.shift_model.announce()

    def shut_down(self) -> None:
        self.shift_model.disconnect_from_shift()
        self.close()

    @property
    def _drill(self) -> DrillStatus:
        drill = self.shift_model.status.drill
        assert drill, "the console is for drills only"
        return drill

    @property
    def _is_alone(self) -> bool:
        """Whether the drill runs in this window, and not as part of a class."""
        return self._trainee is not None and not self._trainee.login.name

    def _lay_out(self) -> None:
        top = row(
            4,
            self.time,
            button(self.pause),
            self.clock_state,
            10,
            self.status,
            button(self.save),
            button(self.stop),
            margin=5,
        )
        left = column(
            *(heading("Still to come"), self.coming, row(button(self.delay), button(self.skip)), 6),
            *(heading("Improvise"), self.form, self.place, button(self.add, primary=True)),
            margin=10,
        )
        title = row(heading("What has happened"), 10, self.looking, button(self.back))
        below = Panel(column(title, self.log, margin=8))
        right = column(
            *(heading("Open alarms"), self.alarms, 6, heading("Notes"), self.notes, self.note),
            margin=10,
        )
        middle = parts.split("", (self.map, 0), (below, 170), vertical=True)
        body = parts.split("", (Panel(left), 310), (middle, 0), (Panel(right), 310))
        layout = column(Panel(top, "toolbar"), body, gap=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def _steer(self, request: r.Request[T], then: Callable[[T], object]) -> None:
        """Submit a change, and once it is made show the note that records it."""

        def confirm(value: T) -> None:
            self.status.setText(self._drill.log.notes[-1].text)
            then(value)
            self.shift_model.announce()

        self.shift_model.ask(request, confirm)

    @property
    def _place(self) -> int | None:
        """The building or the road that the form's event would be at, or 0 if it needs none."""
        if self.form.needs_road:
            return self._road
        return self.shift_model.selected_building if self.form.needs_building else 0

    def _pick_road(self) -> None:
        self._road = self.map.road_clicked()
        self._update()

    def _pick_vehicle(self, item: MapItem | None) -> None:
        if item and item.kind is ItemKind.VEHICLE:
            self.form.vehicle.setCurrentIndex(item.number)
            if not self.form.vehicle.isVisibleTo(self):
                self.form.kind.setCurrentIndex(self.form.kind.findText("Vehicle breaks down"))

    def _pick_building(self, building: int) -> None:
        self.shift_model.select(item := MapItem(ItemKind.BUILDING, building))
        self.map.reveal(*self.map.location(item))

    def _show_coming(self, key: tuple[c.TimedCommand, int]) -> None:
        if isinstance(command := key[0].command, c.RaiseAlarm | c.CallOff):
            self._pick_building(command.building)
        self._update()

    def _add(self) -> None:
        try:
            event = self.form.drill_event(self.after.value(), self._place or 0)
            added = commands_of(event, self.shift_model.scenario, len(self._drill.log.script))
            for timed in added:
                self._steer(r.Improvise(timed.command, timed.at_s), self._forget_place)
        except DispatchDeskError as error:
            self.status.setText(str(error))

    def _forget_place(self, _: None) -> None:
        self._road = None
        self.shift_model.select(None)

    def _selected_index(self) -> int:
        """Return where the selected event is in the script, or -1 if it has just happened."""
        script, timed = self._drill.log.script, self.coming.current_key[0]
        return next((n for n in range(self._drill.played, len(script)) if script[n] == timed), -1)

    def _delay(self) -> None:
        def keep_selected(index: int) -> None:
            self.coming.show_rows(self._coming_rows(), (self._drill.log.script[index], 1))

        self._steer(r.DelayEvent(self._selected_index(), _DELAY_S), keep_selected)

    def _skip(self) -> None:
        skip = r.SkipEvent(self._selected_index())
        self._steer(skip, lambda _: self.coming.show_rows(self._coming_rows()))

    def _add_note(self) -> None:
        self._steer(r.AddTrainerNote(self.note.text()), lambda _: self.note.clear())

    def _go_back(self) -> None:
        rewind = r.Rewind(self.log.current_key.at_s - _BEFORE_S)
        self.shift_model.ask(rewind, self.desk_wanted.emit)

    def _ask_to_stop(self) -> None:
        question = "Stop the drill? It counts as practice, unless a grave mistake has been made."
        ask_to_confirm(self, "Drill", question, QMessageBox.StandardButton.Yes, self._stop)

    def _stop(self) -> None:
        self.shift_model.submit(r.StopDrill())

    def _save(self, path: Path) -> None:
        try:
            scenario, homes = self.shift_model.scenario, self.shift_model.state.controls.homes
            save_drill(path, drill_as_steered(scenario, homes, self._drill.info, self._drill.log))
            self.status.setText(f"Saved {path}.")
        except DispatchDeskError as error:
            self.status.setText(str(error))

    def _coming_rows(self) -> list[Row]:
        """Return rows for the scripted events still to come.

        A row's key is the event and its number among equal events, since script indices change.
        """
        shift_model, first, rows = self.shift_model, self._drill.played, []
        seen = Counter[c.TimedCommand]()
        for timed in self._drill.log.script[first : first + _LISTED]:
            seen[timed] += 1
            command, due = timed.command, f"in {formats.duration(timed.at_s - shift_model.now_s)}"
            detail, symbol = "", LOOKS["say"][1]
            if isinstance(command, c.RaiseAlarm):
                detail, symbol = story_words(command.story), LOOKS["alarm"][1]
            title = describe(command, shift_model.scenario)
            rows.append(Row((timed, seen[timed]), title, detail, due, symbol))
        return rows

    def _update(self) -> None:
        shift_model, drill, scenario = self.shift_model, self._drill, self.shift_model.scenario
        self.time.setText(clock(scenario, shift_model.now_s))
        self.coming.show_rows(self._coming_rows(), self.coming.current_key)
        lines = islice(shift_model.log, _LISTED)
        self.log.show_rows([log_row(scenario, line) for line in lines], self.log.current_key)
        self.alarms.show_rows(
            [
                Row(
                    alarm.id,
                    f"{alarm.type.title} at {scenario.buildings.label(alarm.building)}",
                    story_words(alarm.story),
                    "waits" if alarm.waits else "sent" if alarm.arrived_s is None else "reached",
                    value_role="alarm" if alarm.waits else "muted",
                )
                for alarm in islice(shift_model.state.alarms.values(), _LISTED)
            ]
        )
        self.notes.show_rows(
            [
                Row(place, note.text, lead=clock(scenario, note.at_s))
                for place, note in enumerate(reversed(drill.log.notes[-_LISTED:]))
            ]
        )
        who = shift_model.state.operator or drill.info.trainee or "The trainee"
        if (desk := self._trainee) and self._is_alone:
            what = descriptions.describe(desk, desk.selection)[0] if desk.selection else "nothing"
            self.looking.setText(f"{who} has selected {what}")
        else:
            self.looking.setText(f"The desk of {who}")
        self._show_place()
        running = shift_model.may(r.HoldClock)
        hold = "Keep it paused" if self._playback.paused else "Hold the clock"
        self.pause.setText("Let it go on" if drill.held else hold)
        self.clock_state.setText(self._why_paused())
        self.add.setEnabled(running and self._place is not None)
        self.back.setEnabled(self.log.current_key is not None and self._is_alone)
        for action in (self.pause, self.stop):
            action.setEnabled(running)
        for action in (self.delay, self.skip):
            action.setEnabled(running and self.coming.current_key is not None)

    def _why_paused(self) -> str:
        drill = self._drill
        if lost := self.shift_model.status.link_lost:
            return lost
        if drill.log.ended:
            return "The drill is over."
        if drill.held:
            return "You are holding the clock."
        if drill.paused_at_message:
            return "Paused at a message, until the trainee presses Space."
        return "Paused until the trainee presses Space." * self._playback.paused

    def _show_place(self) -> None:
        form, place, scenario = self.form, self._place, self.shift_model.scenario
        if place is None:
            text = "Click a road." if form.needs_road else "Click a building, or type its name."
        elif form.needs_road:
            text = road_name(scenario, place)
        else:
            text = f"At {scenario.buildings.label(place)}" * form.needs_building
        self.place.setText(text)
