"""Who sees what, and the fewest watchers, against the plain set cover on CBC."""

import time

import mip
import numpy as np

from dispatchdesk.planning.sight.area import outline_of
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.sight.visibility import compute_visibility
from dispatchdesk.planning.watchers.plan import WatcherParameters
from dispatchdesk.planning.watchers.solver import place_watchers
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.streetmap import load_map
from dispatchdesk.tasks.progress import listening
from tests.benchmarks.cameras import both_times
from tests.benchmarks.timer import silenced, table
from tests.reference import shared

BAYREUTH = Box(49.960, 11.550, 49.995, 11.604)
HELSINKI = Box(60.164, 24.935, 60.180, 24.954)
OURS_S, CBC_S = 10, 300


def plain_set_cover(graph):
    """Figure 6, unreduced. Returns the watchers or None, the bound, and the solve's two times."""
    model = mip.Model(solver_name="CBC")
    model.verbose, model.threads = 0, 1
    y = [model.add_var(var_type=mip.BINARY, obj=1) for _ in range(len(graph))]
    seen_by = graph.matrix.T.tocsr()
    for posts in np.split(seen_by.indices, seen_by.indptr[1:-1]):
        model += mip.xsum(y[post] for post in posts) >= 1
    with silenced():
        *times, _ = both_times(lambda: model.optimize(max_seconds=CBC_S))
    found = round(model.objective_value) if model.num_solutions else None
    return found, model.objective_bound, times


def seconds(times):
    return "{:.1f} ({:.1f})".format(*times)


def fewest(name, scene):
    reached_s = {}

    def note(news):
        if not isinstance(news, str):
            reached_s.setdefault(len(news.watchers), time.perf_counter() - started)

    with listening(note):
        started = time.perf_counter()
        *times, plan = both_times(place_watchers, scene, WatcherParameters(time_limit_s=OURS_S))
    watchers = len(plan.watchers)
    yield name, "ours", watchers, plan.bound, seconds(times), f"{reached_s[watchers]:.1f}"
    found, bound, times = plain_set_cover(scene.graph)
    yield name, "CBC", found or "none found", f"{bound:.1f}", seconds(times), ""


def best_few(scene):
    for count in (5, 10, 20):
        *times, plan = both_times(place_watchers, scene, WatcherParameters(count, OURS_S))
        yield count, plan.covered, plan.bound, plan.quality, seconds(times)


def run(_folder):
    tile = (str(shared("data/terrain/N49E011.hgt.zip")),)
    small = VisibilityParameters(outline_of(Box(49.96, 11.55, 49.965, 11.555)), terrain=tile)
    place_watchers(
        compute_visibility(small), WatcherParameters(1)
    )  # compiles, and loads the solver
    helsinki = load_map(shared("data/maps/helsinki-centre.osm.pbf"))
    asked = {
        "Bayreuth": (VisibilityParameters(outline_of(BAYREUTH), terrain=tile), None),
        "Helsinki": (VisibilityParameters(outline_of(HELSINKI)), helsinki),
    }
    timed = {
        name: both_times(compute_visibility, *parameters) for name, parameters in asked.items()
    }
    scenes = {name: scene for name, (*_, scene) in timed.items()}
    table(
        "Who sees what, within 1 km",
        ("Area", "Points", "Sights", "s (processor)"),
        [
            (name, f"{len(scene.graph):,}", f"{len(scene.graph.seen):,}", seconds(times))
            for name, (*times, scene) in timed.items()
        ],
    )
    table(
        "The best few on Bayreuth's terrain",
        ("Watchers", "Seen", "Bound", "Answer", "s (processor)"),
        best_few(scenes["Bayreuth"]),
    )
    table(
        "The fewest watchers",
        ("Area", "Method", "Watchers", "Bound", "s (processor)", "Found after s"),
        (row for name, scene in scenes.items() for row in fewest(name, scene)),
    )
