"""Works out the travel times for a change of roads in a process, while the shift goes on."""

from concurrent.futures import Future

from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.worker import BackgroundWorker


class ClosureWorker:
    """Computes the scenario for one set of closed roads at a time, in a worker process."""

    def __init__(self, closure_scenarios: ClosureScenarios) -> None:
        self._scenarios, self._worker = closure_scenarios, BackgroundWorker("closures")
        self._result: Future[Scenario] | None = None

    @property
    def running(self) -> bool:
        return self._result is not None

    def is_ready(self, closed: tuple[int, ...]) -> bool:
        """Whether the times with these segments closed are known. If not, work on them begins."""
        if closed not in self._scenarios and not self.running:
            self._result = self._worker.submit(self._scenarios[()].with_closed, closed)
        return closed in self._scenarios

    def collect(self) -> bool:
        """Store newly finished travel times and return whether there were any. Raise if the work
        failed.
        """
        if not (self._result and self._result.done()):
            return False
        result, self._result = self._result, None
        self._scenarios.keep(result.result())
        return True

    def close(self) -> None:
        self._worker.close()
