"""The fewest watchers that see everything: set cover, figure 6 of Morin et al.

minimise Σ y_i  subject to  Σ_{i sees j} y_i ≥ 1 for every target j
"""

from collections.abc import Callable

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.planning.watchers.bounds import watchers_needed, whole
from dispatchdesk.planning.watchers.cover import CoverProblem
from dispatchdesk.planning.watchers.search import WatcherSet
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import Program

_STEPS_AT_ONCE = 2_000
# The search gives up after this many steps for each post without finding a smaller team.
_PATIENCE = 300
# Past this many sights, the integer program starts with the hardest targets alone.
_FIRST_SIGHTS = 150_000


class SetCoverSolver:
    """`best` sees everything, and no team of fewer than `bound` does."""

    def __init__(
        self, cover: CoverProblem, clock: Deadline, on_change: Callable[["SetCoverSolver"], None]
    ) -> None:
        self.cover, self._on_change = cover.core(clock), on_change
        self._team = WatcherSet(self.cover)
        self._team.resize(self.cover.targets)
        self._best, self.bound, self._seed = self._team.members, 1, 0
        self._prices: Floats = np.ones(self.cover.targets)
        self.tell()

    @property
    def best(self) -> Ints:
        """Points of the graph."""
        return self.cover.posts[self._best]

    @property
    def proven(self) -> bool:
        return len(self._best) <= self.bound

    def tell(self) -> None:
        self._on_change(self)

    def search(self, clock: Deadline, enough: int = 0) -> None:
        idle, patience = 0, _PATIENCE * len(self.cover.posts)
        while len(self._best) > max(self.bound, enough) and clock.left_s and idle < patience:
            self._seed += 1
            idle += _STEPS_AT_ONCE
            if (found := self._team.shrink(_STEPS_AT_ONCE, self._seed)) is not None:
                idle = 0 if len(found) < len(self._best) else idle
                self._learn(found, 0)

    def relax(self, clock: Deadline) -> None:
        bound, self._prices = watchers_needed(self.cover, len(self._best), clock)
        self._learn(None, bound)

    def prove(self, clock: Deadline) -> None:
        """Any share of the targets gives a bound. Those that its answer misses are then added."""
        cover = self.cover
        sizes = np.diff(cover.seen_by.indptr)
        hardest = np.lexsort((sizes, -self._prices))
        asked = np.zeros(cover.targets, bool)
        asked[hardest[np.cumsum(sizes[hardest]) <= _FIRST_SIGHTS + sizes.max()]] = True
        while not self.proven and clock.left_s:
            model = Program()
            posted = model.variables(len(cover.posts), integer=True)
            model.require(posted.mixed(cover.seen_by[asked]) >= 1)
            known = np.isin(np.arange(len(cover.posts)), self._best)
            solution = model.minimise(posted.sum(), clock.left_s, start=[(posted, known)])
            if solution is None:
                return
            chosen = np.flatnonzero(solution[posted] > 0.5)
            missed = cover.unseen(chosen)
            self._learn(None if missed.any() else chosen, whole(solution.bound))
            if not missed.any():
                return
            asked |= missed

    def _learn(self, team: Ints | None, bound: int) -> None:
        before = len(self._best), self.bound
        if team is not None and len(team) < len(self._best):
            self._best = team
        self.bound = max(self.bound, bound)
        if (len(self._best), self.bound) != before:
            self.tell()
