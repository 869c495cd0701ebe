"""Plays a run against the wall clock, at any speed and with the same outcome."""

import math

from dispatchdesk.control.solver_thread import SolverThread
from dispatchdesk.dispatch.simulation.run import Run

# A longer gap between two frames means that the computer slept or stalled: do not catch up.
_LONGEST_FRAME_S = 0.25
_SMOOTHING_S = 1.5


class Playback:
    """Advances a simulated run frame by frame, at `speed` simulated seconds per real second."""

    def __init__(self, run: Run, solver: SolverThread, speed: float) -> None:
        self.run, self.solver, self.speed = run, solver, speed
        self.paused = self.stops_for_notes = False
        self.in_real_time = False
        """Whether to run at 1× regardless of `speed`."""
        self._kept_up = 1.0
        solver.expect(run.state.controls.policy)

    @property
    def real_speed(self) -> float:
        """The speed actually achieved, which is below `speed` while the clock waits for orders."""
        return self.speed * self._kept_up

    def tick(self, elapsed_s: float) -> None:
        """Let this much real time pass. It never waits."""
        run, elapsed_s = self.run, min(elapsed_s, _LONGEST_FRAME_S)
        if not self.paused and elapsed_s > 0:
            before_s, step_s = run.now_s, elapsed_s * (1 if self.in_real_time else self.speed)
            cue, note = run.next_cue, run.state.announcement
            # A frame ends at a scripted moment, so that the clock can stop there for a note.
            until_s = min(before_s + step_s, cue.at_s if cue and self.stops_for_notes else math.inf)
            on_time = run.advance(until_s, self.solver.poll)
            self.paused = self.stops_for_notes and run.state.announcement != note
            share = 1 if on_time else (run.now_s - before_s) / step_s
            self._kept_up += (share - self._kept_up) * elapsed_s / _SMOOTHING_S
        if request := run.engine.request:
            self.solver.poll(request)  # so that it is solved before it is due
