"""Checks the options for a live shift, and prepares a new or resumed shift from them."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.simulation.headless import initial_controls, tuned
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.crews.links import may_hold_links
from dispatchdesk.feeds.crews.tls import tls_context
from dispatchdesk.feeds.demo.accounts import demo_settings
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.phones.tracker import vehicles_by_device
from dispatchdesk.feeds.settings import FeedSettings, read_feed_settings
from dispatchdesk.live.clock import ComputerClock
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import WEEKDAYS
from dispatchdesk.shifts.resume import resume
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.daily_files import first_file, newest_file, newest_in
from dispatchdesk.shifts.storage.format import LiveInfo, check_kind, decode_event
from dispatchdesk.shifts.storage.location import check_local
from dispatchdesk.shifts.storage.locks import shifts_folder
from dispatchdesk.shifts.storage.read import read_header
from dispatchdesk.shifts.storage.retention import RetentionRule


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

    def check(self, warnings: list[str] | None = None) -> FeedSettings:
        """Validate the options without loading the map, and return the feeds file's settings."""
        if self.shift:
            self.shift.check()
        if self.demo and (self.feeds_file or not self.listening.host.is_loopback):
            raise InputError(
                "The demo brings its own accounts, and plays on loopback only. "
                "Leave out the feeds file and the address."
            )
        settings = FeedSettings()
        if self.feeds_file:
            settings = read_feed_settings(self.feeds_file, [] if warnings is None else warnings)
        self.listening.check(settings)
        self._check_crews(settings)
        record = self._file(self.computer.now())
        check_local(record)
        if self.record:
            check_writable(record)
            if _goes_on(record):
                check_kind(record)
        if self.retention:
            self.retention.check([record.parent])
        return settings

    def prepare(self) -> LiveSetup:
        warnings: list[str] = []
        settings, listening = self.check(warnings), self.listening
        given = self.shift.scenario() if self.shift else None
        record = self._file(self.computer.now())
        if given and self.shift and not _goes_on(record):
            setup = self._fresh(given, self.shift)
            assert setup.live
            record = self._file(setup.live.since)  # midnight may have passed
        else:
            setup = self._resumed(record, given)
        setup = self._with_summer_time(setup)
        scenario = given or setup.scenario  # accounts may have been added since the shift began
        if self.demo:
            settings = demo_settings(scenario)
            listening = dataclasses.replace(
                listening, gps_port=listening.gps_port or 0, crew_port=listening.crew_port or 0
            )
        vehicles_by_device(setup.scenario, settings.trackers)
        accounts = Accounts(scenario.buildings, settings, warnings)
        noted = dataclasses.replace(
            setup.scenario, source=scenario.source, warnings=[*scenario.warnings, *warnings]
        )
        kept = e.FeedsOpened | e.SignalReceived | e.LinkChanged | e.OrderChanged | e.CrewTapped
        past = [x for x in map(decode_event, setup.earlier_events) if isinstance(x, kept)]
        return LiveSetup(
            **vars(dataclasses.replace(setup, scenario=noted)),
            record=record,
            listening=listening,
            settings=settings,
            accounts=accounts,
            unattended=self.unattended,
            crew_links=self.crew_links,
            policy=self.shift.policy if self.shift else None,
            feed_events=[*(setup.carried.feed_events if setup.carried else ()), *past],
            retention=self.retention,
            computer=self.computer,
        )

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
        changes = self.computer.changes(setup.live.since, start_s, known, now_s)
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

    def _resumed(self, path: Path, given: Scenario | None) -> RecordedSetup:
        if later := read_header(path).continued_in:
            raise InputError(
                f"{path}: its shift went on in {later}, which is not beside it. "
                "Resume that file, or record to a new one."
            )
        setup = resume(path)
        if not setup.live:
            fault = "a simulated shift"
        elif setup.live.demo != self.demo:
            fault = "a demo" if setup.live.demo else "real alarms, with which a demo must not mix"
        elif given and _outline(given) != _outline(setup.scenario):
            fault = "a shift with another map, or other buildings, sites or vehicles"
        else:
            return setup
        raise InputError(f"{path}: it holds {fault}, and was left as it is. Record to a new file.")


def _goes_on(record: Path) -> bool:
    return record.is_file() and record.stat().st_size > 0


def _outline(scenario: Scenario) -> tuple[object, ...]:
    """Return what must match for a shift to be resumed with this scenario.

    The map's key is left out, since it changes whenever a release reads maps differently.
    """
    return scenario.street_map.plane, scenario.buildings.ids, scenario.sites.ids, scenario.vehicles
