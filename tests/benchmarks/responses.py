"""The fit to real responses: on the week that it was fitted to, and on the other."""

import csv

import numpy as np

from tests.benchmarks.timer import table
from tests.calibration.san_francisco import (
    WEEKS,
    file_of,
    fitted,
    load_city,
    real_week,
    replayed_s,
    within,
)

SEEDS = range(11, 19)
LIMIT_S = 420


def districts(scenario):
    """Nine districts with equally many places: three strips from west to east, each cut in
    three."""
    xy, district = scenario.building_xy, np.zeros(len(scenario.buildings), int)
    for column, strip in enumerate(np.array_split(xy[:, 0].argsort(), 3)):
        for row, part in enumerate(np.array_split(strip[xy[strip, 1].argsort()], 3)):
            district[part] = 3 * column + row
    return district


def only_arrivals(week, folder):
    with file_of(week).open(encoding="utf-8") as file:
        lines = [f"{row[0]},{row[2]},{row[5]},{row[6]}" for row in csv.reader(file)]
    (path := folder / f"{week}.csv").write_text("\n".join(lines), encoding="utf-8")
    return path


def run(folder):
    city, own_rows, other_rows = load_city(), [], []
    district = districts(city)

    def by_district(week, response_s):
        there = district[real_week(city, week)[2]]
        return np.array([100 * (response_s[..., there == n] <= LIMIT_S).mean() for n in range(9)])

    def replays_s(scenario, week):
        return np.array([replayed_s(scenario, week, seed) for seed in SEEDS])

    for week, other in (WEEKS, WEEKS[::-1]):
        real_s, next_s = (real_week(city, each)[3] for each in (week, other))
        whole, result = fitted(city, file_of(week))
        for name, scenario in (
            ("all", whole),
            ("call, arrival, clearing", fitted(city, only_arrivals(week, folder))[0]),
        ):
            runs_s = replays_s(scenario, week)
            gaps = [np.abs(within(each_s) - within(real_s)).max() for each_s in (runs_s, *runs_s)]
            own_rows.append(
                (week, name, f"{gaps[0]:.1f}", f"{min(gaps[1:]):.1f} to {max(gaps[1:]):.1f}")
            )
        real, real_districts = 100 * np.mean(next_s <= LIMIT_S), by_district(other, next_s)
        predicted_s, first = replays_s(whole, other), 100 * np.mean(real_s <= LIMIT_S)
        interval = " ({:.0%} to {:.0%})".format(*result.week_interval)
        for name, source_s, shares in (
            ("the fitted engine", predicted_s, by_district(other, predicted_s)),
            ("repeating the share", real_s, first),
            ("repeating each district's share", real_s, by_district(week, real_s)),
        ):
            share = f"{np.mean(source_s <= LIMIT_S):.1%}" + interval * (source_s is predicted_s)
            worst = np.abs(within(source_s) - within(next_s)).max()
            error = np.abs(shares - real_districts).mean()
            other_rows.append(
                (f"{other}: {real:.1f}%", name, share, f"{worst:.1f}", f"{error:.1f}")
            )
    header = ("Week", "Times that were given", "Worst gap, mean of 8 replays", "In single replays")
    table("Real responses, the fitted week", header, own_rows)
    header = ("Week, and its share within 7 min", "Predicted from the other week by", "Share")
    table(
        "Real responses, the other week",
        (*header, "Worst gap", "Mean error of a district"),
        other_rows,
    )
