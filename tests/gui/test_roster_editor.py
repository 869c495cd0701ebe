"""The roster's timeline and the other fleet fields of the Scenario view."""

import shutil

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dispatchdesk import load_scenario
from tests.gui.hands import LEFT, click_map, press, push, type_in
from tests.reference import ROOT
from tests.sketches import grid_copy


@pytest.fixture
def edit(window, open_desk):
    def opened(path):
        open_desk(load_scenario(path), "static")
        window.show_view("Scenario")
        QApplication.processEvents()
        return window.workspace.current

    return opened


@pytest.fixture
def view(edit, tmp_path):
    view = edit(grid_copy(tmp_path, "id,lat,lon,needs\na,50.004,-20.004,dog\n", "# mine\n"))
    view.edit_roster.trigger()
    QApplication.processEvents()
    return view


def drag(view, vehicle, from_hour, to_hour, before_release=lambda: None):
    """Drag in a vehicle's row between two hours of the week."""
    rows = view.roster.rows
    rows.setFixedWidth(1600)  # so that a quarter of an hour is wider than a pixel
    start, end = (
        QPoint(round(rows.axis.x(3600 * hour)), int((vehicle + 0.5) * rows.row_px))
        for hour in (from_hour, to_hour)
    )
    QTest.mousePress(rows, LEFT, pos=start)
    QTest.mouseMove(rows, end)
    before_release()
    QTest.mouseRelease(rows, LEFT, pos=end)


def hours(view):
    return view.settings["Fleet"].fields["Hours"].text()


def figures(view):
    return [value.text() for value in view.roster.figures.values.values()]


def test_a_duty_is_drawn_moved_resized_copied_and_saved(view, tmp_path):
    drag(view, 1, 6, 14)
    assert hours(view) == "Mo 06:00-14:00"
    drag(view, 1, 10, 24 + 11.25)
    assert hours(view) == "Tu 07:15-15:15"
    drag(view, 1, 24 + 15.25, 24 + 18)
    assert hours(view) == "Tu 07:15-18:00"
    push(view, "Copy the day to weekdays")
    assert hours(view) == "Mo-Fr 07:15-18:00"
    assert figures(view)[:2] == ["389.75", "2 to 3"]
    push(view, "Save")
    assert load_scenario(tmp_path / "grid.toml").settings.fleet.hours[1] == "Mo-Fr 07:15-18:00"
    assert "# mine" in (tmp_path / "grid.toml").read_text(encoding="utf-8")


def test_a_night_crosses_sunday_midnight_and_is_resized_on_monday(view):
    drag(view, 0, 160, 167)
    drag(view, 0, 163, 168)
    assert view.roster.selected.text() == "V1: Su 21:00 – Mo 04:00, 7 h"
    drag(view, 0, 4, 6)
    assert hours(view) == "Su 21:00-06:00"
    drag(view, 0, 3, 30, before_release=lambda: press("Esc"))
    assert hours(view) == "Su 21:00-06:00"


def test_a_slip_of_the_mouse_leaves_a_vehicle_round_the_clock(view):
    drag(view, 0, 6, 7.5)
    assert hours(view) == ""


def test_a_click_between_duties_gives_its_time(view):
    type_in(view.settings["Fleet"].fields["Hours"], "Mo 14:00-23:00")
    drag(view, 0, 6.5, 6.5)
    assert view.roster.selected.text().startswith("V1: Monday 06:")
    drag(view, 0, 30, 30)
    assert view.roster.selected.text() == "V1: Tuesday, off duty all day"


def test_a_break_that_is_ignored_is_flagged(view):
    breaks = view.settings["Fleet"].fields["Breaks"]
    type_in(breaks, "00:00-24:00")
    assert "24 hours is ignored: V1 00:00-24:00." in view.roster.bad_breaks.text()
    type_in(breaks, "00:00-00:30")
    assert not view.roster.bad_breaks.isVisible()


def test_the_keys_alone_make_a_roster_and_undo_it(view):
    for keys in ("Down", "Right", "Right", "Ins", "Shift+Right", "Alt+Left", "Ctrl+Right"):
        press(keys)
    assert hours(view) == "We 08:00-16:30"
    for keys in ("Ctrl+Shift+D", "Left", "Del"):
        press(keys)
    assert hours(view) == "Mo,We-Su 08:00-16:30"
    press("Ctrl+Z")
    assert hours(view) == "08:00-16:30"
    assert view.scenario_draft.settings.fleet.hours == ("", "08:00-16:30", "")


def test_a_bad_text_is_explained_and_waits_for_its_vehicle(view):
    form = view.settings["Fleet"]
    type_in(form.fields["Hours"], "Mo-Fr 06:00-18:00")
    type_in(form.fields["Hours"], "Mo-Fr 06:00-18:00; Sa late")
    assert "is not hours such as 06:00-18:00" in form.problems["Hours"].text()
    assert view.scenario_draft.settings.fleet.hours[0] == "Mo-Fr 06:00-18:00"
    view.roster.rows.setFocus()
    press("Down")
    assert not form.problems["Hours"].isVisible()
    press("Up")
    assert hours(view) == "Mo-Fr 06:00-18:00; Sa late"


def test_hours_without_anybody_or_without_a_needed_tag_are_flagged(view):
    fields = view.settings["Fleet"].fields
    assert view.roster.gaps[0].text() == "⚠ No vehicle has the tag “dog”, which some alarms need."
    type_in(fields["Tags"], "north, Dog")
    assert not view.roster.gaps[0].isVisible()
    type_in(fields["Hours"], "Mo-Sa")
    assert figures(view)[2:] == ["0 h", "24 h"]
    type_in(fields["Vehicles"], "1")
    assert view.roster.gaps[0].text() == "⚠ Nobody is on duty for 24 h a week: Su 00:00-24:00."


def test_the_last_of_a_hundred_vehicles_is_scrolled_into_view(view):
    type_in(view.settings["Fleet"].fields["Vehicles"], "100")
    QApplication.processEvents()
    rows = view.roster.rows
    rows.setFocus()
    press("End")
    assert rows.visibleRegion().contains(QPoint(10, 99 * rows.row_px + 5))


def test_needs_client_and_handling_are_typed_and_saved(edit, tmp_path):
    path = grid_copy(tmp_path, "id,lat,lon\na,50.004,-20.004\n")
    view = edit(path)
    click_map(view.map, load_scenario(path).building_xy[0])
    building = next(iter(view.points.values())).fields
    type_in(building["Needs"], "V2")
    type_in(building["Client"], "Acme")
    view.calibrate.trigger()
    driving = view.settings["Driving"]
    type_in(driving.fields["Handling"], "100")
    type_in(driving.fields["Handling range"], "120-250")
    assert "one up to 100" in driving.problems["Handling range"].text()
    type_in(driving.fields["Handling range"], "30-250")
    type_in(driving.fields["Handling"], "50")
    push(view, "Save")
    saved = load_scenario(path)
    assert saved.buildings.needs == ["V2"]
    assert saved.buildings.clients == ["Acme"]
    assert saved.settings.dispatch.handling_range_s == (15, 125)


def test_car_parks_are_added_without_rewriting_the_own_list(edit, tmp_path):
    shutil.copy(ROOT / "sample_scenarios" / "town.osm.pbf", tmp_path)
    (tmp_path / "posts.csv").write_text("id,lat,lon\nHQ,50,-20\n", encoding="utf-8")
    (path := tmp_path / "s.toml").write_text(
        'map.file = "town.osm.pbf"\nbuildings.sample = 30\nfleet.vehicles = 1\n'
        '[sites]\nfile = "posts.csv"\ncar_parks = 2\n',
        encoding="utf-8",
    )
    view = edit(path)
    type_in(view.settings["General"].fields["Add car parks"], "4")
    assert len(view.map.sites.xy) == 5
    push(view, "Save")
    saved = load_scenario(path)
    assert saved.sites.ids == view.scenario_draft.sites.ids
    assert saved.settings.sites.file == "posts.csv"
