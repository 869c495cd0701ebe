"""The controller of a shift on real feeds, which is the same with a window and without."""

import dataclasses
import threading
from contextlib import ExitStack
from typing import Any

from dispatchdesk.base.errors import InputError
from dispatchdesk.client import requests as r
from dispatchdesk.client.messages import Status, Submission
from dispatchdesk.client.mode import Access, live_mode
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.control.controller import ShiftController
from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.control.solver_thread import SolverThread
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model.actors import SYSTEM, Actor
from dispatchdesk.dispatch.model.commands import Adjust
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.crews.handler import CrewSetup
from dispatchdesk.feeds.crews.links import CrewLinks, secrets_path
from dispatchdesk.feeds.crews.tls import tls_context
from dispatchdesk.feeds.crews.views import CrewViews
from dispatchdesk.feeds.demo.senders import DemoSenders
from dispatchdesk.feeds.hub import FeedHub
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.link_reports import describe_crews, describe_links
from dispatchdesk.feeds.ports import Ports
from dispatchdesk.live.clock import WallClock
from dispatchdesk.live.day_change import DayChange
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.roads.network.shortest_paths import load_scipy
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.journal import Journal, finish_earlier_days

UNANSWERED = "Until then, panels are not acknowledged."


class LiveShift(ShiftController):
    """Runs a shift on the wall clock, with the feeds as one of its clients.

    The thread that creates it calls `begin`, and then `tick` and `wait` in turn. Clients in other
    threads may route with the scenarios that they are sent, since each gets a copy of its own.
    """

    def __init__(self, setup: LiveSetup, limits: Limits | None = None) -> None:
        load_scipy()  # now, and not while the first alarm waits for its ACK
        scenario = self._lend(setup.scenario)
        self._setup = setup = dataclasses.replace(
            setup, scenario=scenario, closure_scenarios=ClosureScenarios(scenario)
        )
        run, self._woken = setup.run(), threading.Event()
        self._clock = WallClock(setup.live.since - setup.computer.ahead_s, run.now_s)
        with ExitStack() as parts:
            ports = Ports(setup.listening, setup.settings.crews)
            parts.callback(ports.close)
            journal = Journal(setup.record, setup, run)
            parts.callback(journal.close)
            if journal.trouble:
                raise InputError(
                    f"{setup.record}: cannot be written, so no alarm could be acknowledged. "
                    "Record in a folder that has room and may be written to."
                )
            finish_earlier_days(setup.record)
            solver = SolverThread(scenario, exact=setup.exact)
            parts.callback(solver.close)
            super().__init__(setup, run, journal, solver)
            self.mode = live_mode(setup.live, crew_pages=bool(ports.crews))
            self.feed_hub = FeedHub(
                ShiftClient(self.connect(Access.FEEDS)),
                self.wake,
                ports,
                setup.settings,
                setup.accounts,
                limits or Limits(),
                self._crew_setup(ports.listening) if ports.crews else None,
                unattended=setup.unattended,
            )
            parts.callback(self.feed_hub.close)
            self._parts = parts.pop_all()
        self._day_change = DayChange(setup, self, self.feed_hub)
        run.engine.attended = not setup.unattended

    def begin(self) -> None:
        """Catch up with the wall clock, and start taking what the feeds receive."""
        setup, stopped_s = self._setup, self.run.now_s
        self._keep_time()
        self.publish()
        self.feed_hub.begin(setup.feed_events, stopped_s if setup.resumed else None)
        self.serve()
        self._execute(Adjust(policy=setup.policy if setup.resumed else None), SYSTEM)
        self.solver.expect(self.state.controls.policy)
        self.publish()
        if setup.live.demo:
            self._parts.callback(DemoSenders(self.feed_hub, setup.settings).stop)

    def tick(self) -> None:
        """Serve the clock and the operators, and then store and answer what the feeds received."""
        self._woken.clear()
        super().tick()
        self.feed_hub.submit_arrivals()
        if self._submitted:
            self.serve()
        self.feed_hub.send_replies()
        if self._submitted:
            self.wake()

    def wait(self, at_most_s: float) -> None:
        """Sleep until a message arrives, a command is submitted or the time is up."""
        self._woken.wait(at_most_s)

    def wake(self) -> None:
        """End the present `wait`. Any thread may call this."""
        if not self._woken.is_set():
            self._woken.set()

    def close(self) -> None:
        super().close()
        self._parts.close()

    def _advance(self) -> None:
        self._keep_time()
        self._day_change.check()

    def _keep_time(self) -> None:
        self.run.keep_up(self._clock.now_s(), self.solver.poll)

    def _enqueue(self, mailbox: Mailbox, submission: Submission) -> None:
        super()._enqueue(mailbox, submission)
        # The feeds submit during a tick. A needless second tick would hold up their ACKs.
        if mailbox.access is not Access.FEEDS:
            self.wake()

    def _lend(self, scenario: Scenario) -> Scenario:
        """Return a copy with the same tables but a router of its own, which serves one thread."""
        return dataclasses.replace(scenario)

    def _handle(self, request: r.Request[Any], actor: Actor) -> Any:
        hub = self.feed_hub
        match request:
            case r.DescribeLinks():
                return describe_links(hub, request.most_panels)
            case r.DescribeCrews() if hub.crews:
                return describe_crews(hub.crews, hub.client)
            case r.RevokeLink() if hub.crews:
                hub.crews.revoke(self.run.engine.vehicle(request.vehicle).index, actor)
            case _:
                return super()._handle(request, actor)
        return None

    def _status(self) -> Status:
        status = super()._status()
        return (
            status._replace(trouble=f"{status.trouble} {UNANSWERED}") if status.trouble else status
        )

    def _crew_setup(self, listening: ListenAddress) -> CrewSetup:
        setup, settings = self._setup, self._setup.settings.crews
        scenario, live = setup.scenario, setup.live
        store = secrets_path(scenario.source, demo=live.demo)
        return CrewSetup(
            settings,
            CrewLinks(store, scenario.vehicles, listening.crew_url(settings), setup.crew_links),
            tls_context(settings),
            CrewViews(scenario, self.building_details, live.since, live.demo),
        )
