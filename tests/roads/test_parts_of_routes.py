import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatchdesk.roads.routing.route import Departure, Position, pose_of


@given(st.integers(0, 59), st.integers(0, 59), st.floats(0, 1.1), st.floats(0, 1))
def test_what_is_left_of_a_route_drives_as_the_whole_did(town, start, end, cut, later):
    network, travel = town.street_map.network, town.travel
    first = travel.route_to_site(Departure(travel.sites.places[start]), 0)
    route = travel.route_to_site(
        Departure(first.position_after(30)), end
    )  # it may have to turn round
    cut_s = cut * route.time_s
    rest = route.after(cut_s)
    assert rest.time_s == pytest.approx(max(route.time_s - cut_s, 0), abs=1e-6)
    assert rest.distance_m + route.distance_after(cut_s) == pytest.approx(route.distance_m)
    on_s = later * rest.time_s
    here, there = rest.position_after(on_s), route.position_after(cut_s + on_s)
    assert math.dist(pose_of(network, here)[:2], pose_of(network, there)[:2]) < 0.01
    if isinstance(there, Position) and cut_s + on_s > route.times_s[0]:
        assert route.time_to(network, there) == pytest.approx(cut_s + on_s, abs=1e-6)
