"""The dates and times of a shift's moments, by the clock that its desk showed."""

from datetime import datetime, timedelta, timezone

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.scenario.history.local_time import as_clock_s, as_datetime, local_s
from dispatchdesk.scenario.settings import Settings
from dispatchdesk.shifts.storage.format import Header

_FURTHEST_ZONE_S = 14.1 * 3600


class Calendar:
    """Dates one shift. A simulated one has only a weekday, and gets the week in which it was run.

    A live desk's clock may have been the computer's, so it is not taken from the scenario's zone.
    """

    def __init__(self, header: Header, settings: Settings) -> None:
        start_s, self._utc_s = settings.alarms.start_s, None
        self._changes_s, self._ahead_s = np.array([(-np.inf, 0), *header.clock_changes]).T
        if header.live:
            self._utc_s = utc_s = float(local_s(np.array([header.live.since]), "UTC")[0])
            # The oldest files have no weekday.
            offsets_s = [(start_s - utc_s + each / 2) % each - each / 2 for each in (WEEK_S, DAY_S)]
            offset_s = next(each_s for each_s in offsets_s if abs(each_s) < _FURTHEST_ZONE_S)
            self._zero_s = utc_s + round(offset_s / 900) * 900
        else:
            self._zero_s = (
                as_clock_s(datetime.fromisoformat(header.begun)) // WEEK_S * WEEK_S + start_s
            )

    def clock_s(self, at_s: Floats) -> Floats:
        """Convert seconds of the shift to local times, as in `scenario.history.local_time`."""
        ahead_s = self._ahead_s[self._changes_s.searchsorted(at_s, "right") - 1]
        clock_s: Floats = self._zero_s + at_s + ahead_s
        return clock_s

    def text(self, at_s: float) -> str:
        """Such as `2026-03-07 23:58:30`, followed in a live shift by the offset from UTC."""
        local = as_datetime(clock_s := float(self.clock_s(np.array([at_s]))[0]))
        if self._utc_s is not None:
            offset = timedelta(seconds=round(clock_s - self._utc_s - at_s))
            local = local.replace(tzinfo=timezone(offset))
        return local.isoformat(" ")
