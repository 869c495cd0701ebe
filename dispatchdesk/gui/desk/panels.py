"""The map of a shift with its panels around it."""

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QTabWidget, QWidget

from dispatchdesk.dispatch.narration import road_name
from dispatchdesk.gui.desk.actions import SelectionActions
from dispatchdesk.gui.desk.alarm_panel import AlarmPanel
from dispatchdesk.gui.desk.board import Board
from dispatchdesk.gui.desk.figures_panel import FiguresPanel
from dispatchdesk.gui.desk.log_panel import LogPanel
from dispatchdesk.gui.desk.proposal_panel import ProposalPanel
from dispatchdesk.gui.desk.selection_panel import SelectionPanel
from dispatchdesk.gui.desk.shift_map import ShiftMap
from dispatchdesk.gui.desk.stray_panel import StrayPanel
from dispatchdesk.gui.desk.vehicle_panel import VehiclePanel
from dispatchdesk.gui.map.layer import Thing
from dispatchdesk.gui.widgets.parts import Action, Panel, column, menu_text, pop_up, split


class ShiftPanels(QWidget):
    def __init__(self, board: Board, name: str, extra: tuple[str, QWidget] | None = None) -> None:
        """An `extra` panel gets a tab beside the vehicles."""
        super().__init__()
        self._board = board
        self.map = ShiftMap(board)
        self.commands = SelectionActions(self, board, self.map)
        self.alarms, self.vehicles = AlarmPanel(board), VehiclePanel(board)
        self.selection, self.proposals = SelectionPanel(board, self.commands), ProposalPanel(board)
        self.figures, self.log = FiguresPanel(board), LogPanel(board)
        self.strays = StrayPanel(board)
        left = Panel(
            column(self.strays, self.alarms, self.proposals, self.selection, gap=3), "header"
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
        if thing := self._board.selection:
            self.map.reveal(*self.map.location(thing))

    def _change_road(self) -> None:
        if change := self.map.road_change():
            self._board.execute(change)

    def _show_menu(self, thing: Thing | None, at: QPoint) -> None:
        self._board.select(thing)
        board, offered = self._board, [*self.commands.for_alarms, *self.commands.for_vehicles]
        if board.sets_the_scene and (change := self.map.road_change()):
            road = menu_text(road_name(board.scenario, change.segment)[:60])
            text = f"{'Close' if change.closed else 'Reopen'} road: {road}"
            self._road.setText(text)
            offered.append(self._road)
        pop_up(self, offered, at)
