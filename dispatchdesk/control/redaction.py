"""Keeps a building's contacts and secrets out of the text that people type into a shift."""

from collections.abc import Mapping

from msgspec.structs import replace

from dispatchdesk.dispatch.model.commands import AddNote, Command, CompleteStep
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.scenario.building_details import BuildingDetails
from dispatchdesk.scenario.places import Buildings
from dispatchdesk.shifts.incidents import IncidentLog


def redacted(
    command: Command,
    buildings: Buildings,
    details: Mapping[int, BuildingDetails],
    incidents: IncidentLog,
    state: State,
) -> Command:
    """Return the command with names, phone numbers and passwords replaced by placeholders.

    A note on an alarm is checked against that alarm's building. A note on the shift is checked
    against the buildings that have had an alarm or are on test. Both are checked against every
    building that they name. Checking all would strike out ordinary words, and so give them away.
    """
    if not isinstance(command, AddNote | CompleteStep):
        return command
    text = command.text if isinstance(command, AddNote) else command.outcome
    if known := incidents.by_alarm.get(command.alarm or 0):
        concerned = {known[0].building}
    else:
        concerned = {*incidents.by_building, *state.on_test}
    lowered = text.casefold()
    for building in details if text else ():
        names = (buildings.label(building), buildings.ids[building], buildings.accounts[building])
        if any(name and name.casefold() in lowered for name in names):
            concerned.add(building)
    for building in concerned & details.keys():
        text = details[building].redact(text)
    if isinstance(command, AddNote):
        return replace(command, text=text)
    return replace(command, outcome=text)
