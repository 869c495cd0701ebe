"""Defines one run of a trial, and the figures that are kept from it."""

import math
from collections.abc import Iterable

import msgspec
import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.roads.driving.timing import TOLERANCE_S
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.design import Arm

BACKLOG_THAT_COUNTS = 5
"""The number of alarms left waiting from which a run can count as overloaded."""


class RunSpec(msgspec.Struct, frozen=True):
    """One job for an executor: an arm, the run's number, the vehicles' homes and the tuning."""

    arm: Arm
    run: int
    homes: tuple[int, ...]
    tuning: tuple[float, ...] = ()


class RunFigures(msgspec.Struct, frozen=True):
    """The part of the engine's `Figures` that the estimator gives too."""

    alarms: int
    late: float
    """From the estimator, this is an expected number, and so not a whole one."""
    on_time_share: float
    mean_response_s: float
    p90_response_s: float
    mean_wait_s: float
    idle_km: float
    total_km: float
    relocation_orders: int
    busy_share: tuple[float, ...]
    overtime_s: float
    reassignments: int


class Outcome(msgspec.Struct, frozen=True, kw_only=True):
    """The figures that a trial keeps from one simulated run of one arm."""

    arm: Arm
    run: int
    estimated: bool
    """Whether the estimator simulated the run, and not the engine."""
    figures: RunFigures
    quick_share: float
    """The share of the alarms, unreached ones too, that took at most `TrialDesign.quick_min`."""
    open_at_end: int
    """The number of alarms still open when the days ended. The run went on until they cleared."""
    overloaded: bool
    """Whether the queue never emptied in the second half of the run, and left a backlog."""
    moved: bool
    """Whether any vehicle was sent to wait away from its home, by an order or on clearing."""
    reached_by: list[int]
    """For each time in `time_steps_s`, the number of alarms that were reached within it."""
    alarms_at: dict[int, float]
    """The number of alarms at each building, by the building's index."""
    late_at: dict[int, float]
    """The number of late alarms at each building."""
    urgent_on_time_share: float
    """The on-time share of priority 1, which diverting should help. Unreached alarms are late."""
    busy_share_on_duty: tuple[float, ...]
    """For each vehicle, the share of its duties and overtime that it spent on alarms."""
    best_possible_share: float = math.nan
    """The estimated best on-time share of any policy on these alarms. Baseline runs only."""


def time_steps_s(scenario: Scenario) -> Floats:
    """Return the times at which the response chart is sampled: 0 to twice the median limit."""
    return np.linspace(0, 2 * float(np.median(scenario.limit_s)), 121)


def reached_within(response_s: Floats, times_s: Floats) -> list[int]:
    """Count the responses that took at most each of the times."""
    counts: list[int] = (np.sort(response_s) - TOLERANCE_S).searchsorted(times_s).tolist()
    return counts


def quick_share(response_s: Floats, quick_min: float) -> float:
    """Return the share of the responses that took at most `quick_min`. Unreached is infinite."""
    (quick,) = reached_within(response_s, np.array([60.0 * quick_min]))
    return quick / len(response_s) if len(response_s) else math.nan


def by_building(buildings: Ints, amounts: Floats | None = None) -> dict[int, float]:
    """Add up an amount for each alarm, by default 1, at its building. Zeros are left out."""
    sums = np.bincount(buildings, amounts).astype(float)
    return dict(zip(np.flatnonzero(sums).tolist(), sums[sums != 0].tolist(), strict=True))


def sum_by_building(outcomes: Iterable[Outcome], buildings: int, *, late: bool) -> Floats:
    """Add up the outcomes' late alarms, or all their alarms, at each of so many buildings."""
    counts = np.zeros(buildings)
    for outcome in outcomes:
        own = outcome.late_at if late else outcome.alarms_at
        counts[list(own)] += list(own.values())
    return counts


def busy_on_duty(
    scenario: Scenario, length_s: float, busy_s: Floats, overtime_s: Floats
) -> tuple[float, ...]:
    """Return the share of each vehicle's duties and overtime in a run that it spent on alarms."""
    start_s = scenario.timing.start_s
    duty_s = scenario.roster.duty_s(start_s, start_s + length_s)
    shares = np.divide(busy_s, duty_s + overtime_s, np.full(len(duty_s), np.nan), where=duty_s > 0)
    return tuple(shares.tolist())
