"""Each shortest-path search on its own job and on the others' jobs, in processor time."""

import math
import os
import time
from unittest.mock import patch

import numpy as np

from dispatchdesk import load_scenario
from dispatchdesk.roads.network.shortest_paths import directed_graph
from dispatchdesk.roads.routing.pair_search import PairSearch
from dispatchdesk.scenario.scenario import make_router
from tests.benchmarks.release import run_in
from tests.benchmarks.timer import table
from tests.reference import ROOT, city

ROUNDS, PAIRS, LIMIT_S = 5, 100, 300
FIRST_SEARCH = """
import sys, time
from dispatchdesk.scenario.load import load_scenario

travel = load_scenario("town").travel
assert not {"igraph", "scipy", "numba"} & set(sys.modules)
router, (here, there) = travel.router, travel.sites.places[:2]
started = time.process_time()
if sys.argv[1] == "igraph":
    next(router.fields_to([there]))
elif sys.argv[1] == "A*":
    from dispatchdesk.roads.routing.pair_search import PairSearch
    PairSearch(router).route(here, there)
else:
    if sys.argv[1] == "Dijkstra":
        router.compile()
    router.search(here, there)
print(time.process_time() - started)
"""


def each_ms(count, *jobs):
    """The least time of each job for one of its `count` searches. The jobs take turns."""
    least_s = [math.inf] * len(jobs)
    for _ in range(ROUNDS):
        for index, job in enumerate(jobs):
            started = time.process_time()
            for _ in job():
                pass
            least_s[index] = min(least_s[index], time.process_time() - started)
    return [f"{1000 * seconds / count:.2f} ms" for seconds in least_s]


def search_rows(name, scenario):
    settings = scenario.settings.changed(driving={"times": "typical"})
    plain, compiled = (make_router(scenario.street_map, settings) for _ in range(2))
    compiled.compile()
    sites, buildings = scenario.travel.sites.places, scenario.travel.buildings.places
    chosen = np.random.default_rng(0).choice(len(buildings), (PAIRS, 2), replace=False)
    found = [route for a, b in chosen if (route := compiled.search(buildings[a], buildings[b]))]
    pairs = [(route.origin, route.destination) for route in found]
    # For single searches igraph gets its best case: a graph that is ready, and one node an end.
    edges = np.column_stack([plain.graph.tail, plain.graph.head]).tolist()
    graph, weights = directed_graph(plain.graph.node_count, edges), plain.edge_cost.tolist()
    nodes = [plain.graph.node_after[route.arcs[[0, -1]]].tolist() for route in found]

    whole = each_ms(
        len(sites),
        lambda: plain.fields_to(sites),
        lambda: map(plain.field_to, sites),
        lambda: map(compiled.field_to, sites),
    )
    yield f"{name}: the whole network, to a site", *whole, "–"
    bounded = each_ms(
        len(pairs),
        lambda: (graph.distances(b, weights=weights, mode="in") for _, b in nodes),
        lambda: (plain.field_to(b, LIMIT_S) for _, b in pairs),
        lambda: (compiled.field_to(b, LIMIT_S) for _, b in pairs),
    )
    yield f"{name}: up to {LIMIT_S // 60} minutes from a building", *bounded, "–"
    a_star = PairSearch(compiled)
    routes = each_ms(
        len(pairs),
        lambda: (graph.get_shortest_path(a, b, weights) for a, b in nodes),
        lambda: (plain.search(*pair) for pair in pairs),
        lambda: (compiled.search(*pair) for pair in pairs),
        lambda: (a_star.route(*pair) for pair in pairs),
    )
    yield f"{name}: a route between two buildings", *routes


def rows(folder):
    def first_search(kind, numba_cache):
        with patch.dict(os.environ, NUMBA_CACHE_DIR=str(folder / numba_cache)):
            return f"{run_in(ROOT, folder, FIRST_SEARCH, kind):.2f} s"

    yield from search_rows("`town`", load_scenario("town"))
    city("Baltimore", folder)
    yield from search_rows("Baltimore", load_scenario(folder / "city.toml"))
    compiling = first_search("Dijkstra", "Dijkstra"), first_search("A*", "numba")
    loading = (first_search(kind, "numba") for kind in ("igraph", "SciPy", "Dijkstra", "A*"))
    yield "The first search of a process", *loading
    yield "The same after an install", "–", "–", *compiling


def run(folder):
    header = ("Job", "igraph", "SciPy", "Compiled, Dijkstra", "Compiled, A*")
    table("Shortest-path searches", header, rows(folder))
