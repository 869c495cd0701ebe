"""The operators who work one shift: who is there, and who has which alarm."""

import time
from collections.abc import Iterable

from dispatchdesk.control.mailbox import Mailbox
from dispatchdesk.dispatch.engine.rules.team import check_may_work
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.simulation.run import Run

DROP_OUT_S = 10.0
"""An operator whose link has been down for this long has dropped out."""
RETURN_S = 30.0
"""After a restart or a takeover, operators keep their alarms for this long while they log in."""
_WORK_ON_AN_ALARM = (
    (c.Dispatch | c.Divert | c.QueueJob | c.SendBackup | c.SettleReassignment)
    | (c.CancelAlarm | c.EndInspection | c.AcknowledgeThreats | c.VerifyAlarm)
    | (c.CompleteStep | c.UndoStep | c.Ring | c.JudgeCall)
)
"""Anyone may still add a note to a colleague's alarm, or log what a crew says on the radio."""


class Team:
    """Records who comes and goes, and keeps an alarm for the operator who has taken it."""

    def __init__(self, run: Run) -> None:
        self._run, self._begun = run, time.monotonic()
        self.names: tuple[str, ...] = ()
        """The operators who are there, or whose link has only just broken."""
        self._logged_in: dict[str, float] = {}
        """When each operator who has logged in was last known to have a link."""
        self._awaited = {alarm.taken_by for alarm in run.state.alarms.values()} - {""}

    def follow(self, mailboxes: Iterable[Mailbox]) -> None:
        """Note who has come or gone, and give back the alarms of those who have gone."""
        now, run = time.monotonic(), self._run
        working = [each for each in mailboxes if each.access.works_alarms and not each.closed]
        for name in (each.name for each in working if each.name and each.linked):
            if name not in self._logged_in:
                run.execute(c.ReportPresence(name, True))
                self._awaited.discard(name)
            self._logged_in[name] = now
        connected = {each.name for each in working}
        for name, linked_s in list(self._logged_in.items()):
            if name not in connected or now - linked_s > DROP_OUT_S:
                del self._logged_in[name]
                run.execute(c.ReportPresence(name, False, dropped=name in connected))
        unnamed = [Actor(Role.OPERATOR, run.state.operator).label] * ("" in connected)
        before, self.names = self.names, tuple(dict.fromkeys([*unnamed, *self._logged_in]))
        gone = set(before).difference(self.names)
        if self._awaited and now - self._begun > RETURN_S:
            gone, self._awaited = gone | self._awaited.difference(self.names), set()
        for alarm in list(run.state.alarms.values()) if gone else ():
            if alarm.taken_by in gone:
                run.execute(c.ReturnAlarm(alarm.id))

    def check(self, command: c.Command, actor: Actor) -> None:
        """Raise RefusedError if the command works an alarm that a colleague has taken."""
        if actor.role is Role.OPERATOR and (alarm := self._worked_by(command)):
            check_may_work(alarm, actor.label)

    def take_if_free(self, command: c.Command, actor: Actor) -> None:
        """Give an operator the alarm that they have begun to work, if they have colleagues."""
        has_colleagues = actor.role is Role.OPERATOR and len(self.names) > 1
        if has_colleagues and (alarm := self._worked_by(command)):
            self._run.execute(c.TakeAlarm(alarm.id), actor)

    def _worked_by(self, command: c.Command) -> Alarm | None:
        if isinstance(command, c.ReleaseVehicle):
            number = self._run.engine.vehicle(command.vehicle).alarm
        else:
            number = command.alarm if isinstance(command, _WORK_ON_AN_ALARM) else None
        return self._run.state.alarms.get(number or 0)
