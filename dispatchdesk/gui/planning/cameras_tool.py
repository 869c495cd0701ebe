"""The Planning view's tool for camera towers."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.map.markers import HaloLayer
from dispatchdesk.gui.planning.camera_display import CameraDisplay
from dispatchdesk.gui.planning.camera_editor import NOTHING, CameraEditor, tables_at
from dispatchdesk.gui.planning.sight_layer import SightDrawing
from dispatchdesk.gui.planning.sight_tool import SightTool, show_rows
from dispatchdesk.gui.planning.tool import form
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file
from dispatchdesk.gui.widgets.parts import Action, heading
from dispatchdesk.planning import entry_points
from dispatchdesk.planning.cameras.batch import run_tables, unused_folder
from dispatchdesk.planning.cameras.plan import CameraPlan, Optics, Survey
from dispatchdesk.planning.cameras.problem import CANDIDATE_LIMIT, POINT_LIMIT, Goal, Objective
from dispatchdesk.planning.limits import TIME_LIMIT_S
from dispatchdesk.planning.sight.parameters import HEIGHT_LIMIT_M, RANGE_LIMIT_M
from dispatchdesk.planning.sight.terrain import Terrain
from dispatchdesk.scenario.scenario import Scenario

_HINT = "Point at a place for its sight lines and their probabilities. Click it to change it."
_EMPTY = "No towers yet. Take candidates and points from an area or from files, then press Solve."
_OBJECTIVES = {
    "Total damage": "The expected damage of undetected events, summed over the points",
    "Worst damage": "That of the worst point. Ties are broken by the total",
}
# Places from tables are in any unit. They are drawn this many metres across.
_SHEET_M = 2000


class CamerasTool(SightTool[CameraPlan]):
    """Chooses camera towers among candidates to minimise the damage of undetected events."""

    kind = CameraPlan

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, _HINT, _EMPTY, "None: flat")
        self.survey: Survey | None = None
        """The candidates and points with their sight lines, or None until those are known."""
        self._display, self._halo = CameraDisplay(NOTHING, None, self.xy), HaloLayer()
        self.map.add_layers(self._halo)
        self.places = CameraEditor(self)
        self.range = parts.number("Range", 1, RANGE_LIMIT_M, " m")
        self.best = parts.number("Detects close by", 0.1, 100, " %", 1)
        self.tower = parts.number("Camera at", 0, HEIGHT_LIMIT_M, " m", 1)
        self.target = parts.number("Target at", 0, HEIGHT_LIMIT_M, " m", 1)
        self.roofs = parts.number("Roofs at", 0, HEIGHT_LIMIT_M, " m", 1)
        self.cell = parts.number("Cell size", 0.1, 10_000, " m", 1)
        self._optics = (self.range, self.best, self.tower, self.target, self.roofs, self.cell)
        self.towers = parts.number("Towers", 0, CANDIDATE_LIMIT)
        self.objective = parts.choice("Minimise", _OBJECTIVES)
        self.per_tower = parts.number("Each watches", 0, POINT_LIMIT, " points")
        self.per_tower.setSpecialValueText("all that it sees")
        self.time_limit = parts.number("Time limit", 1, TIME_LIMIT_S, " s")
        self.gap = parts.number("Stop within", 0, 99, " %", 1)
        self.gap.setToolTip(parts.tip("Stop once the answer is proven to be this near the optimum"))
        self._sight_heading = heading("Sight")
        self._sight_form = form(*self._optics[:-1], self.terrain, self.cell)
        goal = form(self.towers, self.objective, self.per_tower, self.time_limit, self.gap)
        ask = partial(ask_for_file, self, "Tables with SCENARIO", TABLES, self._run_batch)
        batch = Action(self, "Run the rows of a table SCENARIO…", ask)
        self.entries = [*self.places.entries, None, self.terrain.menu, batch]
        self.assemble(
            *(heading("Candidates and points"), self.places.layout, self.summary, 2),
            *(heading("Towers"), goal, 2, self._sight_heading, self._sight_form),
        )
        self.map.describe = self._describe
        for changed in (
            self.places.changed,
            self.terrain.changed,
            *(f.valueChanged for f in self._optics),
        ):
            changed.connect(self._update_preview)
        for changed in (
            self.towers.valueChanged,
            self.per_tower.valueChanged,
            self.objective.currentIndexChanged,
        ):
            changed.connect(self.edited)
        self.places.replaced.connect(lambda: self.map.frame(self.xy))
        self.places.selected.connect(self._ring_selection)

    def shut_down(self) -> None:
        super().shut_down()
        self.places.shut_down()

    def job(self) -> Callable[[], CameraPlan]:
        places = self.places.survey
        if not (places.candidates and places.points):
            raise InputError(
                "It takes a candidate and a point at least. Draw an area, or click the map."
            )
        objective: Objective = "worst" if self.objective.currentIndex() else "total"
        towers, per_tower = int(self.towers.value()), int(self.per_tower.value())
        goal = Goal(towers, objective, per_tower, self.time_limit.value(), self.gap.value() / 100)
        if self.survey:
            return partial(entry_points.place_cameras, self.survey, goal)
        return partial(entry_points.plan_cameras, goal, *self._to_survey())

    def fill_form(self, plan: CameraPlan | None) -> None:
        survey, goal = (plan.survey, plan.goal) if plan else (NOTHING, Goal(5))
        optics = survey.optics or Optics()
        heights = (optics.tower_m, optics.target_m, optics.building_m)
        values = (optics.range_m, 100 * optics.best_prob, *heights, optics.cell_m)
        with parts.quietly(self.terrain, *self._optics):
            self.terrain.choose(optics.terrain)
            for field, value in zip(self._optics, values, strict=True):
                field.setValue(value)
        self.towers.setValue(goal.towers)
        self.objective.setCurrentIndex(goal.objective == "worst")
        self.per_tower.setValue(goal.per_tower)
        self.time_limit.setValue(goal.time_limit_s)
        self.gap.setValue(100 * goal.gap)
        self.places.open(survey)

    def draw(self, plan: CameraPlan | None) -> None:
        survey = plan.survey if plan else self.survey or replace(self.places.survey, sights=())
        self.set_points(self._xy_of(survey))
        self._display = CameraDisplay(survey, plan, self.xy)
        self.show_drawing(self._display.whole())

    def highlight(self, point: int) -> SightDrawing:
        return self._display.around(point)

    def _to_survey(self) -> tuple[Any, ...]:
        places = self.places.survey
        range_m, best, tower_m, target_m, building_m, cell_m = (f.value() for f in self._optics)
        sources = self.terrain.sources
        optics = Optics(range_m, tower_m, target_m, building_m, best / 100, sources, cell_m)
        return self.scenario.street_map, places.candidates, places.points, optics, places.area

    def _update_preview(self) -> None:
        places = self.places.survey
        on_map = places.optics is not None
        self._sight_heading.setVisible(on_map)
        show_rows(self._sight_form, on_map, self.terrain, *self._optics)
        show_rows(self._sight_form, on_map and bool(self.terrain.sources), self.cell)
        self.map.leave_out(ground=not on_map)
        self.map.show_areas([places.area] if places.area else [])
        self.cancel_preview()
        self.survey, self.plan = None, None
        self.edited()
        self._show_survey((None if on_map else places, None))
        if on_map and places.candidates and places.points:
            self.start_preview(
                self._show_survey, entry_points.survey_with_terrain, *self._to_survey()
            )

    def _show_survey(self, found: tuple[Survey | None, Terrain | None]) -> None:
        self.survey, terrain = found
        self.relief.show_terrain(terrain)
        places = self.places.survey
        counts = [count(len(places.candidates), "candidate"), count(len(places.points), "point")]
        if self.survey:
            counts.append(count(len(self.survey.sights), "sight line"))
        self.summary.setText(", ".join(counts))
        self.draw(self.plan)

    def _xy_of(self, survey: Survey) -> Floats:
        at = [place.at for place in survey.places]
        if survey.optics or not at:
            return self.map.xy(at)
        xy: Floats = np.subtract(at, np.min(at, axis=0))
        return xy * (_SHEET_M / (xy.max() or 1))

    def _ring_selection(self) -> None:
        current = self.places.current
        self._halo.at = [] if current is None else [tuple(self.xy[current].tolist())]
        self._halo.refresh()

    def _describe(self, map_item: MapItem) -> str:
        if map_item.kind is ItemKind.BUILDING:
            return self.scenario.buildings.label(map_item.number)
        return self._display.describe(map_item.number)

    def _run_batch(self, path: Path) -> None:
        source = tables_at(path)
        folder = unused_folder(source, source.parent)

        def done(plans: list[CameraPlan]) -> None:
            self.open(plans[-1])
            self.inform(
                f"Wrote the results of {count(len(plans), 'row')} to {folder}. This is the last."
            )

        self.task.start(done, run_tables, source, folder)
