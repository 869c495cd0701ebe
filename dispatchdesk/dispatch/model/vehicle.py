"""A vehicle as it is at one moment of a shift."""

import math
from enum import Enum

import msgspec

from dispatchdesk.dispatch.model.patrol_routes import Round
from dispatchdesk.roads.routing.route import Departure, Origin, Position, Route


class Activity(Enum):
    PARKED = "parked"
    RELOCATING = "relocating"
    AWAITING_ORDERS = "awaiting orders"
    TURNING_OUT = "turning out"
    RESPONDING = "responding"
    INSPECTING = "inspecting"
    OUT_OF_SERVICE = "out of service"
    ON_BREAK = "on a break"
    PATROLLING = "patrolling"
    STALE = "stale"
    OFF_DUTY = "off duty"


class Tracking(Enum):
    SIMULATED = "simulated"
    FRESH = "fresh"
    STALE = "stale"
    """The vehicle is real, but its last position is too old to rely on."""


# Looking a member up in its enum is slow, and the engine asks all the time.
_SIMULATED, _STALE = Tracking.SIMULATED, Tracking.STALE


class Workload(msgspec.Struct, frozen=True):
    """What a vehicle has done since the shift began."""

    idle_m: float = 0.0
    response_m: float = 0.0
    busy_s: float = 0.0
    alarms: int = 0
    orders: int = 0
    overtime_s: float = 0.0
    """The time spent on alarms after the end of a duty. It is part of `busy_s`."""
    takeovers: int = 0
    """The alarms that were reassigned to this vehicle."""


class Vehicle(msgspec.Struct, frozen=True):
    """An immutable record of one vehicle's position, task and availability since `since_s`.

    A simulated vehicle's later position is computed from its `route`. A real one stays at `origin`
    until its next report. `site` is where it waits or is heading, `alarm` is the alarm that it
    serves, and `pin` is a site to which the operator has tied it.
    """

    index: int
    origin: Origin
    """The vehicle's position at `since_s`."""
    since_s: float = 0.0
    route: Route | None = None
    site: int | None = None
    alarm: int | None = None
    pin: int | None = None
    in_service: bool = True
    work: Workload = Workload()
    """The work that the vehicle had done by `since_s`."""
    round: Round | None = None
    stop: int = 0
    """The index of the patrol stop that the vehicle is at, is driving to, or will go back to."""
    at_stop: bool = False
    tracking: Tracking = Tracking.SIMULATED
    seems_there: bool = False
    """Its position suggests that it has reached its alarm."""
    grounded: bool = False
    """Out of service until a person or a script brings it back, whatever its working hours."""
    break_s: float = 0.0
    """The length of the break that it is on, or will take once it has no alarm."""
    ordered_s: float = -math.inf
    """When it was last sent to a site."""
    duty_ended_s: float = math.inf
    """When its last duty ended, or infinity while it is on duty."""
    pinned_until_sent: bool = False
    retired: bool = False
    """Whether it has left the scenario during the shift. It finishes its alarm all the same."""

    @property
    def is_gone(self) -> bool:
        """Whether it is retired and has no alarm, so that it is no longer shown."""
        return self.retired and self.alarm is None

    @property
    def name(self) -> str:
        return vehicle_name(self.index)

    @property
    def real(self) -> bool:
        return self.tracking is not _SIMULATED

    @property
    def free(self) -> bool:
        """Whether the operator may send the vehicle by hand, even on a break or with a stale
        position.
        """
        return self.in_service and self.alarm is None

    @property
    def idle(self) -> bool:
        """Whether the vehicle is available for automatic dispatch and counts towards cover."""
        return (
            self.alarm is None
            and self.in_service
            and not self.break_s
            and self.tracking is not _STALE
        )

    @property
    def break_ends_s(self) -> float:
        return self.since_s + self.break_s if self.break_s and self.alarm is None else math.inf

    @property
    def patrolling(self) -> bool:
        return self.round is not None and self.idle

    @property
    def movable(self) -> bool:
        """Whether the policy may choose its site."""
        return self.idle and self.pin is None and self.round is None

    @property
    def leaves_s(self) -> float:
        """When the vehicle is due to leave its patrol stop, or infinity if it is not at one."""
        if self.round and self.at_stop:
            return self.since_s + self.round.calls[self.stop].dwell_s
        return math.inf

    @property
    def activity(self) -> Activity:
        if self.alarm is not None:
            return Activity.RESPONDING if self.route else Activity.INSPECTING
        if not self.in_service:
            return Activity.OUT_OF_SERVICE if self.grounded else Activity.OFF_DUTY
        if self.break_s:
            return Activity.ON_BREAK
        if self.tracking is Tracking.STALE:
            return Activity.STALE
        if self.round:
            return Activity.PATROLLING
        if self.site is None:
            return Activity.AWAITING_ORDERS
        return Activity.RELOCATING if self.route else Activity.PARKED

    def activity_at(self, at_s: float) -> Activity:
        """Like `activity`, but it tells the turnout from the drive."""
        return Activity.TURNING_OUT if self.turnout_left_s(at_s) else self.activity

    @property
    def actual_arrival_s(self) -> float:
        """When the vehicle will really arrive. Only the engine may use this; others use
        `left_s`.
        """
        return self.since_s + self.route.actual_s if self.route else math.inf

    def turnout_left_s(self, at_s: float) -> float:
        route = self.route
        return max(route.turnout_s - route.progress_s(at_s - self.since_s), 0.0) if route else 0.0

    def departure(self, at_s: float, known_s: float | None = None) -> Departure:
        """Return where and how the vehicle would start a new route at `at_s`. With `known_s`, its
        position is predicted from what was known at that earlier time.
        """
        route = self.route
        if route is None:
            return Departure(self.origin, at_s)
        if known_s is None or route.pace == 1 or self.real:
            origin = self.position(at_s)
        else:
            origin = route.position_after(self.driven_s(known_s) + at_s - known_s)
        return Departure(origin, at_s, isinstance(origin, Position))

    def driven_s(self, at_s: float) -> float:
        """Return the vehicle's progress along its route, in seconds of estimated time. This is 0
        for a real vehicle, whose route begins where it was last seen.
        """
        return self.route.progress_s(at_s - self.since_s) if self.route and not self.real else 0.0

    def left_s(self, at_s: float) -> float:
        """Return the estimated seconds until the vehicle arrives, or infinity if it has no
        route.
        """
        return self.route.time_s - self.driven_s(at_s) if self.route else math.inf

    def position(self, at_s: float) -> Origin:
        if self.route is None or self.real:
            return self.origin
        if at_s >= self.actual_arrival_s:
            return self.route.destination
        return self.route.position_after(self.driven_s(at_s))

    def work_until(self, at_s: float, driven_m: float = 0.0) -> Workload:
        """Return the vehicle's total workload up to `at_s`. For a real vehicle, `driven_m` must
        give the distance driven since `since_s`.
        """
        work, elapsed_s = self.work, at_s - self.since_s
        if self.route and not self.real:
            driven_m = self.route.distance_after(self.driven_s(at_s))
        if self.alarm is None:
            return msgspec.structs.replace(work, idle_m=work.idle_m + driven_m)
        return msgspec.structs.replace(
            work,
            response_m=work.response_m + driven_m,
            busy_s=work.busy_s + elapsed_s,
            overtime_s=work.overtime_s + self.overtime_until_s(at_s),
        )

    def overtime_until_s(self, at_s: float) -> float:
        """Return the overtime that it has worked since `since_s`."""
        return 0.0 if self.alarm is None else max(at_s - max(self.since_s, self.duty_ended_s), 0.0)

    def halted(self, at_s: float) -> "Vehicle":
        """The vehicle standing where it has got to, with its work brought up to date."""
        standing_idle = self.route is None and self.alarm is None
        return msgspec.structs.replace(
            self,
            origin=self.position(at_s),
            since_s=at_s,
            route=None,
            at_stop=False,
            seems_there=False,
            work=self.work if standing_idle else self.work_until(at_s),
        )


def vehicle_name(index: int) -> str:
    return f"V{index + 1}"
