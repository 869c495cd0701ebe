"""A shift on real feeds, the same with a window and without."""

from contextlib import ExitStack

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.commands import Adjust
from dispatchdesk.dispatch.solver_thread import SolverThread
from dispatchdesk.feeds.demo.senders import DemoSenders
from dispatchdesk.feeds.hub import FeedHub
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.network import Ports
from dispatchdesk.live.clock import WallClock
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.roads.search import load_scipy
from dispatchdesk.shifts.controller import ShiftController
from dispatchdesk.shifts.journal import Journal

UNANSWERED = "Until then, panels are not acknowledged."


class LiveShift(ShiftController):
    """A shift on the wall clock. Subscribe, call `begin`, and then `tick` again and again."""

    def __init__(self, start: LiveSetup, limits: Limits | None = None) -> None:
        load_scipy()  # now, and not while the first alarm waits for its ACK
        self.start, self.run = start, start.run()
        self._clock = WallClock(start.live.since, self.run.now_s)
        with ExitStack() as parts:
            ports = Ports(start.listening)
            parts.callback(ports.close)
            self.journal = Journal(start.record, start, self.run)
            parts.callback(self.journal.close)
            if self.journal.trouble:
                raise InputError(
                    f"{start.record}: cannot be written, so no alarm could be acknowledged. "
                    "Record in a folder that has room and may be written to."
                )
            self.solver = SolverThread(start.scenario, exact=start.exact)
            parts.callback(self.solver.close)
            self.feed_hub = FeedHub(
                self.run,
                self.journal,
                ports,
                start.settings,
                start.accounts,
                limits or Limits(),
                unattended=start.unattended,
            )
            parts.callback(self.feed_hub.close)
            self._parts = parts.pop_all()
        super().__init__(start, self.run, self.journal, self.solver)
        self.run.engine.attended = not start.unattended

    @property
    def trouble(self) -> str:
        return self.journal.trouble and f"{self.journal.trouble} {UNANSWERED}"

    def begin(self) -> None:
        run, start, stopped_s = self.run, self.start, self.run.now_s
        self.keep_time()
        self.feed_hub.begin(start.feed_events, run.now_s - stopped_s if start.resumed else 0.0)
        run.execute(Adjust(policy=start.policy if start.resumed else None))
        self.solver.expect(run.state.controls.policy)
        self.publish()
        if start.live.demo:
            self._parts.callback(DemoSenders(self.feed_hub.listening, start.settings, run).stop)

    def keep_time(self) -> None:
        self.run.keep_up(self._clock.now_s(), self.solver.poll)

    def wait(self, at_most_s: float) -> None:
        """Until something arrives."""
        self.feed_hub.network.arrived.wait(at_most_s)

    def close(self) -> None:
        super().close()
        self._parts.close()

    def _advance(self) -> bool:
        self.keep_time()
        self.feed_hub.serve()
        return True
