"""Compiled local search over layers. Vehicles differ here, so each move concerns one vehicle."""

from typing import Any

import numpy as np

from dispatchdesk.allocation.ranked_median.instance import Instance
from dispatchdesk.allocation.ranked_median.layers import Layers, scaled
from dispatchdesk.allocation.ranked_median.search import pinned_prices, savings
from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.solving.deadline import Deadline

_ROUNDING = 2e-5


@compiled
def layer_savings(layers: Any, vehicles: Ints, columns: Ints) -> tuple[float, Floats]:
    """Return what `search.savings` returns, summed over the layers.

    `vehicles` holds the place in the fleet of each vehicle that has a column.
    """
    zones, total = layers.zones, 0.0
    saved = np.zeros((len(columns), zones.cost.shape[1]), np.float32)
    for layer in range(len(layers.weight)):
        members = np.flatnonzero(layers.members[layer][vehicles])
        a, b, weight = layers.first[layer], layers.last[layer], layers.weight[layer]
        own = Instance(
            zones.cost[a:b],
            zones.least_in_block[a:b],
            zones.worst[a:b],
            layers.steps[layer],
            zones.knees[a:b],
            zones.relief[a:b],
        )
        cost, table = savings(own, columns[members])
        total += weight * cost
        for row, member in enumerate(members):
            for column in range(saved.shape[1]):
                saved[member, column] += weight * table[row, column]
    return total, saved


@compiled
def descend_layers(
    shared: Any,
    layers: Any,
    vehicles: Ints,
    price: Floats,
    columns: Ints,
    capacity: Ints,
    overlaps: Bools,
    of_shared: tuple[float, Floats],
    of_layers: tuple[float, Floats],
) -> tuple[tuple[float, Floats], tuple[float, Floats]]:
    """Repeat the best move of a single vehicle until there is none. `columns` is changed in place.

    `shared` is an instance that all vehicles answer, and is added to the layers. Two vehicles
    compete for a column's capacity only if their duties overlap. `of_shared` and `of_layers` are
    the results of `savings` and `layer_savings` for the start. Return those for the end.
    """
    count, width = price.shape
    room = np.empty(width, np.int64)
    for _ in range(4 * count + 8):
        saved, layers_saved = of_shared[1], of_layers[1]
        mover, target, most = -1, -1, _ROUNDING * (of_shared[0] + of_layers[0]) + 1e-12
        for h in range(count):
            for w in range(width):
                room[w] = capacity[w]
            for g in range(count):
                room[columns[g]] -= overlaps[h, g]
            here = columns[h]
            now = saved[h, here] + layers_saved[h, here] - price[h, here]
            for w in range(width):
                gain = saved[h, w] + layers_saved[h, w] - price[h, w] - now
                if room[w] > 0 and gain > most:
                    mover, target, most = h, w, gain
        if mover < 0:
            break
        columns[mover] = target
        of_shared = savings(shared, columns)
        if layers.members[:, vehicles[mover]].any():
            of_layers = layer_savings(layers, vehicles, columns)
    return of_shared, of_layers


def explore_layers(
    layers: Layers,
    start: Ints,
    pinned: int,
    capacity: Ints,
    overlaps: Bools,
    kicks: int,
    deadline: Deadline,
) -> list[tuple[float, Ints]]:
    """Improve a placement by iterated local search, and return the local optima, the best first.

    The first `pinned` vehicles stay. A kick exchanges two vehicles, since no single move can.
    """
    count, random = len(start), np.random.default_rng(len(start))
    price = pinned_prices(start[:pinned], count, len(capacity))
    nothing = scaled(layers.zones, layers.zones.worst, np.empty(0, int))
    found: dict[tuple[int, ...], float] = {}
    best, fleet = (np.inf, start), np.arange(count)
    for kick in range(kicks + 1):
        columns = best[1].astype(np.int64)
        if kick and count - pinned > 1:
            kicked = pinned + random.permutation(count - pinned)[: 2 + kick % 2]
            columns[kicked] = columns[np.roll(kicked, 1)]
            if ((overlaps & (columns == columns[:, None])).sum(axis=1) > capacity[columns]).any():
                continue
        at_start = savings(nothing, columns), layer_savings(layers, fleet, columns)
        _, (cost, _) = descend_layers(
            nothing, layers, fleet, price, columns, capacity, overlaps, *at_start
        )
        found[tuple(columns.tolist())] = cost
        best = (cost, columns) if cost < best[0] else best
        if not deadline.left_s:
            break
    return [(found[key], np.array(key)) for key in sorted(found, key=found.__getitem__)]
