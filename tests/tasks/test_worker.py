import os
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.tasks.progress import report
from dispatchdesk.tasks.worker import Worker, WorkerFailedError, WorkerLostError
from tests.reference import ROOT


def chatter(value):
    os.write(1, b"Welcome to the solver\n")
    report("halfway")
    return value * 2


def refuse():
    raise InputError("No. Do this instead.")


def test_news_and_results_arrive_and_a_solvers_chatter_does_not(capfd):
    news = []
    with Worker() as worker:
        assert worker.call(chatter, 21, listener=news.append) == 42
    assert news == ["halfway"]
    assert capfd.readouterr().out == ""


def large_arrays(*more):
    table = np.arange(120_000.0).reshape(300, 400)
    return [table, table.T, table[::2, ::3], *(make() for make in more)]


def test_large_arrays_arrive_whole_and_a_result_that_cannot_be_sent_spoils_no_later_one():
    with Worker() as worker:
        with pytest.raises(WorkerFailedError, match="cannot pickle"):
            worker.call(large_arrays, threading.Event)
        for got, sent in zip(worker.call(large_arrays), large_arrays(), strict=True):
            assert np.array_equal(got, sent)


def test_errors_keep_their_kind_and_the_process_stays_warm():
    with Worker() as worker:
        pid = worker.call(os.getpid)
        with pytest.raises(InputError, match="Do this instead"):
            worker.call(refuse)
        with pytest.raises(WorkerFailedError, match="ZeroDivisionError"):
            worker.call(divmod, 1, 0)
        assert worker.call(os.getpid) == pid


@pytest.mark.parametrize("call", [(time.sleep, 1000), (os._exit, 9)])
def test_a_hung_or_crashed_process_is_replaced(call):
    with Worker() as worker:
        pid = worker.call(os.getpid)
        with pytest.raises(WorkerLostError):
            worker.call(*call, deadline_s=0.3)
        assert worker.call(os.getpid) != pid
        assert not psutil.pid_exists(pid)


def test_a_busy_worker_dies_with_its_parent():
    script = (
        "import os, time; from dispatchdesk.tasks.worker import Worker; w = Worker();"
        "print(w.call(os.getpid), flush=True); w.call(time.sleep, 1000)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=ROOT
    ) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    alive = psutil.wait_procs([child], timeout=10)[1]
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
