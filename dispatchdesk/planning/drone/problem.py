"""The model (1): minimise α·T + β·R / T, with T = Σ t_ij and R = Σ t_ij·r_ij over a tour's legs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dispatchdesk.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class DroneProblem:
    t: Floats
    r: Floats
    alpha: float
    beta: float

    def figures(self, tour: Sequence[int]) -> tuple[float, float]:
        """The duration and the mean reaching time."""
        legs = tour, np.roll(tour, -1)
        duration_s = float(self.t[legs].sum())
        return duration_s, float(self.t[legs] @ self.r[legs]) / duration_s

    def value(self, tour: Sequence[int]) -> float:
        duration_s, reach_s = self.figures(tour)
        return self.alpha * duration_s + self.beta * reach_s
