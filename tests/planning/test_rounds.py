import json
import math
from itertools import groupby, pairwise, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

import dispatchdesk
from dispatchdesk.base.errors import InputError
from dispatchdesk.planning import stops as sources
from dispatchdesk.planning.rounds.ants import AntMode, Colony
from dispatchdesk.planning.rounds.exact import prove
from dispatchdesk.planning.rounds.plan import RoundsParameters, RoundsPlan
from dispatchdesk.planning.rounds.problem import RoundsProblem
from dispatchdesk.planning.rounds.solver import plan_on_matrix, plan_on_roads
from dispatchdesk.planning.rounds.tsplib import read_matrix
from dispatchdesk.planning.stops import Stop
from dispatchdesk.scenario.editing.new import ScenarioOptions, create_scenario
from dispatchdesk.solving.deadline import Deadline
from dispatchdesk.tasks.progress import listening
from tests.reference import shared

OPTIMA = {"br17": 39, "ftv33": 1286, "ry48p": 14422, "ft70": 38673}


def tsplib(name):
    costs = read_matrix(shared(f"data/benchmarks/tsplib/{name}.atsp"))
    return RoundsProblem.of(costs, [0] * len(costs), [""] * len(costs), 1)


def searched(problem, iterations, seed=1, search=AntMode.IMPROVED, enough=0):
    colony = Colony(problem, search, seed)
    while colony.iterations < iterations and colony.longest > enough:
        colony.iterate()
    return colony


def keeps_areas_whole(problem, rounds):
    visits = [area for each in rounds for area, _ in groupby(problem.area[list(each[1:])])]
    return len(visits) == len(set(visits))


def exhaustive(problem):
    """The least longest round, over every order of the stops and of the returns to the start."""
    best = math.inf
    for order in set(permutations([*range(1, len(problem)), *[0] * (problem.patrols - 1)])):
        rounds = [(0, *stops) for away, stops in groupby(order, bool) if away]
        if len(rounds) == problem.patrols and keeps_areas_whole(problem, rounds):
            lengths = (
                sum(problem.drive[a][b] + problem.dwell[a] for a, b in pairwise((*each, 0)))
                for each in rounds
            )
            best = min(best, max(lengths))
    return best


@st.composite
def problems(draw, most):
    count, random = draw(st.integers(2, most)), np.random.default_rng(draw(st.integers(0, 999)))
    areas = random.choice(["", "", "a", "b"] if draw(st.booleans()) else [""], count).tolist()
    drive = random.integers(0, draw(st.sampled_from([1, 3, 100])), (count, count))
    problem = RoundsProblem.of(drive, random.choice([0, 0, 20], count), areas, 1)
    patrols = min(draw(st.integers(1, 3)), problem.areas)
    return RoundsProblem(problem.drive, problem.dwell, problem.area, patrols)


@settings(max_examples=60)
@given(problems(7))
def test_ants_and_the_exact_model_match_exhaustive_search(problem):
    best = exhaustive(problem)
    assert searched(problem, 30).longest == best
    poor = searched(problem, 0, search=AntMode.RANDOM).best
    rounds, quality = prove(problem, poor, Deadline(60))
    assert problem.longest(rounds) == best
    assert quality.optimal


@settings(max_examples=80)
@given(problems(45), st.sampled_from(AntMode))
def test_every_stop_is_visited_once_and_an_area_by_one_patrol(problem, search):
    rounds = searched(problem, 3, search=search).best
    assert [(each[0], len(each) > 1) for each in rounds] == [(0, True)] * problem.patrols
    assert sorted(stop for each in rounds for stop in each[1:]) == list(range(1, len(problem)))
    assert keeps_areas_whole(problem, rounds)


def test_the_exact_model_improves_on_the_rounds_that_it_is_given():
    problem = tsplib("ftv33")
    rounds, quality = prove(problem, (tuple(range(len(problem))),), Deadline(120))
    assert problem.longest(rounds) == 1286
    assert quality.optimal
    assert not prove(problem, rounds, Deadline(0))[1].optimal


@pytest.mark.parametrize("name", OPTIMA)
def test_ants_reach_the_published_optima_in_nine_seeds_of_ten(name):
    problem, enough = tsplib(name), OPTIMA[name] * (1.01 if name == "ft70" else 1)
    found = [searched(problem, 1000, seed, enough=enough).longest for seed in range(10)]
    assert min(found) >= OPTIMA[name]
    assert sum(length <= enough for length in found) >= 9


def test_pheromone_beats_the_random_baseline_and_local_search_beats_both():
    random, plain, improved = (searched(tsplib("ry48p"), 50, search=s).longest for s in AntMode)
    assert random > 2 * plain > 2 * improved


@pytest.fixture(scope="module")
def helsinki(tmp_path_factory):
    scenario_options = ScenarioOptions(shared("data/maps/helsinki-centre.osm.pbf"), None, 60, 5)
    return create_scenario(tmp_path_factory.mktemp("helsinki") / "s.toml", scenario_options)


@pytest.mark.parametrize(("stops", "patrols"), [(25, 1), (9, 2)])
def test_ants_match_exact_on_a_real_map_with_one_ways(helsinki, stops, patrols):
    chosen = tuple(replace(sources.building_stop(helsinki, b), dwell_s=20) for b in range(stops))
    parameters = RoundsParameters(chosen, patrols, time_limit_s=200)
    ants, exact = (
        plan_on_roads(helsinki, replace(parameters, method=m)) for m in ("ants", "exact")
    )
    assert not ants.quality.optimal
    assert exact.quality.optimal
    assert max(ants.costs) == pytest.approx(max(exact.costs))

    round_ = ants.rounds[0]
    legs = list(pairwise(chosen[stop].at for stop in (*round_.stops, 0)))
    there, back = (dispatchdesk.route(helsinki, [leg[::way] for leg in legs]) for way in (1, -1))
    assert round_.drives_s == pytest.approx([drive.time_s for drive in there])
    assert round_.drives_s != pytest.approx([drive.time_s for drive in back], abs=5)
    shape = helsinki.street_map.plane.to_xy(*np.transpose(round_.shape))
    assert np.hypot(*np.diff(shape, axis=0).T).sum() == pytest.approx(round_.distance_m, rel=0.01)


def test_the_best_plan_so_far_is_reported_and_charted_against_the_baseline():
    costs, news = np.random.default_rng(1).random((30, 30)), []
    with listening(news.append):
        plan = plan_on_matrix(costs, RoundsParameters(tuple(Stop(str(n)) for n in range(30))))
    so_far = [each.costs[0] for each in news if isinstance(each, RoundsPlan)]
    assert so_far == sorted(so_far, reverse=True)
    assert so_far[-1] >= plan.costs[0]
    ends = {series.name: series.points[-1].y for series in plan.chart().series}
    assert ends["ants"] <= ends["plain ants"] < ends["random"]


def test_stops_come_from_an_area_and_from_the_alarms(town, tmp_path):
    box = town.street_map.plane.to_lat_lon([(0, 0), (900, 0), (900, 900), (0, 900)]).tolist()
    inside = sources.in_area(town, box, 8, "North")
    xy = town.street_map.plane.to_xy(*np.transpose([stop.at for stop in inside]))
    assert len({stop.id for stop in inside}) == 8
    assert {stop.area for stop in inside} == {"North"}
    assert 0 <= xy.min() < xy.max() <= 900
    (path := tmp_path / "a.csv").write_text("time_s,building\n1,B0009\n2,B0005\n3,B0005\n")
    assert [(s.id, s.weight) for s in sources.busiest(town, 5, path)] == [
        ("B0005", 2),
        ("B0009", 1),
    ]
    assert sources.busiest(town, 1)[0].weight == town.buildings.weight.max()


MATRIX = (
    "DIMENSION: 3\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n99 "
    "1 7\n7 99 1\n1 7 99\nEOF\n"
)


@given(st.data())
def test_a_spoilt_matrix_is_read_or_refused_and_never_crashes(tmp_path_factory, data):
    at, junk = (
        data.draw(st.integers(0, len(MATRIX))),
        data.draw(st.text("0129 .-eE:\nFnaif²", max_size=4)),
    )
    path = tmp_path_factory.getbasetemp() / "spoilt.atsp"
    path.write_text(
        MATRIX[:at] + junk + MATRIX[at + data.draw(st.integers(0, 3)) :], encoding="utf-8"
    )
    try:
        costs = read_matrix(path)
    except InputError:
        return
    assert costs.shape == (3, 3)
    assert np.isfinite(costs).all()
    assert costs.min() == 0


def test_the_command_plans_on_a_matrix_and_on_a_map(cli, tmp_path):
    (matrix := tmp_path / "m.atsp").write_text(MATRIX)
    answer = json.loads(cli("rounds", "--matrix", matrix, "--method", "exact", "--json")[1])
    assert answer["rounds"] == [["1", "2", "3"]]
    assert answer["total_cost"] == 3
    assert answer["optimal"]
    town = dispatchdesk.load_scenario("town")
    rows = (
        f"{n},{lat},{lon},{'NS'[n % 2]}\n" for n, (lat, lon) in enumerate(town.sites.lat_lon[:6])
    )
    (stops := tmp_path / "stops.csv").write_text("id,lat,lon,area\n" + "".join(rows))
    flags = ("--stops", stops, "--start", "S30", "--patrols", 2, "--dwell-min", 100, "--json")
    answer = json.loads(cli("rounds", "town", *flags)[1])
    assert sorted(map(sorted, answer["rounds"])) == [["0", "2", "4", "S30"], ["1", "3", "5", "S30"]]
    assert 6 * 6000 < answer["total_cost"] < 7 * 6000


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("town", "--stops or --busiest"),
        ("town --busiest 3 --patrols 5", "Give fewer patrols"),
        ("town --busiest 200 --method exact", "up to 158 stops"),
        ("town --busiest 3 --start nowhere", "no stop, site or building"),
        ("town --busiest 3 --out round.kml", "end its name in"),
        ("town --busiest 3 --time-limit-s 0", "time limit"),
        ("grid --busiest 3", "same alarm weight"),
        ("--matrix pyproject.toml", "not a TSPLIB file"),
        ("--matrix pyproject.toml --save x", "with a scenario"),
    ],
)
def test_bad_input_names_its_remedy(cli, arguments, words):
    status, output, errors = cli("rounds", *arguments.split())
    assert status == 2
    assert output == ""
    assert words in errors
