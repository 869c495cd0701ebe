"""This module maximises a Lagrangian bound by subgradient ascent.

The direction of ascent is smoothed over the steps, as in the volume algorithm.
"""

from collections.abc import Callable

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.solving.deadline import Deadline

_STEPS = 1500
_SMOOTHING = 0.02
_FAILURES_PER_STEP_SIZE = 6


def ascend(
    evaluate: Callable[[Floats], tuple[float, Floats]],
    prices: Floats,
    max_price: Floats | float,
    *,
    known: float,
    enough: float,
    deadline: Deadline,
    steps: int = _STEPS,
) -> tuple[float, Floats]:
    """Maximise a Lagrangian bound. Return the best bound, and its prices (multipliers).

    `evaluate` gives the bound and a subgradient at given prices, which start at `prices` and stay
    between 0 and `max_price`. `known` is the objective value of a feasible solution, which sets the
    step length. The search stops early once the bound reaches `enough`.
    """
    (best, direction), step_size, failures = evaluate(prices), 0.1, 0
    for _ in range(steps):
        free = np.where(
            ((prices <= 0) & (direction < 0)) | ((prices >= max_price) & (direction > 0)),
            0,
            direction,
        )
        if best >= enough or not deadline.left_s or not free.any() or step_size < 1e-5:
            break
        tried = np.clip(
            prices + step_size * (known - best) / np.square(free).sum() * free, 0, max_price
        )
        value, slope = evaluate(tried)
        direction += _SMOOTHING * (slope - direction)
        failures += 1
        if value > best:
            best, prices, step_size, failures = value, tried, min(step_size * 1.1, 2), 0
        elif failures % _FAILURES_PER_STEP_SIZE == 0:
            step_size *= 0.66
    return best, prices
