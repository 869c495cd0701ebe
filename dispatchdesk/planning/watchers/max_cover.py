"""The p watchers that see most: maximal cover, figure 7 of Morin et al.

    minimise Σ z_j  subject to  Σ y_i ≤ p,  Σ_{i sees j} y_i ≥ 1 − z_j for every target j

The figure prints the last constraint with "=", which would forbid seeing a target twice.
"""

from collections.abc import Callable

import numpy as np

from dispatchdesk.base.arrays import Ints
from dispatchdesk.planning.watchers.bounds import targets_unseen, whole
from dispatchdesk.planning.watchers.cover import CoverProblem
from dispatchdesk.planning.watchers.search import WatcherSet
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.program import Program

_COOLING = np.geomspace(1, 0.03, 12)
_STEPS_AT_ONCE = 2_000
_LONGEST_RUN_FOR_EACH_POST = 60


def _heat(team: WatcherSet, cover: CoverProblem) -> float:
    """What an exchange may lose at first: a little of what a watcher sees, or of what is left."""
    return max(0.3, min(0.05 * (cover.targets - team.unseen), 0.5 * team.unseen) / len(team))


class MaxCoverSolver:
    """`best` leaves `unseen` targets unseen, and no team of its size leaves fewer than `bound`."""

    def __init__(
        self,
        cover: CoverProblem,
        count: int,
        full: Ints,
        on_change: Callable[["MaxCoverSolver"], None],
    ) -> None:
        """`full` is a larger team, of this cover's posts."""
        self._cover, self._count, self._on_change = cover, count, on_change
        starts = WatcherSet(cover), WatcherSet(cover, full)
        for team in starts:
            team.resize(count)
        team = min(starts, key=lambda team: team.unseen)
        self._best, self.unseen, self.bound = team.members, team.unseen, 0
        self._seed = 0
        self.tell()

    @property
    def best(self) -> Ints:
        """Points of the graph."""
        return self._cover.posts[self._best]

    @property
    def proven(self) -> bool:
        return self.unseen <= self.bound

    def tell(self) -> None:
        self._on_change(self)

    def search(self, clock: Deadline) -> None:
        """Anneal from the best team again and again, each time twice as slowly."""
        steps = 20
        while steps * len(_COOLING) < 2 * _LONGEST_RUN_FOR_EACH_POST * len(self._cover.posts):
            team = WatcherSet(self._cover, self._best)
            for heat in np.repeat(_heat(team, self._cover) * _COOLING, 1 + steps // _STEPS_AT_ONCE):
                if self.proven or not clock.left_s:
                    return
                self._seed += 1
                self._learn(*team.anneal(min(steps, _STEPS_AT_ONCE), heat, self._seed), 0)
            steps *= 2

    def relax(self, clock: Deadline) -> None:
        bound = targets_unseen(self._cover, self._count, self.unseen, clock)
        self._learn(self._best, self.unseen, bound)

    def prove(self, clock: Deadline) -> None:
        cover = self._cover
        if self.proven or not clock.left_s:
            return
        model = Program()
        posted = model.variables(len(cover.posts), integer=True)
        unseen = model.variables(cover.targets, integer=True)
        model.require(posted.sum() <= self._count)
        model.require(posted.mixed(cover.seen_by) + unseen >= 1)
        known = np.isin(np.arange(len(cover.posts)), self._best)
        start = [(posted, known), (unseen, cover.unseen(self._best))]
        if solution := model.minimise(unseen.sum(), clock.left_s, start=start):
            chosen = np.flatnonzero(solution[posted] > 0.5)
            self._learn(chosen, int(cover.unseen(chosen).sum()), whole(solution.bound))

    def _learn(self, team: Ints, unseen: int, bound: int) -> None:
        if unseen < self.unseen or bound > self.bound:
            if unseen < self.unseen:
                self._best, self.unseen = team, int(unseen)
            self.bound = max(self.bound, bound)
            self.tell()


def cover_curve(cover: CoverProblem, known: list[Ints], clock: Deadline) -> list[int]:
    """How many targets 1, 2, … watchers were found to see, up to the largest of the known teams.

    Teams are grown from nothing and shrunk from each known one, with a short search at every size.
    """
    most = max(map(len, known))
    seen = np.zeros(most + 1, int)
    walks = [(WatcherSet(cover), range(1, most + 1))]
    walks += [(WatcherSet(cover, team), range(len(team), 0, -1)) for team in known]
    stops = sum(len(sizes) for _, sizes in walks)
    for team, sizes in walks:
        for size in sizes:
            team.resize(size)
            unseen, stop = team.unseen, clock.part(1 / stops)
            for seed in range(10):
                if stop.left_s:
                    unseen = min(unseen, team.anneal(40, 0.01, size * 10 + seed)[1])
            seen[size] = max(seen[size], cover.targets - unseen)
            stops -= 1
    curve: list[int] = np.maximum.accumulate(seen)[1:].tolist()
    return curve
