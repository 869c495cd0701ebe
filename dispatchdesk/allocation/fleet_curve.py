"""How much can be covered with each size of fleet."""

from dataclasses import dataclass, replace

import numpy as np

from dispatchdesk.allocation.assessment import Assessment
from dispatchdesk.allocation.models import max_cover, place, set_cover
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.allocation.reduction import merge_buildings, too_large
from dispatchdesk.base.arrays import Bools
from dispatchdesk.solving.quality import HEURISTIC, Quality

_MOST_POINTS = 16
_TIME_LIMIT_S = 5


@dataclass(frozen=True)
class FleetCurve:
    points: list[tuple[int, float]]
    """A fleet size, and the largest share of the buildings that it covers."""
    proven: bool
    smallest: int
    """The smallest fleet that covers every building that some site covers."""
    smallest_quality: Quality
    beyond_reach: int


def _greedy_curve(covers: Bools) -> FleetCurve:
    buildings, points = covers.shape[1], list[tuple[int, float]]()
    while (gains := covers.sum(axis=1)).any():
        covers = covers[:, ~covers[gains.argmax()]]
        points.append((len(points) + 1, 1 - covers.shape[1] / buildings))
    return FleetCurve(points, False, len(points), HEURISTIC, covers.shape[1])


def fleet_curve(problem: Problem) -> FleetCurve:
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
