import math
import os
import sys
import tomllib
import weakref
from itertools import product

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QObject, QPoint, QRect, QUrl
from PySide6.QtGui import QHelpEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QSplitter, QToolTip

from dispatchdesk.base import formats
from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.gui.background import UNEXPECTED, Task
from dispatchdesk.gui.help.glossary import terms, terms_in
from dispatchdesk.gui.help.manual import PAGE_OF_VIEW
from dispatchdesk.gui.help.tour import STEPS
from dispatchdesk.gui.widgets.detaching import panels_of
from dispatchdesk.gui.workspace import VIEWS
from tests.gui.hands import click_map, move, press, push, type_in
from tests.reference import ROOT


def on_screen(widget):
    return QRect(widget.mapToGlobal(QPoint()), widget.size())


def settle():
    for _ in range(4):
        QApplication.processEvents()


def tick(window, title):
    window.menus.view.aboutToShow.emit()
    next(each for each in window.menus.own_window.actions() if each.text() == title).trigger()
    settle()


def test_each_panel_goes_to_its_own_window_and_back_to_its_place(window, open_desk, grid):
    desk = open_desk(grid)
    settle()
    titles = list(window.workspace.detacher.choices())
    assert {"Map", "Alarms", "Vehicles", "Log"} <= set(titles)
    places = {title: on_screen(panels_of(desk)[title]) for title in titles}
    for title in titles:
        tick(window, title)
        panel = panels_of(desk)[title]
        assert panel.window() is not window, title
        assert panel.isVisible(), title
        panel.window().close()
        settle()
        assert {each: on_screen(panels_of(desk)[each]) for each in titles} == places, title


@pytest.mark.parametrize("views", [(), VIEWS])
def test_a_scenario_leaves_the_memory_when_another_is_opened(qtbot, window, open_desk, grid, views):
    first = weakref.ref(open_desk(grid.changed(seed=5)).shift_model.scenario)
    for name in views:
        window.show_view(name)
    assert first()
    open_desk(grid)
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    qtbot.waitUntil(lambda: first() is None)


def test_a_panel_moves_up_when_the_one_above_it_leaves(window, open_desk, grid):
    panels = (desk := open_desk(grid)).panels
    settle()
    for above, below in (("Alarms", panels.selection), ("Vehicles", desk.score)):
        top = on_screen(panels_of(panels)[above]).top()
        tick(window, above)
        assert on_screen(below).top() == top


def test_a_column_whose_panels_have_all_left_gives_its_room_to_the_map(window, open_desk, grid):
    canvas = open_desk(grid).panels.map
    for title in window.workspace.detacher.choices().keys() - {"Map"}:
        tick(window, title)
    assert canvas.width() == window.width()


def test_a_map_in_its_own_window_works_behind_another_view_and_is_remembered(
    qtbot, window, open_desk, grid
):
    desk = open_desk(grid)
    push(desk.panels.map, "Own window")
    frame = desk.panels.map.window()
    frame.resize(700, 500)
    window.show_view("Drills")
    frame.activateWindow()
    qtbot.waitUntil(frame.isActiveWindow)
    settle()
    click_map(desk.panels.map, grid.building_xy[0])
    assert len(desk.shift_model.state.alarms) == 1
    scale = desk.panels.map.camera.scale
    press("+")
    press("Space")
    assert desk.panels.map.camera.scale > scale
    assert not desk.playback.paused
    again = open_desk(grid).panels.map.window()
    assert again is not window
    assert again.size().toTuple() == (700, 500)
    again.close()
    assert open_desk(grid).panels.map.window() is window


@pytest.mark.parametrize("lines", [1, 60])
def test_a_notice_covers_nothing_but_the_map(window, open_desk, grid, lines):
    desk = open_desk(grid)
    settle()
    before = on_screen(desk.panels.log)
    window.notice.warn("\n".join(["A warning about something."] * lines))
    settle()
    assert on_screen(desk.panels.map).contains(on_screen(window.notice))
    assert on_screen(desk.panels.log) == before
    tick(window, "Map")
    assert not on_screen(window.notice).intersects(on_screen(desk))
    assert on_screen(window).contains(on_screen(window.notice))


def test_the_tour_is_offered_once_and_points_at_each_part(window, open_desk, grid):
    window.offer_tour()
    desk = open_desk(grid)
    push(window.tour_offer, "Take the tour")
    feet = set()
    for step in STEPS:
        settle()
        card, target = on_screen(window.tour), panels_of(desk).get(step.target, window.tabs)
        assert window.tour.title.text() == step.title
        assert on_screen(window).contains(card)
        assert (target is window.tabs) == (step is STEPS[-1])
        free = desk.panels.map.free_area().translated(on_screen(desk.panels.map).topLeft())
        assert free.contains(card)
        feet.add(card.bottomRight().toTuple())
        push(window.tour, "Done" if step is STEPS[-1] else "Next")
    assert len(feet) == 1
    window.offer_tour()
    open_desk(grid)
    assert not window.tour.isVisible()
    assert not window.tour_offer.isVisible()


def test_the_tour_is_worked_by_keys_and_the_desks_keys_still_work(window, open_desk, grid):
    desk = open_desk(grid)
    window.start_tour()
    press("Return")
    press("Space")
    assert window.tour.step == 1
    assert not desk.playback.paused
    press("Esc")
    assert not window.tour.isVisible()
    assert desk.panels.map.hasFocus()


def test_f1_opens_the_manual_which_can_be_searched_and_followed(window, open_desk, grid):
    open_desk(grid)
    press("F1")
    manual = window.manual
    assert manual.browser.toPlainText().startswith("The desk")
    manual.browser.anchorClicked.emit(QUrl("map.md#find"))
    assert manual.page == "map"
    assert manual.browser.verticalScrollBar().value() > 0
    push(manual, "Back")
    assert manual.page == "desk"
    QTest.keyClicks(manual.search, "HEXAGON")
    assert manual.page == "map"
    assert manual.browser.textCursor().selectedText() == "hexagon"


def test_the_manual_is_installed_and_has_a_page_for_each_view():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["hatch"]
    assert wheel["build"]["targets"]["wheel"]["sources"]["docs"] == "dispatchdesk/docs"
    assert all((ROOT / "docs" / f"{PAGE_OF_VIEW[view]}.md").is_file() for view in VIEWS)


def test_terms_explain_themselves_in_labels_and_in_the_legend(window, open_desk, grid):
    rows = (ROOT / "docs" / "glossary.md").read_text(encoding="utf-8").count("\n| ") - 1
    assert len(terms()) == rows
    assert [term.name for term in terms_in("Idle km at Sites, opposite")] == ["idle km", "site"]
    desk = open_desk(grid)
    policy = next(each for each in desk.findChildren(QLabel) if each.text() == "Policy")
    QApplication.sendEvent(policy, QHelpEvent(QEvent.Type.ToolTip, QPoint(2, 2), QPoint(9, 9)))
    assert "The rule that gives idle vehicles their sites" in QToolTip.text()
    canvas = desk.panels.map
    meanings = set()
    for x, up in product(range(30, canvas.width(), 60), (12, 31)):
        move(canvas, QPoint(x, canvas.height() - up))
        meanings.add(canvas.hover_text.text().partition(":")[0])
    assert {"Weak area", "Cover", "Inspection"} <= meanings


def test_find_goes_to_a_crossing_and_raises_no_alarm(window, open_desk, town):
    desk = open_desk(town)
    type_in(desk.toolbar.finder, "linden row & market")
    canvas, segments = desk.panels.map, town.street_map.network.segments
    centre = canvas.camera.to_map(canvas.width() / 2, canvas.height() / 2)
    near = {
        name
        for index, name in enumerate(segments.names)
        if np.hypot(*(segments.shapes[index] - centre).T).min() < 3
    }
    assert near == {"Linden Row", "Market Alley"}
    assert len(desk.shift_model.state.alarms) == 0
    type_in(desk.toolbar.finder, "Highcroft")
    assert canvas.found.place.kind == "district"
    assert len(desk.shift_model.state.alarms) == 0


def test_miles_are_remembered_and_reach_a_warm_worker(qtbot, monkeypatch, window):
    monkeypatch.setenv("DISPATCHDESK_UNITS", "km")
    task, told = Task(window, keep_warm=True), []
    task.start(told.append, formats.distance, 16_093.44)
    qtbot.waitUntil(lambda: len(told) == 1)
    window.menus.miles.trigger()
    task.start(told.append, formats.distance, 16_093.44)
    qtbot.waitUntil(lambda: len(told) == 2)
    task.cancel()
    assert told == ["16.1 km", "10.0 mi"]
    assert window.preferences.text("units") == "mi"


@pytest.mark.parametrize(
    ("function", "argument", "words"),
    [
        (math.sqrt, -1, UNEXPECTED),
        (os._exit, 3, "ended before it had answered"),
        (sys.exit, 0, "ended before it had answered"),
        (memoryview, b"an answer that cannot be sent back", UNEXPECTED),
        (repr, lambda: "a call that cannot be sent", UNEXPECTED),
    ],
)
def test_work_that_fails_in_any_way_ends_in_a_message(qtbot, function, argument, words):
    owner = QObject()
    task = Task(owner)
    with qtbot.waitSignal(task.failed) as failure:
        task.start(print, function, argument)
    assert words in failure.args[0]
    assert not task.running


def test_a_failure_that_nobody_listens_to_is_still_reported(qtbot):
    owner = QObject()
    task = Task(owner)
    with qtbot.captureExceptions() as raised:
        task.start(print, math.sqrt, -1)
        qtbot.waitUntil(lambda: bool(raised))
    assert raised[0][0] == DispatchDeskError
    assert str(raised[0][1]) == UNEXPECTED


def test_a_result_goes_to_its_caller_even_if_the_next_call_starts_at_once(qtbot):
    owner, first, second = QObject(), [], []
    task = Task(owner, keep_warm=True)
    task.start(first.append, abs, -1)
    follow_ups = [lambda: task.start(second.append, abs, -2)]
    task.running_changed.connect(lambda on: on or not follow_ups or follow_ups.pop()())
    qtbot.waitUntil(lambda: len(first + second) == 2)
    task.cancel()
    assert first == [1]
    assert second == [2]


def test_a_panel_comes_back_after_a_splitter_beside_it_has_gone(window, open_desk, grid):
    desk = open_desk(grid)
    other = QSplitter(desk)
    window.workspace.detacher.set_detached("Log", True)
    other.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    window.workspace.detacher.set_detached("Log", False)
    assert desk.panels.log.window() is window
