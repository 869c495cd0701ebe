import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from dispatchdesk.scenario.history import demand_fit
from dispatchdesk.scenario.history.demand_fit import fit_demand
from dispatchdesk.scenario.load import load_scenario

MONDAY = datetime(2026, 1, 5, tzinfo=UTC)
HOURS = np.arange(168)
DAILY = 1 + 0.6 * np.sin(HOURS * np.pi / 12)
WEEKLY = DAILY + 3 * np.exp(-0.5 * ((HOURS[:, None] - (120, 144)) / 2) ** 2).sum(axis=1)
"""Alarms an hour, with peaks at midnight on Friday and Saturday nights."""


def drawn(rates, days, seed=1):
    """The Unix times of Poisson alarms at these hourly rates, from a Monday."""
    random = np.random.default_rng(seed)
    hours = np.repeat(np.arange(24 * days), random.poisson(np.resize(rates, 24 * days)))
    return MONDAY.timestamp() + 3600 * np.sort(hours + random.random(len(hours)))


def miss(rates, true):
    return np.sqrt(np.mean((np.divide(rates, np.mean(rates)) - true / true.mean()) ** 2))


def test_a_known_week_is_recovered_better_than_by_counting_or_by_24_rates():
    moments_s = drawn(4 * WEEKLY, 56)
    fit = fit_demand(moments_s, "UTC")
    counted = np.bincount(((moments_s - MONDAY.timestamp()) // 3600).astype(int) % 168)
    best_daily = np.tile(WEEKLY.reshape(7, 24).mean(axis=0), 7)
    assert miss(fit.by_hour, WEEKLY) < 0.8 * miss(counted, WEEKLY)
    assert miss(fit.by_hour, WEEKLY) < 0.3 * miss(best_daily, WEEKLY)
    assert fit.error.chance == pytest.approx(np.sqrt(4 * WEEKLY.mean()), rel=0.02)
    assert fit.error.weekly == pytest.approx(fit.error.chance, rel=0.1)
    assert fit.error.daily > 1.3 * fit.error.weekly


def test_no_weekly_pattern_is_invented_and_none_is_claimed():
    fits = [fit_demand(drawn(DAILY, 28, seed), "UTC") for seed in range(10)]
    assert np.mean([np.reshape(f.by_hour, (7, 24)).std(axis=0).mean() for f in fits]) < 0.05
    assert 1 <= np.mean([fit.error.weekly / fit.error.daily for fit in fits]) < 1.01


def test_the_weeks_that_judge_a_fit_have_no_part_in_it(monkeypatch):
    given, weekly = [], demand_fit._weekly
    monkeypatch.setattr(demand_fit, "_weekly", lambda *w: given.append(len(w[0])) or weekly(*w))
    fit_demand(drawn(20 * WEEKLY, 35), "UTC")
    assert given == [5, 4, 4, 4, 4, 4]


@pytest.mark.parametrize(("hours", "rates"), [(36, 24), (24 * 31 + 7, 168)])
def test_hours_that_are_covered_more_often_get_no_higher_rate(hours, rates):
    fit = fit_demand(MONDAY.timestamp() + np.arange(0, 3600 * hours, 600), "UTC")
    assert fit.by_hour == (1,) * rates


def test_gaps_and_summer_time_leave_the_local_hours_as_they_are():
    days = [*range(60, 100), *range(200, 217)]  # the clocks change on day 83
    local = [MONDAY.replace(tzinfo=None) + timedelta(day, hours=9.5) for day in days]
    moments_s = [at.replace(tzinfo=ZoneInfo("Europe/Prague")).timestamp() for at in local]
    fit = fit_demand(np.array([0, *moments_s]), "Europe/Prague")  # and one mistyped year
    assert fit.days == pytest.approx(55, abs=0.2)
    assert np.flatnonzero(np.greater(fit.by_hour, 1)).tolist() == list(range(9, 168, 24))


def fitted_by_command(cli, folder, moments_s, *flags):
    rows = (f"{datetime.fromtimestamp(at_s, UTC):%Y-%m-%d %H:%M:%S},r0c0" for at_s in moments_s)
    (folder / "h.csv").write_text("\n".join(["time,building", *rows]), encoding="utf-8")
    files = ("--from", folder / "h.csv", "--out", folder / "a.csv", "--fit", folder / "f.toml")
    return cli("alarms", "grid", *files, *flags)[1], load_scenario(
        folder / "f.toml"
    ).settings.alarms


def test_the_command_stores_168_rates_and_the_daily_rate_of_a_whole_week(cli, tmp_path):
    rates = np.where(HOURS < 96, 8.0, 0.5)  # and the history has those four days five times
    printed, alarms = fitted_by_command(cli, tmp_path, drawn(rates, 32), "--json")
    demand = json.loads(printed)["demand"]
    assert len(alarms.by_hour) == demand["rates"] == 168
    assert alarms.per_day == pytest.approx(rates.sum() / 7, rel=0.03)
    assert demand["weeks"] == 4.57
    assert demand["held_out_error"]["weekly"] < 0.6 * demand["held_out_error"]["daily"]


def test_a_short_history_keeps_24_rates_and_says_why(cli, tmp_path):
    printed, alarms = fitted_by_command(cli, tmp_path, drawn(WEEKLY, 20))
    assert len(alarms.by_hour) == 24
    assert "covers only 20 days. Rates for each hour of the week take 4 weeks." in printed
