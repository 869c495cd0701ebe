"""A roster in which every crew's duty stands by itself, even if the next crew takes over at
once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.scenario.editing.roster_edits import holds
from dispatchdesk.scenario.opening_hours import Span, format_spans
from dispatchdesk.scenario.roster import Roster, joined
from dispatchdesk.scenario.scenario import Scenario


@dataclass(frozen=True)
class Schedule:
    """The duties and the breaks of each vehicle, in time order. Duties may touch, but not
    overlap."""

    duties: tuple[tuple[Span, ...], ...]
    breaks: tuple[tuple[Span, ...], ...]

    @classmethod
    def of(cls, duties: Iterable[Iterable[Span]], breaks: Iterable[Iterable[Span]] = ()) -> Self:
        ordered = tuple(tuple(sorted(own)) for own in duties)
        return cls(ordered, tuple(tuple(sorted(own)) for own in breaks) or ((),) * len(ordered))

    @cached_property
    def roster(self) -> Roster:
        return Roster(tuple(map(joined, self.duties)), self.breaks)

    @cached_property
    def on_duty(self) -> Floats:
        """Vehicles × 168: the share of each hour of the week for which each vehicle is on duty."""
        shares: Floats = self.roster.parts.T @ self.roster.part_hours
        return shares

    @property
    def hours(self) -> float:
        """The vehicle-hours of a week, which include the breaks."""
        return sum(duty.length_s for own in self.duties for duty in own) / 3600

    @property
    def starts_s(self) -> list[int]:
        """The distinct times of day at which duties begin."""
        return sorted({duty.start_s % int(DAY_S) for own in self.duties for duty in own})

    def fleet_keys(self, scenario: Scenario, homes: Sequence[int] = ()) -> dict[str, Any]:
        """Return the keys of `[fleet]` that give the scenario this schedule and these homes."""
        breaks = [format_spans(own) if own else "" for own in self.breaks]
        return scenario.settings.fleet.cut_to(len(self.duties)) | {
            "hours": [format_spans(own) for own in self.duties],
            "breaks": breaks if any(breaks) else [],
            "homes": [scenario.sites.ids[site] for site in homes],
        }

    def applied_to(self, scenario: Scenario, homes: Sequence[int] = ()) -> Scenario:
        return scenario.with_settings(fleet=self.fleet_keys(scenario, homes))

    def with_duty(self, vehicle: int, old: Span | None, new: Span | None) -> Self:
        """Return a copy with a vehicle's duty `old` removed and the duty `new` added.

        A break keeps its place in proportion. InputError is raised if the new duty does not fit.
        """
        kept = [duty for duty in self.duties[vehicle] if duty != old]
        breaks = [each for each in self.breaks[vehicle] if not (old and holds(old, each.start_s))]
        if new:
            if new.length_s > DAY_S:
                raise InputError("A duty lasts 24 hours at most. Make two duties of it.")
            if any(holds(new, duty.start_s) or holds(duty, new.start_s) for duty in kept):
                raise InputError("The vehicle has another duty then. Shorten or move that first.")
            kept.append(new := Span(new.start_s % int(WEEK_S), new.length_s))
        if old and new:
            for each in set(self.breaks[vehicle]) - set(breaks):
                into_s = (each.start_s - old.start_s) % WEEK_S * new.length_s / old.length_s
                if into_s + each.length_s < new.length_s:
                    start_s = (new.start_s + int(into_s // 900) * 900) % int(WEEK_S)
                    breaks.append(Span(start_s, each.length_s))
        return self.of(
            (*self.duties[:vehicle], kept, *self.duties[vehicle + 1 :]),
            (*self.breaks[:vehicle], breaks, *self.breaks[vehicle + 1 :]),
        )


def present_schedule(scenario: Scenario) -> Schedule:
    return Schedule(scenario.roster.duties, scenario.roster.breaks)


def round_the_clock(scenario: Scenario, vehicles: int) -> Scenario:
    """Return the scenario with so many vehicles, which keep their tags and are always on duty."""
    keys = {"hours": (), "breaks": (), "homes": ()}
    return scenario.with_settings(fleet=scenario.settings.fleet.cut_to(vehicles) | keys)
