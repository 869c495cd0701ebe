"""The same scenario and seed give the figures that the release gave."""

import pytest

from tests.released import seeded
from tests.released.support import differences, pinned

RELEASED = pinned("seeded")
pytestmark = pytest.mark.parametrize("scenario", seeded.SCENARIOS)


@pytest.mark.parametrize("policy", seeded.POLICIES)
def test_a_policy_gives_the_same_figures(scenario, policy):
    assert (
        differences(RELEASED["simulate"][policy][scenario], seeded.simulate(scenario, policy)) == []
    )


def test_the_default_model_chooses_the_same_sites(scenario):
    assert differences(RELEASED["allocate"][scenario], seeded.allocate(scenario)) == []


def test_routes_are_the_same(scenario):
    assert differences(RELEASED["route"][scenario], seeded.routes(scenario)) == []


def test_travel_times_are_the_same(scenario, tmp_path):
    assert differences(RELEASED["times"][scenario], seeded.times(scenario, tmp_path)) == []
