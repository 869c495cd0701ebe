"""The model that minimises expected lateness and response time (Ingolfsson, Budge and Erkut 2008).

An alarm costs its response time plus a price times its chance of being late, averaged over the
week's traffic. Queueing theory gives the chance that the k-th nearest vehicle is the one to answer.
With a roster or tags, each part of the week and each set of suitable vehicles is reckoned apart.
"""

import copy
from dataclasses import replace
from typing import Self

import numpy as np

from dispatchdesk.allocation.fleet_profile import FleetProfile
from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.queueing import MOST_BUSY, rank_chances
from dispatchdesk.allocation.ranked_median.instance import Columns, Instance, steps_of
from dispatchdesk.allocation.ranked_median.layers import Layer, stack, zone_shares
from dispatchdesk.allocation.zones import Zones, late_price_min
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.quality import HEURISTIC, Quality
from dispatchdesk.tasks.progress import report

_RANKS = 5
_KICKS = 40
_BOUND_STEPS = 600
_LONGEST_S = 4 * 3600


class ExpectedResponse:
    """Finds and proves placements with the least expected cost of an alarm, for one problem.

    Its methods import Numba when first called.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._zones = zones = Zones(
            problem, max(240, 10 * problem.vehicles), late_price_min(problem)
        )
        self._columns = columns = Columns(zones)
        self._capacity = room_for_all(problem)[columns.site]
        self._pinned = columns.of_site[list(problem.pinned)]
        self._base = columns.instance(zones.mean_cost(), self._chances(problem.busy_fraction))
        self.busy_fraction = problem.busy_fraction
        if problem.options.busy_fraction is None:  # estimate it from a good first placement
            first = self._alike_optima(self.busy_fraction, kicks=0)[0]
            self.busy_fraction = _busy_fraction(problem, first)

    def for_fleet(self, vehicles: int) -> Self:
        """Return a copy for another fleet size, with the same zones and a rough busy fraction."""
        model = copy.copy(self)
        model._problem = problem = replace(self._problem, vehicles=vehicles)
        model._capacity = room_for_all(problem)[self._columns.site]
        model.busy_fraction = problem.busy_fraction
        return model

    def local_optima(self, busy_fraction: float, kicks: int = _KICKS) -> list[tuple[int, ...]]:
        """Return the placements that iterated local search finds, the best first.

        `kicks` is the number of random perturbations. The pinned sites come first in each
        placement. If the vehicles differ, a placement has a site for each in the fleet's order.
        """
        if profile := self._problem.differing:
            return self._layered_optima(profile, busy_fraction, kicks)
        return self._alike_optima(busy_fraction, kicks)

    def _layered_optima(
        self, profile: FleetProfile, busy_fraction: float, kicks: int
    ) -> list[tuple[int, ...]]:
        """Start from the best sites for vehicles that are alike, and fit them to the layers."""
        from dispatchdesk.allocation.ranked_median.layer_search import explore_layers

        problem, shares = self._problem, zone_shares(self._zones, profile)
        layers = stack(self._base, shares, self._layers(profile, busy_fraction), profile.size)
        overlaps = (profile.on_duty.T @ profile.on_duty) | np.eye(profile.size, dtype=bool)
        start = self._columns.of_site[list(self._alike_optima(busy_fraction, kicks // 4)[0])]
        deadline, pinned = Deadline(problem.options.time_limit_s / 2), len(self._pinned)
        found = explore_layers(layers, start, pinned, self._capacity, overlaps, 2 * kicks, deadline)
        return [tuple(self._columns.site[columns].tolist()) for _, columns in found]

    def _layers(self, profile: FleetProfile, busy_fraction: float) -> list[Layer]:
        """Return a layer for each group of alarms in each part of the week. Equal ones are merged.

        `busy_fraction` holds for the whole fleet. Those on duty share the same work among fewer.
        """
        given, layers = self._problem.options.busy_fraction, dict[object, Layer]()
        load = busy_fraction * profile.size * profile.rate / (profile.share @ profile.rate)
        for on_duty, share, work in zip(profile.on_duty, profile.share, load, strict=True):
            busy = round(min(work / max(on_duty.sum(), 1), 0.9), 1) if given is None else given
            for group, suitable in enumerate([on_duty, *(profile.suits & on_duty)]):
                if (members := suitable if suitable.any() else on_duty).any():
                    chances = rank_chances(int(members.sum()), max(busy, 0.03), _RANKS)
                    key = group, members.tobytes(), busy
                    weight = share + (layers[key].weight if key in layers else 0)
                    layers[key] = Layer(group, members, float(weight), steps_of(chances))
        return list(layers.values())

    def _alike_optima(self, busy_fraction: float, kicks: int) -> list[tuple[int, ...]]:
        from dispatchdesk.allocation.ranked_median.search import explore

        instance, count = self._instance(busy_fraction), self._problem.vehicles
        found = explore(instance, self._pinned, count, self._capacity, kicks)
        return [tuple(self._columns.site[columns].tolist()) for _, columns in found]

    def prove(self, sites: tuple[int, ...], time_limit_s: float) -> Placement:
        """Solve exactly, starting from `sites`. At the time limit, return the best found so far."""
        from dispatchdesk.allocation.ranked_median.exact import prove
        from dispatchdesk.allocation.ranked_median.search import pinned_prices

        price = pinned_prices(self._pinned, len(sites), len(self._capacity))
        instance, start = self._instance(self.busy_fraction), self._columns.of_site[list(sites)]
        best, quality = prove(instance, price, self._capacity, start, time_limit_s, _BOUND_STEPS)
        return Placement(tuple(self._columns.site[best].tolist()), quality)

    def _instance(self, busy_fraction: float) -> Instance:
        return self._base._replace(steps=steps_of(self._chances(busy_fraction)))

    def _chances(self, busy_fraction: float) -> Floats:
        count, periods = self._problem.vehicles, self._problem.periods
        if self._problem.options.busy_fraction is not None:
            return (1 - busy_fraction) * busy_fraction ** np.arange(min(_RANKS, count), dtype=float)
        mean_rate = sum(period.share * period.rate for period in periods)
        chances: Floats = np.sum(
            [
                p.share * rank_chances(count, busy_fraction * p.rate / mean_rate, _RANKS)
                for p in periods
            ],
            axis=0,
        )
        return chances


def _busy_fraction(problem: Problem, sites: tuple[int, ...]) -> float:
    """Return the share of their time that vehicles at these sites spend on alarms, by the queue.

    A job is the inspection, and the response of the vehicle at whichever rank is free.
    """
    times_s = np.sort(problem.times_s[list(sites)], axis=0)
    weight = (problem.weight + 1e-12) * np.isfinite(times_s[0]) / (problem.weight + 1e-12).sum()
    by_rank_s, found = np.minimum(times_s, _LONGEST_S) @ weight, 0.0
    for period in problem.periods:
        rate, busy = problem.alarms_per_day * period.rate / 86_400, problem.busy_fraction
        responses_s = problem.in_traffic(by_rank_s, period.traffic)
        for _ in range(5):
            chances = rank_chances(len(sites), busy, len(sites))
            response_s = chances @ responses_s + (1 - chances.sum()) * responses_s.mean()
            job_s = problem.inspection_s * weight.sum() + response_s
            busy = min(rate * job_s / len(sites), MOST_BUSY)
        found += period.share * busy
    return float(found)


def room_for_all(problem: Problem) -> Ints:
    """Return the sites' capacities times the smallest whole factor that makes the fleet fit."""
    return problem.most * -(-problem.vehicles // max(int(problem.most.sum()), 1))


def place(problem: Problem) -> Placement:
    deadline, model = Deadline(problem.options.time_limit_s), ExpectedResponse(problem)
    sites = model.local_optima(model.busy_fraction)[0]
    if problem.differing:
        return Placement(sites, Quality(None, "local search"))
    report(Placement(sites, HEURISTIC))
    return model.prove(sites, deadline.left_s)


SPEC = ModelSpec(
    name="expected-response",
    title="Best expected response",
    description="The fewest late alarms and the quickest responses to be expected, given busy "
    "vehicles, drives that vary, the hours of the week, the roster and tags.",
    place=place,
    options=("busy_fraction",),
    ignores_capacity=True,
    by_cover=False,
    by_vehicle=True,
)
