"""The Desk view."""

from dispatchdesk.dispatch.opening import Start
from dispatchdesk.gui.desk.live_board import LiveBoard
from dispatchdesk.gui.desk.panels import ShiftPanels
from dispatchdesk.gui.desk.shift_map import raise_alarm
from dispatchdesk.gui.desk.toolbar import Toolbar
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.view import View


class DeskView(View):
    def __init__(self, start: Start, speed: float, preferences: Preferences) -> None:
        super().__init__("&Desk")
        self.board = LiveBoard(self, start, speed)
        self.toolbar = bar = Toolbar(self.board, preferences)
        self.panels = panels = ShiftPanels(self.board, "desk")
        self.maps = [panels.map]
        self.fill(bar, panels)
        self.setFocusProxy(panels.map)
        commands, proposals = panels.commands, panels.proposals
        self.fill_menu(
            [
                *(bar.clock.pause, bar.clock.faster, bar.clock.slower, None),
                *(
                    bar.policy_menu,
                    bar.advice,
                    bar.auto_dispatch,
                    bar.random_alarms,
                    bar.mute,
                    None,
                ),
                *(bar.find_building, commands.next_alarm, *commands.for_alarms, None),
                *(commands.next_vehicle, *commands.for_vehicles, None),
                *(proposals.accept, proposals.decline, proposals.accept_all),
            ]
        )
        bar.finder.found.connect(self._raise_alarm)
        self.board.refused.connect(self.told)
        self.board.announce()

    def shut_down(self) -> None:
        self.board.shut_down()

    def _raise_alarm(self, building: int) -> None:
        raise_alarm(self.board, building)
        self.panels.reveal()
        offers = self.panels.selection.offers
        (self if self.board.state.controls.auto_dispatch or not offers.rows else offers).setFocus()
