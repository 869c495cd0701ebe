"""What the next operator must know: all that is still open."""

from typing import NamedTuple

from dispatchdesk.base.formats import duration
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Tracking, vehicle_name
from dispatchdesk.dispatch.reporting.fleet_words import awaited_vehicles, lacking, next_duty
from dispatchdesk.dispatch.reporting.log_lines import clock, road_name
from dispatchdesk.dispatch.reporting.radio_calls import radio_calls
from dispatchdesk.scenario.scenario import Scenario


class OpenItem(NamedTuple):
    kind: str
    subject: str
    detail: str


def open_items(scenario: Scenario, state: State, now_s: float) -> list[OpenItem]:
    """List everything that is still open for the next operator, the most urgent kinds first."""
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
        OpenItem("To tell by radio", vehicle_name(call.vehicle), call.news)
        for call in radio_calls(scenario, state, now_s)
    ]
    for alarm in sorted(state.alarms.values(), key=lambda alarm: alarm.rank):
        place = label(alarm.building)
        items.append(OpenItem(alarm.type.title, place, _progress(scenario, state, alarm, now_s)))
        items += [
            OpenItem(f"Note on {place}", note.text, f"{note.by}, {at(note.at_s)}")
            for note in alarm.entries
            if not note.step
        ][-1:]
    items += [
        OpenItem("On test", label(building), f"until {at(until_s)}")
        for building, until_s in state.on_test.items()
    ]
    for vehicle in state.fleet:
        if vehicle.grounded:
            items.append(OpenItem("Vehicle", vehicle.name, "taken out of service"))
        elif not vehicle.in_service:
            when = next_duty(scenario, vehicle.index, now_s)
            overtime = "on overtime, then " * (vehicle.alarm is not None)
            items.append(OpenItem("Vehicle", vehicle.name, f"{overtime}off duty {when}"))
        elif vehicle.break_s:
            ends_s = vehicle.break_ends_s
            when = "after its alarm" if vehicle.alarm else f"until {at(ends_s)}"
            items.append(OpenItem("Vehicle", vehicle.name, f"has a break {when}"))
        elif vehicle.tracking is Tracking.STALE:
            items.append(OpenItem("Vehicle", vehicle.name, "no recent position"))
    items += [OpenItem("Road closed", road_name(scenario, s), "") for s in state.closed]
    return items + [
        OpenItem("Note", note.text, f"{note.by}, {at(note.at_s)}")
        for note in reversed(state.shift_notes)
    ]


def _progress(scenario: Scenario, state: State, alarm: Alarm, now_s: float) -> str:
    names = ", ".join(map(vehicle_name, alarm.vehicles))
    if alarm.arrived_s is None:
        unanswered = all(map(state.owes_answer, alarm.vehicles))
        stage = f"{names} {'has not accepted' if unanswered else 'on the way'}"
        stage = stage if names else "no vehicle yet"
    else:
        stage = f"{names} on scene" if names else "needs a resolution"
    facts = [f"open for {duration(now_s - alarm.raised_s)}", stage]
    facts += [f"{alarm.taken_by} has it"] * bool(alarm.taken_by)
    if awaited := awaited_vehicles(scenario, state, alarm):
        facts.append(f"waits for {awaited}")
    facts += [
        f"{vehicle_name(v)} cannot enter" for v in alarm.vehicles if lacking(scenario, v, alarm)
    ]
    steps = alarm.steps(scenario.settings)
    facts += [f"next: {step.text}" for step in steps if not alarm.has_done(step)][:1]
    return " · ".join(facts)
