"""The figures of a run."""

import math
from array import array
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.state import State
from dispatchdesk.roads.timing import TOLERANCE_S

Mark: TypeAlias = tuple[int, int, int]
RESPONSE = np.dtype(
    [(n, float) for n in ("raised_s", "wait_s", "response_s", "limit_s", "building", "look_s")]
)


@dataclass(frozen=True)
class Figures:
    """A share or a mean of nothing is NaN."""

    alarms: int
    """All that were raised; one that joined another counts too, from its own time."""
    cancelled: int
    """Cancelled before a vehicle arrived. These have no response time. Those that were past their
    limit by then count as late."""
    unreached: int
    """Still waiting for a vehicle to arrive. Those past their limit count as late."""
    late: int
    on_time_share: float
    mean_response_s: float
    p90_response_s: float
    mean_wait_s: float
    idle_km: float
    total_km: float
    relocation_orders: int
    busy_share: tuple[float, ...]
    """For each vehicle, the share of the time spent on alarms."""
    mean_first_look_s: float = math.nan
    """Until a drone or else the vehicle was there, over the same alarms as the mean response."""
    drone_looks: int = 0
    """Those of them at which a drone was first."""


class Statistics:
    """Observes a run and keeps one row for each alarm that was reached."""

    def __init__(self) -> None:
        self._rows = array("d")
        self.cancelled = self._cancelled_late = 0

    def note(self, event: e.Event, before: State) -> None:
        if isinstance(event, e.VehicleArrived):
            alarm = before.alarm_of(event.vehicle)
            for raised_s in (alarm.raised_s, *alarm.joined_s):
                wait_s = max((alarm.dispatched_s or 0) - raised_s, 0)
                response_s = event.reached_s - raised_s
                look_s = response_s if alarm.looked_s is None else max(alarm.looked_s - raised_s, 0)
                self._rows.extend(
                    (raised_s, wait_s, response_s, alarm.limit_s, alarm.building, look_s)
                )
        elif isinstance(event, e.AlarmCancelled):
            alarm = before.alarms[event.alarm]
            self.cancelled += (alarm.arrived_s is None) * (1 + len(alarm.joined_s))
            self._cancelled_late += event.late
        elif isinstance(event, e.AlarmReopened):
            alarm = before.any_alarm(event.alarm)
            self.cancelled -= (alarm.arrived_s is None) * (1 + len(alarm.joined_s))
            self._cancelled_late -= alarm.closing.late if alarm.closing else 0

    @property
    def mark(self) -> Mark:
        return len(self._rows), self.cancelled, self._cancelled_late

    def back_to(self, mark: Mark) -> "Statistics":
        """A copy of the tally as it was at that mark."""
        earlier = Statistics()
        rows, earlier.cancelled, earlier._cancelled_late = mark
        earlier._rows = self._rows[:rows]
        return earlier

    @property
    def responses(self) -> Floats:
        """A record array with the fields of RESPONSE."""
        return np.array(self._rows).view(RESPONSE)

    def figures(self, state: State, now_s: float) -> Figures:
        rows = self.responses
        unreached = [state.alarms[number] for number in state.unreached.values()]
        overrun_s = [now_s - t - a.limit_s for a in unreached for t in (a.raised_s, *a.joined_s)]
        overdue = sum(over_s > TOLERANCE_S for over_s in overrun_s) + self._cancelled_late
        late = int(is_late(rows).sum()) + overdue
        judged = len(rows) + overdue
        work = [vehicle.work_until(now_s) for vehicle in state.vehicles]
        some = len(rows) > 0
        return Figures(
            alarms=len(rows) + len(overrun_s) + self.cancelled,
            cancelled=self.cancelled,
            unreached=len(overrun_s),
            late=late,
            on_time_share=1 - late / judged if judged else math.nan,
            mean_response_s=float(rows["response_s"].mean()) if some else math.nan,
            p90_response_s=float(np.quantile(rows["response_s"], 0.9)) if some else math.nan,
            mean_wait_s=float(rows["wait_s"].mean()) if some else math.nan,
            idle_km=sum(done.idle_m for done in work) / 1000,
            total_km=sum(done.idle_m + done.response_m for done in work) / 1000,
            relocation_orders=sum(done.orders for done in work),
            busy_share=tuple(done.busy_s / now_s if now_s else 0.0 for done in work),
            mean_first_look_s=float(rows["look_s"].mean()) if some else math.nan,
            drone_looks=int((rows["look_s"] < rows["response_s"]).sum()),
        )


def is_late(responses: Floats) -> Floats:
    late: Floats = responses["response_s"] > responses["limit_s"] + TOLERANCE_S
    return late
