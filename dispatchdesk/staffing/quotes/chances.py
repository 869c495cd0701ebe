"""Estimates each building's on-time share, and the share that it would have at any other limit.

Fixed posts are quick enough to give every building hundreds of alarms. A policy that moves vehicles
is not. It is run on fewer alarms beside fixed posts, and the difference is added area by area.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from dispatchdesk.allocation.estimates import PolicyEstimator, is_compiled
from dispatchdesk.allocation.homes import home_sites
from dispatchdesk.allocation.positions.building_shares import BuildingShares
from dispatchdesk.allocation.problem import Posts
from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.clustering import bisect
from dispatchdesk.estimator.alarms import typical_alarms
from dispatchdesk.estimator.model import Estimator
from dispatchdesk.estimator.result import Outcome
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.trials.executors import worker_count

LONGEST_LIMIT_MIN = 120
_ENOUGH = 400
"""The alarms of one building with its neighbours, or of one area. They give ± 3 points at 90%."""
_PARTS = 4
_SHARE_EACH, _SHARE_ALL = 0.015, 0.08
"""The least share of a policy's alarms at each prospect, up to a share for all of them. That
distorts both runs alike, so that their difference holds."""


@dataclass(frozen=True, eq=False)
class Chances:
    """Arrays with a row for each building."""

    on_time: Floats
    """The on-time share at its own limit, or NaN if it has too few alarms."""
    within: Floats
    """The share of its alarms that are reached within 0, 1, 2 … minutes."""
    variance: Floats
    """The sampling variance of `on_time` in the simulation."""

    def shortest_limit_s(self, promised: float, limit_s: Floats) -> Floats:
        """Return the shortest whole minutes that are kept with the promised share, or infinity."""
        kept = self.within >= promised
        found_s = np.where(kept.any(axis=1), 60.0 * kept.argmax(axis=1), np.inf)
        # The share at the building's own limit is the more exact figure, and must not be belied.
        longer_s = np.maximum(found_s, 60 * (limit_s // 60 + 1))
        found_s = np.where(self.on_time >= promised, np.minimum(found_s, limit_s), longer_s)
        return np.where(np.isnan(self.on_time), np.nan, found_s)

    def plus(self, other: "Chances") -> "Chances":
        on_time = np.clip(self.on_time + other.on_time, 0, 1)
        return Chances(on_time, self.within + other.within, self.variance + other.variance)


def chances_in(outcome: Outcome, scenario: Scenario) -> Chances:
    shares, count = BuildingShares(scenario), len(scenario.buildings)
    alarms = np.bincount(outcome.alarms.building, minlength=count)
    pools = shares.pools(alarms, _ENOUGH)
    pooled, within = pools @ alarms, _reached_within(outcome, outcome.alarms.building, count)
    on_time, pooled = shares.of(outcome, _ENOUGH), np.maximum(pooled, 1)
    return Chances(on_time, pools @ within / pooled[:, None], on_time * (1 - on_time) / pooled)


def _reached_within(outcome: Outcome, group: Ints, groups: int) -> Floats:
    """Return groups × minutes: how many of each group's alarms were reached within each time."""
    width = LONGEST_LIMIT_MIN + 2
    minute = np.ceil(np.minimum(outcome.response_s / 60 - 1e-4, width - 1)).astype(int)
    counts = np.bincount(group.astype(int) * width + minute, minlength=groups * width)
    return counts.reshape(groups, width)[:, :-1].cumsum(axis=1, dtype=np.float32)


def policy_effect(
    scenario: Scenario,
    present: int,
    posts: Posts,
    policy: str,
    tuning: tuple[float, ...],
    alarms: int,
) -> Chances:
    """Return what a policy adds to each building's shares, against these fixed posts.

    The buildings from the row `present` on are prospects, and form areas of their own.
    """
    weight, count = scenario.buildings.weight.copy(), len(scenario.buildings)
    if weight[present:].any():
        least = min(_SHARE_EACH * (count - present), _SHARE_ALL) * weight.sum()
        weight[present:] *= max(least / weight[present:].sum(), 1)
    drawn = replace(scenario, buildings=replace(scenario.buildings, weight=weight))
    alarms = alarms if is_compiled(policy) else alarms // 4
    area, areas = np.zeros(count, int), 0
    reached = np.isfinite(scenario.tables.to_building_s.min(axis=0))
    for rows in np.split(np.arange(count), [present]):
        if len(rows := rows[reached[rows]]):
            wanted = max(int(alarms * weight[rows].sum() / weight.sum() / _ENOUGH), 1)
            for members in bisect(scenario.building_xy[rows], wanted):
                area[rows[members]] = areas = areas + 1
    at_posts, moving, homes = (
        Estimator.of(scenario),
        PolicyEstimator(scenario),
        home_sites(scenario),
    )

    def difference(part: int) -> Floats:
        own = typical_alarms(drawn, alarms // _PARTS, heat=10 + part)
        fixed = at_posts.from_posts(own, posts.homes, posts.sites)
        moved = moving.run(own, policy, scenario.settings.dispatch.dial, homes, tuning)
        group = area[own.building]
        sooner = _reached_within(moved, group, areas + 1) - _reached_within(fixed, group, areas + 1)
        gain = fixed.late - moved.late
        counts = (np.bincount(group, w, areas + 1) for w in (None, gain, gain**2))
        return np.column_stack([*counts, sooner])

    moving.run(typical_alarms(scenario, 1), policy, 0, homes)  # it prepares what the threads share
    with ThreadPoolExecutor(worker_count(None) if is_compiled(policy) else 1, "estimates") as pool:
        sums = np.sum(list(pool.map(difference, range(_PARTS))), axis=0)
    means = (sums / np.maximum(sums[:, :1], 1)).astype(np.float32)[area]
    return Chances(means[:, 1], means[:, 3:], means[:, 2] / np.maximum(sums[area, 0], 1))
