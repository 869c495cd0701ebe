"""The events that the engine emits, each an immutable record of one change to a shift.

Vehicles, buildings and sites are indices, and alarms are numbered from 1. Shift files store events,
commands and their fields by these names.
"""

from typing import TypeAlias

import msgspec

from dispatchdesk.dispatch.model.actors import Role
from dispatchdesk.dispatch.model.crew_orders import Order, Tap
from dispatchdesk.dispatch.model.patrol_routes import Round, Tour, Xy
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene, Story
from dispatchdesk.dispatch.model.signals import LinkStatus, PanelLink, Signal
from dispatchdesk.dispatch.model.vehicle import Tracking, Vehicle
from dispatchdesk.roads.routing.route import Place, Position, Route
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.revisions.differences import Difference
from dispatchdesk.solving.quality import Quality


class Controls(msgspec.Struct, frozen=True):
    """The settings that the operator can change during a shift, such as the policy and its dial."""

    policy: str
    dial: float
    homes: tuple[int, ...]
    alarms_per_day: float
    random_alarms: bool = True
    auto_dispatch: bool = True
    advice: bool = False
    """Whether the policy's orders wait for the operator as proposals."""
    tuning: tuple[float, ...] = ()
    """The constants of `balanced`, if they have been tuned for the scenario."""

    @property
    def random_rate(self) -> float:
        return self.alarms_per_day * self.random_alarms


class Proposal(msgspec.Struct, frozen=True):
    vehicle: int
    site: int
    distance_m: float


class _Attributed(msgspec.Struct, frozen=True, tag=True, kw_only=True):
    by: str = ""
    """The name of the person whose command caused the event, or empty if no person did."""
    role: Role = Role.SYSTEM
    """That person's role."""


class _Event(_Attributed, frozen=True):
    at_s: float


class ShiftStarted(_Event, frozen=True):
    controls: Controls
    places: tuple[Place, ...]


class ControlsChanged(_Event, frozen=True):
    controls: Controls


class AlarmRaised(_Event, frozen=True):
    """A new alarm has opened at a building. The fields are those of `Alarm`."""

    alarm: int
    building: int
    priority: int
    limit_s: float
    inspection_s: float
    cause: str = ""
    type: AlarmType = msgspec.field(default=AlarmType.UNSPECIFIED, name="alarm_type")
    signal: Signal | None = None
    held_until_s: float | None = None
    story: Story | None = None
    earlier_s: float = 0.0
    """How many seconds before this event the signal came, if its account was unknown at first."""
    handled_s: float | None = None
    """When its simulated handling will be over. Until then, only a person can send a vehicle."""
    counted_before: bool = False
    """Whether it is a threat that had joined another alarm, and has been handed on from there."""

    @property
    def raised_s(self) -> float:
        return self.at_s - self.earlier_s


class AlarmJoined(_Event, frozen=True):
    """A further alarm has joined the building's alarm, and counts in the figures."""

    alarm: int
    priority: int
    inspection_s: float
    """The inspection length that the new alarm would have had alone, kept for re-simulation."""
    cause: str = ""
    type: AlarmType = msgspec.field(default=AlarmType.UNSPECIFIED, name="alarm_type")
    signal: Signal | None = None
    limit_s: float | None = None
    """The alarm's new limit, if this one's type brings the deadline forward. If the alarm has been
    reached, this is the new threat's own limit."""
    story: Story | None = None
    """The new alarm's story, which replaces any that the first alarm had."""
    threat: bool = False
    """Whether it is a new threat at a real alarm, which must be acknowledged."""
    earlier_s: float = 0.0
    counted_before: bool = False

    @property
    def raised_s(self) -> float:
        return self.at_s - self.earlier_s


class SignalJoined(_Event, frozen=True, omit_defaults=True):
    """A further signal has joined a real alarm. It brings no new threat, and is not counted."""

    alarm: int
    priority: int
    cause: str = ""
    type: AlarmType = msgspec.field(default=AlarmType.UNSPECIFIED, name="alarm_type")
    signal: Signal | None = None
    repeats: int | None = None
    """The place of the trigger that it repeats, if it adds none of its own."""


class ThreatsAcknowledged(_Event, frozen=True):
    """The operator has seen the new threats among the first `seen` triggers of an alarm."""

    alarm: int
    seen: int


class ThreatsMet(_Event, frozen=True):
    """A crew on the scene knows of these new threats, which ends their response time."""

    alarm: int
    triggers: tuple[int, ...]


class SignalsHandedOn(_Event, frozen=True):
    """Triggers that the crew never saw leave their alarm. The next events raise them anew."""

    alarm: int
    triggers: tuple[int, ...]


class RunawayEnded(_Event, frozen=True):
    """A panel that kept signalling has fallen quiet."""

    alarm: int


class AlarmAmended(_Event, frozen=True):
    """A crew's delayed report corrects an alarm that was cancelled while it had no signal."""

    alarm: int
    vehicle: int
    reached_s: float | None = None
    resolution: Resolution | None = None


class SignalsWithdrawn(_Event, frozen=True):
    """A panel has taken back some of an alarm's triggers, given by their places in it."""

    alarm: int
    triggers: tuple[int, ...]


class AlarmCancelled(_Event, frozen=True):
    """An alarm has been closed without a completed inspection."""

    alarm: int
    by_customer: bool = False
    resolution: Resolution | None = None
    late: int = 0
    """How many of the alarm and those that joined it were unreached and past the limit."""


class AlarmCleared(_Event, frozen=True):
    """An alarm has been closed after its inspection, which frees its vehicles."""

    alarm: int
    resolution: Resolution | None = None
    earlier_s: float = 0.0
    """How many seconds before this event the crew tapped "cleared", if its report was delayed."""


class AlarmReopened(_Event, frozen=True):
    alarm: int
    absorbs: int | None = None
    """A later alarm at the building that no vehicle has reached either. It joins this one."""
    vehicle: int | None = None
    """The vehicle that is still on the scene and resumes its inspection, if any."""


class AlarmVerified(_Event, frozen=True):
    """An alarm's verification hold has ended, so a vehicle may be sent."""

    alarm: int
    timed_out: bool = False


class AlarmHandled(_Event, frozen=True):
    """The simulated handling of an alarm is over, so the desk may send it a vehicle."""

    alarm: int


class NoteAdded(_Event, frozen=True):
    alarm: int | None
    text: str


class StepCompleted(_Event, frozen=True):
    alarm: int
    step: str
    outcome: str
    undone: bool = False
    """The step was ticked off by mistake, and is to be done again."""


class CallMade(_Event, frozen=True):
    """The operator has made a simulated phone call about an alarm."""

    alarm: int
    party: Party
    reply: Reply | None
    """The scripted reply, or None for a call to the police."""
    step: str = ""
    """The step of the action plan that it completes, if any."""


class CallJudged(_Event, frozen=True):
    """The operator has compared a caller's latest word with the card, and says what it is."""

    alarm: int
    verdict: Reply


class CrewReported(_Event, frozen=True):
    """A simulated crew has inspected an alarm with a story, and says what it found."""

    alarm: int
    vehicle: int
    scene: Scene


class JobQueued(_Event, frozen=True):
    """An alarm has become a busy vehicle's next job, or with None waits for any vehicle again."""

    alarm: int
    vehicle: int | None


class OnTestChanged(_Event, frozen=True):
    building: int
    until_s: float | None


class AlarmSuppressed(_Event, frozen=True):
    """An alarm was only logged, because its building is on test."""

    building: int
    type: AlarmType = msgspec.field(default=AlarmType.UNSPECIFIED, name="alarm_type")


class OperatorSignedOn(_Event, frozen=True):
    operator: str


class PresenceChanged(_Event, frozen=True):
    """An operator has logged in at a window, or is there no longer."""

    operator: str
    present: bool
    dropped: bool = False
    """Whether the window lost its link, as opposed to being closed."""


class AlarmTaken(_Event, frozen=True):
    """An operator works this alarm from now on. With no name, it goes back to everyone."""

    alarm: int
    operator: str


class SecretsShown(_Event, frozen=True):
    """An operator has been shown a building's password and key code."""

    building: int


class HelpCalled(_Event, frozen=True):
    caller: str
    vehicle: int | None


class HelpAnswered(_Event, frozen=True):
    caller: str


class MessageRejected(_Event, frozen=True):
    sender: str
    cause: str


class VehicleDispatched(_Event, frozen=True):
    """A vehicle has been sent to an alarm, as a backup if the alarm already has a vehicle."""

    vehicle: int
    alarm: int
    route: Route
    by_operator: bool
    sooner_s: float | None = None
    """If the alarm is reassigned, how much sooner this vehicle should be there than the first one.

    The first one is recalled by the next event.
    """


class ReassignmentProposed(_Event, frozen=True):
    """A vehicle that has become free would reach an alarm sooner than the one on its way."""

    alarm: int
    vehicle: int
    sooner_s: float


class ReassignmentDeclined(_Event, frozen=True):
    alarm: int


class VehicleRecalled(_Event, frozen=True):
    """The vehicle stops. Its alarm waits again, unless it has another."""

    vehicle: int
    diverted: bool = False
    reassigned: bool = False
    """Whether a vehicle that will be there sooner has just taken its alarm over."""


class VehicleReleased(_Event, frozen=True):
    """The vehicle has finished on the scene. Its alarm stays open."""

    vehicle: int


class BackupArrived(_Event, frozen=True):
    """A vehicle reaches an alarm that another has reached before."""

    vehicle: int


class VehicleArrived(_Event, frozen=True):
    """The first vehicle reaches an alarm, which ends its response time."""

    vehicle: int
    earlier_s: float = 0.0
    """How many seconds before this event the crew tapped "arrived", if its report was delayed."""
    unseen: tuple[int, ...] = ()
    """The places of the new threats that its crew does not know of. They are not yet reached."""

    @property
    def reached_s(self) -> float:
        return self.at_s - self.earlier_s


class VehicleOrdered(_Event, frozen=True):
    """An idle vehicle has been sent to wait at a site."""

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
    grounded: bool = False
    """Whether the vehicle stays out of service regardless of its working hours."""
    by_crew: bool = False
    """Whether the vehicle was stood down over an order, so that its crew may bring it back."""


class DutyChanged(_Event, frozen=True):
    """A rostered duty begins or ends. A crew that has an alarm finishes it, as overtime."""

    vehicle: int
    on_duty: bool
    home: Place | None = None
    """Where the duty begins, unless the vehicle is real or is still busy from its last duty."""


class BreakChanged(_Event, frozen=True):
    vehicle: int
    length_s: float
    """Counted from when the vehicle has no alarm. 0 means that the break is over."""


class PinChanged(_Event, frozen=True):
    vehicle: int
    site: int | None
    until_sent: bool = False
    """Whether the pin ends when the vehicle is next sent to an alarm."""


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


class ClockStepped(_Event, frozen=True):
    """The computer's clock is `step_s` ahead of the desk's. At 0, the two agree again."""

    step_s: float
    followed: bool
    """Whether the desk takes the new time. Until then, it keeps its own."""


class ReceiverChanged(_Event, frozen=True):
    receiver: str
    condition: LinkStatus
    reason: str = ""


class ScenarioChanged(_Event, frozen=True):
    """The shift goes on with another revision of its scenario, which the shift file holds.

    Buildings, sites and vehicles keep their indices in every revision.
    """

    revision: int
    differences: tuple[Difference, ...]
    """The first of the differences. `total` counts them all."""
    total: int
    vehicles: tuple[Vehicle, ...]
    controls: Controls
    closed: tuple[int, ...]
    new_map: bool
    redirected: tuple[int, ...]
    """The vehicles whose destination has moved, so that their crews need a new order."""


class SignalReceived(_Event, frozen=True):
    """A panel's signal has arrived. Any alarm or cancellation follows as a separate event."""

    signal: Signal
    repeated: bool = False
    """Whether it only repeats a runaway panel's signal, or that of a waiting unknown account."""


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
    keeps_site: bool = False
    """Whether a stale vehicle keeps its site, because its crew has been ordered there."""


class VehicleLocated(_Event, frozen=True, omit_defaults=True):
    """A real vehicle has reported its position. Routes are large, so `route` is set only when the
    vehicle has left its previous one.
    """

    vehicle: int
    position: Position
    driven_m: float
    route: Route | None = None
    ahead_s: float = 0.0
    """The progress along the existing route, in seconds of estimated time, if there is no
    new one.
    """


class ArrivalSuggested(_Event, frozen=True):
    """A real vehicle's position suggests that it has reached its alarm."""

    vehicle: int
    there: bool
    """False takes the suggestion back."""


class CrewChanged(_Event, frozen=True):
    vehicle: int
    joined: bool
    by_radio: bool = False


class OrderChanged(_Event, frozen=True):
    """A crew has a new order or none. Any earlier one is void."""

    vehicle: int
    order: Order | None
    destination: Place | None = None


class OrderReturned(_Event, frozen=True):
    """A crew has not accepted its order in time, so the operator must decide what to do."""

    vehicle: int


class CrewTapped(_Event, frozen=True):
    """A crew has pressed a button on its page. The effects follow as separate events."""

    vehicle: int
    tap: Tap
    refusal: str = ""
    """The reason why the tap had no effect, or empty if it was valid."""
    place: Place | None = None
    """Where it puts a vehicle that reports no positions."""


# Whatever reads events ends each match in `assert_never`, so a new one fails the type check there.
IncidentEvent: TypeAlias = (
    SignalJoined | ThreatsAcknowledged | ThreatsMet | SignalsHandedOn | RunawayEnded | AlarmAmended
)
AlarmEvent: TypeAlias = (
    AlarmRaised
    | AlarmJoined
    | AlarmCancelled
    | AlarmCleared
    | VehicleDispatched
    | VehicleRecalled
    | VehicleArrived
    | BackupArrived
    | VehicleReleased
    | SignalsWithdrawn
    | AlarmReopened
    | AlarmVerified
    | AlarmHandled
    | NoteAdded
    | StepCompleted
    | CallMade
    | CallJudged
    | CrewReported
    | JobQueued
    | ReassignmentProposed
    | ReassignmentDeclined
)
FleetEvent: TypeAlias = (
    DecisionRequested
    | DecisionMade
    | VehicleOrdered
    | VehicleParked
    | VehicleRerouted
    | ServiceChanged
    | DutyChanged
    | BreakChanged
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
TeamEvent: TypeAlias = OperatorSignedOn | PresenceChanged | AlarmTaken | SecretsShown
DeskEvent: TypeAlias = (
    ShiftStarted
    | ControlsChanged
    | RoadChanged
    | Announced
    | OnTestChanged
    | AlarmSuppressed
    | TeamEvent
    | HelpCalled
    | HelpAnswered
    | ScenarioChanged
)
FeedEvent: TypeAlias = (
    FeedsOpened
    | SignalReceived
    | UnknownAlarmPlaced
    | LinkChanged
    | TrackingChanged
    | VehicleLocated
    | ArrivalSuggested
    | MessageRejected
    | ReceiverChanged
    | ClockStepped
)
CrewEvent: TypeAlias = CrewChanged | OrderChanged | OrderReturned | CrewTapped
Event: TypeAlias = (
    AlarmEvent | IncidentEvent | FleetEvent | PatrolEvent | DeskEvent | FeedEvent | CrewEvent
)
