"""Keeps the outlook for a shift's present controls up to date, in a worker process."""

import logging
from concurrent.futures import Future

from dispatchdesk.allocation.outlook import MOST_VEHICLES, Outlook, outlook
from dispatchdesk.allocation.policies import BASELINE, POLICIES
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.worker import BackgroundWorker, WorkerLostError

_log = logging.getLogger(__name__)


class Forecaster:
    """Estimates one set of controls at a time, at low priority. Nothing waits for it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._worker = scenario, BackgroundWorker("outlook", low_priority=True)
        self._asked: object = None
        self._answer: Future[Outlook] | None = None
        self._outlook: Outlook | None = None

    def poll(self, controls: Controls) -> Outlook | None:
        """Return the outlook under these controls, or None while or if there is none."""
        policy, rate = controls.policy, controls.alarms_per_day
        if policy not in POLICIES or policy == BASELINE.name or not rate:
            return None
        if self._scenario.vehicles > MOST_VEHICLES or (self._answer and not self._answer.done()):
            return None
        if answer := self._answer:
            self._answer, self._outlook = None, _outlook_from(answer)
        arguments = policy, controls.dial, controls.homes, controls.tuning
        if (arguments, rate) != self._asked:
            self._asked, self._outlook = (arguments, rate), None
            scenario = self._scenario.changed(alarms_per_day=rate)
            self._answer = self._worker.submit(outlook, scenario, *arguments)
        return self._outlook

    def close(self) -> None:
        self._worker.close()


def _outlook_from(answer: Future[Outlook]) -> Outlook | None:
    try:
        return answer.result()
    except WorkerLostError:
        return None
    except Exception:  # noqa: BLE001  (logged; the desk does not depend on its outlook)
        _log.exception("The outlook could not be estimated")
        return None
