import numpy as np
import pytest

from dispatchdesk.gui.planning.view import PlanningView
from dispatchdesk.gui.theme import theme
from dispatchdesk.planning.cameras.plan import CameraPlan
from dispatchdesk.planning.store import PlanStore
from dispatchdesk.scenario.load import load_scenario
from tests.cli.test_lookouts import column, write_folder
from tests.gui.hands import (
    PATIENCE_MS,
    choose,
    click_map,
    export,
    move,
    pixel,
    press,
    push,
    type_in,
)
from tests.sketches import grid_copy


@pytest.fixture
def open_tool(window, open_desk, qtbot):
    def opened(scenario, key):
        open_desk(scenario)
        press("Ctrl+7")
        press(key)
        view = window.findChild(PlanningView)
        qtbot.waitExposed(view.tool.map)
        return view, view.tool

    return opened


def wait_for(qtbot, task):
    qtbot.waitUntil(lambda: not task.running, timeout=PATIENCE_MS)


def figures(tool):
    return {caption.text(): value.text() for value, caption in tool.result.figures}


def hover(tool, xy):
    move(tool.map, pixel(tool.map, xy))
    return tool.map.hover_text.text()


def colour_at(tool, xy):
    return np.array(
        tool.map.viewport().grab().toImage().pixelColor(pixel(tool.map, xy)).getRgb()[:3]
    )


def nearer(colour, before, role):
    aim = theme.colour(role).getRgb()[:3]
    return np.abs(colour - aim).sum() < 0.8 * np.abs(before - aim).sum()


def test_towns_terrain_plan_opens_shaded_and_a_new_area_in_town_is_solved(
    open_tool, town_with_plans, qtbot
):
    view, tool = open_tool(town_with_plans, "Alt+3")
    plan = tool.plan
    assert view.name.text() == "Search on Fernhill"
    assert figures(tool)["watchers"] == "6"
    wait_for(qtbot, tool.preview)
    # What the sample says is blind is what its watchers do not see on the terrain that ships.
    posts = [tool.point_at(*xy) for xy in tool.map.xy([watcher.at for watcher in plan.watchers])]
    seen = tool.visibility.graph.matrix[posts].sum(axis=0) > 0
    assert np.allclose(tool.xy[~seen], tool.map.xy(plan.blind), atol=0.05)
    in_sight = tool.xy[tool.visibility.graph.seen_from(posts[0])[40]]
    plain = colour_at(tool, in_sight)
    assert not np.array_equal(plain, theme.colour("land").getRgb()[:3])
    assert nearer(colour_at(tool, tool.xy[~seen][50]), plain, "uncovered")
    assert "A blind spot" in hover(tool, tool.xy[~seen][50])
    assert f"Sees {plan.watchers[0].sees} of" in hover(tool, tool.xy[posts[0]])
    assert nearer(colour_at(tool, in_sight), plain, "warning")

    press("Ctrl+N")
    push(tool, "Draw the area")
    for corner in ((-70, 260), (70, 400)):
        click_map(tool.map, corner)
    press("Return")
    wait_for(qtbot, tool.preview)
    assert hover(tool, tool.xy[0]).startswith("Corner\nSees ")
    push(view, "Solve")
    wait_for(qtbot, tool.task)
    assert figures(tool)["seen"] == "100.0%"
    assert tool.result.chart.isVisible()
    fewest = len(tool.plan.watchers)
    choose(tool.goal, "The best few")
    assert tool.plan is None
    type_in(tool.count, str(fewest - 1))
    press("Ctrl+Return")
    wait_for(qtbot, tool.task)
    assert int(figures(tool)["blind spots"]) > 0
    type_in(view.name, "Market")
    assert not tool.unsaved


def test_cameras_are_placed_by_hand_and_from_tables(open_tool, window, qtbot, tmp_path):
    scenario = load_scenario(grid_copy(tmp_path))
    view, tool = open_tool(scenario, "Alt+4")
    origin = scenario.building_xy.mean(axis=0) + 300
    near, far, point = origin + np.array([(200, 0), (0, 350), (0, 0)])
    for candidate in (near, far):
        click_map(tool.map, candidate)
    press("Ctrl+H")
    choose(tool.places.added, "A point")
    click_map(tool.map, point)
    type_in(tool.places.value, "10")
    wait_for(qtbot, tool.preview)
    assert tool.summary.text() == "2 candidates, 1 point, 2 sight lines"
    assert "In sight of 2 candidates" in hover(tool, point)
    chances = [int(tag.text[:-1]) for tag in tool.pointed.drawing.tags]
    assert chances == pytest.approx([71, 22], abs=5)
    type_in(tool.towers, "1")
    push(view, "Solve")
    wait_for(qtbot, tool.task)
    assert float(figures(tool)["total damage"]) == pytest.approx(10 - chances[1] / 10, abs=0.06)
    assert "A tower that watches 1 point\nFixed" in hover(tool, far)
    type_in(view.name, "Yard")
    assert PlanStore(scenario.source).find("Yard", CameraPlan).towers == ["T2"]

    folder = write_folder(tmp_path / "site")
    export(window, tool.places.adding, "LOC_POI", folder / "LOC.csv")
    qtbot.waitUntil(lambda: "7 sight lines" in tool.summary.text(), timeout=PATIENCE_MS)
    assert not tool.map.base.isVisible()
    assert not tool.range.isVisible()
    click_map(tool.map, tool.xy[2])
    press("Del")
    push(view, "Solve")
    wait_for(qtbot, tool.task)
    assert figures(tool)["total damage"] == "14"
    assert tool.plan.towers == ["=A"]
    export(window, view.menu, "SCENARIO", folder / "SCENARIO.csv")
    wait_for(qtbot, tool.task)
    assert figures(tool)["total damage"] == "15"
    assert column(tmp_path / "site-results" / "1" / "LOC.csv", "Selected") == ["Yes", "No", "No"]
