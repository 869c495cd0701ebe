"""The API functions that simulate a run, read a recorded shift and compare policies in a trial."""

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
    tuned,
)
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.dispatch.simulation.statistics import Figures
from dispatchdesk.planning.desk_commands import commands_for
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.storage.journal import recording
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.trials.design import Prices, Trial, TrialDesign
from dispatchdesk.trials.reporting.report import TrialReport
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
    """Simulate one run until its alarms are cleared, and return the run's figures.

    Give either `days` or `alarms`, but not both.

    Args:
        scenario: The map, the fleet and the alarm settings. Its seed fixes the random alarms.
        policy: The name of a policy, as `dispatchdesk policies` lists them. The default is the
            scenario's.
        days: The number of days of random alarms to generate.
        alarms: An alarm file or an alarm history to play.
        exact: Whether to solve each reallocation with python-mip, as the desk does, instead of by
            the quicker local search. This affects only `dynamic` and `balanced`.
        dial: How readily `balanced` moves vehicles, from 0 (rarely) to 1 (for the best response).
            The default is the scenario's.
        record: A shift file to write the run to, for replay or `shift_figures`.
        plans: The names of saved patrol rounds and drone tours to start at the beginning.
    """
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
    controls = tuned(scenario, initial_controls(scenario, policy, dial, random_alarms=False))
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
    """Read a shift file and return its figures, the same kind that `simulate` returns."""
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
    price_vehicle_hour: float = 0,
) -> TrialReport:
    """Compare policies over many simulated runs, in which every policy meets the same alarms.

    Each policy runs with every combination of fleet size and alarm rate. An interrupted trial
    resumes when it is started again.

    Args:
        scenario: The map, the fleet and the alarm settings.
        policies: The names of the policies. The baseline is `fixed` if listed, or else the first.
        runs: The number of runs for each policy, fleet size and alarm rate.
        days: The length of a run. The default is 14, or the alarm file's span divided by `runs`.
        vehicles: The fleet sizes to try. The default is the scenario's.
        alarms_per_day: The alarm rates to try. The default is the scenario's.
        alarms: An alarm file or history to play instead of random alarms. Each run plays the next
            stretch of it. It cannot be combined with `alarms_per_day`.
        dial: How readily `balanced` moves vehicles, from 0 to 1. The default is the scenario's.
        target: The on-time share that a fleet must reach to count as large enough.
        find_fleet: Whether to try more fleet sizes until the smallest that is enough is known.
        sweep_dial: Whether to run `balanced` at other settings of its dial too.
        workers: The number of local processes. The default is one for each core, up to 16.
        scheduler: The address of a Dask scheduler to run on instead, such as "tcp://HOST:PORT".
        rounds: The names of saved patrol rounds. Each policy then also runs with vehicles on them.
        vary_pace: Whether to check the verdict with drives that are 20% slower and 20% quicker.
        price_km: The price of a kilometre driven. Any price adds yearly costs to the report.
        price_vehicle_day: The price of a vehicle and its crew for 24 hours on duty.
        price_late: The price of a late alarm.
        price_vehicle_hour: The price of an hour of duty or overtime, instead of that of a day.
    """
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
        prices=Prices(price_km, price_vehicle_day, price_late, price_vehicle_hour),
    )
    history = None
    if alarms is not None:
        scenario, history = read_alarms_to_play(Path(alarms), scenario)
    asked = Trial(scenario, plan, history, commands_for(rounds, scenario, drones=False))
    return TrialReport(Results(asked, run_trial(asked, workers, scheduler)))
