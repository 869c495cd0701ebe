"""Lists a vehicle's duties as its crew reads them, each with its posts and its breaks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.scenario.opening_hours import Span
from dispatchdesk.scenario.roster import Roster

_DAY_S, _WEEK_S = int(DAY_S), int(WEEK_S)


@dataclass(frozen=True)
class Stay:
    """The part of a duty in which a vehicle waits at one site."""

    span: Span
    site: int


@dataclass(frozen=True)
class Duty:
    """A duty that is the same on each of its days.

    Its spans count from midnight of the day on which it begins, and may run into the next day.
    """

    days: tuple[int, ...]
    """The days on which it begins, with Monday as 0."""
    span: Span
    stays: tuple[Stay, ...]
    breaks: tuple[Span, ...]


def duties_of(roster: Roster, vehicle: int, sites: Sequence[int]) -> list[Duty]:
    """Return the vehicle's duties in time order. `sites` has its post in each part of the week.

    A duty of more than 24 hours is listed day by day.
    """
    days_of: dict[Duty, list[int]] = {}
    pieces = (piece for duty in roster.duties[vehicle] for piece in _by_day(duty))
    for start_s, length_s in sorted(Span(s % _WEEK_S, length_s) for s, length_s in pieces):
        day, clock_s = divmod(start_s, _DAY_S)
        breaks = (
            Span(clock_s + after_s, each.length_s)
            for each in roster.breaks[vehicle]
            if (after_s := (each.start_s - start_s) % _WEEK_S) < length_s
        )
        span = Span(clock_s, length_s)
        duty = Duty((), span, tuple(_stays(roster, sites, day, span)), tuple(sorted(breaks)))
        days_of.setdefault(duty, []).append(day)
    return [replace(duty, days=tuple(days)) for duty, days in days_of.items()]


def _by_day(duty: Span) -> list[Span]:
    if duty.length_s <= _DAY_S:
        return [duty]
    midnights_s = range((duty.start_s // _DAY_S + 1) * _DAY_S, duty.end_s, _DAY_S)
    return [Span(a, b - a) for a, b in pairwise((duty.start_s, *midnights_s, duty.end_s))]


def _stays(roster: Roster, sites: Sequence[int], day: int, duty: Span) -> Iterator[Stay]:
    midnight_s = day * _DAY_S
    changes_s = ((stretch.start_s - midnight_s) % _WEEK_S for stretch, _ in roster.stretches)
    edges_s = sorted({duty.start_s, *(s for s in changes_s if duty.start_s < s < duty.end_s)})
    by_site = groupby(edges_s, lambda at_s: sites[roster.part_at(midnight_s + at_s)])
    starts = [(next(own_s), site) for site, own_s in by_site]
    for (start_s, site), (end_s, _) in pairwise([*starts, (duty.end_s, 0)]):
        yield Stay(Span(start_s, end_s - start_s), site)
