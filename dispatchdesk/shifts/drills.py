"""From a drill to a shift on the desk, and from what happened to a drill."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from msgspec import structs

from dispatchdesk.allocation.policies import (
    MANUAL,
    RECOMMENDED,
)
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch import commands as c
from dispatchdesk.dispatch.records import vehicle_name
from dispatchdesk.dispatch.simulation import initial_controls
from dispatchdesk.roads.route import Place, pose_of
from dispatchdesk.roads.snap import nearest_segment
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.draft import relative
from dispatchdesk.scenario.load import check_homes, load_scenario, sample_names
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.drill_file import (
    EVENT_LIMIT,
    LENGTH_LIMIT_MIN,
    Drill,
    DrillEvent,
    read_drill,
    write_drill,
)
from dispatchdesk.shifts.format import DrillInfo
from dispatchdesk.shifts.journal import RecordedSetup
from dispatchdesk.shifts.read import read_shift
from dispatchdesk.shifts.replay import Replay

ROAD_REACH_M = 60
_BURST_S = 90
_BURST_NEIGHBOURS = 60


def with_hints(hints: bool) -> c.Adjust:
    """Hints are `balanced`'s proposals, and the drive times that the desk then shows."""
    return c.Adjust(policy=RECOMMENDED.name if hints else MANUAL, advice=hints)


def load_drill(path: Path) -> tuple[Drill, Scenario]:
    """The drill with its scenario's whole path, and that scenario as the drill sets it up."""
    drill = read_drill(path)
    if drill.scenario not in sample_names():
        drill = structs.replace(drill, scenario=str((path.parent / drill.scenario).resolve()))
    try:
        return drill, _scenario_of(drill)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _scenario_of(drill: Drill) -> Scenario:
    source = Path(drill.scenario)
    is_shift = source.is_file() and source.suffix != ".toml"
    scenario = read_shift(source).scenario() if is_shift else load_scenario(drill.scenario)
    scenario = scenario.changed(vehicles=drill.vehicles, limit_min=drill.limit_min)
    scenario = replace(
        scenario, settings=scenario.settings.changed(fleet={"homes": drill.homes or None})
    )
    check_homes(scenario.settings, scenario.sites)
    script_of(drill, scenario)
    return scenario


def blank_drill(scenario: Scenario) -> Drill:
    uniform = np.isnan(scenario.buildings.own_limit_s).all()
    limit_min = scenario.settings.buildings.limit_min if uniform else None
    return Drill(
        name=f"A drill in {scenario.name}",
        scenario=scenario.source,
        vehicles=scenario.vehicles,
        limit_min=limit_min,
    )


def save_drill(path: Path, drill: Drill) -> None:
    scenario = drill.scenario
    if scenario not in sample_names():
        scenario = relative(Path(scenario), path.parent)
    write_drill(path, structs.replace(drill, scenario=scenario))


def prepare_drill(path: Path, hints: bool) -> RecordedSetup:
    return drill_setup(load_drill(path)[0], hints)


def drill_setup(drill: Drill, hints: bool) -> RecordedSetup:
    scenario = _scenario_of(drill)
    script, rules = script_of(drill, scenario), with_hints(hints)
    if not any(isinstance(cue.command, c.RaiseAlarm) for cue in script):
        raise InputError(f"The drill {drill.name} has no alarm. Add one.")
    controls = initial_controls(scenario, random_alarms=False)
    controls = structs.replace(controls, policy=rules.policy, advice=hints, auto_dispatch=False)
    note = DrillInfo(drill.name, drill.briefing, drill.speed)
    return RecordedSetup(scenario, controls, script, drill=note)


def script_of(drill: Drill, scenario: Scenario) -> list[c.TimedCommand]:
    cues: list[c.TimedCommand] = []
    for number, event in enumerate(drill.event, 1):
        try:
            cues += _cues(event, scenario, number)
        except InputError as error:
            raise InputError(f"event {number}, at minute {event.at_min:g}: {error}") from error
    return sorted(cues, key=lambda cue: cue.at_s)


def road_at(scenario: Scenario, lat_lon: tuple[float, float]) -> int:
    x, y = scenario.street_map.plane.to_xy(*lat_lon)
    segment, apart_m = nearest_segment(scenario.street_map.network, x, y)
    if not apart_m <= ROAD_REACH_M:
        raise InputError(
            f"no road is within {ROAD_REACH_M} m of {list(lat_lon)}. "
            "Give [lat, lon] of a point on one."
        )
    return segment


def middle_of(scenario: Scenario, segment: int) -> tuple[float, float]:
    pose = pose_of(scenario.street_map.network, Place(segment, 0.5))
    lat, lon = scenario.street_map.plane.to_lat_lon(pose[:2]).round(6).tolist()
    return lat, lon


def _cues(event: DrillEvent, scenario: Scenario, number: int) -> Iterator[c.TimedCommand]:
    def building(id_: str) -> int:
        if id_ not in scenario.buildings.ids:
            raise InputError(f"{scenario.name} has no building {id_!r}. Use a building's id.")
        return scenario.buildings.ids.index(id_)

    def alarm(index: int) -> c.RaiseAlarm:
        minutes = (
            scenario.settings.alarms.inspection_min
            if event.inspection_min is None
            else event.inspection_min
        )
        return c.RaiseAlarm(
            index, 60 * minutes, event.priority, type=event.type or AlarmType.BURGLARY
        )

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
            yield c.TimedCommand(
                at_s, c.SetService(names.index(value.upper()), event.kind == "repair")
            )
        case "close" | "reopen":
            yield c.TimedCommand(at_s, c.SetRoad(road_at(scenario, value), event.kind == "close"))
        case "say":
            yield c.TimedCommand(at_s, c.Announce(value))
        case _:
            xy, among = scenario.building_xy, np.arange(len(scenario.buildings))
            if event.near is not None:
                among = np.hypot(*(xy - xy[building(event.near)]).T).argsort()[
                    : max(value, _BURST_NEIGHBOURS)
                ]
            chosen = np.random.default_rng(number).permutation(among)[:value].tolist()
            for place, index in enumerate(chosen):
                yield c.TimedCommand(at_s + _BURST_S * place / value, alarm(index))


def events_of(
    cues: Iterable[c.TimedCommand], scenario: Scenario, from_s: float
) -> tuple[DrillEvent, ...]:
    """Commands as a drill's events, counted from a moment."""
    ids, events = scenario.buildings.ids, list[DrillEvent]()
    for cue in cues:
        at_min, command = round(max(cue.at_s - from_s, 0) / 60, 3), cue.command
        if at_min > LENGTH_LIMIT_MIN or len(events) == EVENT_LIMIT:
            raise InputError(
                f"A drill holds up to 24 hours and {EVENT_LIMIT:,} events. Use a shorter stretch."
            )
        match command:
            case c.RaiseAlarm():
                minutes = (
                    None if command.inspection_s is None else round(command.inspection_s / 60, 2)
                )
                events.append(
                    DrillEvent(
                        at_min,
                        ids[command.building],
                        priority=command.priority,
                        inspection_min=minutes,
                        type=command.type,
                    )
                )
            case c.CallOff():
                events.append(DrillEvent(at_min, cancel=ids[command.building]))
            case c.SetService():
                name = vehicle_name(command.vehicle)
                events.append(
                    DrillEvent(at_min, repair=name)
                    if command.in_service
                    else DrillEvent(at_min, breakdown=name)
                )
            case c.SetRoad():
                point = middle_of(scenario, command.segment)
                events.append(
                    DrillEvent(at_min, close=point)
                    if command.closed
                    else DrillEvent(at_min, reopen=point)
                )
    return tuple(events)


def drill_from_stretch(replay: Replay, from_s: float, to_s: float) -> Drill:
    """Roads that were closed and vehicles that were out at its start are so in the drill too."""
    scenario, state = replay.scenario, replay.moment(from_s).state
    standing: list[c.Command] = [c.SetRoad(segment, True) for segment in state.closed]
    standing += [c.SetService(v.index, False) for v in state.vehicles if not v.in_service]
    cues = [c.TimedCommand(from_s, command) for command in standing]
    cues += [cue for cue in replay.happenings if from_s <= cue.at_s <= to_s]
    homes = tuple(scenario.sites.ids[home] for home in state.controls.homes)
    return structs.replace(
        blank_drill(scenario), homes=homes, event=events_of(cues, scenario, from_s)
    )
