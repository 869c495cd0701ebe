"""Puts a roster's result into words, tables and charts, for the window, the terminal and a page."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from dispatchdesk.allocation.policies import check_policy
from dispatchdesk.base.formats import count, share, some
from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.estimator.real_weeks import interval_of, interval_words
from dispatchdesk.reports.content import Cell, Chart, Point, Series, Sheet
from dispatchdesk.reports.pages import write_page
from dispatchdesk.reports.svg import chart_svg
from dispatchdesk.scenario.editing.home_sites import save_fleet
from dispatchdesk.scenario.editing.roster_edits import per_vehicle
from dispatchdesk.scenario.opening_hours import DAYS, Span, format_days, format_spans, format_times
from dispatchdesk.scenario.roster_gaps import roster_gaps
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import WEEKDAYS
from dispatchdesk.staffing.appraisal import Appraisal
from dispatchdesk.staffing.rosters.baselines import Baseline, margin_of
from dispatchdesk.staffing.rosters.obstacles import hours_text
from dispatchdesk.staffing.rosters.result import RosterResult
from dispatchdesk.staffing.schedule import Schedule
from dispatchdesk.trials.intervals import Estimate
from dispatchdesk.trials.money import YEAR_DAYS, money
from dispatchdesk.trials.reporting.answer import CONFIRMED, Answer, KeyFigure

YEAR_WEEKS = YEAR_DAYS / 7
NEW, PRESENT, DAY_AND_NIGHT, CONSTANT = "New roster", "Present", "Day and night", "Constant fleet"
_LEAST_SAVING = 0.01
"""A saving under this share of the cost is not claimed."""
_ENGINE_TOLERANCE = 0.01
_FLOOR_NOISE, _DEAR_FLOOR = 0.03, 0.04


def compared_rosters(result: RosterResult) -> dict[str, Appraisal]:
    """Return the rosters that the result has so far, by their names."""
    named = {
        NEW: result.found,
        PRESENT: result.present,
        DAY_AND_NIGHT: result.day_and_night and result.day_and_night.appraisal,
        CONSTANT: result.constant and result.constant.appraisal,
    }
    return {name: appraisal for name, appraisal in named.items() if appraisal}


def is_clear_saving(baseline: Baseline) -> bool:
    return baseline.saving.low > 0 and baseline.saving.mean >= _LEAST_SAVING * baseline.equal_cost


def _yearly(result: RosterResult, weekly: float) -> str:
    """Format the size of a weekly amount as a year's money, or hours if there are no prices."""
    return money(abs(weekly) * YEAR_WEEKS) + ("" if result.rules.prices else "\N{NO-BREAK SPACE}h")


def _gain(ours: Appraisal, theirs: Appraisal) -> Estimate:
    """Return by how much our on-time share is higher."""
    mean = theirs.late_share - ours.late_share
    reach = margin_of(theirs.late_by_batch - ours.late_by_batch)
    return Estimate(mean, mean - reach, mean + reach)


def _against_present(result: RosterResult, present: Appraisal) -> str:
    saved, gain = present.cost - result.found.cost, _gain(result.found, present)
    amount = _yearly(result, saved)
    cost = f"saves {amount} a year" if saved > 0 else f"costs {amount} more a year"
    if abs(saved) < 0.002 * present.cost:
        cost = "costs the same"
    if not gain.beyond_chance:
        return (
            f"Against the present roster, the new one {cost}, with no clear change in punctuality."
        )
    low, high = sorted(100 * abs(end) for end in (gain.low, gain.high))
    return (
        f"Against the present roster, the new one {cost}. Its on-time share is "
        f"{100 * abs(gain.mean):.1f} points {'higher' if gain.mean > 0 else 'lower'} "
        f"({low:.1f} to {high:.1f})."
    )


def _against_plain(result: RosterResult, baseline: Baseline, name: str) -> str:
    saving = baseline.saving
    if is_clear_saving(baseline):
        return (
            f"Against {name} of exactly the same punctuality, it saves "
            f"{_yearly(result, saving.mean)} a year ({_yearly(result, saving.low)} to "
            f"{_yearly(result, saving.high)}), or {share(saving.mean / baseline.equal_cost)}."
        )
    if saving.high < 0:
        return (
            f"At equal punctuality, {name} would cost {_yearly(result, saving.mean)} a year less, "
            "without your rules for duties and the floor."
        )
    return f"At equal punctuality there is no clear saving against {name}."


def _comparisons(result: RosterResult) -> list[str]:
    found, lines = result.found, []
    if before := result.unedited:
        hours = found.schedule.hours - before.schedule.hours
        points = 100 * (found.on_time_share - before.on_time_share)
        changes = f"{hours:+g} h a week and {points:+.1f} points".replace("-", "−")
        lines.append(f"Your changes make {changes}.")
    if result.present:
        lines.append(_against_present(result, result.present))
    if result.day_and_night and not result.unedited:
        lines.append(_against_plain(result, result.day_and_night, "a day and night roster"))
    return lines


def _saving_figure(result: RosterResult) -> KeyFigure:
    if not (present := result.present):
        return KeyFigure("–", "saved a year", "")
    saved = present.cost - result.found.cost
    caption = "saved a year" if saved >= 0 else "more a year"
    return KeyFigure(_yearly(result, saved), caption, "against the present roster")


def answer(result: RosterResult) -> Answer:
    found, present, target = result.found, result.present, result.goal.target
    hours, on_time = f"{found.schedule.hours:,g}", share(found.on_time_share, 1)
    headline = f"{hours} vehicle-hours a week keep {on_time} of alarms on time."
    if target and result.unedited and found.on_time_share < target - 0.0005:
        headline = f"{hours} vehicle-hours a week miss the target, with {on_time} on time."
    elif present and result.as_now and not result.unedited and present.cost <= found.cost:
        headline = "No roster within these rules is cheaper than the present one."
    figures = [
        KeyFigure(
            hours, "vehicle-hours a week", f"now {present.schedule.hours:,g}" if present else ""
        ),
        KeyFigure(
            on_time,
            "of alarms on time",
            f"now {share(present.on_time_share, 1)}" if present else "",
        ),
        _saving_figure(result),
    ]
    title, standing = check_policy(result.policy).title, "Estimate"
    basis = f"Under the policy “{title}”. The engine has not confirmed it."
    if check := result.engine:
        ends = (
            share(each, 1) for each in (check.on_time.mean, check.on_time.low, check.on_time.high)
        )
        basis = "The engine finds {} on time ({} to {})".format(*ends)
        basis += f" in {check.alarms:,} new alarms, under “{title}”."
        agrees = abs(check.on_time.mean - found.on_time_share) <= _ENGINE_TOLERANCE
        is_close = check.on_time.high - check.on_time.mean <= 1.5 * _ENGINE_TOLERANCE
        in_range = check.on_time.low <= found.on_time_share <= check.on_time.high
        standing = (
            CONFIRMED
            if agrees and is_close
            else "Roughly confirmed"
            if agrees or in_range
            else "The engine differs"
        )
    elif not result.calibrated:
        standing, basis = "Best so far", "A first result, for vehicles at fixed posts."
    return Answer(headline, " ".join(_comparisons(result)), tuple(figures), standing, basis)


def _floor_remark(result: RosterResult) -> list[str]:
    """Say so if the floor, and not the target, has decided what the roster costs."""
    found, target, curves = result.found, result.goal.target, result.curves
    if not (target and curves and curves.chosen and result.floor_share) or result.unedited:
        return []
    costs, shares = zip(*curves.chosen, strict=True)
    saved = found.cost - float(np.interp(target, shares, costs))
    if saved < _DEAR_FLOOR * found.cost or found.on_time_share < target + 0.01:
        return []
    return [
        f"Keeping every hour above {share(result.floor_share)} makes it more punctual than you "
        f"asked. A lower floor could save up to {_yearly(result, saved)} a year."
    ]


def warnings(result: RosterResult, scenario: Scenario) -> list[str]:
    """Return what a planner must know before adopting the roster."""
    found, schedule = result.found, result.found.schedule
    gaps = roster_gaps(schedule.roster, schedule.applied_to(scenario).suitability)
    lines = [gap.statement for gap in gaps if gap.vehicles]
    if (more := sum(map(bool, schedule.duties)) - scenario.vehicles) > 0:
        lines.append(
            f"It needs {count(more, 'more vehicle')} than you have, whose price is not counted."
        )
    lines += _floor_remark(result)
    if (
        weak := np.nan_to_num(1 - found.late_by_hour, nan=1) < result.floor_share - _FLOOR_NOISE
    ).any():
        remedy = "" if result.unedited else " Only more vehicles or longer limits would help."
        lines.append(
            f"Under {share(result.floor_share)} are on time in {hours_text(weak)}.{remedy}"
        )
    lengths = {duty.length_s / 3600 for own in schedule.duties for duty in own}
    if odd := sorted(lengths - set(result.rules.lengths_h)):
        lines.append(f"Your rules allow no duty of {some([f'{h:g} h' for h in odd], 4)}.")
    return lines


def notes(result: RosterResult, scenario: Scenario) -> list[str]:
    """Return the further comparisons, and what the figures count and leave out."""
    found, schedule = result.found, result.found.schedule
    starts = [format_times(Span(start_s, 0))[:5] for start_s in schedule.starts_s]
    unused = [
        vehicle_name(vehicle)
        for vehicle, own in enumerate(schedule.duties[: scenario.vehicles])
        if not own
    ]
    free = (
        result.present
        and not result.present.schedule.roster.round_the_clock
        and result.present.cost <= found.cost
    )
    constant = None if result.unedited else result.constant
    lines = [
        _against_plain(result, constant, "a constant fleet") if constant else "",
        "The present roster is not bound by your rules for duties." if free else "",
        f"Duties begin at {', '.join(starts)}.",
        f"Not needed: {some(unused)}." if unused else "",
        f"Costs count breaks as duty, and {found.overtime_h:,.0f} h a week of overtime to finish "
        "alarms. They leave out driving, late alarms and owning the vehicles.",
        f"No road leads to {share(found.unreachable, 1)} of the alarms, which count as late."
        if found.unreachable
        else "",
        "The plain rosters are taken to gain as much from moving vehicles as the new one does."
        if check_policy(result.policy).relocates
        else "",
        "Ranges allow for chance and for the model, and assume the scenario's alarms and drives.",
        interval_words(interval_of(scenario.settings.alarms, found.on_time_share)),
        scenario.settings.driving.statement,
    ]
    return list(filter(None, lines))


def comparison_sheet(result: RosterResult) -> Sheet:
    rows, priced = [], bool(result.rules.prices)
    for name, each in compared_rosters(result).items():
        on_duty = each.schedule.roster.parts.sum(axis=1)
        cells = (
            name,
            " to ".join(map(str, sorted({on_duty.min(), on_duty.max()}))),
            f"{each.schedule.hours:,g}",
            share(each.on_time_share, 1),
            share(1 - np.nanmax(each.late_by_hour)),
            *[money(each.cost * YEAR_WEEKS)] * priced,
        )
        rows.append(list(map(Cell, cells)))
    return Sheet(
        "The rosters compared",
        "The plain rosters have whole vehicles, so they are more punctual than the new one. "
        "Savings against them leave out the cost of that.",
        ("Roster", "On duty", "Hours a week", "On time", "Weakest hour", *["Cost a year"] * priced),
        rows,
    )


def duties_sheet(result: RosterResult) -> Sheet:
    """Return the duties as a supervisor would staff them: how many crews begin when."""
    crews: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0] * len(DAYS))
    for own in result.found.schedule.duties:
        for duty in own:
            day, start_s = divmod(duty.start_s, int(DAY_S))
            crews[start_s, duty.length_s][day] += 1
    rows = [
        [Cell(format_times(Span(*times))), *(Cell(f"{n or '–'}") for n in crews[times])]
        for times in sorted(crews)
    ]
    return Sheet("Duties", "The number of crews that begin each duty.", ("Duty", *DAYS), rows)


def vehicles_sheet(result: RosterResult, scenario: Scenario) -> Sheet:
    schedule = result.found.schedule
    names = per_vehicle(schedule.applied_to(scenario).settings.fleet, "names")
    rows = [
        (f"{vehicle_name(v)} {names[v]}".strip(), scenario.sites.label(home), format_spans(own))
        for v, (own, home) in enumerate(zip(schedule.duties, result.found.homes, strict=True))
    ]
    note = "Each duty begins at the vehicle's home site."
    return Sheet(
        "Vehicles", note, ("Vehicle", "Home", "Duties"), [[*map(Cell, r)] for r in rows], 3
    )


def cost_chart(result: RosterResult) -> Chart:
    unit = YEAR_WEEKS / 1000 if result.rules.prices else 1.0
    names = {"Best roster for each cost": 0, DAY_AND_NIGHT: 3, CONSTANT: 5}
    series = [
        Series(name, colour, [Point(p.cost * unit, 100 * p.on_time_share) for p in points])
        for (name, colour), points in zip(names.items(), result.curves or ((), (), ()), strict=True)
        if points
    ]
    for colour, name, each in ((2, NEW, result.found), (1, PRESENT, result.present)):
        if each:
            series.append(Series(name, colour, [Point(each.cost * unit, 100 * each.on_time_share)]))
    return Chart(
        "Cost against punctuality",
        "The lines are rough estimates with no floor. The dashed line is the target.",
        "Thousands a year" if result.rules.prices else "Vehicle-hours a week",
        "% on time",
        series,
        y_mark=result.goal.target and 100 * result.goal.target,
    )


def as_dict(result: RosterResult, scenario: Scenario) -> dict[str, Any]:
    found, check = result.found, result.engine

    def figures(each: Appraisal) -> dict[str, Any]:
        return {
            "vehicle_hours": each.schedule.hours,
            "on_time_share": each.on_time_share,
            "overtime_hours": each.overtime_h,
            "yearly_cost": each.cost * YEAR_WEEKS if result.rules.prices else None,
        }

    def plain(baseline: Baseline | None) -> dict[str, Any] | None:
        if not baseline:
            return None
        clear = is_clear_saving(baseline)
        return figures(baseline.appraisal) | {
            "by_day": baseline.plain.by_day,
            "by_night": baseline.plain.by_night,
            "day_begins_s": 3600 * baseline.plain.change_h,
            "clear_saving": clear,
            "yearly_saving": baseline.saving.times(YEAR_WEEKS),
        }

    return figures(found) | {
        "shifts": [
            {
                "vehicle": vehicle_name(vehicle),
                "day": WEEKDAYS[duty.start_s // int(DAY_S)],
                "start_s": duty.start_s % int(DAY_S),
                "length_s": duty.length_s,
            }
            for vehicle, own in enumerate(found.schedule.duties)
            for duty in own
        ],
        "homes": [scenario.sites.ids[site] for site in found.homes],
        "policy": result.policy,
        "target": result.goal.target,
        "floor_share": result.floor_share,
        "by_hour": (1 - found.late_by_hour).clip(0, 1).tolist(),
        "engine": check and {"on_time_share": check.on_time, "alarms": check.alarms},
        "present": result.present and figures(result.present),
        "day_and_night": plain(result.day_and_night),
        "constant": plain(result.constant),
        "warnings": warnings(result, scenario),
    }


def save_roster(path: Path, roster: Appraisal, policy: str, scenario: Scenario) -> None:
    """Write the scenario to `path`, with this roster, its home sites and its policy."""
    size = max(
        scenario.vehicles, *(v + 1 for v, own in enumerate(roster.schedule.duties) if own), 1
    )
    schedule = Schedule(roster.schedule.duties[:size], roster.schedule.breaks[:size])
    save_fleet(path, scenario.source, schedule.fleet_keys(scenario, roster.homes[:size]), policy)


def write_report(path: Path, result: RosterResult, scenario: Scenario) -> None:
    said, chart, found = answer(result), cost_chart(result), result.found
    on_duty = found.schedule.on_duty.sum(axis=0).round(1)
    cells = [
        (f"{number:g}", "" if math.isnan(late) else share(1 - max(late, 0)), np.nan_to_num(late))
        for number, late in zip(on_duty.tolist(), found.late_by_hour.tolist(), strict=True)
    ]
    write_page(
        path,
        "roster",
        title=f"A roster for {scenario.name}",
        verdict=[said.headline, said.comparison, said.basis, *warnings(result, scenario)],
        week=[(format_days([day]), cells[24 * day : 24 * day + 24]) for day in range(len(DAYS))],
        charts=[(chart, chart_svg(chart))],
        sheets=[comparison_sheet(result), duties_sheet(result), vehicles_sheet(result, scenario)],
        notes=notes(result, scenario),
    )
