from itertools import combinations

import numpy as np
import pytest

from dispatchdesk.allocation.estimates import PlacementEstimator
from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.positions.draft import Draft, UndoStack
from dispatchdesk.allocation.positions.expectation import Question, expect
from dispatchdesk.allocation.positions.fleet_curve import fleet_curve
from dispatchdesk.allocation.positions.shortlist import promising_sites
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.roads.routing.reach import first_to_reach
from dispatchdesk.solving.quality import OPTIMAL
from tests.shortcuts import with_needs, with_settings


def covered(problem, sites):
    return {
        b for site in sites for b, t in enumerate(problem.times_s[site]) if t <= problem.limit_s[b]
    }


def test_what_a_vehicle_alone_covers_and_its_next_best_sites(grid):
    problem = Problem.of(grid.changed(limit_min=2))
    result, now = Assessment(problem, [7, 17]), covered(problem, [7, 17])
    assert set(result.alone(0)) == now - covered(problem, [17])
    assert result.gains().tolist() == [len(covered(problem, [site]) - now) for site in range(25)]
    changes = {
        site: len(covered(problem, [site, 17])) - len(now) for site in set(range(25)) - {7, 17}
    }
    found = result.alternatives(0, 4)
    assert [move.covered_once for move in found] == sorted(changes.values(), reverse=True)[:4]
    assert all(changes[move.site] == move.covered_once for move in found)


@pytest.mark.parametrize("differing", [False, True])
def test_the_most_punctual_other_site_is_among_those_offered(town, differing):
    fleet = {"vehicles": 5, "hours": [], "breaks": [], "tags": [["keys"]]}
    needs = {}
    if differing:
        fleet["hours"] = ["18:00-06:00", "06:00-18:00", "06:00-18:00"]
        west = np.argsort(town.building_xy[:, 0])[:200]
        needs = {town.buildings.ids[building]: "keys" for building in west}
    firm, sites = with_needs(with_settings(town, fleet=fleet), needs), [0, 9, 18, 27, 36]
    estimator = PlacementEstimator(firm, alarms=30_000)
    shares = [
        estimator.outcome([site, *sites[1:]]).on_time_share for site in range(len(town.sites))
    ]
    offered = promising_sites(Assessment(Problem.of(firm), sites), 0, 6)
    assert max(shares[site] for site in offered) == pytest.approx(max(shares[1:]), abs=0.003)


def test_a_worker_asks_for_a_scenario_that_it_does_not_have(grid):
    question = Question((), 3, None, (7, 17), 5000)
    outcome = PlacementEstimator(grid.changed(vehicles=2, limit_min=3), alarms=5000).outcome(
        [7, 17]
    )
    assert expect(question, grid).on_time_share == outcome.on_time_share
    assert expect(question).by_building == pytest.approx(outcome.by_building(25))
    assert expect(question._replace(closed=(3,))) is None


def test_pooled_shares_are_nearer_the_truth_and_add_up_to_the_headline(town):
    sites, count = tuple(range(0, 6 * town.vehicles, 6)), len(town.buildings)
    truth = PlacementEstimator(town, alarms=500_000).outcome(sites).by_building(count)
    unpooled = PlacementEstimator(town, alarms=15_000).outcome(sites).by_building(count)
    pooled = expect(Question((), None, None, sites, 15_000), town)
    known = np.isfinite(pooled.by_building)
    assert known.mean() > 0.98
    assert np.nanmean(abs(pooled.by_building - truth)) < 0.6 * np.nanmean(abs(unpooled - truth))
    on_map = np.average(pooled.by_building[known], weights=town.buildings.weight[known])
    assert on_map == pytest.approx(pooled.on_time_share, abs=0.005)


def test_the_on_time_curve_rises_and_leaves_out_the_roster(town):
    nights = with_settings(town, fleet={"hours": ["22:00-06:00"] * town.vehicles})
    shares = [share for _, share in fleet_curve(Problem.of(nights), nights).on_time]
    assert shares == sorted(shares)
    assert shares[-1] > 0.9


def test_the_fleet_curve_matches_exhaustive_search(grid):
    problem = Problem.of(grid.changed(limit_min=3))
    best = [max(len(covered(problem, s)) for s in combinations(range(25), n)) / 25 for n in (1, 2)]
    curve = fleet_curve(problem)
    assert curve.points == [(1, best[0]), (2, best[1])]
    assert curve.smallest == 2
    assert curve.proven


def test_the_streets_reached_in_a_minute_are_those_that_leave_the_junction(grid):
    first = first_to_reach(grid.travel.router, [grid.travel.sites.places[s] for s in (12, 0)], 60)
    assert [(first == vehicle).sum() for vehicle in (0, 1)] == [3, 2]


def test_a_solved_draft_keeps_pinned_busy_and_well_placed_vehicles_where_they_are():
    draft = Draft("thesis", None, (1, 2, 3, 4), pinned=frozenset([3]), busy=frozenset([0]))
    assert draft.following(Placement((3, 4, 9), OPTIMAL)).sites == (1, 9, 3, 4)
    fewer = draft.following(Placement((4,), OPTIMAL))
    assert fewer.sites == (1, 4)
    assert fewer.pinned == {1}
    assert fewer.busy == {0}


def test_sites_chosen_for_each_vehicle_go_to_that_vehicle(grid):
    draft, off_duty = Draft("expected-response", None, (1, 2, 3, 4), frozenset([3])), frozenset([1])
    firm = with_settings(grid, fleet={"vehicles": 4, "tags": [[], [], [], ["keys"]]})
    problem = draft.to_solve(Problem.of(with_needs(firm, {"r0c0": "keys"})), off_duty)
    assert problem.pinned == (4,)
    assert problem.profile.suits.tolist() == [[True, False, False]]
    assert draft.following(Placement((4, 3, 1), OPTIMAL), True, off_duty).sites == (3, 2, 1, 4)
    fewest = draft.following(Placement((4,), OPTIMAL), False, off_duty, hour=3)
    assert fewest.sites == (1, 2, 3, 4)
    assert fewest.working(off_duty) == {3: 4}


def test_an_edit_after_undo_drops_what_could_be_redone():
    history = UndoStack("a")
    history.record("b")
    history.step(-1)
    history.record("c")
    history.step(1)
    assert history.present == "c"
    history.step(-1)
    assert history.present == "a"
    assert not history.can_step(-1)
