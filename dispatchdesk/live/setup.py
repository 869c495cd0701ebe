"""From what was asked for to all that a live shift needs, be it new or one that goes on."""

import dataclasses
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable
from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.setup import ShiftOptions
from dispatchdesk.dispatch.simulation import initial_controls
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.demo.accounts import demo_settings
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.phones.tracker import vehicles_by_device
from dispatchdesk.feeds.settings import FeedSettings, read_feed_settings
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import WEEKDAYS
from dispatchdesk.shifts.format import LiveInfo, check_kind, decode_event
from dispatchdesk.shifts.journal import RecordedSetup
from dispatchdesk.shifts.location import check_local
from dispatchdesk.shifts.locks import new_shift_path
from dispatchdesk.shifts.resume import resume


@dataclass(frozen=True, kw_only=True)
class LiveSetup(RecordedSetup):
    live: LiveInfo = dataclasses.field()
    record: Path
    listening: ListenAddress
    settings: FeedSettings
    accounts: Accounts
    unattended: bool
    policy: str | None
    feed_events: Sequence[e.Event]
    """Those of the shift so far that the feeds take up again."""


@dataclass(frozen=True)
class LiveOptions:
    opening: ShiftOptions | None
    """None goes on with the scenario in the shift file."""
    listening: ListenAddress
    record: Path | None = None
    feeds_file: Path | None = None
    demo: bool = False
    unattended: bool = False

    def check(self, warnings: list[str] | None = None) -> FeedSettings:
        """Refuse what is plainly wrong, without the wait for the map."""
        if self.opening:
            self.opening.check()
        if self.demo and (self.feeds_file or not self.listening.host.is_loopback):
            raise InputError(
                "The demo brings its own accounts, and plays on loopback only. "
                "Leave out the feeds file and the address."
            )
        settings = FeedSettings()
        if self.feeds_file:
            settings = read_feed_settings(self.feeds_file, [] if warnings is None else warnings)
        self.listening.check(settings)
        check_local(self.record or new_shift_path())
        if self.record:
            check_writable(self.record)
            if self._goes_on:
                check_kind(self.record)
        return settings

    def prepare(self) -> LiveSetup:
        warnings: list[str] = []
        settings, listening = self.check(warnings), self.listening
        record = self.record or new_shift_path()
        given = self.opening.scenario() if self.opening else None
        if given and self.opening and not self._goes_on:
            start = self._fresh(given, self.opening)
        else:
            start = self._resumed(record, given)
        scenario = given or start.scenario  # accounts may have been added since the shift began
        if self.demo:
            settings = demo_settings(scenario)
            listening = dataclasses.replace(listening, gps_port=listening.gps_port or 0)
        vehicles_by_device(start.scenario, settings.trackers)
        accounts = Accounts(scenario.buildings, settings, warnings)
        noted = dataclasses.replace(
            start.scenario, source=scenario.source, warnings=[*scenario.warnings, *warnings]
        )
        kept = e.FeedsOpened | e.SignalReceived | e.LinkChanged
        return LiveSetup(
            **vars(dataclasses.replace(start, scenario=noted)),
            record=record,
            listening=listening,
            settings=settings,
            accounts=accounts,
            unattended=self.unattended,
            policy=self.opening.policy if self.opening else None,
            feed_events=[x for x in map(decode_event, start.earlier_events) if isinstance(x, kept)],
        )

    @property
    def _goes_on(self) -> bool:
        return bool(self.record and self.record.is_file() and self.record.stat().st_size)

    def _fresh(self, scenario: Scenario, opening: ShiftOptions) -> RecordedSetup:
        """Its clock, and so the working hours, show this computer's time of day."""
        controls = initial_controls(scenario, opening.policy, opening.dial, random_alarms=False)
        since = int(time.time())
        local = datetime.fromtimestamp(since).astimezone()
        hour = local.hour + local.minute / 60 + local.second / 3600
        settings = scenario.settings.changed(
            alarms={"start_hour": hour, "start_day": WEEKDAYS[local.weekday()]}
        )
        scenario = dataclasses.replace(scenario, settings=settings)
        return RecordedSetup(scenario, controls, live=LiveInfo(since, self.demo))

    def _resumed(self, path: Path, given: Scenario | None) -> RecordedSetup:
        start = resume(path)
        if not start.live:
            fault = "a simulated shift"
        elif start.live.demo != self.demo:
            fault = "a demo" if start.live.demo else "real alarms, with which a demo must not mix"
        elif given and _outline(given) != _outline(start.scenario):
            fault = "a shift with another map, or other buildings, sites or vehicles"
        else:
            return start
        raise InputError(f"{path}: it holds {fault}, and was left as it is. Record to a new file.")


def _outline(scenario: Scenario) -> tuple[object, ...]:
    """Not the map's key, which changes whenever a release reads maps differently."""
    return scenario.street_map.plane, scenario.buildings.ids, scenario.sites.ids, scenario.vehicles
