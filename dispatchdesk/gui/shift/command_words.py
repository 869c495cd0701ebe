"""Names a command in a few words, for a message about what became of it."""

import re

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.shift.shift_model import ShiftModel

_WORDS: dict[type, str] = {
    c.ReportTap: "log a radio call",
    c.EndInspection: "close alarm",
    c.Adjust: "change the policy or a switch",
    c.SetService: "put in or out of service",
    c.SetRoad: "close or reopen a road",
    c.SetRound: "start or end a round",
}
"""The commands whose names would not tell an operator what they do."""


def command_words(shift_model: ShiftModel, command: object) -> str:
    """Return a phrase such as `dispatch, V2, Mill Street 4`."""
    spelt_out = re.sub(r"(?<=.)(?=[A-Z])", " ", type(command).__name__).lower()
    parts = [_WORDS.get(type(command), spelt_out)]
    if (vehicle := getattr(command, "vehicle", None)) is not None:
        parts.append(vehicle_name(vehicle))
    alarm = shift_model.state.alarms.get(getattr(command, "alarm", None) or 0)
    if (building := alarm.building if alarm else getattr(command, "building", None)) is not None:
        parts.append(shift_model.scenario.buildings.label(building))
    return ", ".join(parts)
