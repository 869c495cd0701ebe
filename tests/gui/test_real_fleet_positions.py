"""Positions with a roster, tags and a cut-off building. Its figures are the estimator's."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from dispatchdesk.allocation.estimates import PlacementEstimator
from dispatchdesk.api import allocate
from dispatchdesk.base import formats
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model.commands import RaiseAlarm
from dispatchdesk.estimator.records import NONE
from dispatchdesk.gui.background import UNEXPECTED
from dispatchdesk.gui.positions import estimate_queue
from dispatchdesk.scenario.load import with_tables
from tests.gui import hands
from tests.gui.hands import press, push, texts
from tests.gui.test_positions import choose_hour, column, open_positions, sites, solved
from tests.shortcuts import with_driving, with_needs, with_settings

HOMES = [6, 18, 12]
TUESDAY_22 = 24 + 22


@pytest.fixture(scope="module")
def firm(grid):
    """V1 works by day, V2 from noon with the keys of r0c4, and V3 at night. Nobody works from 4:00
    to 6:00, and no road leads to r4c0.
    """
    places = replace(grid.building_places, cut_off=np.arange(25) == 20)
    scenario = with_driving(with_tables(replace(grid, building_places=places)), times="typical")
    fleet = {
        "vehicles": 3,
        "names": ["", "<b>Keys"],
        "homes": [grid.sites.ids[site] for site in HOMES],
        "hours": ["06:00-18:00", "12:00-24:00", "18:00-04:00"],
        "tags": [[], ["keys"]],
        "home_model": "expected-response",
    }
    scenario = with_settings(with_needs(scenario, {"r0c4": "keys"}), fleet=fleet)
    return scenario.changed(limit_min=5, alarms_per_day=30)


@pytest.fixture
def view(window, open_desk, firm):
    return open_positions(window, open_desk, firm)


def figure(view, name="This"):
    return view.score.columns[name][1].text()


def settled(view, qtbot, name="This"):
    qtbot.waitUntil(lambda: figure(view, name)[0] not in "…≈–")
    return figure(view, name)


def share(scenario, placement, hour=None):
    return formats.share(PlacementEstimator(scenario, hour).outcome(placement).on_time_share, 1)


def test_the_fleet_each_hour_and_each_building_have_the_estimators_figures(view, firm, qtbot):
    outcome = PlacementEstimator(firm).outcome(HOMES)
    assert settled(view, qtbot) == formats.share(outcome.on_time_share, 1)
    assert view.charts.week.shares == pytest.approx(outcome.by_hour())
    assert view.charts.worst.text().endswith("4:00.")
    by_building = outcome.by_building(25)
    assert view.map.buildings.class_of.tolist() == np.digitize(by_building, (0.5, 0.9)).tolist()
    assert texts(view.reasons.list)[0] == "r4c0 · limit 5:00 · no road · 0%"
    assert view.reasons.title.text().startswith(f"{(by_building < 0.5).sum()} building")
    hands.type_in(view.finder, "r0c4")
    assert any(text.startswith("V2 (<b>Keys) ") for text in texts(view.reasons.list))
    assert f"Expected on time: {formats.share(by_building[4])}" in view.reasons.facts.text()
    assert sum("lacks keys" in text for text in texts(view.reasons.list)) == 2
    hands.type_in(view.finder, "r4c0")
    assert view.reasons.facts.text().endswith("Expected on time: 0%. No road leads to it.")


def test_a_drag_never_shows_the_figure_of_another_placement(view, firm, qtbot):
    before, shown, during = settled(view, qtbot), [], []
    model = view.positions_model
    model.changed.connect(lambda: shown.append((model.draft.sites[0], figure(view))))

    def hold():
        qtbot.waitUntil(lambda: figure(view) != "…")
        during.append(figure(view))

    hands.drag(view.map, firm.site_xy[6], firm.site_xy[24], hold)
    after = settled(view, qtbot)
    assert after == share(firm, [24, 18, 12])
    assert float(during[0].strip("≈ %")) == pytest.approx(float(after[:-1]), abs=1.5)
    assert {text for site, text in shown if site == 24} == {"…", during[0], after}
    view.commands.undo.trigger()
    assert figure(view) == before


def test_a_vehicle_is_explained_by_estimates_without_it_and_at_other_sites(view, firm, qtbot):
    hands.click_row(view.setup.list, 1)
    qtbot.waitUntil(lambda: not any(row.value == "…" for row in view.reasons.list.rows))
    assert f"Without it, {share(firm, [6, NONE, 12])} would" in view.reasons.facts.text()
    estimator, best = PlacementEstimator(firm), view.reasons.list.rows[0]
    shares = [estimator.outcome([6, site, 12]).on_time_share for site in (18, best.key.number)]
    assert best.value == f"{100 * (shares[1] - shares[0]):+.1f}% on time"
    push(view, "Busy")
    assert settled(view, qtbot) == share(firm, [6, NONE, 12])
    assert not view.commands.check.isEnabled()


def test_at_an_hour_only_those_on_duty_are_counted_and_placed(view, firm, qtbot):
    hands.drag(view.map, firm.site_xy[12], firm.site_xy[0])
    push(view, "Pin")
    choose_hour(view, 22)
    assert view.setup.on_duty.text() == "2 of 3 on duty on Tuesday 22:00."
    assert view.setup.list.rows[0].detail == "V1 · Off duty"
    covers = view.positions_model.picture.problem.covers[[18, 0]]
    assert column(view, "This") == [str(covers.any(axis=0).sum()), str(covers.all(axis=0).sum())]
    assert settled(view, qtbot) == share(firm, [6, 18, 0], TUESDAY_22)
    push(view, "Solve the rest")
    solved(view, qtbot)
    assert sites(view)[::2] == ["r1c1", "r0c0"]
    assert settled(view, qtbot) == share(firm, view.positions_model.draft.sites, TUESDAY_22)

    choose_hour(view, 4)
    assert view.setup.on_duty.text() == "Nobody is on duty on Tuesday 4:00."
    assert not view.commands.solve.isEnabled()
    assert settled(view, qtbot) == "0.0%"


def test_what_ignores_the_roster_and_tags_says_so(view, qtbot):
    assert not view.setup.ignored.isVisible()
    assert view.score.verdict.text().endswith("and Nearest ignore the roster and tags.")
    hands.choose(view.setup.model, "max-cover")
    assert view.setup.ignored.text() == "This published model ignores the roster and tags."
    solved(view, qtbot)
    assert settled(view, qtbot, "Optimum") == settled(view, qtbot)
    qtbot.waitUntil(lambda: view.charts.smallest.text().startswith("From fixed posts"))
    assert view.charts.smallest.text().endswith("The curve leaves out the roster and tags.")


def test_the_week_plays_with_each_hours_own_crews_and_figures(view, firm, qtbot):
    frames = {}

    def watch():
        shown = (view.score.headline.text(), set(view.map.territories.division.areas))
        frames.setdefault(view.week_bar.when.text(), shown)

    choose_hour(view, 23, day=6)
    view.positions_model.changed.connect(watch)
    press("Space")
    qtbot.waitUntil(lambda: "Monday 1:00" in frames)
    assert frames["Sunday 23:00"][1] == {1, 2}
    assert frames["Monday 0:00"] == (share(firm, HOMES, 0), {2})
    hands.drag(view.map, firm.site_xy[12], firm.site_xy[0])
    assert not view.player.play.isChecked()
    qtbot.waitUntil(lambda: figure(view, "Optimum") != "–")
    choose_hour(view, 0, day=0)
    for key, when in (("[", "Sunday 23:00"), ("Ctrl+]", "Monday 23:00"), ("W", "All week")):
        press(key)
        assert view.week_bar.when.text() == when
    press("Space")
    press("Ctrl+1")
    assert view.positions_model.hour == 23
    assert not view.player.play.isChecked()


def details(view):
    return [row.detail.split(" · ")[-1] for row in view.setup.list.rows]


def test_the_fewest_vehicles_name_a_building_that_no_road_leads_to(firm):
    with pytest.raises(InputError, match=r"r4c0\. No road leads to at least one, so correct"):
        allocate(firm.changed(limit_min=20), "set-cover")


def test_the_fewest_vehicles_at_an_hour_leave_the_others_uncounted(
    window, open_desk, firm, grid, qtbot
):
    all_reached = replace(firm, building_places=grid.building_places).with_closed(())
    view = open_positions(window, open_desk, all_reached)
    hands.type_in(view.setup.limit, "20")
    choose_hour(view, 22)
    hands.choose(view.setup.model, "set-cover")
    solved(view, qtbot)
    assert view.setup.status.text().endswith(
        "1 vehicle is enough on Tuesday 22:00, for cover alone."
    )
    assert sorted(details(view)) == ["Off duty", "covers 25, 25 alone", "not needed"]
    assert column(view, "This") == ["25", "0"]
    assert view.charts.worst.text().endswith("The chart counts every vehicle.")
    assert view.score.columns["This"][-1].text() != "–"
    choose_hour(view, 13)
    assert "not needed" not in details(view)
    view.commands.undo.trigger()
    assert view.week_bar.when.text() == "Tuesday 22:00"
    assert details(view).count("not needed") == 1


def test_from_the_desk_takes_the_desks_hour_and_who_is_available(window, open_desk, firm, qtbot):
    night = with_settings(firm, alarms={"start_day": "tuesday", "start_hour": 1})
    view = open_positions(window, open_desk, night)
    window.workspace.desk.shift_model.skip_to(60)
    window.workspace.desk.shift_model.submit(RaiseAlarm(0))
    push(view, "From the desk")
    assert view.week_bar.when.text() == "Tuesday 1:00"
    assert details(view) == ["Off duty", "Off duty", "busy"]
    assert sites(view)[:2] == ["r1c1", "r3c3"]
    assert view.setup.on_duty.text() == "From the desk: 1 of 3 on duty, 0 idle."
    assert column(view, "This") == ["0", "0"]
    assert NONE not in view.positions_model.picture.week_question.sites
    push(view, "All week")
    assert view.positions_model.draft.busy == set()


def test_a_break_in_the_chosen_hour_is_named(window, open_desk, firm):
    resting = with_settings(firm, fleet={"breaks": ["02:00-02:30", "", "01:45-02:15"]})
    view = open_positions(window, open_desk, resting)
    choose_hour(view, 2)
    assert "On a break: V3 01:45-02:15. " in view.setup.on_duty.text()
    choose_hour(view, 3)
    assert view.setup.on_duty.text() == "1 of 3 on duty on Tuesday 3:00."


def test_the_worst_hour_has_one_figure_once_it_is_chosen(window, open_desk, firm, qtbot):
    view = open_positions(
        window, open_desk, with_settings(firm, fleet={"hours": ["", "12:00-24:00"]})
    )
    qtbot.waitUntil(lambda: "seems" in view.charts.worst.text())
    day, hour = view.charts.worst.text().rstrip(".").split()[-2:]
    press("Shift+W")
    assert view.week_bar.when.text() == f"{day} {hour}"
    own = settled(view, qtbot)
    assert view.charts.worst.text() == f"The worst hour is {day} {hour}, with {own}."


def test_an_estimate_that_fails_says_so(monkeypatch, window, open_desk, firm, qtbot):
    monkeypatch.setattr(estimate_queue, "expect", int)
    view = open_positions(window, open_desk, firm)
    qtbot.waitUntil(lambda: figure(view) == "–")
    assert view.score.verdict.text().startswith(f"No estimate. {UNEXPECTED}")


def test_the_view_does_not_import_numba():
    code = "import sys, dispatchdesk.gui.positions.view; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
