"""Groups the hours of the week into a few periods with similar traffic and alarm rate."""

from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.driving.timing import HOUR_S, WEEK_HOURS
from dispatchdesk.scenario.scenario import Scenario

TRAFFIC_STEP = 1.12
"""Traffic factors are rounded to powers of this number, so that few cost tables are needed."""
_RATE_STEP = 1.35


class Period(NamedTuple):
    """A group of hours of the week that have similar traffic and a similar alarm rate."""

    share: float
    """The share of all alarms that falls in this period."""
    rate: float = 1.0
    """The alarm rate, as a multiple of the day's mean."""
    traffic: float = 1.0
    """The factor by which drives take longer than in `Problem.times_s`."""


def relative_rate(scenario: Scenario, at_s: float) -> float:
    """Return the alarm rate at a moment of the shift, as a multiple of the day's mean."""
    hour = int((scenario.timing.start_s + at_s) // HOUR_S) % WEEK_HOURS
    return float(scenario.demand.week[hour])


def periods_of(scenario: Scenario, within: Floats | None = None) -> tuple[Period, ...]:
    """Group the scenario's week into periods, leaving out the hours that have no alarms.

    `within` is the share of each hour of the week that counts. By default all of them do.
    """
    moments_s = ((np.arange(WEEK_HOURS) + 0.5) * HOUR_S - scenario.timing.start_s).tolist()
    hours = np.column_stack([scenario.demand.week, [*map(scenario.timing.traffic, moments_s)]])
    weight = hours[:, 0] if within is None else hours[:, 0] * within
    hours, weight = hours[weight > 0], weight[weight > 0]
    levels = np.rint(np.log(hours) / np.log([_RATE_STEP, TRAFFIC_STEP]))
    group = np.unique(levels, axis=0, return_inverse=True)[1].ravel()
    alarms = np.bincount(group, weight)
    rate, traffic = (np.bincount(group, weight * column) / alarms for column in hours.T)
    return tuple(map(Period, (alarms / alarms.sum()).tolist(), rate.tolist(), traffic.tolist()))
