"""Keeps a live shift up with the wall clock, whatever happens to that clock or to the computer."""

import logging
from collections.abc import Callable

from dispatchdesk.control.controller import ShiftController
from dispatchdesk.dispatch.model.commands import SetTracking
from dispatchdesk.dispatch.model.vehicle import Tracking
from dispatchdesk.dispatch.reporting.live_event_words import clock_step
from dispatchdesk.live.clock import ComputerClock, WallClock

GAP_S = 10
"""If no tick comes for this long, the computer has slept or the program was frozen."""
_FAILED = "A step of the shift failed and was passed over. The desk goes on. See the log file."
_log = logging.getLogger(__name__)


class Timekeeper:
    """Advances a shift's run to the present, follows steps of the clock, and notices gaps."""

    def __init__(
        self,
        shift: ShiftController,
        computer: ComputerClock,
        since: float,
        clock_was_set: Callable[[], None],
    ) -> None:
        self._shift, self._computer, self._since = shift, computer, since
        self.clock = WallClock(computer, since + shift.state.clock_ahead_s, shift.run.now_s)
        self._clock_was_set, self._ticked_s, self._failing = (
            clock_was_set,
            computer.steady_s(),
            False,
        )

    @property
    def warning(self) -> str:
        if not (step_s := self.clock.doubted_s):
            return ""
        return (
            f"The computer's clock has been set {clock_step(step_s)}. The desk keeps its own time, "
            "and follows after a minute. If the clock is wrong, correct it."
        )

    def trusted_time(self) -> float:
        """Return the Unix time without any step that is in doubt."""
        return self._computer.now() - self._computer.ahead_s - self.clock.doubted_s

    def advance(self) -> float:
        """Move the run on to the present, and return the length of any gap since the last call."""
        run, before_s, self._ticked_s = self._shift.run, self._ticked_s, self._computer.steady_s()
        self._keep_up(self.clock.now_s())
        if step := self.clock.check():
            run.execute(step)
            if step.followed:
                start_s, known = run.scenario.settings.alarms.start_s, run.scenario.clock_changes
                from_s, ahead_s = run.now_s - 1, run.state.clock_ahead_s
                run.set_clock(self._computer.changes(self._since, start_s, known, from_s, ahead_s))
                self._clock_was_set()
        gap_s = self._ticked_s - before_s
        return gap_s if gap_s > GAP_S else 0.0

    def _keep_up(self, now_s: float) -> None:
        """Advance the run. A step that fails must hold up neither the clock nor the alarms."""
        run = self._shift.run
        try:
            run.keep_up(now_s, self._shift.solver.poll)
        except Exception:  # noqa: BLE001  (logged and shown; the desk must keep listening)
            if not self._failing:
                _log.exception("A step of the live shift failed")
                self._shift.report_problem(_FAILED)
            due_s, vehicle = run.engine.next_due()
            stuck, self._failing, run.now_s = due_s <= run.now_s, True, now_s
            if stuck:  # the engine leaves a vehicle with no position to the operator
                run.execute(SetTracking(vehicle, Tracking.STALE))
        else:
            self._failing = False
