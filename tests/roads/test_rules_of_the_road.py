import math

import pytest

from dispatchdesk.roads.osm import tags
from dispatchdesk.roads.routing.route import Position, pose_of
from tests.sketches import Sketch


@pytest.mark.parametrize(
    ("text", "kph"),
    [
        *[("70|100", 70), ("30;50", 30), ("25 mph", 40.2336), ("RO:urban", 50), ("walk", 7)],
        *[("DE:zone30", 30), ("DE:zone:20", 20), ("50 km/h", 50), ("none;80", 80)],
        *[(text, math.nan) for text in ("none", "signals", "0", "", "-5", "9999", "nan", "²")],
    ],
)
def test_a_posted_speed_is_sensible_or_absent(text, kph):
    assert tags.posted_speed_kph(text) == pytest.approx(kph, nan_ok=True)


@pytest.mark.parametrize(
    ("given", "directions"),
    [
        ({"highway": "residential"}, (True, True)),
        ({"highway": "residential", "junction": "roundabout"}, (True, False)),
        ({"highway": "motorway"}, (True, False)),
        ({"highway": "primary", "oneway": "-1"}, (False, True)),
        ({"highway": "motorway_link", "oneway": "no"}, (True, True)),
        ({"highway": "service", "access": "no", "motorcar": "yes"}, (True, True)),
        ({"highway": "residential", "motor_vehicle": "no"}, None),
        ({"highway": "footway"}, None),
        ({"highway": "service", "area": "yes"}, None),
    ],
)
def test_tags_say_which_way_a_car_may_drive(given, directions):
    road = tags.road(given)
    assert (road and (road.forward, road.backward)) == directions


@pytest.fixture
def block(tmp_path):
    """A street along y = 0, with a detour of 400 m more around its middle."""
    sketch = Sketch(tmp_path)
    sketch.road((-100, 0), (0, 0))
    sketch.road((200, 0), (300, 0))
    sketch.road((0, 0), (0, 200), (200, 200), (200, 0))
    return sketch


@pytest.mark.parametrize(
    ("given", "there", "back"),
    [
        ({}, 400, 400),
        ({"oneway": "yes"}, 400, 800),
        ({"oneway": "-1"}, 800, 400),
        ({"access": "private"}, 800, 800),
    ],
)
def test_one_ways_and_private_roads_force_the_detour(block, given, there, back):
    block.road((0, 0), (200, 0), **given)
    block.load()
    assert block.metres((-100, 0), (300, 0)) == there
    assert block.metres((300, 0), (-100, 0)) == back


def test_a_private_drive_still_reaches_its_own_building(block):
    block.road((0, 0), (100, 0), access="private")
    block.road((100, 0), (200, 0), access="private")
    block.load()
    assert block.metres((-100, 0), (150, -10)) == block.metres((150, -10), (-100, 0)) == 250


@pytest.mark.parametrize(
    ("barrier", "metres"),
    [
        ({"barrier": "bollard"}, 800),
        ({"barrier": "bollard", "motorcar": "yes"}, 400),
        ({"barrier": "gate"}, 400),
        ({"barrier": "gate", "access": "private"}, 800),
    ],
)
def test_barriers_stop_through_traffic(block, barrier, metres):
    block.road((0, 0), (100, 0), (200, 0))
    block.node((100, 0), barrier)
    assert block.load().metres((-100, 0), (300, 0)) == metres


@pytest.mark.parametrize(
    ("rule", "end", "more", "metres"),
    [
        ("no_straight_on", "middle", {}, 800),
        ("only_left_turn", "detour", {}, 800),
        ("only_straight_on", "middle", {}, 400),
        ("no_straight_on", "middle", {"except": "psv;motorcar"}, 400),
        ("no_straight_on", "middle", {"type": "restriction:hgv"}, 400),
    ],
)
def test_turn_restrictions_via_a_node_bind_cars_unless_excepted(block, rule, end, more, metres):
    middle = block.road((0, 0), (200, 0))
    block.restrict(rule, 1, (0, 0), {"middle": middle, "detour": 3}[end], **more)
    block.load()
    assert block.metres((-100, 0), (300, 0)) == metres
    assert block.metres((300, 0), (-100, 0)) == 400


def test_a_restriction_via_ways_bans_the_whole_turn_and_no_part_of_it(block):
    vias = [
        block.road((0, 0), (100, 0), oneway="yes"),
        block.road((100, 0), (200, 0), oneway="yes"),
    ]
    block.restrict("no_straight_on", 1, vias, 2)
    block.load()
    assert block.metres((-100, 0), (300, 0)) == 800
    assert block.metres((-100, 0), (150, 0)) == block.metres((50, 0), (300, 0)) == 250


def test_a_turn_that_must_be_taken_binds_even_if_it_leads_off_the_map(block):
    start = block.road((0, 0), (100, 0), oneway="yes")
    block.road((100, 0), (200, 0), oneway="yes")
    block.restrict(
        "only_right_turn", start, (100, 0), block.road((100, 0), (100, -99), oneway="yes")
    )
    assert block.load().metres((-100, 0), (300, 0)) == 800


def test_broken_restrictions_are_skipped_and_counted(block):
    middle = block.road((0, 0), (200, 0))
    block.restrict("no_straight_on", 1, (0, 0), 999)
    block.restrict("only_left_turn", 1, (300, 0), middle)
    assert block.load().metres((-100, 0), (300, 0)) == 400
    assert block.map.network.restrictions_skipped == 2


@pytest.mark.parametrize("given", [{"bridge": "yes"}, {"tunnel": "yes"}, {"highway": "motorway"}])
def test_a_point_snaps_to_where_one_can_stop(block, given):
    block.road((0, 0), (200, 0), **given)
    assert block.load().snap((90, 5)).distance_m[0] == pytest.approx(90, abs=0.1)


def test_islands_and_one_way_stubs_are_left_out(block):
    block.road((300, 0), (500, 0), oneway="yes")
    block.road((0, -500), (100, -500))
    block.load()
    assert [round(block.snap(p).distance_m[0]) for p in ((490, 0), (0, -500))] == [190, 500]


def test_turning_round_in_the_road_costs_its_time(block):
    block.load(u_turn_s=20)
    under_way = block.route((0, 50), (0, 190)).position_after(5)
    behind = block.snap((0, 20))[0]
    route = block.router.route(under_way, behind, block.router.field_to(behind))
    assert isinstance(under_way, Position)
    assert (route.time_s, route.distance_m) == pytest.approx((20 + 8, 80), abs=0.05)
    before, after = (pose_of(block.map.network, route.position_after(t)) for t in (19, 21))
    assert (before.heading_rad, after.heading_rad) == pytest.approx(
        (math.pi / 2, -math.pi / 2), abs=0.01
    )


@pytest.mark.parametrize(
    ("maxspeed", "speeds", "seconds"),
    [
        ("none", {}, 120),
        ("60", {}, 60),
        ("60", {"residential": 20}, 180),
        ("60", {"residential": 90}, 60),
        ("", {"residential": 90}, 40),
    ],
)
def test_a_class_can_be_given_a_speed_but_never_one_above_the_limit(
    tmp_path, maxspeed, speeds, seconds
):
    sketch = Sketch(tmp_path)
    sketch.road((0, 0), (1000, 0), maxspeed=maxspeed)
    assert sketch.load(speeds=speeds).route((0, 0), (1000, 0)).time_s == pytest.approx(seconds)


@pytest.mark.parametrize(
    "centre", [(-33.9, 151.2), (-34.6, -58.4), (48.0, 12.0), (0.0, 0.0), (69.6, 18.0)]
)
def test_distances_are_the_same_in_every_hemisphere_and_across_zone_borders(tmp_path, centre):
    sketch = Sketch(tmp_path, *centre)
    sketch.road((-3000, -2000), (0, 2000), (3000, -2000))
    assert sketch.load().metres((-3000, -2000), (3000, -2000)) == 10_000
