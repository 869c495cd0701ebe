"""Tests of behaviour that shows only with large fleets, or problems too large to prove."""

import numpy as np
import pytest

from dispatchdesk.allocation import reduction
from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.positions.fleet_curve import fleet_curve
from dispatchdesk.allocation.thesis.exact import prove
from dispatchdesk.allocation.thesis.instance import InstanceBuilder
from dispatchdesk.allocation.thesis.search import _handover
from tests.allocation.cases import placements, random_problem


@pytest.fixture
def everything_is_too_large(monkeypatch):
    monkeypatch.setattr(reduction, "_ALWAYS_TRIED_TERMS", -1)
    monkeypatch.setattr(reduction, "_TERMS_A_SECOND", -1)


def test_rounding_does_not_grow_with_the_fleet_when_vehicles_are_alike():
    cost = np.random.default_rng(1).random(100) + np.linspace(0, 1, 100)[:, None]
    given_up = cost[0]
    chain = _handover(cost, np.arange(100))
    assert chain == pytest.approx(-given_up - np.linspace(0, 1, 100)[:, None], abs=1e-8)


@pytest.mark.parametrize("seed", [1, 2, 5, 7, 10, 11, 13, 14])
def test_what_is_said_of_a_model_too_large_to_prove_holds(seed, everything_is_too_large):
    problem = random_problem(seed)
    instance = InstanceBuilder(problem).static(problem.vehicles)
    every = [np.array(sites) for sites in placements(problem, problem.vehicles, capacity=1)]
    best, buildings = min(map(instance.missing, every)), len(problem.limit_s)
    for slots in every:
        quality, (bare, short) = prove(instance, slots, 10)[1], instance.missing(slots)
        assert not quality.optimal
        if quality.note.startswith("cover proven"):
            assert (bare, short) == best
        elif quality.note.startswith("single cover proven"):
            assert bare == best[0]
        elif quality.gap:
            assert buildings - best[0] <= (buildings - bare) * (1 + quality.gap) + 1e-9


def test_a_large_problems_curve_is_greedy_and_says_so(everything_is_too_large):
    problem = random_problem(2)
    curve, reachable = fleet_curve(problem), problem.covers.any(axis=0)
    best_one = max(Assessment(problem, [site]).covered_once for site in range(problem.site_count))
    ends = (curve.points[0][1], curve.points[-1][1])
    assert ends == pytest.approx((best_one / len(reachable), reachable.mean()))
    assert not curve.proven
    assert not curve.smallest_quality.optimal
