"""Estimates the share of alarms that vehicles at fixed posts reach in time, without simulating.

The method is Jarvis's (1985) approximation of the hypercube queue, solved for each period of the
week. Each vehicle has its own busy fraction, which depends on which alarms it gets and how far it
drives. An alarm that finds all vehicles busy waits, and is then answered from the building of an
earlier alarm. A vehicle on its way back answers from its post or from its last alarm, whichever it
is nearer to.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dispatchdesk.allocation.periods import Period
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.queueing import MOST_BUSY, busy_counts, mean_wait_s, rank_chances
from dispatchdesk.base.arrays import Floats, Ints

NO_WAY_S = 4 * 3600
_SAMPLE = 1000
_RANKS = 10
_ROUNDS = 10


@dataclass(frozen=True)
class Expectation:
    on_time_share: float
    busy_fraction: float


def expect(problem: Problem, sites: Sequence[int]) -> Expectation:
    """Estimate the on-time share and the mean busy fraction of vehicles based at these sites.

    Each vehicle is taken to return to its site after every alarm.
    """
    if not sites:
        return Expectation(0.0, 1.0)
    queue = _Hypercube(problem, np.sort(sites))
    found = np.array([queue.solve(period) for period in problem.periods])
    return Expectation(*np.average(found, 0, [period.share for period in problem.periods]).tolist())


def sample_by_weight(weight: Floats, count: int) -> tuple[Ints, Floats]:
    """Draw a systematic sample of at most `count` buildings, in proportion to their alarm weight.

    Return their indices, and the share of all alarms that each one represents.
    """
    weight = weight + 1e-12
    if len(weight) <= count:
        return np.arange(len(weight)), weight / weight.sum()
    drawn = weight.cumsum().searchsorted((np.arange(count) + 0.5) / count * weight.sum())
    buildings, times = np.unique(drawn, return_counts=True)
    return buildings, times / count


class _Hypercube:
    """The approximate hypercube queue for one placement, on a sample of the buildings.

    Its arrays are ranks × buildings, where rank 0 is a building's nearest vehicle.
    """

    def __init__(self, problem: Problem, sites: Ints) -> None:
        self._problem, self._count = problem, len(sites)
        buildings, share = sample_by_weight(problem.weight, _SAMPLE)
        repeats = _SAMPLE // len(buildings)  # so that a small town gets as many random draws
        buildings, self._share = np.repeat(buildings, repeats), np.repeat(share, repeats) / repeats
        self._limit_s = problem.limit_s[buildings]
        times_s = np.minimum(problem.times_s[np.ix_(sites, buildings)], NO_WAY_S)
        self._vehicle = np.argsort(times_s, axis=0, kind="stable")[:_RANKS]
        self._times_s = np.take_along_axis(times_s, self._vehicle, axis=0).astype(float)
        random = np.random.default_rng(0)
        earlier = random.choice(buildings, len(buildings), p=self._share)
        self._after_alarm_s = np.minimum(problem.between_s(earlier, buildings), NO_WAY_S)
        self._waits = random.exponential(size=len(buildings))
        cleared, likely = np.empty(times_s.shape, int), 0.3 ** np.arange(len(self._vehicle))
        for vehicle in range(len(sites)):
            own = self._share * (likely @ (self._vehicle == vehicle) + 1e-9)
            cleared[vehicle] = random.choice(buildings, len(own), p=own / own.sum())
        from_cleared_s = problem.between_s(np.take_along_axis(cleared, self._vehicle, 0), buildings)
        self._from_cleared_s = np.minimum(from_cleared_s, NO_WAY_S)

    def solve(self, period: Period) -> tuple[float, float]:
        """Return the on-time share and the mean busy fraction in one period of the week."""
        problem, count, vehicle, share = self._problem, self._count, self._vehicle, self._share
        timing, rate = problem.timing, problem.alarms_per_day * period.rate / 86_400
        from_post_s, after_alarm_s, from_cleared_s = (
            problem.in_traffic(times_s, period.traffic)
            for times_s in (self._times_s, self._after_alarm_s, self._from_cleared_s)
        )
        from_cleared_s = from_cleared_s - (timing.turnout_s - timing.moving_turnout_s)
        sent = self._times_s < NO_WAY_S  # no vehicle goes where no road leads
        queued_job_s = problem.inspection_s + share @ (after_alarm_s * sent[0])
        first_jobs_s = share @ ((from_post_s[0] + problem.inspection_s) * sent[0])
        busy = np.full(count, np.clip(rate * first_jobs_s / count, 1e-6, MOST_BUSY))
        away = np.zeros(vehicle.shape)
        for _ in range(_ROUNDS):
            answers, queued = self._answers(busy)
            times_s = from_post_s + away * (from_cleared_s - from_post_s)
            calls, drives_s = (
                np.bincount(vehicle.ravel(), (answers * sent * each).ravel(), count) / (1 - busy)
                for each in (rate, rate * times_s)
            )
            # The share of its idle time that each vehicle spends on the first half of its way back.
            away = (1 - np.exp(-drives_s / 2))[vehicle]
            work, backlog = (
                drives_s + calls * problem.inspection_s,
                rate * queued * queued_job_s / count,
            )
            busy = np.clip((busy + (work + backlog) / (1 + work)) / 2, 1e-6, MOST_BUSY)
        spread_s = np.hypot(
            problem.inspection_spread * problem.inspection_s,
            after_alarm_s[sent[0]].std() if sent[0].any() else 0,
        )
        wait_s = mean_wait_s(count, float(busy.mean()), queued_job_s, spread_s)
        at_once = (1 - away) * problem.chance_in_time(from_post_s, self._limit_s)
        at_once += away * problem.chance_in_time(from_cleared_s, self._limit_s)
        later = problem.chance_in_time(after_alarm_s, self._limit_s - wait_s * self._waits)
        return float((answers * at_once).sum() + queued * share @ later), float(busy.mean())

    def _answers(self, busy: Floats) -> tuple[Floats, float]:
        """Return how the alarms divide among the vehicles, given each vehicle's busy fraction.

        The first result is ranks × buildings: the share of all alarms that the vehicle of that rank
        answers there. The second is the share that finds every vehicle busy.
        """
        vehicle, mean = self._vehicle, float(busy.mean())
        queued = busy_counts(self._count, mean)[-1]
        if_independent = (1 - mean) * mean ** np.arange(len(vehicle))
        together = rank_chances(self._count, mean, _RANKS) / if_independent
        ahead = np.cumprod(np.vstack([np.ones(len(self._share)), busy[vehicle[:-1]]]), axis=0)
        answers = together[:, None] * ahead * (1 - busy[vehicle])
        return answers * self._share * (1 - queued) / answers.sum(axis=0), queued
