"""Judges schedules on the estimator. All of them meet the same alarms."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from dispatchdesk.allocation.homes import home_sites
from dispatchdesk.allocation.policies import HOME_SITES
from dispatchdesk.allocation.posts import QuickPosts, best_posts
from dispatchdesk.allocation.problem import Posts
from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.units import WEEK_S
from dispatchdesk.estimator.alarms import hour_of_week, typical_alarms
from dispatchdesk.estimator.model import Estimator
from dispatchdesk.estimator.result import Outcome
from dispatchdesk.roads.driving.timing import WEEK_HOURS
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.staffing.rules import HourPrices
from dispatchdesk.staffing.schedule import Schedule, present_schedule, round_the_clock

BATCHES = 16
"""The alarms are cut into this many stretches, whose spread gives confidence intervals."""


@dataclass(frozen=True, eq=False)
class Appraisal:
    """The expected punctuality and cost of a week under one schedule."""

    schedule: Schedule
    homes: tuple[int, ...]
    late_by_batch: Floats
    late_by_hour: Floats
    """The late share in each hour from Monday 0:00, or NaN in an hour with no alarms."""
    unreachable: float
    """The share of the alarms that no road leads to. They are late under every schedule."""
    overtime_h: float
    cost: float
    """The price of a week's duties and overtime, or their hours if there are no prices."""

    @property
    def late_share(self) -> float:
        return float(self.late_by_batch.mean())

    @property
    def on_time_share(self) -> float:
        return 1 - self.late_share

    @property
    def avoidable(self) -> float:
        """The share of the alarms that are late although a road leads to them."""
        return max(self.late_share - self.unreachable, 0.0)

    def scaled(self, factor: float) -> Self:
        """Return the appraisal with the avoidable lateness multiplied by a factor."""

        def scale(late: Floats) -> Floats:
            return np.clip(self.unreachable + (late - self.unreachable) * factor, 0, 1)

        return replace(
            self, late_by_batch=scale(self.late_by_batch), late_by_hour=scale(self.late_by_hour)
        )

    def factor_to(self, other: "Appraisal") -> float:
        """Return the factor by which `scaled` gives the other appraisal's late share."""
        return (other.avoidable + 1e-9) / (self.avoidable + 1e-9)


class Appraiser:
    """Simulates schedules for one fleet with fixed posts, or from the homes under `static`.

    A policy that moves vehicles is too slow to search with. Its effect is measured once, and
    applied with `Appraisal.scaled`.
    """

    def __init__(
        self, scenario: Scenario, vehicles: int, policy: str, prices: HourPrices, alarms: int
    ) -> None:
        self.scenario, self.fleet = scenario, round_the_clock(scenario, vehicles)
        self.policy, self._prices = policy, prices.week
        self.alarms = typical_alarms(scenario, alarms, heat=3)
        self._hour = hour_of_week(self.alarms)
        self._estimator = Estimator.of(self.fleet)
        self._exact: dict[Schedule, Appraisal] = {}

    @cached_property
    def quick_posts(self) -> QuickPosts:
        return QuickPosts(self.fleet)

    def rough(self, schedule: Schedule) -> Appraisal:
        """Judge a schedule of the whole fleet with quick posts, in a fraction of a second."""
        posts = self.quick_posts.for_roster(schedule.roster)
        return self._appraise(schedule, self._estimator.with_roster(schedule.roster), posts)

    def exact(self, schedule: Schedule) -> Appraisal:
        """Judge a schedule with the posts that a scenario file with it would get."""
        if schedule not in self._exact:
            own = schedule.applied_to(self.scenario)
            self._exact[schedule] = self._appraise(schedule, Estimator.of(own), best_posts(own))
        return self._exact[schedule]

    @cached_property
    def present(self) -> Appraisal:
        own = self.scenario
        return self._appraise(present_schedule(own), Estimator.of(own), posts_of(own, self.policy))

    def outcome(self, estimator: Estimator, posts: Posts) -> Outcome:
        sites = None if self.policy == HOME_SITES.name else posts.sites
        return estimator.from_posts(self.alarms, posts.homes, sites)

    def _appraise(self, schedule: Schedule, estimator: Estimator, posts: Posts) -> Appraisal:
        outcome, weeks = self.outcome(estimator, posts), self.alarms.at_s[-1] // WEEK_S + 1
        counts, late = (np.bincount(self._hour, w, WEEK_HOURS) for w in (None, outcome.late))
        batches = np.array_split(outcome.late, min(BATCHES, len(outcome.late)))
        overtime_h = float(outcome.vehicles["overtime_s"].sum() / 3600 / weeks)
        duty_cost = float(schedule.on_duty.sum(axis=0) @ self._prices)
        return Appraisal(
            schedule,
            posts.homes,
            late_by_batch=np.array([batch.mean(dtype=float) for batch in batches]),
            late_by_hour=np.divide(late, counts, np.full(WEEK_HOURS, np.nan), where=counts > 0),
            unreachable=float(np.mean(estimator.roads.origin_of[self.alarms.building] < 0)),
            overtime_h=overtime_h,
            cost=duty_cost * (1 + overtime_h / max(schedule.hours, 1)),
        )


def posts_of(scenario: Scenario, policy: str) -> Posts:
    """Return the fixed posts that stand in for a policy: the homes for `static`, else the best."""
    if policy != HOME_SITES.name:
        return best_posts(scenario)
    homes = home_sites(scenario)
    return Posts(np.tile(homes, (len(scenario.roster.parts), 1)), homes)
