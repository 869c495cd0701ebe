"""Reads shift files. Only `set_bookmark` writes to one."""

import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model.events import Controls, ControlsChanged, OperatorSignedOn
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.scenario.load import sample_names
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import Settings
from dispatchdesk.shifts.storage.daily_files import next_file
from dispatchdesk.shifts.storage.drill_log import DrillLog
from dispatchdesk.shifts.storage.format import (
    Header,
    check_kind,
    decode_event,
    decode_header,
    load_continuation,
    load_drill_log,
    load_revisions,
    unpack_scenario,
    unpack_settings,
)
from dispatchdesk.shifts.storage.location import sqlite_uri
from dispatchdesk.shifts.storage.scenario_tokens import source_of

NOTE_LIMIT = 500


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    """Turn what a damaged shift file raises in this block into an InputError."""
    try:
        yield
    except (
        sqlite3.Error,
        msgspec.DecodeError,
        zlib.error,
        ValueError,
        TypeError,
        LookupError,
    ) as error:
        raise InputError(
            f"{path}: the shift file is damaged ({error}), and was left as it is. Use a copy of it."
        ) from error


@dataclass(frozen=True)
class RecordedShift:
    """The contents of a shift file, with the events and the scenario still encoded."""

    path: Path
    header: Header
    packed_scenario: bytes
    events: list[bytes]
    end_s: float
    cues_done: int
    bookmarks: dict[float, str]
    drill_log: DrillLog | None = None
    packed_revisions: Sequence[bytes] = ()
    """The later revisions of the scenario, in order."""

    @property
    def operator(self) -> str:
        """Who signed on last, or else the trainee of a drill. It may be empty."""
        events = map(decode_event, reversed(self.events))
        signed = (event.operator for event in events if isinstance(event, OperatorSignedOn))
        drill = self.header.drill
        return next(signed, drill.trainee if drill else self.header.first_state().operator)

    @property
    def controls(self) -> list[Controls]:
        """The controls at the start of the shift and after each change."""
        changes = (e for e in map(decode_event, self.events) if isinstance(e, ControlsChanged))
        return [self.header.start.controls, *(change.controls for change in changes)]

    def scenario(self, changes: int = 0) -> Scenario:
        """Return the scenario with which the file begins, or as it was after so many changes."""
        source = source_of(self.header.source_token) or self.header.source
        is_there = Path(source).is_absolute() and Path(source).is_file()
        if source not in sample_names() and not is_there:
            source = str(self.path.resolve())
        with damage_reported(self.path):
            packed = [self.packed_scenario, *self.packed_revisions[:changes]]
            scenario = unpack_scenario(packed, source)
        clock = self.header.clock_changes
        return replace(scenario, clock_changes=clock) if clock else scenario

    def settings(self) -> Settings:
        with damage_reported(self.path):
            return unpack_settings(self.packed_scenario)

    def figures(self) -> Figures:
        state, statistics = self.header.first_state(), self.header.first_statistics()
        for event in map(decode_event, self.events):
            statistics.note(event, state)
            state.apply(event)
        return statistics.figures(state, self.end_s, handed_over=bool(self.header.continued_in))


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    check_kind(path)
    with (
        damage_reported(path),
        closing(sqlite3.connect(sqlite_uri(path, "ro"), uri=True)) as database,
    ):
        yield database


def _with_continuation(header: Header, database: sqlite3.Connection, path: Path) -> Header:
    """Return the header with `continued_in` filled in. If a crash kept the next day's file from
    being recorded, that file is found by its name.
    """
    name = load_continuation(database)
    if not name and header.live and (later := next_file(path)):
        name = later.name
    return msgspec.structs.replace(header, continued_in=name)


def read_header(path: Path) -> Header:
    with reading(path) as database:
        ((header,),) = database.execute("SELECT header FROM opening")
        return _with_continuation(decode_header(header), database, path)


def read_shift(path: Path) -> RecordedShift:
    with reading(path) as database:
        database.execute("BEGIN")  # one moment of a file that a desk may be writing
        ((header, scenario),) = database.execute("SELECT header, scenario FROM opening")
        ((end_s, cues_done, count),) = database.execute(
            "SELECT now_s, cues_done, events FROM progress"
        )
        events = [row[0] for row in database.execute("SELECT event FROM events ORDER BY number")]
        if len(events) != count:
            raise ValueError("events are missing")
        for event in events:
            decode_event(event)
        bookmarks = dict(database.execute("SELECT at_s, note FROM bookmarks ORDER BY at_s"))
        header = _with_continuation(decode_header(header), database, path)
        if log := load_drill_log(database, header):
            header = msgspec.structs.replace(header, script=log.script)
        rest = (end_s, cues_done, bookmarks, log, load_revisions(database))
        return RecordedShift(path, header, scenario, events, *rest)


def set_bookmark(path: Path, at_s: float, note: str | None) -> None:
    """Store a bookmark at `at_s` in a shift file, or remove it if `note` is None."""
    check_kind(path)
    try:
        with closing(sqlite3.connect(path, timeout=1)) as database, database:
            database.execute("DELETE FROM bookmarks WHERE at_s = ?", (at_s,))
            if note is not None:
                database.execute("INSERT INTO bookmarks VALUES (?, ?)", (at_s, note[:NOTE_LIMIT]))
    except sqlite3.Error as error:
        raise InputError(
            f"{path}: the bookmark could not be stored ({error}). Copy the "
            "file to a folder that may be written to."
        ) from error
