"""The controller of a running shift, which is the only code that gives the engine commands."""

import logging
import time
from collections import deque
from typing import Any, NamedTuple

from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.client.history import History
from dispatchdesk.client.messages import (
    CommandResult,
    Message,
    NumberedEvent,
    Problem,
    RoadsChanged,
    Snapshot,
    Status,
    Submission,
)
from dispatchdesk.client.mode import Access, mode_of
from dispatchdesk.client.requests import Request, SaveClock, ShowSecrets
from dispatchdesk.control.closure_worker import ClosureWorker
from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.control.outdated_commands import RecentChanges
from dispatchdesk.control.redaction import redacted
from dispatchdesk.control.solver_thread import SolverThread
from dispatchdesk.control.team import Team
from dispatchdesk.control.tuning_worker import TuningWorker
from dispatchdesk.dispatch.model.actors import SYSTEM, Actor, Role
from dispatchdesk.dispatch.model.commands import (
    Adjust,
    Command,
    ReportSecretsShown,
    SetRoad,
    SignOn,
)
from dispatchdesk.dispatch.model.events import Event
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone
from dispatchdesk.dispatch.reporting.narrator import Narrator
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.scenario.building_details import BuildingDetails, Secrets, load_building_details
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.incidents import IncidentLog
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.journal import Journal

SHED_EVERY_S = 600
"""How often the travel times for earlier road closures are dropped from memory, in real time."""
_SEE_THE_LOG = "The log file has the details."
_log = logging.getLogger(__name__)


class _Outcome(NamedTuple):
    """What became of a submission. It is turned into a result once the commit is done."""

    mailbox: Mailbox
    id: int
    refusal: str = ""
    value: Any = None


class ShiftController:
    """Runs one shift for its clients: it carries out commands, stores events and publishes them.

    All commands that arrive together share one commit, and clients hear of their events after it.
    If the commit fails they hear of them all the same, and `Status.trouble` says so. One thread
    owns the controller and calls `tick` again and again. Other threads reach it only through the
    connections that `connect` returns. A subclass supplies the clock, and handles the requests that
    only its kind of shift has.
    """

    def __init__(
        self, setup: RecordedSetup, run: Run, journal: Journal, solver: SolverThread
    ) -> None:
        self.run, self.journal, self.solver = run, journal, solver
        self.mode, self._earlier_readiness = mode_of(setup), tuple(setup.readiness)
        self.history = History(
            run.statistics, setup.incidents or IncidentLog(), reversed(setup.log)
        )
        self.warnings: list[str] = []
        self.building_details = load_building_details(
            setup.scenario.source, setup.scenario.buildings, self.warnings
        )
        self._closures = ClosureWorker(run.engine.closure_scenarios)
        # A drill, and the playback of a trial's run, must come out as they did before.
        retunes = setup.exact and not self.mode.assessed
        self._tuning = TuningWorker(setup.scenario) if retunes else None
        self._narrator = Narrator(run.engine.closure_scenarios)
        self.team, self._changes = Team(run), RecentChanges()
        self._mailboxes: list[Mailbox] = []
        self._sender: Mailbox | None = None
        """The connection whose submission is being carried out."""
        self._submitted: deque[tuple[Mailbox, Submission]] = deque()
        self._awaiting_roads: list[tuple[Mailbox, Submission]] = []
        self._outcomes: list[_Outcome] = []
        self._unpublished: list[Message] = []
        self._number, self._published_closed = 0, run.state.closed
        self._snapshots_due, self._shed_at = False, time.monotonic()
        run.engine.observers.append(self._observe)
        run.ready_for, run.engine.tries_events = self._is_ready, True

    @property
    def state(self) -> State:
        return self.run.state

    def connect(self, access: Access, name: str = "") -> Mailbox:
        """Open a connection on which a snapshot is already waiting.

        With the `name` of a login, every command on it counts as that person's.
        """
        self.publish()
        mailbox = self._new_mailbox(access)
        mailbox.name = name
        mailbox.deliver([self._snapshot(access)])
        self._mailboxes.append(mailbox)
        return mailbox

    def tick(self) -> None:
        """Catch up with the clock, and then `serve`. Nothing but the disk can make it wait."""
        self._advance()
        self.team.follow(self._mailboxes)
        self._collect_travel_times()
        if self._tuning and (tuning := self._tuning.poll(self.state.controls.policy)):
            self.run.execute(Adjust(tuning=tuning), SYSTEM)
        self.serve()
        self.history.forget_old_alarms(self.state)
        if failure := self.solver.take_failure():
            self.add_to_log(LogLine(self.run.now_s, failure, tone=Tone.LATE))
            self.report_problem(failure)
        if time.monotonic() - self._shed_at > SHED_EVERY_S:
            self._shed_at = time.monotonic()
            self.run.engine.closure_scenarios.keep_only(self.state.closed)

    def serve(self) -> None:
        """Carry out the commands that have been submitted, and then `publish`."""
        for _ in range(len(self._submitted)):  # later ones wait, so that the clock is not starved
            self._take(*self._submitted.popleft())
        self.publish()

    def publish(self) -> None:
        """Commit what has happened, and then send it to the clients with their results."""
        self.journal.commit(confirm=bool(self._outcomes))
        if (
            self.journal.fenced
        ):  # another desk may have the shift, and knows nothing of these events
            return
        messages, self._unpublished = self._unpublished, []
        outcomes, self._outcomes = self._outcomes, []
        roads_changed = self.state.closed != self._published_closed
        self._published_closed, stored = self.state.closed, self.journal.is_stored
        snapshots_due, self._snapshots_due, status = self._snapshots_due, False, self._status()
        self._mailboxes = [mailbox for mailbox in self._mailboxes if not mailbox.closed]
        for mailbox in self._mailboxes:
            own = (each for each in outcomes if each.mailbox is mailbox)
            results = [CommandResult(each.id, each.refusal, stored, each.value) for each in own]
            if mailbox.overflowing:
                mailbox.start_afresh(self._snapshot(mailbox.access), results)
            elif snapshots_due:
                mailbox.deliver([*messages, self._snapshot(mailbox.access)], results)
            elif roads_changed:
                roads = RoadsChanged(self._lend(self.run.engine.scenario))
                mailbox.deliver([*messages, roads, status], results)
            else:
                mailbox.deliver([*messages, status], results)

    def add_to_log(self, line: LogLine) -> None:
        """Add a line to the log that belongs to no event, such as one about the shift's files."""
        self.history.log.appendleft(line)
        self._unpublished.append(line)

    def report_problem(self, text: str) -> None:
        """Tell every client of something that went wrong and that answers no command."""
        self._unpublished.append(Problem(text))

    def resend_snapshots(self) -> None:
        """Give every client a new snapshot, after a change to the history that no event carries."""
        self._snapshots_due = True

    def close(self) -> None:
        for mailbox in self._mailboxes:
            mailbox.close()
        self._closures.close()
        if self._tuning:
            self._tuning.close()

    def _take_up_scenario(self, *, new_map: bool = False) -> None:
        """Follow the engine to a scenario that has been revised, or whose clock has been set."""
        scenarios = self.run.engine.closure_scenarios
        self._closures.close()
        self._closures, self._narrator = ClosureWorker(scenarios), Narrator(scenarios)
        if new_map and self._awaiting_roads:
            self._give_up_road_changes("The map has changed meanwhile. Pick the road again.")
        self._retry_road_changes()
        self.resend_snapshots()

    def _advance(self) -> None:
        """Move the engine on to the present."""
        raise NotImplementedError

    def _new_mailbox(self, access: Access) -> Mailbox:
        return Mailbox(access, self._enqueue)

    def _enqueue(self, mailbox: Mailbox, submission: Submission) -> None:
        self._submitted.append((mailbox, submission))

    def _lend(self, scenario: Scenario) -> Scenario:
        """Return the scenario in a form that a client may route with."""
        return scenario

    def _take(self, mailbox: Mailbox, submission: Submission) -> None:
        number, actor, command, seen = submission
        refusal, value, self._sender = "", None, mailbox
        if mailbox.name:
            actor = Actor(
                Role.OPERATOR if mailbox.access.works_alarms else Role.TRAINER, mailbox.name
            )
        try:
            if not self.mode.allows(mailbox.access, type(command)):
                refusal = self.mode.refusal_of(mailbox.access, type(command))
            elif mailbox.name and isinstance(command, SignOn):
                refusal = f"You are logged in as {mailbox.name}. To change that, log in anew."
            elif isinstance(command, Request):
                value = self._handle(command, actor)
            elif not (self._awaiting_roads and isinstance(command, SetRoad)) and self._is_ready(
                command
            ):
                self._execute(command, actor, seen)
            else:
                self._awaiting_roads.append((mailbox, submission))
                return
        except DispatchDeskError as error:
            refusal = str(error)
        except Exception:  # noqa: BLE001  (one command must stop neither the shift nor the rest)
            _log.exception("The command %s failed", type(command).__name__)
            refusal = f"An unexpected error stopped that. {_SEE_THE_LOG}"
        finally:
            self._sender = None
        self._outcomes.append(_Outcome(mailbox, number, refusal, value))

    def _handle(self, request: Request[Any], actor: Actor) -> Any:
        """Carry out a request that the mode permits, and return the value for its result."""
        if isinstance(request, SaveClock):
            self.journal.commit(now=True)
        elif isinstance(request, ShowSecrets):
            self.run.execute(ReportSecretsShown(request.building), actor)
            details = self.building_details.get(request.building, BuildingDetails())
            return Secrets(details.password, details.key_code)
        return None

    def _execute(self, command: Command, actor: Actor, seen: int | None = None) -> None:
        """Give the engine a command. A person's command is recorded even if it is refused."""
        if actor.role.is_person:
            known = (self.run.scenario.buildings, self.building_details, self.history.incidents)
            command = redacted(command, *known, self.state)
            self.journal.note_action(command, actor.label)
        if seen is not None:
            self._changes.check(command, seen, self._sender)
        self.team.check(command, actor)
        self.run.execute(command, actor)
        self.team.take_if_free(command, actor)

    def _observe(self, event: Event, before: State) -> None:
        self.history.incidents.note(event, before)
        self._number += 1
        if line := self._narrator.line(event, before):
            self.history.log.appendleft(line)
            self._changes.note(self._number, event, before, line, self._sender)
        self._unpublished.append(NumberedEvent(self._number, event, line))

    def _status(self) -> Status:
        last = self.solver.last
        return Status(
            now_s=self.run.now_s,
            mode=self.mode,
            file=self.journal.path,
            trouble=self.journal.trouble,
            solving=self.solver.busy,
            last_solve=(last.placement.quality, last.solve_s) if last else None,
            changing_roads=self._closures.running,
            team=self.team.names,
        )

    def _snapshot(self, access: Access) -> Snapshot:
        engine = self.run.engine
        details = self.building_details if access.works_alarms or access is Access.FEEDS else {}
        scenario = self._lend(engine.closure_scenarios[()])
        return Snapshot(
            number=self._number,
            state=self.state.copy(),
            history=self.history.copy(),
            status=self._status(),
            scenario=scenario,
            roads=self._lend(engine.scenario) if self.state.closed else scenario,
            building_details={building: each.masked() for building, each in details.items()},
            warnings=tuple(self.warnings),
            earlier_readiness=self._earlier_readiness,
        )

    def _is_ready(self, command: Command) -> bool:
        """Return False for a change of roads whose travel times must be worked out first."""
        return not isinstance(command, SetRoad) or self._closures.is_ready(
            self.state.closed_after(command.segment, command.closed)
        )

    def _collect_travel_times(self) -> None:
        try:
            if not self._closures.collect():
                return
        except Exception as error:  # noqa: BLE001  (logged and shown; the shift goes on)
            _log.warning("The travel times for a change of roads failed", exc_info=True)
            cause = str(error) if isinstance(error, DispatchDeskError) else _SEE_THE_LOG
            self._give_up_road_changes(f"The road could not be changed. {cause}")
            return
        self._retry_road_changes()

    def _retry_road_changes(self) -> None:
        self._submitted.extendleft(reversed(self._awaiting_roads))
        self._awaiting_roads = []

    def _give_up_road_changes(self, reason: str) -> None:
        waiting, self._awaiting_roads = self._awaiting_roads, []
        self._outcomes += [_Outcome(mailbox, each.id, reason) for mailbox, each in waiting]
        if not waiting:  # the script asked for the change
            self.report_problem(reason)
