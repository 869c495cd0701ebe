"""Summarises a scenario and warns of its problems, as the `check` command reports them."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, share, some
from dispatchdesk.roads.driving.model import OPTIMISTIC, TimesKind
from dispatchdesk.roads.driving.timing import TOLERANCE_S
from dispatchdesk.scenario.building_details import (
    contacts_from,
    load_building_details,
    open_contacts,
)
from dispatchdesk.scenario.load import scenario_path
from dispatchdesk.scenario.places import BUILDINGS, SITES, buildings_from, open_list, sites_from
from dispatchdesk.scenario.roster_gaps import roster_warnings, vehicle_hours
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import read_settings
from dispatchdesk.tasks.progress import Remark, report

_NOTABLE_SHARE_LEFT_OUT = 0.1


@dataclass(frozen=True)
class ScenarioSummary:
    """A scenario's key figures and warnings.

    `left_out_km` is the length of the roads that are unused because they cannot be reached or left.
    A snap distance is that from a building or site to its road.
    """

    buildings: int
    sites: int
    vehicles: int
    road_km: float
    left_out_km: float
    restrictions_skipped: int
    median_snap_m: float
    worst_snap_m: float
    warnings: list[str]
    times: TimesKind = "free-flow"
    vehicle_hours: float = 0.0
    """The hours on duty in a week, summed over the vehicles."""
    contacts: int = 0
    """The number of contacts that have a phone number."""
    unused_columns: list[str] = field(default_factory=list)
    """The headings in the files of buildings, sites and contacts that are not used."""


def check_scenario(scenario: Scenario) -> ScenarioSummary:
    """Summarise a scenario, with warnings such as for buildings that no site reaches in time."""
    network, warnings = scenario.street_map.network, list(scenario.warnings)
    length_km = network.segments.length_m / 1000
    used_km, left_out_km = length_km[network.reachable].sum(), length_km[~network.reachable].sum()
    if (left_out := left_out_km / length_km.sum()) > _NOTABLE_SHARE_LEFT_OUT:
        warnings.append(
            f"{share(left_out)} of the roads cannot be reached or left, and are not used. "
            "A larger extract usually connects them."
        )
    nearest_s = scenario.travel.site_responses_s(None).min(axis=0)
    no_route = np.isinf(nearest_s)
    for beyond, words, remedy in (
        (
            no_route & ~scenario.building_places.is_cut_off(),
            "with no route from any site",
            "Check the roads there",
        ),
        (
            (nearest_s > scenario.limit_s + TOLERANCE_S) & ~no_route,
            "that no site reaches within the limit",
            "Add a site nearby or raise the limit",
        ),
    ):
        if beyond.any():
            names = some([scenario.buildings.ids[i] for i in np.flatnonzero(beyond)])
            warnings.append(f"{count(int(beyond.sum()), 'building')} {words}: {names}. {remedy}.")
    if scenario.vehicles > len(scenario.sites):
        warnings.append("There are more vehicles than sites, so some will share one.")
    of_roster = roster_warnings(scenario.settings.fleet, scenario.suitability)
    warnings += [text for text in of_roster if text not in warnings]
    if not scenario.settings.driving.times:
        warnings.append(
            f'{OPTIMISTIC} Add times = "typical" under [driving], or run dispatchdesk calibrate.'
        )
    details = load_building_details(scenario.source, scenario.buildings, warnings)
    snap_m = np.append(scenario.building_places.distance_m, scenario.site_places.distance_m)
    return ScenarioSummary(
        buildings=len(scenario.buildings),
        sites=len(scenario.sites),
        vehicles=scenario.vehicles,
        road_km=float(used_km),
        left_out_km=float(left_out_km),
        restrictions_skipped=network.restrictions_skipped,
        median_snap_m=float(np.median(snap_m)),
        worst_snap_m=float(snap_m.max()),
        warnings=warnings,
        times=scenario.settings.driving.kind,
        vehicle_hours=vehicle_hours(scenario.roster),
        contacts=sum(bool(c.phone) for each in details.values() for c in each.contacts),
        unused_columns=_report_readings(scenario),
    )


def _report_readings(scenario: Scenario) -> list[str]:
    """Read the scenario's own tables again, report how, and return their unused headings."""
    if not scenario.source or Path(scenario.source).suffix.lower() == ".shift":
        return []
    readers = []
    with suppress(InputError):  # the files have changed, or the contacts have their own warning
        path = scenario_path(scenario.source)
        own = read_settings(path, [])
        for listed, kind, read in (
            (own.buildings, BUILDINGS, buildings_from),
            (own.sites, SITES, sites_from),
        ):
            if listed.file:
                read(reader := open_list(path.parent, listed, kind), scenario.street_map)
                readers.append(reader)
        if own.buildings.contacts:
            contacts_from(
                reader := open_contacts(path.parent, own.buildings), scenario.buildings, {}
            )
            readers.append(reader)
    readings = [reader.reading() for reader in readers]
    for reading in readings:
        report(Remark(reading.text))
    return list(dict.fromkeys(heading for reading in readings for heading in reading.unused))
