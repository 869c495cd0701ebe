"""The model that minimises expected lateness and response time (Ingolfsson, Budge and Erkut 2008).

An alarm costs its response time plus a price times its chance of being late, averaged over the
week's traffic. Queueing theory gives the chance that the k-th nearest vehicle is the one to answer.
"""

import copy
from dataclasses import replace
from typing import Self

import numpy as np

from dispatchdesk.allocation.models.spec import ModelSpec
from dispatchdesk.allocation.on_time import expect
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.allocation.queueing import rank_chances
from dispatchdesk.allocation.ranked_median.instance import Columns, Instance, steps_of
from dispatchdesk.allocation.zones import Zones, late_price_min
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.solving.quality import HEURISTIC
from dispatchdesk.tasks.progress import report

_RANKS = 5
_KICKS = 40
_BOUND_STEPS = 600


class ExpectedResponse:
    """Finds and proves placements with the least expected cost of an alarm, for one problem.

    Its methods import Numba when first called.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        zones = Zones(problem, max(240, 10 * problem.vehicles), late_price_min(problem))
        self._columns = columns = Columns(zones)
        self._capacity = room_for_all(problem)[columns.site]
        self._pinned = columns.of_site[list(problem.pinned)]
        self._base = columns.instance(zones.mean_cost(), self._chances(problem.busy_fraction))
        self.busy_fraction = problem.busy_fraction
        if problem.options.busy_fraction is None:  # estimate it from a good first placement
            first = self.local_optima(self.busy_fraction, kicks=0)[0]
            self.busy_fraction = expect(problem, first).busy_fraction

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
        placement.
        """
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


def room_for_all(problem: Problem) -> Ints:
    """Return the sites' capacities times the smallest whole factor that makes the fleet fit."""
    return problem.most * -(-problem.vehicles // max(int(problem.most.sum()), 1))


def place(problem: Problem) -> Placement:
    deadline, model = Deadline(problem.options.time_limit_s), ExpectedResponse(problem)
    sites = model.local_optima(model.busy_fraction)[0]
    report(Placement(sites, HEURISTIC))
    return model.prove(sites, deadline.left_s)


SPEC = ModelSpec(
    name="expected-response",
    title="Best expected response",
    description="The fewest late alarms and the quickest responses to be expected, given busy "
    "vehicles, drives that vary, and the hours of the week.",
    place=place,
    options=("busy_fraction",),
    ignores_capacity=True,
    by_cover=False,
)
