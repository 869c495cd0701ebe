"""The engine is the referee of the estimator, on random firms that neither was tuned on."""

import math

import numpy as np
import pytest

import dispatchdesk
from tests.estimator.firms import draw_firm
from tests.reference import city

POLICIES = ("static", "fixed", "balanced", "table", "static")
ALARMS = 4000


def weeks_for(firm, alarms):
    return 7 * math.ceil(alarms / firm.settings.alarms.per_day / 7)


def compare(scenario, seed, alarms=ALARMS):
    """The policy, and the figures of the engine and of the estimator on the same alarms."""
    firm, policy = draw_firm(scenario, seed), POLICIES[seed // 2 % len(POLICIES)]
    days = weeks_for(firm, alarms)
    return (
        policy,
        dispatchdesk.simulate(firm, policy, days=days),
        dispatchdesk.estimate(firm, policy, days=days),
    )


@pytest.fixture(params=["grid", "town", "Bayreuth"])
def scenario(request, tmp_path):
    name = request.param
    if name != "Bayreuth":
        return request.getfixturevalue(name)
    city(name, tmp_path)
    return dispatchdesk.load_scenario(tmp_path / "city.toml")


def test_the_estimator_agrees_with_the_engine_on_five_firms(scenario):
    """One firm for each entry of `POLICIES`. The benchmark `estimator` has many more."""
    first, gaps = 10 * len(scenario.sites), []
    for seed in (first + step for step in (0, 3, 4, 7, 8)):
        policy, simulated, estimated = compare(scenario, seed)
        case = f"seed {seed}, {policy}"
        assert estimated.alarms == simulated.alarms, case
        assert estimated.unreached == simulated.unreached, case
        assert estimated.on_time_share == pytest.approx(simulated.on_time_share, abs=0.02), case
        assert estimated.total_km == pytest.approx(simulated.total_km, rel=0.12), case
        gaps.append(abs(estimated.on_time_share - simulated.on_time_share))
    assert np.mean(gaps) < 0.01


def test_the_share_expected_of_a_placement_is_what_the_engine_gets_from_it(scenario):
    firm = draw_firm(scenario, seed=1)
    assert firm.cut_off_buildings
    found = dispatchdesk.allocate(firm, "expected-response")
    placed = firm.with_settings(fleet={"homes": found.sites})
    simulated = dispatchdesk.simulate(placed, "static", days=weeks_for(firm, 12_000))
    assert found.expected_on_time_share == pytest.approx(simulated.on_time_share, abs=0.02)
