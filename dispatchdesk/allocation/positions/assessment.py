"""Computes the cover and response times of a placement, and the effect of moving one vehicle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dispatchdesk.allocation.greedy import free_capacity
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base.arrays import Floats, Ints


@dataclass(frozen=True)
class Alternative:
    """Another site for one vehicle. Each figure is the change that moving there would make."""

    site: int
    covered_once: int
    covered_twice: int
    mean_time_s: float


class Assessment:
    """The cover and response times of vehicles at the given sites, whatever their duties and tags.

    A method's `vehicle` argument is an index into `sites`.
    """

    def __init__(self, problem: Problem, sites: Sequence[int]) -> None:
        self.problem, self.sites = problem, list(sites)
        self.cover: Ints = problem.covers[self.sites].sum(axis=0)
        """For each building, how many vehicles cover it."""
        self.covered_once = int((self.cover >= 1).sum())
        self.covered_twice = int((self.cover >= 2).sum())

    @cached_property
    def arrival_s(self) -> Floats:
        """For each building, the median response time of its nearest vehicle."""
        times_s: Floats = self.problem.times_s[self.sites].min(axis=0, initial=np.inf)
        return times_s

    @cached_property
    def nearest(self) -> Ints:
        """For each building, its nearest vehicle, or −1 if none has a route."""
        if not self.sites:
            return np.full(len(self.cover), -1)
        first = self.problem.times_s[self.sites].argmin(axis=0)
        return np.where(np.isfinite(self.arrival_s), first, -1)

    @cached_property
    def chances(self) -> Floats:
        """For each building, the chance that its nearest vehicle arrives in time if it is idle."""
        return self.problem.chance_in_time(self.arrival_s, self.problem.limit_s)

    @property
    def uncovered(self) -> Ints:
        """The buildings that no vehicle covers, the farthest first."""
        beyond = np.flatnonzero(self.cover == 0)
        return beyond[np.argsort(-self.arrival_s[beyond], kind="stable")]

    @cached_property
    def mean_time_s(self) -> float:
        """The mean of `arrival_s` by alarm weight, over the buildings that have a route."""
        return self._mean_s(self.arrival_s)

    @property
    def worst_time_s(self) -> float:
        """The largest `arrival_s` among the buildings that some site has a route to."""
        arrival_s = self.arrival_s
        if np.isinf(arrival_s).any() and np.isfinite(arrival_s).any():
            arrival_s = arrival_s[self.problem.reachable]
        return float(arrival_s.max())

    def alone(self, vehicle: int) -> Ints:
        """Return the buildings that this vehicle covers and no other does."""
        return np.flatnonzero(self.problem.covers[self.sites[vehicle]] & (self.cover == 1))

    def gains(self, cover: int = 0) -> Ints:
        """For each site, count the buildings in reach that exactly `cover` vehicles cover."""
        counts: Ints = np.count_nonzero(self.problem.covers[:, self.cover == cover], axis=1)
        return counts

    def without(self, vehicle: int) -> "Assessment":
        return Assessment(self.problem, self.sites[:vehicle] + self.sites[vehicle + 1 :])

    def nearest_to(self, vehicle: int) -> int:
        """Count the buildings for which this vehicle is the nearest, ties included."""
        times_s = self.problem.times_s[self.sites[vehicle]]
        return int(((times_s == self.arrival_s) & np.isfinite(times_s)).sum())

    def alternatives(self, vehicle: int, count: int) -> list[Alternative]:
        """Return the best other sites for a vehicle, by cover, double cover, then mean time."""
        without, free = self.without(vehicle), self.free_sites(vehicle)
        once, twice = without.gains(0), without.gains(1)
        ranked = free[np.lexsort((-twice[free], -once[free]))]
        if len(ranked) > count:
            last = ranked[count - 1]
            tied = (once[ranked] == once[last]) & (twice[ranked] == twice[last])
            ranked = ranked[: np.flatnonzero(tied)[-1] + 1]
        found = self.moves(vehicle, ranked.tolist())
        found.sort(key=lambda a: (-a.covered_once, -a.covered_twice, a.mean_time_s))
        return found[:count]

    def moves(self, vehicle: int, sites: Sequence[int]) -> list[Alternative]:
        """Return what moving a vehicle to each of these sites would change."""
        without = self.without(vehicle)
        return [self._move(without, site) for site in sites]

    def free_sites(self, vehicle: int) -> Ints:
        """Return the other sites that have room for this vehicle."""
        free = np.flatnonzero(free_capacity(self.problem, self.without(vehicle).sites) > 0)
        others: Ints = free[free != self.sites[vehicle]]
        return others

    def _move(self, without: "Assessment", site: int) -> Alternative:
        cover = without.cover[self.problem.covers[site]]
        return Alternative(
            site,
            without.covered_once + int((cover == 0).sum()) - self.covered_once,
            without.covered_twice + int((cover == 1).sum()) - self.covered_twice,
            self._mean_s(np.minimum(without.arrival_s, self.problem.times_s[site]))
            - self.mean_time_s,
        )

    def _mean_s(self, arrival_s: Floats) -> float:
        weight = self.problem.weight
        if not np.isfinite(arrival_s.max()):
            reached = np.isfinite(arrival_s)
            arrival_s, weight = arrival_s[reached], weight[reached]
        # Not a matrix product, for which BLAS would wake its threads a thousand times.
        return float((arrival_s * weight).sum() / total) if (total := weight.sum()) else math.nan
