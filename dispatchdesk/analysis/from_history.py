"""Splits the responses of an imported alarm history into their parts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dispatchdesk.analysis import availability
from dispatchdesk.analysis.availability import Jobs
from dispatchdesk.analysis.posts import find_posts
from dispatchdesk.analysis.responses import Responses, best_drives_s, blank_rows, usual_drives_s
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.dispatch.model.lateness import is_late
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.scenario.alarm_types import TYPE_INDEX, AlarmType
from dispatchdesk.scenario.history.local_time import local_s
from dispatchdesk.scenario.history.read import AlarmHistory
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report

LONGEST_RESPONSE_S = 12 * 3600
NO_ARRIVALS = (
    "no column says when a vehicle arrived. "
    "Name one with --column arrived=HEADING, or export the history with that time."
)
_SHORTEST_DRIVE_S = 10
"""A crew that reports setting off this soon before it arrives had forgotten to report it."""
_AT_A_SITE_M = 150
_SAMPLED = 2000


class Parts(NamedTuple):
    """The parts and the origin of each response in a history. An unknown value is NaN."""

    jobs: Jobs
    response_s: Floats
    """NaN too if it is 0, negative or longer than `LONGEST_RESPONSE_S`."""
    handling_s: Floats
    wait_s: Floats
    turnout_s: Floats
    drive_s: Floats
    from_xy: Floats
    """Where the vehicle set out: as recorded, or else its post, or on its way back there."""
    site: Ints
    """The site at which it was parked, or -1."""
    way_back: Floats
    """How many times the vehicle could have driven back from its last alarm. Below 1, `from_xy` is
    a guess. It is infinite if no way back is known, or the position is recorded.
    """


def split_responses(history: AlarmHistory, scenario: Scenario) -> Parts:
    raised_s, arrived_s = history.moments_s, history.arrived_s
    usable = (arrived_s > raised_s) & (arrived_s <= raised_s + LONGEST_RESPONSE_S)
    arrived_s = np.where(usable, arrived_s, np.nan)

    def between(at_s: Floats, from_s: Floats, until_s: Floats) -> Floats:
        return np.where((at_s >= from_s) & (at_s <= until_s), at_s, np.nan)

    sent_s = between(history.dispatched_s, raised_s, arrived_s)
    set_off_s = between(history.set_off_s, np.fmax(sent_s, raised_s), arrived_s - _SHORTEST_DRIVE_S)
    jobs = Jobs(
        *(raised_s, local_s(raised_s, scenario.settings.timezone), sent_s, arrived_s),
        between(history.cleared_s, arrived_s, arrived_s + 86_400),
        history.buildings,
        np.array([TYPE_INDEX[kind] for kind in history.types], int),
        _vehicle_numbers(scenario, history.vehicles),
    )
    previous = availability.previous_jobs(jobs)
    wait_s = availability.waits_s(scenario, jobs, previous)
    wait_s[sent_s == raised_s] = 0
    times_s = (arrived_s - raised_s, sent_s - raised_s - wait_s, wait_s, set_off_s - sent_s)
    driven_s = arrived_s - np.where(
        np.isnan(set_off_s), sent_s + scenario.timing.turnout_s, set_off_s
    )
    posts = find_posts(scenario, jobs, previous, driven_s)
    origins = _origins(scenario, history, jobs, previous, posts[jobs.vehicle])
    return Parts(jobs, *times_s, arrived_s - set_off_s, *origins)


def responses_of_history(history: AlarmHistory, scenario: Scenario, source: str) -> Responses:
    """Return the history's alarms, each with the limit that holds today."""
    report(f"Splitting {len(history.moments_s):,} responses into their parts")
    parts, found = split_responses(history, scenario), Responses.at(scenario, source)
    jobs, classes = parts.jobs, scenario.alarm_classes
    if not (recorded := np.isfinite(parts.response_s)).any():
        raise InputError(f"{source}: {NO_ARRIVALS}")
    rows, priority = blank_rows(len(recorded)), classes.priority[jobs.kind, jobs.building]
    rows["clock_s"], rows["building"], rows["reached"] = jobs.clock_s, jobs.building, recorded
    rows["limit_s"] = limit_s = classes.limit_s[jobs.kind, jobs.building]
    rows["elapsed_s"], rows["late"] = parts.response_s, is_late(parts.response_s, limit_s)
    for name in ("handling_s", "wait_s", "turnout_s", "drive_s"):
        rows[name] = getattr(parts, name)
    rows["sent_s"] = jobs.sent_s - jobs.raised_s
    rows["best_s"] = best_drives_s(scenario, jobs.building, jobs.clock_s, priority)
    rows["expected_s"] = usual_drives_s(scenario, _roads_s(scenario, parts), jobs.clock_s, priority)
    rows["type"] = found.codes(kind.value for kind in AlarmType)[jobs.kind]
    rows["vehicle"], rows["operator"] = map(found.codes, (history.vehicles, history.operators))
    rows["resolution"] = found.codes(history.resolutions)
    found.rows = rows
    found.notes = [
        *_notes(parts, bool(np.isfinite(history.from_lat_lon).any())),
        *history.warnings,
    ]
    return found


def _vehicle_numbers(scenario: Scenario, written: Sequence[str]) -> Ints:
    def key(name: str) -> str:
        return "".join(name.casefold().split())

    known = {key(vehicle_name(n)): n for n in range(scenario.vehicles)}
    known |= {key(name): n for n, name in enumerate(scenario.settings.fleet.names)} | {"": -1}
    numbers = {
        name: known.setdefault(key(name), scenario.vehicles + len(known)) for name in set(written)
    }
    return np.array([numbers[name] for name in written], int)


def _origins(
    scenario: Scenario, history: AlarmHistory, jobs: Jobs, previous: Ints, site: Ints
) -> tuple[Floats, Ints, Floats]:
    """Return the last three fields of `Parts`. `site` is the post of each alarm's vehicle."""
    xy = np.where(site[:, None] < 0, np.nan, scenario.site_xy[site])
    left, gone_s = jobs.building[previous], jobs.sent_s - jobs.cleared_s[previous]
    way_back_s = scenario.timing.drive_s(scenario.tables.to_building_s[site, left], None)
    with np.errstate(all="ignore"):
        way_back = np.nan_to_num(gone_s.clip(0) / way_back_s, nan=np.inf, posinf=np.inf)
    way_back[(previous < 0) | (site < 0)] = np.inf
    xy += (1 - way_back).clip(0)[:, None] * (scenario.building_xy[left] - xy)
    if (given := np.isfinite(history.from_lat_lon[:, 0])).any():
        from scipy.spatial import KDTree  # the window's process does without SciPy

        xy[given] = scenario.street_map.plane.to_xy(*history.from_lat_lon[given].T)
        apart_m, nearest = KDTree(scenario.site_xy).query(xy[given])
        site[given], way_back[given] = np.where(apart_m < _AT_A_SITE_M, nearest, -1), np.inf
    return xy, np.where(way_back < 1, -1, site), way_back


def _roads_s(scenario: Scenario, parts: Parts) -> Floats:
    """Return the road time of each drive. Away from a site it follows from the straight line."""
    table_s, building = scenario.tables.to_building_s, parts.jobs.building
    sites, some = np.random.default_rng(0).integers(table_s.shape, size=(_SAMPLED, 2)).T
    apart_m = np.hypot(*(scenario.site_xy[sites] - scenario.building_xy[some]).T)
    paces = table_s[sites, some] / apart_m.clip(1)
    s_per_m = np.median(paces[np.isfinite(paces)]) if np.isfinite(paces).any() else np.nan
    straight_s = s_per_m * np.hypot(*(parts.from_xy - scenario.building_xy[building]).T)
    road_s: Floats = np.where(parts.site < 0, straight_s, table_s[parts.site, building])
    return np.where(np.isfinite(road_s), road_s, np.nan)


def _notes(parts: Parts, has_positions: bool) -> list[str]:
    """Say what the history lacks, and what follows from that."""
    jobs, notes = parts.jobs, []
    if unrecorded := int(np.isnan(parts.response_s).sum()):
        notes.append(
            f"{count(unrecorded, 'alarm')} had no arrival recorded, or a response of 0 s or "
            "over 12 hours. They are neither late nor on time."
        )
    lacking = {
        "times of dispatch, slow handling cannot be told from the later parts": jobs.sent_s,
        "times of setting off, a slow turnout cannot be told from a slow drive": parts.drive_s,
        "times of clearing, a wait for a vehicle cannot be told from slow handling": jobs.cleared_s,
        "the vehicles' positions, or their names and fixed posts, a badly placed "
        "vehicle cannot be told from a slow drive": parts.from_xy,
    }
    notes += (f"Without {what}." for what, values in lacking.items() if np.isnan(values).all())
    if np.isfinite(parts.from_xy).any() and not has_positions:
        notes.append(
            "Vehicles are taken to have set out from their posts: their homes in the scenario, or "
            "sites that their drives fit clearly better."
        )
    return [*notes, "Each alarm is judged by the limit that its building has today."]
