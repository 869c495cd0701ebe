"""This module finds a good drone tour by iterated local search."""

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled

_LONGEST_SEGMENT = 3


@compiled
def improve(
    tour: Ints, legs: Floats, alpha: float, beta: float, kicks: int, random: np.random.Generator
) -> Ints:
    """Return a tour that is at least as good as `tour`, by iterated local search.

    After a first descent to a local optimum, it swaps two random segments and descends again,
    `kicks` times. `legs[i, j]` holds the flight time t of the leg from i to j, and t times the
    leg's mean reaching time.
    """
    count, best = len(tour), tour.copy()
    least = _descend(best, legs, alpha, beta)
    for _ in range(kicks if count > 4 else 0):
        a = 1 + int(random.random() * (count - 2))
        b = a + 1 + int(random.random() * (count - 1 - a))
        c = b + 1 + int(random.random() * (count - b))
        trial = best.copy()
        _swap_segments(trial, a, b, c)
        value = _descend(trial, legs, alpha, beta)
        if value <= least:
            best, least = trial, value
    return best


@compiled
def _descend(tour: Ints, legs: Floats, alpha: float, beta: float) -> float:
    """Improve `tour` in place by 2-opt and Or-opt moves until none helps, and return its value.

    All pairs of positions are tried, because long legs can be good under this objective.
    """
    count, duration, moment = len(tour), 0.0, 0.0
    for i in range(count):
        duration += legs[tour[i - 1], tour[i], 0]
        moment += legs[tour[i - 1], tour[i], 1]
    value, improved = alpha * duration + beta * moment / duration, True
    while improved:
        improved = False
        for i in range(1, count - 1):
            for j in range(i + 2, count + 1):
                for move in range(2 * _LONGEST_SEGMENT + 1):
                    # The segment from i to before j is reversed, or its two parts are swapped.
                    cut = i + (move + 1) // 2 if move % 2 else j - move // 2
                    if move and not i < cut < j:
                        break
                    longer = _change(tour, legs, i, cut, j, 0)
                    more = _change(tour, legs, i, cut, j, 1)
                    new = duration + longer
                    if alpha * new * new + beta * (moment + more) < value * new * (1 - 1e-11):
                        duration, moment, improved = new, moment + more, True
                        value = alpha * duration + beta * moment / duration
                        if move:
                            _swap_segments(tour, i, cut, j)
                        else:
                            _reverse(tour, i, j)
    return value


@compiled
def _change(tour: Ints, legs: Floats, i: int, cut: int, j: int, part: int) -> float:
    """Return the change in the tour's sum of `legs[..., part]` from a move on `tour[i:j]`.

    The move swaps the segments before and after `cut`, or reverses the whole if `cut` is `j`.
    """
    before, first, last, after = tour[i - 1], tour[i], tour[j - 1], tour[j if j < len(tour) else 0]
    change = -legs[before, first, part] - legs[last, after, part]
    if cut == j:
        change += legs[before, last, part] + legs[first, after, part]
    else:
        left, right = tour[cut - 1], tour[cut]
        change += legs[before, right, part] + legs[last, first, part] + legs[left, after, part]
        change -= legs[left, right, part]
    return float(change)


@compiled
def _swap_segments(tour: Ints, i: int, cut: int, j: int) -> None:
    _reverse(tour, i, cut)
    _reverse(tour, cut, j)
    _reverse(tour, i, j)


@compiled
def _reverse(tour: Ints, i: int, j: int) -> None:
    for k in range((j - i) // 2):
        tour[i + k], tour[j - 1 - k] = tour[j - 1 - k], tour[i + k]
