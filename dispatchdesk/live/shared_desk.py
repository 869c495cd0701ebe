"""A desk that works with other computers: it serves windows, and may have a standby or be one."""

import sqlite3
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.feeds.ports import Ports
from dispatchdesk.feeds.settings import CrewSettings
from dispatchdesk.live.day_change import OldShiftClearer
from dispatchdesk.live.headless import run_shift
from dispatchdesk.live.peers import Peers
from dispatchdesk.live.setup import LiveOptions, LiveSetup
from dispatchdesk.live.shift import LiveShift
from dispatchdesk.remote.addresses import DeskAddress
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.roads.network.shortest_paths import load_scipy
from dispatchdesk.shifts.shared.connection import DatabaseError, Session
from dispatchdesk.shifts.shared.mirror import Mirror
from dispatchdesk.shifts.shared.tables import KEPT_DAYS, SharedTables
from dispatchdesk.shifts.storage.daily_files import is_daily
from dispatchdesk.shifts.storage.locks import shifts_folder

FOLLOW_EVERY_S = 0.2
RETRY_S = 1.0
STANDING_BY = "Standing by. Another desk is active, and this one follows its shift."


class SharedDesk:
    """Runs a live desk in the calling thread, through any number of changes of role.

    Only an active desk listens on its ports. Panels, receivers, phones and windows therefore find
    the active desk by trying each.
    """

    def __init__(self, options: LiveOptions, gate: Gate | None, *, headless: bool) -> None:
        self._options, self._gate, self._headless = options, gate, headless
        self._shift: LiveShift | None = None
        self._clearer, self._cleared_at = OldShiftClearer(options.retention), Path()
        self._other_desks: Sequence[DeskAddress] = ()
        self.state = "The desk is starting."
        """What the desk is doing while it is not active."""
        self.has_started = False
        """Whether it has been active or standing by. Until then, any error ends it."""
        self.file: Path | None = None
        """The file in which the desk last began to record."""

    @property
    def is_active(self) -> bool:
        return self._shift is not None

    @property
    def unfinished(self) -> int:
        """How many alarms and calls for help are open, if the desk is active."""
        return shift.state.unfinished if (shift := self._shift) else 0

    @property
    def has_standby(self) -> bool:
        return bool((shift := self._shift) and shift.peers and not shift.peers.warning)

    @property
    def team(self) -> Sequence[str]:
        return shift.team.names if (shift := self._shift) else ()

    def addresses(self) -> list[DeskAddress]:
        """Return where a window on this computer may find the shift. Any thread may ask."""
        windows = shift.windows if (shift := self._shift) else None
        own = [windows.gate.address(windows.listening, from_here=True)] if windows else []
        is_local = self._options.listening.host.is_loopback
        return own + [each for each in self._other_desks if is_local or not each.is_loopback]

    def run(self, stopped: Callable[[], bool]) -> Iterator[list[str]]:
        """Work until `stopped` returns True, and yield the lines of the log in batches."""
        if not self._options.database:
            yield from self._be_active(self._options.prepare(), stopped)
            return
        load_scipy()  # now, and not during a takeover
        while not stopped():
            try:
                with closing(Session(self._options.database)) as session:
                    yield from self._take_part(session, stopped)
            except (InputError, OSError, sqlite3.Error) as error:
                if not self.has_started:
                    raise (
                        error
                        if isinstance(error, InputError)
                        else InputError(
                            f"The shift cannot be recorded ({error}). Check the folder for it."
                        )
                    ) from error
                yield from self._say(f"NOT ACTIVE, and trying again. {error}")
                time.sleep(RETRY_S)

    @property
    def _record(self) -> tuple[Path, bool]:
        """The file or the folder that this desk records in, and whether it is a folder."""
        record = self._options.record or shifts_folder()
        if is_daily(record):
            return record.parent, True
        return record, record.is_dir() or not self._options.record

    def _take_part(self, session: Session, stopped: Callable[[], bool]) -> Iterator[list[str]]:
        """Stand by until this session has the lock, and then be active for as long as it does."""
        rule, (record, is_folder) = self._options.retention, self._record
        tables = SharedTables(session, rule.days if rule else KEPT_DAYS)
        session.announce()
        with ExitStack() as starting:
            mirror = starting.enter_context(closing(Mirror(tables, record, is_folder=is_folder)))
            if not (yield from self._stand_by(tables, mirror, stopped)):
                return
            starting.enter_context(session.kept_alive())
            mirror.catch_up(has_lock=True)
            yield from self._pass_on(mirror.warnings)
            followed = mirror.hand_over()
            if takes_over := self.has_started and followed is not None:
                yield from self._say("Taking over the shift.")
            setup = self._options.prepare(followed, takes_over=takes_over)
            yield from self._be_active(setup, stopped, tables, starting.close)

    def _stand_by(
        self, tables: SharedTables, mirror: Mirror, stopped: Callable[[], bool]
    ) -> Generator[list[str], None, bool]:
        """Follow the shift. Return True once this desk has the lock, and False if it is stopped."""
        peers = Peers(tables, self._gate, self._options.listening)
        while not tables.session.try_lock():
            mirror.catch_up(has_lock=False)
            if self._gate:  # so that windows are told the fingerprint of a renewed certificate
                self._gate.reload()
            peers.look()
            self._other_desks = peers.addresses
            yield from self._clear_out(mirror)
            if not self.has_started:
                yield from self._pass_on(self._port_warnings())
            self.has_started = True
            yield from self._pass_on(mirror.warnings)
            yield from self._say(STANDING_BY)
            if stopped():
                return False
            time.sleep(FOLLOW_EVERY_S)
        return True

    def _be_active(
        self,
        setup: LiveSetup,
        stopped: Callable[[], bool],
        tables: SharedTables | None = None,
        started: Callable[[], None] = lambda: None,
    ) -> Iterator[list[str]]:
        shift = LiveShift(setup, headless=self._headless, gate=self._gate, tables=tables)
        with closing(shift):
            shift.warnings += setup.scenario.warnings
            shift.publish()  # it uploads whatever the database lacks, which may take a while
            started()
            self._shift, self.file, self.has_started, self.state = shift, setup.record, True, ""
            try:
                yield from run_shift(shift, setup, stopped)
            finally:
                self._shift, self.state = None, "The desk is no longer active."
        if shift.journal.fenced and not stopped():
            raise DatabaseError(f"This desk has lost the lock. {shift.journal.fenced}")

    def _clear_out(self, mirror: Mirror) -> Iterator[list[str]]:
        """Apply the rule for old shifts whenever the standby begins a file, as an active desk
        does."""
        if mirror.path and mirror.path != self._cleared_at:
            self._cleared_at = mirror.path
            self._clearer.begin(mirror.path.parent)
        while self._clearer.news:
            yield [self._line(self._clearer.news.popleft()[0])]

    def _port_warnings(self) -> list[str]:
        """Try the ports now, as the takeover would be a bad moment to learn that one is in use."""
        try:
            Ports(self._options.listening, CrewSettings()).close()
        except InputError as error:
            return [f"This desk can take over only once its ports are free. {error}"]
        return []

    def _pass_on(self, warnings: list[str]) -> Iterator[list[str]]:
        while warnings:
            yield [self._line(f"Warning: {warnings.pop(0)}")]

    def _say(self, state: str) -> Iterator[list[str]]:
        if state != self.state:
            self.state = state
            yield [self._line(state)]

    def _line(self, text: str) -> str:
        computer = self._options.computer
        return f"{computer.local(computer.now()):%H:%M:%S}  {text}"
