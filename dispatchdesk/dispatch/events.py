"""What can happen. Vehicles, buildings and sites are indices; alarms are numbered from 1.

Shift files store events, commands and their fields by these names.
"""

from typing import TypeAlias

import msgspec

from dispatchdesk.dispatch.patrol_routes import Round, Tour, Xy
from dispatchdesk.dispatch.records import Tracking
from dispatchdesk.dispatch.signals import PanelLink, Signal
from dispatchdesk.roads.route import Place, Position, Route
from dispatchdesk.solving.quality import Quality


class Controls(msgspec.Struct, frozen=True):
    policy: str
    dial: float
    homes: tuple[int, ...]
    alarms_per_day: float
    random_alarms: bool = True
    auto_dispatch: bool = True
    advice: bool = False
    """Whether the policy's orders wait for the operator as proposals."""

    @property
    def random_rate(self) -> float:
        return self.alarms_per_day * self.random_alarms


class Proposal(msgspec.Struct, frozen=True):
    vehicle: int
    site: int
    distance_m: float


class _Event(msgspec.Struct, frozen=True, tag=True):
    at_s: float


class ShiftStarted(_Event, frozen=True):
    controls: Controls
    places: tuple[Place, ...]


class ControlsChanged(_Event, frozen=True):
    controls: Controls


class AlarmRaised(_Event, frozen=True):
    alarm: int
    building: int
    priority: int
    limit_s: float
    inspection_s: float
    cause: str = ""


class AlarmJoined(_Event, frozen=True):
    """Another alarm at a building that no vehicle has reached yet."""

    alarm: int
    priority: int
    inspection_s: float
    """What it would have taken by itself, for playing the same alarms again."""
    cause: str = ""


class AlarmCancelled(_Event, frozen=True):
    alarm: int
    by_customer: bool = False


class AlarmCleared(_Event, frozen=True):
    alarm: int


class VehicleDispatched(_Event, frozen=True):
    vehicle: int
    alarm: int
    route: Route
    by_operator: bool


class VehicleRecalled(_Event, frozen=True):
    """The vehicle stops, and its alarm waits again."""

    vehicle: int


class VehicleArrived(_Event, frozen=True):
    vehicle: int


class VehicleOrdered(_Event, frozen=True):
    vehicle: int
    site: int
    route: Route
    by_operator: bool


class VehicleParked(_Event, frozen=True):
    vehicle: int


class VehicleRerouted(_Event, frozen=True):
    """The roads have changed. With no way left to its site, the vehicle stops."""

    vehicle: int
    route: Route | None


class RoadChanged(_Event, frozen=True):
    segment: int
    closed: bool


class Announced(_Event, frozen=True):
    text: str


class ServiceChanged(_Event, frozen=True):
    vehicle: int
    in_service: bool


class PinChanged(_Event, frozen=True):
    vehicle: int
    site: int | None


class RoundChanged(_Event, frozen=True):
    vehicle: int
    round: Round | None


class StopHeadedFor(_Event, frozen=True):
    vehicle: int
    stop: int
    route: Route


class StopReached(_Event, frozen=True):
    vehicle: int


class DroneLaunched(_Event, frozen=True):
    tour: Tour


class DroneTurned(_Event, frozen=True):
    drone: str
    alarm: int
    target: Xy


class DroneLooked(_Event, frozen=True):
    """The drone is over its alarm."""

    drone: str


class DroneRejoined(_Event, frozen=True):
    """The drone heads for the point of its tour to which it was flying when it turned."""

    drone: str


class DroneLanded(_Event, frozen=True):
    drone: str


class DecisionRequested(_Event, frozen=True):
    """The policy is asked, which outdates any earlier request and any open proposal."""

    due_s: float


class DecisionMade(_Event, frozen=True):
    """The policy's answer. Its orders follow as events of their own."""

    quality: Quality
    orders: tuple[tuple[int, int], ...] = ()
    """Pairs of vehicle and site."""
    proposals: tuple[Proposal, ...] = ()


class ProposalSettled(_Event, frozen=True):
    vehicle: int
    accepted: bool


class FeedsOpened(_Event, frozen=True):
    where: str
    down_s: float
    """For how long nothing listened, if the shift goes on after a stop."""


class SignalReceived(_Event, frozen=True):
    """What it leads to follows as events of their own."""

    signal: Signal


class UnknownAlarmPlaced(_Event, frozen=True, tag="StrayPlaced"):
    unknown_alarm: int = msgspec.field(name="stray")
    building: int | None


class LinkChanged(_Event, frozen=True):
    link: PanelLink
    news: bool
    """Whether it is for the operator, or only for the desk to remember."""


class TrackingChanged(_Event, frozen=True):
    vehicle: int
    tracking: Tracking


class VehicleLocated(_Event, frozen=True, omit_defaults=True):
    """Routes are large, so one is stored only when the vehicle has left the last."""

    vehicle: int
    position: Position
    driven_m: float
    route: Route | None = None
    ahead_s: float = 0.0
    """Else, how far along its route it has come."""


class ArrivalSuggested(_Event, frozen=True):
    vehicle: int
    there: bool
    """False takes the suggestion back."""


# Whatever reads events ends each match in `assert_never`, so a new one fails the type check there.
AlarmEvent: TypeAlias = (
    AlarmRaised
    | AlarmJoined
    | AlarmCancelled
    | AlarmCleared
    | VehicleDispatched
    | VehicleRecalled
    | VehicleArrived
)
FleetEvent: TypeAlias = (
    DecisionRequested
    | DecisionMade
    | VehicleOrdered
    | VehicleParked
    | VehicleRerouted
    | ServiceChanged
    | PinChanged
    | ProposalSettled
)
PatrolEvent: TypeAlias = (
    RoundChanged
    | StopHeadedFor
    | StopReached
    | DroneLaunched
    | DroneTurned
    | DroneLooked
    | DroneRejoined
    | DroneLanded
)
DeskEvent: TypeAlias = ShiftStarted | ControlsChanged | RoadChanged | Announced
FeedEvent: TypeAlias = (
    FeedsOpened
    | SignalReceived
    | UnknownAlarmPlaced
    | LinkChanged
    | TrackingChanged
    | VehicleLocated
    | ArrivalSuggested
)
Event: TypeAlias = AlarmEvent | FleetEvent | PatrolEvent | DeskEvent | FeedEvent
