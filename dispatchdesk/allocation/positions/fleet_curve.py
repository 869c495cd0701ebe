"""Computes how cover and the on-time share grow with the size of the fleet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dispatchdesk.allocation.estimates import PlacementEstimator, without_roster_and_tags
from dispatchdesk.allocation.models import max_cover, place, set_cover
from dispatchdesk.allocation.models.expected_response import ExpectedResponse
from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.reduction import merge_buildings, too_large
from dispatchdesk.base.arrays import Bools
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import VEHICLE_LIMIT
from dispatchdesk.solving.quality import HEURISTIC, Quality

_MOST_POINTS = 16
_TIME_LIMIT_S = 5
_KICKS = 5
_ALARMS = 60_000
_LITTLE_GAIN = 0.003


@dataclass(frozen=True)
class FleetCurve:
    """The best cover and the expected on-time share for a range of fleet sizes."""

    points: list[tuple[int, float]]
    """Pairs of a fleet size and the largest share of the buildings that it can cover."""
    proven: bool
    """Whether all the `points` are proven optimal."""
    smallest: int
    """The smallest fleet that covers every building that some site covers."""
    smallest_quality: Quality
    beyond_reach: int
    """The number of buildings that no allowed site covers."""
    on_time: tuple[tuple[int, float], ...] = ()
    """Pairs of a fleet size and its expected on-time share from good fixed posts.

    It is empty if driving times do not vary, or if no scenario was given.
    """


def _greedy_curve(covers: Bools) -> FleetCurve:
    buildings, points = covers.shape[1], list[tuple[int, float]]()
    while (gains := covers.sum(axis=1)).any():
        covers = covers[:, ~covers[gains.argmax()]]
        points.append((len(points) + 1, 1 - covers.shape[1] / buildings))
    return FleetCurve(points, False, len(points), HEURISTIC, covers.shape[1])


def fleet_curve(
    problem: Problem, scenario: Scenario | None = None, hour: int | None = None
) -> FleetCurve:
    """Compute the curve. The on-time shares need the problem's scenario, and its hour, if any.

    A roster does not say when a further vehicle would work. So all vehicles count as always on
    duty, and as suitable for every alarm.
    """
    alike = replace(problem, profile=None)
    curve = _cover_curve(alike)
    if not (scenario and problem.timing.spread and curve.smallest):
        return curve
    unpinned = replace(alike, pinned=(), vehicles=max(problem.vehicles, 1))  # 0 if all are busy
    return replace(curve, on_time=tuple(_on_time_curve(unpinned, scenario, hour)))


def _on_time_curve(
    problem: Problem, scenario: Scenario, hour: int | None
) -> Iterator[tuple[int, float]]:
    """Yield pairs of a fleet size and its expected on-time share.

    The sizes run from the smallest that can keep up with the alarms until a larger one adds little.
    """
    model, before = ExpectedResponse(problem), -1.0
    load = problem.alarms_per_day * problem.inspection_s / 86_400
    for size in range(1 + int(load), VEHICLE_LIMIT, 1 + int(load) // 6)[:_MOST_POINTS]:
        sized = model.for_fleet(size)
        sites = sized.local_optima(sized.busy_fraction, _KICKS)[0]
        estimator = PlacementEstimator(without_roster_and_tags(scenario, size), hour, _ALARMS)
        on_time = estimator.outcome(sites).on_time_share
        yield size, on_time
        if on_time > 0.5 and on_time - before < _LITTLE_GAIN:
            return
        before = on_time


def _cover_curve(problem: Problem) -> FleetCurve:
    reachable = problem.covers[problem.most > 0].sum(axis=0) > 0
    if not reachable.any():
        return FleetCurve([(1, 0.0)], True, 0, Quality(0.0), len(reachable))
    if too_large(merge_buildings(problem.covers).terms, _TIME_LIMIT_S):
        return _greedy_curve(problem.covers[problem.most > 0])
    counted = replace(
        problem,
        times_s=problem.times_s[:, reachable],
        limit_s=problem.limit_s[reachable],
        weight=np.ones(reachable.sum()),
        cost=np.ones(problem.site_count),
        pinned=(),
        options=replace(problem.options, time_limit_s=_TIME_LIMIT_S),
    )
    fewest = place(counted, set_cover.SPEC.name)
    smallest, points, proven = len(fewest.sites), [], True
    for size in np.unique(np.linspace(1, smallest, _MOST_POINTS).round().astype(int)).tolist():
        best = (
            fewest
            if size == smallest
            else place(replace(counted, vehicles=size), max_cover.SPEC.name)
        )
        points.append((size, Assessment(counted, best.sites).covered_once / len(reachable)))
        proven &= best.quality.optimal
    return FleetCurve(points, proven, smallest, fewest.quality, int((~reachable).sum()))
