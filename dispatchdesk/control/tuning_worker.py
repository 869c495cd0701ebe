"""Tunes `balanced` for a running shift in a process, while the shift goes on."""

import logging
import time
from concurrent.futures import Future

from dispatchdesk.allocation.tuning import is_tuned, known_tuning, tuning_for
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.worker import BackgroundWorker

DELAY_S = 10.0
"""The real time for which a new shift has the processor to itself."""
_log = logging.getLogger(__name__)


class TuningWorker:
    """Finds the scenario's tuning once, at low priority, when a policy first has a use for it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._worker = scenario, BackgroundWorker("tuning", low_priority=True)
        self._result: Future[tuple[float, ...]] | None = None
        self._begins_at = time.monotonic() + DELAY_S
        self._collected = False

    def poll(self, policy: str) -> tuple[float, ...] | None:
        """Return the tuning once, when it has been found. A failure is only logged."""
        if self._collected or not is_tuned(self._scenario, policy):
            return None
        if not self._result and time.monotonic() >= self._begins_at:
            if known := known_tuning(self._scenario):
                self._collected = True
                return known
            self._result = self._worker.submit(tuning_for, self._scenario, policy)
        if not (self._result and self._result.done()):
            return None
        self._collected = True
        if error := self._result.exception():
            _log.warning("Tuning failed, so the policy keeps its constants", exc_info=error)
            return None
        return self._result.result()

    def close(self) -> None:
        self._worker.close()
