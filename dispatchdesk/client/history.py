"""The recent past of a running shift, which the controller and each client keep a copy of."""

import copy
from collections import deque
from collections.abc import Iterable

from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.dispatch.simulation.statistics import Statistics
from dispatchdesk.shifts.incidents import IncidentLog

KEPT_ALARMS = 5000
"""How many of the latest alarms are held in memory. The shift file has them all."""
KEPT_LINES = 50_000


class History:
    """The figures, the incidents and the log of a shift, in memory that does not grow for ever."""

    def __init__(
        self, statistics: Statistics, incidents: IncidentLog, log: Iterable[LogLine]
    ) -> None:
        self.statistics, self.incidents = statistics, incidents
        self.log = deque(log, maxlen=KEPT_LINES)
        """The lines of the log, newest first."""
        self._forget_at = KEPT_ALARMS * 11 // 10

    def copy(self) -> "History":
        """Return a copy that shares nothing mutable with this one."""
        incidents = IncidentLog(map(copy.copy, self.incidents.incidents))
        return History(self.statistics.back_to(self.statistics.mark), incidents, self.log)

    def forget_old_alarms(self, state: State) -> None:
        """Drop all but the latest `KEPT_ALARMS` alarms, once a tenth more have gathered."""
        if len(self.incidents.incidents) > self._forget_at:
            self.incidents.keep_latest(KEPT_ALARMS, state)
            self.statistics.keep_latest(KEPT_ALARMS)
            self._forget_at = len(self.incidents.incidents) + KEPT_ALARMS // 10
