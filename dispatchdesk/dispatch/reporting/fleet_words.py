"""Puts the roster and the vehicles' tags into words, alike for the desk, the log and the crews."""

from collections.abc import Iterable

from dispatchdesk.base.formats import some
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.dispatch.engine.offers import eligible
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Activity, vehicle_name
from dispatchdesk.scenario.roster import ALL_WEEK
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import WEEKDAYS


def next_duty(scenario: Scenario, vehicle: int, now_s: float) -> str:
    """Say when an off-duty vehicle is back, such as `until 18:00` or `until Sat 18:00`."""
    duties = scenario.roster.duties[vehicle]
    if duties in ((), (ALL_WEEK,)):
        return "until it is called in"
    return f"until {_next_of(scenario, (duty.start_s for duty in duties), now_s)}"


def duty_end(scenario: Scenario, vehicle: int, now_s: float) -> str:
    """Say when the roster next sends the vehicle off duty, or return "" if it never does."""
    duties = scenario.roster.duties[vehicle]
    if duties in ((), (ALL_WEEK,)):
        return ""
    return f"on duty until {_next_of(scenario, (duty.end_s for duty in duties), now_s)}"


def _next_of(scenario: Scenario, moments_s: Iterable[int], now_s: float) -> str:
    """Return the time of the next of these weekly moments, with its day if that is not today."""
    week_s = scenario.timing.week_s(now_s)
    next_s = round(week_s + min((each - week_s) % WEEK_S or WEEK_S for each in moments_s))
    day, clock_s = divmod(next_s, int(DAY_S))
    weekday = "" if day == week_s // DAY_S else f"{WEEKDAYS[day % 7][:3].capitalize()} "
    return f"{weekday}{clock_s // 3600:02}:{clock_s // 60 % 60:02}"


def lacking(scenario: Scenario, vehicle: int, alarm: Alarm) -> str:
    """Return the tags that the vehicle lacks for the alarm, in words, or "" if it can enter."""
    if not scenario.suitability.matters:
        return ""
    return " and ".join(scenario.suitability.lacking(vehicle, alarm.building, alarm.type))


def cannot_enter(scenario: Scenario, vehicle: int, alarm: Alarm) -> str:
    """Return a sentence that says why the vehicle cannot enter, or "" if it can."""
    tags = lacking(scenario, vehicle, alarm)
    return tags and f"{vehicle_name(vehicle)} cannot enter: it lacks {tags}."


def awaited_vehicles(scenario: Scenario, state: State, alarm: Alarm) -> str:
    """Name the suitable vehicles that an alarm waits for while others are idle, or return ""."""
    if not (alarm.waits and state.idle) or alarm.building in scenario.cut_off_buildings:
        return ""
    if eligible(scenario, state, state.first_choice, alarm):
        return ""
    names = [v.name for v in eligible(scenario, state, state.vehicles, alarm) if v.in_service]
    return " or ".join(names) if len(names) <= 2 else "a suitable vehicle"


def entry_warnings(scenario: Scenario, state: State, alarm: Alarm) -> list[str]:
    """Say which of the alarm's vehicles cannot enter and whether a suitable one follows, or that
    the alarm waits for a suitable one. Then name those that could be called in."""
    warnings = [text for v in alarm.vehicles if (text := cannot_enter(scenario, v, alarm))]
    if warnings:
        warnings.append(_who_follows(scenario, state, alarm))
    elif awaited := awaited_vehicles(scenario, state, alarm):
        warnings.append(f"Waits for {awaited}: the idle vehicles cannot enter.")
    if names := _to_call_in(scenario, state, alarm):
        able = "Suitable, but off duty" if scenario.suitability.matters else "Off duty"
        which = "it" if len(names) == 1 else "one"
        warnings.append(f"{able}: {some(names, 3)}. Select {which} to call it in.")
    return warnings


def _to_call_in(scenario: Scenario, state: State, alarm: Alarm) -> list[str]:
    """Name the suitable off-duty vehicles, if the alarm lacks a suitable one and none is idle."""
    if not (alarm.waits or alarm.vehicles) or alarm.building in scenario.cut_off_buildings:
        return []
    suits = scenario.suitability.suitable(alarm.building, alarm.type)
    suitable = [vehicle for vehicle in state.fleet if suits[vehicle.index]]
    if any(vehicle.idle or vehicle.index in alarm.vehicles for vehicle in suitable):
        return []
    return [vehicle.name for vehicle in suitable if vehicle.activity is Activity.OFF_DUTY]


def _who_follows(scenario: Scenario, state: State, alarm: Alarm) -> str:
    suitable = scenario.suitability.suitable(alarm.building, alarm.type)
    if sent := [state.vehicles[index] for index in alarm.vehicles if suitable[index]]:
        return f"{sent[0].name} can, and is {'on its way' if sent[0].route else 'there'}."
    names = [v.name for v in state.vehicles if suitable[v.index] and v.in_service]
    if not names:
        return "No suitable vehicle is on duty."
    automatic = state.controls.auto_dispatch and alarm.building not in scenario.cut_off_buildings
    if automatic and alarm.type.threatens_life and not suitable[list(alarm.sent)].any():
        return "A suitable vehicle follows as soon as one is free."
    return f"No suitable vehicle follows. {some(names, 3)} could enter."
