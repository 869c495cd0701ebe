"""Works out from a history how long each alarm had no suitable vehicle to send."""

from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.units import WEEK_S
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.roster import ALL_WEEK, Roster
from dispatchdesk.scenario.scenario import Scenario

PROMPT_S = 45
"""A vehicle that is sent this soon after it has cleared was waited for, whoever else seems free."""
_THREATENS_LIFE = np.array([kind.threatens_life for kind in AlarmType])


class Jobs(NamedTuple):
    """The alarms of a history in time order. Times are Unix times, or NaN."""

    raised_s: Floats
    clock_s: Floats
    sent_s: Floats
    arrived_s: Floats
    cleared_s: Floats
    building: Ints
    kind: Ints
    vehicle: Ints
    """The index in the fleet, a higher number for any other name, or -1 for none."""


def previous_jobs(jobs: Jobs) -> Ints:
    """Return the row of the last alarm that each alarm's vehicle reached before it, or -1."""
    previous = np.full(len(jobs.vehicle), -1)
    for rows in rows_by_vehicle(jobs).values():
        places = jobs.arrived_s[rows].searchsorted(jobs.arrived_s[rows]) - 1
        previous[rows] = np.where(places < 0, -1, rows[places])
    return previous


def waits_s(scenario: Scenario, jobs: Jobs, previous: Ints) -> Floats:
    """Return for how long after each alarm no suitable vehicle was free, or NaN if unknown."""
    if np.isnan(jobs.cleared_s).all():
        return np.full(len(previous), np.nan)
    free_s = _free_by_count_s(scenario, jobs) if (jobs.vehicle < 0).any() else jobs.raised_s
    free_s = np.where(jobs.vehicle < 0, free_s, _free_by_name_s(scenario, jobs, previous))
    waited_s: Floats = np.minimum(free_s, np.fmin(jobs.sent_s, jobs.arrived_s)) - jobs.raised_s
    return waited_s.clip(0)


def rows_by_vehicle(jobs: Jobs) -> dict[int, Ints]:
    """Return the rows of each vehicle's alarms, in order of arrival."""
    named = np.flatnonzero((jobs.vehicle >= 0) & np.isfinite(jobs.arrived_s))
    order = named[np.lexsort((jobs.arrived_s[named], jobs.vehicle[named]))]
    vehicles, firsts = np.unique(jobs.vehicle[order], return_index=True)
    return dict(zip(vehicles.tolist(), np.split(order, firsts[1:]), strict=False))


def _free_by_name_s(scenario: Scenario, jobs: Jobs, previous: Ints) -> Floats:
    """Return since when the vehicle that went, or another that could have gone, had been free.

    Only vehicles that the history names count, since a scenario may have more than really worked.
    """
    free_s: Floats = np.where(previous < 0, -np.inf, jobs.cleared_s[previous])
    own_rows = {v: rows for v, rows in rows_by_vehicle(jobs).items() if v < scenario.vehicles}
    for vehicle, rows in own_rows.items():
        on_duty_s = _available_for_s(scenario.roster, vehicle, _clock_at_sending_s(jobs, rows))
        free_s[rows] = np.where(
            on_duty_s >= 0, np.maximum(free_s[rows], jobs.sent_s[rows] - on_duty_s), free_s[rows]
        )
    doubtful = np.flatnonzero((free_s > jobs.raised_s) & (jobs.sent_s > free_s + PROMPT_S))
    sent_s, clock_s = jobs.sent_s[doubtful], _clock_at_sending_s(jobs, doubtful)
    suitability, kind = scenario.suitability, jobs.kind[doubtful]
    need = suitability.need_of[kind, jobs.building[doubtful]]
    for vehicle, rows in own_rows.items():
        begun_s = np.maximum.accumulate(np.fmin(jobs.sent_s[rows], jobs.arrived_s[rows]))
        last = begun_s.searchsorted(sent_s, "right") - 1
        since_s = np.where(last < 0, -np.inf, jobs.cleared_s[rows[last]])
        on_duty_s = _available_for_s(scenario.roster, vehicle, clock_s)
        could_go: Bools = (on_duty_s >= 0) & (since_s <= sent_s)
        could_go &= suitability.suits[need, vehicle] | _THREATENS_LIFE[kind]
        since_s = np.where(could_go, np.maximum(since_s, sent_s - on_duty_s), np.inf)
        free_s[doubtful] = np.minimum(free_s[doubtful], since_s)
    return free_s


def _clock_at_sending_s(jobs: Jobs, rows: Ints) -> Floats:
    clock_s: Floats = jobs.clock_s[rows] + jobs.sent_s[rows] - jobs.raised_s[rows]
    return clock_s


def _available_for_s(roster: Roster, vehicle: int, clock_s: Floats) -> Floats:
    """Return for how long the vehicle has been on duty and back from its breaks; -1 if it is
    not."""
    found_s = np.full(len(clock_s), -1.0)
    for duty in roster.duties[vehicle]:
        into_s = (clock_s - duty.start_s) % WEEK_S
        found_s = np.where(into_s < duty.length_s, np.inf if duty == ALL_WEEK else into_s, found_s)
    for start_s, length_s in roster.breaks[vehicle]:
        found_s = np.minimum(found_s, ((clock_s - start_s) % WEEK_S - length_s).clip(-1))
    return found_s


def _free_by_count_s(scenario: Scenario, jobs: Jobs) -> Floats:
    """Return when a vehicle came free for each alarm, if all take their turns in one queue.

    The fleet is those on duty, but no more than the history ever shows at work at once. Without
    names, nothing can be said about an alarm that only some vehicles may take.
    """
    ends_s = np.fmax(np.fmax(jobs.cleared_s, jobs.arrived_s), jobs.raised_s)
    starts_s = np.sort(np.fmin(np.fmin(jobs.sent_s, jobs.arrived_s), ends_s))
    ends_s.sort()
    before = np.arange(len(ends_s))
    at_once = before + 1 - ends_s.searchsorted(starts_s, "right")
    roster = scenario.roster
    stretch_starts_s, parts = np.array([(s.start_s, part) for s, part in roster.stretches]).T
    part = parts[stretch_starts_s.searchsorted(jobs.clock_s % WEEK_S, "right") - 1]
    fleet = roster.parts.sum(axis=1)[part].clip(1, max(at_once.max(), 1))
    free_s = np.where(before >= fleet, ends_s[(before - fleet).clip(0)], -np.inf)
    suitability = scenario.suitability
    for_anyone = np.asarray(suitability.suits.all(axis=1))[
        suitability.need_of[jobs.kind, jobs.building]
    ]
    return np.where(for_anyone | _THREATENS_LIFE[jobs.kind], free_s, np.nan)
