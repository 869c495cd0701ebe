"""Implements the policy `balanced`, as a ranked median problem with a price on every move.

The policy minimises the expected cost of the next alarm. By then each idle vehicle may have been
dispatched, which is likelier under a high load. Each busy one may have cleared, which is likelier
the longer it has been on the scene. A saving on that alarm is counted for all the alarms expected
within the horizon, the time for which the new positions should last.

A move is charged for the order, for the drive, for part of the later drive back to one of the whole
fleet's best posts, and for the gain that is lost while driving. The last charge favours a chain of
short moves over one long one.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dispatchdesk.allocation.assignment import assign
from dispatchdesk.allocation.models.expected_response import room_for_all
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.queueing import rank_chances
from dispatchdesk.allocation.ranked_median.instance import Columns, Instance, steps_of
from dispatchdesk.allocation.ranked_median.search import (
    FORBIDDEN,
    descend,
    explore,
    savings,
    with_help,
)
from dispatchdesk.allocation.situation import Situation
from dispatchdesk.allocation.zones import Zones, late_price_min, traffic_level
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled
from dispatchdesk.solving.quality import Quality
from dispatchdesk.tasks.progress import report

DIAL_RANGE = 8.0
"""Moves cost this many times more at a dial of 0 than at 0.5, and this many times less at 1."""
PROVEN_VEHICLES = 30
"""The largest number of idle vehicles for which the exact version tries to prove the optimum."""
_BUSIEST = 6
_NO_POST_S = 3600.0
_RANKS = 3
_KICKS = 30
_BOUND_STEPS = 120
_LOCAL_SEARCH = Quality(None, "local search")


@dataclass(frozen=True)
class Constants:
    """The tuning constants of the policy `balanced`, as found by tests/benchmarks/tuning.py.

    Prices are multiples of the usual cost of an alarm.
    """

    order_price: float = 0.041
    """The price of a relocation order, which is multiplied by the mean number of busy vehicles.

    That factor is kept between 1 and `_BUSIEST`. Without it, a busy night would bring more orders
    than alarms.
    """
    drive_price: float = 0.33
    """The price of a relocation drive that takes as long as the usual response."""
    homing: float = 0.675
    """The share of the drive from a site back to a free post that is charged in advance.

    Without it, the fleet would drift into a poor layout that no single move can improve.
    """
    lasting: float = 0.2
    """The horizon is the length of one job plus this share of a vehicle's mean idle spell."""
    taken: float = 0.9
    """The chance that an idle vehicle is sent before the next alarm, over the busy fraction.
    """
    clearing: float = 0.338
    """How soon a busy vehicle must clear to be counted as available, as a share of the horizon."""
    help: float = 0.8
    """The highest chance with which a busy vehicle is counted as available for the next alarm."""
    halving: float = 1.08
    """The driving time at which half of a move's gain is lost, as a share of the horizon."""
    absence: float = 0.022
    """The share of a vehicle's present worth that is added to the gain at risk while it drives."""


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


class Balanced:
    """The policy that moves idle vehicles only where the expected gain exceeds the move's price.

    It decides by local search. With `exact`, it then tries to prove the optimum.
    """

    def __init__(
        self, problem: Problem, *, exact: bool = False, constants: Constants | None = None
    ) -> None:
        self._problem, self._exact, self.constants = problem, exact, constants or Constants()
        self._zones = Zones(problem, max(160, 8 * problem.vehicles), late_price_min(problem))
        self._columns = columns = Columns(self._zones)
        self._capacity = room_for_all(problem)[columns.site]
        self._column_near = columns.of_site[problem.site_near]
        self._instances: dict[int, Instance] = {}
        self._steps: dict[int, Floats] = {}
        chances = rank_chances(problem.vehicles, problem.busy_fraction, _RANKS)
        week = columns.instance(self._zones.mean_cost(), chances)
        cost, posts = explore(week, np.empty(0, int), problem.vehicles, self._capacity, _KICKS)[0]
        self._usual_cost, self._posts = cost, np.unique(posts)
        self._to_posts_s = _drives_to_posts_s(problem, columns.site, self._posts)
        nearest_s = np.minimum(
            problem.times_s[columns.site[posts]].min(axis=0), 3 * problem.limit_s
        )
        self._usual_response_s = max(
            float(np.average(nearest_s, weights=problem.weight + 1e-12)), 30
        )

    def place(self, situation: Situation, dial: float) -> Placement:
        problem, tuned, columns = self._problem, self.constants, self._columns
        job_s = problem.inspection_s + self._usual_response_s * situation.traffic
        per_day = (
            problem.alarms_per_day if situation.alarms_per_day is None else situation.alarms_per_day
        )
        count, rate = len(situation.sites), max(per_day, 1) / 86_400
        fleet = count + len(situation.held) + len(situation.jobs)
        load = rate * job_s
        alarms = load + tuned.lasting * max(fleet - load, 0)
        horizon_s = alarms / rate
        instance = self._instance(situation.traffic, load / fleet)
        instance = self._with_busy_vehicles(instance, situation, horizon_s)
        unit = self._usual_cost * DIAL_RANGE ** (1 - 2 * dial) / alarms
        sites = np.array(situation.sites + situation.held)
        best, price = _decide(
            instance,
            np.ascontiguousarray(situation.times_s[:, columns.site], float),
            np.where(sites < 0, -1, columns.of_site[sites]),
            self._capacity,
            self._posts,
            self._to_posts_s,
            _Prices(
                order=unit * tuned.order_price * min(max(load, 1), _BUSIEST),
                second=unit * tuned.drive_price / self._usual_response_s,
                homing=tuned.homing,
                halving_s=tuned.halving * horizon_s,
                absence=tuned.absence,
            ),
        )
        placement = Placement(tuple(columns.site[best[:count]].tolist()), _LOCAL_SEARCH)
        if not self._exact or len(best) > PROVEN_VEHICLES:
            return placement
        from dispatchdesk.allocation.ranked_median.exact import prove

        report(placement)  # the fallback if the solver misses its deadline
        capacity = np.maximum(self._capacity, np.bincount(best, minlength=len(self._capacity)))
        time_limit_s = problem.options.time_limit_s
        best, quality = prove(instance, price, capacity, best, time_limit_s, _BOUND_STEPS)
        return Placement(tuple(columns.site[best[:count]].tolist()), quality)

    def _instance(self, traffic: float, busy_fraction: float) -> Instance:
        level, percent = traffic_level(traffic), round(100 * self.constants.taken * busy_fraction)
        if level not in self._instances:
            self._instances[level] = self._columns.instance(
                self._zones.cost_in(traffic), np.ones(1)
            )
        if percent not in self._steps:
            taken = min(max(percent / 100, 0.02), 0.9)
            self._steps[percent] = steps_of(taken ** np.arange(_RANKS))
        return self._instances[level]._replace(steps=self._steps[percent])

    def _with_busy_vehicles(
        self, instance: Instance, situation: Situation, horizon_s: float
    ) -> Instance:
        """Return the instance with the busy vehicles that may clear before the next alarm added.

        Each is expected to clear after the mean inspection time. The longer one overruns that time,
        the less it is counted on.
        """
        tuned, near, chances = self.constants, [], []
        for building, on_scene_s in situation.jobs:
            left_s = self._problem.inspection_s - on_scene_s
            chance = tuned.help * math.exp(
                -max(left_s, -0.5 * left_s) / (tuned.clearing * horizon_s)
            )
            if chance > 0.1:
                near.append(self._column_near.item(building))
                chances.append(chance)
        if not near:
            return instance
        return Instance(*instance[:4], *with_help(instance, np.array(near), np.array(chances)))


def _drives_to_posts_s(problem: Problem, sites: Ints, posts: Ints) -> Floats:
    """Estimate the drive from each site to each post, as posts × sites. `posts` indexes `sites`.

    The building nearest to a post stands in for the post, since there are no site-to-site times.
    """
    beside = problem.times_s[sites[posts]].argmin(axis=1)
    times_s = np.minimum(problem.times_s[np.ix_(sites, beside)], _NO_POST_S).astype(float)
    return np.ascontiguousarray(np.maximum(times_s - times_s[posts].diagonal(), 0).T)


@compiled
def _decide(
    instance: Any,
    times_s: Floats,
    start: Ints,
    capacity: Ints,
    posts: Ints,
    to_posts_s: Floats,
    prices: Any,
) -> tuple[Ints, Floats]:
    """Price every move and run the local search. Return each vehicle's column, and the prices.

    `start` holds the present columns. A vehicle at −1 has just cleared, so its first site is not
    charged as an order. Vehicles that have no row in `times_s` stay where they are.
    """
    columns, room = _first_columns(times_s, start, capacity)
    total, saved = savings(instance, columns)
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
    for vehicle, column in enumerate(columns):
        if price[vehicle, column] >= FORBIDDEN:
            price[vehicle, column] = 0
    before = columns.copy()
    descend(instance, price, columns, room, total, saved)
    if (columns != before).sum() > 1:
        columns = assign(price, columns)
    return columns, price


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
    back_s = np.full((len(start), to_posts_s.shape[1]), _NO_POST_S)
    for place, post in enumerate(posts):
        is_free = True
        for column in start:
            is_free &= column != post
        for vehicle, column in enumerate(start):
            if is_free or column == post:
                for w, drive_s in enumerate(to_posts_s[place]):
                    back_s[vehicle, w] = min(back_s[vehicle, w], drive_s)
    return back_s
