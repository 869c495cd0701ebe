import dataclasses

import numpy as np
import pytest

from dispatchdesk.scenario.editing.new import ScenarioOptions, create_scenario
from dispatchdesk.scenario.sample import Sampler
from tests.sketches import Sketch


@pytest.fixture
def two_districts(tmp_path):
    """The same number of buildings in each, but nine in ten of the car parks in the west."""
    sketch, random = Sketch(tmp_path), np.random.default_rng(0)
    sketch.road((0, 0), (9000, 0), name="Long Road")
    for west, car_parks in ((0, 108), (6000, 12)):
        for tags, count in (({"building": "yes"}, 200), ({"amenity": "parking"}, car_parks)):
            for x, y in random.uniform((west, 10), (west + 3000, 200), (count, 2)).tolist():
                sketch.node((x, y), tags)
    return sketch.load().map


@pytest.mark.parametrize("seed", range(3))
def test_sampled_sites_go_where_the_buildings_are(two_districts, seed):
    sampler = Sampler(two_districts, seed)
    sites = sampler.sites(12, sampler.buildings(300))
    in_the_east = (sites.lat_lon[:, 1] > two_districts.plane.lon).sum()
    assert len(set(sites.ids)) == 12
    assert 5 <= in_the_east <= 7


def test_a_new_scenario_has_its_sites_spread(two_districts, tmp_path):
    options = ScenarioOptions(tmp_path / "sketch.osm", buildings=300, sites=12)
    scenario = create_scenario(tmp_path / "new.toml", options)
    assert 5 <= (scenario.site_xy[:, 0] > 0).sum() <= 7


def test_the_maps_ids_are_kept_out_of_sight_and_a_centres_own_are_not(two_districts):
    ids = ["w98962832", "w12"]
    addresses = ["Near Westchester (w98962832)", "Mill Street 4"]
    buildings = dataclasses.replace(
        Sampler(two_districts, 1).buildings(2), ids=ids, addresses=addresses
    )
    shown = [(buildings.address(index), buildings.own_id(index)) for index in range(2)]
    assert shown == [("Near Westchester", ""), ("Mill Street 4", "w12")]


def test_a_building_with_no_address_is_named_after_its_street_and_not_its_id(two_districts):
    addresses = Sampler(two_districts, 1).buildings(3).addresses
    assert addresses == ["Near Long Road", "Near Long Road (2)", "Near Long Road (3)"]
