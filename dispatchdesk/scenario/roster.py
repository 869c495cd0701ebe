"""The weekly roster: when each vehicle is on duty, and when its crew takes breaks.

Every moment here is in seconds since Monday 0:00 on the local clock, and may lie in a later week.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.scenario.opening_hours import Span, format_spans, parse_spans

ALL_WEEK = Span(0, int(WEEK_S))
_HOURS_S = np.arange(169) * 3600.0


class ChangeKind(IntEnum):
    """At one moment these happen in this order, so that a relief is there before a crew leaves."""

    DUTY_BEGINS = 0
    DUTY_ENDS = 1
    BREAK_BEGINS = 2


class Change(NamedTuple):
    """One thing that the roster makes happen every week."""

    week_s: int
    kind: ChangeKind
    vehicle: int
    length_s: int = 0
    """The length of a break."""


@dataclass(frozen=True)
class Roster:
    """The duties and the breaks of each vehicle in the fleet.

    A vehicle's duties are in time order, and neither touch nor overlap. One that works round the
    clock has the single duty `ALL_WEEK`.
    """

    duties: tuple[tuple[Span, ...], ...]
    breaks: tuple[tuple[Span, ...], ...]

    @classmethod
    def parse(cls, vehicles: int, hours: Sequence[str], breaks: Sequence[str]) -> Self:
        """Read `fleet.hours` and `fleet.breaks`, or raise ValueError.

        A vehicle with no text for its hours works round the clock.
        """
        hours, breaks = ((*texts, *[""] * vehicles)[:vehicles] for texts in (hours, breaks))
        return cls(
            tuple(joined(parse_spans(text)) if text.strip() else (ALL_WEEK,) for text in hours),
            tuple(tuple(s for s in parse_spans(text) if s.length_s < DAY_S) for text in breaks),
        )

    def hours_text(self, vehicle: int) -> str:
        """Return the vehicle's entry for `fleet.hours`."""
        return "" if self.duties[vehicle] == (ALL_WEEK,) else format_spans(self.duties[vehicle])

    @property
    def round_the_clock(self) -> bool:
        """Whether every vehicle is always on duty. Crews may still take breaks."""
        return all(duties == (ALL_WEEK,) for duties in self.duties)

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        """All that happens in a week, in the order in which it happens."""
        changes = []
        for vehicle, duties in enumerate(self.duties):
            for duty in duties if duties != (ALL_WEEK,) else ():
                changes.append(Change(duty.start_s, ChangeKind.DUTY_BEGINS, vehicle))
                changes.append(Change(duty.end_s % int(WEEK_S), ChangeKind.DUTY_ENDS, vehicle))
            for start_s, length_s in self.breaks[vehicle]:
                changes.append(Change(start_s, ChangeKind.BREAK_BEGINS, vehicle, length_s))
        return tuple(sorted(changes))

    def on_duty(self, week_s: float) -> tuple[int, ...]:
        """Return the vehicles that are on duty at this moment, on a break or not."""
        return tuple(np.flatnonzero(self.parts[self.part_at(week_s)]).tolist())

    def duty_s(self, from_s: float, until_s: float) -> Floats:
        """Return how long each vehicle is on duty between two moments. Breaks count as duty."""
        starts_s, part_of, parts = self._stretches
        edges_s = np.append(starts_s, WEEK_S)

        def since_monday_s(at_s: float) -> Floats:
            weeks, rest_s = divmod(at_s, WEEK_S)
            lengths_s: Floats = weeks * np.diff(edges_s) + np.diff(np.minimum(edges_s, rest_s))
            return lengths_s

        total_s: Floats = (since_monday_s(until_s) - since_monday_s(from_s)) @ parts[part_of]
        return total_s

    @property
    def parts(self) -> Bools:
        """Parts × vehicles: who is on duty in each part of the week.

        A part is all the time in which the same vehicles are on duty, such as all weekday nights.
        """
        return self._stretches[2]

    def part_at(self, week_s: float) -> int:
        starts_s, part_of, _ = self._stretches
        return part_of[bisect_right(starts_s, week_s % WEEK_S) - 1]

    @cached_property
    def part_hours(self) -> Floats:
        """Parts × 168: the share of each hour of the week that lies in each part."""
        starts_s, part_of, parts = self._stretches
        shares = np.zeros((len(parts), len(_HOURS_S) - 1))
        for start_s, end_s, part in zip(starts_s, [*starts_s[1:], WEEK_S], part_of, strict=True):
            shares[part] += np.diff(_HOURS_S.clip(start_s, end_s)) / 3600
        return shares

    @cached_property
    def stretches(self) -> tuple[tuple[Span, int], ...]:
        """The week cut at every change of who is on duty, with the part that each piece is in."""
        starts_s, part_of, _ = self._stretches
        ends_s = [*starts_s[1:], int(WEEK_S)]
        pieces = zip(starts_s, ends_s, part_of, strict=True)
        return tuple((Span(start_s, end_s - start_s), part) for start_s, end_s, part in pieces)

    @cached_property
    def _stretches(self) -> tuple[list[int], list[int], Bools]:
        """The start of each stretch with the same vehicles on duty, its part, and the parts."""
        moments = (c.week_s for c in self.changes if c.kind is not ChangeKind.BREAK_BEGINS)
        starts_s = np.array(sorted({0, *moments}))
        on_duty = np.zeros((len(starts_s), len(self.duties)), bool)
        for vehicle, duties in enumerate(self.duties):
            for duty in duties:
                on_duty[:, vehicle] |= (starts_s - duty.start_s) % WEEK_S < duty.length_s
        parts, part_of = np.unique(on_duty, axis=0, return_inverse=True)
        return starts_s.tolist(), part_of.ravel().tolist(), parts


def joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Return the spans in time order, with those that touch or overlap made one."""
    found: list[Span] = []
    for span in sorted(Span(each.start_s % int(WEEK_S), each.length_s) for each in spans):
        if found and span.start_s <= found[-1].end_s:
            last = found[-1]
            found[-1] = Span(last.start_s, max(last.end_s, span.end_s) - last.start_s)
        else:
            found.append(span)
    while len(found) > 1 and found[-1].end_s - WEEK_S >= found[0].start_s:  # from Sunday night
        last, first = found.pop(), found.pop(0)
        found.append(Span(last.start_s, max(last.end_s, first.end_s + int(WEEK_S)) - last.start_s))
    return (ALL_WEEK,) if found and found[-1].length_s >= WEEK_S else tuple(found)
