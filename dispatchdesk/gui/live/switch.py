"""The switch between simulation and live feeds. It shows which is on, whatever view is in front."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from dispatchdesk.allocation.policies import MANUAL
from dispatchdesk.base.errors import InputError
from dispatchdesk.client.mode import SIMULATION, ShiftMode
from dispatchdesk.dispatch.simulation.setup import ShiftOptions, ShiftSetup
from dispatchdesk.gui.joining.joiner import Joiner
from dispatchdesk.gui.services import WindowServices
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.parts import Action, Panel, button, label, row
from dispatchdesk.scenario.load import scenario_path
from dispatchdesk.scenario.settings import read_settings
from dispatchdesk.shifts.storage.format import LiveInfo

if TYPE_CHECKING:
    from dispatchdesk.gui.live.view import LiveDesk
    from dispatchdesk.live.setup import LiveOptions, LiveSetup

_ROLE_MS = 300


class LiveSwitch(QWidget):
    """Shows whether the desk is simulated, live or a demo, with a button to go live or stop."""

    def __init__(
        self, window: WindowServices, put_on_desk: Callable[[ShiftSetup], None], joiner: Joiner
    ) -> None:
        super().__init__()
        self._window, self._put_on_desk, self._joiner = window, put_on_desk, joiner
        self._live = False
        self._earlier: LiveOptions | None = None
        """The settings with which the desk was last live, or last tried to go live."""
        self.mode = label(role="heading")
        self.mode.setStyleSheet("font-weight: 600; letter-spacing: 1px")
        self.action = Action(
            self,
            "",
            self._turn,
            "Ctrl+Shift+L",
            hint="Listen to real alarm panels and phones, or stop",
        )
        self._button = button(self.action)
        self._button.setStyleSheet("padding: 2px 8px")
        hint = "Work the demo as two operators, as a second computer would"
        second = button(Action(self, "Second window", self._open_second_window, hint=hint))
        second.setStyleSheet(self._button.styleSheet())
        self._second = Panel(row(second), "")
        ClickGuard(self).watch(self._second)
        self.setLayout(row(self.mode, self._second, self._button))
        self.show_mode(SIMULATION)
        self._shown_role = ""
        timer = QTimer(self, interval=_ROLE_MS)
        timer.timeout.connect(self._follow_role)
        timer.start()

    def _follow_role(self) -> None:
        if self._own_role() != self._shown_role:
            self._shown_role = self._own_role()
            self.show_mode(self._window.workspace.mode if self._window.workspace else SIMULATION)

    def _own_role(self) -> str:
        """Return the header's word for this computer's shared desk, once that has started."""
        if not ((own := self._joiner.own_desk) and own.desk.has_started):
            return ""
        if not own.desk.is_active:
            return "● STANDBY"
        return "● DEMO" if own.options.demo else "● LIVE"

    def show_mode(self, mode: ShiftMode) -> None:
        workspace, live = self._window.workspace, mode.real_alarms
        joined, own = workspace.joined if workspace else None, self._joiner.own_desk
        self._live = live or joined is not None
        if live and not (mode.demo or joined) and workspace:
            setup = cast("LiveSetup", workspace.start)
            self._earlier = setup.options and replace(setup.options, record=setup.record)
        elif joined and own and not mode.demo:
            record = own.options.record or (None if own.options.database else own.desk.file)
            self._earlier = replace(own.options, record=record)
        self._second.setVisible(mode.demo and not joined)
        idle = "● CLASS" if joined else "SIMULATION"
        role = self._own_role()
        self.mode.setText(role or (idle if not live else "● DEMO" if mode.demo else "● LIVE"))
        self.mode.setObjectName(
            "warning" if self.mode.text() in ("● LIVE", "● DEMO") else "heading"
        )
        self.mode.style().polish(self.mode)
        self.action.setText("Stop live feeds" if live else "Go live…")
        if own and not own.desk.is_active:
            self.action.setText("Stop the standby")
        elif joined and not own:
            self.action.setText("Leave the desk" if live else "Leave the class")
        self.action.setIconText(self.action.text())
        self._button.setAccessibleName(self.action.text())
        self.action.setEnabled(workspace is not None)
        self._button.setVisible(workspace is not None or not role)

    def resume(self, path: Path, live: LiveInfo) -> None:
        from dispatchdesk.feeds.address import ListenAddress
        from dispatchdesk.live.setup import LiveOptions

        if live.demo:
            self._open(LiveOptions(None, ListenAddress(0), path, demo=True))
        else:
            self._ask(None, path)

    def _open_second_window(self) -> None:
        if workspace := self._window.workspace:
            cast("LiveDesk", workspace.desk).second_window.trigger()

    def _turn(self) -> None:
        if self._live:
            self._window.new_shift()
        elif workspace := self._window.workspace:
            scenario, controls = workspace.scenario, workspace.controls
            if Path(scenario.source).suffix not in ("", ".toml"):
                self._window.notice.warn(
                    "This scenario is part of a shift file. Open a scenario file to go live."
                )
                return
            options = ShiftOptions(scenario.source)
            if not workspace.mode.assessed:  # its fleet and its hints are made up for the exercise
                policy = None if controls.policy == MANUAL else controls.policy
                options = replace(options, policy=policy, dial=controls.dial)
                with suppress(InputError):  # the dialog reports a file that cannot be read
                    own = read_settings(scenario_path(scenario.source), []).fleet.vehicles
                    if own != scenario.vehicles:  # else the fleet follows the file from now on
                        options = replace(options, vehicles=scenario.vehicles)
            self._ask(options, None)

    def _ask(self, options: ShiftOptions | None, record: Path | None) -> None:
        from dispatchdesk.gui.live.dialog import LiveDialog

        dialog = LiveDialog(self.window(), self._window.preferences, options, record)
        if options and (earlier := self._earlier) and _is_same_file(earlier.shift, options):
            dialog.go_on_with(earlier)
        dialog.chosen.connect(self._open)
        dialog.open()

    def _open(self, options: "LiveOptions") -> None:
        self._earlier = self._earlier if options.demo else options
        self._window.loader.load("Going live", self._begin, options.made_ready)

    def _begin(self, start: "LiveSetup | LiveOptions") -> None:
        if isinstance(start, ShiftSetup):
            self._put_on_desk(start)
        elif workspace := self._window.workspace:
            workspace.unless_unsaved(lambda: self._joiner.host(start))
        else:
            self._joiner.host(start)


def _is_same_file(earlier: ShiftOptions | None, now: ShiftOptions) -> bool:
    return earlier is None or Path(earlier.source).resolve() == Path(now.source).resolve()
