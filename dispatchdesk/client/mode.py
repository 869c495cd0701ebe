"""What a shift allows. Simulations, live shifts, drills and replays differ only by their mode."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import Enum
from types import UnionType

from dispatchdesk.client import requests as r
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.format import LiveInfo


class Access(Enum):
    """The rights that a connection to a shift is given when it is opened.

    The actor of a command only says who gave it, and grants nothing. For example, the feeds'
    connection submits commands in the name of each crew.
    """

    VIEWER = "viewer"
    OPERATOR = "operator"
    SUPERVISOR = "supervisor"
    """An operator who may also change how the desk runs. A desk's only window has this."""
    TRAINER = "trainer"
    FEEDS = "feeds"

    @property
    def works_alarms(self) -> bool:
        return self in (Access.OPERATOR, Access.SUPERVISOR)


@dataclass(frozen=True)
class ShiftMode:
    """The commands that each kind of client may submit, and how the desk treats its operator.

    The controller refuses what `allows` denies, and the window disables the same actions.
    """

    permitted: Mapping[Access, type | UnionType]
    refusal: str = "This shift does not take that command."
    """The reason that is given for a command that is not permitted."""
    real_alarms: bool = False
    """Alarms come from panels and vehicles can be real, so simulated vehicles are marked."""
    demo: bool = False
    """The panels and the crews are played by the built-in demo."""
    sandbox: bool = False
    """Nothing is at stake: a click raises an alarm, random alarms can be switched on, and the
    window may start the shift afresh."""
    assessed: bool = False
    """The operator is a trainee who is being scored. The script sets the fleet and plays the
    callers, likely slips are not queried, and driving times show only as hints."""

    def allows(self, access: Access, kind: type) -> bool:
        """Return whether a client with this access may submit commands of this class."""
        if access is Access.SUPERVISOR and self.allows(Access.OPERATOR, kind):
            return True
        return access in self.permitted and issubclass(kind, self.permitted[access])

    def refusal_of(self, access: Access, kind: type) -> str:
        """Return why a client with this access may not submit commands of this class."""
        if self.real_alarms and self.allows(Access.SUPERVISOR, kind):
            role = "an operator" if self.allows(Access.OPERATOR, kind) else "a supervisor"
            return f"Only {role} can do that. This window has the role of {access.value}."
        return self.refusal


_WORKING_ALARMS = (
    c.ResponseCommand
    | (c.CancelAlarm | c.EndInspection | c.ReopenAlarm | c.VerifyAlarm)
    | (c.AddNote | c.CompleteStep | c.Ring | c.JudgeCall | c.SignOn)
    | (c.SendToSite | c.Unpin | c.SettleProposal | c.LandDrone)
    | (c.TakeAlarm | c.ReturnAlarm)
)
_RUNNING_THE_DESK = (
    (c.AlarmCommand | c.ResponseCommand | c.HandlingCommand | c.FleetCommand)
    | (c.SetRoad | c.Announce | c.PlaceUnknownAlarm | c.StandDown | c.ReportTap)
    | (c.TakeAlarm | c.ReturnAlarm | r.ShowSecrets | r.SaveClock)
)
_REPORTED_BY_FEEDS = (
    (c.OpenFeeds | c.Receive | c.UpdateLink | c.UpdateReceiver | c.ReportRejection)
    | (c.TrackingCommand | c.CrewCommand | c.CallForHelp | c.AddNote)
    | (c.ConfirmArrival | c.EndInspection | c.HandOnThreats)  # on an unattended desk
    | r.Sync
)
_CLOCK = r.SetPaused | r.SetSpeed

SIMULATION = ShiftMode(
    {Access.OPERATOR: _RUNNING_THE_DESK | c.Adjust | _CLOCK | r.SkipTo}, sandbox=True
)
DRILL = ShiftMode(
    {
        Access.OPERATOR: _WORKING_ALARMS | _CLOCK | r.UseHints | r.EndDrill | r.SaveClock,
        Access.TRAINER: r.TrainerRequest | r.SkipTo,
    },
    "In a drill, only the trainer can do that.",
    assessed=True,
)
EXAM = replace(
    DRILL,
    permitted={Access.OPERATOR: _WORKING_ALARMS | _CLOCK | r.EndDrill | r.SaveClock},
    refusal="That is not possible in an exam.",
)
FINISHED_DRILL = replace(
    DRILL,
    permitted={
        Access.OPERATOR: r.SetSpeed | r.SaveClock,
        Access.TRAINER: r.AddTrainerNote | r.Rewind,
    },
    refusal="The drill is over. Start another under Drills.",
)


def live_mode(live: LiveInfo, *, crew_pages: bool = False) -> ShiftMode:
    """Return the mode of a live shift. `crew_pages` says whether it serves the crews' pages."""
    for_operators = _RUNNING_THE_DESK | c.SetRadio | r.DescribeLinks | r.AddCustomer
    for_supervisors = c.Adjust | r.ApplyChange
    if live.demo:
        for_supervisors |= r.InviteWindow
    if crew_pages:
        for_operators |= r.DescribeCrews
        for_supervisors |= r.RevokeLink
    permitted: dict[Access, type | UnionType] = {
        Access.VIEWER: r.DescribeLinks,
        Access.TRAINER: r.DescribeLinks,
        Access.OPERATOR: for_operators,
        Access.SUPERVISOR: for_supervisors,
        Access.FEEDS: _REPORTED_BY_FEEDS,
    }
    return ShiftMode(permitted, real_alarms=True, demo=live.demo)


def replay_mode(live: LiveInfo | None) -> ShiftMode:
    """Return the mode in which a recorded shift is watched. `live` comes from its header."""
    was = live_mode(live) if live else ShiftMode({})
    return replace(was, permitted={}, refusal="This shift can only be watched.")


def mode_of(setup: ShiftSetup) -> ShiftMode:
    """Return the mode that a shift with this setup starts in."""
    recorded = RecordedSetup.of(setup)
    if recorded.live:
        return live_mode(recorded.live)
    if recorded.drill:
        return EXAM if recorded.drill.exam else DRILL
    return SIMULATION
