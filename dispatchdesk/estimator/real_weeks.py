"""The range in which a real week's on-time share can be expected, around a predicted one."""

import math

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.formats import share
from dispatchdesk.base.units import WEEK_S
from dispatchdesk.scenario.settings import AlarmSettings

USUAL_SPREAD, _USUAL_WEEKS = 0.1, 2
"""The spread of weeks' log odds that a short history is taken to have, and for how many weeks that
assumption counts. At 70% on time it is 2 points.
"""
_Z_95 = 1.6448536


def fit_week_spread(clock_s: Floats, on_time: Bools) -> float:
    """Return `alarms.week_spread` for a history whose alarms were raised at these times.

    It combines how weeks differ beyond chance with the error of the history's own mean.
    """
    week = ((clock_s - clock_s.min()) // WEEK_S).astype(int)
    alarms, good = np.bincount(week), np.bincount(week, on_time)
    is_full = alarms >= alarms.max() / 2
    alarms, good, weeks = alarms[is_full], good[is_full], int(is_full.sum())
    odds = np.log((good + 0.5) / (alarms - good + 0.5))
    by_chance = float(np.mean(1 / (good + 0.5) + 1 / (alarms - good + 0.5)))
    seen = max(float(odds.var(ddof=1)) - by_chance, 0) if weeks > 1 else 0
    between = (seen * (weeks - 1) + USUAL_SPREAD**2 * _USUAL_WEEKS) / (weeks - 1 + _USUAL_WEEKS)
    between = max(between, seen)
    return min(round(math.sqrt(between + (between + by_chance) / weeks), 3), 3)


def week_interval(on_time: float, alarms: float, spread: float) -> tuple[float, float]:
    """Return the on-time shares between which 9 in 10 weeks with so many alarms fall."""
    good, late = on_time * alarms + 0.5, (1 - on_time) * alarms + 0.5
    half = _Z_95 * math.sqrt(spread**2 + 1 / good + 1 / late)
    low, high = (1 / (1 + late / good * math.exp(side * half)) for side in (1, -1))
    return min(low, on_time), max(high, on_time)


def interval_of(settings: AlarmSettings, on_time: float) -> tuple[float, float] | None:
    """Return the interval for a scenario's week, or None unless it was fitted to a history."""
    if not settings.week_spread or math.isnan(on_time):
        return None
    return week_interval(on_time, 7 * settings.per_day, settings.week_spread)


def interval_words(interval: tuple[float, float] | None) -> str:
    return (
        "Expect {} to {} in 9 of 10 real weeks.".format(*map(share, interval)) if interval else ""
    )
