"""Positions follows the desk's roads, and keeps what the planner has made."""

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QMessageBox

from dispatchdesk.dispatch.model.commands import SetRoad
from dispatchdesk.gui.background import UNEXPECTED
from dispatchdesk.gui.positions import positions_model
from dispatchdesk.scenario.load import load_scenario
from tests.gui.hands import answer_file_dialog, drag, press
from tests.sketches import grid_copy


@pytest.fixture
def open_positions(window, open_desk):
    def opened(scenario):
        open_desk(scenario.changed(vehicles=2, limit_min=3), "static")
        press("Ctrl+2")
        QApplication.processEvents()
        return window.workspace.current

    return opened


def move_first_vehicle(view, site):
    model = view.positions_model
    drag(view.map, *model.scenario.site_xy[[model.draft.sites[0], site]])
    assert model.draft.sites[0] == site


def answer(window, text):
    (box,) = [box for box in window.findChildren(QMessageBox) if box.isVisible()]
    box.button(getattr(QMessageBox.StandardButton, text)).click()
    QApplication.processEvents()


def test_a_drill_does_not_drop_a_changed_placement_unasked(window, open_positions, grid, town):
    from dispatchdesk.dispatch.simulation.setup import ShiftOptions

    view, workspace, other = open_positions(grid), window.workspace, ShiftOptions("town").prepare()
    move_first_vehicle(view, 0)
    workspace.restart_desk(other)
    answer(window, "Cancel")
    assert workspace.views["Positions"] == view
    assert workspace.scenario.name == grid.name
    workspace.restart_desk(other)
    answer(window, "Discard")
    assert "Positions" not in workspace.views
    assert workspace.scenario.name == town.name


def test_roads_closed_on_the_desk_are_closed_here(qtbot, window, open_positions, grid):
    view, desk = open_positions(grid), window.workspace.desk.shift_model
    move_first_vehicle(view, 0)
    before, segments = view.positions_model.picture, grid.street_map.network.segments
    at_corner = np.hypot(*(segments.shapes.xy - grid.site_xy[0]).T).reshape(-1, 2).min(axis=1) < 1
    closed = tuple(np.flatnonzero(at_corner).tolist())
    for count, segment in enumerate(closed, 1):
        desk.submit(SetRoad(segment, True))
        qtbot.waitUntil(lambda count=count: len(desk.roads.closed) == count)
    qtbot.waitUntil(lambda: view.map.closures.closed == closed)
    after = view.positions_model.picture
    assert after.draft == before.draft
    assert before.problem.covers[0].sum() == 10
    assert after.problem.covers[0].sum() < 10
    qtbot.waitUntil(lambda: view.charts.smallest.text().startswith("The smallest"))


def test_home_sites_are_saved_to_the_scenario_file(window, open_positions, tmp_path):
    path = grid_copy(tmp_path, more="# Mine\n")
    view = open_positions(load_scenario(path))
    editor = window.workspace.view("Scenario")
    move_first_vehicle(view, 0)
    press("Ctrl+S")
    saved = load_scenario(path)
    assert saved.settings.fleet.homes == tuple(
        saved.sites.ids[s] for s in view.positions_model.draft.sites
    )
    assert saved.settings.buildings.limit_min != 3
    assert "# Mine" in path.read_text("utf-8")
    assert window.workspace.view("Scenario") is not editor
    window.close()
    assert window.workspace is None


def test_a_sample_is_saved_as_a_copy(window, open_positions, grid, tmp_path):
    view = open_positions(grid)
    move_first_vehicle(view, 0)
    press("Ctrl+S")
    answer_file_dialog(window, tmp_path / "mine.toml")
    assert load_scenario(tmp_path / "mine.toml").settings.fleet.homes[0] == "r0c0"


def test_a_curve_that_fails_says_so(qtbot, monkeypatch, open_positions, grid):
    monkeypatch.setattr(positions_model, "fleet_curve", int)
    status = open_positions(grid).charts.smallest
    qtbot.waitUntil(lambda: status.text() != "Working out the curve…")
    assert status.text() == f"There is no curve. {UNEXPECTED}"
