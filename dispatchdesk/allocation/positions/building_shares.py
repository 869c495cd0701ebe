"""Turns the alarms of an estimate into an on-time share for each building."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.clustering import bisect
from dispatchdesk.estimator.result import Outcome
from dispatchdesk.scenario.scenario import Scenario

_ENOUGH_ALARMS = 150
"""A share from this many alarms has a standard error of at most 4 points."""
_FEWEST_ALARMS = 5
_MOST_NEIGHBOURS = 40
_LANDMARKS = 8
_ALIKE_S = 60.0
_NO_WAY_S = 4 * 3600


class BuildingShares:
    """Pools the alarms of a building with those of its neighbours, until there are enough.

    Neighbours need the same tags, have the same priority, and lie within about a minute of each
    other in limit and in driving time. So the two banks of a river are not pooled.
    """

    def __init__(self, scenario: Scenario) -> None:
        times_s, count = scenario.tables.to_building_s, len(scenario.buildings)
        self._unreached = ~np.isfinite(times_s.min(axis=0))
        self._unreached[list(scenario.cut_off_buildings)] = True
        groups = bisect(scenario.site_xy, min(_LANDMARKS, len(scenario.sites)))
        from_landmarks_s = np.minimum(times_s[[group[0] for group in groups]], _NO_WAY_S)
        traits = (*scenario.suitability.need_of, scenario.buildings.priority, self._unreached)
        kind = np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()
        points = np.column_stack(
            [from_landmarks_s.T / np.sqrt(len(groups)), 2 * scenario.limit_s, 2 * _ALIKE_S * kind]
        )
        nearest = KDTree(points).query(points, _MOST_NEIGHBOURS, distance_upper_bound=_ALIKE_S)[1]
        own = np.arange(count)[:, None]
        self._neighbours: Ints = np.hstack([own, np.where(nearest == own, count, nearest)])
        """For each building, itself and then its neighbours. `count` fills the unused places."""

    def pools(self, alarms: Ints, enough: int = _ENOUGH_ALARMS) -> sparse.csr_array:
        """Return buildings × buildings, with a 1 where a row's building pools the column's alarms.

        `alarms` is the number at each building.
        """
        count = len(self._neighbours)
        near = np.append(alarms, 0)[self._neighbours]
        row, place = np.nonzero((near.cumsum(axis=1) - near < enough) & (near > 0))
        return sparse.csr_array(
            (np.ones(len(row)), (row, self._neighbours[row, place])), (count, count)
        )

    def of(self, outcome: Outcome, enough: int = _ENOUGH_ALARMS) -> Floats:
        """Return each building's share: 0 if no road leads to it, NaN if it has too few alarms."""
        count = len(self._neighbours)
        alarms = np.bincount(outcome.alarms.building, minlength=count)
        pools = self.pools(alarms, enough)
        pooled = pools @ alarms
        shares: Floats = (
            pools @ (np.nan_to_num(outcome.by_building(count)) * alarms) / np.maximum(pooled, 1)
        )
        shares[pooled < _FEWEST_ALARMS] = np.nan
        shares[self._unreached] = 0
        return shares
