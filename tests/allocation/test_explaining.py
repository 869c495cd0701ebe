from itertools import combinations

import pytest

from dispatchdesk.allocation.on_time import expect
from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.positions.draft import Draft, UndoStack
from dispatchdesk.allocation.positions.fleet_curve import fleet_curve
from dispatchdesk.allocation.problem import Placement, Problem
from dispatchdesk.roads.routing.reach import first_to_reach
from dispatchdesk.solving.quality import OPTIMAL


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


def test_the_most_punctual_other_site_is_among_those_offered(town):
    problem, sites = Problem.of(town), [0, 9, 18, 27, 36]
    shares = [expect(problem, [site, *sites[1:]]).on_time_share for site in range(len(town.sites))]
    found = Assessment(problem, sites).punctual_alternatives(0, 6)
    assert found[0].on_time_share == pytest.approx(max(shares) - shares[0], abs=0.002)
    assert [move.on_time_share for move in found] == [shares[m.site] - shares[0] for m in found]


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
