"""`balanced`: a vehicle moves when what the move saves is worth more than what it costs.

An alarm costs its response time in minutes, and more if it is late (see `zones`). The expected
cost of the next alarm follows from who is likely to be free when it comes: each idle vehicle with
a chance that falls with the load, and each busy one the more so the sooner it should clear.

A move saves the fall in that cost, times the alarms to be expected while it lasts. The saving
only starts on arrival, so it is discounted by the drive; that favours a chain of short moves over
one long one. Against it stand a price for each minute driven and one for each order.

The constants were tuned on the seeds 1 to 16; docs/benchmarks.md has the results on others.
"""

from typing import Any, NamedTuple

import numpy as np

from dispatchdesk.allocation.kernels import assign, compiled, vectorised
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.situation import NO_SITE, Situation
from dispatchdesk.allocation.zones import Zones
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.solving.quality import Quality

DRIVE_PRICE_MIN = 0.055
ORDER_PRICE_MIN = 0.165
DIAL_RANGE = 8.0
"""The prices are this many times higher at a dial of 0, and lower at 1, than in the middle."""
ARRIVAL_HORIZON = 1.75
CLEARING_HORIZON = 0.38
"""Both as multiples of the mean limit."""
TAKEN_SHARE = 0.5
"""The chance that an idle vehicle is gone by the next alarm, as a share of the busy fraction."""
ALARMS_PER_LOAD = 0.57
"""The alarms that a move serves before the fleet has changed, for each vehicle busy on average."""
_LOCAL_SEARCH = Quality(None, "local search")
_RANKS = 4


class _Fleet(NamedTuple):
    """The vehicles to place come first, then those that are pinned or busy."""

    sites: Ints
    free_chance: Floats
    here: Ints
    """The site that stands for where a vehicle is now."""
    worth: Floats
    """Vehicles × sites: what lowering the cost of an alarm by a minute from there is worth."""
    price: Floats
    room: Ints


class Balanced:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._zones = problem, Zones(problem)
        self._site_near = problem.times_s.argmin(axis=0)
        self._limit_s = float(np.average(problem.limit_s, weights=problem.weight))
        self._free = 1 - max(TAKEN_SHARE * problem.busy_fraction, 0.02)
        self._alarms_served = ALARMS_PER_LOAD * max(problem.busy_fraction * problem.vehicles, 1)
        layers = -(-problem.vehicles // int(problem.most.sum()))
        self._room = problem.most * layers

    def place(self, situation: Situation, dial: float) -> Placement:
        times_s = np.minimum(situation.times_s, 1e7)
        present, n = np.array(situation.sites), len(situation.sites)
        ordered = (present[:, None] != np.arange(times_s.shape[1])) & (present[:, None] != NO_SITE)
        price = DRIVE_PRICE_MIN * times_s / 60 + ORDER_PRICE_MIN * ordered
        clears_in_s = np.array([self._clears_in_s(job.on_scene_s) for job in situation.jobs])
        back = np.exp(-clears_in_s / (CLEARING_HORIZON * self._limit_s))
        standing = [*situation.sites, *situation.held]
        taken = np.array([site for site in standing if site != NO_SITE], int)
        fleet = _Fleet(
            sites=np.array(standing + [self._site_near[job.building] for job in situation.jobs]),
            free_chance=self._free * np.append(np.ones(len(standing)), back),
            here=times_s.argmin(axis=1),
            worth=self._alarms_served * self._free * np.exp(-times_s / (ARRIVAL_HORIZON * self._limit_s)),
            price=price * DIAL_RANGE ** (1 - 2 * dial),
            room=self._room - np.bincount(taken, minlength=len(self._room)),
        )
        _improve(self._zones.cost, self._zones.weight, fleet)
        sites = fleet.sites[:n]
        if n > 1 and (sites != present).any():
            sites = _share_out(self._zones.cost, self._zones.weight, self._zones.worst, fleet)
        return Placement(tuple(sites.tolist()), _LOCAL_SEARCH)

    def _clears_in_s(self, on_scene_s: float) -> float:
        """Judged from the mean inspection alone. One that overruns is not counted on at once."""
        mean_s = self._problem.inspection_s
        return max(mean_s - on_scene_s, 0.5 * (on_scene_s - mean_s), 0.0)


@compiled
def _improve(cost: Floats, weight: Floats, fleet: Any) -> None:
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
def _share_out(cost: Floats, weight: Floats, worst: Floats, fleet: Any) -> Ints:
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
