"""The command `estimate`, which prints a policy's expected figures."""

from dataclasses import asdict
from typing import Annotated

from typer import Option

from dispatchdesk.base import formats
from dispatchdesk.cli import options as o
from dispatchdesk.cli.output import km, print_json, print_table, say, showing_progress


def estimate(
    source: o.Source,
    policy: o.Policy = None,
    days: Annotated[float, Option(help="How many days of alarms to generate.")] = 364,
    dial: o.Dial = None,
    vehicles: o.Vehicles = None,
    limit_min: o.LimitMin = None,
    inspection_min: o.InspectionMin = None,
    alarms_per_day: o.AlarmsPerDay = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Estimate a policy's figures, far more quickly than simulate."""
    from dispatchdesk import api
    from dispatchdesk.estimator.real_weeks import interval_of, interval_words

    with showing_progress():
        scenario = o.open_scenario(
            source, vehicles, limit_min, inspection_min, alarms_per_day, seed
        )
        found = api.estimate(scenario, policy, days=days, dial=dial)
    policy, driving = policy or scenario.settings.dispatch.policy, scenario.settings.driving
    interval = interval_of(scenario.settings.alarms, found.on_time_share)
    if as_json:
        more = {"policy": policy, "times": driving.kind, "week_interval": interval}
        print_json(more | asdict(found))
        return
    print_table(
        [
            ("Policy", policy),
            ("Alarms", f"{found.alarms:,} in {days:,g} days"),
            ("On time", f"{formats.share(found.on_time_share, 1)} ({found.late:,.0f} late)"),
            *[("Never reached", f"{found.unreached:,}, counted as late")] * bool(found.unreached),
            ("Mean response", formats.duration(found.mean_response_s)),
            ("Mean wait for a vehicle", formats.duration(found.mean_wait_s)),
            ("Driven while idle", km(found.idle_km)),
            ("Driven in all", km(found.total_km)),
            ("Relocation orders", f"{found.relocation_orders:,}"),
            ("Reassigned alarms", f"{found.reassignments:,}"),
            *[("Overtime", f"{found.overtime_s / 3600:,.1f} h")] * bool(found.overtime_s),
        ]
    )
    say(f"{interval_words(interval)} {driving.statement}".strip())
