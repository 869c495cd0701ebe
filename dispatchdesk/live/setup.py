"""Checks the options for a live shift, and prepares a new or resumed shift from them."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from dispatchdesk.allocation.policies import BASELINE, check_policy
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import FileStamps, check_writable
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.simulation.headless import initial_controls, tuned
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.crews.links import carry_secrets, may_hold_links, secrets_path
from dispatchdesk.feeds.demo.accounts import demo_settings
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.phones.tracker import vehicles_by_device
from dispatchdesk.feeds.settings import FeedSettings, TrackerSettings, read_feed_settings
from dispatchdesk.feeds.tls import tls_context
from dispatchdesk.live.change_reading import (
    InForce,
    PreparedChange,
    Sources,
    prepared,
    revision_for,
)
from dispatchdesk.live.change_watcher import broken_files
from dispatchdesk.live.clock import ComputerClock
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.scenario.building_details import load_building_details
from dispatchdesk.scenario.load import scenario_path
from dispatchdesk.scenario.revisions.revision import OtherAreaError
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import WEEKDAYS
from dispatchdesk.shifts.resume import resume
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.daily_files import first_file, newest_file, newest_in
from dispatchdesk.shifts.storage.format import LiveInfo, check_kind, decode_event
from dispatchdesk.shifts.storage.location import check_local
from dispatchdesk.shifts.storage.locks import SUFFIX, shifts_folder
from dispatchdesk.shifts.storage.read import read_header
from dispatchdesk.shifts.storage.retention import RetentionRule
from dispatchdesk.shifts.storage.scenario_tokens import source_of

_OF_FEEDS = (
    e.FeedsOpened
    | e.SignalReceived
    | e.LinkChanged
    | e.OrderChanged
    | e.CrewTapped
    | e.ScenarioChanged
)


@dataclass(frozen=True, kw_only=True)
class LiveSetup(RecordedSetup):
    """All that a live shift needs to begin or go on. It can be sent between processes."""

    live: LiveInfo = dataclasses.field()
    record: Path
    listening: ListenAddress
    settings: FeedSettings
    accounts: Accounts
    unattended: bool
    crew_links: Path | None
    policy: str | None
    feed_events: Sequence[e.Event]
    """The earlier events from which the feeds restore their state."""
    retention: RetentionRule | None = None
    computer: ComputerClock = dataclasses.field(default_factory=ComputerClock)
    radio: tuple[int, ...] = ()
    options: "LiveOptions | None" = None
    """What this setup was prepared from."""
    owns_folder: bool = False
    """Whether the folder of `record` is for this shift alone."""
    sources: Sources | None = None
    """The files that are watched for changes. `stamps` says how they were when they were read."""
    stamps: FileStamps | None = None
    change: PreparedChange | None = None
    """What has changed since a resumed shift stopped. It is applied as the shift begins."""
    files_problem: str = ""
    takes_over: bool = False
    """Whether the desk was a standby, so that its own options and files change nothing."""

    def gate(self) -> Gate | None:
        return self.options.gate() if self.options else None


@dataclass(frozen=True)
class LiveOptions:
    """What the command line or the dialog asked for."""

    shift: ShiftOptions | None
    """The scenario and its overrides. None resumes with the scenario in the shift file."""
    listening: ListenAddress
    record: Path | None = None
    """Where to record the shift. A folder, or the data folder for None, gets a file each day.

    A file holds the whole shift, unless it is itself one of such daily files.
    """
    feeds_file: Path | None = None
    demo: bool = False
    unattended: bool = False
    crew_links: Path | None = None
    """The file that gets the address of each vehicle's page."""
    retention: RetentionRule | None = None
    """The rule for archiving or deleting old shifts in the folder that is recorded to."""
    computer: ComputerClock = dataclasses.field(default_factory=ComputerClock)
    radio: str = ""
    """The vehicles whose crews have only a radio: `all`, or their names with commas between."""
    operators: Path | None = None
    """The operators file, which says who may log in on the port for operators."""
    database: str = dataclasses.field(default="", repr=False)
    """The URL of the PostgreSQL database that the desk shares with a standby."""

    @property
    def is_shared(self) -> bool:
        """Whether the desk works with other computers, so that even its own window logs in."""
        return bool(self.operators or self.database)

    @property
    def database_has_password(self) -> bool:
        return bool(self.database) and "password" in _database_settings(self.database)

    def gate(self) -> Gate | None:
        return Gate(self.listening, self.operators) if self.operators else None

    @property
    def all_by_radio(self) -> bool:
        return self.radio.strip().casefold() == "all"

    def check(self, warnings: list[str] | None = None) -> FeedSettings:
        """Validate the options without loading the map, and return the feeds file's settings."""
        record = self._file(self.computer.now())
        if self.shift and _goes_on(record):  # a broken file must not keep a shift from going on
            scenario_path(self.shift.source)
            check_policy(self.shift.policy or BASELINE.name)
        elif self.shift:
            self.shift.check()
        if self.radio and self.unattended:
            raise InputError("Crews on the radio need an operator. Leave out --unattended.")
        beyond_demo = self.feeds_file or self.listening.receivers
        if self.demo and (beyond_demo or not self.listening.host.is_loopback):
            raise InputError(
                "The demo brings its own accounts, and plays on loopback only. "
                "Leave out the feeds file, the receiver and the address."
            )
        settings = FeedSettings()
        if self.feeds_file:
            settings = read_feed_settings(self.feeds_file, [] if warnings is None else warnings)
        self.listening.check(settings)
        self._check_crews(settings)
        if (self.listening.operator_port is None) != (self.operators is None):
            raise InputError(
                "Windows need a port, and a file that says who may log in. Give both the "
                "port for operators (--operator-port) and the operators file (--operators)."
            )
        self.gate()
        if self.database:
            _database_settings(self.database)
        check_local(record)
        if self.record:
            check_writable(record)
            if _goes_on(record):
                check_kind(record)
        if self.retention:
            self.retention.check([record.parent])
        return settings

    def made_ready(self) -> "LiveSetup | LiveOptions":
        """Do the slow part of starting, and return the setup.

        A shared desk learns only later which shift it goes on with. So its scenario is just loaded
        into the cache, and these options are returned.
        """
        if not self.is_shared:
            return self.prepare()
        self.check()
        try:
            if self.shift:
                self.shift.scenario()
        except InputError:
            if not _goes_on(self._file(self.computer.now())):
                raise
        return self

    def prepare(
        self, followed: RecordedSetup | None = None, *, takes_over: bool = False
    ) -> LiveSetup:
        """Load the scenario, and set up a new shift or the one that goes on in the record.

        If the scenario has changed since that shift stopped, the setup holds the change.
        `followed` is the shift as a database has it. If the desk `takes_over` from another, it
        neither waits for its own scenario nor applies it.
        """
        warnings: list[str] = []
        settings, listening = self.check(warnings), self.listening
        record, problem = self._file(self.computer.now()), ""
        stamps = Sources(self.shift, self.feeds_file, listening).stamps() if self.shift else None
        given = None
        if followed and followed.resumed:
            record = followed.resumed
        if followed and takes_over and self.shift:
            setup, path = self._resumed(record, followed), Path(self.shift.source)
            source = str(path.resolve()) if path.is_file() else self.shift.source
            setup = dataclasses.replace(
                setup, scenario=dataclasses.replace(setup.scenario, source=source)
            )
        elif self.shift and not _goes_on(record):
            setup = self._fresh(self.shift.scenario(), self.shift)
            assert setup.live
            record = self._file(setup.live.since)  # midnight may have passed
        else:
            setup = self._resumed(record, followed)
            try:
                given = self.shift.scenario() if self.shift else None
            except InputError as error:
                problem = broken_files(error)
        setup = self._with_summer_time(setup)
        scenario, change = setup.scenario, None
        if self.demo:
            settings = demo_settings(scenario)
            listening = dataclasses.replace(
                listening, gps_port=listening.gps_port or 0, crew_port=listening.crew_port or 0
            )
        if given:
            change = self._change(record, setup, given, settings)
            scenario = dataclasses.replace(scenario, source=given.source, warnings=given.warnings)
        now = change.revision.scenario if change else scenario
        vehicles_by_device(now, settings.trackers)
        accounts = Accounts(now.buildings, settings, warnings)
        scenario = dataclasses.replace(scenario, warnings=[*scenario.warnings, *warnings])
        past = [x for x in map(decode_event, setup.earlier_events) if isinstance(x, _OF_FEEDS)]
        watched = self.shift or _own_options(scenario)
        return LiveSetup(
            **vars(dataclasses.replace(setup, scenario=scenario)),
            record=record,
            listening=listening,
            settings=settings,
            accounts=accounts,
            unattended=self.unattended,
            crew_links=self.crew_links,
            policy=self.shift.policy if self.shift and not takes_over else None,
            feed_events=[*(setup.carried.feed_events if setup.carried else ()), *past],
            retention=self.retention,
            computer=self.computer,
            radio=tuple(range(now.vehicles))
            if self.all_by_radio
            else _radio_vehicles(self.radio, now),
            options=self,
            owns_folder=bool(self.record and self.record.is_dir()),
            sources=Sources(watched, self.feeds_file, listening) if watched else None,
            stamps=stamps,
            change=change,
            files_problem=problem,
            takes_over=takes_over,
        )

    def _change(
        self, record: Path, setup: RecordedSetup, given: Scenario, settings: FeedSettings
    ) -> PreparedChange | None:
        """Return what has changed since a shift stopped, and take its crews' links along."""
        assert setup.past
        old = InForce(setup.scenario, setup.past.state, settings, {})
        try:
            revision = revision_for(old, given)
        except OtherAreaError as error:
            raise InputError(
                f"{record}: it holds a shift with another map, and was left as it is. {error} "
                "Record to a new file."
            ) from error
        header = read_header(record)
        if (was := source_of(header.source_token) or header.source) != given.source:
            carry_secrets(*(secrets_path(each, demo=self.demo) for each in (was, given.source)))
        if not revision.differences:
            return None
        details = load_building_details(given.source, revision.scenario.buildings, [])
        return prepared(dataclasses.replace(old, details=details), revision, [])

    def _check_crews(self, settings: FeedSettings) -> None:
        if self.listening.crew_port is not None:
            tls_context(settings.crews)
        if not (path := self.crew_links):
            return
        if self.listening.crew_port is None and not self.demo:
            raise InputError("The crews' links need their pages. Give --crew-port as well.")
        check_writable(path)
        if (self.record and path.resolve() == self.record.resolve()) or not may_hold_links(path):
            raise InputError(
                f"{path}: it is for something else, and was left as it is. "
                "Give the crews' links a file of their own."
            )

    def _file(self, now: float) -> Path:
        """Return the path of the shift file to resume or to create."""
        if self.record and not self.record.is_dir():
            return newest_file(self.record)
        newest = newest_in(self.record) if self.record else None
        return newest or first_file(self.record or shifts_folder(), self.computer.local(now).date())

    def _with_summer_time(self, setup: RecordedSetup) -> RecordedSetup:
        assert setup.live
        scenario, now_s = setup.scenario, setup.past.now_s if setup.past else 0.0
        start_s, known = scenario.settings.alarms.start_s, scenario.clock_changes
        ahead_s = setup.past.state.clock_ahead_s if setup.past else 0.0
        changes = self.computer.changes(setup.live.since, start_s, known, now_s, ahead_s)
        if changes == known:
            return setup
        scenario = dataclasses.replace(scenario, clock_changes=changes)
        return dataclasses.replace(setup, scenario=scenario, closure_scenarios=None)

    def _fresh(self, scenario: Scenario, shift: ShiftOptions) -> RecordedSetup:
        """Return the setup of a new shift, whose clock starts at this computer's local time."""
        controls = initial_controls(scenario, shift.policy, shift.dial, random_alarms=False)
        controls = tuned(scenario, controls, wait=False)
        since = int(self.computer.now())
        local = self.computer.local(since)
        hour = local.hour + local.minute / 60 + local.second / 3600
        settings = scenario.settings.changed(
            alarms={"start_hour": hour, "start_day": WEEKDAYS[local.weekday()]}
        )
        scenario = dataclasses.replace(scenario, settings=settings)
        return RecordedSetup(scenario, controls, live=LiveInfo(since, self.demo))

    def _resumed(self, path: Path, followed: RecordedSetup | None) -> RecordedSetup:
        if later := read_header(path).continued_in:
            raise InputError(
                f"{path}: its shift went on in {later}, which is not beside it. "
                "Resume that file, or record to a new one."
            )
        setup = followed or resume(path)
        if not setup.live:
            fault = "a simulated shift"
        elif setup.live.demo != self.demo:
            fault = "a demo" if setup.live.demo else "real alarms, with which a demo must not mix"
        else:
            return setup
        raise InputError(f"{path}: it holds {fault}, and was left as it is. Record to a new file.")


def _database_settings(url: str) -> Mapping[str, object]:
    from dispatchdesk.shifts.shared.connection import parse_url  # it loads psycopg

    return parse_url(url)


def _goes_on(record: Path) -> bool:
    return record.is_file() and record.stat().st_size > 0


def _own_options(scenario: Scenario) -> ShiftOptions | None:
    """Return the options that load a resumed shift's scenario, if its file is known here."""
    return None if scenario.source.endswith(SUFFIX) else ShiftOptions(scenario.source)


def _radio_vehicles(names: str, scenario: Scenario) -> tuple[int, ...]:
    """Return the vehicles in a list such as `V1, V3`, which may be empty."""
    known = vehicles_by_device(scenario, TrackerSettings())
    listed = [name.strip() for name in names.split(",") if name.strip()]
    if unknown := [name for name in listed if name.casefold() not in known]:
        raise InputError(
            f"The scenario has no vehicle {unknown[0][:40]}. For the crews on the radio, give "
            f"all, or some of V1 to V{scenario.vehicles} with commas between them."
        )
    return tuple(known[name.casefold()] for name in listed)
