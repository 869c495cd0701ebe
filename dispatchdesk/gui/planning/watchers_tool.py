"""The Planning view's tool for watchers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QCheckBox

from dispatchdesk.base.arrays import Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.gui.map.layer import MapItem
from dispatchdesk.gui.planning.sight_layer import Cells, Dots, Rays, SightDrawing
from dispatchdesk.gui.planning.sight_tool import SightTool, show_rows
from dispatchdesk.gui.planning.tool import form
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.parts import Action, button, heading, row
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.planning import entry_points
from dispatchdesk.planning.limits import TIME_LIMIT_S
from dispatchdesk.planning.sight.area import Outline
from dispatchdesk.planning.sight.graph import Visibility
from dispatchdesk.planning.sight.parameters import (
    HEIGHT_LIMIT_M,
    POINT_LIMIT,
    RANGE_LIMIT_M,
    VisibilityParameters,
)
from dispatchdesk.planning.watchers.plan import WatcherParameters, WatcherPlan
from dispatchdesk.reports.content import Chart
from dispatchdesk.scenario.scenario import Scenario

_HINT = "Point at a corner or a cell to see what is in sight from there."
_EMPTY = "No watchers yet. Draw the area that they are to watch, then press Solve."
_NO_AREA = "No area yet. Watchers stand at buildings' corners, or with a terrain on its cells."
_GOALS = {
    "The fewest": "As few watchers as see everything",
    "The best few": "A given number of watchers that see as much as they can",
}
_WATCHER = Symbol(Shape.DISC, "accent", 17)
_CORNER = Symbol(Shape.DISC, "muted", 3.5)
_SEEN = Symbol(Shape.DISC, "covered_twice", 4)
_BLIND = Symbol(Shape.DIAMOND, "uncovered", 6)
_IN_SIGHT = Symbol(Shape.DISC, "warning", 6)
_NUMBERED_UP_TO = 60


class WatchersTool(SightTool[WatcherPlan]):
    """Places the fewest watchers that see an area, or a given number that see the most."""

    kind = WatcherPlan

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario, _HINT, _EMPTY, "None: buildings")
        self.area: Outline = ()
        self.visibility: Visibility | None = None
        self._posts: list[int | None] = []
        """The point of each watcher of the plan."""
        self.range = parts.number("Range", 1, RANGE_LIMIT_M, " m")
        self.courtyards = QCheckBox("must be seen too")
        self.courtyards.setAccessibleName("Closed yards")
        self.cell = parts.number("Cell size", 0.1, 10_000, " m", 1)
        self.observer = parts.number("Eyes at", 0, HEIGHT_LIMIT_M, " m", 1)
        self.target = parts.number("Target at", 0, HEIGHT_LIMIT_M, " m", 1)
        self.goal = parts.choice("Find", _GOALS)
        self.count = parts.number("How many", 1, POINT_LIMIT)
        self.time_limit = parts.number("Time limit", 1, TIME_LIMIT_S, " s")
        self._of_terrain = (self.cell, self.observer, self.target)
        self._sight_form = form(self.terrain, self.range, self.courtyards, *self._of_terrain)
        self._goal_form = form(self.goal, self.count, self.time_limit)
        draw = Action(self, "Draw the area", partial(self.map.draw_area, self.set_area), "Ctrl+A")
        clear = Action(self, "Remove the area", partial(self.set_area, ()), icon="broom")
        self.entries = [draw, clear, self.terrain.menu]
        self.assemble(
            *(heading("Area"), row(button(draw), button(clear), None), self.summary, 6),
            *(heading("Sight"), self._sight_form, 6, heading("Watchers"), self._goal_form),
        )
        self.map.leave_out(buildings=True)
        self.map.describe = self._describe
        for changed in (
            *(self.terrain.changed, self.courtyards.toggled),
            *(field.valueChanged for field in (self.range, *self._of_terrain)),
        ):
            changed.connect(self._update_preview)
        self.goal.currentIndexChanged.connect(self._goal_changed)
        self.count.valueChanged.connect(self.edited)
        self.result.chart.picked.connect(self._plan_for)

    def set_area(self, area: Outline) -> None:
        self.area = area
        self.map.frame(self.map.xy(area))
        self._update_preview()

    def job(self) -> Callable[[], WatcherPlan]:
        if not self.area:
            raise InputError("There is nothing to watch yet. Draw the area first.")
        watchers = int(self.count.value()) if self.goal.currentIndex() else None
        parameters = WatcherParameters(watchers, self.time_limit.value())
        if self.visibility:
            return partial(entry_points.place_watchers, self.visibility, parameters)
        return partial(
            entry_points.plan_watchers,
            self._visibility_parameters(),
            parameters,
            self.scenario.street_map,
        )

    def fill_form(self, plan: WatcherPlan | None) -> None:
        visibility_parameters, parameters = (
            (plan.visibility_parameters, plan.parameters)
            if plan
            else (VisibilityParameters(()), WatcherParameters())
        )
        with parts.quietly(self.terrain, self.range, self.courtyards, *self._of_terrain):
            self.terrain.choose(visibility_parameters.terrain)
            self.range.setValue(visibility_parameters.range_m)
            self.courtyards.setChecked(visibility_parameters.courtyards)
            self.cell.setValue(visibility_parameters.cell_m)
            self.observer.setValue(visibility_parameters.observer_m)
            self.target.setValue(visibility_parameters.target_m)
        self.goal.setCurrentIndex(parameters.count is not None)
        self.count.setValue(parameters.count or 10)
        self.time_limit.setValue(parameters.time_limit_s)
        self._goal_changed()
        self.set_area(visibility_parameters.area)

    def chart(self, plan: WatcherPlan) -> Chart | None:
        note = "The best found. Click a point to plan for that many."
        return replace(plan.chart(), note=note) if plan.curve else None

    def draw(self, plan: WatcherPlan | None) -> None:
        drawing, in_town = (
            SightDrawing(),
            self.visibility is not None and self.visibility.terrain is None,
        )
        posts = self.map.xy([watcher.at for watcher in plan.watchers] if plan else [])
        self._posts = [self.point_at(x, y, 0.1) for x, y in posts.tolist()]
        key = [(_IN_SIGHT, "in sight from the pointer")] * (self.visibility is not None)
        if in_town:
            drawing.dots.append(Dots(self.xy, _SEEN if plan else _CORNER))
            key.insert(0, (_SEEN, "corner that is seen") if plan else (_CORNER, "corner"))
        if plan:
            blind = self.map.xy(plan.blind)
            if raster := self.relief.raster:
                drawing.cells.append(Cells(raster, raster.holding(blind), "uncovered", 0.6))
            else:
                drawing.dots.append(Dots(blind, _BLIND))
            drawing.rays = [
                Rays(self.xy[post], self.xy[self._seen_from(post)], "accent", 0.22)
                for post in self._posts
                if in_town and post is not None
            ]
            if len(posts) > _NUMBERED_UP_TO:
                drawing.dots.append(Dots(posts, _WATCHER._replace(size=10)))
            else:
                symbols = (_WATCHER._replace(text=str(n + 1)) for n in range(len(posts)))
                drawing.dots += map(Dots, posts[:, None], symbols)
            key[:0] = [(_WATCHER, "watcher"), (_BLIND, "blind spot")]
        drawing.key = key
        self.show_drawing(drawing)

    def highlight(self, point: int) -> SightDrawing:
        here, seen = self.xy[[point]], self.xy[self._seen_from(point)]
        eye = Dots(here, Symbol(Shape.RING, "text", 12))
        if raster := self.relief.raster:
            return SightDrawing(
                cells=[Cells(raster, raster.holding(seen), "warning", 0.45)], dots=[eye]
            )
        return SightDrawing(
            rays=[Rays(here, seen, "warning", 0.7)], dots=[Dots(seen, _IN_SIGHT), eye]
        )

    def _visibility_parameters(self) -> VisibilityParameters:
        cell_m, observer_m, target_m = (field.value() for field in self._of_terrain)
        sources, yards = self.terrain.sources, self.courtyards.isChecked()
        return VisibilityParameters(
            self.area, self.range.value(), sources, cell_m, observer_m, target_m, yards
        )

    def _update_preview(self) -> None:
        on_terrain = bool(self.terrain.sources)
        show_rows(self._sight_form, on_terrain, *self._of_terrain)
        show_rows(self._sight_form, not on_terrain, self.courtyards)
        self.map.show_areas([self.area] if self.area else [])
        self.cancel_preview()
        self.edited()
        self._show_visibility(None)
        if self.area:
            street_map = None if on_terrain else self.scenario.street_map
            self.start_preview(
                self._show_visibility,
                entry_points.compute_visibility,
                self._visibility_parameters(),
                street_map,
            )

    def _show_visibility(self, visibility: Visibility | None) -> None:
        self.visibility, terrain = visibility, visibility.terrain if visibility else None
        self.relief.show_terrain(terrain)
        self.set_points(
            self.map.xy(visibility.lat_lon().tolist() if visibility else []),
            0.71 * terrain.grid.cell_m if terrain else 0,
        )
        if visibility:
            points, mean = len(visibility.graph), len(visibility.graph.seen) / len(visibility.graph)
            self.summary.setText(f"{count(points, self._noun)}. Each sees {mean:,.0f} on average.")
        else:
            self.summary.setText(_NO_AREA)
        self.draw(self.plan)

    def _goal_changed(self) -> None:
        show_rows(self._goal_form, bool(self.goal.currentIndex()), self.count)
        self.edited()

    def _plan_for(self, place: int) -> None:
        self.goal.setCurrentIndex(1)
        self.count.setValue(place + 1)
        self.solve()

    @property
    def _noun(self) -> str:
        return "cell" if self.terrain.sources else "corner"

    def _seen_from(self, point: int) -> Ints:
        return self.visibility.graph.seen_from(point) if self.visibility else np.empty(0, int)

    def _describe(self, map_item: MapItem) -> str:
        point, visibility = map_item.number, self.visibility
        name = (
            f"Watcher W{self._posts.index(point) + 1}"
            if point in self._posts
            else self._noun.title()
        )
        if visibility and visibility.terrain:
            name += f", {visibility.terrain.ground_m(visibility.graph.xy[[point]])[0]:,.0f} m high"
        lines = [name, f"Sees {len(self._seen_from(point)):,} of {count(len(self.xy), self._noun)}"]
        if self.plan:
            seen_by = [
                f"W{number}"
                for number, post in enumerate(self._posts, 1)
                if post is not None and point in self._seen_from(post)
            ]
            lines.append(f"Seen by {some(seen_by, 5)}" if seen_by else "A blind spot")
        return "\n".join(lines)
