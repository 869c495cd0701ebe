import json
from dataclasses import replace
from datetime import timedelta

import msgspec
import pytest

import dispatchdesk
from dispatchdesk.calibration.fit import calibrate
from dispatchdesk.calibration.report import charts
from dispatchdesk.calibration.sources import Source, SourceKind
from tests.calibration.histories import simulated_history, with_model, write_history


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
