"""The best fixed posts, for each part of the week. They are the baseline of every comparison."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dispatchdesk.allocation.homes import in_usual_conditions, placement_key
from dispatchdesk.allocation.periods import periods_of
from dispatchdesk.allocation.problem import Posts, Problem
from dispatchdesk.allocation.zones import LATE_LIMITS
from dispatchdesk.base.arrays import Ints
from dispatchdesk.base.cache import cached, digest
from dispatchdesk.estimator.alarms import typical_alarms
from dispatchdesk.estimator.model import Estimator
from dispatchdesk.scenario.roster import ChangeKind
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report

_BUSY_FACTORS = (1.0, 0.7, 1.25)
"""Candidates are proposed for vehicles that are more and less busy than the model reckons."""
_CANDIDATES_EACH = 4
_ALARMS = 60_000
_MOST_PARTS = 16
_PART_KICKS = 10
_LEAST_GAIN = 0.0002
"""A change of posts must save this share of the week's alarms from being late, or crews would be
moved for nothing."""


def best_posts(scenario: Scenario) -> Posts:
    """Return the posts of the policy `fixed`, for open roads. They are cached.

    The expected-response model proposes placements, and the estimator decides among them. First one
    post is chosen for each vehicle. Then each part of the week, the busiest first, gets posts of
    its own if that improves the estimate for the whole week.
    """

    def solve() -> Posts:
        report(f"Finding the best fixed posts for a fleet of {scenario.vehicles}")
        return _search(in_usual_conditions(scenario))

    return cached(Posts, digest(placement_key(scenario)), solve)


def _search(scenario: Scenario) -> Posts:
    problem, roster = Problem.of(scenario), scenario.roster
    estimator, alarms = Estimator.of(scenario), typical_alarms(scenario, _ALARMS, heat=1)
    limit_s = scenario.alarm_classes.limit_s[alarms.kind, alarms.building]

    def cost(posts: Posts) -> float:
        """In late alarms, with response times counted as the models count them."""
        outcome = estimator.from_posts(alarms, posts.homes, posts.sites)
        slowness = np.where(np.isfinite(outcome.response_s), outcome.response_s, 0) / limit_s
        return float(outcome.late.sum(dtype=float) + slowness.sum() / LATE_LIMITS)

    all_week = [_posts(scenario, np.tile(s, (len(roster.parts), 1))) for s in _candidates(problem)]
    least, best = min(((cost(posts), posts) for posts in all_week), key=lambda pair: pair[0])
    alarms_in = roster.part_hours @ scenario.demand.week * roster.parts.any(axis=1)
    parts = np.argsort(-alarms_in, kind="stable")[: min(np.count_nonzero(alarms_in), _MOST_PARTS)]
    for part in parts.tolist() if len(roster.parts) > 1 else ():
        vehicles = np.flatnonzero(roster.parts[part])
        for found in _candidates(_problem_in(scenario, problem, part), _PART_KICKS):
            sites = best.sites.copy()
            sites[part, vehicles] = _matched(scenario, vehicles, found, sites[part, vehicles])
            if (tried := cost(posts := _posts(scenario, sites))) < least - _LEAST_GAIN * _ALARMS:
                least, best = tried, posts
    return best


def _candidates(problem: Problem, *kicks: int) -> Iterator[Ints]:
    from dispatchdesk.allocation.models.expected_response import ExpectedResponse  # slow to load

    model = ExpectedResponse(problem)
    found = (model.local_optima(min(f * model.busy_fraction, 0.95), *kicks) for f in _BUSY_FACTORS)
    return map(np.array, sorted({sites for optima in found for sites in optima[:_CANDIDATES_EACH]}))


def _problem_in(scenario: Scenario, problem: Problem, part: int) -> Problem:
    """Return the problem of placing the vehicles that are on duty in one part of the week."""
    periods = periods_of(scenario, scenario.roster.part_hours[part])
    rate = sum(period.share * period.rate for period in periods)
    profile = problem.profile and problem.profile.all_on_duty(rate)
    vehicles = np.flatnonzero(scenario.roster.parts[part]).tolist()
    return replace(problem, periods=periods, profile=profile).for_vehicles(vehicles)


def _matched(scenario: Scenario, vehicles: Ints, sites: Ints, usual: Ints) -> Ints:
    """Exchange sites among vehicles with the same tags, so that each is near its usual post."""
    from dispatchdesk.allocation.assignment import assign  # it loads Numba

    xy, matched = scenario.site_xy, sites.copy()
    kind_of = np.unique(scenario.suitability.suits[:, vehicles], axis=1, return_inverse=True)[1]
    for kind in np.unique(kind_of):
        alike = np.flatnonzero(kind_of.ravel() == kind)
        apart_m = np.linalg.norm(xy[usual[alike], None] - xy, axis=2)
        matched[alike] = assign(apart_m, sites[alike])
    return matched


def _posts(scenario: Scenario, sites: Ints) -> Posts:
    """Add each vehicle's home: the post at which most of its duties begin."""
    roster, starts = scenario.roster, [list[int]() for _ in sites.T]
    for change in roster.changes:
        if change.kind is ChangeKind.DUTY_BEGINS:
            starts[change.vehicle].append(sites.item(roster.part_at(change.week_s), change.vehicle))
    first = sites[roster.part_at(0)].tolist()
    homes = (max(own, key=own.count, default=site) for own, site in zip(starts, first, strict=True))
    return Posts(sites, tuple(homes))
