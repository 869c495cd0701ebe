"""A placement that a planner edits by hand, with undo and redo."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from dispatchdesk.allocation.problem import Placement, Problem

T = TypeVar("T")


@dataclass(frozen=True)
class Draft:
    model: str
    limit_min: float | None
    """None leaves each building its own limit."""
    sites: tuple[int, ...]
    """For each vehicle."""
    pinned: frozenset[int] = frozenset()
    busy: frozenset[int] = frozenset()
    """Vehicles, like `pinned`. A busy one covers nothing."""
    forbidden: frozenset[int] = frozenset()
    """Sites."""

    @property
    def available(self) -> dict[int, int]:
        """The site of each vehicle that counts."""
        return {
            vehicle: site for vehicle, site in enumerate(self.sites) if vehicle not in self.busy
        }

    def moved(self, vehicle: int, site: int) -> "Draft":
        sites = (*self.sites[:vehicle], site, *self.sites[vehicle + 1 :])
        return replace(self, sites=sites, forbidden=self.forbidden - {site})

    def resized(self, vehicles: int) -> "Draft":
        """New vehicles have no good site until the draft is solved."""
        sites = (self.sites + (self.sites[-1],) * vehicles)[:vehicles]
        kept = frozenset(range(vehicles))
        return replace(self, sites=sites, pinned=self.pinned & kept, busy=self.busy & kept)

    def unconstrained(self, problem: Problem) -> Problem:
        """The problem whose optimum this draft is measured against."""
        return replace(problem, vehicles=len(self.available))

    def constrained(self, problem: Problem) -> Problem:
        pinned = tuple(site for vehicle, site in self.available.items() if vehicle in self.pinned)
        return replace(self.unconstrained(problem), pinned=pinned, forbidden=self.forbidden)

    def following(self, placement: Placement) -> "Draft":
        """The draft with these sites. A vehicle whose site is among them stays."""
        available, left = self.available, list(placement.sites)
        sites: list[int | None] = list(self.sites)
        for vehicle in sorted(available, key=lambda vehicle: vehicle not in self.pinned):
            if available[vehicle] in left:
                left.remove(available[vehicle])
            else:
                sites[vehicle] = None
        sites = [left.pop(0) if site is None and left else site for site in sites] + left
        kept = [
            vehicle for vehicle, site in enumerate(sites) if site is not None
        ]  # set cover may need fewer
        return replace(
            self,
            sites=tuple(site for site in sites if site is not None),
            pinned=frozenset(map(kept.index, self.pinned)),
            busy=frozenset(map(kept.index, self.busy)),
        )


class UndoStack(Generic[T]):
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
        """−1 undoes and 1 redoes."""
        self._at += by * self.can_step(by)
