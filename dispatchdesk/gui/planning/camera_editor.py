"""The candidates and points of the camera tool, and all the ways to add and change them."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import QObject, QPoint, Signal
from PySide6.QtWidgets import QMenu

from dispatchdesk.base.formats import unused_name
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.planning.tool import Tool, form
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file
from dispatchdesk.gui.widgets.parts import Action, button, column, row
from dispatchdesk.planning.cameras.candidates import (
    building_point,
    building_points,
    junction_candidates,
    read_candidates,
    read_points,
    site_candidates,
)
from dispatchdesk.planning.cameras.plan import Candidate, Optics, PointOfInterest, Survey
from dispatchdesk.planning.cameras.problem import VALUE_LIMIT
from dispatchdesk.planning.cameras.tables import WORKBOOK_SUFFIXES, read_survey
from dispatchdesk.planning.sight.area import Outline

NOTHING = Survey((), (), (), Optics())
_UNDO_STEPS = 30
_IN_AREA = {
    "Junctions": "Street junctions, thinned out, are the candidates in an area that is drawn",
    "Sites": "The scenario's sites are the candidates in an area that is drawn",
}
_ADDED = {"A candidate": "A place where a tower may stand", "A point": "A place to be watched"}


def tables_at(path: Path) -> Path:
    """The source of the tables: a workbook itself, or the folder of any other file."""
    return path if path.suffix.lower() in WORKBOOK_SUFFIXES else path.parent


class CameraEditor(QObject):
    """Edits `survey`, whose sights are valid only if it came from tables.

    `current` is the index of the selected candidate or point.
    """

    changed = Signal()
    """Emitted when `survey` has been edited or replaced."""
    replaced = Signal()
    """Emitted when the new places may lie elsewhere, so that the map must be refitted."""
    selected = Signal()
    """Emitted when `current` has been set, also to None."""

    def __init__(self, tool: Tool[Any]) -> None:
        super().__init__(tool)
        self._tool, self._scenario, self._map = tool, tool.scenario, tool.map
        self.survey = NOTHING
        self.current: int | None = None
        self._earlier: list[Survey] = []
        self._reader = Task(self)
        self._reader.failed.connect(tool.warn)
        self._reader.warnings_collected.connect(tool.warn)
        self.in_area = parts.choice("Candidates at", _IN_AREA)
        self.added = parts.choice("A click adds", _ADDED)
        self.value = parts.number("The point's value", 0, VALUE_LIMIT, decimals=2)
        self.value.setMinimumWidth(60)
        self._make_actions()
        self._form = form(self.in_area, self.added, self.value)
        buttons = (button(self.fix, "Fix"), *map(button, (self.remove, self.undo, self.clear)))
        self.layout = column(row(parts.menu_button(self.adding), *buttons, None), self._form)
        self.in_area.activated.connect(self._gather_again)
        self.value.valueChanged.connect(lambda value: self._change(value=value))
        self._map.pressed.connect(self._click)
        self._map.menu_wanted.connect(self._show_menu)
        self._select(None)

    def open(self, survey: Survey) -> None:
        self._set(survey)
        self.replaced.emit()

    def shut_down(self) -> None:
        self._reader.cancel()

    def _make_actions(self) -> None:
        def from_file(title: str, then: Callable[[Path], None]) -> Action:
            return Action(self, f"{title}…", partial(ask_for_file, self._tool, title, TABLES, then))

        self.adding = QMenu("Take from", self._tool)
        self.adding.addActions(
            [
                Action(
                    self,
                    "An area that is drawn",
                    partial(self._map.draw_area, self._gather),
                    "Ctrl+A",
                ),
                from_file("A file of candidates", partial(self._read, "candidates")),
                from_file("A file of points", partial(self._read, "points")),
                from_file("The tables LOC, POI and LOC_POI", self._read_tables),
            ]
        )
        self.fix = Action(
            self, "Fix or free the tower", self._fix, "Ctrl+H", hint="A fixed tower must be built"
        )
        self.remove = Action(self, "Remove the place", self._remove, "Del", icon="delete-outline")
        self.undo = Action(self, "Undo", self._undo, "Ctrl+Z", icon="undo")
        self.clear = Action(self, "Remove all places", partial(self.open, NOTHING), icon="broom")
        self.entries = [self.adding, None, self.fix, self.remove, self.clear, self.undo]

    def _gather(self, area: Outline) -> None:
        with self._tool.showing_input_errors():
            points = tuple(building_points(self._scenario, area))
            self.open(Survey(self._candidates_in(area), points, (), Optics(), area))

    def _gather_again(self) -> None:
        if self.survey.area:
            self._set(
                replace(self.survey, candidates=self._candidates_in(self.survey.area), sights=())
            )

    def _candidates_in(self, area: Outline) -> tuple[Candidate, ...]:
        if self.in_area.currentIndex():
            return tuple(site_candidates(self._scenario, area))
        return tuple(junction_candidates(self._scenario.street_map, area))

    def _read(self, which: str, path: Path) -> None:
        def take(places: Sequence[Candidate | PointOfInterest]) -> None:
            kept = self.survey if self.survey.optics else NOTHING
            self.open(replace(kept, sights=(), **{which: tuple(places)}))

        if which == "candidates":
            self._reader.start(take, read_candidates, path, self._scenario.street_map)
        else:
            self._reader.start(take, read_points, path, self._scenario.street_map)

    def _read_tables(self, path: Path) -> None:
        self._reader.start(self.open, read_survey, tables_at(path))

    def _click(self, map_item: MapItem | None, x: float, y: float) -> None:
        survey = self.survey
        if map_item and map_item.kind is ItemKind.MARK:
            self._select(map_item.number)
        elif survey.optics is None:
            self._select(None)
        elif self.added.currentIndex():
            point = PointOfInterest(self._unused("P"), self._map.lat_lon(x, y))
            if map_item:
                point = building_point(self._scenario, map_item.number)
            last = len(survey.candidates) + len(survey.points)
            self._set(replace(survey, points=(*survey.points, point), sights=()), last)
        else:
            candidates = (*survey.candidates, Candidate(self._unused("T"), self._map.lat_lon(x, y)))
            self._set(replace(survey, candidates=candidates, sights=()), len(candidates) - 1)

    def _unused(self, prefix: str) -> str:
        return unused_name(prefix, (place.id for place in self.survey.places))

    def _fix(self) -> None:
        self._change(fixed=not self.survey.candidates[self.current or 0].fixed)

    def _change(self, **values: object) -> None:
        survey = self.survey
        places: list[Any] = [
            replace(place, **values) if n == self.current else place
            for n, place in enumerate(survey.places)
        ]
        towers = len(survey.candidates)
        changed = replace(survey, candidates=tuple(places[:towers]), points=tuple(places[towers:]))
        self._set(changed, self.current)

    def _remove(self) -> None:
        if self.current is not None:
            self._set(self.survey.without(self.current))

    def _undo(self) -> None:
        earlier = self._earlier.pop()
        moved = (earlier.optics is None) != (self.survey.optics is None)
        self._set(earlier, remember=False)
        if moved:
            self.replaced.emit()

    def _set(self, survey: Survey, current: int | None = None, *, remember: bool = True) -> None:
        if remember and survey != self.survey:
            self._earlier = [*self._earlier[-_UNDO_STEPS:], self.survey]
        self.survey, self.current = survey, None
        self.changed.emit()
        self._select(current)

    def _select(self, place: int | None) -> None:
        self.current, survey = place, self.survey
        chosen = None if place is None else survey.places[place]
        self.fix.setEnabled(isinstance(chosen, Candidate))
        self.remove.setEnabled(chosen is not None)
        self.undo.setEnabled(bool(self._earlier))
        self.clear.setEnabled(bool(survey.places))
        for field in (self.in_area, self.added):
            self._form.setRowVisible(field, survey.optics is not None)
        self._form.setRowVisible(self.value, isinstance(chosen, PointOfInterest))
        if isinstance(chosen, PointOfInterest):
            with parts.quietly(self.value):
                self.value.setValue(chosen.value)
        self.selected.emit()

    def _show_menu(self, map_item: MapItem | None, at: QPoint) -> None:
        if map_item and map_item.kind is ItemKind.MARK:
            self._select(map_item.number)
            parts.pop_up(self._tool, (self.fix, self.remove), at)
