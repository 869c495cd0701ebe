"""Finds the hours of the week in which nobody, or nobody with a needed tag, is on duty."""

from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Bools
from dispatchdesk.base.formats import some
from dispatchdesk.base.units import WEEK_S
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.opening_hours import Span, format_spans
from dispatchdesk.scenario.roster import ALL_WEEK, Roster, joined
from dispatchdesk.scenario.suitability import Suitability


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
