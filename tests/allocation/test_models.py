import csv
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from dispatchdesk.allocation.estimates import StaticSimulator
from dispatchdesk.allocation.models import MODELS, place
from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.problem import ModelOptions, NoPlacementError, Problem
from dispatchdesk.solving.program import Program
from tests.allocation.cases import placements, problem_of, random_problem, value
from tests.reference import shared

SOLVED = [name for name in MODELS if name != "simulated"]


@pytest.mark.parametrize(
    ("vehicles", "limit_min", "sites"),
    [(1, 5, "r2c2"), (2, 5, "r1c2 r2c2"), (4, 5, "r1c2 r2c2 r3c1 r3c3"), (2, 3, "r1c2 r3c2")],
)
def test_the_grid_gets_the_thesiss_placements(grid, vehicles, limit_min, sites):
    found = place(Problem.of(grid.changed(vehicles=vehicles, limit_min=limit_min)), "thesis")
    assert [grid.sites.ids[site] for site in found.sites] == sites.split()
    assert found.quality.optimal


@pytest.mark.parametrize("model", SOLVED)
def test_a_model_matches_exhaustive_search(model):
    feasible = 0
    tolerance = {"rel": 2e-4} if model == "expected-response" else {"rel": 0, "abs": 1e-6}
    for seed in range(60):
        problem = random_problem(seed)
        sizes = range(1, problem.site_count + 1) if model == "set-cover" else [problem.vehicles]
        capacity = 1 if model in ("thesis", "set-cover") else None
        allowed = [sites for size in sizes for sites in placements(problem, size, capacity)]
        best = max(value(model, problem, sites) for sites in allowed)
        if best == -np.inf:
            with pytest.raises(NoPlacementError, match="Infeasible"):
                place(problem, model)
            continue
        found, feasible = place(problem, model), feasible + 1
        assert found.sites in allowed, seed
        assert found.quality.optimal, seed
        assert value(model, problem, found.sites) == pytest.approx(best, **tolerance), seed
    assert feasible >= 15


def test_simulated_adds_the_vehicle_that_the_simulation_likes_best(grid):
    scenario = grid.changed(vehicles=2)
    simulate, allowed = StaticSimulator(scenario, alarms=60), [0, 4, 7, 12, 17, 24]
    problem = replace(
        Problem.of(scenario), simulator=simulate, forbidden=frozenset(range(25)) - set(allowed)
    )
    first = min(allowed, key=lambda site: simulate([site]))
    second = min(set(allowed) - {first}, key=lambda site: simulate([first, site]))
    found = place(problem, "simulated")
    assert found.sites == tuple(sorted((first, second)))
    assert found.quality.gap is None
    assert simulate([12]) < simulate([0])


def test_an_infeasible_cover_names_the_buildings():
    with pytest.raises(
        NoPlacementError, match="no site reaches 2 buildings within the limit: b0, b2"
    ):
        place(problem_of([[99, 1, 99]], 10, 1), "set-cover")


def test_the_thesis_model_copes_with_more_vehicles_than_sites_and_with_nothing_covered():
    assert place(problem_of([[1], [2]], 10, 3), "thesis").sites == (0, 0, 1)
    assert len(place(problem_of([[50], [60]], 10, 1), "thesis").sites) == 1


@pytest.mark.parametrize(
    "model", ["thesis", "set-cover", "max-cover", "expected-cover", "p-centre"]
)
def test_a_solver_that_finds_nothing_in_time_gives_an_answer_not_called_optimal(
    free_flow_town, model, monkeypatch
):
    monkeypatch.setattr(Program, "maximise", lambda *_, **__: None)
    problem = Problem.of(free_flow_town.changed(vehicles=3, limit_min=4))
    found = place(problem, model)
    assert not found.quality.optimal
    assert Assessment(problem, found.sites).covered_once > 700


def test_options_are_checked():
    with pytest.raises(Exception, match="alpha is 95"):
        ModelOptions(alpha=95)


@pytest.fixture(scope="module")
def san_francisco():
    def rows(name):
        with shared(f"data/benchmarks/san-francisco/{name}.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    people = {row["NAME"]: float(row["POP2000"]) for row in rows("demand")}
    apart = {
        (row["name"], row["DestinationName"]): float(row["distance"]) for row in rows("distances")
    }
    table = [
        [apart[store, tract] for tract in people] for store in sorted({store for store, _ in apart})
    ]
    return problem_of(table, 5000, 4, weight=np.array(list(people.values())))


def test_the_san_francisco_optima_are_reached(san_francisco):
    def solved(model):
        return Assessment(san_francisco, place(san_francisco, model).sites)

    most = solved("max-cover")
    assert san_francisco.weight[most.cover > 0].sum() == 875_247
    assert len(most.uncovered) == 21
    assert len(solved("set-cover").sites) == 8
    assert solved("p-median").mean_time_s == pytest.approx(2982.1269, abs=1e-4)
    assert solved("p-centre").worst_time_s == pytest.approx(7403.06, abs=0.01)


def or_library(name):
    return iter(
        map(
            int,
            shared(f"data/benchmarks/or-library/{name}.txt").read_text(encoding="ascii").split(),
        )
    )


@pytest.mark.parametrize(("name", "optimum"), [("scp41", 429), ("scp61", 138), ("scpa1", 253)])
def test_the_or_library_set_covers_are_reached(name, optimum):
    numbers = or_library(name)
    rows, columns = next(numbers), next(numbers)
    cost, times_s = (
        np.array([next(numbers) for _ in range(columns)], float),
        np.full((columns, rows), 9.0),
    )
    for row in range(rows):
        times_s[[next(numbers) - 1 for _ in range(next(numbers))], row] = 0
    found = place(problem_of(times_s, 1, 1, cost=cost), "set-cover")
    assert cost[list(found.sites)].sum() == optimum
    assert found.quality.optimal


@pytest.mark.parametrize(("name", "optimum"), [("pmed1", 5819), ("pmed6", 7824)])
def test_the_or_library_medians_are_reached(name, optimum):
    numbers = or_library(name)
    nodes, _, p = next(numbers), next(numbers), next(numbers)
    edges = np.zeros((nodes, nodes))
    for a, b, length in zip(numbers, numbers, numbers, strict=True):
        edges[a - 1, b - 1] = edges[b - 1, a - 1] = length
    problem = problem_of(floyd_warshall(edges), 1, p)
    found = place(problem, "p-median")
    assert Assessment(problem, found.sites).arrival_s.sum() == optimum
    assert found.quality.optimal
