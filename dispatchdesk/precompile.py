"""Compiles the solvers in the background after an install, so that no first solve has to wait.

Numba compiles a function for the types that it is called with, and caches the code on disk. So each
solver is run once on a small case. A new policy is included through its registry; any other new
solver needs a step in `STEPS`, and a test names the compiled functions that no step reaches.
"""

import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from dispatchdesk.base.cache import digest, user_folder
from dispatchdesk.base.files import write_text
from dispatchdesk.tasks.worker import Worker, WorkerLostError

SWITCH = "DISPATCHDESK_PRECOMPILE"
"""The environment variable that turns background compiling off when it is set to 0."""
_PACKAGE = Path(__file__).resolve().parent
_IMPORT = b"from dispatchdesk.base." + b"jit import"  # in two parts, so that this file is no match
_TIME_LIMIT_S = 0.2
_log = logging.getLogger(__name__)


@contextmanager
def precompiling() -> Iterator[threading.Thread]:
    """Compile at low priority while the block runs, unless this install has been compiled.

    Leaving the block stops the work. What was compiled by then is kept, and the next start resumes.
    """
    with Worker(low_priority=True) as worker:
        thread = threading.Thread(target=_compile_once, args=(worker,), name="precompile")
        thread.start()
        try:
            yield thread
        finally:
            worker.close()
            thread.join()


def compiled_sources() -> list[Path]:
    """Return the package's source files that define functions compiled by Numba."""
    return [path for path in sorted(_PACKAGE.rglob("*.py")) if _IMPORT in path.read_bytes()]


def _compile_once(worker: Worker) -> None:
    if os.environ.get(SWITCH) == "0":
        return
    try:
        # What makes Numba discard its cache: another Python or Numba, or a changed source file.
        sources = [(str(path), path.stat().st_mtime_ns) for path in compiled_sources()]
        key = digest(sys.version, version("numba"), sources)
        marker = user_folder("cache") / f"compiled-{key}"
        if not marker.exists():
            with suppress(WorkerLostError):  # the window was closed first
                worker.call(run_steps)
                marker.parent.mkdir(parents=True, exist_ok=True)
                write_text(marker, "")
    except Exception:  # noqa: BLE001  (each solver still compiles when it is first used)
        _log.exception("Compiling in the background failed")


def run_steps() -> None:
    """Run every solver once in this process."""
    for step in STEPS:
        step()


def _policies() -> None:
    from dispatchdesk.allocation.policies import POLICIES
    from dispatchdesk.api import estimate, simulate
    from dispatchdesk.scenario.load import load_scenario

    town = load_scenario("town").with_settings(dispatch={"tune": False})
    for policy in POLICIES:
        simulate(town, policy, days=0.1)
        estimate(town, policy, days=0.1)


def _drill_score() -> None:
    from dispatchdesk.training.drills.drill_file import sample_drills
    from dispatchdesk.training.drills.loading import prepare_drill
    from dispatchdesk.training.lessons.model_operator import Lapse, rehearse

    rehearse(prepare_drill(sample_drills()[1], hints=False), Lapse.NEVER_MOVES)


def _rounds_and_tours() -> None:
    import numpy as np

    from dispatchdesk.planning import entry_points
    from dispatchdesk.planning.drone.plan import DroneParameters
    from dispatchdesk.planning.rounds.plan import RoundsParameters
    from dispatchdesk.planning.stops import Stop

    stops = tuple(Stop(str(n), xy=(100.0 * n, 10.0 * n * n)) for n in range(5))
    rounds = RoundsParameters(stops, patrols=2, time_limit_s=_TIME_LIMIT_S)
    entry_points.plan_on_matrix(np.ones((len(stops), len(stops))), rounds)
    entry_points.plan_tour(DroneParameters(stops, time_limit_s=_TIME_LIMIT_S))


def _watchers() -> None:
    import numpy as np

    from dispatchdesk.planning import entry_points
    from dispatchdesk.planning.sight.graph import Visibility
    from dispatchdesk.planning.sight.parameters import VisibilityParameters
    from dispatchdesk.planning.sight.terrain import Grid, Terrain
    from dispatchdesk.planning.sight.viewsheds import clear_lines, viewshed_graph
    from dispatchdesk.planning.watchers.plan import WatcherParameters
    from dispatchdesk.roads.plane import Plane

    grid = Grid(Plane(0, 0), west_m=0, north_m=0, cell_m=50, rows=3, columns=3)
    terrain, xy = Terrain(grid, np.zeros((3, 3))), grid.centres()
    clear_lines(terrain, xy, 2, xy, 0)
    graph = viewshed_graph(terrain, np.ones(len(xy), bool), range_m=60, observer_m=2, target_m=0)
    visibility = Visibility(VisibilityParameters(()), grid.plane, graph, terrain)
    entry_points.place_watchers(visibility, WatcherParameters(time_limit_s=_TIME_LIMIT_S))


def _cameras() -> None:
    from dispatchdesk.planning.cameras.solver import compile_search

    compile_search()


def _pair_search() -> None:
    from dispatchdesk.roads.routing.pair_search import PairSearch
    from dispatchdesk.scenario.load import load_scenario

    travel = load_scenario("grid").travel
    PairSearch(travel.router).route(*travel.sites.places[:2])


STEPS = (_policies, _drill_score, _rounds_and_tours, _watchers, _cameras, _pair_search)
