"""What the estimator has found: figures for the fleet, for each hour and for each building."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.estimator.alarms import Alarms, hour_of_week
from dispatchdesk.roads.driving.timing import WEEK_HOURS


@dataclass(frozen=True)
class Estimate:
    """The expected figures of a run. A share or a mean of nothing is NaN.

    They are defined as the engine's `Figures` are. Distances are estimated from driving times.
    """

    alarms: int
    late: float
    """The expected number of late alarms, which includes all that no vehicle can reach."""
    unreached: int
    on_time_share: float
    mean_response_s: float
    mean_wait_s: float
    idle_km: float
    total_km: float
    relocation_orders: int
    overtime_s: float
    reassignments: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """What became of each alarm of an estimate, and what each vehicle did."""

    alarms: Alarms
    late: Floats
    """For each alarm, an unbiased estimate of its chance of being late.

    That of a reassigned alarm can lie outside 0 to 1, so only sums and means have a meaning.
    """
    response_s: Floats
    """For each alarm, its response time, or infinity if it was never reached."""
    wait_s: Floats
    vehicles: Any
    """The `records.VEHICLE` of each vehicle at the end."""

    @property
    def on_time_share(self) -> float:
        return 1 - float(self.late.mean(dtype=float)) if len(self.late) else math.nan

    def figures(self) -> Estimate:
        reached, vehicles = np.isfinite(self.response_s), self.vehicles
        count = int(np.count_nonzero(reached))

        def mean_s(times_s: Floats) -> float:
            return float(times_s.sum(where=reached, dtype=float)) / count if count else math.nan

        return Estimate(
            alarms=len(self.late),
            late=float(self.late.sum(dtype=float)),
            unreached=len(self.late) - count,
            on_time_share=self.on_time_share,
            mean_response_s=mean_s(self.response_s),
            mean_wait_s=mean_s(self.wait_s),
            idle_km=float(vehicles["idle_m"].sum()) / 1000,
            total_km=float(vehicles["idle_m"].sum() + vehicles["response_m"].sum()) / 1000,
            relocation_orders=int(vehicles["orders"].sum()),
            overtime_s=float(vehicles["overtime_s"].sum()),
            reassignments=int(vehicles["takeovers"].sum()),
        )

    def during(self, hour: int | None) -> "Outcome":
        """Return the alarms of one hour of the week, or for None all. The vehicles stay whole."""
        if hour is None:
            return self
        own = hour_of_week(self.alarms) == hour
        alarms = Alarms(*(each[own] for each in self.alarms))
        return Outcome(
            alarms, self.late[own], self.response_s[own], self.wait_s[own], self.vehicles
        )

    def by_hour(self) -> Floats:
        """Return the on-time share in each hour of the week, from Monday 0:00."""
        return self._shares(hour_of_week(self.alarms), WEEK_HOURS)

    def by_building(self, buildings: int) -> Floats:
        """Return the on-time share at each of the scenario's buildings."""
        return self._shares(self.alarms.building, buildings)

    def _shares(self, group: Ints, groups: int) -> Floats:
        counts, late = (np.bincount(group, weights, groups) for weights in (None, self.late))
        shares: Floats = 1 - np.divide(late, counts, np.full(groups, np.nan), where=counts > 0)
        return np.clip(shares, 0, 1)
