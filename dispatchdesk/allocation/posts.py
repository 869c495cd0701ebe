"""The best fixed posts, for each part of the week. They are the baseline of every comparison."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from dispatchdesk.allocation.homes import in_usual_conditions, placement_key
from dispatchdesk.allocation.periods import periods_of
from dispatchdesk.allocation.problem import Posts, Problem
from dispatchdesk.allocation.zones import LATE_LIMITS
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.cache import cached, digest
from dispatchdesk.estimator.alarms import typical_alarms
from dispatchdesk.estimator.model import Estimator
from dispatchdesk.scenario.roster import ChangeKind, Roster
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
_Change: TypeAlias = Callable[[Ints], Ints]
"""A function that returns a changed copy of `Posts.sites`."""


def best_posts(scenario: Scenario) -> Posts:
    """Return the posts of the policy `fixed`, for open roads. They are cached.

    The expected-response model proposes placements, and the estimator decides among them. First one
    post is chosen for each vehicle. Then each part of the week, the busiest first, gets posts of
    its own if that improves the estimate for the whole week. If the roster has many parts, those
    with the same number of vehicles on duty share their posts.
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

    all_week = [_posts(roster, np.tile(s, (len(roster.parts), 1))) for s in _candidates(problem)]
    least, best = min(((cost(posts), posts) for posts in all_week), key=lambda pair: pair[0])
    proposals = _by_part if len(roster.parts) <= _MOST_PARTS else _by_number_on_duty
    for change in proposals(scenario, problem) if len(roster.parts) > 1 else ():
        posts = _posts(roster, change(best.sites))
        if (tried := cost(posts)) < least - _LEAST_GAIN * _ALARMS:
            least, best = tried, posts
    return best


def _by_part(scenario: Scenario, problem: Problem) -> Iterator[_Change]:
    """Propose posts for each part of the week, the busiest first."""
    roster = scenario.roster
    kind_of = np.unique(scenario.suitability.suits, axis=1, return_inverse=True)[1].ravel()
    alarms_in = roster.part_hours @ scenario.demand.week * roster.parts.any(axis=1)
    for part in np.argsort(-alarms_in, kind="stable")[: np.count_nonzero(alarms_in)].tolist():
        vehicles = np.flatnonzero(roster.parts[part]).tolist()
        own = _problem_in(scenario, problem, roster.part_hours[part]).for_vehicles(vehicles)
        for found in _candidates(own, _PART_KICKS):
            yield partial(_moved_to, found, [part], scenario.site_xy, roster, kind_of)


def _by_number_on_duty(scenario: Scenario, problem: Problem) -> Iterator[_Change]:
    """Propose posts for all parts that have the same number on duty, whatever their tags are."""
    roster, alike = scenario.roster, np.zeros(scenario.vehicles, int)
    for number, parts in _parts_by_number_on_duty(roster):
        if (hours := roster.part_hours[parts].sum(axis=0)) @ scenario.demand.week:
            own = replace(_problem_in(scenario, problem, hours), vehicles=number, profile=None)
            for found in _candidates(own, _PART_KICKS, each=1):
                yield partial(_moved_to, found, parts, scenario.site_xy, roster, alike)


def _parts_by_number_on_duty(roster: Roster) -> Iterator[tuple[int, list[int]]]:
    """Yield each number of vehicles that is ever on duty, and the parts of the week with it."""
    numbers = roster.parts.sum(axis=1)
    for number in np.unique(numbers[numbers > 0]).tolist():
        yield number, np.flatnonzero(numbers == number).tolist()


class QuickPosts:
    """Gives good posts for any roster of one fleet in milliseconds, with no simulation.

    There is one placement for each number of vehicles on duty. Each vehicle takes the site in it
    that is nearest to its post in the whole fleet, so that keys stay near their buildings.
    """

    def __init__(self, scenario: Scenario) -> None:
        from dispatchdesk.allocation.models.expected_response import ExpectedResponse

        problem, self._site_xy = Problem.of(scenario), scenario.site_xy
        self._model = ExpectedResponse(replace(problem, profile=None))
        self._usual = np.array(best_posts(scenario).homes)
        self._placements: dict[int, Ints] = {}

    def for_number(self, vehicles: int) -> Ints:
        """Return the sites of so many vehicles, each of them as busy as those of the fleet."""
        if vehicles not in self._placements:
            optima = self._model.for_fleet(vehicles).local_optima(self._model.busy_fraction)
            self._placements[vehicles] = np.array(optima[0])
        return self._placements[vehicles]

    def for_roster(self, roster: Roster) -> Posts:
        alike = np.zeros(len(self._usual), int)
        sites = np.tile(self._usual, (len(roster.parts), 1))
        for number, parts in _parts_by_number_on_duty(roster):
            sites = _moved_to(self.for_number(number), parts, self._site_xy, roster, alike, sites)
        return _posts(roster, sites)


def _candidates(problem: Problem, *kicks: int, each: int = _CANDIDATES_EACH) -> Iterator[Ints]:
    from dispatchdesk.allocation.models.expected_response import ExpectedResponse  # slow to load

    model = ExpectedResponse(problem)
    found = (model.local_optima(min(f * model.busy_fraction, 0.95), *kicks) for f in _BUSY_FACTORS)
    return map(np.array, sorted({sites for optima in found for sites in optima[:each]}))


def _problem_in(scenario: Scenario, problem: Problem, hours: Floats) -> Problem:
    """Return the problem for these shares of the week's hours, with every vehicle on duty."""
    periods = periods_of(scenario, hours)
    rate = sum(period.share * period.rate for period in periods)
    profile = problem.profile and problem.profile.all_on_duty(rate)
    return replace(problem, periods=periods, profile=profile)


def _moved_to(
    found: Ints, parts: list[int], site_xy: Floats, roster: Roster, kind_of: Ints, sites: Ints
) -> Ints:
    """Return `sites` with the vehicles that are on duty in these parts at the sites `found`.

    Vehicles of one kind exchange their new sites, so that each is near the post that it had.
    """
    from dispatchdesk.allocation.assignment import assign  # it loads Numba

    sites = sites.copy()
    for part in parts:
        vehicles = np.flatnonzero(roster.parts[part])
        for kind in np.unique(kind_of[vehicles]):
            alike = kind_of[vehicles] == kind
            apart_m = np.linalg.norm(site_xy[sites[part, vehicles[alike]], None] - site_xy, axis=2)
            sites[part, vehicles[alike]] = assign(apart_m, found[alike])
    return sites


def _posts(roster: Roster, sites: Ints) -> Posts:
    """Add each vehicle's home: the post at which most of its duties begin."""
    starts = [list[int]() for _ in sites.T]
    for change in roster.changes:
        if change.kind is ChangeKind.DUTY_BEGINS:
            starts[change.vehicle].append(sites.item(roster.part_at(change.week_s), change.vehicle))
    first = sites[roster.part_at(0)].tolist()
    homes = (max(own, key=own.count, default=site) for own, site in zip(starts, first, strict=True))
    return Posts(sites, tuple(homes))
