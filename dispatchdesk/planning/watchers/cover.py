"""This module states placing watchers as a covering problem, and reduces it without loss."""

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
"""Sorted lists of integers, packed as the offset of each list and all their items concatenated."""
_LISTS_AT_ONCE = 500
# The matrix entries that the reductions, and the integer program, can handle in a second.
_COPIED_A_SECOND = 5_000_000
_SOLVED_A_SECOND = 100_000


def _lists(matrix: sparse.csr_array) -> Lists:
    matrix.sort_indices()
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)


@dataclass(frozen=True, eq=False)
class CoverProblem:
    """A covering problem, which says which posts see which targets.

    A post is a point where a watcher may stand, and a target is a point that should be seen.
    """

    sees: sparse.csr_array
    """A sparse matrix in which entry (post, target) is True if the post sees the target."""
    posts: Ints
    """For each post (a row of `sees`), the index of its point in the visibility graph."""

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
        """`sees` as packed lists: offsets and targets by post, offsets and posts by target."""
        return *_lists(self.sees), *_lists(self.seen_by)

    def is_tractable(self, deadline: Deadline) -> bool:
        """Return whether the problem is small enough for an integer program in the time left."""
        return bool(self.sees.nnz <= _SOLVED_A_SECOND * deadline.left_s)

    def unseen(self, chosen: Ints) -> Bools:
        """Return for each target whether none of the `chosen` posts sees it."""
        unseen = np.ones(self.targets, bool)
        unseen[self.sees[chosen].indices] = False
        return unseen

    def without_dominated_posts(self, deadline: Deadline) -> "CoverProblem":
        """Return the problem without the posts whose targets are all seen by one other post."""
        keep = ~_nested(self.lists[:2], self.lists[2:], deadline, drop_inner=True)
        return CoverProblem(self.sees[keep], self.posts[keep])

    def without_dominated_targets(self, deadline: Deadline) -> "CoverProblem":
        """Return the problem without the targets that are seen whenever a certain other one is.

        This reduction is valid only for set cover, where every target must be seen.
        """
        keep = ~_nested(self.lists[2:], self.lists[:2], deadline, drop_inner=False)
        return CoverProblem(self.seen_by[keep].T.tocsr(), self.posts)

    def reduced(self, deadline: Deadline) -> "CoverProblem":
        """Return the problem without dominated targets and posts, for set cover.

        Both are dropped in turn, until a pass removes less than 2% of the matrix or time is short.
        """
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
    """For each list from `first` to before `last` that is a subset of another, drop one of the two.

    `dropped` marks the subset if `drop_inner`, and otherwise the superset. Of equal lists, one
    stays. `holders` gives, for each item, the lists that contain it.
    """
    starts, items = lists
    holder_starts, holder = holders
    for inner in range(first, last):
        own = items[starts[inner] : starts[inner + 1]]
        if dropped[inner] or not len(own):
            dropped[inner] |= drop_inner
            continue
        # A superset must hold the rarest item. The item that the last list lacked is tested first.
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
