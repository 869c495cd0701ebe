"""What every location model is given, and what it gives back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.timing import TOLERANCE_S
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
    options: ModelOptions = field(default_factory=ModelOptions)
    simulator: Simulator | None = None

    @classmethod
    def of(cls, scenario: Scenario, at_s: float | None = None) -> Self:
        """In the traffic of that moment of a shift, or in average traffic."""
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
