"""The Desk view: what a simulated and a live shift share, and the simulated one."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QMessageBox, QWidget

from dispatchdesk.client.messages import ShiftHost
from dispatchdesk.client.mode import Access
from dispatchdesk.client.requests import EndDrill
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.gui.desk.drill_bar import DrillBar
from dispatchdesk.gui.desk.link_cover import LinkCover
from dispatchdesk.gui.desk.remote_clock import RemoteClock
from dispatchdesk.gui.desk.sound import Sounds
from dispatchdesk.gui.desk.toolbar import Toolbar
from dispatchdesk.gui.drills.console import TrainerConsole
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.shift.board import ShiftPanels
from dispatchdesk.gui.shift.clock_bar import ClockBar
from dispatchdesk.gui.shift.display import alarm_name, list_order
from dispatchdesk.gui.shift.panels.score_panel import ShadowScorePanel
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.view import View
from dispatchdesk.gui.widgets.dialogs import ask_to_confirm
from dispatchdesk.gui.widgets.parts import Panel, column, label, row

_WARNING_CHARS = 600


class DeskView(View):
    """Shows a running shift as its operator's client. Closing the view ends the shift."""

    login_wanted = Signal()
    """Emitted when another operator wants to log in at this window."""

    def __init__(
        self, host: ShiftHost, preferences: Preferences, client: ShiftClient | None = None
    ) -> None:
        """`client` is that of the view which this one replaces on the same shift."""
        super().__init__("&Desk")
        self.host, self.ends_shift = host, True
        client = client or ShiftClient(host.connect(Access.SUPERVISOR))
        self.shift_model = RunningShiftModel(self, client)
        self.sounds = Sounds(self.shift_model, preferences)
        self.score: ShadowScorePanel | None = None
        if not self.shift_model.mode.assessed:  # a drill has a score of its own
            self.shift_model.keep_score()
            self.score = ShadowScorePanel(self.shift_model)

    def shut_down(self) -> None:
        if self.ends_shift:
            self.shift_model.disconnect_from_shift()
            self.host.close()

    def take_over_from(self, old: "DeskView") -> None:
        """Go on from the view that this one replaces, whose model has become outdated."""

    def _assemble(
        self,
        toolbar: QWidget,
        panels: ShiftPanels,
        entries: Sequence[QAction | QMenu | None],
        *bars: QWidget,
    ) -> None:
        self.panels, self.maps = panels, [panels.map]
        self.recording_trouble = label(role="warning", wrap=True)
        self._trouble_bar = Panel(row(6, self.recording_trouble, margin=7), "trouble")
        self.fill(Panel(column(toolbar, self._trouble_bar, *bars, gap=0)), panels)
        self.setFocusProxy(panels.map)
        self.link_cover = LinkCover(self, self.shift_model)
        panels.login_wanted.connect(self.login_wanted)
        commands, proposals = panels.commands, panels.proposals
        alarms = panels.alarm_actions
        self.fill_menu(
            [
                *(*entries, None),
                *(commands.next_alarm, *alarms.for_alarms, *panels.card.actions_for_menu),
                *(alarms.undo, None),
                *(*alarms.for_buildings, panels.show_logbook, panels.sign_on, None),
                self._submenu(
                    "Vehicle", commands.next_vehicle, *commands.for_vehicles, panels.help.answer
                ),
                self._submenu(
                    "Moves and proposals",
                    *(panels.headline.explain, panels.decision.order),
                    *([self.score.show_shadow] if self.score else []),
                    *(proposals.accept, proposals.decline, proposals.accept_all),
                ),
                self._submenu("Drones and roads", *commands.duties.for_drones, *commands.for_roads),
            ]
        )
        self.shift_model.message.connect(self.message)
        self.shift_model.changed.connect(self._show_trouble)
        self.shift_model.announce()
        if warnings := self.shift_model.warnings:
            QTimer.singleShot(0, self, lambda: self.warn("\n".join(warnings)))

    def _submenu(self, title: str, *actions: QAction) -> QMenu:
        menu = QMenu(title, self)
        menu.addActions(actions)
        return menu

    def _show_trouble(self) -> None:
        status = self.shift_model.status
        text = "\n".join(
            each[:_WARNING_CHARS] for each in (status.trouble, *status.warnings) if each
        )
        self.recording_trouble.setText(text)
        self._trouble_bar.setVisible(bool(text))

    def _show_building(self, building: int) -> None:
        """Select and reveal a building, or its open alarm, without raising an alarm."""
        shift_model = self.shift_model
        if alarm := min(shift_model.state.alarms_at(building), key=list_order, default=None):
            shift_model.select(MapItem(ItemKind.ALARM, alarm.id))
            self.inform(f"The {alarm_name(shift_model, alarm)} is open.")
        else:
            shift_model.select(MapItem(ItemKind.BUILDING, building))
            self.inform("Ctrl+Enter raises an alarm here.")
        self.panels.reveal()
        self.setFocus()


class SimulatedDesk(DeskView):
    """The Desk view of a simulation or a drill, whose clock can be paused and sped up."""

    drill_over = Signal()
    """Emitted once, when the drill on this desk has ended."""
    new_shift_wanted = Signal()
    rewind_wanted = Signal(object)
    """Emitted with the setup of the drill at the moment that the trainer has gone back to."""

    def __init__(
        self, host: ShiftHost, preferences: Preferences, client: ShiftClient | None = None
    ) -> None:
        super().__init__(host, preferences, client)
        shift_model = self.shift_model
        self.playback = RemoteClock(shift_model)
        self.console: TrainerConsole | None = None
        self.toolbar: Toolbar[ClockBar] | DrillBar
        if drill := shift_model.status.drill:
            self.toolbar = DrillBar(shift_model, self.playback, self.sounds)
            if (
                drill.info.trainee and not shift_model.login.name
            ):  # the next drill is most likely theirs too
                preferences.set("trainee", drill.info.trainee)
            self.toolbar.console_wanted.connect(self.open_console)
            self.toolbar.over.connect(self.drill_over)
            self.toolbar.left.connect(self.new_shift_wanted)
        else:
            self.toolbar = Toolbar(shift_model, ClockBar(shift_model, self.playback), self.sounds)
            self.toolbar.finder.found.connect(self._show_building)
        clock = self.toolbar.clock
        entries = [clock.pause, clock.faster, clock.slower, None, *self.toolbar.entries]
        self._assemble(self.toolbar, ShiftPanels(shift_model, "desk", score=self.score), entries)
        if isinstance(self.toolbar, DrillBar):
            self.toolbar.asked.connect(self.panels.prompt.ask)
        if shift_model.login.access is Access.TRAINER:
            QTimer.singleShot(0, self, self.open_console)

    def open_console(self) -> None:
        """Show the trainer's console, if this is a drill and no exam."""
        if (
            self.console is None
            and isinstance(self.toolbar, DrillBar)
            and self.toolbar.console.isEnabled()
        ):
            self.console = TrainerConsole(self, self.host.connect(Access.TRAINER), self.shift_model)
            self.console.desk_wanted.connect(self.rewind_wanted)
        if self.console:
            self.console.show()
            self.console.raise_()

    def unless_unsaved(self, go_on: Callable[[], object]) -> None:
        shift_model = self.shift_model
        if shift_model.login.name and not shift_model.status.is_over:
            question = "This leaves the class, so you get no further drills from it. Leave it?"
            ask_to_confirm(self.window(), "Class", question, QMessageBox.StandardButton.Yes, go_on)
        elif shift_model.may(EndDrill) and shift_model.now_s:
            question = "The drill is not finished, so leaving it now fails it. Leave it?"
            ask_to_confirm(self.window(), "Drill", question, QMessageBox.StandardButton.Yes, go_on)
        else:
            go_on()

    def shut_down(self) -> None:
        if self.console:
            self.console.shut_down()
        super().shut_down()
