"""How the time for handling an alarm, or for turning out, varies around its median."""

from typing import NamedTuple, TypeVar

import numpy as np

from dispatchdesk.base.arrays import Floats

T = TypeVar("T", float, Floats)
Z_90 = 1.2815516
"""The 90th percentile of the standard normal distribution."""


class DelaySpread(NamedTuple):
    """The 10th and the 90th percentile of a delay, as multiples of its median.

    Real delays are not log-normal: many are close to nothing, and a few are very long. So the delay
    is normal below its median, cut off at 0, and log-normal above it.
    """

    low: float = 1.0
    high: float = 1.0

    @classmethod
    def of(cls, median_s: float, range_s: tuple[float, ...]) -> "DelaySpread":
        return cls(*(each_s / median_s for each_s in range_s)) if median_s else cls()

    @property
    def varies(self) -> bool:
        return self.low != self.high

    def factor(self, z: T) -> T:
        """Return the multiple of the median for a delay that is `z` standard deviations long."""
        below = np.maximum(1 + np.minimum(z, 0) / Z_90 * (1 - self.low), 0)
        return below * self.high ** (np.maximum(z, 0) / Z_90)  # type: ignore[no-any-return]


def check_range(key: str, median_s: float, range_s: tuple[float, ...]) -> None:
    """Raise ValueError unless the key `KEY_range_s` is empty or encloses `KEY_s`."""
    if range_s and not (
        len(range_s) == 2 and range_s[0] <= median_s <= range_s[1] <= 20 * median_s
    ):
        raise ValueError(
            f"{key}_range_s needs the 10th and the 90th percentile: one number up to {key}_s, "
            "and one from there up to 20 times as much"
        )
