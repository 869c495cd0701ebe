"""What the next operator must know: all that is still open."""

from typing import NamedTuple

from dispatchdesk.base.formats import duration
from dispatchdesk.dispatch.log_lines import clock, road_name
from dispatchdesk.dispatch.records import Alarm, Tracking, vehicle_name
from dispatchdesk.dispatch.state import State
from dispatchdesk.scenario.scenario import Scenario


class OpenItem(NamedTuple):
    kind: str
    subject: str
    detail: str


def open_items(scenario: Scenario, state: State, now_s: float) -> list[OpenItem]:
    """The most urgent kinds first."""
    label = scenario.buildings.label

    def at(at_s: float) -> str:
        return clock(scenario, at_s)[:5]

    items = [
        OpenItem("Call for help", caller, f"since {at(call.at_s)}")
        for caller, call in state.calls_for_help.items()
    ]
    items += [
        OpenItem("Unknown account", each.signal.account, each.signal.words)
        for each in state.unknown_alarms.values()
    ]
    items += [
        OpenItem(alarm.type.title, label(alarm.building), _progress(scenario, alarm, now_s))
        for alarm in sorted(state.alarms.values(), key=lambda alarm: alarm.rank)
    ]
    items += [
        OpenItem("On test", label(building), f"until {at(until_s)}")
        for building, until_s in state.on_test.items()
    ]
    for vehicle in state.vehicles:
        if vehicle.grounded:
            items.append(OpenItem("Vehicle", vehicle.name, "taken out of service"))
        elif vehicle.break_s and vehicle.in_service:
            ends_s = vehicle.break_ends_s
            when = "after its alarm" if vehicle.alarm else f"until {at(ends_s)}"
            items.append(OpenItem("Vehicle", vehicle.name, f"has a break {when}"))
        elif vehicle.tracking is Tracking.STALE and vehicle.in_service:
            items.append(OpenItem("Vehicle", vehicle.name, "no recent position"))
    items += [OpenItem("Road closed", road_name(scenario, s), "") for s in state.closed]
    return items + [
        OpenItem("Note", note.text, f"{note.by}, {at(note.at_s)}")
        for note in reversed(state.shift_notes)
    ]


def _progress(scenario: Scenario, alarm: Alarm, now_s: float) -> str:
    names = ", ".join(map(vehicle_name, alarm.vehicles))
    if alarm.arrived_s is None:
        stage = f"{names} on the way" if names else "no vehicle yet"
    else:
        stage = f"{names} on scene" if names else "needs a resolution"
    facts = [f"open for {duration(now_s - alarm.raised_s)}", stage]
    steps = scenario.settings.plan_for(alarm.type).steps_for(alarm.type)
    facts += [f"next: {step.text}" for step in steps if not alarm.has_done(step)][:1]
    facts += [f"note: {entry.text}" for entry in alarm.entries if not entry.step][-1:]
    return " · ".join(facts)
