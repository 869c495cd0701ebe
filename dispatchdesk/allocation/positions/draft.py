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

    @property
    def available(self) -> dict[int, int]:
        """The site of each vehicle that is not busy, by the vehicle's index."""
        return {
            vehicle: site for vehicle, site in enumerate(self.sites) if vehicle not in self.busy
        }

    def moved(self, vehicle: int, site: int) -> "Draft":
        sites = (*self.sites[:vehicle], site, *self.sites[vehicle + 1 :])
        return replace(self, sites=sites, forbidden=self.forbidden - {site})

    def resized(self, vehicles: int) -> "Draft":
        """Return the draft for another fleet size. Added vehicles start at the last site."""
        sites = (self.sites + (self.sites[-1],) * vehicles)[:vehicles]
        kept = frozenset(range(vehicles))
        return replace(self, sites=sites, pinned=self.pinned & kept, busy=self.busy & kept)

    def unconstrained(self, problem: Problem) -> Problem:
        """Return the problem for the available vehicles, without pins or forbidden sites.

        The draft is measured against the optimum of this problem.
        """
        return replace(problem, vehicles=len(self.available))

    def constrained(self, problem: Problem) -> Problem:
        pinned = tuple(site for vehicle, site in self.available.items() if vehicle in self.pinned)
        return replace(self.unconstrained(problem), pinned=pinned, forbidden=self.forbidden)

    def following(self, placement: Placement) -> "Draft":
        """Return the draft with the placement's sites. A vehicle whose site is among them stays."""
        available, left = self.available, list(placement.sites)
        sites: list[int | None] = list(self.sites)
        for vehicle in sorted(available, key=lambda vehicle: vehicle not in self.pinned):
            if available[vehicle] in left:
                left.remove(available[vehicle])
            else:
                sites[vehicle] = None
        sites = [left.pop(0) if site is None and left else site for site in sites] + left
        # The set cover model may use fewer vehicles than the draft has.
        kept = [vehicle for vehicle, site in enumerate(sites) if site is not None]
        return replace(
            self,
            sites=tuple(site for site in sites if site is not None),
            pinned=frozenset(map(kept.index, self.pinned)),
            busy=frozenset(map(kept.index, self.busy)),
        )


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
