"""A shift on real feeds, the same with a window and without."""

from collections.abc import Callable
from contextlib import ExitStack

from dispatchdesk.base.errors import InputError
from dispatchdesk.control.controller import ShiftController
from dispatchdesk.control.solver_thread import SolverThread
from dispatchdesk.dispatch.model.commands import Adjust
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.crews.handler import CrewSetup
from dispatchdesk.feeds.crews.links import CrewLinks, secrets_path
from dispatchdesk.feeds.crews.tls import tls_context
from dispatchdesk.feeds.crews.views import CrewViews
from dispatchdesk.feeds.demo.senders import DemoSenders
from dispatchdesk.feeds.hub import FeedHub
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.ports import Ports
from dispatchdesk.live.clock import WallClock
from dispatchdesk.live.day_change import DayChange
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.roads.network.shortest_paths import load_scipy
from dispatchdesk.shifts.storage.journal import Journal, finish_earlier_days

UNANSWERED = "Until then, panels are not acknowledged."


class LiveShift(ShiftController):
    """A shift on the wall clock. Subscribe, call `begin`, and then `tick` again and again."""

    def __init__(self, setup: LiveSetup, limits: Limits | None = None) -> None:
        load_scipy()  # now, and not while the first alarm waits for its ACK
        self.setup, self.run = setup, setup.run()
        self._clock = WallClock(setup.live.since - setup.computer.ahead_s, self.run.now_s)
        self.on_notice: list[Callable[[LogLine], None]] = []
        """Are given the lines of the log that tell of files, and of no event."""
        with ExitStack() as parts:
            ports = Ports(setup.listening, setup.settings.crews)
            parts.callback(ports.close)
            self.journal = Journal(setup.record, setup, self.run)
            parts.callback(self.journal.close)
            if self.journal.trouble:
                raise InputError(
                    f"{setup.record}: cannot be written, so no alarm could be acknowledged. "
                    "Record in a folder that has room and may be written to."
                )
            finish_earlier_days(setup.record)
            self.solver = SolverThread(setup.scenario, exact=setup.exact)
            parts.callback(self.solver.close)
            super().__init__(setup, self.run, self.journal, self.solver)
            self.feed_hub = FeedHub(
                self.run,
                self.journal,
                ports,
                setup.settings,
                setup.accounts,
                limits or Limits(),
                self._crew_setup(ports.listening) if ports.crews else None,
                unattended=setup.unattended,
            )
            parts.callback(self.feed_hub.close)
            self._parts = parts.pop_all()
        self._day_change = DayChange(setup, self, self.feed_hub, self._notify)
        self.run.engine.attended = not setup.unattended

    @property
    def trouble(self) -> str:
        return self.journal.trouble and f"{self.journal.trouble} {UNANSWERED}"

    def begin(self) -> None:
        run, setup, stopped_s = self.run, self.setup, self.run.now_s
        self.keep_time()
        self.feed_hub.begin(setup.feed_events, run.now_s - stopped_s if setup.resumed else 0.0)
        run.execute(Adjust(policy=setup.policy if setup.resumed else None))
        self.solver.expect(run.state.controls.policy)
        self.publish()
        if setup.live.demo:
            self._parts.callback(DemoSenders(self.feed_hub, setup.settings, run).stop)

    def keep_time(self) -> None:
        self.run.keep_up(self._clock.now_s(), self.solver.poll)

    def wait(self, at_most_s: float) -> None:
        """Until something arrives."""
        self.feed_hub.network.arrived.wait(at_most_s)

    def close(self) -> None:
        super().close()
        self._parts.close()

    def _crew_setup(self, listening: ListenAddress) -> CrewSetup:
        setup, settings = self.setup, self.setup.settings.crews
        scenario, live = setup.scenario, setup.live
        store = secrets_path(scenario.source, demo=live.demo)
        return CrewSetup(
            settings,
            CrewLinks(store, scenario.vehicles, listening.crew_url(settings), setup.crew_links),
            tls_context(settings),
            CrewViews(scenario, self.building_details, live.since, live.demo),
            self.carry_out,
        )

    def _advance(self) -> bool:
        self.keep_time()
        self._day_change.look_after()
        self.feed_hub.serve()
        return True

    def _notify(self, line: LogLine) -> None:
        self.publish()  # the log stays in order
        for listener in self.on_notice:
            listener(line)
