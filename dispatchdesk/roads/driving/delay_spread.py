"""How the parts of a response vary: by two percentiles, or by a table of observed ones."""

from statistics import NormalDist
from typing import NamedTuple, TypeVar

import numpy as np

from dispatchdesk.base.arrays import Floats

T = TypeVar("T", float, Floats)
Z_90 = 1.2815516
"""The 90th percentile of the standard normal distribution."""
PERCENTILES = (0.5, 2, 5, 10, 20, 35, 50, 65, 80, 90, 95, 98, 99.5)
"""The percentiles at which a table describes a distribution."""
Z_LEVELS = np.array([NormalDist().inv_cdf(each / 100) for each in PERCENTILES])
MEDIAN = PERCENTILES.index(50)


def from_table(table: tuple[float, ...] | Floats, z: T) -> T:
    """Return the value that lies `z` standard deviations up a table of `PERCENTILES`."""
    return np.interp(z, Z_LEVELS, table)


def check_table(key: str, table: tuple[float, ...]) -> None:
    """Raise ValueError unless the table is empty, or has every percentile in rising order."""
    if table and (len(table) != len(PERCENTILES) or list(table) != sorted(table)):
        raise ValueError(
            f"{key} needs {len(PERCENTILES)} rising numbers, for the percentiles "
            + ", ".join(map(str, PERCENTILES))
        )


def usual_range(range_s: tuple[float, ...]) -> tuple[float, ...]:
    """Return the 10th and the 90th percentile of a range in either form, or nothing."""
    return tuple(range_s[PERCENTILES.index(p)] for p in (10, 90)) if range_s[2:] else range_s


class DelaySpread(NamedTuple):
    """The percentiles of handling or of turnout, as multiples of the median.

    They are all `PERCENTILES`, or only the 10th and the 90th. Real delays are not log-normal: many
    are close to nothing, and a few are very long. So with only two, the delay is normal below its
    median, cut off at 0, and log-normal above it.
    """

    multiples: tuple[float, ...] = ()

    @classmethod
    def of(cls, median_s: float, range_s: tuple[float, ...]) -> "DelaySpread":
        return cls(tuple(each_s / median_s for each_s in range_s)) if median_s else cls()

    @property
    def varies(self) -> bool:
        return len(set(self.multiples)) > 1

    def factor(self, z: T) -> T:
        """Return the multiple of the median for a delay that is `z` standard deviations long."""
        if self.multiples[2:]:
            return from_table(self.multiples, z)
        low, high = self.multiples or (1.0, 1.0)
        below = np.maximum(1 + np.minimum(z, 0) / Z_90 * (1 - low), 0)
        return below * high ** (np.maximum(z, 0) / Z_90)  # type: ignore[no-any-return]


def check_range(key: str, median_s: float, range_s: tuple[float, ...]) -> None:
    """Raise ValueError unless the key `KEY_range_s` is empty or encloses `KEY_s`."""
    if range_s[2:]:
        check_table(f"{key}_range_s", range_s)
        if abs(range_s[MEDIAN] - median_s) > 0.11:
            raise ValueError(f"the middle number of {key}_range_s must be {key}_s")
    elif range_s and not (
        len(range_s) == 2 and range_s[0] <= median_s <= range_s[1] <= 20 * median_s
    ):
        raise ValueError(
            f"{key}_range_s needs the 10th and the 90th percentile: one number up to {key}_s, "
            "and one from there up to 20 times as much"
        )
