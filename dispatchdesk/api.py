"""What programs can rely on. The command line goes through here too."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Literal

import numpy as np

from dispatchdesk.allocation.assessment import Assessment
from dispatchdesk.allocation.guarded import place_guarded
from dispatchdesk.allocation.problem import ModelOptions, Problem
from dispatchdesk.base.errors import DispatchDeskError, InputError
from dispatchdesk.dispatch.alarm_file import read_alarms
from dispatchdesk.dispatch.commands import Cue, SetRound
from dispatchdesk.dispatch.generator import generate_alarms
from dispatchdesk.dispatch.opening import Start
from dispatchdesk.dispatch.run import Run
from dispatchdesk.dispatch.simulation import (
    OnTheSpot,
    StaticSimulator,
    check_days,
    opening_controls,
)
from dispatchdesk.dispatch.solver_thread import SolverThread
from dispatchdesk.dispatch.tally import Figures
from dispatchdesk.planning.duties import commands_for
from dispatchdesk.roads.snapping import Snapper
from dispatchdesk.scenario.loading import load_scenario
from dispatchdesk.scenario.locating import OFF_THE_MAP_M
from dispatchdesk.scenario.scenario import Scenario, make_router
from dispatchdesk.shifts.journal import recording
from dispatchdesk.shifts.reading import read_shift
from dispatchdesk.trials.plan import Plan, Trial
from dispatchdesk.trials.report import TrialReport
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.running import run_trial

__all__ = [
    "Allocation",
    "DispatchDeskError",
    "Drive",
    "Figures",
    "InputError",
    "ModelOptions",
    "Scenario",
    "TrialReport",
    "allocate",
    "load_scenario",
    "route",
    "shift_figures",
    "simulate",
    "trial",
]

LatLon = tuple[float, float]


@dataclass(frozen=True)
class Drive:
    """Both are None where there is no route, as for a point far off the map."""

    distance_m: float | None
    time_s: float | None


@dataclass(frozen=True)
class Allocation:
    sites: tuple[str, ...]
    covered_once: int
    covered_twice: int
    mean_time_s: float
    """From each building's nearest vehicle, weighted."""
    worst_time_s: float
    uncovered: tuple[str, ...]
    optimal: bool
    gap: float | None
    """None for a heuristic answer."""
    quality: str
    solve_s: float


def route(
    scenario: Scenario,
    pairs: Sequence[tuple[LatLon, LatLon]],
    *,
    by: Literal["time", "distance"] = "time",
) -> list[Drive]:
    """The best legal drive for each pair of points."""
    if by not in ("time", "distance"):
        raise InputError(f"Routes cannot be chosen by {by!r}. Give time or distance.")
    if not pairs:
        return []
    street_map = scenario.street_map
    router = make_router(street_map, scenario.settings, by_distance=by == "distance")
    xy = street_map.plane.to_xy(*np.reshape(pairs, (-1, 2)).T)
    xy = np.nan_to_num(xy, nan=1e8, posinf=1e8, neginf=-1e8)
    ends = Snapper(street_map.network).snap(xy, keep_on_road=True)
    fields = router.fields_to([ends[2 * pair + 1] for pair in range(len(pairs))])
    drives = []
    for pair, field in enumerate(fields):
        on_map = ends.distance_m[2 * pair : 2 * pair + 2].max() <= OFF_THE_MAP_M
        found = router.route(ends[2 * pair], ends[2 * pair + 1], field) if on_map else None
        drives.append(Drive(found.distance_m, found.time_s) if found else Drive(None, None))
    return drives


def allocate(
    scenario: Scenario,
    model: str = "thesis",
    *,
    pinned: Sequence[str] = (),
    forbidden: Sequence[str] = (),
    options: ModelOptions | None = None,
) -> Allocation:
    """Where the scenario's vehicles should wait. `pinned` and `forbidden` are ids of sites."""
    ids = scenario.sites.ids
    for site in (*pinned, *forbidden):
        if site not in ids:
            raise InputError(f"{scenario.name} has no site {site!r}. Use the ids of its sites.")
    problem = replace(
        Problem.of(scenario),
        pinned=tuple(map(ids.index, pinned)),
        forbidden=frozenset(map(ids.index, forbidden)),
        options=options or ModelOptions(),
        simulator=StaticSimulator(scenario) if model == "simulated" else None,
    )
    placement = place_guarded(problem, model)
    result = Assessment(problem, placement.sites)
    return Allocation(
        sites=tuple(ids[site] for site in placement.sites),
        covered_once=result.covered_once,
        covered_twice=result.covered_twice,
        mean_time_s=result.mean_time_s,
        worst_time_s=result.worst_time_s,
        uncovered=tuple(scenario.buildings.ids[building] for building in result.uncovered),
        optimal=placement.quality.optimal,
        gap=placement.quality.gap,
        quality=str(placement.quality),
        solve_s=placement.solve_s,
    )


def simulate(
    scenario: Scenario,
    policy: str | None = None,
    *,
    days: float | None = None,
    alarms: str | Path | None = None,
    exact: bool = False,
    dial: float | None = None,
    record: str | Path | None = None,
    plans: Sequence[str] = (),
) -> Figures:
    """One run, on `days` of generated alarms or on an alarm file, until all are cleared."""
    if (days is None) == (alarms is None):
        raise InputError("Give either a number of days (--days) or an alarm file (--alarms).")
    if days is not None:
        check_days(scenario, days)
        script = generate_alarms(scenario, days)
    else:
        script = iter(read_alarms(Path(alarms or ""), scenario))
    duties = commands_for(plans, scenario)
    if sum(isinstance(duty, SetRound) for duty in duties) > scenario.vehicles:
        raise InputError(
            "Those plans have more rounds than there are vehicles. Give more vehicles."
        )
    script = chain((Cue(0.0, duty) for duty in duties), script)
    controls = opening_controls(scenario, policy, dial, random_alarms=False)
    start = Start(scenario, controls, list(script) if record else (), exact)
    run = Run(scenario, controls, start.script or script)
    with ExitStack() as stack:
        if record:
            stack.enter_context(recording(Path(record), start, run))
        answers = (
            stack.enter_context(closing(SolverThread(scenario))).wait if exact else OnTheSpot()
        )
        run.advance(math.inf, answers)
    return run.tally.figures(run.state, run.now_s)


def shift_figures(path: str | Path) -> Figures:
    """The figures of a recorded shift."""
    return read_shift(Path(path)).figures()


def trial(
    scenario: Scenario,
    policies: Sequence[str],
    *,
    runs: int = 10,
    days: float | None = None,
    vehicles: Sequence[int] = (),
    alarms_per_day: Sequence[float] = (),
    alarms: str | Path | None = None,
    dial: float | None = None,
    target: float = 0.95,
    find_fleet: bool = False,
    sweep_dial: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    rounds: Sequence[str] = (),
) -> TrialReport:
    """Compare policies on the same alarms. The arguments are the flags of `dispatchdesk trial`."""
    lists = (tuple(vehicles), tuple(alarms_per_day))
    plan = Plan(tuple(policies), runs, days, *lists, dial, target, find_fleet, sweep_dial)
    history = None if alarms is None else read_alarms(Path(alarms), scenario)
    asked = Trial(scenario, plan, history, commands_for(rounds, scenario, drones=False))
    return TrialReport(Results(asked, run_trial(asked, workers, scheduler)))
