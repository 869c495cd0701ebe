"""This local search reorders the stops of one round. Costs may differ by direction."""

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled

SMALLEST_GAIN = 1e-6


@compiled
def reorder(round_: Ints, cost: Floats, candidates: Ints) -> None:
    """Shorten the round in place, and leave it beginning with stop 0.

    Two moves are tried from each stop, towards its `candidates` (nearest stops) only: two segments
    change places (3-opt with no reversal), or one is reversed (2-opt). A stop that gave no move is
    not looked at again until a neighbour changes.
    """
    size = len(round_)
    place = np.full(len(cost), -1, np.int32)
    active = np.zeros(len(cost), np.bool_)
    active[round_] = True
    forward, backward = np.zeros(size + 1), np.zeros(size + 1)
    _index_round(round_, cost, place, forward, backward)
    improved = size > 2
    while improved:
        improved = False
        for stop in round_.copy():
            while active[stop]:
                first, second = _best_move(
                    round_, place[stop], cost, candidates, place, forward, backward
                )
                if first == 0:
                    active[stop] = False
                else:
                    _apply(round_, place[stop], first, second, active)
                    _index_round(round_, cost, place, forward, backward)
                    improved = True
    _rotate(round_, place[0])


@compiled
def _index_round(
    round_: Ints, cost: Floats, place: Ints, forward: Floats, backward: Floats
) -> None:
    """Fill in each stop's position, and the cumulative cost of the round in both directions."""
    for i in range(len(round_)):
        here, there = round_[i], round_[i + 1 if i + 1 < len(round_) else 0]
        place[here] = i
        forward[i + 1] = forward[i] + cost[here, there]
        backward[i + 1] = backward[i] + cost[there, here]


@compiled
def _best_move(
    round_: Ints,
    i: int,
    cost: Floats,
    candidates: Ints,
    place: Ints,
    forward: Floats,
    backward: Floats,
) -> tuple[int, int]:
    """Return the best move that replaces the arc leaving position `i`, as two offsets from `i`.

    (j, k) swaps the segment at offsets 1 to j − 1 with that at j to k − 1. (j, 0) reverses the
    segment at offsets 1 to j, and (0, 0) means that no move helps.
    """
    size = len(round_)
    after = (i + 1) % size
    a, a_next = round_[i], round_[after]
    best_gain, move = SMALLEST_GAIN, (0, 0)
    for b in candidates[a]:
        gain = cost[a, a_next] - cost[a, b]
        if b < 0 or gain <= 0:
            break
        j = place[b]
        if j < 0:
            continue
        ahead = j - i if j > i else j - i + size
        b_last, b_next = round_[j - 1], round_[j + 1 if j + 1 < size else 0]
        turned = (forward[j] - forward[after]) - (backward[j] - backward[after])
        if j < after:
            turned += forward[size] - backward[size]
        total = gain + turned + cost[b, b_next] - cost[a_next, b_next]
        if total > best_gain:
            best_gain, move = total, (ahead, 0)
        for c in candidates[b_last]:
            more = gain + cost[b_last, b] - cost[b_last, c]
            if c < 0 or more <= 0:
                break
            k = place[c]
            further = k - i if k > i else k - i + size
            if k >= 0 and further > ahead:
                c_last = round_[k - 1]
                total = more + cost[c_last, c] - cost[c_last, a_next]
                if total > best_gain:
                    best_gain, move = total, (ahead, further)
    return move


@compiled
def _apply(round_: Ints, i: int, first: int, second: int, active: Ints) -> None:
    """Make the move that `_best_move` returned, and mark the stops at its cuts as `active`."""
    _rotate(round_, i)
    for cut in (first, second if second else first + 1):
        active[round_[1]] = active[round_[cut - 1]] = active[round_[cut % len(round_)]] = True
    if second:
        _rotate(round_[1:second], first - 1)
    else:
        _reverse(round_[1 : first + 1])


@compiled
def _rotate(stops: Ints, first: int) -> None:
    _reverse(stops[:first])
    _reverse(stops[first:])
    _reverse(stops)


@compiled
def _reverse(stops: Ints) -> None:
    for i in range(len(stops) // 2):
        stops[i], stops[-1 - i] = stops[-1 - i], stops[i]
