"""This module states the drone tour's objective, which is model 1 of Evers.

It minimises α·T + β·R / T, with T = Σ t_ij and R = Σ t_ij·r_ij over the tour's legs. t_ij is a
leg's flight time, and r_ij the mean time to reach a point from that leg. So T is the tour's
duration, and R / T its mean reaching time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dispatchdesk.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class DroneProblem:
    """The drone tour problem: minimise `alpha` · duration + `beta` · mean reaching time.

    For the leg from point i to j, `t[i, j]` is its flight time and `r[i, j]` the mean time to reach
    a point from it, both in seconds.
    """

    t: Floats
    r: Floats
    alpha: float
    beta: float

    def figures(self, tour: Sequence[int]) -> tuple[float, float]:
        """Return the tour's duration and its mean reaching time, in seconds."""
        legs = tour, np.roll(tour, -1)
        duration_s = float(self.t[legs].sum())
        return duration_s, float(self.t[legs] @ self.r[legs]) / duration_s

    def value(self, tour: Sequence[int]) -> float:
        """Return the tour's objective value, `alpha` · duration + `beta` · mean reaching time."""
        duration_s, reach_s = self.figures(tour)
        return self.alpha * duration_s + self.beta * reach_s


def mean_distance(start: Floats, end: Floats, point: Floats) -> Floats:
    """Return the distance to `point`, averaged along the straight leg from `start` to `end`.

    The arguments broadcast. With h the point's distance from the leg's line, and u measured along
    that line from the foot of h, the mean is [u·√(u² + h²) + h²·asinh(u / h)] / 2 between the leg's
    ends, over the leg's length. On the line, where h is 0, the second term vanishes.
    """
    leg, to_point = end - start, point - start
    length = np.hypot(leg[..., 0], leg[..., 1])
    from_middle = np.linalg.norm(to_point - leg / 2, axis=-1)
    # For a leg this short the formula loses all precision, while its midpoint errs by 1 in 10¹¹.
    short = length <= 1e-5 * from_middle
    length = np.where(length > 0, length, 1.0)
    foot = (leg * to_point).sum(axis=-1) / length
    h = np.abs(leg[..., 0] * to_point[..., 1] - leg[..., 1] * to_point[..., 0]) / length

    def integral(u: Floats) -> Floats:
        twice: Floats = u * np.hypot(u, h) + h**2 * np.arcsinh(u / np.maximum(h, 1e-100))
        return twice / 2

    mean: Floats = np.where(
        short, from_middle, (integral(length - foot) - integral(-foot)) / length
    )
    return mean


def leg_times(xy: Floats, weight: Floats, speed_mps: float) -> tuple[Floats, Floats]:
    """Return the matrices t and r, in seconds, for the legs between all pairs of points.

    t is a leg's flight time. r is the time to fly from the leg to a point, averaged along the leg
    and over the points by their `weight`.
    """
    t = np.linalg.norm(xy[:, None] - xy, axis=-1) / speed_mps
    r = np.zeros_like(t)
    for i, start in enumerate(xy):
        r[i, i:] = r[i:, i] = mean_distance(start, xy[i:, None], xy) @ weight
    return t, r / (weight.sum() * speed_mps)
