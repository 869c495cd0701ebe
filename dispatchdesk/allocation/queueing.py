"""Erlang's queueing formulas, for Poisson alarms that wait when every vehicle is busy."""

import numpy as np

from dispatchdesk.base.arrays import Floats

MOST_BUSY = 0.98
"""The cap on the busy fraction. At 1, the queue would grow without end."""


def busy_counts(vehicles: int, busy_fraction: float) -> Floats:
    """Return the chances that exactly 0, 1, … vehicles are busy.

    The last one, that all are busy, is Erlang's C formula.
    """
    busy_fraction = min(max(busy_fraction, 1e-9), MOST_BUSY)
    logs = np.append(0, np.log(vehicles * busy_fraction / np.arange(1, vehicles + 1)).cumsum())
    chances: Floats = np.exp(logs - logs.max())
    chances[-1] /= 1 - busy_fraction
    chances /= chances.sum()
    return chances


def rank_chances(vehicles: int, busy_fraction: float, ranks: int) -> Floats:
    """Return the chances that the nearest, second nearest, … vehicle is the nearest free one.

    At most `ranks` chances are returned. They allow for vehicles being busy together more often
    than the independent (1 − q)·q^k assumes (Larson 1975).
    """
    counts, busy = busy_counts(vehicles, busy_fraction), np.arange(vehicles + 1)
    ahead = np.arange(min(ranks, vehicles))[:, None]
    all_busy = np.cumprod(np.maximum(busy - ahead, 0) / (vehicles - ahead), axis=0) @ counts
    chances: Floats = -np.diff(all_busy, prepend=1)
    return chances
