from contextlib import closing
from dataclasses import replace

import psutil
import pytest

import dispatchdesk
from dispatchdesk.control.solver_thread import SolverThread
from tests.dispatch.desks import Desk


@pytest.fixture
def desk(town):
    town = replace(town, settings=town.settings.changed(dispatch={"solver_deadline_s": 4}))
    return Desk(town, [0, 1, 2, 3, 4, 5], "dynamic")


def ask(desk, building):
    desk.alarm(building)
    return desk.run.engine.request


@pytest.mark.parametrize("harm", [psutil.Process.kill, psutil.Process.suspend])
def test_a_killed_or_hung_solver_still_gives_an_answer_and_then_recovers(desk, harm):
    with closing(SolverThread(desk.scenario)) as solver:
        assert solver.wait(ask(desk, "B0001")).quality.optimal
        harm(victim := psutil.Process(solver.worker.pid))
        found = solver.wait(ask(desk, "B0500"))
        assert len(found.sites) == 4
        if harm is psutil.Process.suspend:
            assert str(found.quality) == "heuristic (the solver missed its deadline or stopped)"
        assert solver.wait(ask(desk, "B0900")).quality.optimal
        assert not victim.is_running()


def test_the_newest_request_wins(desk):
    with closing(SolverThread(desk.scenario)) as solver:
        for building in ("B0001", "B0500"):
            assert solver.poll(ask(desk, building)) is None
        assert len(solver.wait(ask(desk, "B0900")).sites) == 3


def test_the_fast_search_gives_the_shift_that_the_solver_gives(town):
    fast, exact = (
        dispatchdesk.simulate(town, "dynamic", days=0.4, exact=exact) for exact in (False, True)
    )
    assert fast.idle_km == pytest.approx(exact.idle_km, rel=0.03)
    assert fast.mean_response_s == pytest.approx(exact.mean_response_s, rel=0.03)
