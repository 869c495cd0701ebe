"""The fleet as a queue: Erlang's formulas for Poisson alarms that wait when all are busy."""

import numpy as np

from dispatchdesk.base.arrays import Floats

MOST_BUSY = 0.98
"""A greater busy fraction is cut to this, since the queue would grow without end."""


def busy_counts(vehicles: int, busy_fraction: float) -> Floats:
    """The chance that 0, 1, … vehicles are busy. The last, for all, is Erlang's C formula."""
    busy_fraction = min(max(busy_fraction, 1e-9), MOST_BUSY)
    logs = np.append(0, np.log(vehicles * busy_fraction / np.arange(1, vehicles + 1)).cumsum())
    chances: Floats = np.exp(logs - logs.max())
    chances[-1] /= 1 - busy_fraction
    chances /= chances.sum()
    return chances


def rank_chances(vehicles: int, busy_fraction: float, ranks: int) -> Floats:
    """The chance that the nearest, the second nearest, … vehicle is the first that is free.

    Vehicles are busy together more often than (1 − q)·q^k would have it (Larson 1975).
    """
    counts, busy = busy_counts(vehicles, busy_fraction), np.arange(vehicles + 1)
    ahead = np.arange(min(ranks, vehicles))[:, None]
    all_busy = np.cumprod(np.maximum(busy - ahead, 0) / (vehicles - ahead), axis=0) @ counts
    chances: Floats = -np.diff(all_busy, prepend=1)
    return chances


def mean_wait_s(vehicles: int, busy_fraction: float, job_s: float, spread_s: float) -> float:
    """Of the alarms that have to wait, for jobs of this mean and standard deviation.

    It is the time until the first vehicle clears, and then that of the alarms ahead.
    """
    variation = min((spread_s / max(job_s, 1e-9)) ** 2, 1)
    first = variation + (1 - variation) * vehicles / (vehicles + 1)
    ahead = busy_fraction / (1 - busy_fraction) * (1 + variation) / 2
    return job_s / vehicles * (first + ahead)
