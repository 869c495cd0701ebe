"""Everything that crosses the boundary of a shift, and the connection that carries it.

A client sends `Submission`s. It receives a `Snapshot` first, and then the other kinds of `Message`
in the order in which things happened. Nothing mutable in a message is shared with the sender.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

from dispatchdesk.client.history import History
from dispatchdesk.client.mode import Access, ShiftMode
from dispatchdesk.client.requests import Request
from dispatchdesk.dispatch.model.actors import Actor
from dispatchdesk.dispatch.model.commands import Command
from dispatchdesk.dispatch.model.events import Event
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.scenario.building_details import BuildingDetails
from dispatchdesk.scenario.revisions.differences import Difference
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.drill_log import DrillLog
from dispatchdesk.shifts.storage.format import DrillInfo
from dispatchdesk.solving.quality import Quality

AnyCommand: TypeAlias = Command | Request[Any]


class Submission(NamedTuple):
    """A command on its way to the shift. The client chooses the id, and the result repeats it."""

    id: int
    actor: Actor
    command: AnyCommand
    seen: int | None = None
    """The number of the last event that its sender was shown. If the command's alarm or vehicle
    has changed since, it is refused."""


class Login(NamedTuple):
    """Who is at a window, and with which rights."""

    name: str
    access: Access


class CommandResult(NamedTuple):
    """The answer to a submission. It arrives after all the events that the command caused."""

    id: int
    refusal: str
    """Why the command was not carried out, or empty if it was."""
    stored: bool
    """Whether everything that has happened so far is on the disk."""
    value: Any = None
    """The result of the request, if it has one."""
    in_doubt: bool = False
    """Whether the link broke before the answer, so that it may have been carried out after all."""


class NumberedEvent(NamedTuple):
    """An event, with its line of the log if it has one. Numbers rise by one, with no gaps."""

    number: int
    event: Event
    line: LogLine | None


class RoadsChanged(NamedTuple):
    """The scenario with the travel times that hold now that a road has been closed or reopened."""

    scenario: Scenario


class Problem(NamedTuple):
    """Something has gone wrong that the operator must be told of, and that answers no command."""

    text: str


class ClockStatus(NamedTuple):
    """How a simulated clock is running."""

    paused: bool
    speed: float
    real_speed: float
    """The speed that is achieved. It is below `speed` while the clock waits for the solver."""
    in_real_time: bool
    """Whether a drill ignores `speed` because an alarm waits for the trainee."""


class DrillStatus(NamedTuple):
    """How far a drill has got."""

    info: DrillInfo
    log: DrillLog
    played: int
    """How many commands of `log.script` have happened."""
    held: bool
    """Whether the trainer has paused the clock."""
    paused_at_message: bool
    complete: bool
    """Whether the script is over and the trainee has worked off every alarm."""


class PendingChange(NamedTuple):
    """A change in the scenario's files that waits for the operator to agree to it."""

    number: int
    differences: tuple[Difference, ...]
    """The first of the differences. `total` counts them all."""
    total: int
    warnings: tuple[str, ...]


class Status(NamedTuple):
    """The facts about a running shift that are not part of the engine's state.

    Each status replaces the one before, so a client that falls behind gets only the latest.
    """

    now_s: float
    mode: ShiftMode
    file: Path
    """The shift file that is being written."""
    trouble: str
    """Why nothing is being recorded, or empty if all is well."""
    solving: bool
    last_solve: tuple[Quality, float] | None
    """The quality of the solver's latest answer, and the seconds that it took."""
    changing_roads: bool
    """Whether the travel times for a closed or reopened road are being worked out."""
    clock: ClockStatus | None = None
    drill: DrillStatus | None = None
    warnings: tuple[str, ...] = ()
    """The standing warnings of a live desk, such as a silent receiver or a broken file."""
    change: PendingChange | None = None
    link_troubles: int = 0
    """How many of a live desk's ports, panels and trackers have a fault or are in doubt."""
    team: tuple[str, ...] = ()
    """The names of the operators who are working the shift now."""
    link_lost: str = ""
    """Why this client's copy is not being kept up to date, or empty if it is."""
    is_over: bool = False
    """Whether the link is lost because its class has ended."""


@dataclass(frozen=True)
class Snapshot:
    """A client's own copy of the whole shift.

    A later snapshot replaces all that the client holds. One is sent when a live shift begins a new
    day's file or its scenario changes, and in place of the events that a client has left unread for
    too long.
    """

    number: int
    """The number of the last event that the state includes."""
    state: State
    history: History
    status: Status
    scenario: Scenario
    """The scenario with every road open."""
    roads: Scenario
    """The scenario with the roads as they are now."""
    building_details: Mapping[int, BuildingDetails]
    """Contacts and access notes, by building, with the secrets masked. A viewer gets none."""
    warnings: Sequence[str]
    """Warnings from reading the file of contacts."""
    earlier_readiness: Sequence[tuple[float, float, float]]
    """The chart up to where the shift was resumed, as in `RecordedSetup.readiness`."""


Message: TypeAlias = (
    Snapshot | NumberedEvent | LogLine | RoadsChanged | Problem | CommandResult | Status
)
"""A `LogLine` on its own is a line of the log that belongs to no event."""


class Connection(Protocol):
    """A client's two-way link to a shift."""

    @property
    def access(self) -> Access: ...

    @property
    def name(self) -> str:
        """The name under which the client has logged in, or empty if it has not."""

    def send(self, submission: Submission) -> None:
        """Pass on a command. Its result comes through `receive`."""

    def receive(self, wait_s: float = 0.0) -> list[Message]:
        """Return the messages that have arrived, after waiting up to `wait_s` for a result."""

    def close(self) -> None: ...


class ShiftHost(Protocol):
    """A running shift, as it appears to whoever started it."""

    def connect(self, access: Access) -> Connection:
        """Open a connection on which a snapshot is already waiting."""

    def close(self) -> None:
        """End the shift, and finish its file."""
