"""The operator's side of the crews' pages."""

import pytest
import zxingcpp
from PIL import ImageQt
from PySide6.QtWidgets import QApplication

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.live.setup import LiveOptions
from tests.feeds.crews import Page, read_links
from tests.gui.hands import click_row, export, feed_hub, press, push, texts
from tests.towns import PLAIN_TOWN


@pytest.fixture
def desk(window, tmp_path):
    (tmp_path / "feeds.toml").write_text("trackers.stale_s = 3600\ncrews.accept_s = 3600\n")
    options = LiveOptions(
        ShiftOptions(PLAIN_TOWN, "static"),
        ListenAddress(0, crew_port=0),
        None,
        tmp_path / "feeds.toml",
        crew_links=tmp_path / "links.csv",
    )
    window.begin(options.prepare())
    window.workspace.desk.panels.tabs.setCurrentWidget(window.workspace.desk.crews)
    return window.workspace.desk


def scan(dialog):
    """The address that a camera reads from the dialog."""
    (code,) = zxingcpp.read_barcodes(ImageQt.fromqpixmap(dialog.grab()).convert("L"))
    return code.text


def test_the_code_joins_a_phone_until_it_is_revoked(desk, qtbot, outside, tmp_path):
    click_row(desk.crews.list, 2)
    push(desk.crews, "Show the QR code of V3…")
    dialog = desk.crews.dialog
    assert dialog.status.text() == "V3: waiting for a phone"
    assert scan(dialog) == read_links(tmp_path / "links.csv")["V3"]
    page = Page(scan(dialog))
    assert outside(page.view)["vehicle"] == "V3"
    qtbot.waitUntil(lambda: "connected" in texts(desk.crews.list)[2])

    push(dialog, "Revoke…")
    push(QApplication.activeModalWidget(), "Revoke")
    assert outside(page.call, "/order") == (401, b"")
    qtbot.waitUntil(lambda: "not joined" in texts(desk.crews.list)[2])
    assert outside(Page(scan(dialog)).view)["vehicle"] == "V3"


def test_an_order_that_comes_back_and_an_sos_stay_until_they_are_settled(desk, qtbot, outside):
    model, panels = desk.shift_model, desk.panels
    page = Page(feed_hub(desk).crews.links.address(0))
    outside(page.view)
    model.submit(c.RaiseAlarm(0))
    if model.state.alarms[1].vehicle != 0:
        model.submit(c.Dispatch(1, 0))
    outside(page.tap, "delivered", outside(page.order))
    qtbot.waitUntil(lambda: "Delivered: Weaver Bank" in texts(desk.crews.list)[0])
    desk.host.call(lambda shift: shift.run.execute(c.ReturnOrder(0)))
    qtbot.waitUntil(panels.returned_orders.isVisible)
    press("Shift+F9")
    assert "V1 has not accepted its order for Weaver Bank" in panels.prompt.question.text()
    press("2")
    assert model.state.alarms[1].vehicle not in (None, 0)
    assert not panels.returned_orders.isVisible()
    qtbot.waitUntil(lambda: "Out of service" in texts(desk.crews.list)[0])

    outside(page.tap, "sos")
    qtbot.waitUntil(lambda: panels.help.isVisible() and "SOS" in texts(desk.crews.list)[0])
    press("F9")
    press("2")
    qtbot.waitUntil(lambda: not outside(page.view)["sos"])


def test_the_report_of_a_shift_with_crews_is_written_while_the_desk_goes_on(
    window, desk, qtbot, outside, tmp_path
):
    page = Page(feed_hub(desk).crews.links.address(0))
    outside(page.view)
    desk.shift_model.submit(c.SendToSite(0, 3))
    qtbot.waitUntil(lambda: outside(page.order, "site")["step"] == "new")
    window.show_view("Replay")
    qtbot.waitUntil(lambda: window.workspace.current.stage is not None)
    export(window, window.workspace.current.exports, "Report", path := tmp_path / "shift.html")
    assert outside(page.tap, "sos") == ""
    qtbot.waitUntil(path.exists)
    assert "Crews were given 1 order" in path.read_text(encoding="utf-8")


def test_the_demo_plays_a_crew_until_a_browser_takes_it_over(window, qtbot, outside):
    window.begin(
        LiveOptions(ShiftOptions(PLAIN_TOWN, "static"), ListenAddress(0), demo=True).prepare()
    )
    crews = window.workspace.desk.crews
    crews.join.trigger()
    qtbot.waitUntil(lambda: crews.dialog.status.text() == "V1: played by the demo")
    assert outside(Page(scan(crews.dialog)).view)["demo"]
    qtbot.waitUntil(lambda: crews.dialog.status.text() == "V1: you are its crew")


def test_a_real_alarm_says_that_only_a_simulated_vehicle_went(desk, qtbot):
    panels = desk.panels
    panels.alarm_actions.raise_at(0)
    assert "no real crew" in panels.card.warnings.text()
    desk.host.call(lambda shift: shift.run.advance(shift.run.now_s + 3 * 3600, None))
    qtbot.waitUntil(lambda: "no real vehicle went" in texts(panels.alarms.list)[0])
