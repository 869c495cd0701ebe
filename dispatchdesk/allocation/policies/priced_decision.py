"""One compiled decision of the policy `balanced`. The engine and the estimator both call it."""

import math
from typing import Any, NamedTuple

import numpy as np

from dispatchdesk.allocation.assignment import assign
from dispatchdesk.allocation.ranked_median.instance import Instance
from dispatchdesk.allocation.ranked_median.layer_search import descend_layers, layer_savings
from dispatchdesk.allocation.ranked_median.search import (
    FORBIDDEN,
    descend,
    savings,
    with_help,
)
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled

DIAL_RANGE = 8.0
"""Moves cost this many times more at a dial of 0 than at 0.5, and this many times less at 1."""
NO_POST_S = 3600.0
RANKS = 3
_BUSIEST = 6


class _Prices(NamedTuple):
    """The prices for one decision, in the cost units of an `Instance`.

    `order` is charged for each order and `second` for each second of driving. The rest are as in
    `Constants`.
    """

    order: float
    second: float
    homing: float
    halving_s: float
    absence: float


@compiled
def decide(
    setting: Any,
    base: Any,
    vehicles: Ints,
    sites: Ints,
    times_s: Floats,
    job_buildings: Ints,
    on_scene_s: Floats,
    traffic: float,
    per_day: float,
    dial: float,
) -> tuple[Ints, Floats, Instance]:
    """Make one decision. Return each vehicle's column, the prices, and the instance to prove it on.

    The arguments are those of a `Situation`. `vehicles` and `sites` list the held vehicles last,
    and those have no row in `times_s`.
    """
    tuned, rate = setting.constants, max(per_day, 1.0) / 86_400
    fleet = len(sites) + len(job_buildings)
    load = rate * (setting.inspection_s + setting.usual_response_s * traffic)
    alarms = load + tuned.lasting * max(fleet - load, 0.0)
    taken = min(max(round(100 * tuned.taken * (load / fleet)) / 100, 0.02), 0.9)
    steps = np.empty(RANKS, np.float32)
    for rank in range(RANKS):  # as `steps_of` gives them for the chances 1, taken, taken², …
        following = taken ** (rank + 1) if rank + 1 < RANKS else 0.0
        steps[rank] = (taken**rank - following) * (1 - taken) / (1 - taken**RANKS)
    knees, relief = _busy_help(setting, base, job_buildings, on_scene_s, alarms / rate)
    instance = Instance(base.cost, base.least_in_block, base.worst, steps, knees, relief)
    unit = setting.usual_cost * DIAL_RANGE ** (1 - 2 * dial) / alarms
    prices = _Prices(
        unit * tuned.order_price * min(max(load, 1.0), _BUSIEST),
        unit * tuned.drive_price / setting.usual_response_s,
        tuned.homing,
        tuned.halving * (alarms / rate),
        tuned.absence,
    )
    start, by_column_s = sites.copy(), np.empty_like(times_s)
    for vehicle, site in enumerate(sites):
        start[vehicle] = setting.column[site] if site >= 0 else -1
    for vehicle in range(len(times_s)):
        for column, site in enumerate(setting.site):
            by_column_s[vehicle, column] = times_s[vehicle, site]
    columns, price = _search(setting, instance, vehicles, by_column_s, start, prices)
    return columns, price, instance


@compiled
def _busy_help(
    setting: Any, base: Any, buildings: Ints, on_scene_s: Floats, horizon_s: float
) -> tuple[Floats, Floats]:
    """Return `Instance.knees` and `relief` for the busy vehicles that may clear in time.

    Each is expected to clear after the mean inspection time. The longer one overruns that time, the
    less it is counted on.
    """
    tuned, count = setting.constants, 0
    near, chances = np.empty(len(buildings), np.int64), np.empty(len(buildings))
    for job, building in enumerate(buildings):
        left_s = setting.inspection_s - on_scene_s[job]
        chance = tuned.help * math.exp(-max(left_s, -0.5 * left_s) / (tuned.clearing * horizon_s))
        if chance > 0.1:
            near[count], chances[count], count = setting.column_near[building], chance, count + 1
    return with_help(base, near[:count], chances[:count]) if count else (base.knees, base.relief)


@compiled
def _search(
    setting: Any, instance: Any, vehicles: Ints, times_s: Floats, start: Ints, prices: Any
) -> tuple[Ints, Floats]:
    """Price every move and run the local search. Return each vehicle's column, and the prices.

    `start` holds the present columns. A vehicle at −1 has just cleared, so its first site is not
    charged as an order. Vehicles that have no row in `times_s` stay where they are.
    """
    columns, room = _first_columns(times_s, start, setting.capacity)
    total, saved = savings(instance, columns)
    layered = len(setting.layers.weight) > 0
    of_layers = layer_savings(setting.layers, vehicles, columns) if layered else (0.0, saved)
    worth = saved + of_layers[1] if layered else saved
    price = _price_moves(worth, times_s, start, setting.posts, setting.to_posts_s, prices)
    for vehicle, column in enumerate(columns):
        if price[vehicle, column] >= FORBIDDEN:
            price[vehicle, column] = 0
    before = columns.copy()
    if layered:
        everyone = np.ones((len(start), len(start)), np.bool_)
        (total, saved), (_, own) = descend_layers(
            instance,
            setting.layers,
            vehicles,
            price,
            columns,
            setting.capacity,
            everyone,
            (total, saved),
            of_layers,
        )
        for vehicle, column in enumerate(columns):
            room[before[vehicle]] += 1
            room[column] -= 1
            most = own[vehicle].max()
            for w in range(price.shape[1]):
                price[vehicle, w] += most - own[vehicle, w]
    descend(instance, price, columns, room, total, saved)
    if (columns != before).sum() > 1:
        columns = assign(price, columns)
    return columns, price


@compiled
def _price_moves(
    saved: Floats, times_s: Floats, start: Ints, posts: Ints, to_posts_s: Floats, prices: Any
) -> Floats:
    """Return the price of each vehicle's move to each column."""
    price = np.full((len(start), times_s.shape[1]), np.float32(FORBIDDEN))
    back_s = _ways_back_s(start, posts, to_posts_s)
    for vehicle, drives_s in enumerate(times_s):
        here = saved[vehicle, drives_s.argmin()]
        for w, drive_s in enumerate(drives_s):
            if drive_s < np.inf:
                lost = max(saved[vehicle, w] - here, 0) + prices.absence * here
                price[vehicle, w] = (
                    prices.order * (start[vehicle] >= 0 and w != start[vehicle])
                    + prices.second * (drive_s + prices.homing * back_s[vehicle, w])
                    + lost * drive_s / (drive_s + prices.halving_s)
                )
    return price


@compiled
def _first_columns(times_s: Floats, start: Ints, capacity: Ints) -> tuple[Ints, Ints]:
    """Return the columns from which the search starts, and the capacity left in each column.

    A vehicle that has just cleared starts at the nearest column with room.
    """
    columns, room = start.copy(), capacity.copy()
    for column in start:
        if column >= 0:
            room[column] -= 1
    for vehicle, drives_s in enumerate(times_s):
        if start[vehicle] < 0:
            least = np.inf
            for w, drive_s in enumerate(drives_s):
                rank = min(drive_s, 1e7) + 1e8 * (room[w] <= 0)
                if rank < least:
                    columns[vehicle], least = w, rank
            room[columns[vehicle]] -= 1
    return columns, room


@compiled
def _ways_back_s(start: Ints, posts: Ints, to_posts_s: Floats) -> Floats:
    """Return the drive from each column to the nearest post that no other vehicle holds.

    The result is vehicles × columns.
    """
    back_s = np.full((len(start), to_posts_s.shape[1]), NO_POST_S)
    for place, post in enumerate(posts):
        is_free = True
        for column in start:
            is_free &= column != post
        for vehicle, column in enumerate(start):
            if is_free or column == post:
                for w, drive_s in enumerate(to_posts_s[place]):
                    back_s[vehicle, w] = min(back_s[vehicle, w], drive_s)
    return back_s
