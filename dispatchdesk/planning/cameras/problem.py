"""This module states the camera problem as arrays, together with its goal and its solutions.

A sight is a pair of a candidate and a point at which a tower on that candidate can detect events.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import msgspec
import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints, offsets
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count
from dispatchdesk.planning.limits import check_search

CANDIDATE_LIMIT = 5_000
POINT_LIMIT = 50_000
SIGHT_LIMIT = 500_000
VALUE_LIMIT = 1e12
# A probability of 1 would have infinite strength, so the models let it miss e⁻⁴⁰ of the events.
_GREATEST_STRENGTH = 40.0
Objective: TypeAlias = Literal["total", "worst"]


class Goal(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """How many towers may be built, what to minimise, and when the solve may stop."""

    towers: int
    objective: Objective = "total"
    """The expected damage to minimise: its sum over the points, or that of the worst point."""
    per_tower: int = 0
    """How many points one tower can watch. With 0, a tower watches all points that it sees."""
    time_limit_s: float = 60.0
    gap: float = 0.0
    """The solve may stop once it is proven to be within this share of the optimum."""

    def __post_init__(self) -> None:
        if self.objective not in ("total", "worst"):
            raise InputError(f"The objective is {self.objective!r}. Give total or worst.")
        if not 0 <= self.towers <= CANDIDATE_LIMIT:
            raise InputError(
                f"The number of towers is {self.towers}. Give 0 to {CANDIDATE_LIMIT:,}."
            )
        if not 0 <= self.per_tower <= POINT_LIMIT:
            raise InputError(
                f"The points for each tower are {self.per_tower}. "
                f"Give 1 to {POINT_LIMIT:,}, or 0 for no limit."
            )
        check_search(self.time_limit_s)
        if not 0 <= self.gap < 1:
            raise InputError(f"The gap is {self.gap:g}. Give a share below 1, such as 0.01 for 1%.")


@dataclass(frozen=True, eq=False)
class Choice:
    """A solution of the camera problem: which towers are built, and which points they watch."""

    built: Bools
    """For each candidate, whether it gets a tower."""
    watched: Bools
    """For each sight (a pair of a tower and a point), whether the tower watches that point."""


@dataclass(frozen=True, eq=False)
class CameraProblem:
    """The camera placement problem as arrays, for the solvers.

    Sight s lets a tower at candidate `tower[s]` detect an event at `point[s]` with probability
    `prob[s]`. `value` is each point's damage if undetected, and `fixed` marks the candidates that
    must get a tower.
    """

    value: Floats
    fixed: Bools
    tower: Ints
    point: Ints
    prob: Floats
    goal: Goal

    def __post_init__(self) -> None:
        if (fixed := int(self.fixed.sum())) > self.goal.towers:
            raise InputError(
                f"{count(fixed, 'tower')} fixed, but only {self.goal.towers} allowed. "
                "Allow more towers, or fix fewer."
            )

    @property
    def towers(self) -> int:
        return min(self.goal.towers, len(self.fixed))

    @cached_property
    def limited(self) -> bool:
        """Whether some tower sees more points than it can watch."""
        return bool(0 < self.goal.per_tower < np.bincount(self.tower).max(initial=0))

    @cached_property
    def strength(self) -> Floats:
        """Each sight's strength, −log(1 − prob). The strengths of those watching a point add up."""
        with np.errstate(divide="ignore"):
            strength: Floats = np.minimum(-np.log1p(-self.prob), _GREATEST_STRENGTH)
        return strength

    @cached_property
    def by_tower(self) -> tuple[Ints, Ints]:
        """The sights' indices sorted by tower, and the offset of each tower's first sight."""
        counts = np.bincount(self.tower, minlength=len(self.fixed))
        return np.argsort(self.tower, kind="stable"), offsets(counts)

    @cached_property
    def by_point(self) -> tuple[Ints, Ints]:
        counts = np.bincount(self.point, minlength=len(self.value))
        return np.argsort(self.point, kind="stable"), offsets(counts)

    def exposure(self, watched: Floats) -> Floats:
        """Return each point's exposure: the sum of the strengths of the sights that watch it.

        The point's expected damage is its value times exp(−exposure).
        """
        return np.bincount(self.point, self.strength * watched, len(self.value)).astype(float)

    def damage(self, watched: Bools) -> Floats:
        """Return each point's expected damage when the sights marked in `watched` are used.

        That is the point's value times the probability that every tower watching it misses.
        """
        damage = self.value.astype(float)
        np.multiply.at(damage, self.point[watched], 1 - self.prob[watched])
        return damage
