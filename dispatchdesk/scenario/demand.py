"""When alarms come: their expected rate through the week."""

from typing import TypeVar

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.units import DAY_S
from dispatchdesk.roads.driving.timing import HOUR_S, WEEK_HOURS
from dispatchdesk.scenario.settings import AlarmSettings

T = TypeVar("T", float, Floats)


class DemandProfile:
    """The relative alarm rate in each hour of a day or a week, on the clock of a shift.

    `days_until` and `moment_of` convert between time and expected alarms. So a Poisson process of
    constant rate can be turned into one that follows the profile.
    """

    def __init__(self, settings: AlarmSettings) -> None:
        profile = np.array(settings.by_hour or [1.0] * 24)
        self.week: Floats = np.resize(len(profile) * profile / profile.sum(), WEEK_HOURS)
        """The rate in each hour from Monday 0:00, as a multiple of the week's mean rate."""
        self._days = len(profile) // 24
        self._start_s = settings.start_s if self._days > 1 else settings.start_hour * 3600
        self._hours_s = np.arange(len(profile) + 1) * HOUR_S
        self._shares = np.concatenate(([0], np.cumsum(profile) / profile.sum()))

    def days_until(self, at_s: float) -> float:
        """Return the alarms that are expected up to this second of a shift, in days' worth.

        Only the difference between two such values has a meaning.
        """
        cycles, rest_s = divmod(at_s + self._start_s, self._days * DAY_S)
        return (cycles + float(np.interp(rest_s, self._hours_s, self._shares))) * self._days

    def moment_of(self, days: T) -> T:
        """Return the second of the shift at which `days_until` reaches this value."""
        cycles = days / self._days // 1
        within_s = np.interp(days / self._days - cycles, self._shares, self._hours_s)
        return cycles * self._days * DAY_S + within_s - self._start_s  # type: ignore[no-any-return]
