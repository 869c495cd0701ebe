import json
import math
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from dispatchdesk.planning.drone.exact import prove
from dispatchdesk.planning.drone.plan import DroneParameters
from dispatchdesk.planning.drone.problem import DroneProblem, leg_times, mean_distance
from dispatchdesk.planning.drone.solver import EXACT_LIMIT, plan_tour
from dispatchdesk.planning.stops import Stop, read_stops
from dispatchdesk.solving.deadline import Deadline
from tests.reference import shared

STADIUM = {
    1: (712.447, 84.292),
    0.05: (763.375, 81.112),
    0.02: (1111.984, 68.823),
    0: (1581.293, 62.667),
}
# Small whole numbers make collinear and coincident points common.
POINT = st.tuples(*[st.integers(-3, 3) | st.floats(-2000, 2000)] * 2)


@settings(max_examples=300)
@given(POINT, POINT, POINT)
@example((0, 0), (10, 0), (4, 0))
@example((0, 0), (3, 3), (9, 9))
@example((1, 1), (5, 2), (1, 1))
@example((1, 1), (1, 1), (4, 5))
@example((1, 1), (1, 1), (1, 1))
@example((0, 0), (1e-9, 0), (1000, 1))
def test_the_closed_form_matches_numerical_integration(start, end, point):
    a, b, p = (np.array(each, float) for each in (start, end, point))
    nearest = (p - a) @ (b - a) / max((b - a) @ (b - a), 1e-200)
    kink = [min(max(nearest, 0), 1)]
    integral = quad(lambda s: math.dist(a + s * (b - a), p), 0, 1, points=kink, epsrel=1e-10)[0]
    assert mean_distance(a, b, p) == pytest.approx(integral, rel=1e-6, abs=1e-9)


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(2, 7), st.sampled_from([0, 0.01, 0.05, 0.3, 1]))
def test_the_proof_finds_what_exhaustive_search_finds_from_any_start(seed, count, alpha):
    random = np.random.default_rng(seed)
    xy = np.vstack([(-1, -1), random.integers(0, 4, (count - 1, 2))]) * 10.0 ** (seed % 4)
    problem = DroneProblem(*leg_times(xy, random.choice([1.0, 9], count), 10), alpha, 1 - alpha)
    best = min(problem.value((0, *order)) for order in permutations(range(1, count)))
    tour, quality = prove(problem, tuple(range(count)), Deadline(60))
    assert problem.value(tour) == pytest.approx(best, rel=1e-6)
    assert quality.optimal


@pytest.mark.parametrize("alpha", STADIUM)
def test_the_stadium_tours_are_reproduced_and_proven(cli, alpha):
    path = shared("data/benchmarks/drone/stadium.csv")
    flags = ("--speed-mps", 10, "--alpha", alpha, "--beta", 1 - alpha, "--json")
    answer = json.loads(cli("drone", path, *flags)[1])
    assert (answer["duration_s"], answer["mean_reach_s"]) == pytest.approx(STADIUM[alpha], abs=6e-4)
    assert sorted(answer["tour"]) == sorted(f"P{n + 1}" for n in range(12))
    assert answer["optimal"]


def test_the_curve_runs_from_the_shortest_tour_to_the_nearest_and_each_is_best_at_its_balance():
    stops = read_stops(shared("data/benchmarks/drone/stadium.csv"))
    curve = plan_tour(DroneParameters(stops, 10, curve=True, time_limit_s=600)).curve
    figures = [(flight.duration_s, flight.mean_reach_s) for flight in curve]
    assert [*figures[0], *figures[-1]] == pytest.approx([*STADIUM[1], *STADIUM[0]], abs=6e-4)
    assert all(a[0] < b[0] and a[1] > b[1] for a, b in pairwise(figures))
    for flight, own in zip(curve, figures, strict=True):
        balance = (flight.alpha, flight.beta)
        assert np.dot(own, balance) <= np.dot(figures, balance).min() + 1e-6


def test_a_large_tour_is_marked_as_heuristic_and_points_on_a_circle_give_the_circle():
    count = EXACT_LIMIT + 1
    angles = np.random.default_rng(1).permutation(count) * 2 * np.pi / count
    stops = tuple(Stop(str(n), xy=(math.cos(a), math.sin(a))) for n, a in enumerate(angles))
    plan = plan_tour(DroneParameters(stops, 1, 1, 0, time_limit_s=0.1))
    assert str(plan.quality) == "heuristic"
    assert plan.flight.duration_s == pytest.approx(2 * count * math.sin(math.pi / count))


def test_degrees_are_turned_into_metres(cli, tmp_path):
    (path := tmp_path / "p.csv").write_text("id,lat,lon\nA,-60,20\nB,-60,20.02\n")
    answer = json.loads(cli("drone", path, "--speed-mps", 1, "--json")[1])
    apart_m = 0.02 * 55_800  # a degree of longitude at 60°
    assert (answer["duration_s"], answer["mean_reach_s"]) == pytest.approx(
        (2 * apart_m, apart_m / 2), rel=1e-3
    )


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        ("A,0,0,1\nB,0,0,1", "", "all in one place"),
        ("A,0,0,0\nB,5,0,0", "", "Every weight is 0"),
        ("A,0,0,1\nB,5,0,-1", "", "row 3: weight"),
        ("A,0,0,1\nA,5,0,1", "", "also in row 2"),
        ("A,0,0,1", "", "fewer than two"),
        ("A,0,0,1\nB,5,0,1", "--speed-mps 0", "The speed is 0"),
        ("A,0,0,1\nB,5,0,1", "--alpha 0 --beta 0", "not both 0"),
        ("A,0,0,1\nB,5,0,1", "--alpha nan --beta 1", "not both 0"),
    ],
)
def test_bad_input_names_its_remedy(cli, tmp_path, rows, flags, words):
    (path := tmp_path / "p.csv").write_text(f"id,x,y,weight\n{rows}\n")
    status, output, errors = cli("drone", path, *flags.split())
    assert status == 2
    assert output == ""
    assert words in errors


def test_a_row_of_sums_is_no_point_of_the_tour(cli, tmp_path):
    (path := tmp_path / "p.csv").write_text("id,x,y,weight\nA,0,0,1\nB,5,0,1\nTotal,5,0,2\n")
    _, output, errors = cli("drone", path, "--json")
    assert set(json.loads(output)["tour"]) == {"A", "B"}
    assert "left out as a total" in errors
