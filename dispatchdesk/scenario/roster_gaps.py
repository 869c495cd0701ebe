"""Finds a roster's faults: hours with nobody on duty or without a needed tag, and bad breaks."""

from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Bools
from dispatchdesk.base.formats import some
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.opening_hours import Span, format_spans, format_times, parse_spans
from dispatchdesk.scenario.roster import ALL_WEEK, Roster, joined
from dispatchdesk.scenario.settings import FleetSettings
from dispatchdesk.scenario.suitability import Suitability

_MOST_GAPS = 6


class RosterGap(NamedTuple):
    """The times at which no vehicle with all of `tags` is on duty.

    With no tags, they are the times at which nobody is on duty at all.
    """

    tags: tuple[str, ...]
    spans: tuple[Span, ...]
    vehicles: int
    """The number of vehicles in the fleet that have the tags."""

    @property
    def hours(self) -> float:
        return sum(span.length_s for span in self.spans) / 3600

    @property
    def statement(self) -> str:
        """A sentence that says who is missing, and when."""
        tags = f"the tag{'s' * (len(self.tags) > 1)} " + " and ".join(f"“{t}”" for t in self.tags)
        if not self.vehicles:
            return f"No vehicle has {tags}, which some alarms need."
        who = f"No vehicle with {tags}" if self.tags else "Nobody"
        if self.spans == (ALL_WEEK,):
            return f"{who} is ever on duty."
        when = some(format_spans(self.spans).split("; "), 3)
        return f"{who} is on duty for {self.hours:g} h a week: {when}."


def vehicle_hours(roster: Roster) -> float:
    """Return the hours on duty in a week, summed over the vehicles. Breaks count as duty."""
    return float(roster.duty_s(0, WEEK_S).sum() / 3600)


def roster_gaps(roster: Roster, suitability: Suitability) -> list[RosterGap]:
    """Return the gap in which nobody is on duty, if there is one, and then those of needed tags.

    A time is reported once, for the fewest tags that are missing then.
    """
    needs, first = np.unique(suitability.need_of, return_index=True)
    vehicles_of: dict[tuple[str, ...], Bools] = {(): np.ones(len(roster.duties), bool)}
    for need, place in zip(needs.tolist(), first.tolist(), strict=True):
        kind, building = divmod(place, suitability.need_of.shape[1])
        tags = tuple(suitability.needed(building, list(AlarmType)[kind]))
        vehicles_of[tags] = suitability.suits[need]
    lacking: dict[tuple[str, ...], Bools] = {
        tags: ~(roster.parts @ own) for tags, own in vehicles_of.items()
    }
    gaps = []
    for tags in sorted(lacking, key=len):
        parts = lacking[tags]
        for fewer in {(), *((tag,) for tag in tags)} & lacking.keys() - {tags}:
            parts = parts & ~lacking[fewer]
        if parts.any():
            spans = joined(span for span, part in roster.stretches if parts[part])
            gaps.append(RosterGap(tags, spans, int(vehicles_of[tags].sum())))
    return gaps


def roster_warnings(fleet: FleetSettings, suitability: Suitability) -> list[str]:
    """Return warnings of the roster's gaps, and of breaks that cannot be what was meant."""
    gaps = roster_gaps(Roster.parse(fleet.vehicles, fleet.hours, fleet.breaks), suitability)
    # A tag that no vehicle has has its own warning, from `Suitability`.
    gaps = [gap for gap in gaps if gap.vehicles or len(gap.tags) > 1]
    warnings = [
        f"{gap.statement} The nearest vehicle goes instead. Change fleet.hours or fleet.tags."
        if gap.tags
        else f"{gap.statement} Alarms then wait for the next duty. Change fleet.hours."
        for gap in gaps[:_MOST_GAPS]
    ]
    if more := [" and ".join(gap.tags) for gap in gaps[_MOST_GAPS:]]:
        warnings.append(f"More needed tags are not always on duty: {some(more)}.")
    return warnings + break_warnings(fleet)


def break_warnings(fleet: FleetSettings) -> list[str]:
    """Return warnings of breaks that last a day, fill a duty, or never begin in a duty.

    They are no errors, because files of release 1.1 may hold them. A daily break that misses the
    duties of only some days is usual, and gets no warning.
    """
    roster = Roster.parse(fleet.vehicles, fleet.hours, fleet.breaks)
    found: dict[str, list[str]] = {}
    for vehicle, (duties, text) in enumerate(zip(roster.duties, fleet.breaks, strict=False)):
        by_times: dict[str, list[Span]] = {}
        for rest in parse_spans(text):
            by_times.setdefault(format_times(rest), []).append(rest)
        for times, rests in by_times.items():
            if trouble := _break_trouble(rests, duties):
                found.setdefault(trouble, []).append(f"V{vehicle + 1} {times}")
    return [trouble.format(some(names, 3)) for trouble, names in found.items()]


def _break_trouble(rests: list[Span], duties: tuple[Span, ...]) -> str:
    """Return what is wrong with one break on all its days, with `{}` for its name, or ""."""
    length_s = rests[0].length_s
    if length_s >= DAY_S:
        return (
            "A break of 24 hours is ignored: {}. Shorten it in fleet.breaks, or give the day off "
            "in fleet.hours."
        )
    held = [d for d in duties for rest in rests if (rest.start_s - d.start_s) % WEEK_S < d.length_s]
    if duties and not held:
        return "A break that begins outside every duty is ignored: {}. Move it in fleet.breaks."
    if any(duty.length_s <= length_s for duty in held):
        return "A break is as long as its duty, or longer: {}. Shorten it in fleet.breaks."
    return ""
