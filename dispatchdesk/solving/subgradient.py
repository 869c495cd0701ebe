"""Raising a Lagrangian bound along subgradients, smoothed as in the volume algorithm."""

from collections.abc import Callable

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.solving.deadline import Deadline

_STEPS = 1500
_SMOOTHING = 0.02
_FAILURES_BORNE = 6


def ascend(
    judge: Callable[[Floats], tuple[float, Floats]],
    prices: Floats,
    dearest: Floats | float,
    *,
    known: float,
    enough: float,
    clock: Deadline,
) -> tuple[float, Floats]:
    """The best bound found, and its prices, which stay between 0 and `dearest`.

    `judge` gives the bound of some prices, and its slope. `known` is the value of a solution.
    """
    (best, way), pace, failures = judge(prices), 0.1, 0
    for _ in range(_STEPS):
        free = np.where(((prices <= 0) & (way < 0)) | ((prices >= dearest) & (way > 0)), 0, way)
        if best >= enough or not clock.left_s or not free.any() or pace < 1e-5:
            break
        tried = np.clip(prices + pace * (known - best) / np.square(free).sum() * free, 0, dearest)
        value, slope = judge(tried)
        way += _SMOOTHING * (slope - way)
        failures += 1
        if value > best:
            best, prices, pace, failures = value, tried, min(pace * 1.1, 2), 0
        elif failures % _FAILURES_BORNE == 0:
            pace *= 0.66
    return best, prices
