"""A drill's events as the engine's timed commands, and back again."""

from collections.abc import Iterable, Iterator

import numpy as np
from msgspec.structs import asdict

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.dispatch.reporting.log_lines import road_name
from dispatchdesk.roads.routing.route import Place, pose_of
from dispatchdesk.roads.routing.snap import nearest_segment
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.training.drills.drill_file import EVENT_LIMIT, LENGTH_LIMIT_MIN, Drill, DrillEvent

ROAD_REACH_M = 60
_BURST_S = 90
_BURST_NEIGHBOURS = 60


def script_of(drill: Drill, scenario: Scenario) -> list[c.TimedCommand]:
    """The drill's commands in time order. An event that does not fit the scenario is named."""
    script: list[c.TimedCommand] = []
    for number, event in enumerate(drill.event, 1):
        try:
            script += commands_of(event, scenario, number)
        except InputError as error:
            raise InputError(f"event {number}, at minute {event.at_min:g}: {error}") from error
    return sorted(script, key=lambda timed: timed.at_s)


def road_at(scenario: Scenario, lat_lon: tuple[float, float]) -> int:
    """The road segment at a point."""
    x, y = scenario.street_map.plane.to_xy(*lat_lon)
    segment, apart_m = nearest_segment(scenario.street_map.network, x, y)
    if not apart_m <= ROAD_REACH_M:
        raise InputError(
            f"no road is within {ROAD_REACH_M} m of {list(lat_lon)}. "
            "Give [lat, lon] of a point on one."
        )
    return segment


def middle_of(scenario: Scenario, segment: int) -> tuple[float, float]:
    """The latitude and longitude halfway along a road segment."""
    pose = pose_of(scenario.street_map.network, Place(segment, 0.5))
    lat, lon = scenario.street_map.plane.to_lat_lon(pose[:2]).round(6).tolist()
    return lat, lon


def commands_of(event: DrillEvent, scenario: Scenario, seed: int) -> Iterator[c.TimedCommand]:
    """Yield an event's command, or several for a burst, whose buildings the seed chooses."""

    def building(id_: str) -> int:
        if id_ not in scenario.buildings.ids:
            raise InputError(f"{scenario.name} has no building {id_!r}. Use a building's id.")
        return scenario.buildings.ids.index(id_)

    def alarm(index: int) -> c.RaiseAlarm:
        minutes = event.inspection_min
        if minutes is None:
            minutes = scenario.settings.alarms.inspection_min
        kind = event.type or AlarmType.BURGLARY
        return c.RaiseAlarm(index, 60 * minutes, event.priority, type=kind, story=event.story)

    at_s, value = 60 * event.at_min, getattr(event, event.kind)
    match event.kind:
        case "alarm":
            yield c.TimedCommand(at_s, alarm(building(value)))
        case "cancel":
            yield c.TimedCommand(at_s, c.CallOff(building(value)))
        case "breakdown" | "repair":
            names = [vehicle_name(index) for index in range(scenario.vehicles)]
            if value.upper() not in names:
                raise InputError(f"there is no vehicle {value!r}. Give V1 to {names[-1]}.")
            vehicle = names.index(value.upper())
            yield c.TimedCommand(at_s, c.SetService(vehicle, event.kind == "repair"))
        case "close" | "reopen":
            yield c.TimedCommand(at_s, c.SetRoad(road_at(scenario, value), event.kind == "close"))
        case "say":
            yield c.TimedCommand(at_s, c.Announce(value))
        case _:
            xy, among = scenario.building_xy, np.arange(len(scenario.buildings))
            if event.near is not None:
                by_distance = np.hypot(*(xy - xy[building(event.near)]).T).argsort()
                among = by_distance[: max(value, _BURST_NEIGHBOURS)]
            chosen = np.random.default_rng(seed).permutation(among)[:value].tolist()
            for place, index in enumerate(chosen):
                yield c.TimedCommand(at_s + _BURST_S * place / value, alarm(index))


def events_of(
    script: Iterable[c.TimedCommand], scenario: Scenario, from_s: float = 0.0
) -> tuple[DrillEvent, ...]:
    """Commands as a drill's events, counted from a moment. Those with no such form are left out."""
    events: list[DrillEvent] = []
    for timed in script:
        at_min = round(max(timed.at_s - from_s, 0) / 60, 3)
        if at_min > LENGTH_LIMIT_MIN or len(events) == EVENT_LIMIT:
            raise InputError(
                f"A drill holds up to 24 hours and {EVENT_LIMIT:,} events. Use a shorter stretch."
            )
        if event := _event_of(timed.command, scenario, at_min):
            events.append(event)
    return tuple(events)


def _event_of(command: c.Command, scenario: Scenario, at_min: float) -> DrillEvent | None:
    match command:
        case c.RaiseAlarm(inspection_s=seconds):
            return DrillEvent(
                at_min,
                scenario.buildings.ids[command.building],
                priority=command.priority,
                inspection_min=None if seconds is None else round(seconds / 60, 2),
                type=command.type,
                **(asdict(command.story) if command.story else {}),
            )
        case c.CallOff():
            return DrillEvent(at_min, cancel=scenario.buildings.ids[command.building])
        case c.SetService(in_service=True):
            return DrillEvent(at_min, repair=vehicle_name(command.vehicle))
        case c.SetService():
            return DrillEvent(at_min, breakdown=vehicle_name(command.vehicle))
        case c.SetRoad(closed=True):
            return DrillEvent(at_min, close=middle_of(scenario, command.segment))
        case c.SetRoad():
            return DrillEvent(at_min, reopen=middle_of(scenario, command.segment))
        case c.Announce():
            return DrillEvent(at_min, say=command.text)
        case _:
            return None


def describe(command: c.Command, scenario: Scenario) -> str:
    """A scripted command in a few words, such as `Fire at Weaver Bank`."""
    match command:
        case c.RaiseAlarm():
            return f"{command.type.title} at {scenario.buildings.label(command.building)}"
        case c.CallOff():
            return f"{scenario.buildings.label(command.building)} cancels"
        case c.SetService():
            change = "is repaired" if command.in_service else "breaks down"
            return f"{vehicle_name(command.vehicle)} {change}"
        case c.SetRoad():
            change = "closes" if command.closed else "reopens"
            return f"{road_name(scenario, command.segment)} {change}"
        case c.Announce():
            return f"Message: {command.text}"
        case _:
            return type(command).__name__
