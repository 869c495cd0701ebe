"""The commands `allocate`, `table` and `policies`, which concern where idle vehicles wait."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from dispatchdesk.base import formats
from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli.output import print_json, print_table, say, showing_progress

_TUNING = "For some models"


def allocate(
    source: o.Source,
    model: Annotated[str, Option(help="One that `dispatchdesk policies` lists.")] = "thesis",
    pin: Annotated[
        list[str] | None, Option(metavar="SITE", help="Keep a vehicle here. May be repeated.")
    ] = None,
    forbid: Annotated[
        list[str] | None, Option(metavar="SITE", help="Put none here. May be repeated.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the placement, as .csv or .geojson.")
    ] = None,
    at: Annotated[
        str | None,
        Option(metavar="TIME", help="Place those on duty then, such as '2026-03-09 23:00'."),
    ] = None,
    time_limit_s: Annotated[float, Option(help="When the solver stops.")] = 60,
    outer_factor: Annotated[
        float, Option(help="The outer limit, as a multiple of the limit.", rich_help_panel=_TUNING)
    ] = 1.5,
    alpha: Annotated[
        float, Option(help="The share wanted within the limit.", rich_help_panel=_TUNING)
    ] = 0.95,
    busy_fraction: Annotated[
        float | None, Option(help="Default: from the load.", rich_help_panel=_TUNING)
    ] = None,
    penalties: Annotated[
        str, Option(metavar="M1,M2,M3", help="Of soft-double-standard.", rich_help_panel=_TUNING)
    ] = "10,10,1",
    crowding: Annotated[
        float, Option(help="Its w0, as a multiple of the mean weight.", rich_help_panel=_TUNING)
    ] = 0.5,
    vehicles: o.Vehicles = None,
    limit_min: o.LimitMin = None,
    inspection_min: o.InspectionMin = None,
    alarms_per_day: o.AlarmsPerDay = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Find where idle vehicles should wait."""
    from dispatchdesk import api
    from dispatchdesk.allocation.positions.export import check_export_name, export_placement

    m1, m2, m3 = o.numbers(penalties, "--penalties", "M1,M2,M3", 3)
    options = api.ModelOptions(
        outer_factor, alpha, busy_fraction, (m1, m2, m3), crowding, time_limit_s
    )
    moment = o.moment(at) if at else None
    if at and not moment:
        raise InputError(f"--at is {at!r}. Add a time of day, such as '{at.strip()} 23:00'.")
    if out:
        check_export_name(out)
    with showing_progress():
        scenario = o.open_scenario(
            source, vehicles, limit_min, inspection_min, alarms_per_day, seed
        )
        found = api.allocate(
            scenario, model, pinned=pin or (), forbidden=forbid or (), options=options, at=moment
        )
    sites = [scenario.sites.ids.index(site) for site in found.sites]
    if out:
        at_s = scenario.timing.moment_s(scenario.local_time(moment)) if moment else None
        export_placement(out, scenario, dict(zip(found.vehicles, sites, strict=True)), at_s)
    if as_json:
        print_json(asdict(found) | {"times": scenario.settings.driving.kind})
        return
    total = len(scenario.buildings)
    rows = [
        (f"V{vehicle + 1}", scenario.sites.ids[site], scenario.sites.names[site])
        for vehicle, site in zip(found.vehicles, sites, strict=True)
    ]
    print_table(rows, ("Vehicle", "Site", "Name"))
    say("")
    print_table(
        [
            ("Expected on time", formats.share(found.expected_on_time_share, 1)),
            ("Covered", f"{found.covered_once:,} of {total:,}"),
            ("Covered twice", f"{found.covered_twice:,} of {total:,}"),
            ("Mean response", formats.duration(found.mean_time_s)),
            ("Longest response", formats.duration(found.worst_time_s)),
            ("Answer", f"{found.quality}, {found.solve_s:.2f} s"),
        ]
    )
    if found.ignores:
        say(found.ignores)
    say(scenario.settings.driving.statement)


def table(
    source: o.Source,
    out: Annotated[Path | None, Option(metavar="HTML", help="Also write a page to print.")] = None,
    vehicles: o.Vehicles = None,
    limit_min: o.LimitMin = None,
    inspection_min: o.InspectionMin = None,
    alarms_per_day: o.AlarmsPerDay = None,
    as_json: o.Json = False,
) -> None:
    """Show the compliance table that the policy `table` follows."""
    from dispatchdesk.allocation.positions.compliance_table import (
        compliance_table,
        print_compliance_table,
    )

    with showing_progress():
        scenario = o.open_scenario(source, vehicles, limit_min, inspection_min, alarms_per_day)
        levels = print_compliance_table(out, scenario) if out else compliance_table(scenario)
    if as_json:
        print_json([asdict(row) | {"times": scenario.settings.driving.kind} for row in levels])
        return
    rows = [
        (
            row.idle,
            row.site,
            row.name,
            formats.share(row.covered_share),
            formats.duration(row.mean_time_s),
        )
        for row in levels
    ]
    print_table(rows, ("Idle", "Also fill", "Name", "Covered", "Mean drive"))
    say(scenario.settings.driving.statement)


def policies() -> None:
    """List the policies and the location models."""
    from dispatchdesk.allocation.models import MODELS
    from dispatchdesk.allocation.policies import POLICIES

    for kind, specs in (("Policy", POLICIES), ("Location model", MODELS)):
        rows = [(spec.name, spec.title, spec.description) for spec in specs.values()]
        print_table(rows, (kind, "In the window", "What it does"))
        say("")
