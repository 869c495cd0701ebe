"""Collects response times and workloads during a run, and computes its summary figures."""

import copy
import math
from array import array
from dataclasses import dataclass
from operator import sub
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from msgspec.structs import astuple, replace

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.lateness import is_late
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Workload

Mark: TypeAlias = tuple[int, int, int]
RESPONSE = np.dtype(
    [(n, float) for n in ("raised_s", "wait_s", "response_s", "limit_s", "building", "look_s")]
)


@dataclass(frozen=True)
class Figures:
    """The summary figures of a run. A share or a mean over no alarms is NaN."""

    alarms: int
    """The number of alarms raised. One that joined another counts too, from its own time.

    A further signal from a real panel counts only if it brings a new threat.
    """
    cancelled: int
    """The number of alarms cancelled before a vehicle arrived. They have no response time, but
    count as late if they were past their limit.
    """
    unreached: int
    """The number of alarms that no vehicle has reached yet. Those past their limit count as
    late.
    """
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
    """The mean time until a drone or a vehicle was first on the scene, over all reached alarms."""
    drone_looks: int = 0
    """The number of reached alarms at which a drone arrived before the vehicle."""
    overtime_s: float = 0.0
    """The time that crews spent finishing alarms after the end of their duties."""
    reassignments: int = 0
    """The number of alarms that a vehicle took over because it would be there sooner."""


class Tally(NamedTuple):
    """All that a `Statistics` holds, as plain values that can be sent to another computer."""

    rows: Floats
    forgotten: Floats
    cancelled: int
    cancelled_late: int
    from_s: float
    work_before: tuple[Workload, ...]
    counted: frozenset[tuple[int, float]]


class Statistics:
    """Observes a run and keeps one row for each alarm that was reached."""

    def __init__(self) -> None:
        self._rows = array("d")
        self.cancelled = self._cancelled_late = 0
        self.from_s = 0.0
        self._work_before: tuple[Workload, ...] = ()
        self._counted: frozenset[tuple[int, float]] = frozenset()
        self._forgotten = _sums(self.responses)

    @classmethod
    def of(cls, tally: Tally) -> Self:
        made = cls()
        made._rows, made._forgotten = array("d", tally.rows.tobytes()), tally.forgotten
        made.cancelled, made._cancelled_late = tally.cancelled, tally.cancelled_late
        made.from_s, made._work_before, made._counted = tally[-3:]
        return made

    def tally(self) -> Tally:
        counts = np.array(self._rows), self._forgotten, self.cancelled, self._cancelled_late
        return Tally(*counts, self.from_s, self._work_before, self._counted)

    def begin_again(self, state: State, at_s: float, counted: frozenset[tuple[int, float]]) -> None:
        """Count from this moment on. `counted` has the building and the time of alarms that are
        in earlier figures, and so stay out of these even if they are reopened."""
        self._rows, self.cancelled, self._cancelled_late = array("d"), 0, 0
        self.from_s, self._counted, self._forgotten = at_s, counted, _sums(self.responses)
        self._work_before = tuple(vehicle.work_until(at_s) for vehicle in state.vehicles)

    def keep_latest(self, rows: int) -> None:
        """Keep only the latest `rows` responses and reduce older ones to sums. All figures stay
        exact except the 90th percentile.
        """
        older = self.responses[:-rows]
        self._forgotten = self._forgotten + _sums(older)
        del self._rows[: older.nbytes // self._rows.itemsize]

    def note(self, event: e.Event, before: State) -> None:
        if isinstance(event, e.VehicleArrived):
            alarm = before.alarm_of(event.vehicle)
            if event.unseen:
                alarm = replace(alarm, joined_s=alarm.joined_without(event.unseen))
            self._reach(alarm, event.reached_s)
        elif isinstance(event, e.AlarmCancelled):
            alarm = before.alarms[event.alarm]
            self.cancelled += (alarm.arrived_s is None) * len(self._times_s(alarm))
            self._cancelled_late += len(self._times_s(alarm, event.late))
        elif isinstance(event, e.AlarmReopened):
            self._take_back_cancel(before.any_alarm(event.alarm))
        elif isinstance(event, e.AlarmAmended) and event.reached_s is not None:
            self._take_back_cancel(alarm := before.any_alarm(event.alarm))
            self._reach(alarm, event.reached_s)
        elif isinstance(event, e.SignalsHandedOn) and self._counted:  # they begin a new alarm
            alarm = before.alarms[event.alarm]
            self._counted -= {(alarm.building, alarm.triggers[n].at_s) for n in event.triggers}
        elif isinstance(event, e.ThreatsMet):
            alarm = before.alarms[event.alarm]
            for threat in (each for each in alarm.unmet if each.trigger in event.triggers):
                raised_s = alarm.triggers[threat.trigger].at_s
                took_s = event.at_s - raised_s
                self._rows.extend((raised_s, 0.0, took_s, threat.limit_s, alarm.building, took_s))

    def _reach(self, alarm: Alarm, reached_s: float) -> None:
        for raised_s in self._times_s(alarm):
            wait_s = max((alarm.dispatched_s or 0) - raised_s, 0)
            response_s = reached_s - raised_s
            look_s = response_s if alarm.looked_s is None else max(alarm.looked_s - raised_s, 0)
            self._rows.extend((raised_s, wait_s, response_s, alarm.limit_s, alarm.building, look_s))

    def _take_back_cancel(self, alarm: Alarm) -> None:
        self.cancelled -= (alarm.arrived_s is None) * len(self._times_s(alarm))
        late = alarm.closing.late if alarm.closing else 0
        self._cancelled_late -= len(self._times_s(alarm, late))

    def _times_s(self, alarm: Alarm, oldest: int | None = None) -> list[float]:
        """Return when an alarm and those that joined it were raised, omitting any counted earlier.
        With `oldest`, only that many of the earliest are considered.
        """
        times_s = (alarm.raised_s, *alarm.joined_s)[:oldest]
        return [at_s for at_s in times_s if (alarm.building, at_s) not in self._counted]

    @property
    def mark(self) -> Mark:
        return len(self._rows), self.cancelled, self._cancelled_late

    def back_to(self, mark: Mark) -> "Statistics":
        """A copy of the tally as it was at that mark."""
        earlier = copy.copy(self)
        rows, earlier.cancelled, earlier._cancelled_late = mark
        earlier._rows = self._rows[:rows]
        return earlier

    @property
    def responses(self) -> Floats:
        """A record array with the fields of RESPONSE."""
        return np.array(self._rows).view(RESPONSE)

    def work(self, state: State, now_s: float) -> list[Workload]:
        """What each vehicle has done since `from_s`."""
        work = [vehicle.work_until(now_s) for vehicle in state.vehicles]
        for index, before in enumerate(self._work_before):
            work[index] = Workload(*map(sub, astuple(work[index]), astuple(before)))
        return work

    def figures(self, state: State, now_s: float, *, handed_over: bool = False) -> Figures:
        """Return the run's figures up to `now_s`. With `handed_over`, unreached alarms are left
        out, because the next day's figures count them.
        """
        rows, length_s = self.responses, now_s - self.from_s
        unreached = [] if handed_over else [state.alarms[n] for n in state.unreached.values()]
        waiting = [is_late(now_s - t, a.limit_s) for a in unreached for t in self._times_s(a)]
        for alarm in () if handed_over else map(state.alarms.__getitem__, state.with_unmet_threats):
            waiting += (
                is_late(now_s - alarm.triggers[t.trigger].at_s, t.limit_s) for t in alarm.unmet
            )
        overdue = sum(waiting) + self._cancelled_late
        reached, slow, looks, response_s, wait_s, look_s = (self._forgotten + _sums(rows)).tolist()
        late, judged = int(slow) + overdue, reached + overdue
        work, some = self.work(state, now_s), len(rows) > 0
        return Figures(
            alarms=int(reached) + len(waiting) + self.cancelled,
            cancelled=self.cancelled,
            unreached=len(waiting),
            late=late,
            on_time_share=1 - late / judged if judged else math.nan,
            mean_response_s=response_s / reached if some else math.nan,
            p90_response_s=float(np.quantile(rows["response_s"], 0.9)) if some else math.nan,
            mean_wait_s=wait_s / reached if some else math.nan,
            idle_km=sum(done.idle_m for done in work) / 1000,
            total_km=sum(done.idle_m + done.response_m for done in work) / 1000,
            relocation_orders=sum(done.orders for done in work),
            busy_share=tuple(done.busy_s / length_s if length_s else 0.0 for done in work),
            mean_first_look_s=look_s / reached if some else math.nan,
            drone_looks=int(looks),
            overtime_s=sum(done.overtime_s for done in work),
            reassignments=sum(done.takeovers for done in work),
        )


def _sums(rows: Floats) -> Floats:
    """Return the counts of reached, late and drone-first alarms, followed by the sums of their
    response, waiting and first-look times.
    """
    counts = (len(rows), late_rows(rows).sum(), (rows["look_s"] < rows["response_s"]).sum())
    return np.array([*counts, *(rows[name].sum() for name in ("response_s", "wait_s", "look_s"))])


def late_rows(responses: Floats) -> Bools:
    """Return whether each row of `Statistics.responses` was late."""
    return is_late(responses["response_s"], responses["limit_s"])
