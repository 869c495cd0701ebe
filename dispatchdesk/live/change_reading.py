"""Reads the files of a running shift again, and prepares the change. It runs in a worker."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import FileStamps, file_stamps
from dispatchdesk.client.requests import AddCustomer
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.phones.tracker import vehicles_by_device
from dispatchdesk.feeds.settings import FeedSettings, read_feed_settings
from dispatchdesk.scenario.building_details import BuildingDetails, read_building_details
from dispatchdesk.scenario.load import scenario_stamps
from dispatchdesk.scenario.revisions.differences import Change, Difference, Subject
from dispatchdesk.scenario.revisions.map_change import MapChange
from dispatchdesk.scenario.revisions.revision import Revision, revised, with_customer
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.format import pack_scenario


@dataclass(frozen=True)
class Sources:
    """The files from which a live shift was set up, with the overrides that were given."""

    shift: ShiftOptions
    feeds_file: Path | None
    listening: ListenAddress

    def stamps(self) -> FileStamps:
        """Return a value that changes whenever one of the files does."""
        return scenario_stamps(self.shift.source) | file_stamps(filter(None, [self.feeds_file]))


@dataclass(frozen=True)
class InForce:
    """The scenario, state and settings of a running shift, with which a change is compared."""

    scenario: Scenario
    state: State
    settings: FeedSettings
    details: Mapping[int, BuildingDetails]

    @property
    def retired(self) -> frozenset[int]:
        return frozenset(vehicle.index for vehicle in self.state.vehicles if vehicle.retired)


@dataclass(frozen=True)
class PreparedChange:
    """A change with all its slow work done, so that applying it does not hold up the desk."""

    follows: int
    """The number of the revision from which it was worked out."""
    revision: Revision
    packed: bytes
    settings: FeedSettings
    accounts: Accounts
    details: Mapping[int, BuildingDetails]
    warnings: tuple[str, ...]


def read_change(sources: Sources, old: InForce) -> PreparedChange | None:
    """Return the change that the files now hold, or None. A broken file raises InputError."""
    sources.shift.check()
    given, settings = sources.shift.scenario(), old.settings
    warnings = list(given.warnings)
    if sources.feeds_file:
        settings = read_feed_settings(sources.feeds_file, warnings)
        sources.listening.check(settings)
    revision, details = revision_for(old, given), dict[int, BuildingDetails]()
    buildings = revision.scenario.buildings
    read_building_details(given.source, buildings, details, warnings)
    details |= {row: old.details[row] for row in buildings.retired if row in old.details}
    more = (*_of_details(old, revision.scenario, details), *_of_feeds(old.settings, settings))
    revision = dataclasses.replace(revision, differences=(*revision.differences, *more))
    if not revision.differences:
        return None
    return prepared(
        dataclasses.replace(old, settings=settings, details=details), revision, warnings
    )


def customer_change(old: InForce, account: str, request: AddCustomer) -> PreparedChange:
    spot = request.lat, request.lon
    return prepared(old, with_customer(old.scenario, old.retired, account, request.name, spot), [])


def revision_for(old: InForce, given: Scenario) -> Revision:
    def find_homes(scenario: Scenario) -> tuple[int, ...]:
        policy = old.state.controls.policy
        known = policy if policy in POLICIES else None
        return initial_controls(scenario, known, random_alarms=False).homes

    return revised(old.scenario, given, old.retired, find_homes)


def prepared(old: InForce, revision: Revision, warnings: list[str]) -> PreparedChange:
    """Check a revision against the feeds' settings, and do what would be slow on the desk."""
    new = revision.scenario
    vehicles_by_device(new, old.settings.trackers)
    accounts = Accounts(new.buildings, old.settings, warnings)
    change = MapChange(old.scenario.street_map, new.street_map)
    if closed := change.segments(old.state.closed):
        new.with_closed(closed)  # into the disk cache
    packed = pack_scenario(new, with_map=change.is_new)
    news = tuple(text for text in warnings if text not in old.scenario.warnings)
    parts = (old.settings, accounts, old.details, news)
    return PreparedChange(old.state.revision, revision, packed, *parts)


def _of_details(
    old: InForce, new: Scenario, details: Mapping[int, BuildingDetails]
) -> Iterator[Difference]:
    for row in sorted({*old.details, *details}):
        if row < len(old.scenario.buildings) and old.details.get(row) != details.get(row):
            yield Difference(Subject.CONTACTS, Change.CHANGED, new.buildings.label(row))


def _of_feeds(old: FeedSettings, new: FeedSettings) -> Iterator[Difference]:
    if (old.crews.url, bool(old.crews.certificate)) != (new.crews.url, bool(new.crews.certificate)):
        raise InputError("The address of the crews' pages changes only when the desk is restarted.")
    for section in new.__struct_fields__:
        if section != "format" and getattr(old, section) != getattr(new, section):
            yield Difference(Subject.FEEDS, Change.CHANGED, section)
