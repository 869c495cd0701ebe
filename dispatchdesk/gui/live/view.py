"""The Desk view on real feeds."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QMessageBox

from dispatchdesk.base.formats import count
from dispatchdesk.client.messages import ShiftHost
from dispatchdesk.client.requests import InviteWindow
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model.commands import SignOn
from dispatchdesk.gui.desk.toolbar import Toolbar
from dispatchdesk.gui.desk.view import DeskView
from dispatchdesk.gui.live.change_offer import ChangeBar
from dispatchdesk.gui.live.crews_panel import CrewsPanel
from dispatchdesk.gui.live.feeds_panel import FeedsPanel
from dispatchdesk.gui.live.second_window import SecondWindows
from dispatchdesk.gui.live.status_bar import LiveStatusBar
from dispatchdesk.gui.live.stop_question import ask_to_stop
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.shift.board import ShiftPanels
from dispatchdesk.gui.widgets.dialogs import ask_to_confirm
from dispatchdesk.gui.widgets.parts import Action

if TYPE_CHECKING:
    from dispatchdesk.live.background_desk import BackgroundDesk


class LiveDesk(DeskView):
    """The Desk view of a live shift. It adds the state of the feeds and of the crews' pages."""

    def __init__(
        self, host: ShiftHost, preferences: Preferences, client: ShiftClient | None = None
    ) -> None:
        super().__init__(host, preferences, client)
        shift_model = self.shift_model
        self._is_joined = False
        self._own_desk: BackgroundDesk | None = None
        self.second_windows = SecondWindows()
        self.second_window = Action(
            self,
            "Open a second window",
            self._open_second_window,
            hint="Work the demo as two operators, as a second computer would",
        )
        self.toolbar = Toolbar(shift_model, LiveStatusBar(shift_model), self.sounds)
        self.toolbar.finder.found.connect(self._show_building)
        self.feeds = FeedsPanel(shift_model)
        panels = ShiftPanels(shift_model, "live", ("Feeds", self.feeds), self.score)
        self.crews = CrewsPanel(shift_model)
        panels.tabs.addTab(self.crews, "Crews")
        show_feeds = Action(self, "Vehicles, feeds or crews", self._turn_tab, "F8")
        self.change, radio, unknown = ChangeBar(shift_model), panels.radio, panels.unknown_alarms
        entries: list[QAction | QMenu] = [
            *self.toolbar.entries,
            show_feeds,
            panels.threats.acknowledge,
            self._submenu(
                "Crews and radio",
                self.crews.join,
                radio.by_radio,
                radio.told,
                *radio.answers,
                panels.returned_orders.settle,
            ),
            self._submenu(
                "Customers and files",
                self.change.review,
                unknown.place,
                unknown.add_customer,
                unknown.dismiss,
            ),
        ]
        entries += [self.second_window] * (shift_model.mode.demo and not shift_model.login.name)
        self._assemble(self.toolbar, panels, entries, self.change)
        shift_model.changed.connect(self._count_troubles)

    def shut_down(self) -> None:
        if self.ends_shift:
            self.second_windows.close()
        super().shut_down()

    def take_over_from(self, old: DeskView) -> None:
        """Go on from the view of the scenario's previous revision, and say what has changed."""
        assert isinstance(old, LiveDesk)
        self.second_windows = old.second_windows
        shift_model, was = self.shift_model, old.shift_model.scenario.buildings
        self.panels.take_over_from(old.panels)
        if added := [row for row in shift_model.scenario.buildings.unlisted if row >= len(was)]:
            shift_model.select_alarm_at(added[-1])
            name = shift_model.scenario.buildings.label(added[-1])
            self.inform(f"{name} is a customer for this shift. Add it to the buildings file too.")
        elif shift_model.login != old.shift_model.login:
            self.inform(f"Your role is now {shift_model.login.access.value}.")
        else:
            self.inform("The change is in force. Open alarms and the crews' links have been kept.")

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        """Call `go_on` once the operator agrees to stop listening. An idle demo does not ask."""
        shift_model = self.shift_model
        if self._is_joined and not self._own_desk:
            self._unless_needed(go_on)
        elif shift_model.mode.demo and not shift_model.state.unfinished:
            go_on()
        else:
            ask_to_stop(self, shift_model.state.unfinished, self._own_desk, go_on)

    def belongs_to(self, own_desk: "BackgroundDesk | None") -> None:
        """Note that the window has logged in: to this computer's desk, or with None to another."""
        self._is_joined, self._own_desk = True, own_desk
        self.link_cover.explain = lambda: own_desk.state if own_desk else ""

    def _unless_needed(self, go_on: Callable[[], object]) -> None:
        """Call `go_on`, after a question if the operator has alarms or is the only one."""
        shift_model, name = self.shift_model, self.shift_model.operator
        own = sum(alarm.taken_by == name for alarm in shift_model.state.alarms.values())
        is_last = list(shift_model.team) == [name] and not shift_model.mode.demo
        if shift_model.status.link_lost or not (own or is_last):
            go_on()
            return
        why = "No other operator is on duty." if is_last else f"You have {count(own, 'alarm')}."
        question = f"{why} The desk goes on without this window. Leave it?"
        ask_to_confirm(self, "Leave the desk", question, QMessageBox.StandardButton.Yes, go_on)

    def _open_second_window(self) -> None:
        if not self.shift_model.state.operator:
            self.shift_model.submit(SignOn("Operator 1"))
        self.inform("The second window is starting. It joins this desk as another operator.")
        self.shift_model.ask(InviteWindow(), self.second_windows.open)

    def _turn_tab(self) -> None:
        tabs = self.panels.tabs
        tabs.setCurrentIndex((tabs.currentIndex() + 1) % tabs.count())

    def _count_troubles(self) -> None:
        troubles = self.shift_model.status.link_troubles
        if (title := f"Feeds ▲ {troubles:,}" if troubles else "Feeds") != self.panels.tabs.tabText(
            1
        ):
            self.panels.tabs.setTabText(1, title)
