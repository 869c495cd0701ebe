"""Simulated runs, recorded shifts and trials."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from itertools import chain
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.control.solver_thread import SolverThread
from dispatchdesk.dispatch.model.commands import SetRound, TimedCommand
from dispatchdesk.dispatch.simulation.alarm_file import read_alarms_to_play
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.headless import (
    InProcessSolver,
    check_days,
    initial_controls,
)
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.planning.desk_commands import commands_for
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.journal import recording
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.trials.design import Prices, Trial, TrialDesign
from dispatchdesk.trials.report import TrialReport
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run import run_trial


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
        scenario, cues = read_alarms_to_play(Path(alarms or ""), scenario)
        script = iter(cues)
    duties = commands_for(plans, scenario)
    if sum(isinstance(duty, SetRound) for duty in duties) > scenario.vehicles:
        raise InputError(
            "Those plans have more rounds than there are vehicles. Give more vehicles."
        )
    script = chain((TimedCommand(0.0, duty) for duty in duties), script)
    controls = initial_controls(scenario, policy, dial, random_alarms=False)
    start = ShiftSetup(scenario, controls, list(script) if record else (), exact)
    run = Run(scenario, controls, start.script or script)
    with ExitStack() as stack:
        if record:
            stack.enter_context(recording(Path(record), start, run))
        answers = (
            stack.enter_context(closing(SolverThread(scenario))).wait
            if exact
            else InProcessSolver()
        )
        run.finish(answers)
    return run.statistics.figures(run.state, run.now_s)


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
    vary_pace: bool = True,
    price_km: float = 0,
    price_vehicle_day: float = 0,
    price_late: float = 0,
) -> TrialReport:
    """Compare policies on the same alarms. The arguments are the flags of `dispatchdesk trial`."""
    lists = (tuple(vehicles), tuple(alarms_per_day))
    plan = TrialDesign(
        tuple(policies),
        runs,
        days,
        *lists,
        dial,
        target,
        find_fleet,
        sweep_dial,
        vary_pace=vary_pace,
        prices=Prices(price_km, price_vehicle_day, price_late),
    )
    history = None
    if alarms is not None:
        scenario, history = read_alarms_to_play(Path(alarms), scenario)
    asked = Trial(scenario, plan, history, commands_for(rounds, scenario, drones=False))
    return TrialReport(Results(asked, run_trial(asked, workers, scheduler)))
