"""Presents results as sentences, tables and charts, for the window, the terminal and HTML."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from dispatchdesk.analysis.causes import PROMPT_S, Cause
from dispatchdesk.analysis.responses import PARTS, Rows
from dispatchdesk.analysis.results import Aspect, Groups, Results
from dispatchdesk.base.arrays import Ints
from dispatchdesk.base.formats import count, duration, share
from dispatchdesk.base.units import DAY_S
from dispatchdesk.reports.content import Cell, Chart, Point, Series, Sheet
from dispatchdesk.reports.pages import write_page
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.reports.svg import chart_svg, map_svg
from dispatchdesk.scenario.history.local_time import as_datetime
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.settings import WEEKDAYS

TABLES = (
    *(Aspect.CLIENT, Aspect.AREA, Aspect.LIMIT, Aspect.KEYS, Aspect.TYPE),
    *(Aspect.VEHICLE, Aspect.OPERATOR, Aspect.BUILDING),
)
MOST_ROWS = 500
_NAME_CHARS = 26
_ROWS_IN_A_REPORT = 25
_PART_NAMES = ("Handling", "Wait", "Turnout", "Drive")


class Remedy(NamedTuple):
    view: str
    """The view of the window in which it is tried, or "" if there is none."""
    text: str
    page: str = ""
    """The tab of the Scenario view."""


REMEDIES = {
    Cause.SLOW_HANDLING: Remedy("Drills", "Practise sending sooner"),
    Cause.NO_VEHICLE_FREE: Remedy("Rosters", "Find a roster that follows the alarms"),
    Cause.SLOW_TURNOUT: Remedy("Scenario", "Set a shorter turnout, and try it", "Driving"),
    Cause.BADLY_PLACED: Remedy("Positions", "Find better posts"),
    Cause.SLOW_DRIVE: Remedy(
        "Scenario", "Fit the driving times, so that plans allow for them", "Driving"
    ),
    Cause.CANNOT_TELL: Remedy("", "Record more of each response"),
    Cause.OUT_OF_REACH: Remedy("Scenario", "Add a site, or agree a longer limit"),
}


def headline(results: Results) -> str:
    total = results.total
    if not total.judged[0]:
        return "No alarm with a response"
    return f"{share(total.share(0), 1)} on time"


def counts(results: Results) -> str:
    """Such as `212 of 1,238 alarms were late, 2020-04-07 to 2020-04-13.`"""
    total, clock_s = results.total, results.rows["clock_s"]
    if not len(clock_s):
        return "No alarm of the records is in this choice."
    days = dict.fromkeys(f"{as_datetime(each_s):%Y-%m-%d}" for each_s in clock_s[[0, -1]])
    text = f"{total.late[0]:,} late of {count(int(total.judged[0]), 'alarm')}, {' to '.join(days)}."
    if others := total.alarms[0] - total.judged[0]:
        text += f" {count(int(others), 'other alarm')} had no arrival, and did not count."
    if simulated := int(results.rows["simulated"].sum()):
        which = "every alarm" if simulated >= total.judged[0] else count(simulated, "alarm")
        text += f" The drive was simulated for {which}."
    return text


def trend_sentence(results: Results) -> str:
    if not (trend := results.trend()):
        return "A trend needs two weeks of records."
    change = (
        f"from {share(trend.earlier, 1)} in the first half to {share(trend.later, 1)} in the second"
    )
    if not trend.is_clear:
        return f"No clear trend: the share went {change}."
    return f"The share {'rose' if trend.later > trend.earlier else 'fell'} {change}."


def cause_sentence(results: Results) -> str:
    total = results.total
    if (cause := total.main_cause(0)) is None:
        return ""
    of_late = f"{share(total.by_cause[0, cause] / total.late[0])} of the late alarms"
    if cause is Cause.CANNOT_TELL:
        return f"For {of_late}, the records cannot tell the cause."
    return f"Main cause: {cause.title}, for {of_late}."


def verdict(results: Results) -> list[str]:
    results = results.choosing(Aspect.CAUSE, None)
    lines = (f"{headline(results)}. {cause_sentence(results)}", counts(results))
    found = [*lines, trend_sentence(results)] if len(results.rows) else [lines[1]]
    return list(filter(None, (results.responses.warning, *found)))


class CauseLine(NamedTuple):
    cause: Cause
    late: int
    of_late: float
    gain: str
    """The gain in the on-time share from mending the cause, such as `4.2 points`."""


def cause_lines(results: Results) -> list[CauseLine]:
    """Return the causes that made an alarm late, the commonest first."""
    late, gains = results.groups(Aspect.CAUSE).by_cause.sum(axis=0), results.gains()
    return [
        CauseLine(
            cause,
            int(late[cause]),
            late[cause] / max(late.sum(), 1),
            f"{100 * gains[cause]:.1f} points" if cause in gains else "",
        )
        for cause in sorted(Cause, key=lambda cause: -late[cause])
        if late[cause] or results.chosen.get(Aspect.CAUSE) == cause
    ]


def causes_sheet(results: Results) -> Sheet:
    rows = [
        [
            Cell(line.cause.title.capitalize()),
            Cell(REMEDIES[line.cause].text),
            *map(Cell, (f"{line.late:,}", share(line.of_late), line.gain or "–")),
        ]
        for line in cause_lines(results)
    ]
    every = results.responses.rows
    prompt = " and ".join(
        f"{each_s:.0f} s of {name}"
        for name, each_s in zip(
            ("handling", "turnout"), results.responses.usual_lead_s, strict=True
        )
        if np.isfinite(every[f"{name}_s"]).any()
    )
    note = "Each late alarm has the cause that cost it most. "
    if prompt:
        note += f"Up to {prompt} count as prompt: your medians, but at most {PROMPT_S:.0f} s. "
    note += (
        "A gain counts the alarms that mending this cause alone would have saved, whichever cause "
        "they have. One that was late for two reasons is saved by neither."
    )
    header = ("Cause", "Remedy", "Late", "Of the late", "Mending it could gain")
    return Sheet("Why alarms were late", note, header, rows, 2)


def worst_first(groups: Groups, aspect: Aspect) -> Ints:
    order = (
        np.arange(len(groups.keys))
        if aspect is Aspect.LIMIT
        else np.argsort(-groups.late, kind="stable")
    )
    return order[:MOST_ROWS]


def group_sheet(results: Results, aspect: Aspect, groups: Groups, most: int = MOST_ROWS) -> Sheet:
    """Return a row for each group, in the order of `worst_first`."""
    rows = []
    for group in worst_first(groups, aspect)[:most].tolist():
        cause = groups.main_cause(group)
        names = (
            results.name_of(aspect, groups.keys.item(group)),
            "" if cause is None else cause.title,
        )
        numbers = (
            f"{groups.judged[group]:,}",
            f"{groups.late[group]:,}",
            share(_shown_share(results, groups, group), 1),
        )
        rows.append(list(map(Cell, (*names, *numbers))))
    note = f"These are the {most} with most late alarms." * (len(groups.keys) > most)
    header = (aspect.value, "Main cause", "Alarms", "Late", _share_name(results))
    return Sheet(f"By {aspect.value.lower()}", note, header, rows, 2)


def group_sheets(results: Results, most: int) -> list[Sheet]:
    """Return the tables that tell groups apart, each with at most so many rows."""
    grouped = ((x, results.groups(x)) for x in TABLES if x not in results.chosen)
    return [group_sheet(results, *each, most) for each in grouped if len(each[1].keys) > 1]


def _share_name(results: Results) -> str:
    return "Late by this cause" if Aspect.CAUSE in results.chosen else "On time"


def _shown_share(results: Results, groups: Groups, group: int) -> float:
    return 1 - groups.share(group) if Aspect.CAUSE in results.chosen else groups.share(group)


def trend_chart(results: Results, groups: Groups) -> Chart:
    """Chart the on-time share of each period that has one, with its 95% Wilson interval."""
    points, ticks = [], []
    for group in np.flatnonzero(groups.judged).tolist():
        on_time, weight = _shown_share(results, groups, group), 3.84 / groups.judged[group]
        middle = (on_time + weight / 2) / (1 + weight)
        half = math.sqrt(weight * on_time * (1 - on_time) + weight**2 / 4) / (1 + weight)
        day = groups.keys.item(group)
        points.append(Point(day, 100 * on_time, 100 * (middle - half), 100 * (middle + half)))
        ticks.append(
            (
                day,
                as_datetime(day * DAY_S).strftime(
                    "%b %Y" if results.period == "month" else "%d %b"
                ),
            )
        )
    series = [Series("on time", 0, points)] * bool(points)
    title, note = (
        f"{_share_name(results)}, by {results.period}",
        "The bars show how much of a difference could be chance.",
    )
    return Chart(
        title,
        note,
        "",
        "%",
        series,
        x_mark=results.chosen.get(Aspect.PERIOD),
        x_ticks=ticks[:: 1 + len(ticks) // 6],
    )


def outcome(row: np.void) -> str:
    return "late" if row["late"] else "on time" if row["reached"] else "no arrival"


def response_words(row: np.void) -> str:
    return (
        duration(row["elapsed_s"]) + " (simulated)" * bool(row["simulated"])
        if row["reached"]
        else "–"
    )


def listed_alarms(results: Results) -> Rows:
    """Return the alarms for a list: the late ones first, and among those the latest in time."""
    rows = results.rows[::-1]
    return rows[np.argsort(~rows["late"], kind="stable")[:MOST_ROWS]]


def shortened(name: str) -> str:
    return name[:_NAME_CHARS] + "…" * (len(name) > _NAME_CHARS)


def alarms_sheet(results: Results, rows: Rows) -> Sheet:
    lines = []
    for row in rows:
        texts = [
            f"{as_datetime(row['clock_s']):%Y-%m-%d %H:%M}",
            shortened(results.name_of(Aspect.BUILDING, row["building"])),
            results.name_of(Aspect.CAUSE, row["cause"]) if row["late"] else outcome(row),
            response_words(row),
            *(duration(row[name]) for name in ("limit_s", *PARTS, "expected_s")),
            results.texts[row["vehicle"]],
        ]
        lines.append(list(map(Cell, texts)))
    header = (
        "Raised",
        "Building",
        "Cause",
        "Response",
        "Limit",
        *_PART_NAMES,
        "Usual drive",
        "Vehicle",
    )
    note = f"{len(rows):,} of {count(len(results.rows), 'alarm')}, the late ones first."
    return Sheet("Alarms", note, header, lines, 3)


def write_alarms(path: Path, results: Results) -> None:
    times = ("limit_s", *PARTS, "expected_s")
    texts = ("type", "vehicle", "operator", "resolution")

    def lines() -> Iterator[list[object]]:
        for row in results.rows:
            premises = results.responses.premises[row["building"]]
            times_s = [row["elapsed_s"] if row["reached"] else math.nan, *(row[x] for x in times)]
            yield [
                *(str(as_datetime(row["clock_s"])), premises.id, premises.label, premises.client),
                *(results.texts[row[name]] for name in texts),
                *(outcome(row), "yes" if row["simulated"] else "no"),
                Cause(row["cause"]).name.lower() if row["late"] else "",
                *("" if math.isnan(each_s) else round(float(each_s), 1) for each_s in times_s),
            ]

    header = (
        "raised",
        "building",
        "name",
        "client",
        *texts,
        "outcome",
        "simulated",
        "cause",
        "response_s",
        *times,
    )
    write_csv(path, header, lines())


def choices(results: Results) -> list[str]:
    return [f"{a.value}: {results.name_of(a, key)}" for a, key in results.chosen.items()]


def write_report(path: Path, results: Results, scenario: Scenario) -> None:
    """Write the page for the centre itself, which names all clients, vehicles and operators."""
    trend, hours = trend_chart(results, results.groups(Aspect.PERIOD)), results.groups(Aspect.HOUR)
    cells = dict.fromkeys(range(168), ("", 0.0))
    for group in np.flatnonzero(hours.judged).tolist():
        cells[hours.keys.item(group)] = f"{hours.late[group]}", 1 - hours.share(group)
    pictures = [(trend, chart_svg(trend))] if trend.series else []
    if (buildings := results.groups(Aspect.BUILDING)).late.any():
        chart = Chart("Where alarms were late", f"{scenario.street_map.credit}.", "", "", ())
        pictures.append((chart, _map(results, buildings, scenario, chart.title)))
    write_page(
        path,
        "results",
        title=f"Results of {scenario.name}",
        about=" ".join((f"From {results.responses.source}.", *choices(results))),
        verdict=verdict(results),
        notes=[*results.responses.notes, scenario.settings.driving.statement],
        causes=causes_sheet(results),
        charts=pictures,
        week=[
            (day.title(), [cells[24 * n + h] for h in range(24)]) for n, day in enumerate(WEEKDAYS)
        ],
        sheets=group_sheets(results, _ROWS_IN_A_REPORT),
    )


def _map(results: Results, buildings: Groups, scenario: Scenario, title: str) -> Markup:
    premises = [results.responses.premises[key] for key in buildings.keys.tolist()]
    xy = scenario.street_map.plane.to_xy(*np.array([(each.lat, each.lon) for each in premises]).T)
    return map_svg(
        title,
        scenario.street_map.main_roads(),
        xy,
        (buildings.late / buildings.late.max()).tolist(),
    )
