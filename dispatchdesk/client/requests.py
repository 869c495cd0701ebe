"""Commands that are addressed to the shift itself instead of to its engine.

They are submitted like the engine's commands, but cause no events of their own. The type parameter
of a request is the type of the value in its result.
"""

from typing import Generic, TypeAlias, TypeVar

import msgspec

from dispatchdesk.base.errors import InputError
from dispatchdesk.client.link_report import CrewLink, Invitation, LinkReport
from dispatchdesk.dispatch.model.commands import Command
from dispatchdesk.scenario.building_details import Secrets
from dispatchdesk.shifts.setup import RecordedSetup

T = TypeVar("T")
SPEEDS = (1, 2, 5, 10, 30, 60, 120, 300, 600)
"""The speeds that the window offers for a simulated clock, as multiples of real time."""


class Request(msgspec.Struct, Generic[T], frozen=True, tag=True):
    """The base class of all requests."""


class Sync(Request[None], frozen=True):
    """Do nothing. The result says whether everything submitted before it has been stored."""


class SaveClock(Request[None], frozen=True):
    """Write the present time to the shift file, so that a replay opened now ends at this moment."""


class SetPaused(Request[None], frozen=True):
    """Stop a simulated clock, or let it go on."""

    paused: bool


class SetSpeed(Request[None], frozen=True):
    """Run a simulated clock at this multiple of real time."""

    speed: float


class SkipTo(Request[None], frozen=True):
    """Run a simulated shift to this moment at once."""

    at_s: float


class DescribeLinks(Request[LinkReport], frozen=True):
    """Report how the ports, panels and trackers of a live shift stand."""

    most_panels: int
    """The report lists at most this many panels, those in trouble first."""


class DescribeCrews(Request[list[CrewLink]], frozen=True):
    """Report on the crew's page of each vehicle."""


class RevokeLink(Request[None], frozen=True):
    """Shut out every phone that has this vehicle's link, and make a new link."""

    vehicle: int


class InviteWindow(Request[Invitation], frozen=True):
    """Ask the demo how a second window can join it."""


class ShowSecrets(Request[Secrets], frozen=True):
    """Ask for a building's password and key code. The log records who has asked."""

    building: int


class ApplyChange(Request[None], frozen=True):
    """Agree to the `PendingChange` with this number."""

    number: int


class AddCustomer(Request[None], frozen=True):
    """Make an unknown account a building of the shift, and raise its alarms there."""

    unknown_alarm: int
    name: str
    lat: float
    lon: float


class UseHints(Request[None], frozen=True):
    """Switch a drill's hints on or off."""

    on: bool


class EndDrill(Request[None], frozen=True):
    """End the drill as the trainee, who fails it if it is not finished."""


class StopDrill(Request[None], frozen=True):
    """End the drill as the trainer. An unfinished attempt then counts as practice."""


class HoldClock(Request[None], frozen=True):
    """Pause a drill in a way that the trainee cannot undo, or let it go on."""

    held: bool


class Improvise(Request[None], frozen=True):
    """Add a command to a drill's script, to happen now or `after_s` later."""

    command: Command
    after_s: float = 0.0


class DelayEvent(Request[int], frozen=True):
    """Put off the command at this index of a drill's script. The result is its new index."""

    index: int
    by_s: float


class SkipEvent(Request[None], frozen=True):
    """Take the command at this index out of a drill's script."""

    index: int


class AddTrainerNote(Request[None], frozen=True):
    """Add a remark on this moment of a drill, which the trainee sees only in the debrief."""

    text: str


class Rewind(Request[RecordedSetup], frozen=True):
    """Ask for the setup of a new shift that takes up the drill at an earlier moment."""

    at_s: float


TrainerRequest: TypeAlias = (
    StopDrill | HoldClock | Improvise | DelayEvent | SkipEvent | AddTrainerNote | Rewind
)


def check_speed(speed: float) -> None:
    if not SPEEDS[0] <= speed <= SPEEDS[-1]:
        raise InputError(
            f"A speed of {speed:g} cannot be played. Give {SPEEDS[0]} to {SPEEDS[-1]}."
        )
