from itertools import combinations, product

import numpy as np
import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.planning.cameras import solver, subsets
from dispatchdesk.planning.cameras.candidates import (
    junction_candidates,
    read_candidates,
    read_points,
)
from dispatchdesk.planning.cameras.detection import survey_map
from dispatchdesk.planning.cameras.incumbent import Incumbent
from dispatchdesk.planning.cameras.lagrangian_bound import relax
from dispatchdesk.planning.cameras.plan import Candidate, Optics, PointOfInterest, Sight, Survey
from dispatchdesk.planning.cameras.problem import Goal
from dispatchdesk.planning.cameras.search import nothing_watched, search
from dispatchdesk.planning.cameras.solver import place_cameras
from dispatchdesk.planning.cameras.tables import read_survey
from dispatchdesk.planning.sight.area import outline_of
from dispatchdesk.roads.plane import Box
from dispatchdesk.solving.deadline import Deadline
from tests.planning.terrains import write_tiff
from tests.reference import shared
from tests.sketches import Sketch


def survey_of(values, prob, fixed=()):
    return Survey(
        tuple(Candidate(f"L{n}", (0, 0), fixed=n in fixed) for n in range(len(prob))),
        tuple(PointOfInterest(f"I{n}", (0, 0), value=float(v)) for n, v in enumerate(values)),
        tuple(Sight(int(t), int(p), float(prob[t][p])) for t, p in np.argwhere(prob)),
    )


def random_case(seed):
    """Some have certain detection, a worthless point, a fixed tower, or values far apart."""
    random = np.random.default_rng(seed)
    prob = random.uniform(0.05, 0.99, (6, 6)).round(1 + seed % 3) * (random.random((6, 6)) < 0.65)
    values = random.integers(seed % 2, 10, 6) * 10.0 ** (
        random.integers(-3, 4, 6) * (seed % 4 == 0)
    )
    return values, prob, (seed % 6,) * (seed % 5 == 0)


def all_outcomes(values, prob, fixed, towers, per_tower):
    """The damage at each point, for every way to build and to watch."""
    points = range(len(values))
    masks = [np.isin(points, some) for some in combinations(points, per_tower or len(values))]
    misses = 1 - prob[:, None, :] * np.array(masks)
    outcomes = []
    for built in combinations(range(len(prob)), towers):
        damage = values[None, :]
        for tower in built:
            damage = (damage[:, None, :] * misses[tower]).reshape(-1, len(values))
        outcomes += [damage] * (set(fixed) <= set(built))
    return np.vstack(outcomes)


def check_against_exhaustive_search(seed, objective, per_tower):
    values, prob, fixed = random_case(seed)
    towers = 2 + seed % 2
    plan = place_cameras(survey_of(values, prob, fixed), Goal(towers, objective, per_tower))
    outcomes = all_outcomes(values, prob, fixed, towers, per_tower)
    if objective == "worst":
        worst = outcomes.max(axis=1)
        assert plan.worst_damage == pytest.approx(worst.min(), rel=1e-5)
        outcomes = outcomes[worst <= worst.min() * (1 + 1e-9)]
    assert plan.total_damage == pytest.approx(outcomes.sum(axis=1).min(), rel=1e-5)
    assert str(plan.quality) == "optimal"
    loads = np.bincount([sight.tower for sight in plan.used_sights], minlength=6)
    assert {*fixed, *np.flatnonzero(loads)} == set(plan.built)
    assert len(plan.built) <= towers
    assert loads.max() <= (per_tower or 6)


@pytest.mark.parametrize(("objective", "per_tower"), list(product(("total", "worst"), (0, 2))))
@pytest.mark.parametrize("searching", [True, False])
def test_all_four_models_match_exhaustive_search(objective, per_tower, searching, monkeypatch):
    if not searching:  # the search alone finds these optima, and would hide a wrong model
        monkeypatch.setattr(solver, "search", lambda *_: None)
    for seed in range(5 if searching else 12):
        check_against_exhaustive_search(seed, objective, per_tower)


@pytest.mark.parametrize("per_tower", [0, 2])
def test_the_lagrangian_bound_is_true_and_close(per_tower):
    shares = []
    for seed in range(1, 9):
        values, prob, fixed = random_case(seed)
        problem = survey_of(values, prob, fixed).problem(Goal(3, per_tower=per_tower))
        standing = Incumbent(problem, "total", nothing_watched(problem), lambda _: None)
        search(standing, Deadline(0))
        relax(standing, Deadline(60))
        least = all_outcomes(values, prob, fixed, 3, per_tower).sum(axis=1).min()
        shares.append(standing.bound / least)
    assert max(shares) <= 1 + 1e-9
    assert np.median(shares) > 0.9


@pytest.mark.parametrize("seed", [88, 118])
def test_cases_that_the_full_presolve_of_highs_gets_wrong(seed, monkeypatch):
    monkeypatch.setattr(solver, "search", lambda *_: None)
    check_against_exhaustive_search(seed, "worst", 1)


def test_where_sets_of_towers_are_too_many_to_list_tangents_give_the_same(monkeypatch):
    monkeypatch.setattr(solver, "search", lambda *_: None)
    monkeypatch.setattr(subsets, "_SET_LIMIT", 0)
    for seed in range(6):
        check_against_exhaustive_search(seed, "total", 3)


@pytest.mark.parametrize(
    ("towers", "total", "worst"), [(3, 208.9304, 9.0), (5, 116.2613, 6.42), (25, 2.87207, 1.57701)]
)
def test_the_reference_instance_gives_its_known_optima(towers, total, worst):
    survey = read_survey(shared("data/benchmarks/cameras"))
    plan = place_cameras(survey, Goal(towers))
    assert plan.total_damage == pytest.approx(total, abs=5e-5)
    assert plan.quality.optimal
    plan = place_cameras(survey, Goal(towers, "worst"))
    assert plan.worst_damage == pytest.approx(worst, abs=5e-6)
    assert plan.quality.optimal


def test_a_gap_or_a_time_limit_stops_early_with_a_true_bound():
    survey = read_survey(shared("data/benchmarks/cameras"))
    for goal, note in (
        (Goal(15, per_tower=6, gap=0.1), "as asked"),
        (Goal(15, per_tower=6, time_limit_s=0.05), "time limit"),
    ):
        plan = place_cameras(survey, goal)
        assert not plan.quality.optimal
        assert plan.quality.note == note
        assert plan.total_damage * (1 - plan.quality.gap) <= 74.608 <= plan.total_damage + 1e-9
        assert plan.quality.gap <= (goal.gap or 1)


@pytest.mark.parametrize(("objective", "per_tower"), list(product(("total", "worst"), (0, 1))))
def test_no_tower_no_sight_no_value_and_certain_detection(objective, per_tower):
    def total(values, prob, towers):
        plan = place_cameras(survey_of(values, np.array(prob)), Goal(towers, objective, per_tower))
        assert plan.quality.optimal
        return plan.total_damage

    assert total([3, 4], [[0.5, 0.5]], 0) == total([3, 4], [[0, 0]], 1) == 7
    assert total([0, 0], [[0.5, 0.5]], 1) == total([3, 4], [[1, 0.5], [0.5, 1]], 9) == 0


def test_more_fixed_towers_than_allowed_are_refused():
    with pytest.raises(InputError, match="2 towers fixed, but only 1 allowed"):
        place_cameras(survey_of([1], np.ones((3, 1)), fixed=(0, 2)), Goal(1))


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """Houses 10 m wide along the x axis, around 100, 130 and 250 m."""
    sketch = Sketch(tmp_path_factory.mktemp("street"))
    sketch.road((-300, 50), (300, 50))
    for x in (100, 130, 250):
        corners = [(x - 5, -5), (x + 5, -5), (x + 5, 5), (x - 5, 5), (x - 5, -5)]
        sketch.way(corners, {"building": "yes"})
    return sketch.load()


def probabilities(street, tower_x=0, **optics):
    points = [PointOfInterest(str(x), street.lat_lon((x, 0))) for x in (-450, -200, 100, 130, 250)]
    tower = Candidate("T", street.lat_lon((tower_x, 0)))
    survey = survey_map(street.map, [tower], points, Optics(best_prob=0.8, **optics))
    return {int(points[sight.point].id): sight.prob for sight in survey.sights}


def test_detection_falls_with_distance_and_houses_hide_what_is_close_behind(street):
    assert probabilities(street) == pytest.approx({-200: 0.6, 100: 0.75, 250: 0.4875}, abs=1e-3)
    assert list(probabilities(street, tower_m=5)) == [-200, 100]
    assert list(probabilities(street, tower_m=40)) == [-200, 100, 130, 250]
    assert list(probabilities(street, tower_x=100, tower_m=5)) == [-200, 100, 130]


def test_a_ridge_hides_a_point_from_a_tower(street, tmp_path):
    heights = np.zeros((10, 200), np.float32)
    heights[:, 84:88] = 30  # about 100 m west of the tower
    path = write_tiff(tmp_path / "ridge.tif", heights, (-20.01, 49.99, -19.99, 50.01))
    assert list(probabilities(street, terrain=(str(path),), cell_m=10)) == [100, 250]


def test_candidates_and_points_come_from_junctions_and_from_files(town, tmp_path):
    box = Box(49.998, -20.006, 50.006, -19.994)
    found = np.array([c.at for c in junction_candidates(town.street_map, outline_of(box))])
    xy = town.street_map.plane.to_xy(*found.T)
    apart_m = np.linalg.norm(xy[:, None] - xy, axis=2)[np.triu_indices(len(xy), 1)]
    assert len(found) > 30
    assert box.holds(*found.T).all()
    assert apart_m.min() > 59.9
    path = tmp_path / "places.csv"
    path.write_text(
        "ID;Lat;Lon;Fixed;Value\na;50,0;-20,0;yes;2,5\nb;50,01;-20;;\n", encoding="utf-8"
    )
    assert [c.fixed for c in read_candidates(path, town.street_map)] == [True, False]
    assert read_points(path, town.street_map, outline_of(box)) == [
        PointOfInterest("a", (50, -20), "", 2.5)
    ]
