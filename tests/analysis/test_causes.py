"""Records with one planted cause each, and single alarms whose cause can be worked out by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dispatchdesk
from dispatchdesk.analysis.causes import Cause
from dispatchdesk.analysis.responses import PARTS
from dispatchdesk.analysis.results import Aspect, analyse_history, analyse_shifts
from dispatchdesk.scenario.history.read import read_history
from tests.analysis.records import A_MONDAY, COLUMNS, full_history, write_rows
from tests.calibration.histories import with_model
from tests.dispatch.test_cut_off import islands  # noqa: F401  (a fixture)
from tests.shortcuts import with_driving, with_needs

SPREAD_OUT = ("S05", "S09", "S14", "S15", "S23", "S24")


def huddled(town):
    westmost = town.site_xy[:, 0].argsort()[:6]
    return town.with_settings(fleet={"homes": [town.sites.ids[site] for site in westmost]})


PLANTED = {
    "handling": (
        Cause.SLOW_HANDLING,
        lambda x: x.with_settings(dispatch={"handling_s": 330, "handling_range_s": (150, 600)}),
    ),
    "busy": (Cause.NO_VEHICLE_FREE, lambda x: x.changed(alarms_per_day=170, inspection_min=30)),
    "fewer": (
        Cause.NO_VEHICLE_FREE,
        lambda x: x.with_settings(fleet={"hours": ["", "", *["Mo 01:00-02:00"] * 4]}).changed(
            inspection_min=35
        ),
    ),
    "turnout": (
        Cause.SLOW_TURNOUT,
        lambda x: with_driving(x, turnout_s=330, turnout_range_s=(150, 600)),
    ),
    "placed": (Cause.BADLY_PLACED, huddled),
    "drive": (Cause.SLOW_DRIVE, lambda x: with_model(x, x.settings.driving.at_pace(1.7))),
}


@pytest.fixture(scope="module")
def usual(typical_town):
    return typical_town.with_settings(fleet={"homes": SPREAD_OUT}).changed(
        alarms_per_day=50, limit_min=12, inspection_min=15
    )


def analysed(scenario, path, rows, without=(), header=COLUMNS):
    history = read_history(write_rows(path, rows, without, header), scenario, responses=True)
    return analyse_history(history, scenario, path.name)


@pytest.mark.parametrize("name", PLANTED)
def test_a_cause_that_is_planted_in_a_history_is_named_first(usual, tmp_path, name):
    cause, plant = PLANTED[name]
    rows = full_history(plant(usual), 12)
    for scenario in (usual, usual.with_settings(fleet={"homes": ()})):
        assert analysed(scenario, tmp_path / "h.csv", rows).total.main_cause(0) is cause


@pytest.mark.parametrize("name", PLANTED)
def test_a_cause_that_is_planted_in_a_shift_is_named_first(usual, tmp_path, name):
    cause, plant = PLANTED[name]
    figures = dispatchdesk.simulate(plant(usual), "static", days=5, record=tmp_path / "a.shift")
    results = analyse_shifts(tmp_path / "a.shift", usual)
    summary = results.summary()
    assert results.total.main_cause(0) is cause
    assert (summary["alarms"], summary["late"]) == (figures.alarms, figures.late)
    assert summary["on_time_share"] == pytest.approx(figures.on_time_share)
    assert sum(results.rows[part] for part in PARTS) == pytest.approx(
        results.rows["elapsed_s"], abs=0.1
    )


def test_a_limit_that_no_site_can_keep_is_named_first(usual, tmp_path):
    strict = usual.changed(limit_min=2.5)
    results = analysed(strict, tmp_path / "h.csv", full_history(strict, 4))
    assert results.total.main_cause(0) is Cause.OUT_OF_REACH


def test_waiting_for_the_keys_is_told_from_slow_handling(usual, tmp_path):
    keyed = with_needs(usual, dict.fromkeys(usual.buildings.ids[::2], "V1")).changed(
        inspection_min=25
    )
    results = analysed(keyed, tmp_path / "h.csv", full_history(keyed, 10))
    anyone, with_keys = (results.groups(Aspect.KEYS).share(group) for group in (0, 1))
    assert results.total.main_cause(0) is Cause.NO_VEHICLE_FREE
    assert results.total.by_cause[0, Cause.SLOW_HANDLING] == 0
    assert with_keys < anyone - 0.2


@pytest.mark.parametrize(
    ("name", "without", "cause"),
    [
        ("turnout", ("en_route",), Cause.CANNOT_TELL),
        ("handling", ("en_route", "vehicle"), Cause.SLOW_HANDLING),
        ("handling", ("cleared",), Cause.CANNOT_TELL),
        ("handling", ("dispatched", "en_route"), Cause.CANNOT_TELL),
        ("placed", ("vehicle",), Cause.CANNOT_TELL),
        ("busy", ("vehicle",), Cause.NO_VEHICLE_FREE),
        ("fewer", ("dispatched", "en_route"), Cause.NO_VEHICLE_FREE),
    ],
)
def test_with_fewer_columns_it_says_what_it_cannot_tell(usual, tmp_path, name, without, cause):
    results = analysed(usual, tmp_path / "h.csv", full_history(PLANTED[name][1](usual), 6), without)
    assert results.total.main_cause(0) is cause
    assert any("cannot be told" in note for note in results.responses.notes)


def test_the_gain_of_mending_is_that_of_a_run_without_the_cause(usual, tmp_path):
    slow = analysed(usual, tmp_path / "h.csv", full_history(PLANTED["turnout"][1](usual), 20))
    mended = analysed(
        usual, tmp_path / "h.csv", full_history(with_driving(usual, turnout_s=60), 20)
    )
    gained = mended.total.share(0) - slow.total.share(0)
    assert gained > 0.1
    assert slow.gains()[Cause.SLOW_TURNOUT] == pytest.approx(gained, abs=0.04)


def lines(*alarms):
    """Rows of building, vehicle, and the five times in seconds after a Monday's noon."""
    noon = np.datetime64(A_MONDAY, "s") + 43_200
    return [[*each[:2], *(str(noon + at_s) for at_s in each[2:])] for each in alarms]


@pytest.fixture
def pair(grid):
    """Each block takes a minute, and the limit is three. V1 waits at r0c0, and V2 at r4c4."""
    return grid.changed(vehicles=2, limit_min=3).with_settings(fleet={"homes": ["r0c0", "r4c4"]})


def test_single_alarms_get_the_causes_that_their_times_show(pair, tmp_path):
    prompt = [
        ("r0c1", "V1", at_s, at_s, at_s, at_s + 60, at_s + 70) for at_s in range(-9000, 0, 1000)
    ]
    late = {
        Cause.SLOW_HANDLING: ("r0c1", "V1", 0, 200, 200, 260, 300),
        Cause.SLOW_TURNOUT: ("r0c1", "V1", 2000, 2000, 2200, 2260, 2300),
        Cause.SLOW_DRIVE: ("r0c1", "V1", 4000, 4000, 4000, 4200, 4300),
        Cause.BADLY_PLACED: ("r0c4", "V1", 6000, 6000, 6000, 6240, 8500),
        Cause.NO_VEHICLE_FREE: ("r4c3", "V2", 8100, 8400, 8400, 8461, 8600),
    }
    other = ("r4c4", "V2", 7000, 7000, 7000, 7020, 8400)
    results = analysed(pair, tmp_path / "h.csv", lines(*prompt, *late.values(), other))
    assert results.rows["cause"][results.rows["late"]].tolist() == list(late)
    assert results.rows["wait_s"][-1] == 300
    assert results.gains()[Cause.SLOW_HANDLING] == 1 / 15


times = st.lists(st.integers(-50, 2000), min_size=4, max_size=4)
alarms = st.tuples(
    st.sampled_from(["r0c1", "r2c2", "r4c4"]),
    st.sampled_from(["V1", "V2", "X", ""]),
    st.integers(0, 9000),
    times,
)


@settings(max_examples=60)
@given(
    st.lists(alarms, min_size=1, max_size=12),
    st.sets(st.sampled_from(["vehicle", "dispatched", "en_route", "cleared"])),
)
def test_any_times_give_causes_that_sum_to_the_late_alarms(grid, tmp_path_factory, drawn, without):
    drawn = {(b, at_s): (b, v, at_s, *(at_s + np.cumsum(steps_s))) for b, v, at_s, steps_s in drawn}
    every = [("r0c0", "V1", -9000, -8990, -8980, -8900, -8800), *drawn.values()]
    town = grid.changed(vehicles=2, limit_min=8)
    summary = analysed(
        town, tmp_path_factory.mktemp("h") / "h.csv", lines(*every), without
    ).summary()
    assert summary["alarms"] == len(every)
    assert summary["late"] == sum(each[5] - each[2] > 480 for each in every)
    assert sum(summary["late_by_cause"].values()) == summary["late"]
    assert all(0 <= gain <= summary["late"] for gain in summary["gain_by_cause"].values())


def test_an_alarm_that_no_road_reaches_is_out_of_reach(islands, tmp_path):  # noqa: F811
    figures = dispatchdesk.simulate(islands, "static", days=1, record=tmp_path / "a.shift")
    results = analyse_shifts(tmp_path / "a.shift", islands)
    cut_off = np.isin(results.rows["building"], list(islands.cut_off_buildings))
    assert results.summary()["late"] == figures.late
    assert set(results.rows["cause"][cut_off & results.rows["late"]]) == {Cause.OUT_OF_REACH}
    building = islands.buildings.ids[min(islands.cut_off_buildings)]
    walked = analysed(islands, tmp_path / "h.csv", lines((building, "V1", 0, 9, 20, 3000, 3100)))
    assert walked.total.main_cause(0) is Cause.OUT_OF_REACH
