"""Making a drill: pick a minute, pick what happens, and click where."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
from msgspec.structs import replace
from PySide6.QtWidgets import QCheckBox, QPlainTextEdit, QWidget

from dispatchdesk.allocation.positions.draft import UndoStack
from dispatchdesk.gui.drills.event_form import EventForm
from dispatchdesk.gui.drills.script import LOOKS, ScriptStrip, event_row
from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.map.markers import HaloLayer, Marker, MarkerLayer
from dispatchdesk.gui.map.points import BuildingLayer
from dispatchdesk.gui.messages import MessageSource
from dispatchdesk.gui.shift.display import ALARM_SYMBOLS
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import (
    Action,
    Panel,
    button,
    column,
    heading,
    label,
    quietly,
    row,
)
from dispatchdesk.gui.widgets.rows import RowList
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import VEHICLE_LIMIT
from dispatchdesk.training.drills.drill_file import EVENT_LIMIT, LENGTH_LIMIT_MIN, Drill, DrillEvent
from dispatchdesk.training.scoring.score import TOTAL_MARK, Skill

_TAUGHT = (None, *Skill)


class DrillEditor(QWidget, MessageSource):
    """Edits a drill's settings and events, with a map, a timeline and undo."""

    def __init__(self, drill: Drill, scenario: Scenario) -> None:
        super().__init__()
        self.scenario, self._opened = scenario, drill
        self._history = UndoStack(tuple(sorted(drill.event, key=lambda event: event.at_min)))
        self._row = lru_cache(EVENT_LIMIT)(partial(event_row, scenario, 0))
        self.name, self.briefing = parts.field("Name"), QPlainTextEdit(drill.briefing)
        self.name.setText(drill.name)
        self.briefing.setAccessibleName("Briefing")
        self.briefing.setPlaceholderText("What the trainee reads before starting")
        self.briefing.setTabChangesFocus(True)
        self.briefing.setFixedHeight(64)
        self.fleet, self.speed = (
            parts.number("Vehicles", 1, VEHICLE_LIMIT),
            parts.number("Speed", 1, 600, "×"),
        )
        self.fleet.setValue(scenario.vehicles)
        self.speed.setValue(drill.speed)
        self.minute = parts.number("At minute", 0, LENGTH_LIMIT_MIN, decimals=1)
        self.form = EventForm(scenario, self.minute)
        self.pass_mark = parts.number("Pass mark", 0, 100)
        self.pass_mark.setValue(drill.pass_marks.get("total", TOTAL_MARK))
        skills = {"no one skill": ""} | dict.fromkeys((skill.title for skill in Skill), "")
        self.teaches = parts.choice("Teaches", skills)
        self.teaches.setToolTip(parts.tip("A trainee who never shows this skill fails"))
        self.teaches.setCurrentIndex(_TAUGHT.index(drill.teaches))
        self.optional = QCheckBox("Optional")
        self.optional.setToolTip(parts.tip("Not needed to be ready, in a class with no syllabus"))
        self.optional.setChecked(drill.optional)
        self.add = Action(self, "Add", self._add)
        self._add_button, self._hint = (
            button(self.add, primary=True),
            label(role="muted", wrap=True),
        )
        self.remove = Action(self, "Remove event", self._remove, "Del")
        self.undo = Action(self, "Undo", lambda: self._step(-1), "Ctrl+Z", icon="undo")
        self.redo = Action(self, "Redo", lambda: self._step(1), "Ctrl+Shift+Z", icon="redo")
        self.list, self.strip = RowList("Events", "No events yet.", 38), ScriptStrip()

        self.map, self._markers, self._halo = (
            MapCanvas(scenario),
            MarkerLayer("Alarms", pickable=False),
            HaloLayer(),
        )
        building = (Symbol(Shape.DISC, "covered_twice", 6), "monitored building")
        self.map.add_layers(
            BuildingLayer(scenario.building_xy, [building]), self._halo, self._markers
        )
        self.map.describe = lambda t: (
            scenario.buildings.label(t.number) if t.kind is ItemKind.BUILDING else ""
        )
        left = column(
            *(
                heading("Drill"),
                self.name,
                self.briefing,
                row(label("Vehicles", "muted"), self.fleet, label("Speed", "muted"), self.speed),
                row(label("Pass mark", "muted"), self.pass_mark, self.optional),
                row(label("Teaches", "muted"), self.teaches),
                6,
                heading("Add an event"),
            ),
            *(self.form, self._add_button, self._hint, None),
            margin=10,
        )
        right = column(
            heading("Events"),
            self.list,
            row(button(self.remove), button(self.undo), button(self.redo)),
            margin=10,
        )
        middle = Panel(column(self.map, self.strip, gap=3), "header")
        self.setLayout(
            column(parts.split("drill", (Panel(left), 290), (middle, 0), (Panel(right), 280)))
        )

        self.map.clicked.connect(self._click)
        self.form.finder.found.connect(lambda index: self._click(MapItem(ItemKind.BUILDING, index)))
        self.form.kind.currentIndexChanged.connect(self._show_tool)
        self.strip.sought.connect(lambda at_s: self.minute.setValue(at_s / 60))
        self.minute.valueChanged.connect(self._show_minute)
        self.list.picked.connect(self._show_event)
        self.minute.setValue(1)
        self._show_tool()
        self._show()
        self.saved: Drill | None = self.drill

    @property
    def drill(self) -> Drill:
        name, briefing = self.name.text().strip() or "A drill", self.briefing.toPlainText()
        drill = replace(
            self._opened,
            name=name,
            briefing=briefing,
            speed=self.speed.value(),
            teaches=_TAUGHT[self.teaches.currentIndex()],
            optional=self.optional.isChecked(),
            event=self._history.present,
        )
        if (mark := self.pass_mark.value()) != drill.pass_marks.get("total", TOTAL_MARK):
            drill = replace(drill, pass_marks={**drill.pass_marks, "total": mark})
        fleet = int(self.fleet.value())
        return (
            drill if fleet == self.scenario.vehicles else replace(drill, vehicles=fleet, homes=())
        )

    def add_events(self, events: Sequence[DrillEvent]) -> None:
        every = sorted((*self._history.present, *events), key=lambda event: event.at_min)
        if len(every) > EVENT_LIMIT:
            self.inform(f"A drill holds up to {EVENT_LIMIT:,} events. Remove some first.")
            return
        self._history.record(tuple(every))
        self._show(every.index(events[-1]) if events else None)

    def _add(self, place: int = 0) -> None:
        self.add_events([self.form.drill_event(self.minute.value(), place)])

    def _click(self, map_item: MapItem | None) -> None:
        if self.form.needs_road:
            if (segment := self.map.road_clicked()) is not None:
                self._add(segment)
        elif map_item and map_item.kind is ItemKind.BUILDING and self.form.needs_building:
            id_ = self.scenario.buildings.ids[map_item.number]
            earlier = [e for e in self._history.present if e.at_min <= self.minute.value()]
            if self.form.tool == "cancel" and not any(id_ == e.alarm or e.burst for e in earlier):
                self.inform("That building has no alarm by this minute. Add the alarm first.")
            else:
                self._add(map_item.number)

    def _remove(self) -> None:
        if (index := self.list.current_key) is not None:
            events = self._history.present
            self._history.record(events[:index] + events[index + 1 :])
            self._show(min(index, len(events) - 2))

    def _step(self, by: int) -> None:
        self._history.step(by)
        self._show()

    def _show_tool(self) -> None:
        form = self.form
        self._add_button.setVisible(not (form.needs_building or form.needs_road))
        where = "click a building or type its name" if form.needs_building else "press Add"
        where = "click a road" if form.needs_road else where
        self._hint.setText(f"Set the minute here or on the timeline under the map, then {where}.")

    def _show_minute(self) -> None:
        if (at_s := 60 * self.minute.value()) > self.strip.end_s:
            self.strip.show_events(self._history.present, at_s)
        self.strip.show_time(at_s)

    def _place_of(self, event: DrillEvent) -> tuple[float, float] | None:
        scenario = self.scenario
        if id_ := event.alarm or event.cancel or event.near:
            x, y = scenario.building_xy[scenario.buildings.ids.index(id_)].tolist()
        elif point := event.close or event.reopen:
            x, y = np.ravel(scenario.street_map.plane.to_xy(*point)).tolist()
        else:
            return None
        return x, y

    def _show_event(self, index: int) -> None:
        event = self._history.present[index]
        self.minute.setValue(event.at_min)
        self._show(index)

    def _show(self, current: int | None = None) -> None:
        events = self._history.present
        places = [self._place_of(event) for event in events]
        with quietly(self.list):
            self.list.show_rows(
                [self._row(event)._replace(key=i) for i, event in enumerate(events)], current
            )
        self._markers.markers = [
            Marker(
                MapItem(ItemKind.ALARM, 0),
                *place,
                ALARM_SYMBOLS[event.type or AlarmType.BURGLARY]
                if event.alarm
                else LOOKS[event.kind][1]._replace(size=18),
            )
            for event, place in zip(events, places, strict=True)
            if place
        ]
        self._halo.at = [place for i, place in enumerate(places) if place and i == current]
        self.map.viewport().update()
        self.strip.show_events(events, 60 * self.minute.value())
        self.remove.setEnabled(self.list.current_key is not None)
        self.undo.setEnabled(self._history.can_step(-1))
        self.redo.setEnabled(self._history.can_step(1))
