"""Ten times the usual work, beside the usual work on the same roads."""

import os
from collections import Counter
from contextlib import closing

import numpy as np

from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.control.solver_thread import SolverThread
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.gui.app import make_window
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.tasks.worker import Worker
from tests.benchmarks.desk import start, watch
from tests.benchmarks.timer import peak_memory, table, timed
from tests.reference import stretched_city

DECISIONS = 100


def reallocations(path, policy):
    """As the desk gets them: exact where that can be, from the solver's own process."""
    opening = ShiftOptions(str(path), policy).prepare()
    run, answers = opening.run(), []
    with closing(SolverThread(opening.scenario)) as solver:

        def answer(request):
            placement = solver.wait(request)
            answers.append(solver.last)
            return placement

        while len(answers) < DECISIONS:
            run.advance(run.now_s + 60, answer)
    seconds = [answer.solve_s for answer in answers]
    said = Counter(_kind(answer.placement.quality) for answer in answers[:DECISIONS])
    kinds = ", ".join(f"{count} {kind}" for kind, count in said.most_common())
    return f"{np.median(seconds):.3f} s, {max(seconds):.2f} s; {kinds}"


def _kind(quality):
    if quality.gap is None:
        return quality.note.partition(";")[0] or "heuristic"
    return "optimal" if quality.optimal else "with a gap"


def measure(path, folder):
    window = make_window(Preferences(folder / "window.ini"))
    window.show()
    with peak_memory() as peak:
        first_s, second_s = (timed(start, window, path)[0] for _ in range(2))
        yield "Opening: first, second", f"{first_s:.1f} s, {second_s:.1f} s"
        shift_model, canvas = window.workspace.desk.shift_model, window.workspace.desk.panels.map
        shift_model.skip_to(3600)
        before_s = shift_model.now_s
        seconds, frames = timed(watch, canvas, seconds=20)
        yield "The desk at 60×: frames, longest stall", frames
        yield "Its real speed", f"{(shift_model.now_s - before_s) / seconds:.0f}×"
    yield "Peak memory, workers included", f"{peak[0]:,.0f} MB"
    yield (
        "Table of travel times",
        f"{sum(a.nbytes for a in vars(shift_model.scenario.tables).values()) / 1e6:.0f} MB",
    )
    window.close()
    for policy in (name for name, spec in POLICIES.items() if spec.relocates):
        yield f"A reallocation by {policy}: median, slowest", reallocations(path, policy)


def run(folder):
    columns = []
    for scale in (1, 10):
        with Worker() as worker:  # so that reading the map does not count towards this one's memory
            path = worker.call(stretched_city, scale, folder)
        os.environ["DISPATCHDESK_HOME"] = str(folder / f"home-{scale}")
        columns.append(dict(measure(path, folder)))
    rows = ([name, *(column[name] for column in columns)] for name in columns[0])
    table("Ten times the work", ("", "1×", "10×"), rows)
