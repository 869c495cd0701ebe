"""Rules for several operators on one shift: who has an alarm, and who has come or gone."""

from typing import assert_never

from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.commands import RefusedError


def execute(core: EngineCore, command: c.TeamCommand, at_s: float) -> None:
    operator = core.actor.label
    match command:
        case c.TakeAlarm():
            alarm = core.alarm(command.alarm)
            if alarm.taken_by != command.from_operator:
                check_may_work(alarm, operator)
            if alarm.taken_by != operator:
                core.emit(e.AlarmTaken(at_s, alarm.id, operator))
        case c.ReturnAlarm():
            alarm = core.alarm(command.alarm)
            if core.actor.role.is_person:
                check_may_work(alarm, operator)
            if alarm.taken_by:
                core.emit(e.AlarmTaken(at_s, alarm.id, ""))
        case c.ReportPresence():
            core.emit(e.PresenceChanged(at_s, command.operator, command.present, command.dropped))
        case c.ReportSecretsShown():
            core.check_building(command.building)
            core.emit(e.SecretsShown(at_s, command.building))
        case _:
            assert_never(command)


def check_may_work(alarm: Alarm, operator: str) -> None:
    """Raise RefusedError if another operator has taken the alarm."""
    if alarm.taken_by not in ("", operator):
        raise RefusedError(
            f"Not done: {alarm.taken_by} has this alarm. To work it, take it over on its card."
        )
