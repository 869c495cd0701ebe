"""Lays a changed scenario out on the rows of the one that a shift is running on.

A row is never reused or dropped. A building, site or vehicle that has left the files stays as a
retired row, so that its open alarms and its past keep their meaning.
"""

import dataclasses
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.routing.snap import Snapped, Snapper
from dispatchdesk.scenario.places import Buildings, Points
from dispatchdesk.scenario.revisions.differences import Difference, Subject, differences
from dispatchdesk.scenario.revisions.map_change import has_same_roads
from dispatchdesk.scenario.revisions.matching import Rows, match_places, match_vehicles, padded
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import VEHICLE_LIMIT, FleetSettings

P = TypeVar("P", bound=Points)
_NEVER_ON_DUTY = "off"
_SAME_AREA_M = 5000


class OtherAreaError(InputError):
    """The files describe another town, which is no revision of the shift's scenario."""


@dataclass(frozen=True)
class Revision:
    """A revised scenario, and how it differs from the one in force."""

    scenario: Scenario
    differences: tuple[Difference, ...]
    retired: frozenset[int]
    """The vehicles that are no longer in the fleet."""
    homes: tuple[int, ...] = ()
    """Each vehicle's new home, or nothing if the homes stay as they are."""


def revised(
    old: Scenario,
    given: Scenario,
    retired: Collection[int],
    find_homes: Callable[[Scenario], Sequence[int]],
) -> Revision:
    """Return the revision that takes a shift from `old`, with these retired vehicles, to `given`.

    Its travel tables are worked out only if something differs, and its homes only if a site or a
    vehicle does.
    """
    _check_same_area(old, given)
    rows = match_vehicles(old.settings.fleet, given.settings.fleet, retired)
    start = {key: getattr(old.settings.alarms, key) for key in ("start_hour", "start_day")}
    settings = replace(
        given.settings,
        fleet=_fleet(old.settings.fleet, given.settings.fleet, rows),
        alarms=replace(given.settings.alarms, **start),
    )
    site_rows = match_places(old.sites, given.sites)
    same_roads = has_same_roads(old.street_map, given.street_map)
    draft = dataclasses.replace(
        given,
        settings=settings,
        street_map=old.street_map if same_roads else given.street_map,
        buildings=_buildings(old.buildings, given.buildings),
        sites=_merged(old.sites, given.sites, site_rows),
        clock_changes=old.clock_changes,
    )
    gone = frozenset(index for index, row in enumerate(rows) if row is None)
    found = tuple(differences(old, draft, retired, gone))
    homes: tuple[int, ...] = ()
    if any(each.subject in (Subject.SITE, Subject.VEHICLE) for each in found):
        own = find_homes(given)
        homes = tuple(site_rows.index(own[row or 0]) for row in rows)
    return Revision(_located(draft, old) if found else old, found, gone, homes)


def with_customer(
    old: Scenario, retired: frozenset[int], account: str, name: str, lat_lon: Sequence[float]
) -> Revision:
    """Return the revision that adds one building, which no file lists yet."""
    was, row = old.buildings, len(old.buildings)
    weight = np.median(was.weight[was.weight > 0])
    one = Buildings.one(f"account {account}", name, lat_lon, weight, account=account)
    new = with_buildings(
        old, dataclasses.replace(was.followed_by(one), unlisted=[*was.unlisted, row])
    )
    return Revision(new, tuple(differences(old, new, retired, retired)), retired)


def with_buildings(old: Scenario, buildings: Buildings) -> Scenario:
    """Return the scenario with a list that begins with its own buildings, and tables to match."""
    return _located(dataclasses.replace(old, buildings=buildings), old)


def _check_same_area(old: Scenario, given: Scenario) -> None:
    was, now = old.building_xy, old.street_map.plane.to_xy(*given.buildings.lat_lon.T)
    gaps_m = np.maximum(now.min(axis=0) - was.max(axis=0), was.min(axis=0) - now.max(axis=0))
    if not (gaps_m <= _SAME_AREA_M).all():
        raise OtherAreaError("The buildings are in another area than those of the shift.")


def _buildings(old: Buildings, new: Buildings) -> Buildings:
    """Merge two lists of buildings. One that was added on the desk stays until a file has it."""
    merged = _merged(old, new, match_places(old, new))
    unlisted = sorted(set(old.unlisted) & set(merged.retired))
    retired, weight = sorted(set(merged.retired) - set(unlisted)), merged.weight.copy()
    weight[retired] = 0
    return dataclasses.replace(merged, weight=weight, retired=retired, unlisted=unlisted)


def _merged(old: P, new: P, rows: Rows) -> P:
    """Return the new places in the order of `rows`. An old one that has none there is retired."""
    picks = [kept if row is None else len(old) + row for kept, row in enumerate(rows)]
    columns = old.followed_by(new).at(picks).columns()
    retired, taken = [kept for kept, row in enumerate(rows) if row is None], set(new.ids)
    for kept in retired:  # ids that number the rows are used again
        if columns["ids"][kept] in taken:
            columns["ids"][kept] += f" (row {kept + 1})"
    return type(old)(**columns, retired=retired)


def _fleet(old: FleetSettings, new: FleetSettings, rows: Rows) -> FleetSettings:
    if rows == list(range(new.vehicles)):
        return new
    if len(rows) > VEHICLE_LIMIT:
        raise InputError(f"With those that have left, there are over {VEHICLE_LIMIT} vehicles.")

    def entries(texts: Sequence[str], if_retired: Sequence[str]) -> tuple[str, ...]:
        own = padded(texts, new.vehicles)
        return tuple(if_retired[n] if row is None else own[row] for n, row in enumerate(rows))

    return replace(
        new,
        vehicles=len(rows),
        names=entries(new.names, padded(old.names, old.vehicles)),
        hours=entries(new.hours, [_NEVER_ON_DUTY] * old.vehicles),
        breaks=entries(new.breaks, [""] * old.vehicles),
        homes=new.homes and entries(new.homes, new.homes[:1] * old.vehicles),
        tags=tuple(() if row is None else new.tags_of(row) for row in rows),
    )


def _located(draft: Scenario, old: Scenario) -> Scenario:
    """Snap a revision's places and work out its tables. No road leads to a retired site."""
    snapper = Snapper(draft.street_map.network)
    buildings, sites = snapper.snap(draft.building_xy), snapper.snap(draft.site_xy)
    cut_off = sites.is_cut_off()
    cut_off[draft.sites.retired] = True
    sites = Snapped(sites.segment, sites.fraction, sites.distance_m, cut_off)
    draft = dataclasses.replace(draft, building_places=buildings, site_places=sites)
    return draft.with_closed((), earlier=old)
