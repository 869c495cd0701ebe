"""Drives whose true roads are known, as a phone would report them."""

from collections import defaultdict

import numpy as np

from dispatchdesk.feeds.phones.map_matcher import MapMatcher, Observation, RoadIndex
from dispatchdesk.roads.routing.route import Departure, place_of, pose_of


def shares_on_the_true_road(scenario, random, drives, noise_m, every_s=5):
    """For each way of matching, the share of the fixes that it puts on the segment driven."""
    network, travel = scenario.street_map.network, scenario.travel
    roads, right = RoadIndex(network), defaultdict(list)
    for _ in range(drives):
        start, end = random.choice(len(scenario.sites), 2, replace=False)
        route = travel.route_to_site(Departure(travel.sites.places[start]), end)
        full, blind = MapMatcher(roads), MapMatcher(roads)
        for at_s in np.arange(1, route.time_s, every_s):
            truth = route.position_after(at_s)
            x, y, heading_rad = pose_of(network, truth) + random.normal(0, (noise_m, noise_m, 0.2))
            with_heading = full.match(Observation(x, y, heading_rad, noise_m))
            without = blind.match(Observation(x, y, None, noise_m))
            for way, segment in (
                ("nearest road", roads.near(x, y, 1)[0].segment),
                ("continuity", place_of(network, without).segment),
                ("heading and continuity", place_of(network, with_heading).segment),
            ):
                right[way].append(segment == place_of(network, truth).segment)
    return {way: float(np.mean(hits)) for way, hits in right.items()}
