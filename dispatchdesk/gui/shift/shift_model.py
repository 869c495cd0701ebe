"""What the desk's panels look at: a shift at one moment, and what is selected in it."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from itertools import islice

from PySide6.QtCore import QObject, Signal

from dispatchdesk.client.messages import AnyCommand, Login
from dispatchdesk.client.mode import Access, ShiftMode
from dispatchdesk.dispatch.engine.offers import Offer, takeover
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.dispatch.reporting.live_readiness import LiveReadiness
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.dispatch.reporting.moves import Effect, Explanation
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.messages import MessageSource
from dispatchdesk.roads.driving.travel_times import TravelTimes
from dispatchdesk.scenario.building_details import BuildingDetails, Secrets
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.incidents import IncidentLog
from dispatchdesk.shifts.shadow import Score

FRAME_MS = 16
PANELS_S = 0.2
CHART_SPAN_S = 3 * 3600
_RECENT_LINES = 400
_OPTIONS = 3


class ShiftModel(QObject, MessageSource):
    """A shift at one moment, together with what the user has selected in it.

    The map and the panels show a `ShiftModel` and keep no state of their own. A subclass fills it
    from a running shift or from a recording. This class itself takes no commands.
    """

    moved = Signal()
    """Emitted for each frame in which time has passed."""
    changed = Signal()
    """Emitted when the panels should refresh: a few times a second, and after a command."""

    def __init__(self, parent: QObject, scenario: Scenario, state: State, mode: ShiftMode) -> None:
        super().__init__(parent)
        self.scenario, self.state, self.mode = scenario, state, mode
        self.roads = scenario
        """The scenario with the roads as they are now."""
        self.now_s = 0.0
        self.commands_given = 0
        """How many of this window's commands have been carried out."""
        self.readiness = LiveReadiness(scenario)
        self.readiness_history: deque[tuple[float, float, float]] = deque(maxlen=720)
        """Times, each with the readiness and the backup."""
        self.log: deque[LogLine] = deque()
        """The lines of the log, newest first."""
        self.incidents = IncidentLog()
        self.building_details: Mapping[int, BuildingDetails] = {}
        self.login = Login("", Access.VIEWER)
        """Who has logged in at this window. The name is empty if the desk asks for no login."""
        self.is_linked = True
        self.team: Sequence[str] = ()
        """The operators who are working the shift now."""
        self.shown_proposal: int | None = None
        """The vehicle whose proposed move the map draws."""
        self.shown_line: LogLine | None = None
        """The line of the log whose decision the user is looking at, in place of a selection."""
        self.shown_option = 0
        """Which of that decision's options the map draws: its own moves, or a runner-up."""
        self.shows_shadow = False
        self._selection: MapItem | None = None
        self._options: tuple[LogLine | None, Sequence[Effect]] = None, ()

    @property
    def travel(self) -> TravelTimes:
        return self.roads.travel

    @property
    def shows_drives(self) -> bool:
        """Whether driving times are shown. Without hints, a trainee judges who is nearest."""
        return self.state.controls.advice or not self.mode.assessed

    @property
    def operator(self) -> str:
        """The name under which this window's commands are recorded."""
        return Actor(Role.OPERATOR, self.login.name or self.state.operator).label

    def may(self, kind: type) -> bool:
        """Return whether the shift takes commands of this class from this window."""
        return False

    def update_readiness(self, *, all_at_once: bool = False, follow: bool = True) -> None:
        searches = 12 if all_at_once else 3
        self.readiness.update(self.roads, self.state, self.now_s, searches, follow=follow)

    def chart_point(self) -> tuple[float, float, float]:
        return self.now_s, self.readiness.chances.readiness, self.readiness.chances.backup

    @property
    def decisions(self) -> Iterator[LogLine]:
        """The recent lines of the log that explain a decision, newest first."""
        return (line for line in islice(self.log, _RECENT_LINES) if line.decision)

    @property
    def options(self) -> Sequence[Effect]:
        """The effect of the moves of `shown_line`, if it has any, and then its runners-up."""
        line = self.shown_line
        if not (line and line.decision):
            return ()
        if self._options[0] is not line:
            explanation = Explanation(self.roads, line.decision)
            own = [explanation.effect()] if line.decision.moves else []
            others = explanation.runners_up() if self.shows_drives else ()
            self._options = line, [*own, *islice(others, _OPTIONS - len(own))]
        return self._options[1]

    def proposed_takeover(self, number: int) -> tuple[Offer, float] | None:
        """Return the drive of the vehicle that is proposed for an alarm, and how much sooner it
        would be there if sent now. Return None if it would no longer be sooner."""
        alarm = self.state.alarms[number]
        vehicles = [self.state.vehicles[alarm.takeover.vehicle]] if alarm.takeover else []
        return takeover(self.roads, self.state, vehicles, alarm, self.now_s, 0.0)

    def show_decision(self, line: LogLine | None) -> None:
        """Look at the decision behind a line of the log. A line that has none is ignored."""
        if line and line.decision and line is not self.shown_line:
            self._selection, self.shown_line, self.shown_option = None, line, 0
            self.announce()

    def show_option(self, place: int) -> None:
        self.shown_option = place
        self.announce()

    def show_shadow(self, on: bool) -> None:
        self.shows_shadow = on
        self.announce()

    @property
    def score(self) -> Score | None:
        """The latest score against the shadow fleet, if one is kept."""
        return None

    @property
    def selection(self) -> MapItem | None:
        map_item = self._selection
        return map_item if map_item and self.has(map_item) else None

    def has(self, map_item: MapItem) -> bool:
        """Return whether a map item still exists: its alarm may have closed, or its drone
        landed. An earlier revision of the scenario may also lack a building or a vehicle.
        """
        if map_item.kind is ItemKind.ALARM:
            return map_item.number in self.state.alarms
        listed: dict[ItemKind, Sized] = {
            ItemKind.DRONE: self.state.drones,
            ItemKind.VEHICLE: self.state.vehicles,
            ItemKind.BUILDING: self.scenario.buildings,
            ItemKind.SITE: self.scenario.sites,
        }
        return map_item.kind not in listed or map_item.number < len(listed[map_item.kind])

    @property
    def selected_alarm(self) -> Alarm | None:
        """The selected alarm, or that of the selected vehicle."""
        vehicle = self.selected_vehicle
        number = vehicle.alarm if vehicle else self.selected(ItemKind.ALARM)
        return self.state.alarms.get(number or 0)

    @property
    def selected_vehicle(self) -> Vehicle | None:
        index = self.selected(ItemKind.VEHICLE)
        return None if index is None else self.state.vehicles[index]

    @property
    def selected_building(self) -> int | None:
        """The selected building, or that of the selected alarm."""
        alarm = self.state.alarms.get(self.selected(ItemKind.ALARM) or 0)
        return alarm.building if alarm else self.selected(ItemKind.BUILDING)

    def selected(self, kind: ItemKind) -> int | None:
        return self.selection.number if self.selection and self.selection.kind is kind else None

    def select(self, map_item: MapItem | None) -> None:
        self._selection, self.shown_line = map_item, None
        self.announce()

    def select_alarm_at(self, building: int) -> None:
        """Select the newest open alarm at this building, if there is one."""
        if (number := self.alarm_at(building)) is not None:
            self.select(MapItem(ItemKind.ALARM, number))

    def alarm_at(self, building: int) -> int | None:
        """Return the number of the alarm that a new one at this building has joined or opened."""
        state = self.state
        there = (alarm.id for alarm in state.alarms_at(building))
        return state.unreached.get(building) or max(there, default=None)

    def announce(self) -> None:
        self.moved.emit()
        self.changed.emit()

    def figures(self) -> Figures | None:
        return None

    def ask_for_secrets(self, building: int, then: Callable[[Secrets], object]) -> None:
        """Pass a building's password and key code to `then`, if the shift shows them."""
        self.inform(self.mode.refusal)

    def status_line(self) -> str:
        return ""

    def submit(self, command: AnyCommand, then: Callable[[], object] | None = None) -> None:
        """Give the shift a command, and call `then` once it has been carried out.

        If the command is refused, the user is told why instead.
        """
        self.inform(self.mode.refusal)
