"""This module divides the stops among patrols, so that the longest round is short.

An area's stops always stay together. Rounds are the rows of an array: row k begins with stop 0,
holds `sizes[k]` stops, and is followed by another 0.
"""

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.planning.rounds.local_search import SMALLEST_GAIN

_LONGEST_SEGMENT = 3


@compiled
def split(order: Ints, cost: Floats, area: Ints, rounds: Ints, sizes: Ints) -> None:
    """Cut the tour `order` into consecutive rounds, so that the longest is as short as possible.

    The cuts are found by dynamic programming. The result is written to `rounds` and `sizes`.
    """
    count, patrols = len(order), len(sizes)
    along = np.zeros(count)
    for i in range(1, count):
        along[i] = along[i - 1] + cost[order[i - 1], order[i]]
    # longest[k, j] is the longest round in the best split of order[:j] into k rounds.
    longest = np.full((patrols + 1, count + 1), np.inf)
    begins = np.zeros((patrols + 1, count + 1), np.int32)
    longest[0, 1] = 0
    for k in range(1, patrols + 1):
        first_end = count if k == patrols else k + 1
        for j in range(first_end, count + 1):
            if j < count and area[order[j]] == area[order[j - 1]]:
                continue
            for i in range(j - 1, 0, -1):
                tail = along[j - 1] - along[i] + cost[order[j - 1], 0]
                if tail >= longest[k, j]:
                    break
                value = max(longest[k - 1, i], cost[0, order[i]] + tail)
                if value < longest[k, j]:
                    longest[k, j], begins[k, j] = value, i
    end = count
    for k in range(patrols - 1, -1, -1):
        begin = begins[k + 1, end]
        sizes[k] = 1 + end - begin
        for i in range(begin, end):
            rounds[k, 1 + i - begin] = order[i]
        rounds[k, sizes[k]], end = 0, begin


@compiled
def exchange(
    rounds: Ints, sizes: Ints, cost: Floats, area: Ints, near_areas: Ints, strict: bool
) -> Bools:
    """Swap segments between rounds in place, and return for each round whether it changed.

    A segment is up to three areas, or the whole rest of a round. If `strict`, a swap must shorten
    the longer of its two rounds, or else their sum. If not, the sum of the lengths' fourth powers
    decides, which also accepts swaps that make room for later ones.
    """
    along = np.zeros(rounds.shape)
    # For each area, its round and the place where it begins.
    begins = np.zeros((len(near_areas), 2), np.int32)
    changed = np.zeros(len(sizes), np.bool_)
    for k in range(len(sizes)):
        _index_round(rounds, sizes, k, cost, area, along, begins)
    improved = True
    while improved:
        improved = False
        for a in range(len(sizes)):
            i = 1
            while i <= sizes[a]:
                for other in near_areas[area[rounds[a, i - 1]]]:
                    b, j = begins[other]
                    if b != a and _swap(rounds, sizes, a, i, b, j, cost, area, along, strict):
                        _index_round(rounds, sizes, a, cost, area, along, begins)
                        _index_round(rounds, sizes, b, cost, area, along, begins)
                        improved = changed[a] = changed[b] = True
                i = _next_area(rounds[a], sizes[a], i, area) if i < sizes[a] else i + 1
    return changed


@compiled
def _index_round(
    rounds: Ints, sizes: Ints, k: int, cost: Floats, area: Ints, along: Floats, begins: Ints
) -> None:
    """Update round k's cumulative costs in `along`, and its areas' first positions in `begins`."""
    for i in range(1, sizes[k] + 1):
        last, stop = rounds[k, i - 1], rounds[k, i]
        along[k, i] = along[k, i - 1] + cost[last, stop]
        if area[stop] != area[last]:
            begins[area[stop], 0], begins[area[stop], 1] = k, i


@compiled
def _next_area(round_: Ints, size: int, i: int, area: Ints) -> int:
    j = i + 1
    while j < size and area[round_[j]] == area[round_[i]]:
        j += 1
    return j


@compiled
def _swap(
    rounds: Ints,
    sizes: Ints,
    a: int,
    i: int,
    b: int,
    j: int,
    cost: Floats,
    area: Ints,
    along: Floats,
    strict: bool,
) -> bool:
    """Try to swap a segment from position i of round a with one from position j of round b.

    Make the first swap that is an improvement, and return whether there was one.
    """
    old_a, old_b = along[a, sizes[a]], along[b, sizes[b]]
    i_end = i
    for taken in range(_LONGEST_SEGMENT + 2):
        j_end = j
        for given in range(_LONGEST_SEGMENT + 1):
            ends = given == _LONGEST_SEGMENT
            j_end = sizes[b] if ends else _next_area(rounds[b], sizes[b], j_end, area)
            new_a = _splice_cost(rounds, a, i, i_end, b, j, j_end, cost, along) + old_a
            new_b = _splice_cost(rounds, b, j, j_end, a, i, i_end, cost, along) + old_b
            left = sizes[b] - (j_end - j) + (i_end - i)
            if left > 1 and _is_better(new_a, new_b, old_a, old_b, strict):
                from_a = rounds[a, i:i_end].copy()
                _splice(rounds, sizes, a, i, i_end, rounds[b, j:j_end])
                _splice(rounds, sizes, b, j, j_end, from_a)
                return True
            if j_end == sizes[b]:
                break
        if i_end == sizes[a]:
            break
        ends = taken == _LONGEST_SEGMENT
        i_end = sizes[a] if ends else _next_area(rounds[a], sizes[a], i_end, area)
    return False


@compiled
def _splice_cost(
    rounds: Ints,
    a: int,
    i: int,
    i_end: int,
    b: int,
    j: int,
    j_end: int,
    cost: Floats,
    along: Floats,
) -> float:
    """Return how much longer round a gets if its stops i:i_end give way to j:j_end of round b."""
    before, after = rounds[a, i - 1], rounds[a, i_end]
    if j == j_end:
        way = cost[before, after]
    else:
        way = cost[before, rounds[b, j]] + along[b, j_end - 1] - along[b, j]
        way += cost[rounds[b, j_end - 1], after]
    return float(way - (along[a, i_end] - along[a, i - 1]))


@compiled
def _is_better(new_a: float, new_b: float, old_a: float, old_b: float, strict: bool) -> bool:
    if not strict:
        return new_a**4 + new_b**4 < (old_a**4 + old_b**4) * (1 - 1e-9)
    gain = max(old_a, old_b) - max(new_a, new_b)
    return gain > SMALLEST_GAIN or (gain >= 0 and new_a + new_b < old_a + old_b - SMALLEST_GAIN)


@compiled
def _splice(rounds: Ints, sizes: Ints, k: int, begin: int, end: int, stops: Ints) -> None:
    rest = rounds[k, end : sizes[k] + 1].copy()
    for i in range(len(stops)):
        rounds[k, begin + i] = stops[i]
    for i in range(len(rest)):
        rounds[k, begin + len(stops) + i] = rest[i]
    sizes[k] += len(stops) - (end - begin)
