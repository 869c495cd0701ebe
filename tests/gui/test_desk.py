import math
import re
from dataclasses import replace

import numpy as np
import psutil
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from dispatchdesk import load_scenario
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.preferences import Preferences
from dispatchdesk.gui.theme import LIGHT
from dispatchdesk.gui.widgets.chart import ChartView
from tests.gui import hands
from tests.gui.hands import PATIENCE_MS, click_map, press, push, texts
from tests.sketches import grid_copy


def logged(desk, words):
    return any(words in text for text in texts(desk.panels.log.list))


def test_a_click_sends_the_nearest_the_others_move_and_the_alarm_clears(
    open_desk, free_flow_town, qtbot
):
    town = free_flow_town.changed(limit_min=6)
    desk, building = open_desk(town, "dynamic"), 500
    panels, name = desk.panels, town.buildings.label(building)
    drives_s = town.tables.to_building_s[list(desk.shift_model.state.controls.homes), building]
    nearest, before = (
        int(drives_s.argmin()),
        [marker[1:3] for marker in panels.map.vehicles.markers],
    )

    click_map(panels.map, town.building_xy[building])
    assert texts(panels.vehicles.list)[nearest].startswith(f"V{nearest + 1} responding · {name}")
    assert texts(panels.alarms.list)[0].endswith("6:00 left")

    press("Space")
    qtbot.waitUntil(
        lambda: logged(desk, "cover ") and "optimal" in panels.log.status.text(),
        timeout=PATIENCE_MS,
    )
    qtbot.waitUntil(lambda: logged(desk, f"V{nearest + 1} on scene at {name}"), timeout=PATIENCE_MS)
    moved = [
        marker[1:3] != old for marker, old in zip(panels.map.vehicles.markers, before, strict=True)
    ]
    assert moved[nearest]
    assert sum(moved) > 1
    qtbot.waitUntil(lambda: logged(desk, f"Alarm at {name} cleared"), timeout=PATIENCE_MS)
    assert texts(panels.alarms.list) == []
    assert panels.figures.grid.values["on time"].text() == "100%"


@pytest.mark.parametrize("harm", [psutil.Process.kill, psutil.Process.suspend])
def test_a_killed_or_hung_solver_does_not_stop_the_desk(open_desk, town, qtbot, harm):
    desk = open_desk(
        replace(town, settings=town.settings.changed(dispatch={"solver_deadline_s": 2})), "dynamic"
    )
    click_map(desk.panels.map, town.building_xy[500])
    qtbot.waitUntil(lambda: desk.host.solver.last is not None, timeout=PATIENCE_MS)
    harm(psutil.Process(desk.host.solver.worker.pid))
    click_map(desk.panels.map, town.building_xy[20])
    assert sum("turning out" in text for text in texts(desk.panels.vehicles.list)) == 2
    press("Space")
    qtbot.waitUntil(
        lambda: logged(desk, "cleared") and not desk.panels.alarms.list.rows, timeout=PATIENCE_MS
    )


def test_with_auto_dispatch_off_three_are_offered_and_the_operator_picks(open_desk, town):
    desk = open_desk(town, "static")
    push(desk, "Auto-dispatch")
    hands.type_in(desk.toolbar.finder, "b0042")
    press("Ctrl+Return")
    press("1")
    offers = desk.panels.selection.offers
    order = (
        town.tables.to_building_s[list(desk.shift_model.state.controls.homes), 41]
        .argsort()
        .tolist()
    )
    assert [row.key for row in offers.rows] == order[:3]
    assert "pick a vehicle" in texts(desk.panels.alarms.list)[0]

    hands.click_row(offers, 1)
    push(desk, f"Send V{order[1] + 1}")
    assert not desk.panels.selection.send.isEnabled()
    hands.click_row(offers, 0)
    push(desk, f"Send V{order[0] + 1} instead")
    assert re.search(
        rf"V{order[0] + 1} in \d+:\d\d, \d\d% in time", texts(desk.panels.alarms.list)[0]
    )
    push(desk, "Cancel alarm")
    press("2")
    assert texts(desk.panels.alarms.list) == []
    assert len(desk.shift_model.state.idle) == 6


def test_an_overdue_alarm_stands_out_and_sounds_unless_muted(open_desk, grid, qtbot):
    desk, heard = open_desk(grid, "static"), []
    desk.sounds.played.connect(heard.append)
    press("Ctrl+Shift+D")
    press("Ctrl+M")
    click_map(desk.panels.map, grid.building_xy[0])
    press("Ctrl+M")
    press("Space")
    qtbot.waitUntil(lambda: desk.panels.alarms.list.rows[0].urgent, timeout=PATIENCE_MS)
    assert heard == ["overdue"]
    assert texts(desk.panels.alarms.list)[0][-4:] == "OVER"


def test_an_inspection_is_ended_and_a_vehicle_taken_out_and_back_by_keys(open_desk, grid):
    desk = open_desk(grid.changed(vehicles=1, inspection_min=600), "static")
    click_map(desk.panels.map, grid.building_xy[14])
    desk.shift_model.skip_to(200)
    press("Ctrl+E")
    press("1")
    for keys in ("F7", "Ctrl+U"):
        press(keys)
    assert texts(desk.panels.vehicles.list) == ["V1 out of service"]
    assert (desk.panels.map.buildings.class_of == 0).all()
    press("Ctrl+U")
    desk.shift_model.skip_to(900)
    assert texts(desk.panels.vehicles.list) == ["V1 parked · r2c2"]
    assert (desk.panels.map.buildings.class_of == 1).all()


def test_dragging_a_vehicle_to_a_site_sends_and_pins_it(open_desk, grid):
    desk = open_desk(grid.changed(vehicles=1))
    hands.drag(desk.panels.map, grid.site_xy[12], grid.site_xy[10])
    assert texts(desk.panels.vehicles.list) == ["V1 relocating, pinned · r2c0 · 2:00"]


def test_advice_shows_proposals_with_their_gain_and_moves_only_the_accepted(
    open_desk, free_flow_town
):
    desk = open_desk(town := free_flow_town.changed(limit_min=6), "dynamic")
    push(desk, "Advice")
    click_map(desk.panels.map, town.building_xy[20])
    desk.shift_model.skip_to(16)
    first, *others = desk.panels.proposals.list.rows
    assert desk.panels.proposals.effect.text().endswith(" km")
    site = desk.shift_model.state.proposals[0].site
    desk.shift_model.announce()
    assert math.dist(desk.panels.map.arrows.arrows[-1].xy[-1], town.site_xy[site]) < 80
    push(desk, "Accept")
    for _ in others:
        push(desk, "Decline")
    assert [
        row.key.number for row in desk.panels.vehicles.list.rows if "relocating" in row.title
    ] == [first.key.number]


def test_policy_and_random_alarms_change_while_running(open_desk, grid, qtbot):
    desk = open_desk(grid)
    hands.choose(desk.toolbar.policy, "static")
    hands.type_in(desk.toolbar.rate, "2000")
    push(desk, "Random alarms")
    desk.shift_model.skip_to(3600)
    assert logged(desk, "Policy: Home sites")
    assert 55 < desk.shift_model.figures().alarms < 115


def test_the_map_pans_zooms_fits_hovers_and_follows(open_desk, town):
    desk = open_desk(town, "static")
    canvas = desk.panels.map
    fitted = canvas.camera
    hands.move(canvas, hands.pixel(canvas, town.building_xy[41]))
    assert town.buildings.label(41) in canvas.hover_text.text()
    press("+")
    assert canvas.camera.scale == pytest.approx(1.6 * fitted.scale)
    left = canvas.camera.left
    hands.drag(canvas, (0, -290), (500, -290))
    assert canvas.camera.left < left - 20
    press("Ctrl+0")
    assert canvas.camera == pytest.approx(fitted, abs=1)

    desk.shift_model.select(MapItem(ItemKind.VEHICLE, 0))
    press("Ctrl+L")
    middle = canvas.camera.to_screen(np.array(canvas.location(MapItem(ItemKind.VEHICLE, 0))))
    assert middle == pytest.approx((canvas.width() / 2, canvas.height() / 2), abs=1.5)


def test_theme_and_layers_show_and_are_remembered(window, open_desk, town, tmp_path):
    canvas = open_desk(town, "static").panels.map
    canvas.be_patient(True)

    def river():
        return canvas.grab().toImage().pixelColor(hands.pixel(canvas, (-3200, -750))).name()

    press("Ctrl+T")
    assert river() == LIGHT.water
    window.menus.layers["Water and parks"].trigger()
    assert river() == LIGHT.land
    kept = Preferences(tmp_path / "window.ini")
    assert kept.flag("light", False)
    assert not kept.flag("layers/Water and parks", True)


def test_names_stay_text_and_nothing_needs_more_than_1366_by_768(window, open_desk, tmp_path):
    name = "<b>x</b> " + "long" * 60
    scenario = load_scenario(
        grid_copy(tmp_path, f"id,lat,lon,name,address\na,50.005,-20,{name},{name}x\n")
    )
    desk = open_desk(scenario, "balanced")
    click_map(desk.panels.map, scenario.building_xy[0])
    assert desk.panels.selection.title.text() == name
    assert "&lt;b&gt;x" in desk.panels.alarms.list.model().index(0).data(
        Qt.ItemDataRole.ToolTipRole
    )
    for index in range(window.tabs.count()):
        QTest.mouseClick(window.tabs, hands.LEFT, pos=window.tabs.tabRect(index).center())
        needed = window.minimumSizeHint()
        assert needed.width() <= 1366, needed
        assert needed.height() <= 720, needed
    keys = {chart.key for chart in window.findChildren(ChartView)}  # these escape their names
    labels = set(window.findChildren(QLabel)) - keys
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}


def test_a_scenario_that_fails_to_open_leaves_the_shift_running(
    window, open_desk, grid, qtbot, tmp_path
):
    desk, path = open_desk(grid), grid_copy(tmp_path, "id,lat\n")
    window.load(ShiftOptions(str(path)))
    qtbot.waitUntil(window.notice.isVisible, timeout=PATIENCE_MS)
    assert "no header row" in window.notice.message.text()
    assert window.workspace.desk == desk
    with qtbot.waitSignal(window.opened, timeout=PATIENCE_MS):
        window.load(ShiftOptions(str(grid_copy(tmp_path))))
    assert window.preferences.recent == [str(path.resolve())]


def test_a_preferences_file_of_format_1_is_read():
    from tests.reference import ROOT

    kept = Preferences(ROOT / "tests" / "formats" / "window-1.ini")
    assert kept.flag("muted", False)
    assert kept.recent == ["a.toml", "b.toml"]
