"""One seeded random stream for each source of chance, so that all policies meet the same alarms."""

from enum import IntEnum

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.driving.delay_spread import from_table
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


def draw_inspections_s(settings: AlarmSettings, random: np.random.Generator, count: int) -> Floats:
    """Draw lengths of the scenario's shape, or else from a gamma distribution.

    A spread of 0 gives a fixed length, and 1 an exponential one.
    """
    mean_s, variance = settings.inspection_min * 60, settings.inspection_spread**2
    if settings.inspection_shape:
        return mean_s * from_table(settings.inspection_shape, random.standard_normal(count))
    if variance < 1e-9:
        return np.full(count, mean_s)
    return random.gamma(1 / variance, mean_s * variance, count)


def draw_inspection_s(settings: AlarmSettings, random: np.random.Generator) -> float:
    return round(float(draw_inspections_s(settings, random, 1)[0]), 3)
