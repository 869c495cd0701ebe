"""The driving model against taxis. The benchmark `driving` uses every trip that is left out."""

import numpy as np
import pytest

from tests.calibration import cities
from tests.shortcuts import with_driving


@pytest.fixture(scope="module", params=cities.CITIES)
def city(request, tmp_path_factory):
    return request.param, *cities.city(request.param, tmp_path_factory.mktemp("city"))


def test_typical_times_are_near_real_ones(city):
    name, scenario, trips = city
    unseen = trips[1 :: 2 * (len(trips) // 300)]  # typical times were chosen on the even rows
    low, high = {"New York": (0.8, 1.25), "Mexico City": (0.8, 1.5)}[name]
    assert low < cities.score(unseen, cities.predict(scenario, unseen)[:, 0]).ratio < high


def test_long_drives_in_the_country_are_slowed_little(tmp_path):
    assert 1 < cities.country_slowdown(tmp_path) <= 1.5


def test_fitted_times_predict_trips_that_were_left_out(city, tmp_path):
    name, scenario, trips = city
    trips = trips[:: 3 if name == "New York" else 1]
    after = cities.calibrated(scenario, trips, tmp_path).summary()["after"]
    assert after.observed_over_predicted == pytest.approx(1, abs=0.05)
    # With a third of New York's trips, it must still be well ahead of one factor, at 0.41.
    assert after.rmsle <= {"New York": 0.36, "Mexico City": 0.48}[name]
    assert 0.75 <= after.within_interval <= 0.85


def test_a_hundred_trips_do_no_worse_than_one_factor(city, tmp_path):
    name, scenario, trips = city
    if name != "New York":
        pytest.skip("searches on this map are slow, and the benchmark has it")
    few, unseen = (
        part[:: len(part) // n][:n] for part, n in zip(cities.split(trips), (100, 200), strict=True)
    )
    free_flow = with_driving(scenario, times="free-flow")
    factor = np.median(cities.observed(few) / cities.predict(free_flow, few)[:, 0])
    one_factor = cities.score(unseen, factor * cities.predict(free_flow, unseen)[:, 0])
    fitted = cities.fitted(scenario, few, tmp_path)[0]
    assert cities.score(unseen, cities.predict(fitted, unseen)[:, 0]).rmsle <= one_factor.rmsle
