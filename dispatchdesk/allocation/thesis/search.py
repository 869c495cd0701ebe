"""A fast local search for the thesis's model, which holds sets of buildings as bits.

The best sites for n vehicles barely depend on which few buildings have an alarm. So a long search
collects a pool of good placements once for each n, and a reallocation only improves the most
promising of them.
"""

from typing import Any, NamedTuple

import numpy as np

from dispatchdesk.allocation.assignment import assign
from dispatchdesk.allocation.thesis.instance import Instance
from dispatchdesk.base.arrays import Bools, Floats, Ints, to_bits
from dispatchdesk.base.jit import bit_count, compiled

_KICKS = 1500
_KICKS_BEFORE_RESTART = 50
_POOL_SIZE = 150
_POLISHED = 3
_LARGE_FLEET = 30
# Rounding makes a cycle of no cost slightly negative, and shortest paths would multiply that
# with every vehicle.
_ROUNDING = 1e-11
# The budget of word operations for building one pool, so that a large problem gets fewer kicks.
_POOL_WORK = 4e9


class _Arrays(NamedTuple):
    bits: Ints
    by_word: Ints
    base: Ints
    free: Bools
    cost: Floats
    once_price: float
    twice_price: float


def _arrays(instance: Instance) -> _Arrays:
    base = to_bits(instance.base >= np.array([[1], [2], [2]]), padding=True)
    return _Arrays(
        instance.bits,
        instance.by_word,
        base,
        instance.free,
        instance.cost,
        instance.once_price,
        instance.twice_price,
    )


def good_placements(instance: Instance, effort: float = 1) -> Ints:
    """Return the best distinct placements that iterated local search finds, the best first.

    Each row holds the slots of one placement. `effort` scales the number of iterations.
    """
    n = instance.vehicles
    kicks = int(np.clip(effort * min(_KICKS, _POOL_WORK / (8 * n * instance.bits.size)), 2, None))
    draws = np.random.default_rng(n).random((kicks, n, 2))
    found, losses = _explore(_arrays(instance), draws)
    found, first = np.unique(np.sort(found, axis=1), axis=0, return_index=True)
    return np.ascontiguousarray(found[np.argsort(losses[first], kind="stable")[:_POOL_SIZE]])


def search(instance: Instance, pool: Ints, present: Ints) -> Ints:
    """Improve the present placement and the best of `pool`, and return a slot for each vehicle.

    `present` holds each vehicle's present slot, or -1 if it has none.
    """
    return _polish(_arrays(instance), pool, present)


@compiled
def _cover(a: Any, slots: Ints) -> Ints:
    """Return three bit sets: the buildings covered at least once, twice and three times."""
    cover = a.base.copy()
    for slot in slots:
        for word in range(cover.shape[1]):
            bits = a.bits[slot, word]
            cover[2, word] |= cover[1, word] & bits
            cover[1, word] |= cover[0, word] & bits
            cover[0, word] |= bits
    return cover  # type: ignore[no-any-return]


@compiled
def _cover_loss(a: Any, slots: Ints) -> float:
    cover = _cover(a, slots)
    once = twice = 0
    for word in range(cover.shape[1]):
        once += bit_count(~cover[0, word])
        twice += bit_count(~cover[1, word])
    return float(a.once_price * once + a.twice_price * twice)


@compiled
def _cost(a: Any, slots: Ints) -> float:
    total = 0.0
    for vehicle in range(len(slots)):
        total += a.cost[vehicle, slots[vehicle]]
    return total


@compiled
def _handover(cost: Floats, slots: Ints) -> Floats:
    """Return a matrix of the least changes in cost from shifting vehicles along a chain of slots.

    In item [h, i], vehicle h leaves its slot, others move up behind it, and the slot of vehicle i
    ends up empty. This lets a swap be priced as if all vehicles were assigned anew.
    """
    n = len(slots)
    chain = np.empty((n, n))
    for h in range(n):
        for i in range(n):
            chain[h, i] = cost[i, slots[h]] - cost[i, slots[i]]
    for middle in range(n):
        for h in range(n):
            for i in range(n):
                via = chain[h, middle] + chain[middle, i]
                chain[h, i] = via if via < chain[h, i] - _ROUNDING else chain[h, i]
    for h in range(n):
        for i in range(n):
            chain[h, i] -= cost[h, slots[h]]
    return chain


@compiled
def _count_shared(some: Ints, by_word: Ints, counts: Ints) -> None:
    """Set `counts` to the number of buildings in the bit set `some` that each slot covers."""
    counts[:] = 0
    for word in range(len(some)):
        if some[word]:
            for slot in range(len(counts)):
                counts[slot] += bit_count(some[word] & by_word[word, slot])


@compiled
def _descend(a: Any, start: Ints) -> tuple[Ints, float]:
    """Swap one slot for another while that lowers the loss. Return the slots and their loss."""
    slots = assign(a.cost, start)
    n, words = len(slots), a.bits.shape[1]
    uncovered, single = np.empty(words, np.uint64), np.empty(words, np.uint64)
    once_gain, twice_gain = np.empty(len(a.free), np.int64), np.empty(len(a.free), np.int64)
    cover, chain, cost = _cover(a, slots), _handover(a.cost, slots), _cost(a, slots)
    loss = _cover_loss(a, slots) + cost
    free = a.free.copy()
    for slot in slots:
        free[slot] = False
    i = unchanged = 0
    while unchanged < n:
        uncovered_count = short_count = 0
        for word in range(words):
            kept = ~a.bits[slots[i], word]
            once = cover[1, word] | (cover[0, word] & kept)
            twice = cover[2, word] | (cover[1, word] & kept)
            uncovered[word], single[word] = ~once, once & ~twice
            uncovered_count += bit_count(~once)
            short_count += bit_count(~twice)
        _count_shared(uncovered, a.by_word, once_gain)
        _count_shared(single, a.by_word, twice_gain)
        best, least = -1, loss - 1e-9 - 1e-15 * loss
        for slot in range(len(free)):
            if not free[slot]:
                continue
            trial = a.once_price * (uncovered_count - once_gain[slot])
            trial += a.twice_price * (short_count - twice_gain[slot])
            if trial >= least:
                continue
            change = np.inf
            for h in range(n):
                change = min(change, a.cost[h, slot] + chain[h, i])
            if trial + cost + change < least:
                best, least = slot, trial + cost + change
        unchanged += 1
        if best >= 0:
            free[slots[i]], free[best] = True, False
            slots[i] = best
            slots = assign(a.cost, slots)
            cover, chain, cost = _cover(a, slots), _handover(a.cost, slots), _cost(a, slots)
            before, loss = loss, _cover_loss(a, slots) + cost
            if loss < before:
                unchanged = 0
        i = (i + 1) % n
    return slots, loss


@compiled
def _repaired(a: Any, slots: Ints) -> Ints:
    """Return the slots, replacing any that is -1, repeated or taken by the cheapest free one."""
    free, mended = a.free.copy(), np.full(len(slots), -1)
    for vehicle, slot in enumerate(slots):
        if slot >= 0 and free[slot]:
            mended[vehicle], free[slot] = slot, False
    for vehicle in range(len(slots)):
        if mended[vehicle] < 0:
            for slot in range(len(free)):
                best = mended[vehicle]
                if free[slot] and (best < 0 or a.cost[vehicle, slot] < a.cost[vehicle, best]):
                    mended[vehicle] = slot
            free[mended[vehicle]] = False
    return mended


@compiled
def _explore(a: Any, draws: Floats) -> tuple[Ints, Floats]:
    kicks, n, _ = draws.shape
    found, losses = np.empty((kicks, n), np.int64), np.empty(kicks)
    current, current_loss = np.full(n, -1), np.inf
    for kick in range(kicks):
        restart = kick % _KICKS_BEFORE_RESTART == 0
        trial = current.copy()
        for change in range(n if restart else min(n, 2 + kick % 3)):
            vehicle = change if restart else int(draws[kick, change, 0] * n)
            trial[vehicle] = int(draws[kick, change, 1] * len(a.free))
        slots, loss = _descend(a, _repaired(a, trial))
        losses[kick] = loss
        for vehicle in range(n):
            found[kick, vehicle] = slots[vehicle]
        if restart or loss <= current_loss:
            current, current_loss = slots, loss
    return found, losses


@compiled
def _polish(a: Any, pool: Ints, present: Ints) -> Ints:
    best, least = _descend(a, _repaired(a, present))
    losses = np.empty(len(pool))
    for row in range(len(pool)):
        slots = _repaired(a, pool[row])
        losses[row] = _cover_loss(a, slots)
        if losses[row] <= least:
            losses[row] += _cost(a, assign(a.cost, slots))
    for _ in range(min(_POLISHED if len(present) <= _LARGE_FLEET else 1, len(pool))):
        row = int(losses.argmin())
        losses[row] = np.inf
        slots, loss = _descend(a, _repaired(a, pool[row]))
        if loss < least - 1e-9:
            best, least = slots, loss
    return best
