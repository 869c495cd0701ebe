"""What the tools for rounds and for drones share: a list of stops, and routes on the map."""

from collections.abc import Sequence
from typing import Any, Literal, cast

import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.map.markers import HaloLayer, Marker, MarkerLayer, RouteLayer, RouteLine
from dispatchdesk.gui.planning.stop_editor import StopEditor
from dispatchdesk.gui.planning.tool import P, Tool
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.planning.plan import LatLon
from dispatchdesk.planning.stops import Stop
from dispatchdesk.scenario.scenario import Scenario

_START, _STOP = Symbol(Shape.SQUARE, "text", 19, "S"), Symbol(Shape.DISC, "accent", 13)
_HINT = "Click the map to add a stop. The first is the start."
_NUMBERED_UP_TO = 80
_AREA_MARGIN_M = 70


class StopTool(Tool[P]):
    """The base class of tools that plan routes through an editable list of stops."""

    def __init__(
        self, scenario: Scenario, empty_text: str, measure: Literal["dwell_s", "weight"], most: int
    ) -> None:
        super().__init__(scenario, _HINT, empty_text)
        self.routes, self._halo = RouteLayer(), HaloLayer()
        key = [(_START._replace(text=""), "start"), (_STOP, "stop, numbered in order once solved")]
        self.marks = MarkerLayer("", key)
        self.map.add_layers(self.routes, self._halo, self.marks)
        self.editor = StopEditor(cast("Tool[Any]", self), measure, most)
        self.entries = self.editor.entries
        self.editor.changed.connect(self.edited)
        self.editor.selected.connect(self._ring_selection)
        self.map.dragged.connect(self._show_drag)

    @property
    def stops(self) -> tuple[Stop, ...]:
        if len(self.editor.stops) < 2:
            raise InputError(
                "There is nothing to plan yet. Click the map to add two stops or more."
            )
        return self.editor.stops

    def shut_down(self) -> None:
        super().shut_down()
        self.editor.shut_down()

    def draw_routes(
        self, orders: Sequence[Sequence[int]], shapes: Sequence[Sequence[LatLon]], areas: bool
    ) -> None:
        """Draw each route in its own colour and number its stops. `areas` outlines areas."""
        stops = self.editor.stops
        placed = all(stop.at for stop in stops)
        xy = self.map.xy([stop.at for stop in stops if stop.at and placed])
        symbols = [_START, *[_STOP] * len(stops)]
        for colour, order in enumerate(orders):
            for number, stop in enumerate(order[1:], 1):
                symbols[stop] = _STOP._replace(role=f"series{colour}", size=10)
                if len(stops) <= _NUMBERED_UP_TO:
                    symbols[stop] = symbols[stop]._replace(size=19, text=str(number))
        self.marks.markers = [
            Marker(MapItem(ItemKind.MARK, n), x, y, symbols[n])
            for n, (x, y) in enumerate(xy.tolist())
        ][::-1]
        self.routes.tracks = [
            RouteLine(self.map.xy(shape), f"series{colour}") for colour, shape in enumerate(shapes)
        ]
        names = np.array([stop.area * areas for stop in stops])
        self.map.areas.areas = [
            _around(xy[names == name]) for name in set(names) if name and placed
        ]
        self._ring_selection()

    def _ring_selection(self) -> None:
        chosen = MapItem(ItemKind.MARK, -1 if self.editor.current is None else self.editor.current)
        self._halo.at = [(mark.x, mark.y) for mark in self.marks.markers if mark.map_item == chosen]
        self._halo.refresh()

    def _show_drag(self, _: MapItem, x: float, y: float, dropped: bool) -> None:
        if not dropped:
            self._halo.at = [(x, y)]
            self._halo.refresh()


def _around(xy: Floats) -> Floats:
    outline = shapely.MultiPoint(xy).convex_hull.buffer(_AREA_MARGIN_M, quad_segs=4)
    return np.array(outline.exterior.coords)
