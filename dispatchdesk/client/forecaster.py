"""Keeps the outlook for a shift's present controls up to date, in a worker process."""

import logging
from concurrent.futures import Future, ThreadPoolExecutor

from dispatchdesk.allocation.outlook import MOST_VEHICLES, Outlook, outlook
from dispatchdesk.allocation.policies import BASELINE, POLICIES
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.worker import Worker, WorkerLostError

_log = logging.getLogger(__name__)


class Forecaster:
    """Estimates one set of controls at a time, at low priority. Nothing waits for it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._worker = scenario, Worker(low_priority=True)
        self._thread = ThreadPoolExecutor(1, "outlook")
        self._asked: object = None
        self._answer: Future[Outlook | None] | None = None

    def poll(self, controls: Controls) -> Outlook | None:
        """Return the outlook under these controls, or None while or if there is none."""
        policy, rate = controls.policy, controls.alarms_per_day
        if policy not in POLICIES or policy == BASELINE.name or not rate:
            return None
        if self._scenario.vehicles > MOST_VEHICLES or (self._answer and not self._answer.done()):
            return None
        asked = policy, controls.dial, controls.homes, controls.tuning, rate
        if asked != self._asked:
            self._asked, self._answer = asked, self._thread.submit(self._estimate, controls)
            return None
        return self._answer.result() if self._answer else None

    def close(self) -> None:
        self._worker.close()
        self._thread.shutdown()

    def _estimate(self, controls: Controls) -> Outlook | None:
        try:
            scenario = self._scenario.changed(alarms_per_day=controls.alarms_per_day)
            arguments = controls.policy, controls.dial, controls.homes, controls.tuning
            return self._worker.call(outlook, scenario, *arguments)
        except WorkerLostError:  # the desk was closed
            return None
        except Exception:  # noqa: BLE001  (logged; the desk does not depend on its outlook)
            _log.exception("The outlook could not be estimated")
            return None
        finally:
            self._worker.kill()
