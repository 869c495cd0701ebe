"""`balanced`: a vehicle moves when what the move saves is worth more than what it costs.

An alarm costs its response time in minutes, and more if it is late (see `zones`). The expected
cost of the next alarm follows from who is likely to be free when it comes: each idle vehicle with
a chance that falls with the load, and each busy one the more so the sooner it should clear.

A move saves the fall in that cost, times the alarms to be expected while it lasts. The saving
only starts on arrival, so it is discounted by the drive, over the length of a job. That favours a
chain of short moves over one long one. Against it stand a price for each minute driven and one
for each order.

Single moves improve the present sites. With few vehicles idle that can miss a better layout, so
the search then also starts from the best layout for that many.

The constants were tuned on the seeds 1 to 16; docs/benchmarks.md has the results on others.
"""

import numpy as np

from dispatchdesk.allocation.assignment import assign
from dispatchdesk.allocation.policies.balanced_search import (
    SearchState,
    improve,
    match_vehicles,
    total_cost,
)
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.situation import NO_SITE, Situation
from dispatchdesk.allocation.zones import Zones
from dispatchdesk.base.arrays import Ints
from dispatchdesk.solving.quality import Quality

DRIVE_PRICE_MIN = 0.040
ORDER_PRICE_MIN = 0.255
DIAL_RANGE = 8.0
"""The prices are this many times higher at a dial of 0, and lower at 1, than in the middle."""
CLEARING_HORIZON = 0.53
"""How soon a vehicle must clear to be counted on, as a multiple of the mean limit."""
TAKEN_SHARE = 0.5
"""The chance that an idle vehicle is gone by the next alarm, as a share of the busy fraction."""
ALARMS_SERVED = (0.467, 1.16)
"""A move serves a·load^b alarms before the fleet has changed, with `load` vehicles busy."""
_FEW = 6
_LAYOUT_TRIES = 12
_LOCAL_SEARCH = Quality(None, "local search")


class Balanced:
    def __init__(self, problem: Problem) -> None:
        self._inspection_s, self._zones = problem.inspection_s, Zones(problem)
        self._job_s = max(problem.job_s, 1)
        self._site_near = problem.times_s.argmin(axis=0)
        self._limit_s = float(np.average(problem.limit_s, weights=problem.weight))
        self._free = 1 - max(TAKEN_SHARE * problem.busy_fraction, 0.02)
        load = max(problem.busy_fraction * problem.vehicles, 1)
        self._alarms_served = ALARMS_SERVED[0] * load ** ALARMS_SERVED[1]
        self._room = problem.most * -(-problem.vehicles // int(problem.most.sum()))
        self._layouts: dict[int, Ints] = {}

    def place(self, situation: Situation, dial: float) -> Placement:
        zones, n = self._zones, len(situation.sites)
        fleet = self._fleet(situation, dial)
        improve(zones.cost, zones.weight, fleet)
        if 1 < n <= _FEW and not situation.held:
            other = self._moved(fleet, assign(fleet.price, self._layout(n)))
            other.sites[:n] = match_vehicles(zones.cost, zones.weight, zones.worst, other)
            improve(zones.cost, zones.weight, other)
            fleet = min(fleet, other, key=self._cost)
        sites = fleet.sites[:n]
        if n > 1 and (sites != situation.sites).any():
            sites = match_vehicles(zones.cost, zones.weight, zones.worst, fleet)
        return Placement(tuple(sites.tolist()), _LOCAL_SEARCH)

    def _fleet(self, situation: Situation, dial: float) -> SearchState:
        times_s, present = np.minimum(situation.times_s, 1e7), np.array(situation.sites)[:, None]
        is_order = (present != np.arange(len(self._room))) & (present != NO_SITE)
        price = DRIVE_PRICE_MIN * times_s / 60 + ORDER_PRICE_MIN * is_order
        clears_in_s = np.array([self._clears_in_s(job.on_scene_s) for job in situation.jobs])
        back = np.exp(-clears_in_s / (CLEARING_HORIZON * self._limit_s))
        there = np.exp(-times_s / self._job_s)
        standing = [*situation.sites, *situation.held]
        taken = np.array([site for site in standing if site != NO_SITE], int)
        return SearchState(
            sites=np.array(standing + [self._site_near[job.building] for job in situation.jobs]),
            free_chance=self._free * np.append(np.ones(len(standing)), back),
            here=times_s.argmin(axis=1),
            worth=self._alarms_served * self._free * there,
            price=price * DIAL_RANGE ** (1 - 2 * dial),
            room=self._room - np.bincount(taken, minlength=len(self._room)),
        )

    def _clears_in_s(self, on_scene_s: float) -> float:
        """Judged from the mean inspection alone. One that overruns is not counted on at once."""
        return max(self._inspection_s - on_scene_s, 0.5 * (on_scene_s - self._inspection_s), 0.0)

    def _moved(self, fleet: SearchState, sites: Ints) -> SearchState:
        room = self._room - np.bincount(sites, minlength=len(self._room))
        return fleet._replace(sites=np.append(sites, fleet.sites[len(sites) :]), room=room)

    def _cost(self, fleet: SearchState) -> float:
        return total_cost(self._zones.cost, self._zones.weight, fleet)

    def _layout(self, n: int) -> Ints:
        """The best sites for n vehicles if moving were free, from seeded random starts."""
        if n not in self._layouts:
            slots, free = (
                np.repeat(np.arange(len(self._room)), np.minimum(self._room, n)),
                np.zeros((n, len(self._room))),
            )
            blank = SearchState(
                slots[:n], np.full(n, self._free), np.zeros(n, int), free + 1, free, self._room
            )
            random = np.random.default_rng(n)
            tries = [
                self._moved(blank, random.permutation(slots)[:n]) for _ in range(_LAYOUT_TRIES)
            ]
            for fleet in tries * 2:
                improve(self._zones.cost, self._zones.weight, fleet)
            self._layouts[n] = min(tries, key=self._cost).sites
        return self._layouts[n]
