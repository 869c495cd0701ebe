"""Keeps a building's contacts and secrets out of the text that people type into a shift."""

from collections.abc import Mapping

from msgspec.structs import replace

from dispatchdesk.dispatch.model.commands import AddNote, Command, CompleteStep
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.scenario.building_details import BuildingDetails
from dispatchdesk.shifts.incidents import IncidentLog


def redacted(
    command: Command, details: Mapping[int, BuildingDetails], incidents: IncidentLog, state: State
) -> Command:
    """Return the command with names, phone numbers and passwords replaced by placeholders.

    A note on an alarm is checked against that alarm's building. A note on the shift is checked
    against the buildings of all open alarms.
    """
    if not isinstance(command, AddNote | CompleteStep):
        return command
    text = command.text if isinstance(command, AddNote) else command.outcome
    if known := incidents.by_alarm.get(command.alarm or 0):
        buildings = {known[0].building}
    else:
        buildings = {alarm.building for alarm in state.alarms.values()}
    for building in buildings & details.keys():
        text = details[building].redact(text)
    if isinstance(command, AddNote):
        return replace(command, text=text)
    return replace(command, outcome=text)
