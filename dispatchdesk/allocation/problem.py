"""What every location model is given, and what it gives back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from dispatchdesk.allocation.periods import Period, periods_of, relative_rate
from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.driving.timing import TOLERANCE_S, Timing
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.solving.quality import Quality

Simulator: TypeAlias = Callable[[Sequence[int]], float]
"""Gives the cost that a simulated run incurs with vehicles based at these sites."""


class NoPlacementError(InputError):
    """No placement meets the model's demands."""


@dataclass(frozen=True)
class ModelOptions:
    outer_factor: float = 1.5
    """The outer limit t2, as a multiple of each building's limit t1."""
    alpha: float = 0.95
    """The share of the weight that the double-standard models want within t1."""
    busy_fraction: float | None = None
    """q; by default it follows from the load."""
    penalties: tuple[float, float, float] = (10.0, 10.0, 1.0)
    """M1, M2 and M3 of the soft double standard, each on a share from 0 to 1."""
    crowding: float = 0.5
    """w0 of the soft double standard, as a multiple of the mean weight."""
    time_limit_s: float = 60.0

    def __post_init__(self) -> None:
        for name, low, high in (
            ("outer_factor", 1, 100),
            ("alpha", 0, 1),
            ("busy_fraction", 0, 0.99),
            ("crowding", 0, 1000),
            ("time_limit_s", 0.1, 86_400),
        ):
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise InputError(f"{name} is {value}. Give {low} to {high}.")
        if not all(0 <= penalty < math.inf for penalty in self.penalties):
            raise InputError(f"penalties are {self.penalties}. Give three numbers from 0 up.")


@dataclass(frozen=True, eq=False)
class Problem:
    times_s: Floats
    """Sites × buildings: the median response, turnout included."""
    limit_s: Floats
    weight: Floats
    capacity: Ints
    cost: Floats
    building_ids: Sequence[str]
    vehicles: int
    """How many to place, the pinned ones included."""
    pinned: tuple[int, ...] = ()
    """The site of each vehicle that may not be moved."""
    forbidden: frozenset[int] = frozenset()
    alarms_per_day: float = 0.0
    inspection_s: float = 0.0
    inspection_spread: float = field(default=0.0, kw_only=True)
    options: ModelOptions = field(default_factory=ModelOptions)
    simulator: Simulator | None = None
    best_posts: Callable[[], tuple[int, ...]] | None = None
    """Finds the posts of the policy `fixed`, which takes a scenario to simulate."""
    timing: Timing = field(default_factory=Timing)
    periods: tuple[Period, ...] = (Period(1.0),)

    @classmethod
    def of(cls, scenario: Scenario, at_s: float | None = None) -> Self:
        """In the traffic of that moment of a shift, or over the whole week."""
        return cls(
            times_s=scenario.travel.site_responses_s(at_s),
            limit_s=scenario.limit_s,
            weight=scenario.buildings.weight,
            capacity=scenario.sites.capacity,
            cost=scenario.sites.cost,
            building_ids=scenario.buildings.ids,
            vehicles=scenario.vehicles,
            alarms_per_day=scenario.settings.alarms.per_day,
            inspection_s=scenario.settings.alarms.inspection_min * 60,
            inspection_spread=scenario.settings.alarms.inspection_spread,
            timing=scenario.timing,
            periods=periods_of(scenario)
            if at_s is None
            else (Period(1, relative_rate(scenario, at_s)),),
        )

    @property
    def site_count(self) -> int:
        return len(self.times_s)

    @cached_property
    def covers(self) -> Bools:
        """Sites × buildings: whether the drive is within the building's limit."""
        return self.covers_within(1)

    def covers_within(self, factor: float) -> Bools:
        return self.times_s <= self.limit_s * factor + TOLERANCE_S

    def in_traffic(self, times_s: Floats, traffic: float) -> Floats:
        """Response times of the table, with their drives this many times as long."""
        turnout_s = self.timing.turnout_s
        return times_s if traffic == 1 else turnout_s + (times_s - turnout_s) * traffic

    def chance_in_time(self, times_s: Floats, left_s: Floats) -> Floats:
        """The chance that a response with this median takes no longer than `left_s`."""
        turnout_s = self.timing.turnout_s
        return self.timing.chance_within(times_s - turnout_s, left_s - turnout_s)

    @cached_property
    def site_near(self) -> Ints:
        """For each building, the site that stands for it as a place to start from."""
        sites: Ints = self.times_s.argmin(axis=0)
        return sites

    def between_s(self, starts: Ints, ends: Ints) -> Floats:
        """An estimate of the response from each of some buildings to another: from the site near
        the first, and half of the way between that site and its building more."""
        near = self.site_near[starts]
        timing = self.timing
        apart_s = self.times_s[near, starts] - timing.turnout_s - timing.pull_out_s - timing.park_s
        times_s: Floats = self.times_s[near, ends] + np.clip(apart_s, 0, 3600) / 2
        return times_s

    @cached_property
    def mean_limit_s(self) -> float:
        return float(np.average(self.limit_s, weights=self.weight + 1e-12))

    @cached_property
    def least(self) -> Ints:
        """The fewest vehicles that each site must hold."""
        return np.bincount(np.array(self.pinned, int), minlength=self.site_count)

    @cached_property
    def most(self) -> Ints:
        """The most vehicles that each site may hold."""
        room = self.capacity.copy()
        room[list(self.forbidden)] = 0
        return np.maximum(room, self.least)

    @cached_property
    def job_s(self) -> float:
        """A typical drive and an inspection. Drives shrink with the square root of the fleet."""
        drive_s = float(self.times_s.mean(where=np.isfinite(self.times_s)))
        return self.inspection_s + drive_s / math.sqrt(max(self.vehicles, 1))

    @property
    def busy_fraction(self) -> float:
        """The share of its time that a vehicle spends on alarms."""
        if self.options.busy_fraction is not None:
            return self.options.busy_fraction
        return min(self.alarms_per_day * self.job_s / 86_400 / max(self.vehicles, 1), 0.9)


@dataclass(frozen=True)
class Placement:
    sites: tuple[int, ...]
    """A site for each vehicle."""
    quality: Quality
    solve_s: float = field(default=0.0, compare=False)
