"""The travel times that the estimator needs beyond the scenario's own tables.

A table from every building to every other would be too large. So a few hundred buildings, spread
over the town, serve as anchors, and a vehicle that has finished an alarm sets off from the anchor
nearest to it. The sites and the anchors together are called origins, with the sites first.
"""

from dataclasses import dataclass

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.cache import cached, digest
from dispatchdesk.base.clustering import bisect
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report

ANCHORS = 500
_MEASURED_ROUTES = 300


@dataclass(frozen=True, eq=False)
class AnchorTables:
    """Road times in average traffic, without pulling out and parking."""

    to_building_s: Floats
    """Anchors × buildings."""
    to_site_s: Floats
    """Origins × sites."""
    origin_of: Ints
    """For each building, the origin that stands in for it."""
    xy: Floats
    """The position of each origin, in metres."""
    metres_per: Floats
    """The metres that a route has for each second of road time, and for each metre in a straight
    line. The two add up to its length. They are fitted to a sample of real routes."""


def anchor_tables(scenario: Scenario) -> AnchorTables:
    """Return the scenario's tables. The first time takes a search from each anchor."""
    key = digest(scenario.tables_key, scenario.building_places, scenario.site_places, ANCHORS)
    return cached(AnchorTables, key, lambda: _compute(scenario))


def _compute(scenario: Scenario) -> AnchorTables:
    report("Preparing the estimator")
    travel, anchors = scenario.travel, _choose_anchors(scenario)
    travel.router.compile()
    places = [travel.buildings.places[anchor] for anchor in anchors.tolist()]
    to_building_s = np.empty((len(places), len(scenario.buildings)), np.float32)
    for row, place in zip(to_building_s, places, strict=True):
        row[:] = travel.buildings.costs(place, travel.router.field_from(place))
    origins = [*travel.sites.places, *places]
    to_site_s = np.array([travel.road_to_sites_s(origin) for origin in origins], np.float32)
    to_site_s[np.flatnonzero(travel.sites.cut_off)] = np.inf
    nearest = to_building_s.argmin(axis=0)
    nearest[anchors] = np.arange(len(anchors))
    xy = np.vstack([scenario.site_xy, scenario.building_xy[anchors]])
    metres_per = _fit_lengths(scenario, anchors, to_site_s[len(scenario.sites) :])
    return AnchorTables(to_building_s, to_site_s, nearest + len(scenario.sites), xy, metres_per)


def _choose_anchors(scenario: Scenario) -> Ints:
    """Cluster the buildings that a road leads to, and take the middle one of each cluster."""
    reached = np.flatnonzero(~scenario.travel.buildings.cut_off)
    if len(reached) <= ANCHORS:
        return reached if len(reached) else np.zeros(1, int)
    xy = scenario.building_xy[reached]
    middles = (
        members[np.hypot(*(xy[members] - xy[members].mean(axis=0)).T).argmin()]
        for members in bisect(xy, ANCHORS)
    )
    return np.sort(reached[list(middles)])


def _fit_lengths(scenario: Scenario, anchors: Ints, to_site_s: Floats) -> Floats:
    """Fit `AnchorTables.metres_per` to routes from anchors to the nearer third of the sites."""
    travel, random, rows = scenario.travel, np.random.default_rng(0), []
    for anchor in random.integers(len(anchors), size=_MEASURED_ROUTES).tolist():
        near = np.argsort(to_site_s[anchor])[: 1 + len(scenario.sites) // 3]
        site, building = int(random.choice(near)), anchors[anchor]
        origin, place = travel.buildings.places[building], travel.sites.places[site]
        if route := travel.router.route(origin, place, scenario.tables.to_site_s[site]):
            apart_m = np.hypot(*(scenario.building_xy[building] - scenario.site_xy[site]))
            rows.append((route.time_s, apart_m, route.distance_m))
    measured = np.array(rows).reshape(-1, 3)
    fitted: Floats = np.linalg.lstsq(measured[:, :2], measured[:, 2])[0]
    if (fitted < 0).any():
        return np.array([measured[:, 2].sum() / measured[:, 0].sum(), 0.0])
    return fitted
