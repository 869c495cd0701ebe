"""This module finds the fewest watchers that see everything: set cover, figure 6 of Morin et al.

With y_i = 1 for a watcher at post i:

    minimise Σ y_i  subject to  Σ_{i sees j} y_i ≥ 1 for every target j
"""

from collections.abc import Callable

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.planning.watchers.bounds import integer_bound, watchers_needed
from dispatchdesk.planning.watchers.cover import CoverProblem
from dispatchdesk.planning.watchers.search import WatcherSet
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import Program

_STEPS_AT_ONCE = 2_000
# The search gives up after this many steps for each post without finding a smaller cover.
_PATIENCE = 300
# The first integer program takes the hardest targets, up to about this many matrix entries.
_FIRST_SIGHTS = 150_000


class SetCoverSolver:
    """Searches for the fewest watchers that see everything. Each improvement calls `on_change`.

    `best` sees everything, and no fewer than `bound` watchers can.
    """

    def __init__(
        self, cover: CoverProblem, deadline: Deadline, on_change: Callable[["SetCoverSolver"], None]
    ) -> None:
        self.cover, self._on_change = cover.reduced(deadline), on_change
        self._watchers = WatcherSet(self.cover)
        self._watchers.resize(self.cover.targets)
        self._best, self.bound, self._seed = self._watchers.members, 1, 0
        self._prices: Floats = np.ones(self.cover.targets)
        self.notify()

    @property
    def best(self) -> Ints:
        """The smallest cover found so far, as indices of points in the visibility graph."""
        return self.cover.posts[self._best]

    @property
    def proven(self) -> bool:
        return len(self._best) <= self.bound

    def notify(self) -> None:
        self._on_change(self)

    def search(self, deadline: Deadline, enough: int = 0) -> None:
        """Run local search until it stalls, time is up, or `enough` watchers see everything."""
        idle, patience = 0, _PATIENCE * len(self.cover.posts)
        while len(self._best) > max(self.bound, enough) and deadline.left_s and idle < patience:
            self._seed += 1
            idle += _STEPS_AT_ONCE
            if (found := self._watchers.shrink(_STEPS_AT_ONCE, self._seed)) is not None:
                idle = 0 if len(found) < len(self._best) else idle
                self._update(found, 0)

    def relax(self, deadline: Deadline) -> None:
        """Raise the lower bound on the number of watchers by Lagrangian relaxation."""
        bound, self._prices = watchers_needed(self.cover, len(self._best), deadline)
        self._update(None, bound)

    def prove(self, deadline: Deadline) -> None:
        """Solve the integer program, to prove the best cover or improve on it.

        The program starts with only the hardest targets, and gains those that a solution misses.
        """
        cover = self.cover
        sizes = np.diff(cover.seen_by.indptr)
        hardest = np.lexsort((sizes, -self._prices))
        included = np.zeros(cover.targets, bool)
        included[hardest[np.cumsum(sizes[hardest]) <= _FIRST_SIGHTS + sizes.max()]] = True
        while not self.proven and deadline.left_s:
            model = Program()
            selected = model.variables(len(cover.posts), integer=True)
            model.require(selected.mixed(cover.seen_by[included]) >= 1)
            known = np.isin(np.arange(len(cover.posts)), self._best)
            solution = model.minimise(selected.sum(), deadline.left_s, start=[(selected, known)])
            if solution is None:
                return
            chosen = np.flatnonzero(solution[selected] > 0.5)
            missed = cover.unseen(chosen)
            self._update(None if missed.any() else chosen, integer_bound(solution.bound))
            if not missed.any():
                return
            included |= missed

    def _update(self, chosen: Ints | None, bound: int) -> None:
        before = len(self._best), self.bound
        if chosen is not None and len(chosen) < len(self._best):
            self._best = chosen
        self.bound = max(self.bound, bound)
        if (len(self._best), self.bound) != before:
            self.notify()
