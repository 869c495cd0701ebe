from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, sparse

from dispatchdesk.planning.sight.area import outline_of
from dispatchdesk.planning.sight.graph import Visibility, VisibilityGraph
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.watchers import set_cover
from dispatchdesk.planning.watchers.bounds import targets_unseen, watchers_needed
from dispatchdesk.planning.watchers.cover import CoverProblem
from dispatchdesk.planning.watchers.max_cover import MaxCoverSolver
from dispatchdesk.planning.watchers.plan import WatcherParameters, WatcherPlan
from dispatchdesk.planning.watchers.solver import place_watchers
from dispatchdesk.roads.plane import Box, Plane
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.tasks.progress import listening


def random_scene(seed, points=15, density=0.17):
    """Not symmetric. Point i lies 10·i metres east of the origin."""
    sees = (np.random.default_rng(seed).random((points, points)) < density) | np.eye(
        points, dtype=bool
    )
    matrix = sparse.csr_array(sees)
    xy = np.column_stack([10.0 * np.arange(points), np.zeros(points)])
    graph = VisibilityGraph(xy, matrix.indptr, matrix.indices)
    return sees, Visibility(
        VisibilityParameters(outline_of(Box(49, -21, 51, -19))), Plane(50, -20), graph
    )


def numbers(places):
    return [round(Plane(50, -20).to_xy(*at)[0] / 10) for at in places]


def exhaustive_curve(sees):
    curve = []
    while len(sees) not in curve:
        teams = np.array(list(combinations(range(len(sees)), len(curve) + 1)))
        curve.append(int(sees[teams].any(axis=1).sum(axis=1).max()))
    return curve


def fewest_by_scipy(sees, whole):
    ones = np.ones(len(sees))
    covered = optimize.LinearConstraint(sees.T.astype(float), lb=1)
    return optimize.milp(ones, constraints=covered, integrality=whole * ones).fun


@pytest.mark.parametrize("seed", range(8))
def test_the_fewest_the_best_few_and_the_curve_match_exhaustive_search(seed):
    sees, scene = random_scene(seed)
    curve = exhaustive_curve(sees)
    plan = place_watchers(scene, WatcherParameters())
    assert len(plan.watchers) == len(curve)
    assert plan.bound == len(curve)
    assert plan.quality.optimal
    assert sees[numbers(w.at for w in plan.watchers)].any(axis=0).all()
    assert list(plan.curve) == curve
    for count in (1, 2, len(curve) - 1, len(curve) + 3):
        plan, best = (
            place_watchers(scene, WatcherParameters(count)),
            curve[min(count, len(curve)) - 1],
        )
        views = sees[numbers(w.at for w in plan.watchers)]
        assert plan.covered == best
        assert plan.bound == best
        assert plan.quality.optimal
        assert len(plan.watchers) == min(count, len(curve))
        assert numbers(plan.blind) == np.flatnonzero(~views.any(axis=0)).tolist()
        assert [w.alone for w in plan.watchers] == (views & (views.sum(0) == 1)).sum(1).tolist()


@pytest.mark.parametrize("seed", range(2))
def test_the_search_and_the_program_each_find_the_optimum_alone(seed, monkeypatch):
    sees, scene = random_scene(seed, 50, 0.07)
    least = round(fewest_by_scipy(sees, whole=True))
    monkeypatch.setattr(set_cover, "_FIRST_SIGHTS", 60)  # so that targets have to be added
    for stage in ("search", "prove"):
        found = set_cover.SetCoverSolver(CoverProblem.of(scene.graph), Deadline(60), lambda _: None)
        getattr(found, stage)(Deadline(60))
        assert len(found.best) == least
        assert found.proven == (stage == "prove")
        assert sees[found.best].any(axis=0).all()
    searched, proved = (
        MaxCoverSolver(CoverProblem.of(scene.graph), 7, np.arange(50), lambda _: None)
        for _ in range(2)
    )
    searched.search(Deadline(60))
    proved.prove(Deadline(60))
    assert searched.unseen == proved.unseen == proved.bound == (~sees[proved.best].any(0)).sum()


@pytest.mark.parametrize("seed", range(3))
def test_the_quick_bounds_are_those_of_the_linear_relaxation(seed):
    sees, scene = random_scene(seed, 120, 0.05)
    cover, ones = CoverProblem.of(scene.graph), np.ones(120)
    relaxed = fewest_by_scipy(sees, whole=False)
    assert relaxed - 0.2 <= watchers_needed(cover, 30, Deadline(60))[0] < relaxed + 1
    rows = np.vstack([-np.hstack([sees.T, np.eye(120)]), np.append(ones, 0 * ones)])
    relaxed = optimize.linprog(
        np.append(0 * ones, ones), rows, np.append(-ones, 8), bounds=(0, 1)
    ).fun
    assert relaxed - 0.5 <= targets_unseen(cover, 8, 60, Deadline(60)) < relaxed + 1


@pytest.mark.parametrize("count", [None, 20])
def test_with_no_time_the_answer_is_sound_and_not_called_optimal(count):
    sees, scene = random_scene(1, 600, 0.02)
    news = []
    with listening(news.append):
        plan = place_watchers(scene, WatcherParameters(count, 0.01))
    assert sees[numbers(w.at for w in plan.watchers)].any(axis=0).sum() == plan.covered
    assert plan.covered == 600 if count is None else len(plan.watchers) == count
    assert not plan.quality.optimal
    assert plan.quality.note == "time limit"
    assert any(isinstance(each, WatcherPlan) for each in news)
