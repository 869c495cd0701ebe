"""Patterns of duties, and how they are given to vehicles and get their breaks."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.roads.driving.timing import WEEK_HOURS
from dispatchdesk.scenario.opening_hours import Span
from dispatchdesk.staffing.late_table import LateTable
from dispatchdesk.staffing.rules import BREAK_FROM_H
from dispatchdesk.staffing.schedule import Schedule

EVERY_DAY, WEEKDAYS = tuple(range(7)), tuple(range(5))
_SLOT_S, _SLOTS_AN_HOUR = 900, 4
_BREAK_WINDOW_H = 3
"""A break lies within this many hours around the middle of its duty."""


class Pattern(NamedTuple):
    """A duty that is worked at the same time on each of some days. Monday is 0."""

    days: tuple[int, ...]
    start_h: int
    length_h: int

    @property
    def spans(self) -> list[Span]:
        return [Span(3600 * (24 * day + self.start_h), 3600 * self.length_h) for day in self.days]

    @property
    def hours(self) -> list[int]:
        """The hours of the week that it covers."""
        first = (24 * day + self.start_h for day in self.days)
        return [(hour + into) % WEEK_HOURS for hour, into in product(first, range(self.length_h))]

    def available(self, break_s: int) -> Floats:
        """Return the share of each hour that its crews work, with breaks spread over their time."""
        own = np.ones(self.length_h)
        if self.length_h >= BREAK_FROM_H:
            first = (self.length_h - _BREAK_WINDOW_H + 1) // 2
            own[first : first + _BREAK_WINDOW_H] -= break_s / 3600 / _BREAK_WINDOW_H
        return np.bincount(self.hours, np.tile(own, len(self.days)), WEEK_HOURS)


def assign(patterns: Sequence[Pattern], vehicles: int) -> list[list[Span]] | None:
    """Share out the patterns' duties among vehicles, or return None if they do not fit.

    A pattern stays on one vehicle if possible. Otherwise the duties are given out one by one, in
    the order of time from some hour. That cannot fail if no duty runs through that hour's start.
    """
    single = [each._replace(days=(day,)) for each in patterns for day in each.days]
    starts = sorted({each.hours[0] for each in single})
    orders = (
        sorted(patterns, key=lambda p: (-len(p.days), p.days, p.start_h, -p.length_h)),
        sorted(patterns, key=lambda p: (-len(p.days), p.days, -p.length_h, p.start_h)),
        *(sorted(single, key=partial(_begins_after, hour)) for hour in starts),
    )
    return next(filter(None, (_first_fit(order, vehicles) for order in orders)), None)


def _begins_after(hour: int, duty: Pattern) -> int:
    """Return how long after this hour a duty begins. It is negative if the duty runs through it."""
    return (duty.hours[-1] - hour) % WEEK_HOURS + 1 - duty.length_h


def _first_fit(patterns: Sequence[Pattern], vehicles: int) -> list[list[Span]] | None:
    """Prefer a vehicle that is relieved just then, and next one that has this duty on other
    days."""
    taken = np.zeros((vehicles, WEEK_HOURS), bool)
    given: list[list[Pattern]] = [[] for _ in range(vehicles)]
    for pattern in patterns:
        hours = pattern.hours
        if not len(free := np.flatnonzero(~taken[:, hours].any(axis=1))):
            return None
        touching = taken[free][:, [hours[0] - 1, (hours[-1] + 1) % WEEK_HOURS]].sum(axis=1)
        usual = [any(each[1:] == pattern[1:] for each in given[vehicle]) for vehicle in free]
        vehicle = free[np.argmax(2 * touching + usual)]
        taken[vehicle, hours] = True
        given[vehicle].append(pattern)
    return [[span for pattern in own for span in pattern.spans] for own in given]


def with_breaks(duties: Sequence[Sequence[Span]], break_s: int, table: LateTable) -> Schedule:
    """Return the schedule in which each long duty has a break where it costs the least lateness.

    A vehicle's duties with the same times have their break at the same time.
    """
    schedule, slots = Schedule.of(duties), WEEK_HOURS * _SLOTS_AN_HOUR
    if not break_s:
        return schedule
    on_duty = schedule.on_duty.sum(axis=0).round().astype(int).repeat(_SLOTS_AN_HOUR)
    resting, length = np.zeros(slots, int), -(-break_s // _SLOT_S)
    loss = -np.diff(table.late) * table.alarms[:, None] + 1e-9
    breaks: list[list[Span]] = [[] for _ in duties]
    for own, rests in zip(duties, breaks, strict=True):
        alike: dict[tuple[float, int], list[int]] = defaultdict(list)
        for duty in own:
            if duty.length_s >= 3600 * BREAK_FROM_H:
                alike[duty.start_s % DAY_S, duty.length_s].append(duty.start_s // _SLOT_S)
        for (_, length_s), firsts in alike.items():
            earliest = (length_s - 3600 * _BREAK_WINDOW_H) // 2 // _SLOT_S
            offsets = earliest + np.arange(_BREAK_WINDOW_H * _SLOTS_AN_HOUR - length + 1)
            taken = (offsets[:, None, None] + np.c_[firsts] + np.arange(length)) % slots
            left = np.maximum(on_duty - resting - 1, 0)[taken]
            costs = loss[taken // _SLOTS_AN_HOUR, left] * (1 + resting[taken])
            best = taken[costs.sum(axis=(1, 2)).argmin()]
            resting[best] += 1
            rests += [Span(slot * _SLOT_S % int(WEEK_S), break_s) for slot in best[:, 0].tolist()]
    return Schedule.of(duties, breaks)


def available(schedule: Schedule) -> Floats:
    """Return vehicles × 168: the share of each hour that each vehicle is on duty and not
    resting."""
    shares = schedule.on_duty.copy()
    for vehicle, breaks in enumerate(schedule.breaks):
        for each in breaks:
            minutes = np.arange(each.start_s, each.end_s, 60) // 3600 % WEEK_HOURS
            shares[vehicle] -= np.bincount(minutes, minlength=WEEK_HOURS) / 60
    return np.maximum(shares, 0)
