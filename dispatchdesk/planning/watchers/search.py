"""This local search improves a set of watchers by exchanging one at a time.

For set cover it uses row weighting (Gao, Yao, Weise and Li): whenever the set sees everything it
loses a member, and targets that stay unseen gain weight until some exchange covers them. For
maximal cover, all weights stay 1 and exchanges are accepted as in simulated annealing.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from dispatchdesk.base.arrays import Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.planning.watchers.cover import CoverProblem

Sights: TypeAlias = tuple[Ints, Ints, Ints, Ints]
_MEMBERS, _UNSEEN, _STEPS = range(3)


class SearchArrays(NamedTuple):
    """The state of a `WatcherSet`, as arrays that the compiled functions change in place.

    `members` lists the chosen posts and `unseen` the unseen targets. The `_place` arrays give
    positions in those lists, and `changed` the step at which a post last joined or left.
    """

    sizes: Ints
    """Three counters: the chosen posts, the unseen targets, and the search steps made."""
    members: Ints
    unseen: Ints
    # For each post:
    member_place: Ints
    score: Ints
    """The target weight lost by removing each chosen post, or gained by adding each other post."""
    changed: Ints
    # For each target:
    unseen_place: Ints
    weight: Ints
    watchers: Ints
    watcher_sum: Ints
    """For each target, the sum of the indices of the chosen posts that see it.

    If only one post sees the target, this is that post's index.
    """


class WatcherSet:
    """A set of chosen posts for local search, which tracks the targets that they leave unseen."""

    def __init__(self, cover: CoverProblem, members: Ints | None = None) -> None:
        self._sights = cover.lists
        posts, targets = len(cover.posts), cover.targets
        self._state = SearchArrays(
            sizes=np.array([0, targets, 0], np.int64),
            members=np.zeros(posts, np.int64),
            unseen=np.arange(targets, dtype=np.int64),
            member_place=np.full(posts, -1, np.int64),
            score=np.diff(cover.lists[0]),
            changed=np.zeros(posts, np.int64),
            unseen_place=np.arange(targets, dtype=np.int64),
            weight=np.ones(targets, np.int64),
            watchers=np.zeros(targets, np.int64),
            watcher_sum=np.zeros(targets, np.int64),
        )
        for post in () if members is None else members.tolist():
            _join(self._sights, self._state, post)

    def __len__(self) -> int:
        return int(self._state.sizes[_MEMBERS])

    @property
    def members(self) -> Ints:
        return self._state.members[: len(self)].copy()

    @property
    def unseen(self) -> int:
        return int(self._state.sizes[_UNSEEN])

    def resize(self, size: int) -> None:
        """Add or remove watchers greedily until there are `size`. Stop adding once all is seen."""
        state = self._state
        while len(self) < size and self.unseen:
            _join(
                self._sights, state, int(np.where(state.member_place < 0, state.score, -1).argmax())
            )
        while len(self) > size:
            _leave(self._sights, state, _best_to_remove(state, -1))

    def shrink(self, steps: int, seed: int) -> Ints | None:
        """Search by row weighting, and return the smallest set of posts met that sees everything.

        Return None if no such set was met in these `steps`.
        """
        found = _row_weighting(self._sights, self._state, steps, seed)
        return found if len(found) else None

    def anneal(self, steps: int, temperature: float, seed: int) -> tuple[Ints, int]:
        """Anneal for `steps` exchanges. Return the best posts met, and how many targets they miss.

        `temperature` is the number of targets that an accepted exchange may typically lose.
        """
        return _anneal(self._sights, self._state, steps, temperature, seed)


@compiled
def _join(sights: Sights, state: SearchArrays, post: int) -> None:
    starts, targets, post_starts, posts = sights
    sizes, score, gain = state.sizes, state.score, state.score[post]
    for target in targets[starts[post] : starts[post + 1]]:
        weight = state.weight[target]
        if state.watchers[target] == 0:
            sizes[_UNSEEN] -= 1
            last, place = state.unseen[sizes[_UNSEEN]], state.unseen_place[target]
            state.unseen[place], state.unseen_place[last] = last, place
            for other in posts[post_starts[target] : post_starts[target + 1]]:
                score[other] -= weight
        elif state.watchers[target] == 1:
            score[state.watcher_sum[target]] -= weight
        state.watchers[target] += 1
        state.watcher_sum[target] += post
    score[post], state.changed[post] = gain, sizes[_STEPS]
    state.members[sizes[_MEMBERS]], state.member_place[post] = post, sizes[_MEMBERS]
    sizes[_MEMBERS] += 1


@compiled
def _leave(sights: Sights, state: SearchArrays, post: int) -> None:
    starts, targets, post_starts, posts = sights
    sizes, score, loss = state.sizes, state.score, state.score[post]
    for target in targets[starts[post] : starts[post + 1]]:
        weight = state.weight[target]
        state.watchers[target] -= 1
        state.watcher_sum[target] -= post
        if state.watchers[target] == 0:
            state.unseen[sizes[_UNSEEN]], state.unseen_place[target] = target, sizes[_UNSEEN]
            sizes[_UNSEEN] += 1
            for other in posts[post_starts[target] : post_starts[target + 1]]:
                score[other] += weight
        elif state.watchers[target] == 1:
            score[state.watcher_sum[target]] += weight
    score[post], state.changed[post] = loss, sizes[_STEPS]
    sizes[_MEMBERS] -= 1
    last, place = state.members[sizes[_MEMBERS]], state.member_place[post]
    state.members[place], state.member_place[last] = last, place
    state.member_place[post] = -1


@compiled
def _best_to_remove(state: SearchArrays, spared: int) -> int:
    """Return the chosen post, other than `spared`, whose removal loses the least target weight.

    Ties go to the post that has been in the set longest.
    """
    best = spared
    for post in state.members[: state.sizes[_MEMBERS]]:
        rank = (state.score[post], state.changed[post])
        if post != spared and (best == spared or rank < (state.score[best], state.changed[best])):
            best = post
    return best


@compiled
def _best_to_add(sights: Sights, state: SearchArrays, spared: int, share: float) -> int:
    """Pick a random unseen target, and return the post that sees it and adds most target weight.

    Only a random `share` of those posts is compared, and the post `spared` is avoided.
    """
    _, _, post_starts, posts = sights
    target = state.unseen[np.random.randint(state.sizes[_UNSEEN])]
    options = posts[post_starts[target] : post_starts[target + 1]]
    best = options[np.random.randint(len(options))]
    for post in options:
        rank = (state.score[post], -state.changed[post])
        better = best == spared or rank > (state.score[best], -state.changed[best])
        if better and post != spared and (share == 1 or np.random.random() < share):
            best = post
    return int(best)


@compiled
def _row_weighting(sights: Sights, state: SearchArrays, steps: int, seed: int) -> Ints:
    np.random.seed(seed)
    _, _, post_starts, posts = sights
    sizes, best, joined = state.sizes, state.members[:0].copy(), -1
    for _ in range(steps):
        sizes[_STEPS] += 1
        while sizes[_UNSEEN] == 0:
            best = state.members[: sizes[_MEMBERS]].copy()
            _leave(sights, state, _best_to_remove(state, -1))
        if sizes[_MEMBERS] == 0:
            break
        left = _best_to_remove(state, joined if sizes[_MEMBERS] > 1 else -1)
        _leave(sights, state, left)
        joined = _best_to_add(sights, state, left, 1.0)
        _join(sights, state, joined)
        for target in state.unseen[: sizes[_UNSEEN]]:
            state.weight[target] += 1
            for post in posts[post_starts[target] : post_starts[target + 1]]:
                state.score[post] += 1
    return best


@compiled
def _anneal(
    sights: Sights, state: SearchArrays, steps: int, temperature: float, seed: int
) -> tuple[Ints, int]:
    np.random.seed(seed)
    sizes = state.sizes
    best, fewest = state.members[: sizes[_MEMBERS]].copy(), sizes[_UNSEEN]
    for step in range(steps):
        sizes[_STEPS] += 1
        if sizes[_UNSEEN] == 0:
            break
        allowed = sizes[_UNSEEN] - temperature * math.log(1 - np.random.random())
        if step % 2:  # cover an unseen target, then remove the least useful watcher
            joined = _best_to_add(sights, state, -1, np.random.random())
            _join(sights, state, joined)
            left = _best_to_remove(state, joined)
            _leave(sights, state, left if sizes[_UNSEEN] + state.score[left] <= allowed else joined)
        else:  # remove a random watcher, then cover an unseen target, often one that it saw
            left = state.members[np.random.randint(sizes[_MEMBERS])]
            _leave(sights, state, left)
            joined = _best_to_add(sights, state, left, 1.0)
            _join(
                sights, state, joined if sizes[_UNSEEN] - state.score[joined] <= allowed else left
            )
        if sizes[_UNSEEN] < fewest:
            best, fewest = state.members[: sizes[_MEMBERS]].copy(), sizes[_UNSEEN]
    return best, fewest
