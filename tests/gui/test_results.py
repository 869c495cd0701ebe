"""The Results view, used with the mouse and the keys."""

import pytest
from PySide6.QtCore import QDate, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import dispatchdesk
from dispatchdesk.analysis.results import Aspect
from dispatchdesk.gui.importing.dialog import ImportDialog
from tests.analysis.records import COLUMNS, write_rows
from tests.gui import hands
from tests.gui.hands import click_map, press, push

HOSTILE = "<b>Cy</b> & co"


def click_cell(view, line, double=False):
    at = view.table.visualItemRect(view.table.item(line, 0)).center()
    for click in (QTest.mouseClick, *[QTest.mouseDClick] * double):
        click(view.table.viewport(), Qt.MouseButton.LeftButton, pos=at)


@pytest.fixture
def view(window, open_desk, grid, qtbot, tmp_path):
    """Three alarms of January are in time. Of February's two, one is handled slowly by Cy."""
    days = ("01-05", "01-06", "01-07", "02-02", "02-03")
    rows = [
        [
            "r0c1",
            "V1",
            *(f"2026-{day} 09:{x}" for x in ("00:00", "00:10", "00:15", "01:20", "09:00")),
            "Ana",
        ]
        for day in days
    ]
    rows[-1] = [
        "r2c2",
        "V1",
        *(f"2026-02-03 14:{x}" for x in ("00:00", "20:00", "20:05", "22:00", "29:00")),
        HOSTILE,
    ]
    write_rows(tmp_path / "h.csv", rows, header=(*COLUMNS, "operator"))
    open_desk(grid)
    press("Ctrl+8")
    shown = window.workspace.current
    push(shown, "Open a history")
    hands.answer_file_dialog(window, tmp_path / "h.csv")
    dialog = shown.findChild(ImportDialog)
    qtbot.waitUntil(hands.find_button(dialog, dialog.confirm).isEnabled)
    push(dialog, "Analyse")
    qtbot.waitUntil(lambda: shown.board is not None and shown.board.isVisible())
    window.activateWindow()
    QApplication.processEvents()
    return shown


def test_a_click_on_any_part_narrows_the_rest_and_can_be_undone(view, grid):
    board = view.board
    assert board.headline.text() == "80.0% on time"
    assert (
        board.causes.rows[0].text
        == "Slow handling · 1 late · mending it could gain 20.0 points · 100%"
    )
    board.tabs.setCurrentWidget(operators := board.tables[Aspect.OPERATOR])
    assert operators.table.item(0, 0).text() == HOSTILE
    click_cell(operators, 0, double=True)
    assert (board.headline.text(), board.week.counts) == ("0.0% on time", {38: (1, 1)})
    push(view, f"{HOSTILE.replace('&', '&&')}  ✕")
    QTest.mouseClick(
        board.week, Qt.MouseButton.LeftButton, pos=board.week.cell(9).center().toPoint()
    )
    assert board.facts.text().startswith("0 late of 2 alarms")
    press("Esc")
    click_map(board.map, grid.building_xy[12])
    assert [item.text() for item in map(board.alarms.table.item, [0] * 3, range(1, 4))] == [
        "r2c2",
        "slow handling",
        "22:00",
    ]


def test_dates_are_a_month_or_any_days_in_either_order(view):
    hands.choose(view.dates, "2026-02")
    assert view.board.headline.text() == "50.0% on time"
    hands.choose(view.dates, "Other dates…")
    dialog = QApplication.activeModalWidget()
    dialog.days[0].setDate(QDate(2026, 2, 2))
    dialog.days[1].setDate(QDate(2026, 1, 7))
    push(dialog, "Show")
    assert view.board.facts.text().startswith("0 late of 2 alarms, 2026-01-07 to 2026-02-02")
    view.board.show_results(view.board.results.during(0, 1))
    assert view.board.headline.text() == "No alarm with a response"


def test_a_cause_leads_to_its_view_and_a_report_is_saved(window, view, qtbot, tmp_path):
    view.exports.actions()[0].trigger()
    hands.answer_file_dialog(window, tmp_path / "r.html")
    qtbot.waitUntil((tmp_path / "r.html").exists)
    push(view, "Open Drills")
    assert window.workspace.current is window.workspace.views["Drills"]


def test_an_alarm_of_a_shift_leads_to_its_replay(window, open_desk, grid, qtbot, tmp_path):
    dispatchdesk.simulate(
        grid.changed(limit_min=2), "static", days=0.3, record=tmp_path / "a.shift"
    )
    open_desk(grid)
    window.show_view("Results")
    view = window.workspace.current
    view.open_shifts(tmp_path)
    qtbot.waitUntil(lambda: view.board is not None and view.board.isVisible())
    view.board.tabs.setCurrentWidget(view.board.alarms)
    click_cell(view.board.alarms, 0, double=True)
    replay = window.workspace.current
    qtbot.waitUntil(lambda: replay.stage is not None)
    late = [each for each in replay.stage.review.replay.incidents if each.is_late(1e9)]
    assert replay.stage.player.now_s == late[-1].raised_s
    assert replay.stage.player.shift_models[0].selected_alarm.id == late[-1].alarm
