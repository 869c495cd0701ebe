"""The search for a roster, held to exhaustive search and to the engine."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import dispatchdesk
from dispatchdesk.cli.output import keeping_best
from dispatchdesk.scenario.opening_hours import Span
from dispatchdesk.scenario.roster_gaps import roster_gaps, vehicle_hours
from dispatchdesk.staffing.appraisal import Appraiser
from dispatchdesk.staffing.rosters import report, search
from dispatchdesk.staffing.rosters.obstacles import ImpossibleRosterError
from dispatchdesk.staffing.rosters.result import RosterResult
from dispatchdesk.staffing.rosters.search import find_roster
from dispatchdesk.staffing.rules import Goal, HourPrices, RosterRules
from dispatchdesk.staffing.schedule import Schedule
from dispatchdesk.tasks.progress import listening
from tests.sketches import grid_copy
from tests.staffing.firms import LIGHT, flat, peaked

FEW_STARTS = RosterRules(starts_h=(6, 8, 14, 16, 18, 22))


def test_a_peaked_week_saves_hours_and_the_engine_agrees(town):
    firm = peaked(town)
    result = find_roster(firm, Goal(0.88), FEW_STARTS, effort=LIGHT)
    schedule = result.found.schedule
    assert report.is_clear_saving(result.constant)
    assert schedule.hours < 0.9 * result.constant.equal_cost
    assert result.day_and_night.equal_cost <= result.constant.equal_cost
    assert 1 - np.nanmax(result.found.late_by_hour) > 0.65
    played = dispatchdesk.simulate(schedule.applied_to(firm), "fixed", days=98)
    assert played.on_time_share == pytest.approx(0.88, abs=0.015)  # the run's own chance is 0.008


def test_flat_demand_and_traffic_claim_no_saving(town):
    result = find_roster(flat(peaked(town)), Goal(0.9), FEW_STARTS, effort=LIGHT)
    assert not report.is_clear_saving(result.constant)
    assert not report.is_clear_saving(result.day_and_night)
    assert "same punctuality, it saves" not in report.answer(result).comparison


def test_a_tiny_case_equals_exhaustive_simulation(town):
    by_day = np.repeat([4, 9, 6, 12, 16, 22, 3], 24).tolist()
    firm = flat(peaked(town, 2)).with_settings(alarms={"by_hour": by_day, "per_day": 40})
    firm = firm.changed(limit_min=18)
    judge = Appraiser(firm, 2, "fixed", HourPrices(), 20_000)
    days = [Span(day * 86_400, 86_400) for day in range(7)]
    every = [
        judge.rough(Schedule.of([days, [day for day, on in zip(days, chosen, strict=True) if on]]))
        for chosen in product((0, 1), repeat=7)
    ]
    best = [
        max((a for a in every if a.schedule.hours == h), key=lambda a: a.on_time_share)
        for h in (216, 240)
    ]
    rules = RosterRules((24,), (0,), floor_share=0)
    for goal in (Goal(hours=250), Goal((best[0].on_time_share + best[1].on_time_share) / 2)):
        found = find_roster(firm, goal, rules, effort=LIGHT).found
        assert (
            found.schedule.on_duty.sum(axis=0).tolist()
            == best[1].schedule.on_duty.sum(axis=0).tolist()
        )


def test_the_command_saves_a_roster_that_keeps_the_keys_on_duty(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "FULL", replace(LIGHT, on_engine=True))
    out, page = tmp_path / "new.toml", tmp_path / "new.html"
    status, printed, _ = cli(
        *("roster", "town", "--hours", 700, "--policy", "static", "--shift-hours", "8,12"),
        *("--starts", "6,14,18,22", "--price-vehicle-hour", 30),
        *("--out", out, "--report", page, "--json"),
    )
    found, saved = json.loads(printed), dispatchdesk.load_scenario(out)
    assert status == 0
    assert 680 <= found["vehicle_hours"] == vehicle_hours(saved.roster) <= 700
    assert sum(each["length_s"] for each in found["shifts"]) == 3600 * found["vehicle_hours"]
    assert found["yearly_cost"] == pytest.approx(30 * found["vehicle_hours"] * 365 / 7, rel=0.01)
    assert not roster_gaps(saved.roster, saved.suitability)
    assert list(saved.settings.fleet.homes) == found["homes"]
    assert saved.settings.dispatch.policy == "static"
    assert found["engine"]["on_time_share"]["mean"] == pytest.approx(
        found["on_time_share"], abs=0.03
    )
    assert "the new one saves" in page.read_text("utf-8")


def test_an_impossible_target_names_the_buildings_that_prevent_it(tmp_path):
    rows = "id,name,lat,lon,limit_min\na,,50.004,-20.004,60\nb,Far farm,50.0025,-20.0025,0.02\n"
    firm = dispatchdesk.load_scenario(grid_copy(tmp_path, rows))
    with pytest.raises(
        ImpossibleRosterError, match=r"too far for the limit of 1 building.*Far farm"
    ):
        find_roster(firm, Goal(0.9), RosterRules((12,), (6, 18)), "static", LIGHT)


@pytest.mark.parametrize(
    ("goal", "rules", "words"),
    [
        (Goal(0.97), RosterRules((12,), (6, 18), 4), "weakest hours are .*17:00"),
        (Goal(0.5), RosterRules((12,), (6, 18), 4, floor_share=0.9), "floor of 90% on time in"),
        (Goal(0.9), RosterRules((8,), (6, 14), 4), "No allowed duty covers 22:00-06:00"),
        (Goal(hours=300), RosterRules((12,), (6, 18), 4, 2), "take at least 336"),
    ],
)
def test_what_prevents_a_roster_is_named(town, goal, rules, words):
    with pytest.raises(ImpossibleRosterError, match=words):
        find_roster(peaked(town), goal, rules, effort=LIGHT)


def test_stopping_keeps_the_best_so_far(town):
    def interrupt(update):
        if isinstance(update, RosterResult):
            raise KeyboardInterrupt

    rules = RosterRules((12,), (6, 18))
    with listening(interrupt):
        kept = keeping_best(
            RosterResult, lambda: find_roster(peaked(town), Goal(0.88), rules, effort=LIGHT)
        )
    assert kept.found.on_time_share >= 0.88
    assert report.answer(kept).standing == "Best so far"
    assert report.as_dict(kept, town)["present"] is None


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "Give one goal"),
        ("--target 0.9 --hours 500", "Give one goal"),
        ("--target 90", "between 0 and 1"),
        ("--hours nan", "vehicle-hours of a week"),
        ("--target 0.9 --shift-hours 30", "1 to 24 whole hours"),
        ("--target 0.9 --vehicles 400", "Give 1 to 60"),
        ("--target 0.9 --price-night-hour 5", "ordinary hour"),
        ("--target 0.9 --out roster.csv", "ends in .toml"),
    ],
)
def test_bad_flags_are_refused_with_the_remedy(cli, flags, words):
    status, printed, errors = cli("roster", "grid", *flags.split())
    assert (status, printed) == (2, "")
    assert words in errors
