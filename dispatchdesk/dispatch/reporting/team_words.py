"""The log's words for what operators do as a team."""

from typing import assert_never

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.log_lines import Tone
from dispatchdesk.scenario.scenario import Scenario


def of_team(scenario: Scenario, event: e.TeamEvent, before: State) -> tuple[str, str, Tone]:
    match event:
        case e.OperatorSignedOn():
            relieves = f", after {before.operator}" if before.operator else ""
            return f"{event.operator} signs on{relieves}", "", Tone.ORDER
        case e.PresenceChanged(dropped=True):
            return f"{event.operator} has dropped out", "no link", Tone.LATE
        case e.PresenceChanged():
            return f"{event.operator} logs {'in' if event.present else 'out'}", "", Tone.ORDER
        case e.AlarmTaken():
            alarm = before.alarms[event.alarm]
            what = f"alarm at {scenario.buildings.label(alarm.building)}"
            if not event.operator:
                tone = Tone.ORDER if event.role.is_person else Tone.ALARM
                return f"The {what} goes back to everyone", f"from {alarm.taken_by}", tone
            taken_over = f" over from {alarm.taken_by}" * bool(alarm.taken_by)
            return f"{event.operator} takes the {what}{taken_over}", "", Tone.PLAIN
        case e.SecretsShown():
            return f"Password of {scenario.buildings.label(event.building)} shown", "", Tone.PLAIN
        case _:
            assert_never(event)
