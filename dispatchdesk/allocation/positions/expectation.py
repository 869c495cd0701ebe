"""The expected figures of placements, as a worker process computes them for the window."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dispatchdesk.allocation.estimates import PlacementEstimator
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.estimator.alarms import USUAL_ALARMS
from dispatchdesk.estimator.anchors import anchor_tables
from dispatchdesk.estimator.result import Outcome
from dispatchdesk.scenario.scenario import Scenario

ROUGH_ALARMS = 24_000
"""The size of an estimate that has to keep up with a drag. It is right to about a point."""
_ENOUGH_ALARMS = 20
_kept: list[Scenario] = []
"""The scenario that this process was given last."""


class Question(NamedTuple):
    """A placement to estimate, and how the scenario is changed for it."""

    closed: tuple[int, ...]
    """The closed road segments of the scenario that is meant."""
    limit_min: float | None
    hour: int | None
    """The hour of the week, from Monday 0:00, or None for the whole week."""
    sites: tuple[int, ...]
    """A site for each vehicle of the fleet, or `NONE` for one that is left out."""
    alarms: int = USUAL_ALARMS


@dataclass(frozen=True, eq=False)
class Expectation:
    """The expected on-time shares of one placement. The share of no alarms is NaN."""

    on_time_share: float
    by_hour: Floats
    by_building: Floats
    """A building with too few alarms in the estimate has the share of it and its neighbours."""
    rough: bool
    """Whether it comes from fewer alarms than usual."""


def expect(question: Question, scenario: Scenario | None = None) -> Expectation | None:
    """Estimate a placement under the policy `static`. This loads Numba.

    A scenario is slow to send, so the process keeps the last one that it was given. The result is
    None if the question needs a scenario that the process does not have.
    """
    if scenario:
        _kept[:] = [scenario]
        _prepared.cache_clear()
    if not _kept or _kept[0].closed != question.closed:
        return None
    _, limit_min, hour, sites, alarms = question
    estimator, groups = _prepared(limit_min, len(sites), hour, alarms)
    outcome = estimator.outcome(sites)
    shares = _building_shares(outcome, groups)
    shares[list(_kept[0].cut_off_buildings)] = 0
    return Expectation(outcome.on_time_share, outcome.by_hour(), shares, alarms < USUAL_ALARMS)


@lru_cache(maxsize=6)
def _prepared(
    limit_min: float | None, vehicles: int, hour: int | None, alarms: int
) -> tuple[PlacementEstimator, Ints]:
    scenario = _kept[0].changed(limit_min=limit_min, vehicles=vehicles)
    return PlacementEstimator(scenario, hour, alarms), _neighbourhoods(scenario)


def _neighbourhoods(scenario: Scenario) -> Ints:
    """Number the groups of nearby buildings that are alike in limit, tags and being reachable."""
    traits = (
        anchor_tables(scenario).origin_of,
        scenario.limit_s,
        scenario.suitability.need_of[0],
        np.isfinite(scenario.tables.to_building_s.min(axis=0)),
    )
    return np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()


def _building_shares(outcome: Outcome, groups: Ints) -> Floats:
    counts = np.bincount(outcome.alarms.building, minlength=len(groups))
    own = outcome.by_building(len(groups))
    with np.errstate(invalid="ignore"):
        pooled = np.bincount(groups, np.nan_to_num(own) * counts) / np.bincount(groups, counts)
    return np.where(counts >= _ENOUGH_ALARMS, own, pooled[groups])
