"""Builds each view when it is first shown, and passes requests between the views."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import Qt, Signal

from dispatchdesk.base.errors import InputError
from dispatchdesk.client.messages import ShiftHost
from dispatchdesk.client.mode import ShiftMode, mode_of
from dispatchdesk.client.requests import SaveClock, SetPaused
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.gui.background import Task
from dispatchdesk.gui.desk.view import DeskView, SimulatedDesk
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.view import View
from dispatchdesk.gui.view_stack import ViewStack, unless_any_unsaved
from dispatchdesk.hosting import start_shift
from dispatchdesk.scenario.load import load_scenario, sample_names
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.format import DrillInfo

if TYPE_CHECKING:
    from dispatchdesk.analysis.report import Remedy
    from dispatchdesk.gui.drills.view import DrillsView
    from dispatchdesk.gui.replay.view import ReplayView
    from dispatchdesk.gui.scenario.view import ScenarioView
    from dispatchdesk.live.background_desk import BackgroundDesk
    from dispatchdesk.remote.window.joined_shift import JoinedSetup, JoinedShift
    from dispatchdesk.scenario.scenario import Scenario
    from dispatchdesk.training.drills.drill_file import Drill

VIEWS = (
    *("Desk", "Positions", "Trials", "Replay", "Drills"),
    *("Scenario", "Planning", "Results", "Rosters"),
)


class Workspace(ViewStack):
    """The views of one open scenario, stacked so that one is shown at a time."""

    view_shown = Signal(str)
    """Emitted with the name of the view that is in front after a switch."""
    new_shift_wanted = Signal()
    """Emitted when the user asks the simulated desk for a new shift."""
    login_wanted = Signal()
    """Emitted when another operator wants to log in at a window that has joined a desk."""
    open_wanted = Signal(object)
    """Emitted with the path of a scenario file that the user wants to open."""
    scenario_saved = Signal(object)
    """Emitted with the path of a scenario file that has been saved."""

    def __init__(self, start: ShiftSetup, speed: float, preferences: Preferences) -> None:
        super().__init__(preferences)
        self._start, self._speed, self._fetching = start, speed, Task(self)
        self._fetching.failed.connect(self.warn)
        self._makers: dict[str, Callable[[], View]] = {
            "Desk": self._make_desk,
            "Positions": self._make_positions,
            "Trials": self._make_trials,
            "Replay": self._make_replay,
            "Drills": self._make_drills,
            "Scenario": self._make_scenario,
            "Planning": self._make_planning,
            "Results": self._make_results,
            "Rosters": self._make_rosters,
        }

    @property
    def scenario(self) -> "Scenario":
        """The scenario of the shift on the desk."""
        return self._start.scenario

    @property
    def start(self) -> ShiftSetup:
        return self._start

    @property
    def joined(self) -> "JoinedShift | None":
        """The desk or the class that the window has logged in to, if it has."""
        is_joined = RecordedSetup.of(self._start).is_joined
        return cast("JoinedSetup", self._start).host if is_joined else None

    @property
    def controls(self) -> Controls:
        return (
            self.desk.shift_model.state.controls if "Desk" in self.views else self._start.controls
        )

    @property
    def mode(self) -> ShiftMode:
        """The mode in which the desk's shift began."""
        return mode_of(self._start)

    @property
    def desk(self) -> DeskView:
        return cast("DeskView", self.view("Desk"))

    def view(self, name: str) -> View:
        if name not in self.views:
            self._add(name, self._makers[name]())
        return self.views[name]

    @property
    def running_drill(self) -> DrillInfo | None:
        """The drill on the desk, until it is over."""
        drill = self.desk.shift_model.status.drill if "Desk" in self.views else None
        return drill.info if drill and not drill.log.ended else None

    def show_view(self, name: str) -> None:
        if name != "Desk" and (drill := self.running_drill) and drill.exam:
            self.show_view("Desk")
            self.inform("During an exam, only the desk is open.")
            return
        if name == "Replay" and name not in self.views:
            self.open_replay()
            return
        try:
            if name == "Scenario":
                self._reload_editor()
            self.setCurrentWidget(self.view(name))
        except InputError as error:
            if not self.views:
                raise
            (self.inform if self.joined else self.warn)(str(error))
            name = next(key for key, view in self.views.items() if view is self.current)
        self.current.setFocus()
        self._settle()
        self.view_shown.emit(name)

    def open_replay(self, path: Path | None = None, at_s: float | None = None) -> None:
        """Show a shift file in the Replay view. The default is the shift on the desk."""
        view = cast("ReplayView", self.view("Replay"))
        if path := path or self._present_shift():
            view.open(path, at_s)
        self.show_view("Replay")

    def fit_to_history(self) -> None:
        self.show_view("Scenario")
        if editor := cast("ScenarioView | None", self.views.get("Scenario")):
            editor.fit.trigger()

    def restart_desk(self, start: ShiftSetup, console: bool = False) -> None:
        """Put another shift on the desk. The present one ends, and stays recorded."""
        replaced = [self.views[name] for name in self._replaced_by(start)]
        unless_any_unsaved(replaced, partial(self._restart_desk, start, console))

    def _replaced_by(self, start: ShiftSetup) -> list[str]:
        """Return the names of the views to rebuild for a new shift: the desk, and also Positions
        and Planning if the roads, buildings or sites differ.
        """
        same_town = start.scenario.tables_key == self.scenario.tables_key
        names = ("Desk",) if same_town else ("Desk", "Positions", "Planning")
        return [name for name in names if name in self.views]

    def _restart_desk(self, start: ShiftSetup, console: bool) -> None:
        replaced = self._replaced_by(start)
        old_start, self._start = self._start, start
        try:
            desk = self._make_desk()
        except InputError as error:
            self._start = old_start
            self.warn(str(error))
            return
        stale = [self.views.pop(name) for name in replaced]
        for view in stale:  # before the new desk takes over the layout
            self._remember_layout(view)
        self._add("Desk", desk)
        self.show_view("Desk")
        if self.mode.real_alarms and (warnings := start.scenario.warnings):
            desk.warn("\n".join(warnings))
        elif start.past and not self.mode.real_alarms:
            desk.inform("The shift goes on from here, paused. Press Space.")
        for view in stale:
            self._dispose(view)
        if console:
            self.open_console()

    def open_console(self) -> None:
        """Show the trainer's console, if a drill is on the desk."""
        if self.mode.assessed:
            cast("SimulatedDesk", self.desk).open_console()

    def _rewind(self, start: ShiftSetup) -> None:
        old = cast("SimulatedDesk", self.desk).console
        geometry = old and old.saveGeometry()
        self._restart_desk(start, console=True)
        if geometry and (new := cast("SimulatedDesk", self.desk).console):
            new.restoreGeometry(geometry)

    def shut_down(self) -> None:
        self._fetching.cancel()
        super().shut_down()

    def _own_scenario(self) -> "Scenario":
        """Return the desk's scenario as its file has it, if a drill or a revision has changed
        it."""
        revised = "Desk" in self.views and self.desk.shift_model.state.revision
        if (self.mode.assessed or revised) and _has_file(self.scenario):
            with suppress(InputError):  # it has been moved or spoilt since
                return load_scenario(self.scenario.source)  # from the cache
        return self.scenario

    def _present_shift(self) -> Path | None:
        if "Desk" not in self.views:
            return None
        shift_model = self.desk.shift_model
        if shift_model.may(SaveClock):
            shift_model.submit(SaveClock())
        if not (self.joined and (session := self.joined.connection.session)):
            return shift_model.status.file
        from dispatchdesk.remote.window.desk_session import fetch_shift_file

        replay = cast("ReplayView", self.view("Replay"))
        self._fetching.start(replay.open, fetch_shift_file, session, shift_model.status.file.name)
        return None

    def _make_desk(self) -> View:
        return self._desk_on(start_shift(self._start, self._speed))

    def _desk_on(self, host: ShiftHost, client: ShiftClient | None = None) -> DeskView:
        view: DeskView
        if self.mode.real_alarms:
            from dispatchdesk.gui.live.view import LiveDesk

            view = live = LiveDesk(host, self._preferences, client)
            if self.joined:
                live.belongs_to(cast("BackgroundDesk | None", self.joined.own_desk))
        else:
            view = simulated = SimulatedDesk(host, self._preferences, client)
            simulated.drill_over.connect(self.open_replay)
            simulated.drill_over.connect(
                lambda: view.inform("The drill is over. This is its debrief.")
            )
            simulated.new_shift_wanted.connect(self.new_shift_wanted)
            simulated.rewind_wanted.connect(self._rewind)
        if self.mode.real_alarms or self.joined:  # its scenario is the shift's, which may change
            self._start = replace(self._start, scenario=view.shift_model.scenario)
        view.login_wanted.connect(self.login_wanted)
        view.shift_model.outdated.connect(self._follow_revision, Qt.ConnectionType.QueuedConnection)
        return view

    def _follow_revision(self) -> None:
        """Build the desk's view anew on a changed scenario, or on the next drill of a class."""
        old = cast("DeskView | None", self.views.get("Desk"))
        if not (old and old.shift_model.signalsBlocked()):  # it has been replaced meanwhile
            return
        in_front = self.current is old or self.mode.assessed
        new, old.ends_shift = self._desk_on(old.host, old.shift_model.client), False
        self._remember_layout(old)
        self._add("Desk", new)
        if in_front:
            self.show_view("Desk")
        new.take_over_from(old)
        self._dispose(old)
        stale = [name for name in ("Positions", "Planning") if name in self.views]
        unless_any_unsaved([self.views[name] for name in stale], partial(self._drop_views, stale))

    def _drop_views(self, names: Sequence[str]) -> None:
        for view in [self.views.pop(name) for name in names if name in self.views]:
            if view is self.current:
                self.show_view("Desk")
            self._dispose(view)

    def _make_positions(self) -> View:
        from dispatchdesk.gui.positions.view import PositionsView

        view = PositionsView(lambda: self.desk.shift_model, self._own_scenario, self._preferences)
        view.file_change_wanted.connect(self._change_scenario_file)
        return view

    def _make_trials(self, scenario: "Scenario | None" = None) -> View:
        from dispatchdesk.gui.trials.view import TrialsView

        view = TrialsView(scenario or self._own_scenario())
        view.watch_wanted.connect(self.restart_desk)
        return view

    def _make_replay(self) -> View:
        from dispatchdesk.gui.replay.view import ReplayView

        view = ReplayView(self._present_shift)
        view.desk_wanted.connect(self.restart_desk)
        view.drill_wanted.connect(self._edit_drill)
        return view

    def _make_drills(self) -> View:
        from dispatchdesk.gui.drills.view import DrillsView

        view = DrillsView(self._own_scenario, self._preferences, lambda: self.running_drill)
        view.desk_wanted.connect(self.restart_desk)
        view.debrief_wanted.connect(self.open_replay)
        view.class_opened.connect(self._pause_simulation)
        return view

    def _pause_simulation(self) -> None:
        """Stop the trainer's own simulated desk, whose alarms would be taken for the class's."""
        if "Desk" in self.views and self.mode.sandbox:
            self.desk.shift_model.submit(SetPaused(True))

    def _make_planning(self) -> View:
        from dispatchdesk.gui.planning.view import PlanningView

        view = PlanningView(
            self._own_scenario() if self.mode.real_alarms else self.scenario,
            lambda: self.desk.shift_model,
        )
        view.desk_wanted.connect(lambda: self.show_view("Desk"))
        return view

    def _make_results(self) -> View:
        from dispatchdesk.gui.results.view import ResultsView

        view = ResultsView(self._own_scenario)
        view.remedy_wanted.connect(self._show_remedy)
        view.replay_wanted.connect(self.open_replay)
        return view

    def _make_rosters(self) -> View:
        from dispatchdesk.gui.rosters.view import RostersView

        view = RostersView(self._own_scenario(), self._preferences)
        view.trial_wanted.connect(self._open_in_trials)
        view.file_change_wanted.connect(self._change_scenario_file)
        view.saved.connect(self.scenario_saved)
        return view

    def _open_in_trials(self, scenario: "Scenario") -> None:
        def go_on() -> None:
            self._drop_views(["Trials"])
            self._add("Trials", self._make_trials(scenario))
            self.show_view("Trials")

        unless_any_unsaved([view for name, view in self.views.items() if name == "Trials"], go_on)

    def _show_remedy(self, remedy: "Remedy") -> None:
        self.show_view(remedy.view)
        if remedy.page and (editor := cast("ScenarioView | None", self.views.get(remedy.view))):
            editor.tabs.setCurrentIndex(list(editor.settings).index(remedy.page))

    def _make_scenario(self) -> View:
        from dispatchdesk.gui.scenario.view import ScenarioView

        if not _has_file(self.scenario):
            raise InputError(
                "This scenario's files are on the computer that runs the shift. Edit them there."
                if self.joined
                else "This scenario is part of a shift file. Open a scenario file to edit one."
            )
        # From the cache, and without any overrides.
        view = ScenarioView(load_scenario(self.scenario.source))
        view.open_wanted.connect(self.open_wanted)
        view.saved.connect(self.scenario_saved)
        return view

    def _reload_editor(self) -> None:
        """Replace an editor of the desk's scenario whose files have been changed elsewhere."""
        old = cast("ScenarioView | None", self.views.get("Scenario"))
        if old and old.wants_reloading:
            with suppress(InputError):  # a broken file: the old editor asks before it saves
                self._add("Scenario", self._make_scenario())
                self._dispose(old)

    def _change_scenario_file(self, change: Callable[[], object]) -> None:
        """Close the scenario's editor first, or its next save would undo the change."""

        def go_on() -> None:
            if editor := self.views.pop("Scenario", None):
                self._dispose(editor)
            change()

        unless_any_unsaved([view for name, view in self.views.items() if name == "Scenario"], go_on)

    def _edit_drill(self, drill: "Drill", scenario: "Scenario") -> None:
        self.show_view("Drills")
        cast("DrillsView", self.view("Drills")).open_editor(drill, scenario)


def _has_file(scenario: "Scenario") -> bool:
    """Return whether the scenario is a sample or a TOML file, and not part of a shift file."""
    return scenario.source in sample_names() or scenario.source.lower().endswith(".toml")
