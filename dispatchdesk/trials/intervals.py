"""Computes 95% confidence intervals from the figures of independent runs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

_Z = 1.959964


@dataclass(frozen=True)
class Estimate:
    """A mean with its 95% confidence interval. What cannot be estimated is NaN."""

    mean: float
    low: float
    high: float

    @property
    def beyond_chance(self) -> bool:
        """Whether the interval excludes 0, which for a difference means that it is significant."""
        return self.low > 0 or self.high < 0

    def times(self, factor: float) -> "Estimate":
        """Return the estimate multiplied by a positive factor."""
        return Estimate(self.mean * factor, self.low * factor, self.high * factor)


def estimate(values: Sequence[float], least: float = -math.inf, most: float = math.inf) -> Estimate:
    """Return the mean with Student's t interval, clipped to `least` and `most`, ignoring NaNs."""
    known = np.array([value for value in values if not math.isnan(value)], float)
    if len(known) < 2:
        return Estimate(float(known[0]) if len(known) else math.nan, math.nan, math.nan)
    mean = float(known.mean())
    reach = float(stdtrit(len(known) - 1, 0.975) * known.std(ddof=1)) / math.sqrt(len(known))
    return Estimate(mean, max(mean - reach, least), min(mean + reach, most))


def estimate_share(shares: Sequence[float], alarms: int) -> Estimate:
    """Return the mean of the runs' shares, with a t interval at least as wide as Wilson's.

    Wilson's interval is taken over the total number of `alarms`. Without it, runs that happen to
    agree, as when none has a late alarm, would make the share look certain.
    """
    found = estimate(shares, 0, 1)
    if math.isnan(found.low):
        return found
    p, z2 = found.mean, _Z**2 / alarms
    centre, reach = (p + z2 / 2) / (1 + z2), math.sqrt(z2 * p * (1 - p) + z2**2 / 4) / (1 + z2)
    return Estimate(
        p, max(min(found.low, centre - reach), 0), min(max(found.high, centre + reach), 1)
    )


def paired(ours: Sequence[float], theirs: Sequence[float]) -> Estimate:
    """Estimate the mean of ours − theirs, where each pair of runs met the same alarms."""
    return estimate([a - b for a, b in zip(ours, theirs, strict=True)])
