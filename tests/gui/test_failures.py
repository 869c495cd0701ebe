import logging
import sys

import pytest

from dispatchdesk.dispatch.reporting.narrator import Narrator
from dispatchdesk.gui.background import UNEXPECTED
from dispatchdesk.gui.notices.failures import log_path, report_failures
from dispatchdesk.shifts.storage.read import read_shift
from tests.gui.hands import click_map, texts


def fail(*_):
    raise ZeroDivisionError


@pytest.fixture
def reported(window, monkeypatch):
    log = logging.getLogger("dispatchdesk")
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr(log, "handlers", [])
    report_failures(window.notice.warn)
    yield
    log.handlers[0].close()


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_error_gives_a_message_and_a_log_file_and_the_shift_survives(
    window, open_desk, grid, reported, monkeypatch
):
    desk = open_desk(grid, "static")
    desk.shift_model.changed.connect(fail)
    monkeypatch.setattr(Narrator, "_line", fail)
    click_map(desk.panels.map, grid.building_xy[0])
    assert window.notice.message.text() == UNEXPECTED
    assert "unexpected error" in texts(desk.panels.log.list)[0]
    assert "ZeroDivisionError" in log_path().read_text("utf-8")
    desk.shift_model.skip_to(3600)
    figures = read_shift(desk.shift_model.status.file).figures()
    assert figures.alarms == 1
    assert figures.on_time_share == 1
