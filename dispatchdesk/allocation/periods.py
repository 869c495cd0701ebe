"""Groups the hours of the week into a few periods with similar traffic and alarm rate."""

from typing import NamedTuple

import numpy as np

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
    alarms = scenario.settings.alarms
    if not alarms.by_hour:
        return 1.0
    return 24 * alarms.by_hour[int((alarms.start_s + at_s) // HOUR_S) % 24] / sum(alarms.by_hour)


def periods_of(scenario: Scenario) -> tuple[Period, ...]:
    """Group the scenario's week into periods, leaving out the hours that have no alarms."""
    moments_s = ((np.arange(WEEK_HOURS) + 0.5) * HOUR_S - scenario.timing.start_s).tolist()
    hours = np.array([(relative_rate(scenario, s), scenario.timing.traffic(s)) for s in moments_s])
    hours = hours[hours[:, 0] > 0]
    levels = np.rint(np.log(hours) / np.log([_RATE_STEP, TRAFFIC_STEP]))
    group = np.unique(levels, axis=0, return_inverse=True)[1].ravel()
    alarms = np.bincount(group, hours[:, 0])
    rate, traffic = (np.bincount(group, hours[:, 0] * column) / alarms for column in hours.T)
    return tuple(map(Period, (alarms / alarms.sum()).tolist(), rate.tolist(), traffic.tolist()))
