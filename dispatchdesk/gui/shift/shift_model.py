"""What the desk's panels look at: a shift at one moment, and what is selected in it."""

from collections import deque

from PySide6.QtCore import QObject, Signal

from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.commands import Command
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.dispatch.reporting.cover import LiveCover
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.roads.driving.travel_times import TravelTimes
from dispatchdesk.scenario.building_details import BuildingDetails
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.incidents import IncidentLog
from dispatchdesk.shifts.storage.format import LiveInfo

FRAME_MS = 16
PANELS_S = 0.2
LOG_LINES = 50_000
CHART_SPAN_S = 3 * 3600


class ShiftModel(QObject):
    moved = Signal()
    """Time has passed: once for each frame."""
    changed = Signal()
    """The panels should be brought up to date: a few times a second, and after a command."""
    told = Signal(str)

    takes_commands = False

    def __init__(self, parent: QObject, closure_scenarios: ClosureScenarios, state: State) -> None:
        super().__init__(parent)
        self.closure_scenarios, self.scenario, self.state = (
            closure_scenarios,
            closure_scenarios[()],
            state,
        )
        self.in_drill = False
        self.live: LiveInfo | None = None
        self.shows_drives = True
        """Off in a drill without hints: the trainee judges who is nearest."""
        self.now_s = 0.0
        self.commands_given = 0
        """How many have been carried out from this window."""
        self.cover = LiveCover(self.scenario)
        self.cover_history: deque[tuple[float, float, float]] = deque(maxlen=720)
        """The time, and the shares covered once and twice."""
        self.log: deque[LogLine] = deque(maxlen=LOG_LINES)
        """The newest first."""
        self.incidents = IncidentLog()
        self.building_details: dict[int, BuildingDetails] = {}
        self.shown_proposal: int | None = None
        """The vehicle whose proposed move the map draws."""
        self._selection: MapItem | None = None

    @property
    def travel(self) -> TravelTimes:
        return self.roads.travel

    @property
    def roads(self) -> Scenario:
        """The scenario with the roads as they are now."""
        return self.closure_scenarios[self.state.closed]

    @property
    def sets_the_scene(self) -> bool:
        """Whether the operator may raise alarms and close roads, which a trainee may not."""
        return self.takes_commands and not self.in_drill

    @property
    def click_raises(self) -> bool:
        """Not on a live desk, where a slip would send a crew."""
        return self.sets_the_scene and not self.live

    def update_cover(self, *, all_at_once: bool = False, follow: bool = True) -> None:
        searches = 12 if all_at_once else 3
        self.cover.update(self.travel, self.state, self.now_s, searches, follow=follow)

    @property
    def selection(self) -> MapItem | None:
        map_item = self._selection
        return map_item if map_item and self.has(map_item) else None

    def has(self, map_item: MapItem) -> bool:
        """Alarms are closed and drones land."""
        if map_item.kind is ItemKind.DRONE:
            return map_item.number < len(self.state.drones)
        return map_item.kind is not ItemKind.ALARM or map_item.number in self.state.alarms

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
        self._selection = map_item
        self.announce()

    def announce(self) -> None:
        self.moved.emit()
        self.changed.emit()

    def figures(self) -> Figures | None:
        return None

    def status(self) -> str:
        return ""

    def execute(self, command: Command) -> bool:
        self.told.emit("This shift can only be watched.")
        return False
