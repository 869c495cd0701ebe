"""Implements the policy `balanced`, as a ranked median problem with a price on every move.

The policy minimises the expected cost of the next alarm. By then each idle vehicle may have been
dispatched, which is likelier under a high load. Each busy one may have cleared, which is likelier
the longer it has been on the scene. A saving on that alarm is counted for all the alarms expected
within the horizon, the time for which the new positions should last.

A move is charged for the order, for the drive, for part of the later drive back to one of the whole
fleet's best posts, and for the gain that is lost while driving. The last charge favours a chain of
short moves over one long one.

Alarms that only some vehicles may answer are layers of their own. The search first settles all
layers together. It then holds each vehicle's worth to its own layers fixed, as part of the price.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dispatchdesk.allocation.models.expected_response import room_for_all
from dispatchdesk.allocation.periods import TRAFFIC_STEP
from dispatchdesk.allocation.policies.priced_constants import Constants
from dispatchdesk.allocation.policies.priced_decision import NO_POST_S, RANKS, decide
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.queueing import rank_chances
from dispatchdesk.allocation.ranked_median.instance import Columns, Instance
from dispatchdesk.allocation.ranked_median.layers import Layer, Layers, scaled, stack, zone_shares
from dispatchdesk.allocation.ranked_median.search import (
    explore,
)
from dispatchdesk.allocation.situation import Situation
from dispatchdesk.allocation.zones import Zones, late_price_min, traffic_level
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.solving.quality import Quality
from dispatchdesk.tasks.progress import report

PROVEN_VEHICLES = 30
"""The largest number of idle vehicles for which the exact version tries to prove the optimum."""
_KICKS = 30
_BOUND_STEPS = 120
_LOCAL_SEARCH = Quality(None, "local search")


class Setting(NamedTuple):
    """All that a decision needs and that stays the same through a shift."""

    constants: Constants
    layers: Layers
    """The alarms that are reserved for some of the vehicles."""
    capacity: Ints
    site: Ints
    """The site of each column. `column` is the inverse."""
    column: Ints
    column_near: Ints
    """For each building, the column of its nearest site."""
    posts: Ints
    to_posts_s: Floats
    inspection_s: float
    usual_cost: float
    usual_response_s: float


class Balanced:
    """The policy that moves idle vehicles only where the expected gain exceeds the move's price.

    It decides by local search. With `exact`, it then tries to prove the optimum.
    """

    def __init__(self, problem: Problem, *, exact: bool = False) -> None:
        self._problem, self._exact = problem, exact
        self._zones = Zones(problem, max(160, 8 * problem.vehicles), late_price_min(problem))
        self._columns = columns = Columns(self._zones)
        self._instances: dict[int, Instance] = {}
        capacity = room_for_all(problem)[columns.site]
        usual = (
            replace(problem, vehicles=problem.profile.usual_size) if problem.profile else problem
        )
        chances = rank_chances(usual.vehicles, usual.busy_fraction, RANKS)
        week = columns.instance(self._zones.mean_cost(), chances)
        cost, posts = explore(week, np.empty(0, int), usual.vehicles, capacity, _KICKS)[0]
        nearest_s = np.minimum(
            problem.times_s[columns.site[posts]].min(axis=0), 3 * problem.limit_s
        )
        self._unreserved, reserved, layers = np.ones(len(week.worst)), [], []
        if profile := problem.differing:
            self._unreserved, *reserved = zone_shares(self._zones, profile)
            layers = [Layer(n, suits, 1.0, week.steps) for n, suits in enumerate(profile.suits)]
        self._setting = Setting(
            constants=Constants(),
            layers=stack(week, reserved, layers, problem.vehicles),
            capacity=capacity,
            site=columns.site,
            column=columns.of_site,
            column_near=columns.of_site[problem.site_near],
            posts=np.unique(posts),
            to_posts_s=_drives_to_posts_s(problem, columns.site, np.unique(posts)),
            inspection_s=float(problem.inspection_s),
            usual_cost=float(cost),
            usual_response_s=max(
                float(np.average(nearest_s, weights=problem.weight * problem.reachable + 1e-12)),
                30.0,
            ),
        )

    def setting(self, tuning: tuple[float, ...]) -> Setting:
        """Return the setting with these constants, or with the defaults if there are none."""
        return self._setting._replace(constants=Constants(*map(float, tuning)))

    def place(self, situation: Situation, dial: float) -> Placement:
        problem, count = self._problem, len(situation.sites)
        setting = self.setting(situation.tuning)
        per_day = situation.alarms_per_day
        held = situation.held_vehicles or (0,) * len(situation.held)
        best, price, instance = decide(
            setting,
            self.instance_in(traffic_level(situation.traffic)),
            np.array(situation.vehicles + held, int),
            np.array(situation.sites + situation.held, int),
            np.ascontiguousarray(situation.times_s, float),
            np.array([job.building for job in situation.jobs], int),
            np.array([job.on_scene_s for job in situation.jobs], float),
            float(situation.traffic),
            float(problem.alarms_per_day if per_day is None else per_day),
            float(dial),
        )
        placement = Placement(tuple(setting.site[best[:count]].tolist()), _LOCAL_SEARCH)
        if not self._exact or len(best) > PROVEN_VEHICLES:
            return placement
        from dispatchdesk.allocation.ranked_median.exact import prove

        report(placement)  # the fallback if the solver misses its deadline
        capacity = np.maximum(setting.capacity, np.bincount(best, minlength=len(setting.capacity)))
        time_limit_s = problem.options.time_limit_s
        best, quality = prove(instance, price, capacity, best, time_limit_s, _BOUND_STEPS)
        return Placement(tuple(setting.site[best[:count]].tolist()), quality)

    def instance_in(self, level: int) -> Instance:
        """Return the instance of the alarms that any vehicle may answer, at a `traffic_level`."""
        if level not in self._instances:
            instance = self._columns.instance(self._zones.cost_in(TRAFFIC_STEP**level), np.ones(1))
            self._instances[level] = scaled(instance, self._unreserved)
        return self._instances[level]


def _drives_to_posts_s(problem: Problem, sites: Ints, posts: Ints) -> Floats:
    """Estimate the drive from each site to each post, as posts × sites. `posts` indexes `sites`.

    The building nearest to a post stands in for the post, since there are no site-to-site times.
    """
    beside = problem.times_s[sites[posts]].argmin(axis=1)
    times_s = np.minimum(problem.times_s[np.ix_(sites, beside)], NO_POST_S).astype(float)
    return np.ascontiguousarray(np.maximum(times_s - times_s[posts].diagonal(), 0).T)
