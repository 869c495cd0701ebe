import json
from dataclasses import replace
from datetime import timedelta

import msgspec
import numpy as np
import pytest

import dispatchdesk
from dispatchdesk.calibration.fit import calibrate
from dispatchdesk.calibration.history_replay import PastAlarms, replay_history
from dispatchdesk.calibration.parts_fit import fit_inspections
from dispatchdesk.calibration.report import charts
from dispatchdesk.calibration.sources import Source, SourceKind
from dispatchdesk.calibration.turnout import with_turnout
from dispatchdesk.dispatch.engine.inspections import remaining_s
from dispatchdesk.estimator.real_weeks import fit_week_spread, week_interval
from dispatchdesk.roads.driving.delay_spread import Z_LEVELS, usual_range
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.driving.timing import Timing
from dispatchdesk.scenario.alarm_types import TYPE_INDEX, AlarmType
from dispatchdesk.scenario.random_streams import draw_inspections_s
from tests.analysis.records import full_history, write_rows
from tests.calibration import san_francisco
from tests.calibration.histories import simulated_history, with_model, write_history
from tests.shortcuts import with_driving, with_needs, with_settings


@pytest.fixture(scope="module")
def truth(centre):
    model = msgspec.structs.replace(centre.settings.driving.at_pace(1.35), turnout_s=110)
    settings = centre.settings.changed(
        alarms={"inspection_min": 12, "inspection_spread": 0.5, "seed": 77}
    )
    return with_model(replace(centre, settings=settings), model)


@pytest.fixture(scope="module")
def history(truth):
    return simulated_history(truth, days=25)


def on_time(scenario):
    return dispatchdesk.simulate(scenario.changed(seed=9), "static", days=20).on_time_share


def test_the_on_time_share_is_recovered_in_spite_of_bad_rows(centre, truth, history, cli, tmp_path):
    rows, late = [list(row) for row in history], timedelta(hours=5)
    for row in rows[::50]:  # typed in at the end of the shift
        row[2:] = row[2] + late, row[3] + 2 * late
    rows[1][2], rows[2][2] = "", rows[2][1] - timedelta(minutes=5)
    write_history(tmp_path / "h.csv", rows)
    out = tmp_path / "out.toml"
    found = json.loads(
        cli("calibrate", centre.source, "--history", tmp_path / "h.csv", "--out", out, "--json")[1]
    )
    fitted, real = dispatchdesk.load_scenario(out), on_time(truth)
    assert found["outliers"] == len(rows[::50])
    assert found["used"] + found["skipped"] == len(rows)
    assert found["on_time_share"]["before"] > real + 0.1
    assert not any("misses" in text or "unusually" in text for text in found["warnings"])
    assert on_time(fitted) == pytest.approx(real, abs=0.02)
    driving, alarms = fitted.settings.driving, fitted.settings.alarms
    assert driving.turnout_s == pytest.approx(110, abs=25)
    assert driving.turn_s == pytest.approx(truth.settings.driving.turn_s, rel=0.08)
    assert (alarms.inspection_min, alarms.inspection_spread) == pytest.approx((12, 0.5), rel=0.08)


def test_a_short_history_says_so_and_shows_both_distributions(centre, history, tmp_path):
    write_history(tmp_path / "h.csv", history[:60])
    result = calibrate(centre, [Source(SourceKind.HISTORY, tmp_path / "h.csv")])
    assert "too few" in result.warnings[-1]
    assert "no routes" in result.undetermined[0]
    assert [series.name for series in charts(result)[-1].series][::2] == ["real", "simulated after"]


def test_a_history_that_the_scenario_cannot_explain_is_called_so(centre, history, tmp_path):
    rows = [list(row) for row in history[:300]]
    for number, row in enumerate(rows):  # just too late, or far too early, wherever it is
        row[2] = row[1] + timedelta(seconds=670 + number % 7 if number % 5 else 400)
        row[3] = row[2] + timedelta(minutes=5)
    write_history(tmp_path / "h.csv", rows)
    warnings = calibrate(centre, [Source(SourceKind.HISTORY, tmp_path / "h.csv")]).warnings
    assert any("misses the real on-time share" in text for text in warnings)
    assert any("unusually long" in text for text in warnings)


def test_an_incident_log_serves_as_a_history(centre, truth, cli, tmp_path):
    shift, log = tmp_path / "a.shift", tmp_path / "log.csv"
    alarms = dispatchdesk.simulate(truth, "static", days=1, record=shift).alarms
    cli("replay", shift, "--incidents", log)
    result = calibrate(centre, [Source(SourceKind.HISTORY, log)])
    assert result.used == alarms
    assert result.model.turnout_s > 60
    with pytest.raises(dispatchdesk.InputError, match="was simulated"):
        calibrate(centre, [Source(SourceKind.SHIFT, shift)])


def test_a_history_with_no_arrivals_is_refused(centre, history, tmp_path):
    write_history(tmp_path / "h.csv", [[*row[:2], "", ""] for row in history[:60]])
    with pytest.raises(dispatchdesk.InputError, match="when a vehicle arrived"):
        calibrate(centre, [Source(SourceKind.HISTORY, tmp_path / "h.csv")])


def test_the_handling_and_the_turnouts_range_are_kept_out_of_turnout_and_spread(centre, tmp_path):
    known = with_settings(centre, dispatch={"handling_s": 110, "handling_range_s": (35, 250)})
    truth = with_driving(known, turnout_s=120, turnout_range_s=(40, 300))
    write_history(tmp_path / "h.csv", simulated_history(truth.changed(seed=77), days=25))
    start = with_driving(known, turnout_s=60, turnout_range_s=(20, 150))
    result = calibrate(start, [Source(SourceKind.HISTORY, tmp_path / "h.csv")])
    assert result.model.turnout_s == pytest.approx(120, abs=25)
    assert result.model.turnout_range_s == pytest.approx((40, 300), rel=0.21)
    assert result.model.spread == pytest.approx(truth.settings.driving.spread, abs=0.06)
    assert any("handling was not fitted, and stays 110 s" in text for text in result.undetermined)


@pytest.mark.parametrize(
    ("was_s", "range_s", "fitted_s", "scaled_s"),
    [
        (40, (20, 80), 100, (50, 200)),
        (40, (40, 800), 0.33, (0.3, 6)),
        (40, (20, 80), 5000, (900, 1800)),
        (40, (20, 80), -3, ()),
        (0, (0, 0), 60, ()),
        (40, (), 60, ()),
    ],
)
def test_a_fitted_turnout_takes_its_range_along(was_s, range_s, fitted_s, scaled_s):
    model = with_turnout(DrivingModel(turnout_s=was_s, turnout_range_s=range_s), fitted_s)
    assert model.turnout_range_s == scaled_s
    assert msgspec.convert(msgspec.to_builtins(model), DrivingModel) == model


def test_a_replay_sends_only_vehicles_that_are_on_duty_and_suitable(centre):
    def drive_s(scenario, day, kind=AlarmType.BURGLARY):
        at_s = (700 + day) * 86_400 + 43_200  # day 700 is a Monday
        alarm = PastAlarms(*(np.array([x]) for x in (at_s, 0, 600.0, 60.0, TYPE_INDEX[kind], 0)))
        return replay_history(scenario, alarm, "").drive_s[0]

    homes = [centre.sites.ids.index(home) for home in centre.settings.fleet.homes]
    order = centre.travel.site_responses_s(None, homes)[:, 0].argsort()
    hours = ["Mo-Fr 06:00-18:00" if vehicle == order[0] else "" for vehicle in range(6)]
    rostered, farthest = with_settings(centre, fleet={"hours": hours}), f"V{order[-1] + 1}"
    keyed = with_needs(centre, {centre.buildings.ids[0]: farthest})
    typed = with_settings(centre, types={"tamper": {"needs": farthest}})
    assert drive_s(rostered, 4) == drive_s(centre, 4)
    assert drive_s(rostered, 5) > drive_s(centre, 5)
    assert drive_s(keyed, 5) > drive_s(rostered, 5)
    assert drive_s(typed, 5) == drive_s(centre, 5)
    assert drive_s(typed, 5, AlarmType.TAMPER) == drive_s(keyed, 5)


def fitted_to(scenario, path):
    return calibrate(scenario, [Source(SourceKind.HISTORY, path)])


def test_each_part_is_recovered_from_its_own_times_in_a_busy_centre(centre, tmp_path):
    truth = with_settings(centre, dispatch={"handling_s": 110, "handling_range_s": (35, 250)})
    truth = with_driving(truth, turnout_s=80, turnout_range_s=(20, 130))
    truth = with_model(truth, truth.settings.driving.at_pace(1.3)).changed(alarms_per_day=130)
    rows = full_history(truth.changed(seed=77), 12)
    busy = centre.changed(alarms_per_day=130)
    fitted, result = san_francisco.fitted(busy, write_rows(tmp_path / "h.csv", rows))
    assert np.quantile([(row[3] - row[2]).seconds for row in rows], 0.9) > 300, "many waited"
    assert usual_range(result.handling["handling_range_s"]) == pytest.approx((35, 250), rel=0.15)
    assert usual_range(result.model.turnout_range_s) == pytest.approx((20, 130), rel=0.25)
    assert (result.handling["handling_s"], result.model.turnout_s) == pytest.approx(
        (110, 80), rel=0.08
    )
    assert result.model.moving_turnout_s < 20
    assert result.model.districts
    assert on_time(fitted) == pytest.approx(on_time(truth), abs=0.03)
    assert dispatchdesk.estimate(fitted, "static", days=100).on_time_share == pytest.approx(
        on_time(fitted), abs=0.03
    )


def test_responses_of_no_time_are_unrecorded(centre, tmp_path):
    rows = simulated_history(centre.changed(seed=77), days=20)
    for row in rows[::20]:
        row[2] = row[1]
    write_history(tmp_path / "h.csv", rows)
    result = fitted_to(centre, tmp_path / "h.csv")
    assert result.model.turnout_s == pytest.approx(45, abs=20)
    assert sum(result.skipped.values()) >= len(rows[::20])


def test_a_moving_vehicle_does_not_skip_a_handling_that_is_not_known(centre, tmp_path):
    truth = with_settings(centre, dispatch={"handling_s": 150})
    write_history(tmp_path / "h.csv", simulated_history(truth.changed(seed=77), days=20))
    model = fitted_to(centre, tmp_path / "h.csv").model
    assert (model.turnout_s, model.moving_turnout_s) == pytest.approx((195, 160), abs=30)


def test_a_real_week_is_reproduced_and_the_other_lies_in_its_interval():
    city = san_francisco.load_city()
    fitted, result = san_francisco.fitted(city, san_francisco.file_of("2020-04"))
    real_s, other_s = (san_francisco.real_week(city, week)[3] for week in ("2020-04", "2017-01"))
    replayed_s = [san_francisco.replayed_s(fitted, "2020-04", seed) for seed in range(4)]
    assert san_francisco.within(replayed_s) == pytest.approx(san_francisco.within(real_s), abs=2.5)
    assert result.week_interval[0] < np.mean(other_s <= 420) < result.week_interval[1]


@pytest.mark.parametrize(("weeks", "spread"), [(1, 0.1), (12, 0.0), (12, 0.35)])
def test_about_nine_in_ten_later_weeks_lie_in_the_interval(weeks, spread):
    random, inside = np.random.default_rng(1), []
    for _ in range(400):
        chances = 1 / (1 + np.exp(-random.normal(1.5, spread, weeks + 1)))
        *past, later = random.random((weeks + 1, 600)) < chances[:, None]
        clock_s = np.arange(weeks * 600) * 7 * 86_400 / 600
        fitted = fit_week_spread(clock_s, np.ravel(past))
        low, high = week_interval(np.mean(past), 600, fitted)
        inside.append(low <= later.mean() <= high)
    assert 0.83 < np.mean(inside) < 0.97


def test_observed_percentiles_are_drawn_as_they_were_observed(centre):
    lengths_s = np.random.default_rng(0).choice([120, 1500], 4000) * np.linspace(1, 1.1, 4000)
    settings = centre.settings.changed(alarms=fit_inspections(lengths_s)).alarms
    drawn_s = draw_inspections_s(settings, np.random.default_rng(1), 50_000)
    levels = (10, 30, 70, 90)
    assert np.percentile(drawn_s, levels) == pytest.approx(
        np.percentile(lengths_s, levels), rel=0.12
    )
    assert np.median(remaining_s(settings, 600)) == pytest.approx(
        np.median(drawn_s[drawn_s > 600]) - 600, rel=0.05
    )


def test_the_chance_of_a_drive_with_fitted_luck_is_that_of_its_draws():
    timing = Timing(spread=0.3, luck=tuple(Z_LEVELS * np.where(Z_LEVELS > 0, 2.5, 0.5)))
    drawn_s = 400 * np.array(
        [timing.pace(400, z) for z in np.random.default_rng(0).normal(size=9000)]
    )
    for left_s in (350, 500, 900):
        assert timing.chance_within(400, left_s) == pytest.approx(
            np.mean(drawn_s <= left_s), abs=0.015
        )


def test_an_estimate_has_an_interval_once_a_history_is_fitted(centre, history, cli, tmp_path):
    write_history(tmp_path / "h.csv", history[:500])
    cli("calibrate", centre.source, "--history", tmp_path / "h.csv", "--out", tmp_path / "f.toml")
    before, after = (
        json.loads(cli("estimate", source, "--policy", "static", "--json")[1])
        for source in (centre.source, tmp_path / "f.toml")
    )
    assert before["week_interval"] is None
    low, high = after["week_interval"]
    assert low + 0.02 < after["on_time_share"] < high - 0.02
