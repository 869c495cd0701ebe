"""The expected figures of placements, as a worker process computes them for the window."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from dispatchdesk.allocation.estimates import PlacementEstimator
from dispatchdesk.allocation.positions.building_shares import BuildingShares
from dispatchdesk.base.arrays import Floats
from dispatchdesk.estimator.alarms import USUAL_ALARMS
from dispatchdesk.scenario.scenario import Scenario

ROUGH_ALARMS = 24_000
"""The size of an estimate that has to keep up with a drag. It is right to about a point."""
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
    """The share at each building, pooled with its neighbours as `BuildingShares` describes."""
    rough: bool
    """Whether it comes from fewer alarms than usual."""


def expect(question: Question, scenario: Scenario | None = None) -> Expectation | None:
    """Estimate a placement under the policy `static`. This loads Numba.

    A scenario is slow to send, so the process keeps the last one that it was given. The result is
    None if the question needs a scenario that the process does not have.
    """
    if scenario:
        _kept[:] = [scenario]
        _estimator.cache_clear()
        _drafted.cache_clear()
    if not _kept or _kept[0].closed != question.closed:
        return None
    _, limit_min, hour, sites, alarms = question
    outcome = _estimator(limit_min, len(sites), hour, alarms).outcome(sites)
    shares = _drafted(limit_min, len(sites))[1].of(outcome)
    return Expectation(outcome.on_time_share, outcome.by_hour(), shares, alarms < USUAL_ALARMS)


@lru_cache(maxsize=6)
def _estimator(
    limit_min: float | None, vehicles: int, hour: int | None, alarms: int
) -> PlacementEstimator:
    return PlacementEstimator(_drafted(limit_min, vehicles)[0], hour, alarms)


@lru_cache(maxsize=3)
def _drafted(limit_min: float | None, vehicles: int) -> tuple[Scenario, BuildingShares]:
    scenario = _kept[0].changed(limit_min=limit_min, vehicles=vehicles)
    return scenario, BuildingShares(scenario)
