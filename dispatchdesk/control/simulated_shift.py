"""A shift on a simulated clock, which can be paused and sped up."""

import time
from pathlib import Path
from typing import Any

from dispatchdesk.client import requests as r
from dispatchdesk.client.messages import ClockStatus, Status, Submission
from dispatchdesk.client.mode import Access
from dispatchdesk.control.controller import ShiftController
from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.control.playback import Playback
from dispatchdesk.control.solver_thread import SolverThread
from dispatchdesk.dispatch.model.actors import Actor
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.journal import Journal
from dispatchdesk.shifts.storage.locks import new_shift_path


class SimulatedShift(ShiftController):
    """Runs a simulated shift in the thread of its clients.

    Nothing outside waits for a simulation, so it needs no thread of its own. It ticks whenever a
    client asks for messages and there are none, and it carries out a command when that is sent.
    If the window stalls, the simulated clock stalls with it.
    """

    def __init__(self, setup: ShiftSetup, speed: float, path: Path | None = None) -> None:
        setup, run = RecordedSetup.of(setup), setup.run()
        journal = Journal(setup.resumed or path or new_shift_path(), setup, run)
        super().__init__(setup, run, journal, SolverThread(setup.scenario, exact=setup.exact))
        self.playback = Playback(run, self.solver, speed)
        self.playback.paused = setup.past is not None
        self._ticked = time.perf_counter()

    def skip_to(self, at_s: float) -> None:
        """Run to a moment at once, waiting for the solver and for travel times on the way."""
        self.run.ready_for = lambda _: True
        self.run.advance(at_s, self.solver.wait)
        self.run.ready_for = self._is_ready

    def close(self) -> None:
        super().close()
        self.solver.close()
        self.journal.close(keep_if_empty=False)

    def _new_mailbox(self, access: Access) -> Mailbox:
        return Mailbox(access, self._enqueue, when_empty=self.tick)

    def _enqueue(self, mailbox: Mailbox, submission: Submission) -> None:
        super()._enqueue(mailbox, submission)
        self.serve()

    def _advance(self) -> None:
        before, self._ticked = self._ticked, time.perf_counter()
        self.playback.tick(self._ticked - before)

    def _handle(self, request: r.Request[Any], actor: Actor) -> Any:
        match request:
            case r.SetPaused():
                self.playback.paused = request.paused
            case r.SetSpeed():
                r.check_speed(request.speed)
                self.playback.speed = request.speed
            case r.SkipTo():
                self.skip_to(request.at_s)
            case _:
                return super()._handle(request, actor)
        return None

    def _status(self) -> Status:
        playback = self.playback
        clock = ClockStatus(
            playback.paused, playback.speed, playback.real_speed, playback.in_real_time
        )
        return super()._status()._replace(clock=clock)

    def _give_up_road_changes(self, reason: str) -> None:
        self.playback.paused = True
        super()._give_up_road_changes(reason)
