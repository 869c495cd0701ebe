"""Converts road times in average traffic to drives at a given moment, with their uncertainty."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Self, TypeAlias, TypeVar

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.driving.delay_spread import Z_90, Z_LEVELS, DelaySpread, from_table
from dispatchdesk.roads.driving.model import DrivingModel

T = TypeVar("T", float, Floats)
ClockChanges: TypeAlias = tuple[tuple[float, float], ...]
"""The changes to and from summer time during a shift, in time order.

Each is a pair: the second of the shift, and how many seconds the local clock is ahead from then on,
compared with a clock that was never changed.
"""
# A drive of exactly the limit counts as covered and on time, whatever rounding did to it.
TOLERANCE_S = 0.01
HOUR_S = 3600.0
WEEK_HOURS = 168
SPREAD_AT_S = 600
SPREAD_POWER = -0.2
"""The exponent by which a drive's relative spread falls as its duration grows."""
SPREAD_RANGE_S = (60, 3600)


@dataclass(frozen=True)
class Timing:
    """The parts of the driving model that do not depend on the route, tied to a shift's clock.

    They are traffic by hour, turnout, pulling out, parking, sirens and random spread. The default
    is free flow, in which a drive always takes exactly its road time.
    """

    turnout_s: float = 0.0
    moving_turnout_s: float = 0.0
    pull_out_s: float = 0.0
    park_s: float = 0.0
    spread: float = 0.0
    siren_speeds: tuple[float, ...] = ()
    week: tuple[float, ...] = ()
    """The traffic factor in the middle of each hour, from Monday 0:30."""
    start_s: float = 0.0
    """The start of the shift, in seconds since Monday 0:00."""
    clock_changes: ClockChanges = ()
    turnout_spread: DelaySpread = DelaySpread()  # noqa: RUF009  (immutable)
    handling_s: float = 0.0
    """The median time from an alarm being raised until a vehicle is sent to it."""
    luck: tuple[float, ...] = ()

    @classmethod
    def of(cls, model: DrivingModel, start_s: float, clock_changes: ClockChanges = ()) -> Self:
        if model.free_flow:
            return cls(start_s=start_s, clock_changes=clock_changes)
        return cls(
            turnout_s=model.turnout_s,
            moving_turnout_s=model.moving_turnout_s,
            pull_out_s=model.pull_out_s,
            park_s=model.park_s,
            spread=model.spread,
            luck=model.luck,
            siren_speeds=model.siren_speeds,
            week=model.week,
            turnout_spread=DelaySpread.of(model.turnout_s, model.turnout_range_s),
            start_s=start_s,
            clock_changes=clock_changes,
        )

    @property
    def free_flow(self) -> bool:
        return not self.week

    def on_clock_s(self, at_s: float) -> float:
        """Return how far the local clock has moved by second `at_s` of the shift.

        This differs from `at_s` after a change to or from summer time.
        """
        ahead_s = 0.0
        for from_s, then_ahead_s in self.clock_changes:
            if at_s < from_s:
                break
            ahead_s = then_ahead_s
        return at_s + ahead_s

    def when_clock_reaches(self, on_clock_s: float) -> float:
        """Return the first second of the shift at which the local clock has moved by `on_clock_s`.

        A time that summer time skips is reached at the change. One that occurs twice is reached the
        first time.
        """
        at_s = on_clock_s
        for from_s, ahead_s in self.clock_changes:
            if at_s < from_s:
                break
            at_s = max(on_clock_s - ahead_s, from_s)
        return at_s

    def traffic(self, at_s: float | None) -> float:
        """Return the traffic factor at second `at_s` of the shift, or the average, 1, for None."""
        if at_s is None or not self.week:
            return 1.0
        hour, part = divmod((self.start_s + self.on_clock_s(at_s)) / HOUR_S - 0.5, 1)
        before, after = (self.week[(int(hour) + step) % WEEK_HOURS] for step in (0, 1))
        return before + part * (after - before)

    def turnout(self, moving: bool) -> float:
        return self.moving_turnout_s if moving else self.turnout_s

    def lead_s(self, moving: bool = False) -> float:
        """Return the median time before a new alarm's vehicle drives: handling and turnout."""
        return self.handling_s + self.turnout(moving)

    def week_s(self, at_s: float) -> float:
        """Return this second of the shift as seconds since its first Monday 0:00, by the clock."""
        return self.start_s + self.on_clock_s(at_s)

    def siren_speed(self, priority: int) -> float:
        return self.siren_speeds[priority - 1] if 0 < priority <= len(self.siren_speeds) else 1.0

    def drive_s(self, road_s: T, at_s: float | None, *, moving: bool = False) -> T:
        """Return the median time from leaving at `at_s` to having parked, for a given road time.

        The traffic of that moment holds for the first hour, and average traffic after it. As the
        factor changes by at most 1 in an hour, leaving later never means arriving sooner.
        """
        if self.free_flow:
            return road_s
        ends_s = self.park_s + (0 if moving else self.pull_out_s)
        extra = self.traffic(at_s) - 1
        if isinstance(road_s, np.ndarray):
            average_s = road_s + (road_s > 0).astype(road_s.dtype) * ends_s
            drive_s: Floats = average_s + extra * np.minimum(average_s, HOUR_S)
            return drive_s
        total_s = road_s + ends_s if road_s > 0 else 0.0
        return total_s + extra * min(total_s, HOUR_S)

    def road_within_s(self, drive_s: Floats, at_s: float | None, *, moving: bool = False) -> Floats:
        """Return the longest road time whose median drive is within `drive_s`; negative if
        none is.
        """
        if self.free_flow:
            return drive_s
        factor, ends_s = self.traffic(at_s), self.park_s + (0 if moving else self.pull_out_s)
        first_hour_s = np.minimum(drive_s, factor * HOUR_S)
        road_s = first_hour_s / factor + drive_s - first_hour_s - ends_s
        return np.where(drive_s < 0, -1, np.maximum(road_s, 0))

    def sigma(self, drive_s: T) -> T:
        """Return the standard deviation of the log duration of a drive whose median is
        `drive_s`.
        """
        low, high = SPREAD_RANGE_S
        if isinstance(drive_s, np.ndarray):
            sigma: Floats = self.spread * (drive_s.clip(low, high) / SPREAD_AT_S) ** SPREAD_POWER
            return sigma
        return self.spread * math.pow(min(max(drive_s, low), high) / SPREAD_AT_S, SPREAD_POWER)

    def skewed(self, z: T) -> T:
        """Convert a standard normal draw to the logarithm of a drive's pace, in sigmas."""
        return from_table(self.luck, z) if self.luck else z

    def pace(self, drive_s: float, z: float) -> float:
        """Return the ratio of actual to median time for a drive that is `z` standard deviations
        slow.
        """
        return math.exp(self.sigma(drive_s) * self.skewed(z))

    def paces(self, drives_s: Floats, z: Floats | float) -> Floats:
        """Return `pace` for many drives at once."""
        paces: Floats = np.exp(self.sigma(drives_s) * self.skewed(z))  # type: ignore[type-var]
        return paces

    def interval_s(self, drive_s: float) -> tuple[float, float]:
        """Return the 10th and the 90th percentile of a drive whose median is `drive_s`."""
        return drive_s * self.pace(drive_s, -Z_90), drive_s * self.pace(drive_s, Z_90)

    def moment_s(self, local: datetime) -> float:
        """Return the seconds from the shift's start to the weekday and time of day of `local`.

        The moment is taken in the week in which the shift starts, so the result can be negative.
        """
        hours = 24 * local.weekday() + local.hour + local.minute / 60 + local.second / 3600
        return self.when_clock_reaches(hours * HOUR_S - self.start_s)

    def chance_within(self, drive_s: Floats | float, left_s: Floats | float) -> Floats:
        """Return the chance that a drive whose median is `drive_s` takes at most `left_s`."""
        drive, left = np.asarray(drive_s), np.asarray(left_s)
        if not self.spread:
            return np.asarray(drive <= left + TOLERANCE_S, np.float32)
        z = np.log(np.maximum(left, 1e-9) / drive.clip(1e-3, 1e12)) / self.sigma(np.asarray(drive))
        if self.luck:
            z = np.interp(z, self.luck, Z_LEVELS, -np.inf, np.inf)
        return normal_cdf(z)


def normal_cdf(z: Floats) -> Floats:
    """Return the standard normal distribution function, by Page's approximation (1977).

    The error is below 0.0002. Using it saves the window from loading SciPy.
    """
    share: Floats = 0.5 + 0.5 * np.tanh(0.7978846 * z * (1 + 0.044715 * z * z))
    return share
