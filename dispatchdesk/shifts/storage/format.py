"""The shift file: one SQLite database. docs/file-formats.md describes it."""

import sqlite3
import struct
import zlib
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace

from dispatchdesk.base.cache import cached, digest
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable
from dispatchdesk.base.serialization import pack, unpack
from dispatchdesk.dispatch.model.commands import TimedCommand
from dispatchdesk.dispatch.model.events import Event, ShiftStarted
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.simulation.statistics import Statistics
from dispatchdesk.roads.driving.timing import ClockChanges
from dispatchdesk.roads.routing.snap import Snapped
from dispatchdesk.roads.routing.travel_tables import TravelTables
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.load import with_tables
from dispatchdesk.scenario.places import Buildings, Sites
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import Settings
from dispatchdesk.shifts.incidents import IncidentLog
from dispatchdesk.shifts.storage.carry_over import CarryOver
from dispatchdesk.shifts.storage.drill_log import DrillLog
from dispatchdesk.shifts.storage.migrations import upgrade_carry_over, upgrade_event

FORMAT = 4
APPLICATION_ID = int.from_bytes(b"DDsh")
SHIFT_LIMIT_MB = 2000
_GIVEN_BY = "given_by TEXT NOT NULL DEFAULT ''"
_SCHEMA = f"""
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE opening (header BLOB NOT NULL, scenario BLOB NOT NULL);
CREATE TABLE progress (now_s REAL NOT NULL, cues_done INTEGER NOT NULL, events INTEGER NOT NULL);
CREATE TABLE events (number INTEGER PRIMARY KEY, event BLOB NOT NULL);
CREATE TABLE actions (
    at_s REAL NOT NULL, events_before INTEGER NOT NULL, command TEXT NOT NULL, {_GIVEN_BY}
);
CREATE TABLE bookmarks (at_s REAL PRIMARY KEY, note TEXT NOT NULL);
INSERT INTO progress VALUES (0, 0, 0);
"""


class RealResponse(msgspec.Struct, frozen=True):
    """What really became of an alarm of a drill that was made from a history."""

    at_s: float
    building: int
    response_s: float
    vehicle: str = ""


class DrillInfo(msgspec.Struct, frozen=True):
    """The description of a drill and its trainee, as stored in a shift file's header."""

    name: str
    briefing: str
    speed: float
    trainee: str = ""
    variant: int = 0
    pass_marks: dict[str, float] = {}
    optional: bool = False
    alarms: int = 0
    """How many its script had at the start; 0 if that is not known."""
    tried_out: bool = False
    """Whether the drill was started from the editor, where its script can be seen and changed."""
    teaches: str = ""
    """The key of the skill that the trainee must show, if there is one."""
    exam: bool = False
    fingerprint: str = ""
    """A digest of the drill's fleet, events and pass marks, which all its variants share."""
    night: tuple[RealResponse, ...] = ()
    team: tuple[str, ...] = ()
    """The trainees who worked it together, if there were several."""


class LiveInfo(msgspec.Struct, frozen=True):
    """The shift ran on the wall clock, with alarms from panels."""

    since: float
    """The Unix time of the shift's second 0."""
    demo: bool


class Header(msgspec.Struct, frozen=True):
    """The part of a shift file that says how the shift began: its controls, script and origin."""

    begun: str
    """The wall-clock time at which the file was begun, in ISO 8601."""
    start: ShiftStarted
    script: list[TimedCommand]
    exact: bool
    quiet_until_s: float = -1.0
    drill: DrillInfo | None = None
    source: str = ""
    """A sample, or the name of the scenario file. Up to format 2 it was the whole path."""
    live: LiveInfo | None = None
    name: str = ""
    """The scenario's name."""
    source_token: str = ""
    """See `shifts.storage.scenario_tokens`."""
    clock_changes: ClockChanges = ()
    carried: CarryOver | None = None
    """The state taken over from the day before. If set, the file begins with it, not `start`."""
    continued_in: str = ""
    """The name of the next day's file. It is filled in on reading, from a table of its own."""

    @property
    def from_s(self) -> float:
        return self.carried.at_s if self.carried else 0.0

    def first_state(self) -> State:
        return self.carried.state.copy() if self.carried else State.at_start(self.start)

    def first_statistics(self) -> Statistics:
        return self.carried.statistics() if self.carried else Statistics()

    def first_incidents(self) -> IncidentLog:
        return self.carried.incident_log() if self.carried else IncidentLog()


@dataclass(frozen=True, eq=False)
class _StoredScenario:
    settings: Settings
    street_map: StreetMap | None
    """None in a revision that has the map of the one before."""
    buildings: Buildings
    sites: Sites
    building_places: Snapped
    site_places: Snapped


def pack_scenario(scenario: Scenario, *, with_map: bool = True) -> bytes:
    parts = {name: getattr(scenario, name) for name in _StoredScenario.__dataclass_fields__}
    parts["settings"] = _without_folders(scenario.settings)
    parts["street_map"] = scenario.street_map if with_map else None
    return cached(
        bytes,
        digest(scenario.key, FORMAT, with_map),
        lambda: zlib.compress(b"".join(pack(_StoredScenario(**parts))), 1),
    )


def _without_folders(settings: Settings) -> Settings:
    def name(file: str) -> str:
        return PureWindowsPath(file).name  # it knows both kinds of slash

    buildings = settings.buildings
    return replace(
        settings,
        map=replace(settings.map, file=name(settings.map.file)),
        buildings=replace(buildings, file=name(buildings.file), contacts=""),
        sites=replace(settings.sites, file=name(settings.sites.file)),
    )


def _unpack(data: bytes) -> _StoredScenario:
    unzipped = zlib.decompressobj().decompress(data, SHIFT_LIMIT_MB * 1_000_000)
    return unpack(bytearray(unzipped), _StoredScenario)


def unpack_settings(data: bytes) -> Settings:
    """Return the settings of a packed scenario, without computing its travel times."""
    return _unpack(data).settings


def unpack_scenario(revisions: Sequence[bytes], source: str) -> Scenario:
    """Rebuild the last of a file's packed revisions, and compute its travel times."""
    stored, none_yet = _unpack(revisions[-1]), np.empty(0)
    earlier = (_unpack(data).street_map for data in reversed(revisions[:-1]))
    parts: dict[str, Any] = vars(stored)
    parts["street_map"] = stored.street_map or next(filter(None, earlier), None)
    if parts["street_map"] is None:
        raise ValueError("its map is missing")
    blank = TravelTables(none_yet, none_yet)
    return with_tables(Scenario(**parts, tables=blank, tables_key="", warnings=[], source=source))


def unpack_with(packed: bytes, street_map: StreetMap, tables: TravelTables, key: str) -> Scenario:
    """Rebuild a scenario that was packed without its map, from that map and its travel times."""
    parts: dict[str, Any] = vars(_unpack(packed)) | {"street_map": street_map}
    return Scenario(**parts, tables=tables, tables_key=key, warnings=[])


def array_out(array: Any) -> Any:
    """A NumPy scalar is stored as a number, since its field would refuse an array when read."""
    if isinstance(array, np.generic):
        return array.item()
    return array.dtype.str, array.tobytes()


def array_in(_: type, stored: Any) -> Any:
    return np.frombuffer(stored[1], stored[0])


_encode = msgspec.msgpack.Encoder(enc_hook=array_out).encode
_decode_event = msgspec.msgpack.Decoder(Event, dec_hook=array_in).decode
_CHECKSUM = struct.Struct("<I")


def encode(value: Event | Header | DrillLog) -> bytes:
    """Encode a value as MessagePack, prefixed with a checksum, since SQLite does not notice a
    changed byte inside a value.
    """
    data = _encode(value)
    return _CHECKSUM.pack(zlib.crc32(data)) + data


def _checked(data: bytes) -> bytes:
    if data[: _CHECKSUM.size] != _CHECKSUM.pack(zlib.crc32(data[_CHECKSUM.size :])):
        raise ValueError("a checksum is wrong")
    return data[_CHECKSUM.size :]


def decode_event(data: bytes) -> Event:
    return upgrade_event(_decode_event(_checked(data)), data)


def decode_header(data: bytes) -> Header:
    header = msgspec.msgpack.decode(_checked(data), type=Header, dec_hook=array_in)
    if header.carried:
        upgrade_carry_over(header.carried)
    return header


def update_header(database: sqlite3.Connection, now: Header) -> None:
    """Store the header's clock changes and source, which may have changed since the file began."""
    ((data,),) = database.execute("SELECT header FROM opening")
    header = decode_header(data)
    changed = replace(header, clock_changes=now.clock_changes)
    if now.live and not now.source.endswith(".shift"):
        changed = replace(changed, source=now.source, source_token=now.source_token)
    if encode(changed) != encode(header):
        database.execute("UPDATE opening SET header = ?", (encode(changed),))


def store_revision(database: sqlite3.Connection, number: int, packed: bytes) -> None:
    """Store a revision of the scenario, creating the table if needed, within a transaction."""
    database.execute(
        "CREATE TABLE IF NOT EXISTS revisions (number INTEGER PRIMARY KEY, scenario BLOB NOT NULL)"
    )
    database.execute("INSERT OR REPLACE INTO revisions VALUES (?, ?)", (number, packed))


def load_revisions(database: sqlite3.Connection) -> list[bytes]:
    if not has_table(database, "revisions"):
        return []
    return [row[0] for row in database.execute("SELECT scenario FROM revisions ORDER BY number")]


def has_table(database: sqlite3.Connection, name: str) -> bool:
    return bool(database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone())


def store_continuation(database: sqlite3.Connection, next_name: str) -> None:
    """Record the name of the next day's file, in a table that only continued files have."""
    with database:
        database.execute("CREATE TABLE IF NOT EXISTS continued (file TEXT NOT NULL)")
        database.execute(
            "INSERT OR REPLACE INTO continued (rowid, file) VALUES (1, ?)", (next_name,)
        )


def load_continuation(database: sqlite3.Connection) -> str:
    if not has_table(database, "continued"):
        return ""
    return next((str(name) for (name,) in database.execute("SELECT file FROM continued")), "")


def store_drill_log(database: sqlite3.Connection, log: DrillLog) -> None:
    """Store a drill's log, creating its table if needed. Call this within a transaction."""
    database.execute("CREATE TABLE IF NOT EXISTS drill (log BLOB NOT NULL)")
    database.execute("INSERT OR REPLACE INTO drill (rowid, log) VALUES (1, ?)", (encode(log),))


def load_drill_log(database: sqlite3.Connection, header: Header) -> DrillLog | None:
    """Return the drill's log, or None if the shift is no drill. Format 2 has only the script."""
    if header.drill is None:
        return None
    if not has_table(database, "drill"):
        return DrillLog(header.script)
    ((data,),) = database.execute("SELECT log FROM drill")
    return msgspec.msgpack.decode(_checked(data), type=DrillLog, dec_hook=array_in)


def create(path: Path, header: Header, packed_scenario: bytes) -> None:
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode = OFF")  # it only gets its name once it is whole
        database.executescript(_SCHEMA)
        with database:
            database.execute("INSERT INTO opening VALUES (?, ?)", (encode(header), packed_scenario))
            database.execute("UPDATE progress SET now_s = ?", (header.from_s,))


def upgrade(database: sqlite3.Connection) -> None:
    """Raise an older file's format number before it is written on.

    Each format adds kinds of event or fields of events, and format 3 added a column that says who
    gave each command.
    """
    if (version := database.execute("PRAGMA user_version").fetchone()[0]) < FORMAT:
        column = f"ALTER TABLE actions ADD COLUMN {_GIVEN_BY};" if version < 3 else ""
        database.executescript(
            f"BEGIN; {column} PRAGMA user_version = {FORMAT}; COMMIT; PRAGMA wal_checkpoint"
        )


def check_kind(path: Path) -> None:
    """Refuse a foreign or newer file by its first bytes, so that SQLite never touches it."""
    check_readable(path, SHIFT_LIMIT_MB, "shift file")
    with path.open("rb") as file:
        head = file.read(72)
    if not head.startswith(b"SQLite format 3\0") or int.from_bytes(head[68:72]) != APPLICATION_ID:
        raise InputError(f"{path}: it is not a shift file. Choose one that DispatchDesk recorded.")
    if (version := int.from_bytes(head[60:64])) > FORMAT:
        raise InputError(
            f"{path}: its format is {version}, and this version reads "
            f"up to {FORMAT}. Update DispatchDesk."
        )
