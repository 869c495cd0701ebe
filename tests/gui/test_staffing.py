"""The Rosters view, and the quotes in Positions."""

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dispatchdesk import load_scenario
from dispatchdesk.scenario.roster_gaps import vehicle_hours
from tests.gui.hands import LEFT, answer_file_dialog, choose, click_map, press, push
from tests.gui.test_own_town import drop, import_dialog
from tests.staffing.firms import LIGHT


@pytest.fixture
def view(window, open_desk, firm_town):
    open_desk(firm_town, "static")
    press("Ctrl+9")
    view = window.workspace.current
    view.effort = LIGHT
    choose(view.form.policy, "Best fixed posts")
    choose(view.form.aim, "An on-time target")
    view.form.lengths.setText("12")
    view.form.starts.setText("6, 18")
    return view


def figures(view):
    return [lines[0].text() for lines in view.answer.figures]


def test_a_roster_is_found_dragged_saved_and_tried(view, window, qtbot, tmp_path):
    press("F5")
    qtbot.waitUntil(view.save.isEnabled)
    hours, on_time, _ = figures(view)
    assert list(view.week.strips.rosters) == ["New roster", "Present", "Day and night"]
    assert f"saves {figures(view)[2]} a year" in view.answer.comparison.text()

    rows = view.week.rows
    vehicle, duty = next(
        (v, d)
        for v, own in enumerate(rows.roster.duties)
        for d in own
        if d.end_s < 6 * 86_400 and all(other.start_s != d.end_s for other in own)
    )
    start, end = (
        QPoint(round(rows.axis.x(at_s)) - 1, int((vehicle + 0.5) * rows.row_px))
        for at_s in (duty.end_s, duty.end_s + 6 * 3600)
    )
    QTest.mousePress(rows, LEFT, pos=start)
    QTest.mouseMove(rows, end)
    qtbot.waitUntil(lambda: figures(view)[0] == f"{int(hours) + 6}")  # before the release
    QTest.mouseRelease(rows, LEFT, pos=end)
    assert "Your changes make +6 h a week" in view.answer.comparison.text()
    assert "allow no duty of 18 h" in view.week.warning.text()
    press("Ctrl+Z")
    assert figures(view)[:2] == [hours, on_time]

    press("Ctrl+S")
    answer_file_dialog(window, tmp_path / "new.toml")
    assert vehicle_hours(load_scenario(tmp_path / "new.toml").roster) == int(hours)
    press("Ctrl+D")
    tried = window.workspace.current.form.scenario()
    assert (tried.name, vehicle_hours(tried.roster)) == ("Alderwick, new roster", int(hours))


def test_cancel_keeps_the_best_so_far_and_an_impossible_target_is_explained(view, qtbot):
    view.effort = type(LIGHT)(4000, 50_000, 500_000)  # the engine would take minutes
    press("F5")
    qtbot.waitUntil(lambda: view.answer.standing.text() == "BEST SO FAR")
    press("F5")
    assert view.status.text() == "Stopped. This is the best so far."
    assert view.save.isEnabled()

    view.effort = LIGHT
    view.form.target.setValue(99.5)
    press("F5")
    qtbot.waitUntil(lambda: view.search.text() != "Cancel")
    assert view.answer.headline.text() == "No roster reaches 99.5% on time."
    assert "The weakest hours are" in view.answer.comparison.text()
    assert not view.save.isEnabled()


def test_prospects_come_from_a_dropped_list_and_from_clicks(
    window, open_desk, town, qtbot, tmp_path
):
    open_desk(town.with_settings(dispatch={"policy": "static"}), "static")
    press("Ctrl+2")
    view, (lat, lon) = window.workspace.current, town.buildings.lat_lon[0]
    (path := tmp_path / "new.csv").write_text(f"name,lat,lon,limit_min\n<b>Inn,{lat},{lon},2\n")
    drop(window, path)
    page, dialog = view.quotes, import_dialog(qtbot, view)
    page.alarms = 100_000
    push(dialog, "Quote")
    QApplication.processEvents()
    click_map(page.map, town.site_xy[3] + 30)
    qtbot.waitUntil(lambda: page.quote is not None and page.quote.complete)
    inn, clicked = page.list.rows[:2]
    assert (inn.title, clicked.title) == ("<b>Inn", "Prospect 1")
    assert "limit 2 min · can promise" in inn.detail
    assert page.quote.listed[0].on_time_share < 0.5 < page.quote.listed[1].on_time_share
    assert "of 2 prospects can be promised" in page.headline.text()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    press("Del")
    assert page.prospects.names == ["<b>Inn"]
    assert not view.positions_model.draft.forbidden


def test_neither_the_quotes_nor_loading_widen_the_window(window, open_desk, town):
    desk = open_desk(town, "static")
    click_map(desk.panels.map, town.building_xy[0])
    window.resize(1366, 768)
    press("Ctrl+2")
    for step in (lambda: press("Ctrl+E"), lambda: press("Ctrl+E"), window.new_shift):
        step()
        QApplication.processEvents()
        assert window.width() == 1366
    assert window.loader.isVisible()
    assert window.loader.width() > 300
