"""The map of a shift with its panels around it."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QScrollArea, QSizePolicy, QTabWidget, QVBoxLayout, QWidget

from dispatchdesk.dispatch.model.commands import SetRoad
from dispatchdesk.dispatch.reporting.log_lines import road_name
from dispatchdesk.gui.map.layer import MapItem
from dispatchdesk.gui.shift.actions.alarm_actions import AlarmActions
from dispatchdesk.gui.shift.actions.prompt import Prompt
from dispatchdesk.gui.shift.actions.radio_actions import RadioActions
from dispatchdesk.gui.shift.actions.selection_actions import SelectionActions
from dispatchdesk.gui.shift.map.shift_map import ShiftMap
from dispatchdesk.gui.shift.panels.alarm_panel import AlarmPanel
from dispatchdesk.gui.shift.panels.card import AlarmCard
from dispatchdesk.gui.shift.panels.decision_panel import DecisionPanel
from dispatchdesk.gui.shift.panels.figures_panel import FiguresPanel
from dispatchdesk.gui.shift.panels.headline_bar import HeadlineBar
from dispatchdesk.gui.shift.panels.help_panel import HelpPanel
from dispatchdesk.gui.shift.panels.log_panel import LogPanel
from dispatchdesk.gui.shift.panels.logbook import CLOSED, HANDOVER, Logbook
from dispatchdesk.gui.shift.panels.proposal_panel import ProposalPanel
from dispatchdesk.gui.shift.panels.radio_panels import RadioBar, RadioCallPanel
from dispatchdesk.gui.shift.panels.returned_order_panel import ReturnedOrderPanel
from dispatchdesk.gui.shift.panels.selection_panel import SelectionPanel
from dispatchdesk.gui.shift.panels.threat_panel import ThreatPanel
from dispatchdesk.gui.shift.panels.unknown_account_panel import UnknownAccountPanel
from dispatchdesk.gui.shift.panels.vehicle_choice import VehicleChoice
from dispatchdesk.gui.shift.panels.vehicle_panel import VehiclePanel
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.detaching import COLUMN
from dispatchdesk.gui.widgets.parts import Action, Panel, column, menu_text, pop_up, split

_SECOND_ROW_PX = 50


def _from_the_top(panels: Sequence[QWidget], growing: QWidget) -> QVBoxLayout:
    """Stack panels in a column that stays top-aligned when `growing` is in its own window."""
    layout = column(*panels, gap=3)
    layout.setStretchFactor(growing, 1)
    layout.addStretch(0)
    return layout


def _scrolling(panel: QWidget, shrinking: QWidget) -> QScrollArea:
    """Let a column scroll when many banners are up, so that it never makes the window grow."""
    shrinking.setMinimumHeight(shrinking.minimumSizeHint().height() + _SECOND_ROW_PX)
    shrinking.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
    area = QScrollArea(widgetResizable=True)
    area.setObjectName(COLUMN)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    panel.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    area.setWidget(panel)
    return area


class ShiftPanels(QWidget):
    """Lays out the map and the panels of one shift, and connects them to their actions."""

    login_wanted = Signal()
    """Emitted when another operator wants to log in at this window."""

    def __init__(
        self,
        shift_model: ShiftModel,
        name: str,
        extra: tuple[str, QWidget] | None = None,
        score: QWidget | None = None,
    ) -> None:
        """An `extra` panel gets a tab beside the vehicles, and a `score` goes below them."""
        super().__init__()
        self._shift_model = shift_model
        self.map = ShiftMap(shift_model)
        self.prompt, offers = Prompt(self, shift_model), VehicleChoice(shift_model)
        self.commands = SelectionActions(self, shift_model, self.map, self.prompt)
        self.radio = RadioActions(shift_model, self.prompt)
        self.alarm_actions = actions = AlarmActions(shift_model, self.prompt, offers, self.radio)
        self.show_logbook = Action(self, "Closed alarms and log…", lambda: self._open(CLOSED), "F3")
        self.sign_on = Action(self, "Sign on, or hand over…", lambda: self._open(HANDOVER), "F4")
        self.logbook: Logbook | None = None
        self.alarms = AlarmPanel(shift_model, actions, self.show_logbook, self.sign_on)
        self.vehicles, self.card = (
            VehiclePanel(shift_model),
            AlarmCard(shift_model, actions, self.prompt),
        )
        self.selection = SelectionPanel(shift_model, offers, actions, self.commands)
        self.proposals, self.help = ProposalPanel(shift_model), HelpPanel(shift_model, self.prompt)
        self.figures, self.log = FiguresPanel(shift_model), LogPanel(shift_model)
        self.unknown_alarms = UnknownAccountPanel(shift_model, self.prompt)
        self.returned_orders = ReturnedOrderPanel(shift_model, self.prompt)
        self.headline, self.decision = HeadlineBar(shift_model), DecisionPanel(shift_model)
        for panel in (self.decision, self.selection):
            panel.setFixedHeight(self.selection.sizeHint().height())
        self._results = [*filter(None, [score]), self.figures]
        self.threats, self.radio_calls = (
            ThreatPanel(shift_model),
            RadioCallPanel(shift_model, self.radio),
        )
        self.radio_bar = RadioBar(shift_model, self.radio)
        calls = (
            self.help,
            self.threats,
            self.radio_calls,
            self.returned_orders,
            self.unknown_alarms,
        )
        urgent = (*calls, self.alarms, self.proposals, self.selection, self.decision)
        self._left = Panel(_from_the_top(urgent, self.alarms), "header")
        left = _scrolling(self._left, self.alarms)
        self.tabs = QTabWidget(tabBarAutoHide=True)
        fleet = _from_the_top((self.vehicles, *self._results), self.vehicles)
        self.tabs.addTab(Panel(fleet, "header"), "Vehicles")
        sharing = column(self.tabs, self.card, gap=3)
        sharing.setStretch(0, 3)
        sharing.setStretch(1, 8)
        right = Panel(sharing, "header")
        if extra:
            self.tabs.addTab(extra[1], extra[0])
        for side in (left, right):
            side.setMinimumWidth(250)
        map_and_log = split(f"{name}-middle", (self.map, 0), (self.log, 112), vertical=True)
        middle = Panel(column(self.headline, self.radio_bar, map_and_log, gap=3), "header")
        self.setLayout(column(split(name, (left, 280), (middle, 0), (right, 300))))
        self.prompt.beside, self.prompt.card = self.selection, self.card
        self.setFocusProxy(self.map)
        ClickGuard(self).watch(*urgent, self.card, self.prompt, self.vehicles, self.radio_bar)
        self.map.raise_wanted.connect(actions.raise_at)
        self.unknown_alarms.building_shown.connect(self.reveal)
        self.unknown_alarms.spot_wanted.connect(self.map.pick_spot)
        for answer in (self.help.answer, self.threats.acknowledge):
            answer.triggered.connect(self.reveal)
        shift_model.changed.connect(self._arrange)
        self._road = Action(self, "", self._change_road)
        self.map.menu_wanted.connect(self._show_menu)
        for listed in (self.alarms.list, self.vehicles.list):
            listed.picked.connect(self.reveal)

    def reveal(self) -> None:
        if map_item := self._shift_model.selection:
            self.map.reveal(*self.map.location(map_item))

    def take_over_from(self, old: "ShiftPanels") -> None:
        """Go on where the user was in the panels of the scenario's previous revision."""
        shift_model, was = self._shift_model, old._shift_model
        self.card.take_drafts(old.card)
        self.tabs.setCurrentIndex(old.tabs.currentIndex())
        if shift_model.scenario.street_map.plane == was.scenario.street_map.plane:
            self.map.keep_view_of(old.map)
        shift_model.select(was.selection)
        if old.logbook:
            self.logbook = Logbook(self, shift_model, self.login_wanted.emit)
            self.logbook.take_over_from(old.logbook)

    def _arrange(self) -> None:
        """Make room for an alarm's card, and show a decision in place of the selection."""
        for panel in self._results:
            if self.tabs.isAncestorOf(panel):  # it may have a window of its own
                panel.setVisible(self.card.isHidden())
        looking = self._shift_model.shown_line is not None
        if self._left.isAncestorOf(self.selection):
            self.selection.setVisible(not (looking and self._left.isAncestorOf(self.decision)))
        self.decision.setVisible(looking or not self._left.isAncestorOf(self.decision))

    def _open(self, page: int) -> None:
        if page == HANDOVER and not self._shift_model.is_linked:
            self.login_wanted.emit()
            return
        self.logbook = self.logbook or Logbook(self, self._shift_model, self.login_wanted.emit)
        self.logbook.show_page(page)

    def _change_road(self) -> None:
        if change := self.map.road_change():
            self._shift_model.submit(change)

    def _show_menu(self, map_item: MapItem | None, at: QPoint) -> None:
        self._shift_model.select(map_item)
        shift_model, offered = (
            self._shift_model,
            [
                *self.alarm_actions.for_buildings,
                *self.alarm_actions.for_alarms,
                *self.commands.for_vehicles,
                self.radio.by_radio,
            ],
        )
        if shift_model.may(SetRoad) and (change := self.map.road_change()):
            road = menu_text(road_name(shift_model.scenario, change.segment)[:60])
            text = f"{'Close' if change.closed else 'Reopen'} road: {road}"
            self._road.setText(text)
            offered.append(self._road)
        pop_up(self, offered, at)
