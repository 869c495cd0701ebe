"""The commands `roster`, which finds a week's duties, and `quote`, which judges new customers."""

from pathlib import Path
from typing import Annotated

from typer import Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli import table_options as tables
from dispatchdesk.cli.output import (
    keeping_best,
    print_json,
    print_sheet,
    say,
    showing_progress,
    warn,
)

_RULES, _MONEY = "Rules for duties", "Prices of an hour on duty, for an answer in money a year"
_ROWS_PRINTED = 15
ShiftHours = Annotated[
    str, Option(metavar="H,H", help="The allowed lengths of a duty.", rich_help_panel=_RULES)
]
Starts = Annotated[
    str,
    Option(
        metavar="H,H", help="The allowed start times. Default: any hour.", rich_help_panel=_RULES
    ),
]
PriceHour = Annotated[float, Option(help="Of an ordinary hour.", rich_help_panel=_MONEY)]
PriceNight = Annotated[float, Option(help="From 22:00 to 06:00.", rich_help_panel=_MONEY)]
PriceWeekend = Annotated[float, Option(help="On Saturday and Sunday.", rich_help_panel=_MONEY)]


def roster(
    source: o.Source,
    target: Annotated[
        float | None, Option(metavar="SHARE", help="Reach this on-time share at the least cost.")
    ] = None,
    hours: Annotated[
        float | None, Option(metavar="N", help="Or be most punctual with these hours a week.")
    ] = None,
    as_now: Annotated[
        bool, Option("--as-now", help="Or be as punctual as the present roster.")
    ] = False,
    policy: o.Policy = None,
    shift_hours: ShiftHours = "8,10,12",
    starts: Starts = "",
    vehicles: Annotated[
        int | None,
        Option(help="The most on duty at once. Default: the fleet.", rich_help_panel=_RULES),
    ] = None,
    floor_vehicles: Annotated[
        int, Option(help="The fewest on duty in any hour.", rich_help_panel=_RULES)
    ] = 1,
    floor: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            help="The least on-time share of any hour. Default: 15 points under the week's.",
            rich_help_panel=_RULES,
        ),
    ] = None,
    break_min: Annotated[
        int | None,
        Option(
            help="The break in each duty. Default: as in the present roster.",
            rich_help_panel=_RULES,
        ),
    ] = None,
    price_vehicle_hour: PriceHour = 0,
    price_night_hour: PriceNight = 0,
    price_weekend_hour: PriceWeekend = 0,
    quick: Annotated[bool, Option("--quick", help="Use the estimator alone.")] = False,
    out: Annotated[
        Path | None,
        Option(metavar="TOML", help="Write the scenario with the roster and its posts."),
    ] = None,
    report: Annotated[Path | None, Option(metavar="HTML", help="Write a report.")] = None,
    as_json: o.Json = False,
) -> None:
    """Find the cheapest weekly roster for an on-time target. Ctrl+C keeps the best so far."""
    from dispatchdesk.scenario.load import scenario_path
    from dispatchdesk.staffing.rosters import report as pages
    from dispatchdesk.staffing.rosters.result import RosterResult
    from dispatchdesk.staffing.rosters.search import FULL, QUICK, find_roster
    from dispatchdesk.staffing.rules import (
        Goal,
        HourPrices,
        RosterRules,
        parse_lengths,
        parse_starts,
    )

    goal, prices = (
        Goal(target, hours, as_now),
        HourPrices(price_vehicle_hour, price_night_hour, price_weekend_hour),
    )
    lengths_h, starts_h = parse_lengths(shift_hours), parse_starts(starts)
    rules = RosterRules(lengths_h, starts_h, vehicles, floor_vehicles, floor, break_min, prices)
    if out and out.suffix.lower() != ".toml":
        raise InputError(f"{out}: a scenario file's name ends in .toml. Rename it.")
    o.check_output(out, [])
    o.check_output(report, [out, scenario_path(source)])
    with showing_progress():
        scenario, effort = o.open_scenario(source), QUICK if quick else FULL
        result = keeping_best(
            RosterResult, lambda: find_roster(scenario, goal, rules, policy, effort)
        )
    if out:
        pages.save_roster(out, result.found, result.policy, scenario)
    if report:
        pages.write_report(report, result, scenario)
    for line in pages.warnings(result, scenario):
        warn(f"Warning: {line}")
    if as_json:
        print_json(pages.as_dict(result, scenario))
        return
    said = pages.answer(result)
    say("\n".join(filter(None, (said.headline, said.comparison, f"{said.standing}: {said.basis}"))))
    for sheet in (pages.comparison_sheet(result), pages.duties_sheet(result)):
        print_sheet(sheet)
    print_sheet(pages.vehicles_sheet(result, scenario))
    say("".join(f"\n- {note}" for note in pages.notes(result, scenario)))
    say(f"\nSaved to {out}." if out else "\nTo save the roster, give --out.")


def quote(
    source: o.Source,
    buildings: Annotated[
        Path | None,
        Option(metavar="FILE", help="A list of prospects. Without it, only present contracts."),
    ] = None,
    target: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            help="The on-time share to promise and to restore. Default: promise 0.9, and restore "
            "the present share.",
        ),
    ] = None,
    policy: o.Policy = None,
    shift_hours: ShiftHours = "8,10,12",
    starts: Starts = "",
    price_vehicle_hour: PriceHour = 0,
    price_night_hour: PriceNight = 0,
    price_weekend_hour: PriceWeekend = 0,
    csv: Annotated[
        Path | None, Option("--csv", metavar="CSV", help="Write each building's figures.")
    ] = None,
    column: tables.Column = None,
    unit: tables.Unit = None,
    sheet: tables.Sheet = None,
    skip_unplaced: tables.SkipUnplaced = False,
    crs: tables.Crs = "",
    encoding: tables.Encoding = "",
    as_json: o.Json = False,
) -> None:
    """Show what new customers can be promised, what they cost, and which contracts are not kept."""
    from dispatchdesk.scenario.load import scenario_path
    from dispatchdesk.staffing.quotes import quote as quoting
    from dispatchdesk.staffing.quotes import report as pages
    from dispatchdesk.staffing.quotes.prospects import read_prospects
    from dispatchdesk.staffing.rules import HourPrices, RosterRules, parse_lengths, parse_starts

    prices = HourPrices(price_vehicle_hour, price_night_hour, price_weekend_hour)
    rules = RosterRules(parse_lengths(shift_hours), parse_starts(starts), prices=prices)
    o.check_output(csv, [buildings, scenario_path(source)])
    choices = tables.import_choices(
        "", column, unit, sheet, crs=crs, encoding=encoding, skip_unplaced=skip_unplaced
    )
    with showing_progress():
        scenario = o.open_scenario(source)
        prospects = read_prospects(buildings, scenario, choices) if buildings else None
        found = quoting.quote(scenario, prospects, target, policy, rules)
    if csv:
        pages.write_promises(csv, found)
    if as_json:
        print_json(pages.as_dict(found, prices))
        return
    say("\n".join([*pages.verdict(found, prices), pages.basis(found)]))
    print_sheet(pages.promises_sheet("Prospects", found.listed, found))
    unkept = pages.promises_sheet("Present contracts that are not kept", found.unkept, found)
    print_sheet(unkept.first(_ROWS_PRINTED))
