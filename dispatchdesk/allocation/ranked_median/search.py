"""Compiled local search for the ranked median problem. One pass over the zones prices all moves.

With r_k the k-th least cost of a zone and m_k = max(r_k − c, 0), one more vehicle at the cost c
saves Σ_k steps_k·m_k. If the vehicle at rank i has left, the ranks behind it move up, and that adds
Σ_(k ≥ i) steps_k·(m_(k+1) − m_k). So a zone affects only its few nearest vehicles, and only the
sites that are nearer than the last of those.
"""

from typing import Any

import numpy as np

from dispatchdesk.allocation.ranked_median.instance import BLOCK, NO_HELP
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled, vectorised

FORBIDDEN = 1e4
"""The price of a move that may not be made."""
_ROUNDING = 2e-5
_ZERO = np.float32(0)


@compiled
def with_help(instance: Any, columns: Ints, chances: Floats) -> tuple[Floats, Floats]:
    """Return `Instance.knees` and `Instance.relief` for busy vehicles near these columns.

    `chances` holds each vehicle's chance of clearing before the next alarm.
    """
    knees = np.full((len(instance.cost), 2), np.float32(NO_HELP))
    relief = np.zeros_like(knees)
    for zone in range(len(knees)):
        first = second = 0.0
        for vehicle, column in enumerate(columns):
            cost = instance.cost[zone, column]
            if cost < knees[zone, 0]:
                knees[zone, 1], knees[zone, 0] = knees[zone, 0], cost
                second, first = first, chances[vehicle]
            elif cost < knees[zone, 1]:
                knees[zone, 1], second = cost, chances[vehicle]
        relief[zone, 0], relief[zone, 1] = first, (1 - first) * second
    return knees, relief


@vectorised
def _rank(row: Floats, columns: Ints, worst: float, r: Floats, holder: Ints) -> None:
    """Fill `r` with a zone's least costs, and `holder` with the vehicles that have them."""
    for k in range(len(r)):
        r[k], holder[k] = worst, len(columns)
    for vehicle in range(len(columns)):
        cost, k = row[columns[vehicle]], len(r) - 1
        if cost < r[k]:
            while k > 0 and cost < r[k - 1]:
                r[k], holder[k] = r[k - 1], holder[k - 1]
                k -= 1
            r[k], holder[k] = cost, vehicle


@vectorised
def savings(instance: Any, columns: Ints) -> tuple[float, Floats]:
    """Return the expected cost with vehicles at these columns, and a table of savings.

    Item [h, w] of the table is what vehicle h would save at column w, compared with being absent,
    while the others stay where they are.
    """
    steps, width = instance.steps, instance.cost.shape[1]
    ranks, count = len(steps), len(columns)
    padded = BLOCK * instance.least_in_block.shape[1]  # whole blocks leave no slow scalar remainder
    saved = np.zeros((count + 1, padded), np.float32)  # the last row is for unfilled ranks
    shared, own = np.zeros(padded, np.float32), np.zeros(padded, np.float32)
    extra, r = np.zeros(padded, np.float32), np.empty(ranks + 1, np.float32)
    holder, total = np.empty(ranks + 1, np.int64), 0.0
    for zone in range(len(instance.cost)):
        row = instance.cost[zone]
        _rank(row, columns, instance.worst[zone], r, holder)
        reach, blocks = r[ranks], instance.least_in_block[zone]
        knee, far_knee = instance.knees[zone, 0], instance.knees[zone, 1]
        relief, far_relief = instance.relief[zone, 0], instance.relief[zone, 1]
        for k in range(ranks + 1):
            r[k] -= relief * max(r[k] - knee, _ZERO) + far_relief * max(r[k] - far_knee, _ZERO)
        chance = 0.0
        for k in range(ranks - 1, -1, -1):
            chance += steps[k]
            total += chance * r[k]
        block = 0
        while block < len(blocks):
            first = block
            while block < len(blocks) and blocks[block] < reach:
                block += 1
            if block > first:
                low, high = np.uint64(first * BLOCK), np.uint64(block * BLOCK)
                for w in range(low, min(high, np.uint64(width))):
                    spared = relief * max(row[w] - knee, _ZERO)
                    own[w] = row[w] - spared - far_relief * max(row[w] - far_knee, _ZERO)
                for w in range(low, high):
                    extra[w] = 0
                for k in range(ranks - 1, -1, -1):
                    step, near, far, vehicle = steps[k], r[k], r[k + 1], holder[k]
                    for w in range(low, high):
                        gain = max(near - own[w], _ZERO)
                        shared[w] += step * gain
                        extra[w] += step * (max(far - own[w], _ZERO) - gain)
                        saved[vehicle, w] += extra[w]
            block += 1
    table = np.empty((count, width), np.float32)
    for vehicle in range(count):
        for column in range(width):
            table[vehicle, column] = saved[vehicle, column] + shared[column]
    return total, table


@compiled
def descend(
    instance: Any, price: Floats, columns: Ints, room: Ints, total: float, saved: Floats
) -> float:
    """Repeat the best improving move until there is none, and return the objective.

    `columns` and `room`, the free capacity, are changed in place. `total` and `saved` are the
    result of `savings` for the start. A move vacates one column and fills another, either with the
    same vehicle, or with a second vehicle whose place the first one takes.
    """
    count, width = price.shape
    for _ in range(4 * count + 8):
        leaver, mover, target, most = -1, -1, -1, _ROUNDING * total + 1e-12
        for g in range(count):
            now = saved[g, columns[g]] - price[g, columns[g]]
            for w in range(width):
                if room[w] > 0 and saved[g, w] - price[g, w] - now > most:
                    leaver, mover, target, most = g, g, w, saved[g, w] - price[g, w] - now
        for g in range(count):
            now, top = saved[g, columns[g]] - price[g, columns[g]], saved[g].max()
            for h in range(count):
                handover = price[g, columns[h]] - price[h, columns[h]] + now
                if h == g or top - handover <= most:
                    continue
                for w in range(width):
                    if room[w] > 0 and saved[g, w] - price[h, w] - handover > most:
                        leaver, mover, target, most = g, h, w, saved[g, w] - price[h, w] - handover
        if leaver < 0:
            break
        room[columns[leaver]] += 1
        room[target] -= 1
        columns[leaver] = columns[mover]
        columns[mover] = target
        total, saved = savings(instance, columns)
    for vehicle in range(count):
        total += price[vehicle, columns[vehicle]]
    return total


def improve(instance: Any, price: Floats, columns: Ints, capacity: Ints) -> tuple[float, Ints]:
    """Run the local search from these columns, and return the objective and the columns reached."""
    columns = columns.copy()
    room = capacity - np.bincount(columns, minlength=len(capacity))
    return descend(instance, price, columns, room, *savings(instance, columns)), columns


def explore(
    instance: Any, pinned: Ints, count: int, capacity: Ints, kicks: int
) -> list[tuple[float, Ints]]:
    """Place `count` vehicles by iterated local search, with no price on moves.

    Return the distinct local optima as pairs of cost and columns, the best first. The pinned
    vehicles come first in each. `kicks` is the number of random perturbations.
    """
    price = pinned_prices(pinned, count, len(capacity))
    slots = np.repeat(
        np.arange(len(capacity)),
        np.minimum(capacity - np.bincount(pinned, minlength=len(capacity)), count),
    )
    random, free = np.random.default_rng(count), count - len(pinned)
    found: dict[tuple[int, ...], float] = {}
    best = np.inf, np.append(pinned, random.permutation(slots)[:free])
    for kick in range(kicks + 1 if free else 1):
        columns = best[1].copy()
        for vehicle in len(pinned) + random.permutation(free)[: 2 + kick % 3 if kick else 0]:
            column = random.choice(slots)
            if (columns == column).sum() < capacity[column]:
                columns[vehicle] = column
        tried = improve(instance, price, columns, capacity)
        found[(*pinned.tolist(), *sorted(tried[1][len(pinned) :].tolist()))] = tried[0]
        best = tried if tried[0] < best[0] else best
    return [(found[key], np.array(key)) for key in sorted(found, key=found.__getitem__)]


def pinned_prices(pinned: Ints, count: int, width: int) -> Floats:
    """Return vehicles × columns prices that are 0, but forbid the pinned vehicles to move.

    The pinned vehicles are the first ones, and `pinned` holds their columns.
    """
    price = np.zeros((count, width), np.float32)
    price[: len(pinned)] = FORBIDDEN
    price[np.arange(len(pinned)), pinned] = 0
    return price
