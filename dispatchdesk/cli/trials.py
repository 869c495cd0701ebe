"""The command `trial`, which compares policies over many simulated runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable
from dispatchdesk.cli import options as o
from dispatchdesk.cli.output import print_json, print_sheet, print_table, say, showing_progress

if TYPE_CHECKING:
    from dispatchdesk.trials.results import Results

_MONEY = "Prices, for an answer in money a year"
_PRESETS = "thesis-7.2 to thesis-7.5 (the grid), thesis-red or thesis-blue (any scenario)."


def trial(
    source: o.Source,
    policies: Annotated[
        str | None,
        Option(metavar="A,B", help="Default: fixed, the best fixed posts, and three others."),
    ] = None,
    runs: Annotated[int | None, Option(help="For each policy and setting. Default: 10.")] = None,
    days: Annotated[float | None, Option(help="Of each run. Default: 14.")] = None,
    vehicles: Annotated[str | None, Option(metavar="N,N", help="Fleet sizes.")] = None,
    alarms_per_day: Annotated[str | None, Option(metavar="R,R", help="Alarm rates.")] = None,
    alarm_file: o.AlarmFile = None,
    rounds: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Also run each policy with vehicles on these saved rounds."),
    ] = None,
    preset: Annotated[str | None, Option(help=_PRESETS)] = None,
    target: Annotated[float, Option(help="The on-time share that a fleet must meet.")] = 0.95,
    find_fleet: Annotated[
        bool,
        Option("--find-fleet", help="Try fleet sizes until the smallest that meets it is found."),
    ] = False,
    dial: o.Dial = None,
    sweep_dial: Annotated[
        bool | None, Option(help="Also run balanced along its dial. Default: with --report.")
    ] = None,
    compare_divert: Annotated[
        bool,
        Option("--compare-divert", help="Run each policy without and with diverting vehicles."),
    ] = False,
    vary_pace: Annotated[
        bool | None,
        Option(help="Check the verdict with drives 20% slower and quicker. Default: on."),
    ] = None,
    quick: Annotated[
        bool,
        Option("--quick", help="Estimate every run, and confirm only the answer on the engine."),
    ] = False,
    price_km: Annotated[float, Option(help="Of a km driven.", rich_help_panel=_MONEY)] = 0,
    price_vehicle_hour: Annotated[
        float, Option(help="Of a vehicle and its crew for an hour on duty.", rich_help_panel=_MONEY)
    ] = 0,
    price_vehicle_day: Annotated[
        float, Option(help="Or of 24 hours on duty.", rich_help_panel=_MONEY)
    ] = 0,
    price_late: Annotated[float, Option(help="Of a late alarm.", rich_help_panel=_MONEY)] = 0,
    workers: Annotated[
        int | None, Option(help="Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="HTML", help="Write a report.")] = None,
    csv: Annotated[Path | None, Option("--csv", metavar="CSV", help="Write the figures.")] = None,
    limit_min: o.LimitMin = None,
    inspection_min: o.InspectionMin = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Compare policies, fleet sizes and alarm rates. An interrupted trial resumes."""
    from msgspec import structs

    from dispatchdesk.allocation.policies import COMPARED_BY_DEFAULT
    from dispatchdesk.dispatch.simulation.alarm_file import read_alarms_to_play
    from dispatchdesk.planning.desk_commands import commands_for
    from dispatchdesk.trials import presets
    from dispatchdesk.trials.design import Prices, Trial, TrialDesign
    from dispatchdesk.trials.reporting.report import TrialReport
    from dispatchdesk.trials.results import Results
    from dispatchdesk.trials.run import run_trial

    for path in filter(None, (report, csv)):
        check_writable(path)
    fleets = o.numbers(vehicles, "--vehicles", "whole numbers, such as 4,5,6") if vehicles else []
    if not all(size.is_integer() for size in fleets):
        raise InputError(f"--vehicles is {vehicles!r}. Give whole numbers, such as 4,5,6.")
    given = {
        "policies": policies and tuple(name.strip() for name in policies.split(",")),
        "runs": runs,
        "days": days,
        "vehicles": tuple(map(int, fleets)) or None,
        "alarms_per_day": alarms_per_day
        and tuple(o.numbers(alarms_per_day, "--alarms-per-day", "numbers, such as 100,200")),
        "dial": dial,
        "target": target,
        "vary_pace": vary_pace,
        "prices": Prices(price_km, price_vehicle_day, price_late, price_vehicle_hour),
        "quick": quick,
        "find_fleet": find_fleet,
        "compare_divert": compare_divert,
        "sweep_dial": report is not None if sweep_dial is None else sweep_dial,
    }
    with showing_progress():
        scenario, plan = o.open_scenario(source), TrialDesign(COMPARED_BY_DEFAULT)
        if preset:
            scenario = presets.preset(preset).scenario_from(scenario)
            plan = presets.preset(preset).plan_for(scenario)
        scenario = scenario.changed(limit_min=limit_min, inspection_min=inspection_min, seed=seed)
        plan = structs.replace(plan, **{key: v for key, v in given.items() if v is not None})
        history = None
        if alarm_file:
            scenario, history = read_alarms_to_play(alarm_file, scenario)
        asked = Trial(scenario, plan, history, commands_for(rounds or (), scenario, drones=False))
        results = Results(asked, run_trial(asked, workers, scheduler))
    found = TrialReport(results)
    if report:
        found.write_html(report)
    if csv:
        found.write_csv(csv)
    if as_json:
        print_json(found.as_dict())
        return
    _print_results(results)


def _print_results(results: "Results") -> None:
    from dispatchdesk.trials.reporting import steps, tables
    from dispatchdesk.trials.reporting.answer import answer
    from dispatchdesk.trials.reporting.verdict import topics

    found = answer(results)
    say(f"{found.headline}\n{found.comparison}".strip())
    if not found.figures:
        return
    say("")
    print_table(found.figures)
    say(f"{found.standing}: {found.basis}\n")
    rows = [(step.name, step.late_text, step.change_text) for step in steps.steps(results)]
    print_table(rows, ("Step by step", "Late alarms a day", "Change"))
    for title, paragraphs in topics(results):
        say("\n  ".join([f"\n{title}", *paragraphs]))
    for make in (tables.figures_sheet, tables.differences_sheet, tables.money_sheet):
        print_sheet(make(results))
