from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import dispatchdesk
from dispatchdesk.allocation.assignment import assign
from dispatchdesk.allocation.fallback import fallback_sites
from dispatchdesk.allocation.policies import POLICIES, Policies
from dispatchdesk.allocation.policies.table_ranking import ranked_sites
from dispatchdesk.allocation.problem import ModelOptions, Problem
from dispatchdesk.allocation.situation import NO_SITE, BusyVehicle, Situation
from dispatchdesk.allocation.thesis.exact import prove
from dispatchdesk.allocation.thesis.instance import InstanceBuilder
from dispatchdesk.roads.routing.route import Departure
from tests.allocation.cases import best_dynamic_value, problem_of, random_problem, thesis_value


def random_situation(problem, seed):
    random, n = np.random.default_rng(seed), min(problem.vehicles, 3)
    alarmed = random.choice(
        len(problem.limit_s), min(seed % 3, len(problem.limit_s)), replace=False
    )
    times_s = random.uniform(0, 600, (n, problem.site_count))
    return Situation(
        tuple(range(n)), (NO_SITE,) * n, (), times_s, problem.pinned, tuple(alarmed.tolist())
    )


def at_sites(scenario, sites, **more):
    """Build a situation with vehicles at these sites. A negated site means it has no order."""
    travel = scenario.travel
    times_s = np.array(
        [travel.times_to_sites(Departure(travel.sites.places[abs(site)])) for site in sites]
    )
    present = tuple(max(site, NO_SITE) for site in sites)
    return Situation(tuple(range(len(sites))), present, tuple(map(abs, sites)), times_s, **more)


@pytest.mark.parametrize("exact", [True, False])
def test_dynamic_matches_exhaustive_search_down_to_its_lowest_term(exact):
    for seed in range(90):
        problem = random_problem(seed)
        situation = random_situation(problem, seed)
        found = Policies(problem, exact=exact).place("dynamic", 0.5, situation)
        assert found.quality.optimal == exact
        best = best_dynamic_value(problem, situation)
        assert thesis_value(problem, found.sites, situation) == pytest.approx(
            best, rel=0, abs=1e-6
        ), seed


def test_the_solver_reaches_the_optimum_from_a_bad_start():
    for seed in range(200, 380):
        problem = random_problem(seed)
        situation = random_situation(problem, seed)
        instance = InstanceBuilder(problem).dynamic(situation)
        slots, quality = prove(instance, np.flatnonzero(instance.free)[: instance.vehicles], 60)
        found = thesis_value(problem, slots.tolist(), situation)
        assert quality.optimal, seed
        assert found == pytest.approx(best_dynamic_value(problem, situation), rel=0, abs=1e-6), seed


def test_assign_matches_scipy():
    random = np.random.default_rng(0)
    for n in range(1, 40):
        cost = random.integers(-9, 9, (n, n)).astype(float)
        sites = assign(cost, np.arange(n))
        assert sorted(sites) == list(range(n))
        assert cost[range(n), sites].sum() == cost[linear_sum_assignment(cost)].sum()


def test_dmexclp_places_only_the_vehicle_that_cleared_and_by_its_formula(town):
    problem = replace(
        Problem.of(town.changed(limit_min=3)), options=ModelOptions(busy_fraction=0.3)
    )
    k = problem.covers[[5, 20]].sum(axis=0)
    gains = [(problem.weight * 0.7 * 0.3**k)[covers].sum() for covers in problem.covers]
    found = Policies(problem, exact=False).place("dmexclp", 0.5, at_sites(town, [5, -9, 20]))
    assert found.sites == (5, np.argmax(gains), 20)


def test_the_table_moves_one_vehicle_at_a_time(town):
    ranked, policies = ranked_sites(Problem.of(town)), Policies(Problem.of(town), exact=False)
    assert len(set(ranked)) == town.vehicles
    for gone in range(town.vehicles):
        left = [site for place, site in enumerate(ranked) if place != gone]
        found = policies.place("table", 0.5, at_sites(town, left)).sites
        assert sorted(found) == sorted(ranked[:-1])
        assert sum(a != b for a, b in zip(found, left, strict=True)) <= 1


def test_balanced_leaves_a_part_of_town_to_a_vehicle_that_is_about_to_clear_there():
    east_west = [[60, 900], [900, 60]]
    problem = problem_of(
        east_west, 600, 2, weight=np.array([1.0, 1.3]), alarms_per_day=60, inspection_s=1200
    )
    policies = Policies(problem, exact=False)

    def site_chosen(on_scene_s):
        situation = Situation(
            (0,), (NO_SITE,), (0,), np.array([[200.0, 200.0]]), jobs=(BusyVehicle(1, on_scene_s),)
        )
        return policies.place("balanced", 0.5, situation).sites

    assert site_chosen(0) == (1,)
    assert site_chosen(1150) == (0,)


def test_the_dial_trades_driving_for_response(town):
    rarely, middle, keen = (
        dispatchdesk.simulate(town, "balanced", days=4, dial=d) for d in (0, 0.5, 1)
    )
    assert rarely.idle_km < middle.idle_km < keen.idle_km
    assert rarely.relocation_orders < middle.relocation_orders < keen.relocation_orders
    assert rarely.mean_response_s > max(middle.mean_response_s, keen.mean_response_s)


def test_on_town_balanced_beats_the_best_fixed_posts_more_cheaply_than_dynamic(town):
    fixed, dynamic, balanced = (
        dispatchdesk.simulate(town, name, days=8) for name in ("fixed", "dynamic", "balanced")
    )
    assert balanced.late < min(fixed.late, dynamic.late)
    assert balanced.mean_response_s < min(fixed.mean_response_s, dynamic.mean_response_s)
    assert balanced.idle_km < 0.7 * dynamic.idle_km
    assert fixed.relocation_orders == 0 < balanced.relocation_orders < balanced.alarms


def test_balanced_moves_more_readily_when_more_alarms_are_expected(town):
    policies, situation = Policies(Problem.of(town), exact=False), at_sites(town, [1, 2, 3, 4])
    moves = [
        sum(
            np.not_equal(
                policies.place("balanced", 0, replace(situation, alarms_per_day=rate)).sites,
                situation.sites,
            )
        )
        for rate in (1, 1000)
    ]
    assert moves[0] < moves[1]


@pytest.mark.parametrize("name", [name for name in POLICIES if POLICIES[name].relocates])
def test_a_policy_keeps_off_a_pinned_vehicles_site_and_has_no_memory(town, name):
    policies, situation = Policies(Problem.of(town), exact=False), at_sites(town, [-3, -30, -50])
    free = policies.place(name, 0.5, situation).sites
    assert free[0] not in policies.place(name, 0.5, replace(situation, held=(free[0],))).sites
    assert policies.place(name, 0.5, situation).sites == free


@pytest.mark.parametrize("name", POLICIES)
def test_a_policy_copes_with_more_vehicles_than_sites(grid, name):
    assert dispatchdesk.simulate(grid.changed(vehicles=27), name, days=0.1).on_time_share == 1


def test_the_stopgap_keeps_sites_and_places_the_rest(town):
    found = fallback_sites(Problem.of(town), at_sites(town, [5, -9, 20]))
    assert found[0] == 5
    assert found[2] == 20
    assert found[1] not in (5, 20, NO_SITE)
