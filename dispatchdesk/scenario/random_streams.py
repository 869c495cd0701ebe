"""One seeded random stream for each source of chance, so that all policies meet the same alarms."""

from enum import IntEnum

import numpy as np

from dispatchdesk.scenario.settings import AlarmSettings


class Stream(IntEnum):
    TIMES = 0
    PLACES = 1
    INSPECTIONS = 2
    UNSCRIPTED_INSPECTIONS = 3
    TYPES = 4
    ESTIMATOR = 5
    """The estimator's handling, turnouts and drives. The engine derives those from hashes."""


def stream(settings: AlarmSettings, kind: Stream, *more: int) -> np.random.Generator:
    return np.random.default_rng([settings.seed, kind, *more])


def draw_inspection_s(settings: AlarmSettings, random: np.random.Generator) -> float:
    """Gamma-distributed; a spread of 0 gives a fixed length, and 1 an exponential one."""
    mean_s, variance = settings.inspection_min * 60, settings.inspection_spread**2
    if variance < 1e-9:
        return mean_s
    return round(float(random.gamma(1 / variance, mean_s * variance)), 3)
