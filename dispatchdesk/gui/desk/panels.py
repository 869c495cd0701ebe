"""The map of a shift with its panels around it."""

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QTabWidget, QWidget

from dispatchdesk.dispatch.log_lines import road_name
from dispatchdesk.gui.desk.actions import SelectionActions
from dispatchdesk.gui.desk.alarm_panel import AlarmPanel
from dispatchdesk.gui.desk.figures_panel import FiguresPanel
from dispatchdesk.gui.desk.log_panel import LogPanel
from dispatchdesk.gui.desk.proposal_panel import ProposalPanel
from dispatchdesk.gui.desk.selection_panel import SelectionPanel
from dispatchdesk.gui.desk.shift_map import ShiftMap
from dispatchdesk.gui.desk.shift_model import ShiftModel
from dispatchdesk.gui.desk.unknown_account_panel import UnknownAccountPanel
from dispatchdesk.gui.desk.vehicle_panel import VehiclePanel
from dispatchdesk.gui.map.layer import MapItem
from dispatchdesk.gui.widgets.parts import Action, Panel, column, menu_text, pop_up, split


class ShiftPanels(QWidget):
    def __init__(
        self, shift_model: ShiftModel, name: str, extra: tuple[str, QWidget] | None = None
    ) -> None:
        """An `extra` panel gets a tab beside the vehicles."""
        super().__init__()
        self._shift_model = shift_model
        self.map = ShiftMap(shift_model)
        self.commands = SelectionActions(self, shift_model, self.map)
        self.alarms, self.vehicles = AlarmPanel(shift_model), VehiclePanel(shift_model)
        self.selection, self.proposals = (
            SelectionPanel(shift_model, self.commands),
            ProposalPanel(shift_model),
        )
        self.figures, self.log = FiguresPanel(shift_model), LogPanel(shift_model)
        self.unknown_alarms = UnknownAccountPanel(shift_model)
        left = Panel(
            column(self.unknown_alarms, self.alarms, self.proposals, self.selection, gap=3),
            "header",
        )
        self.tabs = right = QTabWidget(tabBarAutoHide=True)
        right.addTab(Panel(column(self.vehicles, self.figures, gap=3), "header"), "Vehicles")
        if extra:
            right.addTab(extra[1], extra[0])
        for side in (left, right):
            side.setMinimumWidth(250)
        middle = split(f"{name}-middle", (self.map, 0), (self.log, 112), vertical=True)
        self.setLayout(column(split(name, (left, 280), (middle, 0), (right, 280))))
        self._road = Action(self, "", self._change_road)
        self.map.menu_wanted.connect(self._show_menu)
        for listed in (self.alarms.list, self.vehicles.list):
            listed.picked.connect(self.reveal)

    def reveal(self) -> None:
        if map_item := self._shift_model.selection:
            self.map.reveal(*self.map.location(map_item))

    def _change_road(self) -> None:
        if change := self.map.road_change():
            self._shift_model.execute(change)

    def _show_menu(self, map_item: MapItem | None, at: QPoint) -> None:
        self._shift_model.select(map_item)
        shift_model, offered = (
            self._shift_model,
            [*self.commands.for_alarms, *self.commands.for_vehicles],
        )
        if shift_model.sets_the_scene and (change := self.map.road_change()):
            road = menu_text(road_name(shift_model.scenario, change.segment)[:60])
            text = f"{'Close' if change.closed else 'Reopen'} road: {road}"
            self._road.setText(text)
            offered.append(self._road)
        pop_up(self, offered, at)
