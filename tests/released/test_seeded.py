"""The same scenario and seed give the figures that the releases gave."""

import pytest

from tests.released import seeded
from tests.released.support import changes, pins

for_each_scenario = pytest.mark.parametrize("scenario", seeded.SCENARIOS)


@pytest.mark.parametrize(("scenario", "policy"), seeded.RUNS)
def test_a_policy_gives_the_same_figures(scenario, policy):
    released = pins("seeded", "simulate", policy)[scenario]
    assert changes(released, seeded.simulate(scenario, policy)) == []


@for_each_scenario
def test_the_default_model_chooses_the_same_sites(scenario):
    assert changes(pins("seeded", "allocate")[scenario], seeded.allocate(scenario)) == []


@for_each_scenario
def test_routes_are_the_same(scenario):
    assert changes(pins("seeded", "route")[scenario], seeded.routes(scenario)) == []


@for_each_scenario
def test_travel_times_are_the_same(scenario, tmp_path):
    assert changes(pins("seeded", "times")[scenario], seeded.times(scenario, tmp_path)) == []
