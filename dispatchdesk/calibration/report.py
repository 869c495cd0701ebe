"""Presents a calibration as text, tables, charts and a map, for the window, terminal and HTML."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.formats import count, share, units
from dispatchdesk.calibration.result import Accuracy, Calibration, ResponseTimes, Validation
from dispatchdesk.estimator.real_weeks import interval_words
from dispatchdesk.reports.content import Cell, Chart, Point, Series, Sheet
from dispatchdesk.reports.pages import write_page
from dispatchdesk.reports.svg import chart_svg, road_bands_svg
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.scenario.scenario import Scenario

MAP_TITLE = "Slow and quick districts"
MAP_NOTE = "Each street's time against one of its kind in an average district."
_BEFORE, _AFTER, _REAL = 1, 0, 2
"""The indices in the chart palette of the three series' colours."""
_MOST_DOTS = 400
_LEAST_IN_AN_HOUR = 3
_BAND_EDGES = (0.85, 0.95, 1.05, 1.15)
_BANDS = {
    "over 15% quicker": "#2b7bd6",
    "5 to 15% quicker": "#86b6e2",
    "average": "#a3a9b1",
    "5 to 15% slower": "#f0a35e",
    "over 15% slower": "#e0402e",
}
_MEASURES: dict[str, Callable[[Accuracy], str]] = {
    "Observed ÷ predicted, median": lambda a: f"{a.observed_over_predicted:.2f}",
    "Median error": lambda a: f"{a.median_error:.0%}",
    "Root mean square log error": lambda a: f"{a.rmsle:.3f}",
    "Between p10 and p90": lambda a: share(a.within_interval),
}
_PARAMETERS: dict[str, Callable[[DrivingModel], str]] = {
    "Country roads, × free flow": lambda m: f"{m.country_factor:.2f}",
    "Fast roads in town, × free flow": lambda m: f"{m.town_factors[0]:.2f}",
    "Main roads, × free flow": lambda m: f"{m.town_factors[1]:.2f}",
    "Small streets, × free flow": lambda m: f"{m.town_factors[2]:.2f}",
    "Added for a km of town street": lambda m: f"{m.town_s_per_km:.0f} s",
    "A signal": lambda m: f"{m.signal_s:.1f} s",
    "A junction": lambda m: f"{m.junction_s:.1f} s",
    "A turn": lambda m: f"{m.turn_s:.1f} s",
    "Pulling out and parking": lambda m: f"{m.pull_out_s + m.park_s:.0f} s",
    "Traffic, quietest to busiest hour": lambda m: f"{min(m.week):.2f} to {max(m.week):.2f}",
    "Spread of a ten-minute drive": lambda m: f"{m.spread:.2f}",
    "Turnout": lambda m: f"{m.turnout_s:.0f} s",
}


@dataclass(frozen=True, eq=False)
class RoadBand:
    """The streets that share one colour on the map, because their district factors are similar."""

    name: str
    colour: str
    ends_xy: Floats


def verdict(result: Calibration) -> list[str]:
    """Return the summary's paragraphs: the main finding, then the data used, then every warning."""
    checked, noun = result.validation, "drives" if result.drives else "responses"
    before, after = (p.accuracy(checked.observed_s) for p in (checked.before, checked.after))
    lines = [
        f"Real {noun} took {before.observed_over_predicted:.2f} times as long as predicted before "
        f"the fit, and {after.observed_over_predicted:.2f} times after it. The median error goes "
        f"from {before.median_error:.0%} to {after.median_error:.0%}."
    ]
    if result.responses:
        real, was, now = map(share, result.responses.on_time_shares().values())
        lines.append(
            f"{real} of the real alarms were reached in time. "
            f"The simulation gave {was} before the fit, and gives {now} after it. "
            + interval_words(result.week_interval)
        )
    lines.append(
        f"{result.model.statement} {count(result.outliers, 'outlier')} got no weight, and "
        f"{count(sum(result.skipped.values()), 'other record')} could not be used."
    )
    if after.rmsle > before.rmsle and not result.responses:
        lines.append("The fit predicts no better than the scenario did before.")
    return lines + result.warnings


def sheets(result: Calibration) -> list[Sheet]:
    tables = [
        _accuracy_sheet(noun, checked)
        for noun, checked in (("drive", result.drives), ("alarm", result.alarms))
        if checked
    ]
    if result.speeds_kph:
        tables.append(_speeds_sheet(result.speeds_kph))
    previous, model = result.previous, result.model
    rows = [
        [Cell(name), Cell("–" if previous.free_flow else show(previous)), Cell(show(model))]
        for name, show in _PARAMETERS.items()
    ]
    if result.handling:
        handlings_s = (result.previous_handling_s, result.handling["handling_s"])
        rows.append([Cell("Handling"), *(Cell(f"{each_s:.0f} s") for each_s in handlings_s)])
    if minutes := result.inspections.get("inspection_min"):
        both = (Cell(f"{each:g} min") for each in (result.previous_inspection_min, minutes))
        rows.append([Cell("Mean inspection"), *both])
    note = "Only these are stored, never the records. They add up: none means much by itself."
    tables.append(Sheet("Parameters", note, ("Parameter", "Before", "After"), rows))
    if skipped := [[Cell(reason), Cell(f"{n:,}")] for reason, n in result.skipped.items()]:
        tables.append(Sheet("Skipped", "These could not be used.", ("Reason", "Records"), skipped))
    return tables


def charts(result: Calibration) -> list[Chart]:
    noun = "drive" if result.drives else "response"
    found = [
        _scatter(noun, result.validation),
        _by_hour(noun, result.validation),
        result.responses and _distribution(result.responses),
    ]
    return [chart for chart in found if chart]


def road_bands(result: Calibration) -> list[RoadBand]:
    """Group the streets by district factor for the map. The list is empty if no districts were
    fitted.
    """
    band = np.digitize(result.road_factors, _BAND_EDGES)
    return [
        RoadBand(name, colour, result.roads[band == index])
        for index, (name, colour) in enumerate(_BANDS.items())
        if len(band)
    ]


def write_report(path: Path, scenario: Scenario, result: Calibration) -> None:
    bands = road_bands(result)
    write_page(
        path,
        "calibration",
        title=f"Driving times of {scenario.name}",
        verdict=verdict(result),
        undetermined=result.undetermined,
        charts=[(chart, chart_svg(chart)) for chart in charts(result)],
        map_title=MAP_TITLE,
        map_note=f"{MAP_NOTE} {scenario.street_map.credit}.",
        bands=bands,
        map=bands and road_bands_svg(MAP_TITLE, {band.colour: band.ends_xy for band in bands}),
        sheets=sheets(result),
    )


def _accuracy_sheet(noun: str, checked: Validation) -> Sheet:
    both = [
        prediction.accuracy(checked.observed_s) for prediction in (checked.before, checked.after)
    ]
    note = f"On {count(len(checked.observed_s), noun)}, each left out of the fit that predicts it."
    if noun == "alarm":
        note += " The replay may send another vehicle than went, which adds to the error."
    else:
        note += " 80% should lie between p10 and p90."
    rows = [[Cell(name), *(Cell(show(a)) for a in both)] for name, show in _MEASURES.items()]
    return Sheet(f"Accuracy on {noun}s", note, ("Measure", "Before", "After"), rows)


def _speeds_sheet(speeds_kph: dict[str, tuple[float, float]]) -> Sheet:
    unit_kph, symbol = units().length_m / 1000, units().speed_symbol
    rows = [
        [Cell(name), *(Cell(f"{kph / unit_kph:.0f} {symbol}") for kph in both)]
        for name, both in speeds_kph.items()
    ]
    note = "Along the drives, in average traffic, with signals and junctions."
    return Sheet("Mean speeds", note, ("Roads", "Before", "After"), rows)


def _scatter(noun: str, checked: Validation) -> Chart:
    observed = checked.observed_s / 60
    predicted = checked.before.median_s / 60, checked.after.median_s / 60
    top = max(
        float(np.quantile(minutes, 0.98, method="higher")) for minutes in (observed, *predicted)
    )
    rows = np.flatnonzero(np.max([observed, *predicted], axis=0) <= top)
    rows = rows[:: 1 + len(rows) // _MOST_DOTS]
    series = [
        Series(name, colour, list(map(Point, minutes[rows], observed[rows])), joined=False)
        for name, colour, minutes in zip(
            ("before", "after"), (_BEFORE, _AFTER), predicted, strict=True
        )
    ]
    series.append(Series("exactly right", _REAL, [Point(0, 0), Point(top, top)], marked=False))
    note = f"A dot above the line is a {noun} that took longer than predicted."
    if len(rows) < len(observed):
        note += f" It shows {len(rows):,} of {len(observed):,}."
    return Chart("Observed against predicted", note, "Predicted, min", "Observed, min", series)


def _by_hour(noun: str, checked: Validation) -> Chart | None:
    hour = checked.week_s // 3600 % 24
    hours = [h for h in range(24) if (hour == h).sum() >= _LEAST_IN_AN_HOUR]
    series = [
        Series(name, colour, [Point(h, float(np.median(ratio[hour == h]))) for h in hours])
        for name, colour, ratio in (
            ("before", _BEFORE, checked.observed_s / checked.before.median_s),
            ("after", _AFTER, checked.observed_s / checked.after.median_s),
        )
    ]
    note = f"The median {noun} of each hour. On the dashed line, the prediction is right."
    chart = Chart("By hour of the day", note, "Hour", "Observed ÷ predicted", series, y_mark=1)
    return chart if hours else None


def _distribution(responses: ResponseTimes) -> Chart:
    top_s = max(np.quantile(responses.real_s, 0.98), np.median(responses.limit_s))
    times_s = np.linspace(0, top_s, 80)
    series = [
        Series(
            name, colour, [Point(t / 60, 100 * np.mean(each_s <= t)) for t in times_s], marked=False
        )
        for name, colour, each_s in (
            ("real", _REAL, responses.real_s),
            ("simulated before", _BEFORE, responses.before_s),
            ("simulated after", _AFTER, responses.after_s),
        )
    ]
    return Chart(
        "Real and simulated response times",
        "The alarms that were left out of the fit. The dashed line is the usual limit.",
        "Response time, min",
        "Alarms reached, %",
        series,
        x_mark=float(np.median(responses.limit_s)) / 60,
    )
