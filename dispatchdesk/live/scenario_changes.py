"""Applies changes of the scenario to a live shift: those in its files, and new customers."""

import dataclasses
from collections.abc import Callable

from dispatchdesk.base.errors import InputError
from dispatchdesk.client.messages import PendingChange
from dispatchdesk.client.requests import AddCustomer, ApplyChange
from dispatchdesk.control.controller import ShiftController
from dispatchdesk.dispatch.model.actors import SYSTEM, Actor
from dispatchdesk.dispatch.model.commands import PlaceUnknownAlarm
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone
from dispatchdesk.feeds.settings import canonical
from dispatchdesk.live.change_reading import InForce, PreparedChange
from dispatchdesk.live.change_watcher import ChangeWatcher, CustomerQueue, NewCustomer
from dispatchdesk.live.setup import LiveSetup

NAME_LIMIT = 80


class ScenarioChanges:
    """Decides when a prepared change takes effect, and carries it out on the controller.

    A change is applied between two ticks, when no command that names the old map is under way.
    """

    def __init__(
        self,
        shift: ShiftController,
        setup: LiveSetup,
        applied: Callable[[PreparedChange, bool], None],
        *,
        asks: bool,
    ) -> None:
        """`applied` is called after each change, with whether the map is new. With `asks`, a change
        in the files waits for the operator.
        """
        self._shift, self._applied, self._asks, self._settings = (
            shift,
            applied,
            asks,
            setup.settings,
        )
        self._customers, self._agreed = CustomerQueue(), list[tuple[PreparedChange, Actor]]()
        self._watcher = None
        if setup.sources:
            read = None if setup.takes_over else setup.stamps
            self._watcher = ChangeWatcher(setup.sources, read, setup.files_problem)
        self._doubted = setup.stamps if setup.takes_over else None
        """How a standby's files were when it took over. They may be older than the shift's."""

    @property
    def _waits_for_a_person(self) -> bool:
        return self._asks or self._is_doubted

    @property
    def _is_doubted(self) -> bool:
        return bool(self._watcher and self._doubted and self._watcher.read == self._doubted)

    @property
    def offer(self) -> PendingChange | None:
        return self._watcher.offer if self._watcher and self._waits_for_a_person else None

    @property
    def warning(self) -> str:
        if self.offer and self._is_doubted:
            return (
                "This desk has taken over, and its files differ from the scenario in force, which "
                "stays. Copy the present files to this desk, or have a supervisor apply these."
            )
        return self._watcher.problem if self._watcher else ""

    def agree(self, request: ApplyChange, by: Actor) -> None:
        offered = self.offer and self.offer.number == request.number
        if not (offered and self._watcher and (change := self._watcher.take())):
            raise InputError("The files have changed again since. Look at the change once more.")
        self._agreed.append((change, by))

    def add_customer(self, request: AddCustomer, by: Actor) -> None:
        if not (unknown := self._shift.state.unknown_alarms.get(request.unknown_alarm)):
            raise InputError("That alarm has been dealt with. Pick one from the list.")
        name, account = request.name.strip(), unknown.signal.account
        if not (0 < len(name) <= NAME_LIMIT and name.isprintable()):
            raise InputError(f"Give the customer a name of 1 to {NAME_LIMIT} characters.")
        if not (abs(request.lat) <= 90 and abs(request.lon) <= 180):
            raise InputError("That is no position. Click the building on the map.")
        if any(canonical(each.account) == canonical(account) for each in self._customers.waiting):
            raise InputError(f"Account {account} is being added already.")
        self._customers.waiting.append(NewCustomer(account, request, by))

    def poll(self) -> None:
        """Apply whatever is ready and agreed. Call it in every tick, between two commands."""
        shift = self._shift
        while self._agreed:
            self.apply(*self._agreed.pop(0))
        if done := self._customers.poll(shift.state.revision, self._in_force):
            customer, outcome = done
            if isinstance(outcome, str):
                shift.report_problem(f"Account {customer.account} could not be added. {outcome}")
            else:
                self.apply(outcome, customer.by)
        if self._watcher:
            self._watcher.poll(shift.state.revision, self._in_force)
            if not self._waits_for_a_person and (change := self._watcher.take()):
                self.apply(change, SYSTEM)

    def apply(self, change: PreparedChange, by: Actor) -> None:
        """Make a change take effect, and raise the waiting alarms whose accounts it makes known."""
        shift, run = self._shift, self._shift.run
        old, new = run.scenario, change.revision.scenario
        scenario = dataclasses.replace(new, clock_changes=old.clock_changes)
        shift.journal.note_revision(run.state.revision + 1, change.packed)
        run.revise(dataclasses.replace(change.revision, scenario=scenario), by)
        self._settings, shift.building_details = change.settings, dict(change.details)
        self._applied(change, old.street_map.key != new.street_map.key)
        for text in change.warnings:
            shift.add_to_log(LogLine(run.now_s, text, tone=Tone.LATE))
        for unknown in list(run.state.unknown_alarms.values()):
            if (
                building := change.accounts[canonical(unknown.signal.account)].building
            ) is not None:
                run.execute(PlaceUnknownAlarm(unknown.number, building))

    def close(self) -> None:
        self._customers.close()
        if self._watcher:
            self._watcher.close()

    def _in_force(self) -> InForce:
        shift = self._shift
        return InForce(
            shift.run.scenario, shift.state.copy(), self._settings, shift.building_details
        )
