"""From a drill file to a shift on the desk, and from what happened to a drill."""

import bisect
import secrets
from dataclasses import replace
from pathlib import Path

import numpy as np
from msgspec import structs

from dispatchdesk.allocation.policies import MANUAL, RECOMMENDED
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.engine.rules.handling import NAME_LIMIT
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.scenario.editing.draft import relative
from dispatchdesk.scenario.load import check_homes, load_scenario, sample_names
from dispatchdesk.scenario.scenario import Scenario, with_plain_fleet
from dispatchdesk.scenario.settings import WEEKDAYS
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.resume import going_on
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.drill_log import DrillLog
from dispatchdesk.shifts.storage.format import DrillInfo, RealResponse
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.training.drills.drill_file import VARIANT_LIMIT, Drill, read_drill, write_drill
from dispatchdesk.training.drills.script import events_of, script_of
from dispatchdesk.training.drills.variants import variant_of


def with_hints(hints: bool) -> c.Adjust:
    """Return the command that switches hints (proposed moves and drive times) on or off."""
    return c.Adjust(policy=RECOMMENDED.name if hints else MANUAL, advice=hints)


def load_drill(path: Path, variant: int = 0) -> tuple[Drill, Scenario]:
    """Read a drill, and return it with its scenario as the drill sets that up.

    The drill's scenario path is made absolute. A `variant` other than 0 is the seed of a variant.
    """
    drill = read_drill(path)
    if drill.scenario not in sample_names():
        drill = structs.replace(drill, scenario=str((path.parent / drill.scenario).resolve()))
    try:
        scenario = _scenario_of(drill)
        script_of(drill, scenario)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    if variant:
        drill = variant_of(drill, scenario, variant)
    return drill, as_in(drill, scenario)


def _scenario_of(drill: Drill) -> Scenario:
    source = Path(drill.scenario)
    is_shift = source.is_file() and source.suffix != ".toml"
    return as_in(
        drill, read_shift(source).scenario() if is_shift else load_scenario(drill.scenario)
    )


def as_in(drill: Drill, scenario: Scenario) -> Scenario:
    """Return the scenario with the drill's fleet, homes, limit and time of the week.

    It has no simulated handling, because the trainee does the handling, and every turnout takes the
    median time.
    """
    if drill.scenario in sample_names() if drill.plain_fleet is None else drill.plain_fleet:
        scenario = with_plain_fleet(scenario)
    vehicles = drill.vehicles or len(drill.homes) or None
    scenario = scenario.changed(vehicles=vehicles, limit_min=drill.limit_min)
    settings = scenario.settings.changed(
        fleet={"homes": drill.homes or None},
        alarms={"start_day": drill.start_day, "start_hour": drill.start_hour},
        dispatch={"handling_s": 0, "handling_range_s": ()},
        driving={"turnout_range_s": ()},
    )
    if drill.homes:
        check_homes(settings, scenario.sites)
    return scenario if settings == scenario.settings else replace(scenario, settings=settings)


def has_plain_fleet(scenario: Scenario) -> bool:
    """Return whether every vehicle is always on duty, takes no breaks, and may enter everywhere."""
    roster = scenario.roster
    return roster.round_the_clock and not any(roster.breaks) and not scenario.suitability.matters


def blank_drill(scenario: Scenario, from_s: float = 0.0) -> Drill:
    """A drill with no events, which begins `from_s` after the scenario's shifts do."""
    uniform = np.isnan(scenario.buildings.own_limit_s).all()
    day, second = divmod(round(scenario.settings.alarms.start_s + from_s), 86_400)
    return Drill(
        name=f"A drill in {scenario.name}",
        scenario=scenario.source,
        vehicles=scenario.vehicles,
        limit_min=scenario.settings.buildings.limit_min if uniform else None,
        plain_fleet=None if has_plain_fleet(scenario) else False,
        start_day=WEEKDAYS[day % 7],
        start_hour=round(second / 3600, 4),
    )


def save_drill(path: Path, drill: Drill) -> None:
    """Write a drill, with its scenario's path counted from the file's folder."""
    scenario = drill.scenario
    if scenario not in sample_names():
        scenario = relative(Path(scenario), path.parent)
    write_drill(path, structs.replace(drill, scenario=scenario))


def any_variant() -> int:
    return 1 + secrets.randbelow(VARIANT_LIMIT)


def prepare_drill(
    path: Path, hints: bool, trainee: str = "", variant: int = 0, exam: bool = False
) -> RecordedSetup:
    """Return all that a desk needs to run a drill file.

    An exam has no hints. It is a variant, chosen at random unless one is given, so that neither the
    editor nor an earlier attempt can give it away.
    """
    if exam and not trainee.strip():
        raise InputError("An exam needs the trainee's name. Give one.")
    drill, scenario = load_drill(path, variant or (any_variant() if exam else 0))
    setup = drill_setup(drill, hints and not exam, trainee, scenario)
    assert setup.drill is not None
    info = structs.replace(setup.drill, exam=exam, fingerprint=read_drill(path).fingerprint)
    return replace(setup, drill=info)


def drill_setup(
    drill: Drill,
    hints: bool,
    trainee: str = "",
    scenario: Scenario | None = None,
    tried_out: bool = False,
) -> RecordedSetup:
    """All that a desk needs to run a drill. Giving its scenario saves loading that."""
    if len(trainee := " ".join(trainee.split())) > NAME_LIMIT or not trainee.isprintable():
        raise InputError(f"Give the trainee a name of up to {NAME_LIMIT} printable characters.")
    scenario = as_in(drill, scenario) if scenario else _scenario_of(drill)
    script = script_of(drill, scenario)
    if not (alarms := sum(isinstance(timed.command, c.RaiseAlarm) for timed in script)):
        raise InputError(f"The drill {drill.name} has no alarm. Add one.")
    controls = structs.replace(
        initial_controls(scenario, random_alarms=False),
        policy=with_hints(hints).policy,
        advice=hints,
        auto_dispatch=False,
    )
    marks = {str(name): mark for name, mark in drill.pass_marks.items()}
    info = DrillInfo(
        *(drill.name, drill.briefing, drill.speed, trainee, drill.variant, marks, drill.optional),
        alarms=alarms,
        tried_out=tried_out,
        teaches=drill.teaches.value if drill.teaches else "",
        fingerprint=drill.fingerprint,
        night=tuple(
            RealResponse(
                *(60 * each.at_min, scenario.buildings.ids.index(each.alarm)),
                *(60 * each.real_response_min, each.real_vehicle or ""),
            )
            for each in drill.event
            if each.alarm and each.real_response_min is not None
        ),
    )
    return RecordedSetup(scenario, controls, script, drill=info)


def drill_resumed(replay: Replay, log: DrillLog, at_s: float, played: int) -> RecordedSetup:
    """Return a drill as it was at an earlier moment, to go on in a new shift file with this log.

    `played` is how many commands of the log's script the replay has seen.
    """
    played = bisect.bisect_right(log.script, at_s, hi=played, key=lambda timed: timed.at_s)
    setup = going_on(replay, at_s, log.script[played:], -1.0)
    return replace(setup, cues_before=played, drill_log=log)


def drill_from_stretch(replay: Replay, from_s: float, to_s: float) -> Drill:
    """Return a drill of part of a shift, with the roads and the vehicles as they were at its start.

    The roster goes on in the drill, so only departures from it become events.
    """
    scenario, state = replay.scenario, replay.moment(from_s).state
    at_start: list[c.Command] = [c.SetRoad(segment, True) for segment in state.closed]
    rostered = scenario.roster.on_duty(scenario.timing.week_s(from_s))
    at_start += [
        c.SetService(v.index, v.in_service)
        for v in state.vehicles
        if v.grounded or v.in_service != (v.index in rostered)
    ]
    script = [c.TimedCommand(from_s, command) for command in at_start]
    script += [
        timed
        for timed in replay.happenings
        if from_s <= timed.at_s <= to_s and not _ends_duty(scenario, timed)
    ]
    homes = tuple(scenario.sites.ids[home] for home in state.controls.homes)
    events = events_of(script, scenario, from_s)
    return structs.replace(blank_drill(scenario, from_s), homes=homes, event=events)


def _ends_duty(scenario: Scenario, timed: c.TimedCommand) -> bool:
    """Return whether the command only sends a vehicle off duty when its roster has it off."""
    match timed.command:
        case c.SetService(vehicle=vehicle, in_service=False, by_roster=True):
            return vehicle not in scenario.roster.on_duty(scenario.timing.week_s(timed.at_s) + 1)
    return False
