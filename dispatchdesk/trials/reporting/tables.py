"""Builds the tables of a trial's results."""

import math
from collections.abc import Callable

import numpy as np

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.reports.content import Cell, Sheet
from dispatchdesk.trials.design import Arm
from dispatchdesk.trials.intervals import Estimate
from dispatchdesk.trials.money import money, yearly_cost
from dispatchdesk.trials.reporting.wording import fleet_text, setting_text
from dispatchdesk.trials.results import Results

_ARM_HEADER = ("Policy", "Vehicles", "Alarms a day")
_WORST_BUILDINGS = 10
Writer = Callable[[float], str]


def _cell(found: Estimate, write: Writer) -> Cell:
    if math.isnan(found.mean):
        return Cell("–")
    return Cell(
        write(found.mean),
        "" if math.isnan(found.low) else f"{write(found.low)} to {write(found.high)}",
    )


def _percent(value: float) -> str:
    return formats.share(value, 1)


def _sources(results: Results) -> list[tuple[Results, str]]:
    """Return the engine's results and then the estimator's, each with a mark for its rows."""
    if results.confirmation:
        return [(results.confirmation, ", engine"), (results, ", estimated")]
    return [(results, "")]


def _estimated(results: Results) -> str:
    return " These figures are estimated." * results.estimated


def _arm_cells(results: Results, arm: Arm, small: str = "") -> list[Cell]:
    flag = "OVERLOAD" if results.overloaded(arm) else ""
    return [
        Cell(results.name(arm.policy), small),
        Cell(str(arm.vehicles)),
        Cell(f"{arm.alarms_per_day:g}", flag),
    ]


def figures_sheet(results: Results) -> Sheet:
    trial = results.trial

    def a_day(total: float) -> str:
        return f"{total / trial.days:,.0f}"

    def driven(total_km: float) -> str:
        return a_day(formats.in_units(1000 * total_km))

    word = formats.units().word
    columns: dict[str, tuple[str, Writer]] = {
        "on_time_share": ("On time", _percent),
        "quick_share": (f"Within {trial.plan.quick_min:g} min", _percent),
        "mean_response_s": ("Mean response", formats.duration),
        "p90_response_s": ("90th percentile", formats.duration),
        "mean_wait_s": ("Mean wait", formats.duration),
        "idle_km": (f"Idle {word} a day", driven),
        "total_km": (f"All {word} a day", driven),
        "relocation_orders": ("Orders a day", a_day),
        "reassignments": ("Reassigned a day", lambda total: f"{total / trial.days:,.1f}"),
        "open_at_end": ("Open at end", "{:,.1f}".format),
    }
    if not trial.scenario.settings.dispatch.reassign:
        del columns["reassignments"]
    rows = [
        _arm_cells(source, arm, formats.count(len(source.outcomes(arm)), "run") + mark)
        + [_cell(source.estimate(arm, measure), write) for measure, (_, write) in columns.items()]
        for source, mark in _sources(results)
        for arm in source.arms
    ]
    for vehicles, rate in trial.settings:
        if not math.isnan((limit := results.best_possible((vehicles, rate))).mean):
            names = [
                Cell("Limit for any policy", "an estimate for these runs' alarms"),
                Cell(str(vehicles)),
                Cell(f"{rate:g}"),
            ]
            rows.append([*names, _cell(limit, _percent), *[Cell("")] * (len(columns) - 1)])
    note = (
        "Means over the runs, with 95% intervals. Times are minutes:seconds. Alarms that were open "
        "at the end were followed until cleared. Alarms that no vehicle reached count as late in "
        "the shares, and are left out of the times."
    )
    return Sheet("Figures", note, (*_ARM_HEADER, *(name for name, _ in columns.values())), rows)


def differences_sheet(results: Results) -> Sheet:
    columns = {
        "on_time_share": ("On time (percentage points)", 100, 2),
        "quick_share": (f"Within {results.trial.plan.quick_min:g} min (percentage points)", 100, 1),
        "mean_response_s": ("Mean response (s)", 1, 1),
        "p90_response_s": ("90th percentile (s)", 1, 0),
        "idle_km": (
            f"Idle {formats.units().word} a day",
            formats.in_units(1000) / results.trial.days,
            0,
        ),
        "relocation_orders": ("Orders a day", 1 / results.trial.days, 0),
    }

    def cell(found: Estimate, scale: float, digits: int) -> Cell:
        text, small = _cell(found, lambda value: f"{value * scale:+,.{digits}f}".replace("-", "−"))
        if found.mean == found.low == found.high == 0:
            return Cell("the same")
        return Cell(text if found.beyond_chance else f"{text} (chance)", small)

    rows = [
        _arm_cells(source, arm, f"minus {results.name(other.policy)}{mark}")
        + [cell(source.difference(arm, other, m), k, d) for m, (_, k, d) in columns.items()]
        for source, mark in _sources(results)
        for arm, other in source.comparisons()
    ]
    note = (
        "Paired: both policies met the same alarms. “Chance” marks a difference that these runs "
        "cannot tell from chance. Of many such comparisons, one in twenty may stand out by luck."
    )
    return Sheet(
        "Differences", note, (*_ARM_HEADER, *(name for name, *_ in columns.values())), rows
    )


def fleet_sheet(results: Results) -> Sheet:
    rows = [
        (
            Cell(results.name(a.policy)),
            Cell(f"{a.alarms_per_day:g}"),
            Cell(fleet_text(a)),
            Cell(str(a.surely_enough or "–")),
        )
        for a in results.fleet_answers()
    ]
    note = (
        "Of the fleet sizes that were tried. “Needed” goes by the mean; “safe” is the smallest "
        f"whose whole interval meets the target.{_estimated(results)}"
    )
    title = f"Vehicles for {100 * results.trial.plan.target:g}% on time"
    return Sheet(title, note, ("Policy", "Alarms a day", "Needed", "Safe"), rows)


def money_sheet(results: Results) -> Sheet:
    prices, rows = results.trial.plan.prices, []
    for arm in results.arms if prices else ():
        cost = yearly_cost(results, arm)
        hours = f"{results.trial.hours_a_week(arm.vehicles):,.0f} h a week"
        parts = (Cell(money(part)) for part in (cost.overtime, cost.driving, cost.late_alarms))
        duties, total = Cell(money(cost.vehicles), hours), _cell(cost.total, money)
        rows.append([*_arm_cells(results, arm), duties, *parts, total])
    note = (
        f"At {prices.km:g} a km, {round(prices.hour, 2):g} an hour of duty or overtime and "
        f"{prices.late_alarm:g} a late alarm, with 95% intervals.{_estimated(results)}"
    )
    header = [
        f"{part} a year" for part in ("Vehicles", "Overtime", "Driving", "Late alarms", "Total")
    ]
    return Sheet("Cost a year", note, (*_ARM_HEADER, *header), rows)


def workload_sheet(results: Results) -> Sheet:
    arms = results.in_setting(results.trial.focus)
    loads = zip(*(results.workload(arm, on_duty=True) for arm in arms), strict=True)
    rows = [
        [Cell(vehicle_name(v)), *(_cell(s, _percent) for s in row)] for v, row in enumerate(loads)
    ]
    note = (
        "The share of its time on duty that each vehicle spends on alarms, "
        f"with {setting_text(results.trial.focus)}.{_estimated(results)}"
    )
    return Sheet("Workload", note, ("Vehicle", *(results.name(arm.policy) for arm in arms)), rows)


def late_sheet(results: Results) -> Sheet:
    arms, buildings = results.in_setting(results.trial.focus), results.trial.scenario.buildings
    late = [results.late_by_building(arm) for arm in arms]
    total = sum(late, np.zeros(len(buildings)))
    rows = [
        [Cell(buildings.label(b), buildings.ids[b]), *(Cell(f"{each[b]:,.0f}") for each in late)]
        for b in np.argsort(-total, kind="stable")[:_WORST_BUILDINGS].tolist()
        if total[b] > 0.5
    ]
    setting = setting_text(results.trial.focus)
    note = f"Late alarms over all runs, with {setting}.{_estimated(results)}"
    return Sheet(
        "Most often late", note, ("Building", *(results.name(arm.policy) for arm in arms)), rows
    )


SHEETS = (figures_sheet, differences_sheet, fleet_sheet, money_sheet, workload_sheet, late_sheet)
