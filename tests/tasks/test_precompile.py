import os
import sys
import threading
from importlib import import_module

import pytest

from dispatchdesk import precompile
from dispatchdesk.tasks.worker import Worker
from tests.reference import ROOT


def functions_left_uncompiled():
    """Runs in a new process, where nothing else has called them."""
    from numba.extending import is_jitted

    precompile.run_steps()
    names = (
        ".".join(p.relative_to(ROOT).with_suffix("").parts) for p in precompile.compiled_sources()
    )
    found = {f for name in names for f in vars(import_module(name)).values() if is_jitted(f)}
    # A function that is loaded from the cache brings the code of those that it calls.
    reached, callers = set(), [function for function in found if function.signatures]
    while callers:
        if (function := callers.pop()) not in reached:
            reached.add(function)
            source = function.py_func
            callers += filter(is_jitted, map(source.__globals__.get, source.__code__.co_names))
    return len(found), sorted(f"{f.__module__}.{f.__name__}" for f in found - reached)


def test_every_compiled_function_is_reached_by_a_step():
    with Worker() as worker:
        found, missed = worker.call(functions_left_uncompiled)
    assert found > 50
    assert not missed, "add a step to STEPS in dispatchdesk/precompile.py that calls these"


def note_a_run():
    with (precompile.user_folder("cache").parent / "runs").open("a") as runs:
        runs.write("x")


def never_end():
    threading.Event().wait()


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts the program as far as compiling goes, and returns how often that has run."""
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path))
    monkeypatch.delenv(precompile.SWITCH)
    monkeypatch.setattr(precompile, "run_steps", note_a_run)
    # At low priority, a busy machine would starve it.
    monkeypatch.setattr(precompile, "Worker", lambda low_priority: Worker())
    (tmp_path / "runs").touch()

    def started():
        with precompile.precompiling() as thread:
            thread.join()
        return len((tmp_path / "runs").read_text())

    return started


def test_it_runs_once_and_again_after_an_update(start, tmp_path, monkeypatch):
    source = tmp_path / "solver.py"
    source.touch()
    monkeypatch.setattr(precompile, "compiled_sources", lambda: [source])
    assert [start(), start()] == [1, 1]
    os.utime(source, (0, 0))
    assert start() == 2


def test_it_can_be_switched_off(start, monkeypatch):
    monkeypatch.setenv(precompile.SWITCH, "0")
    assert start() == 0


def test_closing_the_window_stops_it_and_the_next_start_goes_on(start, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(precompile, "run_steps", never_end)
        with precompile.precompiling():
            pass
    assert start() == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has priority classes instead")
def test_a_low_priority_worker_gives_way():
    with Worker(low_priority=True) as worker:
        assert worker.call(os.nice, 0) == 19
