from PySide6.QtCore import QSize
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.gui.workspace import VIEWS
from tests.gui.soak_run import Operator
from tests.towns import PLAIN_TOWN


def test_a_restless_operator_loses_no_alarm_and_all_is_recorded(window, caplog):
    window.begin(ShiftOptions(PLAIN_TOWN, "static", alarms_per_day=400).prepare())
    operator = Operator(window, seed=2)
    for _ in range(100):
        operator.act()
    assert operator.finish() == operator.seen
    assert operator.lost_alarms == 0
    assert caplog.get_records("call") == []
    while window.workspace:
        window.close()
        for question in window.findChildren(QMessageBox):
            question.button(QMessageBox.StandardButton.Discard).click()


def test_an_alarm_that_is_reopened_without_its_vehicle_waits_for_a_person(window, open_desk, grid):
    shift_model = open_desk(grid.changed(vehicles=1), "static").shift_model
    operator = Operator(window, seed=1)
    shift_model.submit(c.RaiseAlarm(0))
    shift_model.skip_to(7200)
    shift_model.submit(c.SetService(0, False))
    shift_model.submit(c.ReopenAlarm(1))
    assert 1 in shift_model.state.alarms
    shift_model.skip_to(14_400)
    assert list(shift_model.state.alarms) == [1]
    operator.finish()
    assert operator.lost_alarms == 0


def keys_of(menu):
    for action in menu.actions():
        if isinstance(inner := action.menu(), QMenu):
            yield from keys_of(inner)
        else:
            yield from ((key.toString(), action) for key in action.shortcuts())


def test_no_key_has_two_meanings_in_any_view(window, open_desk, town):
    open_desk(town, "static")

    def clashes():
        keys = [key for key, _ in set(keys_of(window.menuBar()))]
        return {key for key in keys if keys.count(key) > 1}

    for name in VIEWS:
        window.show_view(name)
        assert clashes() == set(), name
    window.show_view("Planning")
    tabs = window.workspace.current.tabs
    for tool in range(tabs.count()):
        tabs.setCurrentIndex(tool)
        assert clashes() == set(), tabs.tabText(tool)


def test_every_view_fits_a_small_screen_with_a_question_showing(window, open_desk, town):
    open_desk(town, "static")
    window.question.warn("A long question. " * 12)
    for name in VIEWS:
        window.show_view(name)
    window.show_view("Planning")
    for tool in range(window.workspace.current.tabs.count()):
        window.workspace.current.tabs.setCurrentIndex(tool)
    QApplication.processEvents()
    sizes = {name: view.minimumSizeHint() for name, view in window.workspace.views.items()}
    assert window.minimumSizeHint().boundedTo(QSize(1366, 768)) == window.minimumSizeHint(), sizes
