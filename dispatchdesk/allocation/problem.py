"""Defines the input of every location model, `Problem`, and its result, `Placement`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from dispatchdesk.allocation.fleet_profile import FleetProfile
from dispatchdesk.allocation.periods import Period, periods_of, relative_rate
from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.driving.timing import TOLERANCE_S, Timing
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.solving.quality import Quality

Simulator: TypeAlias = Callable[[Sequence[int]], float]
"""A function that simulates a run with vehicles based at the given sites, and returns its cost."""


class NoPlacementError(InputError):
    """No placement satisfies the model's constraints."""


@dataclass(frozen=True)
class ModelOptions:
    """The parameters of the location models, for `allocate`. Each model uses only some of them.

    A value outside its range raises InputError.
    """

    outer_factor: float = 1.5
    """The outer limit t2, as a multiple of each building's limit t1."""
    alpha: float = 0.95
    """The share of the alarm weight that the double-standard models must cover within the limit."""
    busy_fraction: float | None = None
    """The share of its time that a vehicle is busy, q. None estimates it from the alarm load."""
    penalties: tuple[float, float, float] = (10.0, 10.0, 1.0)
    """The penalties M1, M2 and M3 of the soft double standard, each applied to a share from 0 to 1.

    They punish buildings beyond the outer limit, cover that falls short of `alpha`, and crowding.
    """
    crowding: float = 0.5
    """The alarm weight per nearby vehicle above which the soft double standard charges a penalty.

    This is w0 in the model, given as a multiple of the buildings' mean weight.
    """
    time_limit_s: float = 60.0
    """The time after which the solver stops and returns the best placement found so far."""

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
class Posts:
    """A site for each vehicle in each part of the week."""

    sites: Ints
    """Parts of the week, as the roster numbers them, × vehicles."""
    homes: tuple[int, ...]
    """The post at which each vehicle begins its duties."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The data that a location model or a policy needs, with sites and buildings as indices.

    `limit_s` and `weight` have an entry for each building; `capacity` and `cost` for each site.
    """

    times_s: Floats
    """The median response time from each site (row) to each building (column), turnout included."""
    limit_s: Floats
    weight: Floats
    capacity: Ints
    cost: Floats
    building_ids: Sequence[str]
    vehicles: int
    """The number of vehicles to place, the pinned ones included."""
    pinned: tuple[int, ...] = ()
    """The site of each vehicle that may not be moved."""
    forbidden: frozenset[int] = frozenset()
    alarms_per_day: float = 0.0
    inspection_s: float = 0.0
    options: ModelOptions = field(default_factory=ModelOptions)
    simulator: Simulator | None = None
    best_posts: Callable[[], "Posts"] | None = None
    """A function that finds the posts of the policy `fixed`. It needs a scenario to simulate."""
    timing: Timing = field(default_factory=Timing)
    periods: tuple[Period, ...] = (Period(1.0),)
    profile: FleetProfile | None = None
    """How the vehicles differ in duties and tags. The published models ignore it."""

    @classmethod
    def of(cls, scenario: Scenario, at_s: float | None = None) -> Self:
        """Build the scenario's problem for the moment `at_s` of a shift, or else the whole week.

        At a moment, every vehicle counts as on duty. `for_vehicles` picks those that are.
        """
        profile = FleetProfile.of(scenario)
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
            timing=scenario.timing,
            periods=periods_of(scenario)
            if at_s is None
            else (Period(1, relative_rate(scenario, at_s)),),
            profile=profile
            if at_s is None or not profile
            else profile.all_on_duty(relative_rate(scenario, at_s)),
        )

    def for_vehicles(self, vehicles: Sequence[int]) -> Self:
        """Return the problem of placing only these vehicles of the fleet, in this order."""
        profile = self.profile and self.profile.of_vehicles(list(vehicles))
        return replace(self, vehicles=len(vehicles), profile=profile)

    @property
    def differing(self) -> FleetProfile | None:
        """The profile, if it is that of the vehicles to place and they are not all alike."""
        profile = self.profile
        return (
            profile
            if profile and profile.size == self.vehicles and not profile.is_uniform
            else None
        )

    @property
    def site_count(self) -> int:
        return len(self.times_s)

    @cached_property
    def covers(self) -> Bools:
        """Whether each site (row) reaches each building (column) within the building's limit."""
        return self.covers_within(1)

    @cached_property
    def reachable(self) -> Bools:
        """Whether any site has a route to each building."""
        reachable: Bools = np.isfinite(self.times_s.min(axis=0))
        return reachable

    def covers_within(self, factor: float) -> Bools:
        return self.times_s <= self.limit_s * factor + TOLERANCE_S

    def in_traffic(self, times_s: Floats, traffic: float) -> Floats:
        """Return the response times with the drive, but not the turnout, scaled by `traffic`."""
        lead_s = self.timing.lead_s()
        return times_s if traffic == 1 else lead_s + (times_s - lead_s) * traffic

    def chance_in_time(self, times_s: Floats, left_s: Floats) -> Floats:
        """Return the chance that a response with the median `times_s` takes at most `left_s`."""
        lead_s = self.timing.lead_s()
        return self.timing.chance_within(times_s - lead_s, left_s - lead_s)

    @cached_property
    def site_near(self) -> Ints:
        """For each building, its nearest site, which stands in for it as the start of a drive."""
        sites: Ints = self.times_s.argmin(axis=0)
        return sites

    @cached_property
    def mean_limit_s(self) -> float:
        return float(np.average(self.limit_s, weights=self.weight + 1e-12))

    @cached_property
    def least(self) -> Ints:
        """For each site, the fewest vehicles that it must hold: those that are pinned there."""
        return np.bincount(np.array(self.pinned, int), minlength=self.site_count)

    @cached_property
    def most(self) -> Ints:
        """For each site, the most vehicles that it may hold: its capacity, or 0 if forbidden."""
        room = self.capacity.copy()
        room[list(self.forbidden)] = 0
        return np.maximum(room, self.least)

    @cached_property
    def job_s(self) -> float:
        """A rough estimate of the time that one alarm takes: a typical drive plus the inspection.

        The drive is taken to shrink with the square root of the fleet size.
        """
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
    """The sites that a model or a policy chose, with the answer's quality and solving time."""

    sites: tuple[int, ...]
    """A site for each vehicle."""
    quality: Quality
    solve_s: float = field(default=0.0, compare=False)
