"""`alarms` and `simulate`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from dispatchdesk.base import wording
from dispatchdesk.cli import options as o
from dispatchdesk.cli.output import km, print_json, print_table, say, showing_progress

if TYPE_CHECKING:
    from dispatchdesk.dispatch.tally import Figures


def alarms(
    source: o.Source,
    days: Annotated[float, Option(help="How many days of alarms to generate.")],
    out: Annotated[Path, Option(metavar="CSV", help="The file to write.")],
    alarms_per_day: o.AlarmsPerDay = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Write a file of random alarms."""
    from dispatchdesk.dispatch.alarm_file import write_alarms
    from dispatchdesk.dispatch.generator import generate_alarms
    from dispatchdesk.dispatch.simulation import check_days

    with showing_progress():
        scenario = o.open_scenario(source, alarms_per_day=alarms_per_day, seed=seed)
        check_days(scenario, days)
        cues = list(generate_alarms(scenario, days))
    write_alarms(out, scenario, cues)
    if as_json:
        print_json({"alarms": len(cues)})
    else:
        say(f"Wrote {wording.count(len(cues), 'alarm')} to {out}.")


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
    vehicles: o.Vehicles = None,
    limit_min: o.LimitMin = None,
    inspection_min: o.InspectionMin = None,
    alarms_per_day: o.AlarmsPerDay = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Run one shift with no window."""
    from dispatchdesk import api

    with showing_progress():
        scenario = o.open_scenario(
            source, vehicles, limit_min, inspection_min, alarms_per_day, seed
        )
        figures = api.simulate(
            scenario, policy, days=days, alarms=alarm_file, exact=exact, dial=dial, record=record
        )
    policy = policy or scenario.settings.dispatch.policy
    methods = {"dynamic": "exact" if exact else "fast search", "balanced": "local search"}
    method = methods.get(policy, "rule")
    if as_json:
        print_json({"policy": policy, "method": method} | asdict(figures))
        return
    print_figures(figures, ("Policy", f"{policy} ({method})"))


def print_figures(figures: "Figures", first_row: tuple[str, str]) -> None:
    print_table(
        [
            first_row,
            ("Alarms", f"{figures.alarms:,}"),
            ("On time", f"{wording.share(figures.on_time_share, 1)} ({figures.late:,} late)"),
            ("Mean response", wording.duration(figures.mean_response_s)),
            ("90th percentile", wording.duration(figures.p90_response_s)),
            ("Mean wait for a vehicle", wording.duration(figures.mean_wait_s)),
            ("Driven while idle", km(figures.idle_km)),
            ("Driven in all", km(figures.total_km)),
            ("Relocation orders", f"{figures.relocation_orders:,}"),
        ]
    )
