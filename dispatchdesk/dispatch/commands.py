"""What an operator, a script or a feed can ask of the engine."""

from typing import TypeAlias

import msgspec

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.patrol_routes import Round, Tour, Xy
from dispatchdesk.dispatch.records import Tracking
from dispatchdesk.dispatch.signals import PanelLink, Signal
from dispatchdesk.roads.route import Position


class RefusedError(InputError):
    """The command does not fit the present state. Nothing has changed."""


class _Command(msgspec.Struct, frozen=True, tag=True):
    pass


class RaiseAlarm(_Command, frozen=True):
    building: int
    inspection_s: float | None = None
    """None draws it from the scenario's distribution."""
    priority: int | None = None
    """None takes the building's."""
    cause: str = ""


class CancelAlarm(_Command, frozen=True):
    alarm: int


class CallOff(_Command, frozen=True):
    """The customer cancels the alarm at a building, if no vehicle has reached it."""

    building: int


class Dispatch(_Command, frozen=True):
    """Send this vehicle, in place of any that is already on its way."""

    alarm: int
    vehicle: int


class EndInspection(_Command, frozen=True):
    alarm: int


class SetService(_Command, frozen=True):
    vehicle: int
    in_service: bool


class SendToSite(_Command, frozen=True):
    """Send a vehicle to a site and pin it there: it also returns there after an alarm."""

    vehicle: int
    site: int


class Unpin(_Command, frozen=True):
    vehicle: int


class SetRound(_Command, frozen=True):
    """Put a vehicle on a round, or with None hand it back to the policy."""

    vehicle: int
    round: Round | None


class LaunchDrone(_Command, frozen=True):
    """A drone is known by the name of its tour."""

    tour: Tour


class LandDrone(_Command, frozen=True):
    drone: str


class SettleProposal(_Command, frozen=True):
    vehicle: int
    accept: bool


class SetRoad(_Command, frozen=True):
    segment: int
    closed: bool


class Announce(_Command, frozen=True):
    """Something for the operator to read."""

    text: str


class Adjust(_Command, frozen=True):
    """Change the controls. None leaves one as it is."""

    policy: str | None = None
    dial: float | None = None
    auto_dispatch: bool | None = None
    advice: bool | None = None
    random_alarms: bool | None = None
    alarms_per_day: float | None = None
    homes: tuple[int, ...] | None = None


class ConfirmArrival(_Command, frozen=True):
    """The real vehicle that was sent to this alarm is there."""

    alarm: int


class OpenFeeds(_Command, frozen=True):
    where: str
    down_s: float


class Receive(_Command, frozen=True):
    signal: Signal


class UpdateLink(_Command, frozen=True, tag="NoteLink"):
    link: PanelLink
    news: bool


class PlaceUnknownAlarm(_Command, frozen=True, tag="PlaceStray"):
    """Raise an unknown account's alarm at a building, or with None dismiss it."""

    unknown_alarm: int = msgspec.field(name="stray")
    building: int | None


class Locate(_Command, frozen=True):
    """A phone has reported. From now on its vehicle is real."""

    vehicle: int
    position: Position
    xy: Xy
    """Where the phone says that it is, which need not be on a road."""
    near_m: float
    """How near to its destination it must come."""
    fresh: bool = True


class SetTracking(_Command, frozen=True):
    vehicle: int
    tracking: Tracking


AlarmCommand: TypeAlias = (
    RaiseAlarm | CancelAlarm | CallOff | Dispatch | ConfirmArrival | EndInspection
)
FleetCommand: TypeAlias = (
    SetService | SendToSite | Unpin | SettleProposal | SetRound | LaunchDrone | LandDrone
)
ControlCommand: TypeAlias = SetRoad | Announce | Adjust
PanelCommand: TypeAlias = OpenFeeds | Receive | UpdateLink | PlaceUnknownAlarm
TrackingCommand: TypeAlias = Locate | SetTracking
Command: TypeAlias = AlarmCommand | FleetCommand | ControlCommand | PanelCommand | TrackingCommand


class TimedCommand(msgspec.Struct, frozen=True):
    """A command that is due at a given moment of a run."""

    at_s: float
    command: Command
