"""Puts a quote into words and tables, for the window, the terminal and a spreadsheet."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dispatchdesk.allocation.policies import check_policy
from dispatchdesk.base.formats import count, share, some
from dispatchdesk.reports.content import Cell, Sheet
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.scenario.opening_hours import format_spans
from dispatchdesk.scenario.sample import FAR_FROM_ROAD_M
from dispatchdesk.staffing.quotes.chances import LONGEST_LIMIT_MIN
from dispatchdesk.staffing.quotes.quote import Promise, Quote
from dispatchdesk.staffing.rosters.report import YEAR_WEEKS
from dispatchdesk.staffing.rules import HourPrices
from dispatchdesk.trials.money import money

_NOTICEABLE, _MANY = 0.0005, 10


def hours_text(hours: float) -> str:
    return f"{hours:,.0f} h" if hours >= 10 or not hours else f"{max(hours, 0.1):.1f} h"


def verdict(quote: Quote, prices: HourPrices) -> list[str]:
    """Return the answer in a few sentences, the most important first."""
    new, promised = [each for each in quote.listed if not each.is_customer], share(quote.promised)
    lines = []
    if len(new) == 1:
        lines.append(f"{new[0].name[:40]}: {_outlook(new[0], promised)}")
    elif new:
        kept = sum(each.on_time_share >= quote.promised for each in new)
        lines.append(
            f"{kept:,} of {len(new):,} prospects can be promised their limit, "
            f"{promised} of the time."
        )
    if far := sum(each.reachable and each.off_road_m > FAR_FROM_ROAD_M for each in new):
        lines.append(
            f"Over {FAR_FROM_ROAD_M} m from a road: {count(far, 'prospect')}. "
            "The way from the road is not counted."
        )
    if new and quote.complete:
        lines.append(_loss(quote))
    if quote.complete and (new or quote.target > quote.before):
        lines.append(_remedy(quote, prices))
    if quote.complete:
        number = len(quote.unkept)
        unkept = (
            f"{'About ' * (number > _MANY)}{count(number, 'present contract')}"
            if number
            else "No present contract"
        )
        verb = "are" if number > 1 else "is"
        lines.append(f"{unkept} {verb} clearly kept less than {promised} of the time.")
    return lines


def _outlook(promise: Promise, promised: str) -> str:
    if not promise.reachable:
        return "no road on the map leads there."
    if math.isnan(promise.on_time_share):
        return "it has too few alarms for an estimate."
    at_limit = f"{share(promise.on_time_share)} on time at {_minutes(promise.limit_s)}."
    if math.isinf(promise.shortest_limit_s):
        return f"{at_limit} No limit is kept {promised} of the time."
    return f"{at_limit} The shortest limit to promise is {_minutes(promise.shortest_limit_s)}."


def _loss(quote: Quote) -> str:
    before, after = share(quote.before, 1), share(quote.after, 1)
    if abs(quote.before - quote.after) < _NOTICEABLE or before == after:
        return f"Present customers stay at {before} on time, to within 0.1 points."
    because = ", since the posts are chosen anew" * (quote.after > quote.before)
    return f"Present customers go from {before} to {after} on time{because}."


def _remedy(quote: Quote, prices: HourPrices) -> str:
    target, extra = share(quote.target, 1), quote.extra
    if extra is None:
        return (
            f"More duties cannot bring them to {target}. That takes sites, keys or longer limits."
        )
    if not extra.hours:
        return f"They keep {target} with the present roster."
    cost = f", or {money(extra.cost * YEAR_WEEKS)} a year" if prices else ""
    work = f"{hours_text(extra.hours)} more a week{cost}"
    duty_h = sum(duty.length_s for duty in extra.duties) / 3600
    if extra.hours < duty_h / 2:
        return f"No extra duty is needed yet. The added work is worth {work}."
    text = f"Keeping them at {target} takes {work}."
    if quote.extra_before and quote.extra_before.hours and quote.added_per_day:
        text += f" Of those hours, {hours_text(quote.extra_before.hours)} are lacking already."
    more = f", with {count(extra.vehicles, 'more vehicle')}" if extra.vehicles else ""
    when = some(format_spans(set(extra.duties)).split("; "), 3)
    return f"{text} Whole duties make that {duty_h:g} h{more}: {when}."


def basis(quote: Quote) -> str:
    """Return what the figures assume."""
    spec = check_policy(quote.policy)
    if not quote.complete and spec.relocates:
        return (
            "A first estimate. The policy's effect and the extra hours are still being worked out."
        )
    posts = ", with posts chosen anew" if quote.posts_moved else ""
    added = f" The prospects add {quote.added_per_day:,.2f} alarms a day." * bool(
        quote.added_per_day
    )
    return f"Estimated for the present roster under the policy “{spec.title}”{posts}.{added}"


def _minutes(seconds: float) -> str:
    if math.isinf(seconds):
        return f"over {LONGEST_LIMIT_MIN} min"
    return "–" if math.isnan(seconds) else f"{round(seconds / 60, 1):g} min"


def limits_text(promise: Promise) -> str:
    if not promise.reachable:
        return "no road leads there"
    far = f" · {promise.off_road_m:,.0f} m off road" * (promise.off_road_m > FAR_FROM_ROAD_M)
    return (
        f"limit {_minutes(promise.limit_s)} · can promise {_minutes(promise.shortest_limit_s)}{far}"
    )


def promises_sheet(title: str, promises: Sequence[Promise], quote: Quote) -> Sheet:
    rows = [
        [
            Cell(each.name + " (a customer)" * (each.is_customer and promises is quote.listed)),
            Cell(_minutes(each.limit_s)),
            Cell(share(each.on_time_share)),
            Cell(_minutes(each.shortest_limit_s) if each.reachable else "no road"),
        ]
        for each in promises
    ]
    note = f"The shortest limit is the one that is kept {share(quote.promised)} of the time."
    return Sheet(title, note, ("Building", "Limit", "On time", "Shortest limit"), rows)


def _figures(each: Promise) -> dict[str, Any]:
    names = ("id", "name", "is_customer", "limit_s", "on_time_share", "margin", "shortest_limit_s")
    return {name: getattr(each, name) for name in (*names, "reachable", "off_road_m")}


def as_dict(quote: Quote, prices: HourPrices) -> dict[str, Any]:
    extra = quote.extra
    return {
        "buildings": list(map(_figures, quote.listed)),
        "before": quote.before,
        "after": quote.after,
        "extra_vehicle_hours": extra.hours if extra else None,
        "extra_yearly_cost": extra.cost * YEAR_WEEKS if extra and prices else None,
        "extra_vehicles": extra.vehicles if extra else None,
        "lacking_vehicle_hours": quote.extra_before.hours if quote.extra_before else 0.0,
        "target": quote.target,
        "promised": quote.promised,
        "prospects_on_time_share": quote.prospects_share,
        "overall_on_time_share": quote.overall,
        "added_alarms_per_day": quote.added_per_day,
        "policy": quote.policy,
        "unkept": list(map(_figures, quote.unkept)),
    }


def write_promises(path: Path, quote: Quote) -> None:
    """Write the list, and then the other present contracts that are not kept."""
    promises = {each.row: each for each in (*quote.listed, *quote.unkept)}.values()
    header = ("id", "name", "customer", "limit_min", "on_time_share", "shortest_limit_min")
    rows = []
    for each in promises:
        figures = (each.limit_s / 60, each.on_time_share, each.shortest_limit_s / 60)
        cells = (round(value, 3) if math.isfinite(value) else "" for value in figures)
        rows.append((each.id, each.name, "yes" if each.is_customer else "no", *cells))
    write_csv(path, header, rows)
