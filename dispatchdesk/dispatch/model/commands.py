"""What an operator, a script or a feed can ask of the engine."""

from typing import TypeAlias

import msgspec

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model.crew_orders import Tap
from dispatchdesk.dispatch.model.patrol_routes import Round, Tour, Xy
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import Reply, Story
from dispatchdesk.dispatch.model.signals import LinkStatus, PanelLink, Signal
from dispatchdesk.dispatch.model.vehicle import Tracking
from dispatchdesk.roads.routing.route import Place, Position
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.alarm_types import AlarmType


class RefusedError(InputError):
    """The command does not fit the present state. Nothing has changed."""


class _Command(msgspec.Struct, frozen=True, tag=True):
    pass


class RaiseAlarm(_Command, frozen=True):
    """Raise an alarm at a building, or add to the one that is open there."""

    building: int
    inspection_s: float | None = None
    """The length of the inspection. None draws it from the scenario's distribution."""
    priority: int | None = None
    """The alarm's priority, 1 being highest. None takes that of the type, or else the
    building's.
    """
    cause: str = ""
    type: AlarmType = msgspec.field(default=AlarmType.UNSPECIFIED, name="alarm_type")
    story: Story | None = None


class CancelAlarm(_Command, frozen=True):
    """Close an alarm without waiting for a vehicle. A person must give the resolution."""

    alarm: int
    resolution: Resolution | None = None
    seen: int | None = None
    """How many of its triggers had been shown. If more have come since, it stays open."""


class AcknowledgeThreats(_Command, frozen=True):
    """The operator has seen the new threats among the first `seen` triggers of an alarm."""

    alarm: int
    seen: int


class HandOnThreats(_Command, frozen=True):
    """Raise a new alarm for the threats that the crew on the scene has not acknowledged."""

    alarm: int


class ReopenAlarm(_Command, frozen=True):
    """Undo a cancel or a close. The alarm's clock runs from when it was first raised."""

    alarm: int


class CallOff(_Command, frozen=True):
    """The customer cancels the alarm at a building, if no vehicle has reached it."""

    building: int


class Dispatch(_Command, frozen=True):
    """Send this vehicle, in place of any that is already on its way."""

    alarm: int
    vehicle: int


class Divert(_Command, frozen=True):
    """Send a vehicle that is on its way to a less urgent alarm, which then waits again.

    To save life, a vehicle can also be taken off its inspection. That alarm stays open.
    """

    alarm: int
    vehicle: int


class QueueJob(_Command, frozen=True):
    """Make this alarm the next job of a vehicle that is on a scene, or with None undo that."""

    alarm: int
    vehicle: int | None


class SettleReassignment(_Command, frozen=True):
    """Accept or decline the proposal that another vehicle takes this alarm over."""

    alarm: int
    accept: bool


class SendBackup(_Command, frozen=True):
    """Send this vehicle as well as the one that the alarm has."""

    alarm: int
    vehicle: int


class ReleaseVehicle(_Command, frozen=True):
    """Free a backup, or a vehicle on the scene. Its alarm stays open."""

    vehicle: int


class EndInspection(_Command, frozen=True):
    """Close an alarm that a vehicle has reached. A person must give the resolution."""

    alarm: int
    resolution: Resolution | None = None
    seen: int | None = None
    """How many of its triggers had been shown. If more have come since, it stays open."""


class AddNote(_Command, frozen=True):
    alarm: int | None
    """The number of an open or recently closed alarm, or None for a handover note on the shift."""
    text: str


class CompleteStep(_Command, frozen=True):
    alarm: int
    step: str
    """The text of a step of the alarm's action plan."""
    outcome: str = ""


class UndoStep(_Command, frozen=True):
    """Take back a step that was ticked off by mistake."""

    alarm: int
    step: str


class Ring(_Command, frozen=True):
    """Make a simulated call, which the alarm's story answers. With no story, nobody does."""

    alarm: int
    party: Party


class JudgeCall(_Command, frozen=True):
    """Say what the latest word of a simulated caller is. The duress word raises a duress alarm."""

    alarm: int
    verdict: Reply


class VerifyAlarm(_Command, frozen=True):
    """Let a vehicle go to an alarm whose action plan holds it back."""

    alarm: int


class SetOnTest(_Command, frozen=True):
    """Put a building on test, so that its signals are only logged, except for duress. A duration of
    0 ends the test.
    """

    building: int
    duration_s: float


class SignOn(_Command, frozen=True):
    operator: str


class TakeAlarm(_Command, frozen=True):
    """Make an alarm the operator's own, so that no colleague works it at the same time."""

    alarm: int
    from_operator: str = ""
    """The colleague from whom it is knowingly taken over, if any."""


class ReturnAlarm(_Command, frozen=True):
    """Give an alarm that an operator has taken back to everyone."""

    alarm: int


class ReportPresence(_Command, frozen=True):
    """Record that an operator has come or gone. The fields are those of `PresenceChanged`."""

    operator: str
    present: bool
    dropped: bool = False


class ReportSecretsShown(_Command, frozen=True):
    building: int


class SetService(_Command, frozen=True):
    """Put a vehicle in service or take it out."""

    vehicle: int
    in_service: bool
    by_roster: bool = False
    """Whether working hours cause the change. They never bring back a grounded vehicle."""


class TakeBreak(_Command, frozen=True):
    """The crew takes a break as soon as it has no alarm. A length of 0 ends one."""

    vehicle: int
    length_s: float


class SendToSite(_Command, frozen=True):
    """Send a vehicle to a site and pin it there: it also returns there after an alarm."""

    vehicle: int
    site: int
    until_sent: bool = False
    """Whether the pin ends when the vehicle is next sent to an alarm."""


class Unpin(_Command, frozen=True):
    vehicle: int


class SetRound(_Command, frozen=True):
    """Put a vehicle on a round, or with None hand it back to the policy."""

    vehicle: int
    round: Round | None


class LaunchDrone(_Command, frozen=True):
    """Start a drone on a tour. The drone takes the name of the tour."""

    tour: Tour


class LandDrone(_Command, frozen=True):
    drone: str


class SettleProposal(_Command, frozen=True):
    """Accept or decline the move that the policy has proposed for a vehicle."""

    vehicle: int
    accept: bool


class SetRoad(_Command, frozen=True):
    segment: int
    closed: bool


class Announce(_Command, frozen=True):
    """Show the operator a message."""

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
    tuning: tuple[float, ...] | None = None


class ConfirmArrival(_Command, frozen=True):
    """A real vehicle that was sent to this alarm is there."""

    alarm: int
    vehicle: int | None = None
    """None is the alarm's first vehicle."""


class CallForHelp(_Command, frozen=True):
    """A crew has pressed SOS."""

    caller: str
    vehicle: int | None = None


class AnswerCallForHelp(_Command, frozen=True):
    caller: str


class ReportRejection(_Command, frozen=True):
    """A message from a panel or a phone could not be used."""

    sender: str
    cause: str


class OpenFeeds(_Command, frozen=True):
    """Record that the desk listens at `where`, after `down_s` seconds of not listening."""

    where: str
    down_s: float


class ReportClockStep(_Command, frozen=True):
    """Record that the computer's clock has been set. The fields are those of `ClockStepped`."""

    step_s: float
    followed: bool


class UpdateReceiver(_Command, frozen=True):
    """Record the state of the connection to a receiver."""

    receiver: str
    condition: LinkStatus
    reason: str = ""


class Receive(_Command, frozen=True):
    """Record a panel's signal, and raise or cancel an alarm if the signal calls for it."""

    signal: Signal


class UpdateLink(_Command, frozen=True, tag="NoteLink"):
    """Record the state of a panel's link. With `news`, the operator is told."""

    link: PanelLink
    news: bool


class PlaceUnknownAlarm(_Command, frozen=True, tag="PlaceStray"):
    """Raise an unknown account's alarm at a building, or with None dismiss it."""

    unknown_alarm: int = msgspec.field(name="stray")
    building: int | None


class Locate(_Command, frozen=True):
    """Report a vehicle's position from its phone, which makes it a real vehicle."""

    vehicle: int
    position: Position
    xy: Xy
    """Where the phone says that it is, which need not be on a road."""
    near_m: float
    """The distance from its destination within which the vehicle counts as being there."""
    fresh: bool = True


class Reckon(_Command, frozen=True):
    """Move a real vehicle that sends no position along its route, by dead reckoning."""

    vehicle: int
    driven_s: float


class SetTracking(_Command, frozen=True):
    vehicle: int
    tracking: Tracking


class SetCrew(_Command, frozen=True):
    """A crew's page has joined its vehicle, or its link has been revoked."""

    vehicle: int
    joined: bool


class SetRadio(_Command, frozen=True):
    """Make a vehicle a real one whose crew is reached by radio, or end that."""

    vehicle: int
    by_radio: bool


class GiveOrders(_Command, frozen=True):
    """Give a new order to each crew whose vehicle's task has changed."""


class ReturnOrder(_Command, frozen=True):
    """A crew has not accepted in time. The order stands, and the operator is told."""

    vehicle: int
    order: int | None = None
    """The number of the order that is meant. None means whichever the crew has now."""


class StandDown(_Command, frozen=True):
    """Withdraw an order that came back. The vehicle is out of service until its crew is ready."""

    vehicle: int
    order: int


class ReportTap(_Command, frozen=True):
    """Report that a crew has pressed a button on its page, or has said the same by radio."""

    vehicle: int
    tap: Tap
    place: Place | None = None
    """Where an arrival puts a vehicle that reports no positions."""
    break_s: float = 0.0
    """The length of the break, if the tap starts one."""
    alarm: int | None = None
    """The alarm of the tap's order, which may have been withdrawn since."""


CrewCommand: TypeAlias = SetCrew | SetRadio | GiveOrders | ReturnOrder | StandDown | ReportTap
AlarmCommand: TypeAlias = (
    RaiseAlarm
    | CancelAlarm
    | CallOff
    | EndInspection
    | ReopenAlarm
    | AcknowledgeThreats
    | HandOnThreats
)
ResponseCommand: TypeAlias = (
    Dispatch | Divert | QueueJob | SendBackup | ReleaseVehicle | ConfirmArrival | SettleReassignment
)
HandlingCommand: TypeAlias = (
    AddNote
    | CompleteStep
    | UndoStep
    | Ring
    | JudgeCall
    | VerifyAlarm
    | SetOnTest
    | SignOn
    | CallForHelp
    | AnswerCallForHelp
)
FleetCommand: TypeAlias = (
    SetService
    | TakeBreak
    | SendToSite
    | Unpin
    | SettleProposal
    | SetRound
    | LaunchDrone
    | LandDrone
)
TeamCommand: TypeAlias = TakeAlarm | ReturnAlarm | ReportPresence | ReportSecretsShown
ControlCommand: TypeAlias = SetRoad | Announce | Adjust
PanelCommand: TypeAlias = (
    OpenFeeds
    | Receive
    | UpdateLink
    | PlaceUnknownAlarm
    | ReportRejection
    | UpdateReceiver
    | ReportClockStep
)
TrackingCommand: TypeAlias = Locate | Reckon | SetTracking
Command: TypeAlias = (
    AlarmCommand
    | ResponseCommand
    | HandlingCommand
    | FleetCommand
    | ControlCommand
    | PanelCommand
    | TrackingCommand
    | CrewCommand
    | TeamCommand
)


class TimedCommand(msgspec.Struct, frozen=True):
    """A command that is due at a given moment of a run."""

    at_s: float
    command: Command
