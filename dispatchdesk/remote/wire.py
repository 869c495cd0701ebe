"""How the messages of a shift travel between a desk and a window, as MessagePack.

The desk sends numbered `Frame`s, each a list of parts. The window sends `Call`s, which confirm the
frames that it has, and may carry a command. Everything is decoded by its declared type, so no
message can run code. A scenario travels as a `ScenarioKeys`, and its parts are fetched by key.
"""

from collections.abc import Callable
from functools import cache, reduce
from itertools import islice
from operator import or_
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, NamedTuple, TypeAlias, get_args, get_type_hints

import msgspec
from msgspec.structs import asdict, replace

from dispatchdesk.client import mode as modes
from dispatchdesk.client import requests as r
from dispatchdesk.client.history import History
from dispatchdesk.client.messages import (
    CommandResult,
    Login,
    Message,
    NumberedEvent,
    Problem,
    RoadsChanged,
    Snapshot,
    Status,
)
from dispatchdesk.client.mode import Access
from dispatchdesk.dispatch.model.commands import Command
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.dispatch.simulation.statistics import Statistics, Tally
from dispatchdesk.remote.addresses import DeskAddress
from dispatchdesk.roads.driving.timing import ClockChanges
from dispatchdesk.scenario.building_details import BuildingDetails
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.incidents import Incident, IncidentLog
from dispatchdesk.shifts.storage.format import LiveInfo, array_in, array_out

VERSION = 1
HEARTBEAT_S = 1.0
SILENCE_S = 5.0
"""Either side takes a link for lost once it has heard nothing for this long."""
CALL_LIMIT = 1_000_000
"""The most bytes in one message from a window."""
SENT_LINES, _EXPLAINED_LINES = 5000, 400
"""A snapshot has this many of the latest lines of the log, and the decisions behind this many."""

_Key: TypeAlias = Annotated[str, msgspec.Meta(pattern=r"^[0-9a-f]{1,64}$")]
_MODES = (
    *(modes.DRILL, modes.EXAM, modes.FINISHED_DRILL),
    *(
        modes.live_mode(LiveInfo(0, demo), crew_pages=crew_pages)
        for demo in (False, True)
        for crew_pages in (False, True)
    ),
)
_ONLY_IN_PROCESS = (r.Sync, r.SkipTo, r.Rewind, r.InviteWindow)
SENDABLE: Any = reduce(
    or_, (kind for kind in r.Request.__subclasses__() if kind not in _ONLY_IN_PROCESS), Command
)
"""The union of the commands and requests that a window can send."""


class Credentials(msgspec.Struct, frozen=True):
    name: str
    password: str
    version: int = VERSION

    def __repr__(self) -> str:
        return f"<Credentials of {self.name!r}>"


class Admission(NamedTuple):
    """The answer to a login. The token names the session in every later request."""

    token: str
    login: Login


class Greeting(NamedTuple):
    """The first message on each link."""

    last_submission: int
    """The id of the latest submission that has reached the desk in this session."""


class OtherDesks(NamedTuple):
    """The desks to which the window can move over."""

    addresses: list[DeskAddress]


class Waiting(NamedTuple):
    """There is no shift to show yet, for this reason."""

    reason: str


class Farewell(NamedTuple):
    """The last message of a class that has ended, after which the window stops trying."""

    reason: str


class ScenarioKeys(NamedTuple):
    """Names the three parts of a scenario, each of which is fetched and cached by itself."""

    places: _Key
    street_map: _Key
    tables: _Key
    closed: tuple[int, ...]
    clock_changes: ClockChanges

    @classmethod
    def of(cls, scenario: Scenario) -> "ScenarioKeys":
        keys = scenario.key, scenario.street_map.key, scenario.tables_key
        return cls(*keys, scenario.closed, scenario.clock_changes)


class SentResult(NamedTuple):
    """A `CommandResult` whose value is decoded once its request, and so its type, is known."""

    id: int
    refusal: str
    stored: bool
    value: msgspec.Raw

    def for_command(self, kind: type) -> CommandResult:
        has_value = issubclass(kind, r.Request) and not self.refusal
        value_type = get_args(vars(kind)["__orig_bases__"][0])[0] if has_value else NoneType
        return CommandResult(self.id, self.refusal, self.stored, decode(self.value, value_type))


SentStatus: Any = msgspec.defstruct(
    "SentStatus", (get_type_hints(Status) | {"mode": int, "file": str}).items(), array_like=True
)
"""A `Status` with the number of its mode, and its file's name without the folder."""


class SentSnapshot(NamedTuple):
    number: int
    state: State
    tally: Tally
    incidents: list[Incident]
    log: list[LogLine]
    status: SentStatus
    scenario: ScenarioKeys
    roads: ScenarioKeys
    building_details: dict[int, BuildingDetails]
    warnings: list[str]
    earlier_readiness: list[tuple[float, float, float]]

    def on(self, scenario: Scenario) -> Snapshot:
        """Return the snapshot with every road open. A `RoadsChanged` must follow if any is not."""
        history = History(Statistics.of(self.tally), IncidentLog(self.incidents), self.log)
        return Snapshot(
            *(self.number, self.state, history, status_from(self.status), scenario, scenario),
            *(self.building_details, self.warnings, self.earlier_readiness),
        )


class Frame(NamedTuple):
    """A message from the desk. A session's frames are numbered from 1, and a greeting has 0."""

    number: int
    parts: list[tuple[int, msgspec.Raw]]
    """The place of each part's type in `_PARTS`, and the encoded part."""


class Call(NamedTuple):
    """A message from a window."""

    received: int
    """The number of the last frame that the window has."""
    id: int = 0
    command: SENDABLE | None = None
    seen: int | None = None


_PARTS = (
    *(Greeting, OtherDesks, Waiting, SentSnapshot, SentStatus, SentResult),
    *(ScenarioKeys, NumberedEvent, LogLine, Problem, Farewell),
)
encode = msgspec.msgpack.Encoder(enc_hook=array_out).encode


@cache
def _decoder(kind: Any) -> Callable[[Any], Any]:
    return msgspec.msgpack.Decoder(kind, dec_hook=array_in).decode


def decode(data: bytes | bytearray | msgspec.Raw, kind: Any) -> Any:
    """Return the value of this type. Raise ValueError if the data hold anything else."""
    try:
        return _decoder(kind)(data)
    except (msgspec.DecodeError, TypeError, LookupError, RecursionError) as error:
        raise ValueError(str(error)) from error


def as_part(value: object) -> tuple[int, msgspec.Raw]:
    return _PARTS.index(type(value)), msgspec.Raw(encode(value))


def parts_of(frame: Frame) -> list[Any]:
    if not all(0 <= kind < len(_PARTS) for kind, _ in frame.parts):
        raise ValueError("a part is of no known kind")
    return [decode(data, _PARTS[kind]) for kind, data in frame.parts]


def for_sending(message: Message, access: Access) -> object:
    """Return the form in which a message of the shift goes to a window with this access."""
    match message:
        case Status():
            return _sent_status(message, access)
        case CommandResult():
            return SentResult(*message[:3], msgspec.Raw(encode(message.value)))
        case RoadsChanged():
            return ScenarioKeys.of(message.scenario)
        case Snapshot(history=history):
            log = list(islice(history.log, SENT_LINES))
            log[_EXPLAINED_LINES:] = map(LogLine.without_decision, log[_EXPLAINED_LINES:])
            return SentSnapshot(
                *(message.number, message.state, history.statistics.tally()),
                *(history.incidents.incidents, log, _sent_status(message.status, access)),
                *(ScenarioKeys.of(message.scenario), ScenarioKeys.of(message.roads)),
                *(dict(message.building_details), list(message.warnings)),
                list(message.earlier_readiness),
            )
    return message


def status_from(sent: SentStatus) -> Status:
    return Status(**asdict(sent))._replace(mode=_MODES[sent.mode], file=Path(Path(sent.file).name))


def _sent_status(status: Status, access: Access) -> SentStatus:
    if (drill := status.drill) and access is not Access.TRAINER:  # the script has the answers
        log = replace(drill.log, script=[], notes=())
        status = status._replace(drill=drill._replace(log=log, info=replace(drill.info, night=())))
    changes = {"mode": _MODES.index(status.mode), "file": status.file.name}
    return SentStatus(**status._asdict() | changes)
