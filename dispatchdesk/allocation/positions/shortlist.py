"""Picks the few other sites of a vehicle that are worth an estimate."""

from collections.abc import Iterator

import numpy as np

from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base.arrays import Bools, Floats, Ints

_SAMPLE = 1500
_NO_WAY_S = 4 * 3600
_MOST_PARTS = 4
_RANKS = 3


def promising_sites(result: Assessment, vehicle: int, count: int) -> list[int]:
    """Return the other sites at which a vehicle is likely to leave the fewest alarms late.

    They are ranked by a simple model, in which vehicles are busy independently and only the nearest
    three that may go are sent. The vehicles of `result.problem` must be those at `result.sites`.
    """
    problem, free = result.problem, result.free_sites(vehicle)
    buildings, share = _sample_by_weight(problem.weight, _SAMPLE)
    limit_s, busy = problem.limit_s[buildings], max(problem.busy_fraction, 0.05)

    def worth(sites: Ints) -> Floats:
        times_s = np.minimum(problem.times_s[np.ix_(sites, buildings)], _NO_WAY_S)
        each: Floats = problem.chance_in_time(times_s, limit_s) - 0.1 * times_s / limit_s
        return each

    placed, moved, total = worth(np.array(result.sites)), worth(free), np.zeros(len(free))
    nobody = np.full((_RANKS, len(buildings)), -1.0)
    for weight, may_go in _who_may_go(problem, vehicle, buildings):
        others = np.delete(np.where(may_go, placed, -1.0), vehicle, axis=0)
        added, counted = moved, weight * share * may_go[vehicle]
        for rank, there in enumerate(np.sort(np.vstack([others, nobody]), axis=0)[::-1][:_RANKS]):
            total += busy**rank * (np.maximum(added, there) * counted).sum(axis=1)
            added = np.minimum(added, there)
    return [int(site) for site in free[np.argsort(-total, kind="stable")[:count]]]


def _who_may_go(problem: Problem, vehicle: int, buildings: Ints) -> Iterator[tuple[float, Bools]]:
    """For the main parts of the week in which the vehicle works, yield the part's share of the
    alarms, and vehicles × `buildings`: whether the vehicle would be sent there.
    """
    suitable = np.ones((problem.vehicles, len(problem.weight)), bool)
    if not (profile := problem.differing):
        yield 1.0, suitable[:, buildings]
        return
    for reserved, suits in zip(profile.reserved, profile.suits, strict=True):
        mostly = reserved.buildings[reserved.weight > problem.weight[reserved.buildings] / 2]
        suitable[:, mostly] = suits[:, None]
    for part in np.flatnonzero(profile.on_duty[:, vehicle])[:_MOST_PARTS]:
        on_duty = profile.on_duty[part, :, None]
        may_go = suitable[:, buildings] & on_duty
        yield float(profile.share[part]), np.where(may_go.any(axis=0), may_go, on_duty)


def _sample_by_weight(weight: Floats, count: int) -> tuple[Ints, Floats]:
    """Draw a systematic sample of at most `count` buildings, in proportion to their alarm weight.

    Return their indices, and the share of all alarms that each one represents.
    """
    weight = weight + 1e-12
    if len(weight) <= count:
        return np.arange(len(weight)), weight / weight.sum()
    drawn = weight.cumsum().searchsorted((np.arange(count) + 0.5) / count * weight.sum())
    buildings, times = np.unique(drawn, return_counts=True)
    return buildings, times / count
