"""The compiled search of `balanced`. `cost` is sites × zones, and `weight` is by zone."""

from typing import Any, NamedTuple

import numpy as np

from dispatchdesk.allocation.assignment import assign
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled, vectorised

_RANKS = 4


class SearchState(NamedTuple):
    """The vehicles to place come first, then those that are pinned or busy."""

    sites: Ints
    free_chance: Floats
    here: Ints
    """The site that stands for where a vehicle is now."""
    worth: Floats
    """Vehicles × sites: what lowering the cost of an alarm by a minute from there is worth."""
    price: Floats
    room: Ints


@compiled
def improve(cost: Floats, weight: Floats, fleet: Any) -> None:
    """Make the best single move, again and again. Vehicles with no site are placed first."""
    n, sites = len(fleet.here), fleet.sites
    for _ in range(2 * n):
        unplaced = sites[:n].min() < 0
        mover, target, most = -1, -1, -np.inf if unplaced else 1e-6
        for h in range(n):
            if unplaced and sites[h] >= 0:
                continue
            rival, chance = _rivals(cost, weight, fleet, h)
            staying = _expected(cost[fleet.here[h]], rival, chance)
            now = 0.0
            if sites[h] >= 0:
                saved = staying - _expected(cost[sites[h]], rival, chance)
                now = fleet.worth[h, sites[h]] * saved - fleet.price[h, sites[h]]
            for site in range(len(cost)):
                if fleet.room[site] > 0:
                    saved = staying - _expected(cost[site], rival, chance)
                    gain = fleet.worth[h, site] * saved - fleet.price[h, site] - now
                    if gain > most:
                        mover, target, most = h, site, gain
        if mover < 0:
            return
        if sites[mover] >= 0:
            fleet.room[sites[mover]] += 1
        sites[mover] = target
        fleet.room[target] -= 1


@compiled
def match_vehicles(cost: Floats, weight: Floats, worst: Floats, fleet: Any) -> Ints:
    """Match vehicles to the chosen sites, filling soonest those that are most missed."""
    n = len(fleet.here)
    loss = np.empty((n, n))
    for place in range(n):
        site = fleet.sites[place]
        rival, chance = _rivals(cost, weight, fleet, place)
        missed = _expected(worst, rival, chance) - _expected(cost[site], rival, chance)
        for h in range(n):
            loss[h, place] = fleet.price[h, site] - missed * fleet.worth[h, site]
    sites: Ints = fleet.sites[assign(loss, np.arange(n))]
    return sites


@compiled
def total_cost(cost: Floats, weight: Floats, fleet: Any) -> float:
    """The prices of all moves, less what each saves after those that arrive before it."""
    n = len(fleet.here)
    targets, worth = fleet.sites[:n].copy(), np.empty(n)
    for h in range(n):
        worth[h], fleet.sites[h] = fleet.worth[h, targets[h]], fleet.here[h]
    total = 0.0
    for _ in range(n):
        h = int(worth.argmax())
        rival, chance = _rivals(cost, weight, fleet, h)
        saved = _expected(cost[fleet.here[h]], rival, chance) - _expected(
            cost[targets[h]], rival, chance
        )
        total += fleet.price[h, targets[h]] - worth[h] * saved
        worth[h], fleet.sites[h] = -1, targets[h]
    return total


@vectorised
def _rivals(cost: Floats, weight: Floats, fleet: Any, without: int) -> tuple[Floats, Floats]:
    """For each zone, the costs of the nearest other vehicles, and for each of those the zone's
    weight times the chance that it is the first one free."""
    zones = len(weight)
    rival = np.full((_RANKS, zones), np.float32(1e4))
    chance = np.ones((_RANKS, zones), np.float32)
    value, free = np.empty(zones, np.float32), np.empty(zones, np.float32)
    for other, site in enumerate(fleet.sites):
        if other == without or fleet.free_chance[other] < 0.05:
            continue
        row = cost[site if site >= 0 else fleet.here[other]]
        for zone in range(zones):
            value[zone], free[zone] = row[zone], fleet.free_chance[other]
        for rank in range(_RANKS):
            for zone in range(zones):
                kept, kept_free = rival[rank, zone], chance[rank, zone]
                nearer = value[zone] < kept
                rival[rank, zone] = value[zone] if nearer else kept
                chance[rank, zone] = free[zone] if nearer else kept_free
                value[zone] = kept if nearer else value[zone]
                free[zone] = kept_free if nearer else free[zone]
    for zone in range(zones):
        left = weight[zone]
        for rank in range(_RANKS - 1):
            chance[rank, zone] *= left
            left -= chance[rank, zone]
        chance[_RANKS - 1, zone] = left
    return rival, chance


@vectorised
def _expected(own: Floats, rival: Floats, chance: Floats) -> float:
    total = np.float32(0)
    for zone in range(len(own)):
        for rank in range(_RANKS):
            total += chance[rank, zone] * min(own[zone], rival[rank, zone])
    return float(total)
