import json
import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from dispatchdesk.dispatch.model.commands import RaiseAlarm
from dispatchdesk.gui.theme import theme
from tests.gui import hands
from tests.gui.hands import PATIENCE_MS, click_map, press, push, texts


@pytest.fixture
def view(window, open_desk, grid):
    return open_positions(window, open_desk, grid.changed(vehicles=2, limit_min=3))


def open_positions(window, open_desk, scenario):
    open_desk(scenario, "static")
    press("Ctrl+2")
    hands.QApplication.processEvents()
    return window.workspace.current


def column(view, name):
    return [cell.text() for cell in view.score.columns[name][2:4]]


def expected(view, qtbot):
    cell = view.score.columns["This"][1]
    qtbot.waitUntil(lambda: cell.text()[0] not in "…≈")
    return float(cell.text().rstrip("%"))


def choose_hour(view, hour, day=1):
    slider = view.week_bar.slider
    at = QPoint(round(slider.x_of(24 * day + hour + 0.5)), 10)
    QTest.mouseClick(slider, hands.LEFT, pos=at)


def sites(view):
    return [row.title for row in view.setup.list.rows]


def solved(view, qtbot):
    qtbot.waitUntil(lambda: view.setup.status.text().startswith("Solved"), timeout=PATIENCE_MS)


def test_figures_follow_a_drag_beside_the_optimum_and_can_be_undone(view, grid, qtbot):
    solved(view, qtbot)
    covers = grid.tables.to_building_s[[0, 17]] <= 180
    dragged, during = [str(covers.any(axis=0).sum()), str(covers.all(axis=0).sum())], []
    hands.drag(
        view.map, grid.site_xy[7], grid.site_xy[0], lambda: during.extend(column(view, "This"))
    )
    assert during == dragged
    assert column(view, "Optimum") == ["25", "11"]
    assert sites(view) == ["r0c0", "r3c2"]
    assert (
        f"{25 - int(dragged[0])} fewer than in the model's own answer" in view.score.verdict.text()
    )
    press("Ctrl+Z")
    assert sites(view) == ["r1c2", "r3c2"]
    press("Ctrl+Shift+Z")
    assert column(view, "This") == dragged


def test_solving_the_rest_respects_pins_and_bans(view, grid, qtbot):
    hands.drag(view.map, grid.site_xy[7], grid.site_xy[0])
    push(view, "Pin")
    click_map(view.map, grid.site_xy[17])
    push(view, "Forbid site")
    push(view, "Solve the rest")
    solved(view, qtbot)
    covers = grid.tables.to_building_s <= 180
    most = max((covers[0] | covers[site]).sum() for site in range(1, 25) if site != 17)
    assert sites(view)[0] == "r0c0"
    assert sites(view)[1] != "r3c2"
    assert column(view, "This")[0] == str(most)


def test_a_vehicle_and_a_building_are_explained(view, grid):
    covers = grid.tables.to_building_s[[7, 17]] <= 180
    hands.click_row(view.setup.list, 0)
    alone = int((covers[0] & ~covers[1]).sum())
    assert view.reasons.facts.text().startswith(
        f"Covers {covers[0].sum()} buildings; {alone} of them alone"
    )
    assert (view.map.buildings.class_of == 0).sum() == alone
    assert len(view.reasons.list.rows) == 6
    push(view, "Busy")
    assert column(view, "This") == [str(covers[1].sum()), "0"]
    hands.type_in(view.finder, "r4c2")
    assert texts(view.reasons.list) == ["V2 covers it · r3c2 · 1:00"]
    assert view.map.routes.tracks[0].xy[[0, -1]] == pytest.approx(grid.site_xy[[17, 22]], abs=0.1)


def test_the_ring_marks_the_selection_also_where_vehicles_share_a_site(view, grid):
    def has_ring(xy):
        picture = view.map.grab().toImage()
        around = (QPoint(0, -18), QPoint(0, 17), QPoint(-18, 0), QPoint(17, 0))
        colours = [picture.pixelColor(hands.pixel(view.map, xy) + step) for step in around]
        return all(abs(each.red() - theme.colour("text").red()) < 60 for each in colours)

    assert not has_ring(grid.site_xy[7])
    click_map(view.map, grid.site_xy[7])
    assert has_ring(grid.site_xy[7])
    hands.drag(view.map, grid.site_xy[17], grid.site_xy[7])
    first, second = view.map.vehicles.shown_xy()
    assert has_ring(second)
    assert not has_ring(first)
    click_map(view.map, grid.site_xy[[0, 6]].mean(axis=0))
    assert not has_ring(second)


def test_fleet_limit_and_model_are_solved_and_compared(view, qtbot):
    push(view, "Keep and compare")
    hands.type_in(view.setup.limit, "5")
    hands.type_in(view.setup.fleet, "4")
    solved(view, qtbot)
    assert sorted(sites(view)) == ["r1c2", "r2c2", "r3c1", "r3c3"]
    assert column(view, "Kept") == ["25", "11"]
    assert view.kept_map.isVisible()
    hands.choose(view.setup.model, "set-cover")
    solved(view, qtbot)
    qtbot.waitUntil(
        lambda: "everything: 1 vehicle (optimal)" in view.charts.smallest.text(),
        timeout=PATIENCE_MS,
    )
    assert len(sites(view)) == 1
    view.charts.setCurrentIndex(1)
    assert view.charts.histogram.counts.sum() == 25


def test_an_infeasible_model_says_why_and_keeps_the_placement(window, view, qtbot):
    hands.type_in(view.setup.limit, "1")
    solved(view, qtbot)
    before = sites(view)
    hands.choose(view.setup.model, "double-standard")
    qtbot.waitUntil(window.notice.isVisible, timeout=PATIENCE_MS)
    assert "Infeasible" in window.notice.message.text()
    assert sites(view) == before


def test_the_desks_state_comes_here_and_homes_go_back(window, view, grid):
    desk = window.workspace.desk
    hands.drag(view.map, grid.site_xy[7], grid.site_xy[0])
    view.make_homes.trigger()
    desk.shift_model.skip_to(900)
    press("Ctrl+1")
    assert texts(desk.panels.vehicles.list)[0] == "V1 parked · r0c0"
    desk.shift_model.submit(RaiseAlarm(grid.buildings.ids.index("r4c2")))
    press("Ctrl+2")
    push(view, "From the desk")
    assert [row.detail.endswith("busy") for row in view.setup.list.rows] == [False, True]


def test_sites_are_shaded_by_gain_and_the_placement_is_exported(window, view, grid, tmp_path):
    push(view, "Site gains")
    covers = grid.tables.to_building_s <= 180
    gains = (covers & (covers[[7, 17]].sum(axis=0) == 1)).sum(axis=1)
    assert view.map.sites.class_of[gains.argmax()] == 0 < view.map.sites.class_of[gains.argmin()]
    for words, name in (("PNG", "a.png"), ("GeoJSON", "a.geojson"), ("CSV", "a.csv")):
        hands.export(window, view.exports, words, tmp_path / name)
    assert QImage(str(tmp_path / "a.png")).width() == view.width()
    assert len(json.loads((tmp_path / "a.geojson").read_bytes())["features"]) == 27
    assert (tmp_path / "a.csv").read_text(encoding="utf-8").splitlines()[1].startswith("site,r1c2")


def test_the_expected_share_is_shown_explained_and_borne_out(window, open_desk, town, qtbot):
    view = open_positions(window, open_desk, town)
    assert view.setup.model.currentText() == "Best expected response"
    share = expected(view, qtbot)
    assert view.score.headline.text() == f"{share}%"
    assert not view.score.columns["This"][2].isVisible()  # "Covered"
    push(view, "Check by simulation")
    qtbot.waitUntil(view.score.simulated.isVisible, timeout=PATIENCE_MS)
    simulated = float(re.search(r"([0-9.]+)% of 3,", view.score.simulated.text())[1])
    assert simulated == pytest.approx(share, abs=3)

    hands.click_row(view.setup.list, 0)
    qtbot.waitUntil(lambda: not any(row.value == "…" for row in view.reasons.list.rows))
    assert float(re.search(r"Without it, ([0-9.]+)%", view.reasons.facts.text())[1]) < share - 2
    last = view.reasons.list.rows[-1]
    view.reasons.list.confirmed.emit(last.key)
    change = float(last.value.partition("%")[0].replace("−", "-"))
    assert expected(view, qtbot) == pytest.approx(share + change, abs=0.11)
    assert not view.score.simulated.isVisible()  # it was for other sites


def test_the_rush_hour_is_later_than_the_night_and_moves_no_vehicle(window, open_desk, town, qtbot):
    view, shares = open_positions(window, open_desk, town), {}
    before = sites(view)
    for hour in (3, 17):
        choose_hour(view, hour)
        share = expected(view, qtbot)
        shares[hour] = share, (view.map.buildings.class_of == 2).sum()
        shares[hour] += (-int(view.map.weak_areas.levels.sum()),)
        on_map = np.average(view.map.shares, weights=town.buildings.weight)
        assert 100 * on_map == pytest.approx(share, abs=0.5)
    assert all(night > day for night, day in zip(*shares.values(), strict=True))
    hands.type_in(view.finder, town.buildings.label(0))
    assert sites(view) == before
    assert re.search(r"\d:\d\d, .*% in time$", texts(view.reasons.list)[0])
