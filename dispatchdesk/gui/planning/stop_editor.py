"""The stops of a round or a tour: their list, and all the ways to add and change them."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Literal

from msgspec.structs import replace
from PySide6.QtCore import QObject, QPoint, Signal
from PySide6.QtWidgets import QMenu

from dispatchdesk.base import formats
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.planning.tool import Tool, form
from dispatchdesk.gui.widgets import parts
from dispatchdesk.gui.widgets.dialogs import TABLES, ask_for_file
from dispatchdesk.gui.widgets.finder import Finder
from dispatchdesk.gui.widgets.parts import Action, button, column, heading, label, row
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.planning import stops as sources
from dispatchdesk.planning.plan import LatLon, Plan
from dispatchdesk.planning.stops import Stop

_UNDO_STEPS = 100


class StopEditor(QObject):
    """Edits a list of stops. `measure` names the field of a stop that this tool lets one set."""

    changed = Signal()
    """Emitted when the list of stops has changed."""
    selected = Signal()
    """Emitted when the user selects a stop. `current` holds its index."""

    def __init__(self, tool: Tool[Plan], measure: Literal["dwell_s", "weight"], most: int) -> None:
        super().__init__(tool)
        self._tool, self._scenario, self._map = tool, tool.scenario, tool.map
        self._timed, self._most = measure == "dwell_s", most
        self.stops: tuple[Stop, ...] = ()
        self.current: int | None = None
        self._earlier: list[tuple[Stop, ...]] = []
        self._reader = Task(self)
        self._reader.failed.connect(tool.warn)
        self._reader.warnings_collected.connect(tool.warn)
        self.list = RowList("Stops", "None yet. Click the map, or use Add.", row_height=22)
        self._count = label(role="small")
        self.finder = Finder(tool.scenario.buildings, "Add a building by name")
        self.how_many = parts.number("An area gives", 1, most, " stops")
        self.how_many.setValue(6)
        self.how_many.setToolTip(parts.tip("At most. Add ▸ Most alarms gives this many too"))
        self.value = (
            parts.number("Dwell there", 0, sources.DWELL_LIMIT_S / 60, " min", 1)
            if self._timed
            else parts.number("Its weight", 0, 1e6, decimals=1)
        )
        self._make_actions()
        self.layout = column(
            row(heading("Stops"), None, self._count),
            row(
                parts.menu_button(self.adding),
                *map(button, (self.remove, self.undo, self.clear)),
                None,
            ),
            self.finder,
            self.list,
            form(self.how_many, self.value),
        )
        self.list.picked.connect(self._pick_in_list)
        self.finder.found.connect(self._add_building)
        self.value.valueChanged.connect(lambda: self._set_value([self.current]))
        self._map.pressed.connect(self._click)
        self._map.dragged.connect(self._drag)
        self._map.menu_wanted.connect(self._show_menu)
        self._map.can_drag = lambda map_item: map_item.kind is ItemKind.MARK
        self._map.describe = self._describe
        self._show()

    def open(self, stops: tuple[Stop, ...]) -> None:
        self._set(stops, None)
        self._map.frame(self._map.xy([stop.at for stop in stops if stop.at]))

    def shut_down(self) -> None:
        self._reader.cancel()

    def _make_actions(self) -> None:
        def from_file(title: str, then: Callable[[Path], None]) -> Callable[[], None]:
            return partial(ask_for_file, self._tool, title, TABLES, then)

        self.draw_area = Action(
            self, "Draw an area", partial(self._map.draw_area, self._add_area), "Ctrl+A"
        )
        self.by_weight = Action(self, "Most alarms, by the scenario's weights", self._add_busiest)
        self.adding = QMenu("Add", self._tool)
        self.adding.addActions(
            [
                self.draw_area,
                Action(self, "From a file…", from_file("Stops", self.add_file), "Ctrl+I"),
                self.by_weight,
                Action(
                    self, "Most alarms in a history…", from_file("Alarms", self.add_from_history)
                ),
                Action(self, "A building by name", self.finder.setFocus, "Ctrl+F"),
            ]
        )
        self.remove = Action(self, "Remove the stop", self._remove, "Del", icon="delete-outline")
        self.undo = Action(self, "Undo", self._undo, "Ctrl+Z", icon="undo")
        self.clear = Action(self, "Remove all stops", partial(self._set, (), None), icon="broom")
        self.make_start = Action(self, "Start here", self._make_start, "Ctrl+H")
        self.for_all = Action(
            self,
            f"Give all stops this {'dwell time' if self._timed else 'weight'}",
            lambda: self._set_value(range(len(self.stops))),
        )
        self.for_stop = (self.make_start, self.for_all, self.remove)
        self.entries = [*self.adding.actions(), None, *self.for_stop, self.clear, self.undo]

    def add_file(self, path: Path) -> None:
        self._reader.start(self._add, sources.read_stops, path, self._scenario.street_map)

    def add_from_history(self, path: Path) -> None:
        self._reader.start(self._add, sources.busiest, self._scenario, self._wanted, path)

    @property
    def _wanted(self) -> int:
        return int(self.how_many.value())

    def _add_busiest(self) -> None:
        with self._tool.showing_input_errors():
            self._add(sources.busiest(self._scenario, self._wanted))

    def _add_area(self, corners: Sequence[LatLon]) -> None:
        name = formats.unused_name("Area ", (stop.area for stop in self.stops))
        with self._tool.showing_input_errors():
            self._add(sources.in_area(self._scenario, corners, self._wanted, name))

    def _add_building(self, building: int) -> None:
        self._add([self._as_the_last(sources.building_stop(self._scenario, building))])

    def _as_the_last(self, stop: Stop) -> Stop:
        return replace(stop, dwell_s=self.stops[-1].dwell_s) if self.stops else stop

    def _add(self, stops: Sequence[Stop]) -> None:
        taken = {stop.id for stop in self.stops}
        new = [stop for stop in stops if stop.id not in taken]
        if len(self.stops) + len(new) > self._most:
            self._tool.warn(f"That would pass the limit of {self._most:,} stops. Add fewer.")
            return
        if len(new) < len(stops):
            known = formats.count(len(stops) - len(new), "stop")
            self._tool.inform(f"Left out {known} whose id is in the list already.")
        if new:
            self._set((*self.stops, *new), len(self.stops) + len(new) - 1)

    def _click(self, map_item: MapItem | None, x: float, y: float) -> None:
        if map_item and map_item.kind is ItemKind.MARK:
            self._select(map_item.number)
        elif map_item:
            self._add_building(map_item.number)
        else:
            name = formats.unused_name("Point ", (stop.id for stop in self.stops))
            self._add([self._as_the_last(Stop(name, self._map.lat_lon(x, y)))])

    def _drag(self, map_item: MapItem, x: float, y: float, dropped: bool) -> None:
        if dropped:
            name = formats.unused_name("Point ", (stop.id for stop in self.stops))
            moved = replace(
                self.stops[map_item.number], id=name, name="", at=self._map.lat_lon(x, y)
            )
            self._set(
                tuple(moved if n == map_item.number else s for n, s in enumerate(self.stops)),
                map_item.number,
            )

    def _set_value(self, chosen: Iterable[int | None]) -> None:
        value, among = self.value.value(), set(chosen)
        change = {"dwell_s": 60 * value} if self._timed else {"weight": value}
        stops = (replace(s, **change) if n in among else s for n, s in enumerate(self.stops))
        self._set(tuple(stops), self.current)

    def _remove(self) -> None:
        if (place := self.current) is not None:
            stops = self.stops[:place] + self.stops[place + 1 :]
            self._set(stops, min(place, len(stops) - 1) if stops else None)

    def _make_start(self) -> None:
        if place := self.current:
            self._set((self.stops[place], *self.stops[:place], *self.stops[place + 1 :]), 0)

    def _undo(self) -> None:
        self._set(self._earlier.pop(), None, remember=False)

    def _set(self, stops: tuple[Stop, ...], current: int | None, *, remember: bool = True) -> None:
        if stops == self.stops and remember:
            return
        if remember:
            self._earlier = [*self._earlier[-_UNDO_STEPS:], self.stops]
        self.stops, self.current = stops, current
        self._show()
        self.changed.emit()

    def _select(self, place: int | None) -> None:
        self.current = place
        self._show()
        self.selected.emit()

    def _pick_in_list(self, place: int) -> None:
        self._select(place)
        if at := self.stops[place].at:
            self._map.reveal(*self._map.xy([at])[0])

    def _show_menu(self, map_item: MapItem | None, at: QPoint) -> None:
        if map_item and map_item.kind is ItemKind.MARK:
            self._select(map_item.number)
            parts.pop_up(self._tool, self.for_stop, at)

    def _value_text(self, stop: Stop) -> str:
        return (
            formats.duration(stop.dwell_s) * bool(stop.dwell_s)
            if self._timed
            else f"{stop.weight:g}"
        )

    def _describe(self, map_item: MapItem) -> str:
        if map_item.kind is ItemKind.BUILDING:
            return f"{self._scenario.buildings.label(map_item.number)}\nClick to add it"
        stop = self.stops[map_item.number]
        value = (
            f"Dwell {formats.duration(stop.dwell_s)}" if self._timed else f"Weight {stop.weight:g}"
        )
        return f"{stop.label}\n{value}\nDrag to move it; right-click for more"

    def _show(self) -> None:
        rows = [
            Row(
                n,
                " · ".join(filter(None, (stop.label, stop.area * self._timed))),
                value=self._value_text(stop),
                lead="Start" * (n == 0),
                value_role="muted",
            )
            for n, stop in enumerate(self.stops)
        ]
        self.list.show_rows(rows, self.current)
        self._count.setText(formats.count(len(rows), "stop"))
        for control in (*self.for_stop, self.value):
            control.setEnabled(self.current is not None)
        self.undo.setEnabled(bool(self._earlier))
        self.clear.setEnabled(bool(self.stops))
        if self.current is not None:
            stop = self.stops[self.current]
            with parts.quietly(self.value):
                self.value.setValue(stop.dwell_s / 60 if self._timed else stop.weight)
