"""The controller of a shift on real feeds, which is the same with a window and without."""

import dataclasses
import logging
import threading
import time
from collections import deque
from contextlib import ExitStack, closing
from secrets import token_hex
from typing import TYPE_CHECKING, Any

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import duration
from dispatchdesk.client import requests as r
from dispatchdesk.client.history import KEPT_LINES
from dispatchdesk.client.link_report import Invitation
from dispatchdesk.client.messages import Status, Submission
from dispatchdesk.client.mode import Access, live_mode
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.control.call_queue import CallQueue
from dispatchdesk.control.controller import ShiftController
from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.control.solver_thread import SolverThread
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model.actors import SYSTEM, Actor
from dispatchdesk.dispatch.model.commands import Adjust, Announce, SetRadio
from dispatchdesk.dispatch.reporting.log_lines import LogLine
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.feeds.crews.handler import CrewSetup
from dispatchdesk.feeds.crews.links import CrewLinks, secrets_path
from dispatchdesk.feeds.demo.receiver import DemoReceiver
from dispatchdesk.feeds.demo.senders import DemoSenders
from dispatchdesk.feeds.hub import FeedHub
from dispatchdesk.feeds.limits import Limits
from dispatchdesk.feeds.link_reports import describe_crews, describe_links
from dispatchdesk.feeds.ports import Ports
from dispatchdesk.feeds.tls import Certificate
from dispatchdesk.live.change_reading import PreparedChange
from dispatchdesk.live.day_change import DayChange
from dispatchdesk.live.feed_memory import FeedMemory
from dispatchdesk.live.keep_awake import MAY_SLEEP, kept_awake
from dispatchdesk.live.scenario_changes import ScenarioChanges
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.live.timekeeper import Timekeeper
from dispatchdesk.live.window_host import WindowHost
from dispatchdesk.remote.server.accounts import SharedCode
from dispatchdesk.remote.server.admission import Gate
from dispatchdesk.roads.network.shortest_paths import load_scipy
from dispatchdesk.scenario.revisions.matching import padded
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.journal import Journal, finish_earlier_days
from dispatchdesk.shifts.storage.locks import folder_lock

if TYPE_CHECKING:  # psycopg takes a while to load, and most desks have no database
    from dispatchdesk.live.peers import Peers
    from dispatchdesk.shifts.shared.tables import SharedTables

UNANSWERED = "Until then, panels are not acknowledged."
TAKEN_OVER = "This desk has taken over, after the active desk stopped or lost the database"
PILED_UP = 20
_COUNT_LINKS_S = 0.5
_NOBODY_CLOSES = (
    f"{PILED_UP} or more alarms are open, and nobody here can close them. Run the desk with its "
    "window, log in from another, or add --unattended."
)
_FAILED = "An unexpected error occurred in the live shift, which goes on. See the log file."
_log = logging.getLogger(__name__)


class LiveShift(ShiftController):
    """Runs a shift on the wall clock, with the feeds as one of its clients.

    The thread that creates it calls `begin`, and then `step` and `wait` in turn. Clients in other
    threads may route with the scenarios that they are sent, since each gets a copy of its own.
    """

    def __init__(
        self,
        setup: LiveSetup,
        limits: Limits | None = None,
        *,
        headless: bool = False,
        gate: Gate | None = None,
        tables: "SharedTables | None" = None,
    ) -> None:
        """With `headless`, nobody is asked before a change in the scenario's files is applied.

        `gate` lets windows in. `tables` are those of a database whose lock this desk holds.
        """
        load_scipy()  # now, and not while the first alarm waits for its ACK
        scenario = self._lend(setup.scenario)
        self._setup = setup = dataclasses.replace(
            setup, scenario=scenario, closure_scenarios=ClosureScenarios(scenario)
        )
        run, self._woken, self._headless = setup.run(), threading.Event(), headless
        self._stopped_s, self._listens, self._failing = run.now_s, False, False
        self.calls, self._tables, self._demo_code = CallQueue(self.wake), tables, token_hex(16)
        self.windows: WindowHost | None = None
        self._link_troubles, self._counted_s = 0, 0.0
        with ExitStack() as parts:
            if setup.owns_folder:
                parts.enter_context(folder_lock(setup.record.parent))
            listening, self._demo_receiver = setup.listening, None
            if setup.live.demo:
                self._demo_receiver = parts.enter_context(closing(DemoReceiver()))
                listening = dataclasses.replace(listening, receivers=(self._demo_receiver.address,))
                if not (headless or gate):  # for the demo's second window
                    gate = Gate(listening, SharedCode(self._demo_code, Access.SUPERVISOR))
            if gate and listening.operator_port is None:
                listening = dataclasses.replace(listening, operator_port=0, own_window_only=True)
            ports = parts.enter_context(closing(Ports(listening, setup.settings.crews)))
            self.peers = _peers_in(tables, gate, ports.listening) if tables else None
            journal = parts.enter_context(closing(_open_journal(setup, run, tables)))
            solver = SolverThread(scenario, exact=setup.exact, revision=run.state.revision)
            parts.callback(solver.close)
            super().__init__(setup, run, journal, solver)
            self.mode = live_mode(setup.live, crew_pages=bool(ports.crews))
            run.engine.attended = not setup.unattended
            self.time = Timekeeper(self, setup.computer, setup.live.since, self._take_up_scenario)
            self.changes = ScenarioChanges(self, setup, self._take_up_change, asks=not headless)
            parts.callback(self.changes.close)
            self._memory = FeedMemory(setup.feed_events)
            run.engine.observers.append(self._memory.note)
            self.time.advance()
            if setup.change:
                self.changes.apply(setup.change, SYSTEM)
            self.feed_hub = parts.enter_context(
                closing(self._open_feeds(ports, limits or Limits()))
            )
            self.feed_hub.network.may_answer = journal.may_acknowledge
            if gate and ports.operators:
                self.windows = WindowHost(
                    self, self.calls, gate, ports.listening.for_windows, ports.operators
                )
                parts.callback(self.windows.close)
            self._parts, self._listens = parts.pop_all(), True
        self._day_change = DayChange(setup, self, self.feed_hub, self._memory, self.time.clock)

    def begin(self) -> None:
        """Start taking what the feeds receive."""
        setup = self._setup
        self.time.advance()
        for vehicle in setup.radio:
            self._execute(SetRadio(vehicle, True), SYSTEM)
        self.publish()
        self.feed_hub.begin(self._memory.events, self._stopped_s if setup.resumed else None)
        self.serve()
        self._execute(Adjust(policy=setup.policy if setup.resumed else None), SYSTEM)
        self.solver.expect(self.state.controls.policy)
        if setup.takes_over:
            self._execute(Announce(TAKEN_OVER), SYSTEM)
        self._share_crew_links()
        if self.windows:
            self.windows.announce()
        if self._demo_receiver:
            senders = DemoSenders(self.feed_hub, setup.settings, self._demo_receiver)
            self._parts.callback(senders.stop)
        elif not self._parts.enter_context(kept_awake()):
            self.add_to_log(LogLine(self.run.now_s, MAY_SLEEP))
        self.publish()

    def step(self) -> None:
        """Tick, and then run what other threads have asked for. No failure stops the desk."""
        calls = len(self.calls)
        try:
            self.tick()
            self._failing = False
        except Exception:  # noqa: BLE001  (logged and shown; the desk must keep listening)
            if not self._failing:
                _log.exception("A tick of the live shift failed")
                self.report_problem(_FAILED)
                self.publish()
            self._failing = True
        if not self.journal.fenced:
            self.calls.run(calls)
        if self.calls:
            self.wake()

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
        if gap_s := self.time.advance():
            self.publish()
            self.feed_hub.reopen(gap_s)
            self.report_problem(
                f"Nothing listened for {duration(gap_s)}, because the computer slept or stalled. "
                "Panels send again, but check your receiver for that time."
            )
        if self._submitted:  # what was submitted for the old scenario must not meet the new one
            self.serve()
        self.changes.poll()
        self._day_change.check()
        if time.monotonic() - self._counted_s > _COUNT_LINKS_S:  # once, and not for each window
            self._counted_s = time.monotonic()
            self._link_troubles = describe_links(self.feed_hub, 0).troubles
        if self.peers:
            self.peers.look()
        if self.peers and self.windows:
            self.windows.other_desks = self.peers.addresses

    def _take_up_change(self, change: PreparedChange, new_map: bool) -> None:
        self.history.log = deque(map(LogLine.without_decision, self.history.log), KEPT_LINES)
        self.warnings = []
        self._take_up_scenario(new_map=new_map)
        if self._listens:
            if (options := self._setup.options) and options.all_by_radio:
                for vehicle in [each for each in self.state.fleet if not each.real]:
                    self._execute(SetRadio(vehicle.index, True), SYSTEM)
            self.publish()
            self.feed_hub.take_up(change.settings, change.accounts, new_map=new_map)
            if crews := self.feed_hub.crews:
                try:
                    crews.links.take_up(self._vehicle_names())
                    self._share_crew_links()
                except InputError as error:
                    self.report_problem(str(error))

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
                report = describe_links(hub, request.most_panels)
                report.ports.extend(each.summary for each in (self.windows, self.peers) if each)
                return report
            case r.DescribeCrews() if hub.crews:
                return describe_crews(hub.crews, hub.client)
            case r.RevokeLink() if hub.crews:
                try:
                    hub.crews.revoke(self.run.engine.vehicle(request.vehicle).index, actor)
                finally:
                    self._share_crew_links()
            case r.InviteWindow() if self.windows:
                address = self.windows.gate.address(self.windows.listening, from_here=True)
                return Invitation(str(address), self._demo_code)
            case r.ApplyChange():
                self.changes.agree(request, actor)
            case r.AddCustomer():
                self.changes.add_customer(request, actor)
            case _:
                return super()._handle(request, actor)
        return None

    def _status(self) -> Status:
        status = super()._status()
        warnings = [
            self.time.warning,
            self.changes.warning,
            self.peers.warning if self.peers else "",
        ]
        if self._listens:
            warnings += self.feed_hub.warnings
        if self.windows:
            warnings += self.windows.gate.warnings
        is_deserted = self._headless and self.run.engine.attended and not self.team.names
        if is_deserted and len(self.state.alarms) >= PILED_UP:
            warnings.append(_NOBODY_CLOSES)
        return status._replace(
            trouble=status.trouble + f" {UNANSWERED}" * (not self.journal.is_stored),
            warnings=tuple(filter(None, warnings)),
            change=self.changes.offer,
            link_troubles=self._link_troubles,
        )

    def _open_feeds(self, ports: Ports, limits: Limits) -> FeedHub:
        setup, crews = self._setup, None
        if ports.crews:
            settings = setup.settings.crews
            store = secrets_path(setup.scenario.source, demo=setup.live.demo)
            url = ports.listening.crew_url(settings)
            links = CrewLinks(
                store, self._vehicle_names(), url, setup.crew_links, self._shared_links()
            )
            certificate = Certificate(settings) if settings.certificate else None
            crews = CrewSetup(settings, links, certificate, setup.live.since)
        client = ShiftClient(self.connect(Access.FEEDS))
        return FeedHub(
            *(client, self.wake, ports, setup.settings, setup.accounts, limits, crews),
            now=self.time.trusted_time,
            unattended=setup.unattended,
        )

    def _shared_links(self) -> bytes | None:
        return self._tables.crew_links() if self._tables else None

    def _share_crew_links(self) -> None:
        if self._tables and self.feed_hub.crews:
            self._tables.store_crew_links(self.feed_hub.crews.links.stored)

    def _vehicle_names(self) -> list[str]:
        return padded(self.run.scenario.settings.fleet.names, self.run.scenario.vehicles)


def _peers_in(tables: "SharedTables", gate: Gate | None, listening: ListenAddress) -> "Peers":
    from dispatchdesk.live.peers import Peers

    return Peers(tables, gate, listening)


def _open_journal(setup: LiveSetup, run: Run, tables: "SharedTables | None") -> Journal:
    with ExitStack() as undo:
        if tables:
            from dispatchdesk.shifts.shared.journal import SharedJournal

            journal: Journal = SharedJournal(setup.record, setup, run, tables)
        else:
            journal = Journal(setup.record, setup, run)
        undo.callback(journal.close)
        if journal.trouble:
            raise InputError(
                f"{setup.record}: cannot be written, so no alarm could be acknowledged. "
                "Record in a folder that has room and may be written to."
            )
        finish_earlier_days(setup.record)
        undo.pop_all()
    return journal
