"""Executes a trial's runs, either in local worker processes or on a Dask cluster."""

import os
import pickle
import queue
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, Protocol

from dispatchdesk.base.errors import DispatchDeskError, InputError
from dispatchdesk.tasks.worker import Worker, WorkerLostError
from dispatchdesk.trials.design import Trial
from dispatchdesk.trials.engine_runs import RunSimulator
from dispatchdesk.trials.outcome import Outcome, RunSpec

WORKER_LIMIT = 256
_CONNECT_S = 10
_simulators: dict[str, RunSimulator] = {}
_one_at_a_time = threading.Lock()
"""Serialises the runs of a multithreaded Dask worker, because routing is not thread-safe.
"""


class Executor(Protocol):
    def do(self, jobs: Sequence[RunSpec]) -> Iterator[Outcome]:
        """Simulate the runs, and yield their outcomes in the order in which they finish."""

    def close(self) -> None: ...


def _do(key: str, packed_trial: bytes | None, job: RunSpec) -> Outcome:
    """Simulate one run inside a worker. The trial is unpickled only when its `key` is new there."""
    with _one_at_a_time:
        simulator = _simulators.get(key)
        if simulator is None:
            simulator = RunSimulator(pickle.loads(packed_trial or b""))
            _ = simulator.trial.scenario.travel  # load the travel times once for all runs
            _simulators.clear()
            _simulators[key] = simulator
        return simulator.do(job)


def _lower_priority() -> None:
    if hasattr(os, "nice"):
        os.nice(5)  # a desk on the same computer comes first


def worker_count(wanted: int | None) -> int:
    """Return the number of workers to use, which is by default one for each core, up to 16."""
    count = min(os.cpu_count() or 1, 16) if wanted is None else wanted
    if not 1 <= count <= WORKER_LIMIT:
        raise InputError(f"{count} workers cannot be used. Give 1 to {WORKER_LIMIT}.")
    return count


class LocalExecutor:
    """Simulates runs in low-priority worker processes. A run whose worker dies is retried once."""

    def __init__(self, trial: Trial, workers: int | None) -> None:
        workers = worker_count(workers)
        self._key, self._packed = trial.key, pickle.dumps(trial)
        self._workers = [Worker() for _ in range(workers)]
        self._free: queue.LifoQueue[Worker] = queue.LifoQueue()
        for worker in self._workers:
            self._free.put(worker)
        self._threads = ThreadPoolExecutor(workers, "trial")

    def do(self, jobs: Sequence[RunSpec]) -> Iterator[Outcome]:
        for future in as_completed([self._threads.submit(self._do_one, job) for job in jobs]):
            yield future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()

    def _do_one(self, job: RunSpec) -> Outcome:
        worker = self._free.get()
        try:
            return self._ask(worker, job)
        except WorkerLostError:
            return self._ask(worker, job)
        finally:
            self._free.put(worker)

    def _ask(self, worker: Worker, job: RunSpec) -> Outcome:
        if is_new := worker.pid is None:
            worker.call(_lower_priority)
        return worker.call(_do, self._key, self._packed if is_new else None, job)


class DaskExecutor:
    """Simulates runs on the Dask cluster whose scheduler is at `address`."""

    def __init__(self, trial: Trial, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. In DispatchDesk\'s folder, run: pip install ".[cluster]"'
            ) from None
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one, and give tcp://HOST:PORT."
            ) from error
        try:
            self._client.wait_for_workers(1, timeout=_CONNECT_S)
            self._key, self._packed = (
                trial.key,
                self._client.scatter(pickle.dumps(trial), hash=False),
            )
        except TimeoutError as error:
            self.close()
            raise InputError(f"The scheduler at {address} has no workers. Start some.") from error

    def do(self, jobs: Sequence[RunSpec]) -> Iterator[Outcome]:
        futures = [
            self._client.submit(_do, self._key, self._packed, job, pure=False) for job in jobs
        ]
        for future in self._dask.as_completed(futures, loop=self._client.loop):
            try:
                yield future.result()
            except Exception as error:
                raise DispatchDeskError(
                    f"A run failed on the cluster ({error!r}). Check that its workers are up and "
                    "have this version of DispatchDesk, then start the trial again to resume it."
                ) from error

    def close(self) -> None:
        self._client.close()
