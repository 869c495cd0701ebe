"""This module finds the p watchers that see most: maximal cover, figure 7 of Morin et al.

With y_i = 1 for a watcher at post i, and z_j = 1 if target j is unseen:

    minimise Σ z_j  subject to  Σ y_i ≤ p,  Σ_{i sees j} y_i ≥ 1 − z_j for every target j

The figure prints the last constraint with "=", which would forbid seeing a target twice.
"""

from collections.abc import Callable

import numpy as np

from dispatchdesk.base.arrays import Ints
from dispatchdesk.planning.watchers.bounds import integer_bound, targets_unseen
from dispatchdesk.planning.watchers.cover import CoverProblem
from dispatchdesk.planning.watchers.search import WatcherSet
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import Program

_COOLING = np.geomspace(1, 0.03, 12)
_STEPS_AT_ONCE = 2_000
_LONGEST_RUN_FOR_EACH_POST = 60


def _first_temperature(watchers: WatcherSet, cover: CoverProblem) -> float:
    """Return the annealing's starting temperature, in targets: a small share of one watcher's."""
    return max(
        0.3, min(0.05 * (cover.targets - watchers.unseen), 0.5 * watchers.unseen) / len(watchers)
    )


class MaxCoverSolver:
    """Searches for the `count` watchers that see most, and calls `on_change` on each improvement.

    `best` leaves `unseen` targets unseen, and no choice of that size leaves fewer than `bound`.
    """

    def __init__(
        self,
        cover: CoverProblem,
        count: int,
        full: Ints,
        on_change: Callable[["MaxCoverSolver"], None],
    ) -> None:
        """Find a first solution, by growing one greedily and by shrinking `full`.

        `full` holds more than `count` posts that see everything, as row indices of `cover`.
        """
        self._cover, self._count, self._on_change = cover, count, on_change
        starts = WatcherSet(cover), WatcherSet(cover, full)
        for watchers in starts:
            watchers.resize(count)
        watchers = min(starts, key=lambda watchers: watchers.unseen)
        self._best, self.unseen, self.bound = watchers.members, watchers.unseen, 0
        self._seed = 0
        self.notify()

    @property
    def best(self) -> Ints:
        """The best watchers found so far, as indices of points in the visibility graph."""
        return self._cover.posts[self._best]

    @property
    def proven(self) -> bool:
        return self.unseen <= self.bound

    def notify(self) -> None:
        self._on_change(self)

    def search(self, deadline: Deadline) -> None:
        """Anneal from the best solution repeatedly, each time twice as slowly."""
        steps = 20
        while steps * len(_COOLING) < 2 * _LONGEST_RUN_FOR_EACH_POST * len(self._cover.posts):
            watchers = WatcherSet(self._cover, self._best)
            for temperature in np.repeat(
                _first_temperature(watchers, self._cover) * _COOLING, 1 + steps // _STEPS_AT_ONCE
            ):
                if self.proven or not deadline.left_s:
                    return
                self._seed += 1
                self._update(
                    *watchers.anneal(min(steps, _STEPS_AT_ONCE), temperature, self._seed), 0
                )
            steps *= 2

    def relax(self, deadline: Deadline) -> None:
        """Raise the lower bound on the unseen targets by Lagrangian relaxation."""
        bound = targets_unseen(self._cover, self._count, self.unseen, deadline)
        self._update(self._best, self.unseen, bound)

    def prove(self, deadline: Deadline) -> None:
        """Solve the integer program, to prove the best solution or improve on it."""
        cover = self._cover
        if self.proven or not deadline.left_s:
            return
        model = Program()
        selected = model.variables(len(cover.posts), integer=True)
        unseen = model.variables(cover.targets, integer=True)
        model.require(selected.sum() <= self._count)
        model.require(selected.mixed(cover.seen_by) + unseen >= 1)
        known = np.isin(np.arange(len(cover.posts)), self._best)
        start = [(selected, known), (unseen, cover.unseen(self._best))]
        if solution := model.minimise(unseen.sum(), deadline.left_s, start=start):
            chosen = np.flatnonzero(solution[selected] > 0.5)
            self._update(chosen, int(cover.unseen(chosen).sum()), integer_bound(solution.bound))

    def _update(self, watchers: Ints, unseen: int, bound: int) -> None:
        if unseen < self.unseen or bound > self.bound:
            if unseen < self.unseen:
                self._best, self.unseen = watchers, int(unseen)
            self.bound = max(self.bound, bound)
            self.notify()


def cover_curve(cover: CoverProblem, known: list[Ints], deadline: Deadline) -> list[int]:
    """Return the most targets found to be seen by 1, 2, … watchers, up to the largest of `known`.

    Solutions are grown from nothing and shrunk from each known one, with a short search at each
    size.
    """
    most = max(map(len, known))
    seen = np.zeros(most + 1, int)
    walks = [(WatcherSet(cover), range(1, most + 1))]
    walks += [(WatcherSet(cover, watchers), range(len(watchers), 0, -1)) for watchers in known]
    steps_left = sum(len(sizes) for _, sizes in walks)
    for watchers, sizes in walks:
        for size in sizes:
            watchers.resize(size)
            unseen, step_deadline = watchers.unseen, deadline.part(1 / steps_left)
            for seed in range(10):
                if step_deadline.left_s:
                    unseen = min(unseen, watchers.anneal(40, 0.01, size * 10 + seed)[1])
            seen[size] = max(seen[size], cover.targets - unseen)
            steps_left -= 1
    curve: list[int] = np.maximum.accumulate(seen)[1:].tolist()
    return curve
