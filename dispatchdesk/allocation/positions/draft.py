"""Holds a placement that a planner edits by hand, with undo and redo."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from dispatchdesk.allocation.problem import Placement, Problem

T = TypeVar("T")


@dataclass(frozen=True)
class Draft:
    """An immutable placement under edit, with the model and the constraints chosen for it."""

    model: str
    limit_min: float | None
    """One arrival limit for all buildings, or None to leave each building its own."""
    sites: tuple[int, ...]
    """The site of each vehicle."""
    pinned: frozenset[int] = frozenset()
    busy: frozenset[int] = frozenset()
    """The vehicles that are marked as busy, and so cover nothing."""
    forbidden: frozenset[int] = frozenset()
    """The sites at which no vehicle may be placed."""
    hour: int | None = None
    """The hour of the week for which `spare` and `off_duty` hold, if either is set."""
    spare: frozenset[int] = frozenset()
    """The vehicles that are on duty but that the model does not need. They cover nothing."""
    off_duty: frozenset[int] | None = None
    """The vehicles that were off duty on the desk, or None if the roster decides."""

    @property
    def available(self) -> dict[int, int]:
        """The site of each vehicle that is not busy, by the vehicle's index."""
        return {
            vehicle: site for vehicle, site in enumerate(self.sites) if vehicle not in self.busy
        }

    @property
    def unconstrained(self) -> "Draft":
        """The draft without pins or forbidden sites. Its optimum is the draft's yardstick."""
        return replace(self, pinned=frozenset(), forbidden=frozenset())

    @property
    def for_any_hour(self) -> "Draft":
        """The draft without the marks of one hour: spare, and busy or off duty on the desk."""
        busy = self.busy if self.off_duty is None else frozenset()
        return replace(self, busy=busy, hour=None, spare=frozenset(), off_duty=None)

    def idle(self, off_duty: frozenset[int]) -> list[int]:
        """Return the vehicles that are neither busy nor off duty, which a model may place."""
        return [vehicle for vehicle in self.available if vehicle not in off_duty]

    def working(self, off_duty: frozenset[int]) -> dict[int, int]:
        """Return the site of each vehicle that is not busy, off duty or spare."""
        return {v: self.sites[v] for v in self.idle(off_duty) if v not in self.spare}

    def moved(self, vehicle: int, site: int) -> "Draft":
        sites = (*self.sites[:vehicle], site, *self.sites[vehicle + 1 :])
        spare = self.spare - {vehicle}
        return replace(self, sites=sites, forbidden=self.forbidden - {site}, spare=spare)

    def resized(self, vehicles: int) -> "Draft":
        """Return the draft for another fleet size. Added vehicles start at the last site."""
        sites = (self.sites + (self.sites[-1],) * vehicles)[:vehicles]
        kept = frozenset(range(vehicles))
        return replace(
            self,
            sites=sites,
            pinned=self.pinned & kept,
            busy=self.busy & kept,
            spare=self.spare & kept,
            off_duty=self.off_duty and self.off_duty & kept,
        )

    def to_solve(self, problem: Problem, off_duty: frozenset[int] = frozenset()) -> Problem:
        """Narrow the whole fleet's problem to the idle vehicles, with the pinned ones first."""
        order = self._pinned_first(off_duty)
        pinned = tuple(self.sites[vehicle] for vehicle in order if vehicle in self.pinned)
        return replace(problem.for_vehicles(order), pinned=pinned, forbidden=self.forbidden)

    def following(
        self,
        placement: Placement,
        by_vehicle: bool = False,
        off_duty: frozenset[int] = frozenset(),
        hour: int | None = None,
    ) -> "Draft":
        """Return the draft with the sites that a model found for the problem of `to_solve`.

        With `by_vehicle`, the model has chosen each site for one vehicle. Otherwise any vehicle may
        take any site, and a vehicle whose site is among them stays.

        A model that sizes the fleet may add vehicles or need fewer. Those that it does not need are
        dropped, or marked as spare if `hour` names the hour of a roster that was solved.
        """
        order, left = self._pinned_first(off_duty), list(placement.sites)
        if by_vehicle:
            chosen = dict(enumerate(self.sites)) | dict(zip(order, left, strict=True))
            return replace(self, sites=tuple(chosen.values()), spare=frozenset())
        sites: list[int | None] = list(self.sites)
        for vehicle in order:
            if self.sites[vehicle] in left:
                left.remove(self.sites[vehicle])
            else:
                sites[vehicle] = None
        sites = [left.pop(0) if site is None and left else site for site in sites] + left
        if hour is not None:
            spare = frozenset(vehicle for vehicle, site in enumerate(sites) if site is None)
            return replace(
                self,
                sites=tuple(
                    self.sites[v] if site is None else site for v, site in enumerate(sites)
                ),
                hour=hour if spare or self.off_duty is not None else None,
                spare=spare,
            )
        kept = [vehicle for vehicle, site in enumerate(sites) if site is not None]
        return replace(
            self,
            sites=tuple(site for site in sites if site is not None),
            pinned=frozenset(map(kept.index, self.pinned)),
            busy=frozenset(map(kept.index, self.busy)),
        )

    def _pinned_first(self, off_duty: frozenset[int]) -> list[int]:
        return sorted(self.idle(off_duty), key=lambda vehicle: vehicle not in self.pinned)


class UndoStack(Generic[T]):
    """A history of immutable states, in which the user can step back and forward."""

    def __init__(self, first: T) -> None:
        self._steps, self._at = [first], 0

    @property
    def present(self) -> T:
        return self._steps[self._at]

    def record(self, step: T) -> None:
        if step != self.present:
            self._at += 1
            self._steps[self._at :] = [step]

    def can_step(self, by: int) -> bool:
        return 0 <= self._at + by < len(self._steps)

    def step(self, by: int) -> None:
        """Undo if `by` is −1, or redo if it is 1. Do nothing at the end of the history."""
        self._at += by * self.can_step(by)
