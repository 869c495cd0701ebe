"""A covering problem, and making it smaller without losing its optimum."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from dispatchdesk.base.arrays import Bools, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.planning.sight.graph import VisibilityGraph
from dispatchdesk.solving.deadline import Deadline

Lists: TypeAlias = tuple[Ints, Ints]
"""Where each list begins, and the sorted lists end to end."""
_LISTS_AT_ONCE = 500
# How many sights can be reduced in a second, and how many the solver makes headway with.
_COPIED_A_SECOND = 5_000_000
_SOLVED_A_SECOND = 100_000


def _lists(matrix: sparse.csr_array) -> Lists:
    matrix.sort_indices()
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)


@dataclass(frozen=True, eq=False)
class CoverProblem:
    """Which posts see which targets. A post is a point where a watcher may stand."""

    sees: sparse.csr_array
    """A row for each post, where a watcher may stand, and a column for each target."""
    posts: Ints
    """For each row, the number of its point in the visibility graph."""

    @classmethod
    def of(cls, graph: VisibilityGraph) -> "CoverProblem":
        return cls(graph.matrix, np.arange(len(graph)))

    @property
    def targets(self) -> int:
        return int(self.sees.shape[1])

    @cached_property
    def seen_by(self) -> sparse.csr_array:
        return self.sees.T.tocsr()

    @cached_property
    def lists(self) -> tuple[Ints, Ints, Ints, Ints]:
        """The targets of each post, then the posts of each target."""
        return *_lists(self.sees), *_lists(self.seen_by)

    def is_tractable(self, deadline: Deadline) -> bool:
        """Whether an integer program has a chance. If not, it would only overrun the time."""
        return bool(self.sees.nnz <= _SOLVED_A_SECOND * deadline.left_s)

    def unseen(self, chosen: Ints) -> Bools:
        """For each target, whether none of the chosen posts sees it."""
        unseen = np.ones(self.targets, bool)
        unseen[self.sees[chosen].indices] = False
        return unseen

    def without_dominated_posts(self, deadline: Deadline) -> "CoverProblem":
        """Drop each post that sees nothing beyond what one other post sees."""
        keep = ~_nested(self.lists[:2], self.lists[2:], deadline, drop_inner=True)
        return CoverProblem(self.sees[keep], self.posts[keep])

    def without_dominated_targets(self, deadline: Deadline) -> "CoverProblem":
        """Drop each target that is seen whenever a certain other is. Only valid for set cover."""
        keep = ~_nested(self.lists[2:], self.lists[:2], deadline, drop_inner=False)
        return CoverProblem(self.seen_by[keep].T.tocsr(), self.posts)

    def reduced(self, deadline: Deadline) -> "CoverProblem":
        """Apply both reductions in turn, until a pass removes less than 2% or time is short."""
        cover = self
        while cover.sees.nnz < _COPIED_A_SECOND * deadline.left_s:
            before = cover.sees.nnz
            cover = cover.without_dominated_targets(deadline).without_dominated_posts(deadline)
            if cover.sees.nnz > 0.98 * before:
                break
        return cover


def _nested(lists: Lists, holders: Lists, deadline: Deadline, *, drop_inner: bool) -> Bools:
    dropped = np.zeros(len(lists[0]) - 1, bool)
    for first in range(0, len(dropped), _LISTS_AT_ONCE):
        if deadline.left_s:
            last = min(first + _LISTS_AT_ONCE, len(dropped))
            _drop_nested(lists, holders, first, last, drop_inner, dropped)
    return dropped


@compiled
def _drop_nested(
    lists: Lists, holders: Lists, first: int, last: int, drop_inner: bool, dropped: Bools
) -> None:
    """Where one of these lists lies within another, drop one of the two. Of equals, one stays."""
    starts, items = lists
    holder_starts, holder = holders
    for inner in range(first, last):
        own = items[starts[inner] : starts[inner + 1]]
        if dropped[inner] or not len(own):
            dropped[inner] |= drop_inner
            continue
        # Only lists that hold the rarest item can hold all. What one lacked, the next may lack too.
        rarity = holder_starts[own + 1] - holder_starts[own]
        rarest = own[rarity.argmin()]
        missed = own[0]
        for outer in holder[holder_starts[rarest] : holder_starts[rarest + 1]]:
            if outer == inner or dropped[outer] or starts[outer + 1] - starts[outer] < len(own):
                continue
            other = items[starts[outer] : starts[outer + 1]]
            if other[min(np.searchsorted(other, missed), len(other) - 1)] != missed:
                continue
            place = 0
            for item in own:
                while place < len(other) - 1 and other[place] < item:
                    place += 1
                if other[place] != item:
                    missed = item
                    break
            else:
                dropped[inner if drop_inner else outer] = True
                if drop_inner:
                    break
