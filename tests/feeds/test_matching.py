import math

import numpy as np
import pytest

from dispatchdesk.feeds.phones.map_matcher import MapMatcher, Observation, RoadIndex
from dispatchdesk.roads.routing.route import pose_of
from tests.feeds.drives import shares_on_the_true_road
from tests.sketches import Sketch


def follow(sketch, *sightings):
    """The x, y and heading in degrees of each match, in the sketch's own metres."""
    network, plane = sketch.map.network, sketch.map.plane
    matcher, origin = MapMatcher(RoadIndex(network)), plane.to_xy(*sketch.lat_lon((0, 0)))
    poses = []
    for x, y, *heading in sightings:
        position = matcher.match(Observation(*np.add(origin, (x, y)), *map(math.radians, heading)))
        pose = position and pose_of(network, position)
        poses.append(pose and (*(pose[:2] - origin).round(), round(math.degrees(pose[2])) % 360))
    return poses


@pytest.fixture
def bridge(tmp_path):
    sketch = Sketch(tmp_path)
    sketch.road((-300, 0), (300, 0), bridge="yes", layer="1")
    sketch.road((0, -300), (0, 300))
    sketch.road((-300, 0), (0, 300), (300, 0), (0, -300), (-300, 0))
    return sketch.load()


def test_continuity_keeps_a_vehicle_on_the_bridge_when_the_road_below_is_nearer(bridge):
    assert follow(bridge, (1, 12))[0][:2] == (0, 12)
    assert follow(bridge, (-160, 3), (-80, -4), (1, 12), (80, 2))[1:] == [
        (-80, 0, 0),
        (1, 0, 0),
        (80, 0, 0),
    ]


def test_the_heading_picks_the_carriageway_when_the_other_is_nearer(tmp_path):
    sketch = Sketch(tmp_path)
    sketch.road((0, 0), (900, 0), (900, 20), (0, 20), (0, 0), oneway="yes")
    sketch.load()
    assert follow(sketch, (400, 14, 0)) == [(400, 0, 0)]
    assert follow(sketch, (400, 6, 180)) == [(400, 20, 180)]


def test_a_vehicle_that_turns_round_or_turns_up_elsewhere_is_followed(bridge):
    there_and_back = [(x, 0) for x in (-250, -180, -110, -170, -240)]
    assert [pose[2] for pose in follow(bridge, *there_and_back)[1:]] == [0, 0, 180, 180]
    assert follow(bridge, (-250, 0), (-180, 0), (0, -100), (0, -160))[-1] == (0, -160, 270)


def test_a_fix_far_from_every_road_is_matched_to_none(bridge):
    assert follow(bridge, (5000, 0), (math.inf, 0), (-100, 0, 0)) == [None, None, (-100, 0, 0)]


def test_noisy_drives_are_matched_better_than_by_the_nearest_road(town):
    shares = shares_on_the_true_road(town, np.random.default_rng(1), drives=12, noise_m=10)
    assert shares["heading and continuity"] > 0.9
    assert shares["heading and continuity"] > shares["continuity"] > shares["nearest road"]
