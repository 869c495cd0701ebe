"""Going on from a recorded shift: after a crash, from any moment, or under other rules."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.model.commands import (
    LaunchDrone,
    RaiseAlarm,
    SetRoad,
    SetRound,
    SetTracking,
    TimedCommand,
)
from dispatchdesk.dispatch.model.events import DutyChanged
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Tracking
from dispatchdesk.dispatch.simulation.headless import InProcessSolver, initial_controls, tuned
from dispatchdesk.dispatch.simulation.run import Checkpoint
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.dispatch.simulation.statistics import Statistics
from dispatchdesk.roads.driving.timing import HOUR_S
from dispatchdesk.shifts.incidents import IncidentLog
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.carry_over import carry_over
from dispatchdesk.shifts.storage.format import encode
from dispatchdesk.shifts.storage.journal import header_of
from dispatchdesk.shifts.storage.read import read_shift


def going_on(
    replay: Replay, at_s: float, script: Sequence[TimedCommand], quiet_until_s: float
) -> RecordedSetup:
    """The shift as it was at a moment, with this script still to come."""
    moment, header = replay.moment(at_s), replay.header
    changes = [change for change in replay.control_changes if change.at_s <= at_s]
    past = Checkpoint(moment.state, moment.statistics, moment.at_s, changes, quiet_until_s)
    earlier = replay.events[: moment.events]
    incidents, lines = replay.history(moment.events)
    scenarios = replay.scenarios_at(moment.state)
    return RecordedSetup(
        scenarios[()],
        header.start.controls,
        script,
        header.exact,
        past,
        scenarios,
        header.drill,
        earlier,
        log=lines,
        incidents=incidents,
        carried=header.carried,
        readiness=replay.readiness[replay.readiness[:, 0] <= at_s][-500:].tolist(),
    )


def resume(path: Path) -> RecordedSetup:
    """The shift as it was last recorded, to be written on in the same file."""
    shift = read_shift(path)
    replay = Replay.of(shift)
    script = shift.header.script[shift.cues_done :]
    start = going_on(replay, shift.end_s, script, shift.header.quiet_until_s)
    return dataclasses.replace(
        start,
        resumed=path,
        cues_before=shift.cues_done,
        live=shift.header.live,
        drill_log=shift.drill_log,
    )


def setup_from_start(path: Path) -> ShiftSetup:
    """A new shift on the scenario that a shift file carries."""
    shift = read_shift(path)
    scenario = shift.scenario()
    return ShiftSetup(
        scenario,
        replace(
            shift.header.start.controls,
            policy=scenario.settings.dispatch.policy,
            random_alarms=True,
            auto_dispatch=True,
            advice=False,
        ),
    )


def take_over(replay: Replay, at_s: float) -> RecordedSetup:
    """Return the setup of a simulated shift that branches from the recording at `at_s`. The
    recording's later outside events happen again, and real vehicles become simulated.
    """
    real = [vehicle.index for vehicle in replay.moment(at_s).state.vehicles if vehicle.real]
    script = [
        TimedCommand(min(at_s, replay.end_s), SetTracking(index, Tracking.SIMULATED))
        for index in real
    ]
    on_other_map = any(each.new_map and each.at_s > at_s for each in replay.revisions)
    unusable = (SetRoad, SetRound, LaunchDrone) if on_other_map else ()
    script += [
        t for t in replay.happenings if t.at_s > at_s and not isinstance(t.command, unusable)
    ]
    script += [cue for cue in replay.header.script if cue.at_s > replay.end_s]
    quiet_until_s = max(replay.end_s, replay.header.quiet_until_s)
    start = dataclasses.replace(going_on(replay, at_s, script, quiet_until_s), drill=None)
    if not (start.past and start.incidents and any(x.at_s <= at_s for x in replay.revisions)):
        return start
    # The new file has one scenario, so it begins here and not with the events of earlier ones.
    carried = carry_over(start.past.now_s, start.past.state, start.incidents)
    return dataclasses.replace(
        start,
        controls=carried.state.controls,
        past=dataclasses.replace(start.past, statistics=carried.statistics()),
        earlier_events=(),
        incidents=carried.incident_log(),
        carried=carried,
    )


def _counted_happenings(replay: Replay) -> list[TimedCommand]:
    """Return the shift's outside events, without the alarms that count in another day's figures."""
    left = {(i.building, i.raised_s) for i in replay.incident_log.incidents if not replay.counts(i)}
    return [
        cue
        for cue in replay.happenings
        if not (isinstance(cue.command, RaiseAlarm) and (cue.command.building, cue.at_s) in left)
    ]


def _beginning_at(start: RecordedSetup, at_s: float) -> RecordedSetup:
    """Return the setup moved to start at `at_s`. A day without alarms is simulated first, so that
    the vehicles stand where the policy would have put them, and breaks are under way.
    """
    quiet = dataclasses.replace(start, script=())
    if (from_s := at_s - DAY_S - 2 * HOUR_S) > 0:
        state, scenario = State.at_start(quiet.run().start), start.scenario
        on_duty = scenario.roster.on_duty(scenario.timing.week_s(from_s))
        for vehicle in set(range(scenario.vehicles)).difference(on_duty):
            state.apply(DutyChanged(from_s, vehicle, on_duty=False))
        quiet = dataclasses.replace(quiet, past=Checkpoint(state, Statistics(), from_s, (), -1.0))
    run = quiet.run()
    run.advance(at_s, InProcessSolver())
    carried = carry_over(at_s, run.state, IncidentLog())
    past = Checkpoint(run.state, carried.statistics(), at_s, (), -1.0)
    return dataclasses.replace(start, past=past, carried=carried)


def what_if(
    replay: Replay, policy: str, vehicles: int, script: Sequence[TimedCommand] | None = None
) -> Replay:
    """The same alarms on an automatic desk, for as long as the shift lasted and then until all
    are reached. Stopping sooner would leave a small fleet's slowest alarms out of its mean."""
    was = replay.first_controls
    scenario = replay.scenario.changed(vehicles=vehicles)
    if vehicles == len(was.homes):
        controls = replace(
            was, policy=policy, random_alarms=False, auto_dispatch=True, advice=False
        )
    else:
        controls = initial_controls(scenario, policy, was.dial, random_alarms=False)
    if tuning := replay.moment(replay.end_s).state.controls.tuning:
        controls = replace(controls, tuning=tuning)
    else:
        controls = tuned(replay.scenario, controls, wait=False)
    cues = [cue for cue in script or _counted_happenings(replay) if cue.at_s <= replay.end_s]
    start = RecordedSetup(scenario, controls, cues, exact=False)
    if replay.start_s:
        start = _beginning_at(start, min([replay.start_s, *(cue.at_s for cue in cues[:1])]))
    run, events = start.run(), []
    run.engine.observers.append(lambda event, _: events.append(encode(event)))
    answers, latest_s = InProcessSolver(), replay.end_s + DAY_S
    run.advance(replay.end_s, answers)
    while run.state.unreached and (next_s := run.engine.next_due()[0]) < latest_s:
        run.advance(next_s, answers)
    return Replay(scenario, header_of(start, run), events, run.now_s)
