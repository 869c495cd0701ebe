"""The commands `alarms`, which writes an alarm file, and `simulate`, which runs one shift."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from dispatchdesk.base import formats
from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli import table_options as tables
from dispatchdesk.cli.output import km, print_json, print_table, say, showing_progress, warn

if TYPE_CHECKING:
    from dispatchdesk.dispatch.simulation.statistics import Figures


def alarms(
    source: o.Source,
    out: Annotated[Path, Option(metavar="CSV", help="The file to write.")],
    days: o.Days = None,
    history: Annotated[
        Path | None, Option("--from", metavar="FILE", help="Import this alarm history.")
    ] = None,
    date_order: tables.DateOrder = None,
    max_distance_m: Annotated[float, Option(help="From a row's position to its building.")] = 250,
    fit: Annotated[
        Path | None,
        Option(metavar="S.toml", help="Also write the scenario, fitted to the history."),
    ] = None,
    time_column: Annotated[str | None, Option(help="The same as --column time=HEADING.")] = None,
    column: tables.Column = None,
    types: tables.Type = None,
    crs: tables.Crs = "",
    sheet: tables.Sheet = None,
    encoding: tables.Encoding = "",
    alarms_per_day: o.AlarmsPerDay = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Write an alarm file, of random alarms or from a history."""
    from dispatchdesk.dispatch.simulation.alarm_file import script_from_history, write_alarms
    from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
    from dispatchdesk.dispatch.simulation.headless import check_days
    from dispatchdesk.scenario.editing.draft import ScenarioDraft, save_draft
    from dispatchdesk.scenario.history.demand_fit import fit_demand
    from dispatchdesk.scenario.history.read import read_history
    from dispatchdesk.scenario.load import sample_names, scenario_path

    if (days is None) == (history is None):
        raise InputError("Give either --days or --from.")
    if fit and not history:
        raise InputError("--fit needs a history. Give --from.")
    if history and history.resolve() == out.resolve():
        raise InputError(f"{out}: this would replace the history. Give --out another name.")
    found: dict[str, object] = {}
    zero_s = demand = None
    with showing_progress():
        scenario = o.open_scenario(source, alarms_per_day=alarms_per_day, seed=seed)
        if history:
            choices = tables.import_choices(
                "history",
                [*(column or ()), *[f"time={time_column}"] * bool(time_column)],
                sheets=sheet,
                types=types,
                crs=crs,
                encoding=encoding,
                date_order=date_order.value if date_order else "",
                max_distance_m=max_distance_m,
            )
            read = read_history(history, scenario, choices)
            cues, zero_s = script_from_history(read, scenario), float(read.moments_s[0])
            if fit:
                scenario_draft = (
                    ScenarioDraft(scenario.settings, scenario.buildings, scenario.sites)
                    .fitted(read)
                    .with_type_words(choices.types)
                )
                changed = ["buildings" if scenario.source in sample_names() else "weights"]
                for note in save_draft(fit, scenario_path(source), scenario_draft, changed):
                    warn(note)
                demand = fit_demand(read.moments_s, scenario.settings.timezone)
                found["demand"] = demand.as_json()
            found |= {"rows": read.rows, "columns": read.columns, "skipped": read.skipped}
        else:
            check_days(scenario, days or 0)
            cues = list(generate_alarms(scenario, days or 0))
    write_alarms(out, scenario, cues, zero_s)
    if as_json:
        print_json({"alarms": len(cues)} | found)
    else:
        say(f"Wrote {formats.count(len(cues), 'alarm')} to {out}.")
        if demand:
            say(demand.describe())


def simulate(
    source: o.Source,
    policy: o.Policy = None,
    days: o.Days = None,
    alarm_file: o.AlarmFile = None,
    exact: Annotated[
        bool, Option("--exact", help="Solve dynamic with python-mip, as the desk does.")
    ] = False,
    dial: o.Dial = None,
    record: Annotated[Path | None, Option(metavar="SHIFT", help="Also write a shift file.")] = None,
    plans: Annotated[
        list[str] | None,
        Option("--plan", metavar="NAME", help="Drive these saved rounds, or fly this tour."),
    ] = None,
    vehicles: o.Vehicles = None,
    limit_min: o.LimitMin = None,
    inspection_min: o.InspectionMin = None,
    alarms_per_day: o.AlarmsPerDay = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Run one shift with no window."""
    from dispatchdesk import api
    from dispatchdesk.allocation.policies import POLICIES

    with showing_progress():
        scenario = o.open_scenario(
            source, vehicles, limit_min, inspection_min, alarms_per_day, seed
        )
        figures = api.simulate(
            scenario,
            policy,
            days=days,
            alarms=alarm_file,
            exact=exact,
            dial=dial,
            record=record,
            plans=plans or (),
        )
    policy = policy or scenario.settings.dispatch.policy
    method = "exact" if exact and POLICIES[policy].build_exact else POLICIES[policy].method
    driving = scenario.settings.driving
    if as_json:
        print_json({"policy": policy, "method": method, "times": driving.kind} | asdict(figures))
        return
    print_figures(figures, ("Policy", f"{policy} ({method})"))
    say(driving.statement)


def print_figures(figures: "Figures", first_row: tuple[str, str]) -> None:
    looks = (
        f"{formats.duration(figures.mean_first_look_s)} (a drone "
        f"was first at {figures.drone_looks:,})"
    )
    print_table(
        [
            first_row,
            ("Alarms", f"{figures.alarms:,}"),
            ("On time", f"{formats.share(figures.on_time_share, 1)} ({figures.late:,} late)"),
            ("Mean response", formats.duration(figures.mean_response_s)),
            *[("Mean first look", looks)] * bool(figures.drone_looks),
            ("90th percentile", formats.duration(figures.p90_response_s)),
            ("Mean wait for a vehicle", formats.duration(figures.mean_wait_s)),
            ("Driven while idle", km(figures.idle_km)),
            ("Driven in all", km(figures.total_km)),
            ("Relocation orders", f"{figures.relocation_orders:,}"),
            ("Reassigned alarms", f"{figures.reassignments:,}"),
            *[("Overtime", formats.duration(figures.overtime_s))] * bool(figures.overtime_s),
        ]
    )
