from datetime import datetime
from functools import partial
from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.sparse.csgraph import dijkstra

from dispatchdesk.roads.driving.delays import Delays
from dispatchdesk.roads.driving.model import District, DrivingModel
from dispatchdesk.roads.driving.timing import Timing
from dispatchdesk.roads.routing.route import Departure, Place, Route
from dispatchdesk.roads.routing.router import Router
from tests.sketches import Sketch

PLAIN = {
    "country_factor": 1,
    "town_factors": (1, 1, 1),
    **dict.fromkeys(("town_s_per_km", "signal_s", "junction_s", "turn_s"), 0),
}


def driven(sketch, u_turn_s=20, **keys):
    model = DrivingModel(times="typical", **keys)
    network = sketch.load().map.network
    delays = Delays(network, sketch.map.plane, {})
    u_turn_s = delays.u_turn_s(model, u_turn_s)
    turns = partial(delays.turn_s, model, u_turn_s)
    sketch.router = Router(network, delays.move_s(model), u_turn_s, turns)
    return sketch


@pytest.fixture
def crossroads(tmp_path):
    sketch = Sketch(tmp_path)
    sketch.west = sketch.road((-500, 0), (0, 0))
    sketch.road((0, 0), (200, 0))
    sketch.north = sketch.road((0, 0), (0, 500))
    sketch.road((0, 0), (0, -500))
    return sketch


def test_a_turn_and_a_junction_cost_their_seconds(crossroads):
    driven(crossroads, **PLAIN | {"turn_s": 7, "junction_s": 3})
    assert crossroads.route((-500, 0), (200, 0)).time_s == pytest.approx(70 + 3, abs=0.1)
    assert crossroads.route((-500, 0), (0, 500)).time_s == pytest.approx(100 + 3 + 7, abs=0.1)
    assert crossroads.route((0, 0), (0, 0)).time_s == 0


def test_turning_round_at_a_junction_is_never_free(crossroads):
    crossroads.restrict("no_left_turn", crossroads.west, (0, 0), crossroads.north)
    route = driven(crossroads, 0, **PLAIN).route((-500, 0), (0, 500))
    assert route.time_s == pytest.approx(140 + 10, abs=0.1)


def test_a_signal_delays_those_who_come_up_to_it(tmp_path):
    sketch = Sketch(tmp_path)
    sketch.node((500, 0), {"highway": "traffic_signals"})
    sketch.road((0, 0), (500, 0))
    sketch.road((500, 0), (1000, 0))
    driven(sketch, **PLAIN | {"signal_s": 9})
    for start, end in (((0, 0), (1000, 0)), ((1000, 0), (0, 0))):
        assert sketch.route(start, end).time_s == pytest.approx(109, abs=0.1)


def test_a_town_with_no_signals_is_slowed_far_more_than_a_country_road(tmp_path):
    sketch, steps = Sketch(tmp_path), range(0, 2001, 125)
    for at in steps:
        sketch.road(*[(x, at) for x in steps], maxspeed="50")
        sketch.road(*[(at, y) for y in steps], maxspeed="50")
    sketch.road((2000, 0), (4000, 0), maxspeed="50")
    sketch.road((4000, 0), (5000, 0), (6000, 0), maxspeed="50")
    driven(sketch)
    free_flow_s = 2000 / 50 * 3.6
    assert sketch.route((0, 1000), (2000, 1000)).time_s > 1.7 * free_flow_s
    assert sketch.route((4000, 0), (6000, 0)).time_s < 1.1 * free_flow_s


def test_a_district_slows_the_roads_in_it_and_no_others(tmp_path):
    sketch = Sketch(tmp_path)
    for start, end in pairwise((-50, 50, 5000, 5100)):
        sketch.road((start, 0), (end, 0))
    driven(sketch, **PLAIN, districts=(District(*map(float, sketch.lat_lon((0, 0))), 2.0),))
    assert sketch.route((-50, 0), (50, 0)).time_s == pytest.approx(20, abs=0.1)
    assert sketch.route((5000, 0), (5100, 0)).time_s == pytest.approx(10, abs=0.1)


def test_routes_with_turns_are_the_shortest_of_a_plain_graph_of_moves(typical_town):
    scenario, router = typical_town, typical_town.travel.router
    network, model = router.network, scenario.settings.driving
    delays = Delays(network, scenario.street_map.plane, {})
    pairs = np.array(
        [
            (a, b)
            for a, head in enumerate(network.head)
            for b in range(*network.first_arc[head : head + 2])
        ]
    )
    moves = network.move[pairs]
    costs = np.zeros((len(network.move),) * 2, np.float32)
    costs[tuple(pairs.T)] = delays.turn_s(model, 20, *moves.T) + router.move_s[moves[:, 1]]
    random = np.random.default_rng(3)
    ends = random.choice(np.flatnonzero(network.reachable), (6, 2)).tolist()
    for (start, end), side in product(ends, (0, 1)):
        here, there = network.segments.ends[[start, end], side]
        first = np.flatnonzero(network.tail == here)
        times_s = dijkstra(costs, indices=first) + router.move_s[network.move[first], None]
        route = router.search(Place(start, side), Place(end, side))
        assert route.time_s == pytest.approx(
            times_s[:, network.junction[network.head] == there].min()
        )


@given(st.lists(st.floats(0.5, 1.5), min_size=48, max_size=48), st.floats(0, 20_000))
def test_leaving_later_never_means_arriving_sooner(factors, road_s):
    model = DrivingModel(times="fitted", weekday=tuple(factors[:24]), weekend=tuple(factors[24:]))
    timing = Timing.of(model, 4 * 86_400)
    arrivals = [at_s + timing.drive_s(road_s, at_s) for at_s in range(0, 2 * 86_400, 1100)]
    assert min(np.diff(arrivals)) > -1e-6


@given(st.floats(1, 20_000), st.floats(0, 1e6), st.booleans())
def test_the_road_time_within_a_drive_is_that_drives_own(road_s, at_s, moving):
    timing = Timing.of(DrivingModel(times="typical"), 0)
    drive_s = timing.drive_s(np.array([road_s]), at_s, moving=moving)
    assert drive_s[0] == pytest.approx(timing.drive_s(road_s, at_s, moving=moving))
    assert timing.road_within_s(drive_s, at_s, moving=moving)[0] == pytest.approx(road_s)


def test_traffic_follows_the_hour_and_the_day_of_the_week():
    model = DrivingModel(
        times="fitted", weekday=(1.0,) * 8 + (1.6,) + (1.0,) * 15, weekend=(0.8,) * 24
    )
    timing = Timing.of(model, 12_345)
    factors = {"18 08:30": 1.6, "18 08:00": 1.3, "19 08:30": 0.8, "21 03:00": 1.0}  # a Friday first
    for moment, factor in factors.items():
        at_s = timing.moment_s(datetime.fromisoformat(f"2026-12-{moment}"))
        assert timing.traffic(at_s) == pytest.approx(factor)


def test_the_chance_of_being_in_time_is_log_normal():
    timing, left_s = Timing(spread=0.3), np.array([1, 300, 600, 900, 5000])
    assert timing.chance_within(600.0, left_s) == pytest.approx(
        stats.lognorm.cdf(left_s, 0.3, scale=600), abs=3e-4
    )
    assert timing.interval_s(600) == pytest.approx(stats.lognorm.ppf([0.1, 0.9], 0.3, scale=600))
    assert timing.chance_within(np.inf, 600) == 0


def test_a_siren_shortens_the_drive_of_its_priority_alone(typical_town):
    from tests.shortcuts import with_driving

    travel = with_driving(typical_town, siren_speeds=(1.25,)).travel
    start = [Departure(travel.sites.places[0], 0)]
    (_, urgent), (_, other) = (travel.nearest(start, 5, 1, priority)[0] for priority in (1, 2))
    assert urgent.turnout_s == other.turnout_s == 45
    assert urgent.time_s - 45 == pytest.approx((other.time_s - 45) / 1.25)


@pytest.mark.parametrize("arcs", [0, 1])
def test_a_route_that_is_all_turnout_can_be_drawn_and_cut(grid, arcs):
    here, times_s = Place(0, 0.5), np.full(arcs + 1, 45.0)
    route = Route(here, here, np.zeros(arcs, np.int32), 0.5, 0.5, times_s, 0 * times_s)
    assert not np.diff(route.shape(grid.street_map.network), axis=0).any()
    assert route.after(10).time_s == 35
    assert route.after(10).distance_m == 0
