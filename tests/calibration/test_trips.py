import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import dispatchdesk
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.routing.pair_search import PairSearch
from dispatchdesk.roads.routing.route import Place
from tests.calibration import cities
from tests.shortcuts import with_driving

RUSH_AT_NOON = tuple(1 + 0.35 * np.cos((np.arange(24) - 12) * np.pi / 12))


@pytest.fixture(scope="module")
def truth(centre):
    """Far slower than typical, at other hours, and slower still in one district."""
    return with_driving(
        centre,
        town_factors=(2.0, 2.2, 1.9),
        turn_s=20,
        weekday=tuple(map(float, RUSH_AT_NOON)),
        weekend=tuple(map(float, RUSH_AT_NOON)),
        districts=((50.005, -20.01, 1.8),),
    )


@pytest.fixture(scope="module")
def trips(truth):
    random, monday = np.random.default_rng(5), datetime.fromisoformat("2026-01-05")
    ends = truth.buildings.lat_lon[random.permutation(2000) % 1000].reshape(-1, 4)
    starts = [monday + timedelta(minutes=int(m)) for m in random.integers(0, 10_080, len(ends))]
    rows = [[str(start), *end, 0] for start, end in zip(starts, ends.tolist(), strict=True)]
    medians_s = cities.predict(truth, rows)[:, 0]
    seconds = medians_s * np.exp(0.15 * random.standard_normal(len(rows)))
    return [[*row[:5], round(s)] for row, s in zip(rows, seconds, strict=True) if s > 60]


def error_against(truth, scenario, trips):
    ratios = cities.predict(scenario, trips)[:, 0] / cities.predict(truth, trips)[:, 0]
    return np.sqrt(np.mean(np.log(ratios) ** 2))


@pytest.mark.parametrize("times", ["typical", "free-flow"])
def test_the_quick_search_finds_the_routers_own_times(centre, times):
    router, random = with_driving(centre, times=times).travel.router, np.random.default_rng(2)
    search, segments = PairSearch(router), np.flatnonzero(router.network.reachable)
    for _ in range(150):
        near = random.integers(len(segments) - 1)
        pair = near, random.choice([near, near + 1, random.integers(len(segments))])
        ends = [Place(int(segments[n]), float(random.choice([0, 0.3, 0.8, 1]))) for n in pair]
        assert search.route(*ends).time_s == pytest.approx(router.search(*ends).time_s)


def test_known_roads_hours_and_districts_are_recovered(centre, truth, trips, tmp_path):
    fitted, result = cities.fitted(centre, trips[:800], tmp_path)
    assert error_against(truth, fitted, trips[800:]) < 0.06
    assert error_against(truth, centre, trips[800:]) > 0.3
    assert 0.72 < cities.score(trips[800:], *cities.predict(fitted, trips[800:]).T).within < 0.88
    was_kph, now_kph = result.speeds_kph["Main roads"]
    assert 15 < was_kph < 50
    assert 1.3 < was_kph / now_kph < 1.9
    slowest = max(result.model.districts, key=lambda district: district.factor)
    assert slowest[:2] == pytest.approx((50.005, -20.01), abs=0.008)


def test_outliers_and_bad_rows_are_counted_and_do_not_bend_the_fit(centre, trips, tmp_path):
    clean, _ = cities.fitted(centre, trips[:450], tmp_path)
    left_running = [[*trip[:5], 6 * trip[5]] for trip in trips[450:500]]
    first = trips[0]
    bad = [[*first[:5], 0], [*first[:5], 1], [first[0], 10, 10, *first[3:]]]
    bad.append([*first[:3], *first[1:3], 300])
    dirty, result = cities.fitted(centre, trips[:450] + left_running + bad, tmp_path)
    assert result.used == 500
    assert result.outliers == 50
    assert sum(result.skipped.values()) == 4
    assert error_against(clean, dirty, trips[800:]) < 0.02
    assert dirty.settings.driving.spread == pytest.approx(clean.settings.driving.spread, abs=0.02)


def test_the_figures_are_not_those_of_the_drives_that_were_fitted(centre, trips, tmp_path):
    fitted, result = cities.fitted(centre, trips[:40], tmp_path)
    in_sample = cities.score(trips[:40], cities.predict(fitted, trips[:40])[:, 0])
    assert result.summary()["after"].rmsle > 1.2 * in_sample.rmsle


def test_calibrate_writes_parameters_and_a_report_and_says_what_is_open(
    centre, trips, cli, tmp_path
):
    file, out, page = tmp_path / "trips.csv", tmp_path / "out.toml", tmp_path / "r.html"
    write_csv(file, cities.HEADER, [[trip[0][:10], *trip[1:]] for trip in trips[:30]])
    status, output, errors = cli(
        "calibrate", centre.source, "--trips", file, "--out", out, "--report", page, "--json"
    )
    found = json.loads(output)
    assert status == 0
    assert found["used"] == 30
    assert found["skipped"] == 0
    assert "too few" in errors
    assert found["before"]["observed_over_predicted"] > 1.3
    assert found["after"]["observed_over_predicted"] == pytest.approx(1, abs=0.12)
    assert found["after"].keys() >= {"median_error", "rmsle", "within_interval"}
    assert any("No drive has a time of day" in note for note in found["undetermined"])
    text, model = out.read_text(encoding="utf-8"), dispatchdesk.load_scenario(out).settings.driving
    assert model.statement == "Driving times are fitted to 30 drives."
    assert model.weekday == DrivingModel().weekday
    assert text.startswith("# Our own notes.")
    assert f"{trips[0][1]}, {trips[0][2]}" not in text
    html = page.read_text(encoding="utf-8")
    assert all(words in html for words in ("Observed against predicted", "Slow and quick"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "nothing to fit to"),
        (("--trips", "t.csv"), "too few: 3 drives"),
        (("--trips", "t.csv", "--report", "t.csv"), "would replace"),
        (("--trips", "gone.csv"), "no such file"),
        (("--shift", "t.csv"), "t.csv"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(
    centre, trips, cli, tmp_path, monkeypatch, arguments, words
):
    monkeypatch.chdir(tmp_path)
    write_csv(Path("t.csv"), cities.HEADER, trips[:3])
    status, _, errors = cli("calibrate", centre.source, "--out", "out.toml", *arguments)
    assert status == 2, errors
    assert words in errors, errors
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]
