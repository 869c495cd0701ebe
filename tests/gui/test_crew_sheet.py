from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog

from tests.gui import hands
from tests.shortcuts import with_settings


def choose_from_menu(window):
    next(a for a in window.menus.file.actions() if a.text() == "Print a crew sheet…").trigger()


def test_the_file_menu_writes_a_crew_sheet_in_the_background(
    window, open_desk, grid, qtbot, tmp_path
):
    open_desk(with_settings(grid, fleet={"vehicles": 1, "homes": ["r1c3"]}), "static")
    choose_from_menu(window)
    dialog = window.findChild(QInputDialog)
    assert dialog.textValue() == "Home sites, as on the desk: each vehicle's home"
    QTest.keyClick(dialog, Qt.Key.Key_Return)
    hands.answer_file_dialog(window, tmp_path / "crews.html")
    assert window.loader.isVisible()
    qtbot.waitUntil(lambda: window.notice.message.text().startswith("Saved"))
    assert "r1c3" in (tmp_path / "crews.html").read_text(encoding="utf-8")


def test_with_no_scenario_it_says_to_open_one(window):
    choose_from_menu(window)
    assert "Open one first" in window.notice.message.text()
