"""The least expected lateness and response time (Ingolfsson, Budge and Erkut 2008).

An alarm costs its response time plus a price times its chance of being late, averaged over the
week's traffic. The k-th nearest vehicle answers as often as a queue with this load makes it.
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
    """The model of one problem. Its methods load Numba."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        zones = Zones(problem, max(240, 10 * problem.vehicles), late_price_min(problem))
        self._columns = columns = Columns(zones)
        self._capacity = room_for_all(problem)[columns.site]
        self._pinned = columns.of_site[list(problem.pinned)]
        self._base = columns.instance(zones.mean_cost(), self._chances(problem.busy_fraction))
        self.busy_fraction = problem.busy_fraction
        if problem.options.busy_fraction is None:  # it follows from the drives of a good placement
            first = self.local_optima(self.busy_fraction, kicks=0)[0]
            self.busy_fraction = expect(problem, first).busy_fraction

    def for_fleet(self, vehicles: int) -> Self:
        """The model on the same zones for another fleet, whose busy fraction is a rough one."""
        model = copy.copy(self)
        model._problem = problem = replace(self._problem, vehicles=vehicles)
        model._capacity = room_for_all(problem)[self._columns.site]
        model.busy_fraction = problem.busy_fraction
        return model

    def local_optima(self, busy_fraction: float, kicks: int = _KICKS) -> list[tuple[int, ...]]:
        """Good placements, the best first. The pinned sites come first in each."""
        from dispatchdesk.allocation.ranked_median.search import explore

        instance, count = self._instance(busy_fraction), self._problem.vehicles
        found = explore(instance, self._pinned, count, self._capacity, kicks)
        return [tuple(self._columns.site[columns].tolist()) for _, columns in found]

    def prove(self, sites: tuple[int, ...], time_limit_s: float) -> Placement:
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
    """Each site's capacity, multiplied as often as it takes to hold the fleet."""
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
