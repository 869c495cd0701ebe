"""The crew's page in Chromium, at a phone's size. The navigation link is read, never followed."""

import socket
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.scenario.building_details import BuildingDetails
from tests.feeds.crews import Page, read_links
from tests.feeds.desks import Command, stored, until
from tests.feeds.senders import Line, frame, kind_of, signal
from tests.feeds.test_crews import ANNA, taps
from tests.feeds.test_incidents import PATIENT, to_tell
from tests.shortcuts import open_review
from tests.towns import PLAIN_TOWN

PATIENCE_MS = 60_000
COUNT_RINGS = """
window.rings = {vibrations: 0, tones: 0};
navigator.vibrate = () => ++rings.vibrations;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { rings.tones++; start.call(this, at); };
"""
HIDE = """(hidden) => {
  Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
  document.dispatchEvent(new Event("visibilitychange"));
}"""
"""Headless Chromium never hides a page, so the test says what a phone would."""


@pytest.fixture
def phone(browser):
    """A page in a browser. An error in its script fails the test."""
    expect.set_options(timeout=PATIENCE_MS)
    size = {"width": 360, "height": 560}
    page, errors = browser.new_page(viewport=size, is_mobile=True, has_touch=True), []
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", errors.append)
    page.add_init_script(COUNT_RINGS)
    yield page
    assert not errors


def tap(page, name):
    page.get_by_role("button", name=name).tap()


def shows(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def test_from_the_code_to_the_cleared_alarm_through_a_lost_signal_and_a_kill(phone, tmp_path):
    shift, links = tmp_path / "night.shift", tmp_path / "links.csv"
    with socket.create_server(("127.0.0.1", 0)) as free:
        options = ("--vehicles", 1, "--policy", "static", "--crew-links", links)
        options += ("--crew-port", free.getsockname()[1])
    with ExitStack() as desks:
        desk = desks.enter_context(Command(PLAIN_TOWN, shift, *options))
        phone.goto(read_links(links)["V1"])
        shows(phone, "Connected")
        shows(phone, "Traccar Client")
        tap(phone, "Sound is off")
        expect(phone.locator("#sound")).to_be_hidden()
        with Line(desk.port) as panel:
            assert kind_of(panel.ask(frame("1001", "NBA1^Back door^"))) == "ACK"
        for text in ("Burglary", "Weaver Row 7", "left", "Use the rear yard gate", "Back door"):
            shows(phone, text)
        assert min(phone.evaluate("rings").values()) > 0
        link = phone.get_by_role("link", name="Navigate").get_attribute("href")
        assert link.startswith("geo:50.002602,-20.007371")

        def lose_the_answer(route):
            route.fetch()
            route.abort()

        until(lambda: stored(shift, "CrewTapped"))
        phone.evaluate("navigator.serviceWorker.ready.then(() => true)")
        phone.route("**/tap", lose_the_answer)
        tap(phone, "Accept")
        until(lambda: phone.wait_for_timeout(20) or "accepts" in desk.output)
        phone.context.set_offline(True)
        phone.unroute_all(behavior="ignoreErrors")
        shows(phone, "No signal to the desk")
        tap(phone, "Arrived")
        tap(phone, "I am there")  # it asks, since that was far too quick
        desk.kill()
        phone.reload()
        shows(phone, "2 taps kept")
        assert "rear yard" not in phone.evaluate("JSON.stringify(localStorage)")
        tap(phone, "Cleared")
        phone.get_by_label("Note").fill("Cleaner <b>x</b>")
        phone.get_by_role("dialog").get_by_role("button", name="SOS").tap()
        shows(phone, "Call for help?")
        tap(phone, "Back")
        tap(phone, "Cleared")
        phone.get_by_label("False: user error").check()
        tap(phone, "Clear alarm")
        shows(phone, "3 taps kept")
        desk = desks.enter_context(Command(PLAIN_TOWN, shift, *options))
        phone.context.set_offline(False)
        shows(phone, "Connected")
        until(lambda: "cleared" in desk.output)
        expect(phone.locator("#notice")).to_be_hidden()
    made = [event["tap"] for event in stored(shift, "CrewTapped")]
    assert [each["kind"] for each in made][:4] == ["delivered", "accept", "arrived", "cleared"]
    assert len({each["id"] for each in made}) == len(made)
    (incident,) = open_review(shift).replay.incidents
    assert incident.resolution.value == "false: user error"
    assert incident.closed_by == "crew V1"
    assert [entry.text for entry in incident.entries] == ["Cleaner <b>x</b>"]
    assert incident.arrived_s < incident.closed_s < stored(shift, "FeedsOpened")[1]["at_s"]


def test_names_stay_text_a_withdrawn_order_stays_so_and_a_revoked_page_is_blank(phone, open_desk):
    desk, markup = open_desk(crew_port=0), "<b>x</b><img src=x onerror=alert(1)>"
    buildings, crews = desk.scenario.buildings, desk.feed_hub.crews
    buildings.names[5], buildings.addresses[5] = markup, f"1 {markup}" + "long" * 30
    desk.shift.building_details[5] = BuildingDetails(access=markup, hazards=markup)
    desk.do(desk.shift.resend_snapshots)
    lat, lon = buildings.lat_lon[500]
    phone.context.grant_permissions(["geolocation"])
    phone.context.set_geolocation({"latitude": lat, "longitude": lon, "accuracy": 5})
    phone.goto(crews.links.address(0))
    shows(phone, "The desk sees your position")
    assert desk.feed_hub.fleet.has_position(0)
    desk.execute(c.Adjust(auto_dispatch=False))
    desk.execute(c.RaiseAlarm(5, cause=markup))
    desk.execute(c.Dispatch(1, 0))
    expect(phone.get_by_text(markup, exact=True)).to_have_count(4)
    assert phone.locator("b, img").count() == 0
    assert phone.evaluate("document.querySelector('main').scrollWidth") <= 360

    phone.context.set_offline(True)
    shows(phone, "No signal to the desk")
    desk.execute(c.CancelAlarm(1))
    tap(phone, "Accept")
    tap(phone, "Arrived")
    shows(phone, "km away")
    tap(phone, "I am there")
    tap(phone, "SOS")
    tap(phone, "Send SOS")
    shows(phone, "SOS NOT SENT YET")
    phone.context.set_offline(False)
    shows(phone, "SOS received")
    shows(phone, "Connected")
    shows(phone, "Order withdrawn")
    shows(phone, "is cancelled")
    tap(phone, "Got it")
    shows(phone, "No order")
    assert [kind for kind in taps(desk) if kind != "delivered"][:3] == ["sos", "accept", "arrived"]
    assert desk.state.alarms == {}
    assert stored(desk.path, "VehicleArrived") == []

    tap(phone, "Break")
    shows(phone, "On a break")
    until(lambda: phone.wait_for_timeout(20) or "break" in taps(desk))
    shows(phone, "Connected")
    phone.context.set_offline(True)
    tap(phone, "Ready for orders")
    shows(phone, "None can reach you")
    desk.do(lambda: crews.revoke(0, ANNA))
    phone.context.set_offline(False)
    shows(phone, "This link opens nothing")
    shows(phone, "Not sent: ready")
    assert phone.evaluate("localStorage.length") == 0


@pytest.fixture
def driving(phone, open_desk, firm):
    """A desk whose V1 has accepted a burglary at the bank, on a page that can make sound."""
    desk = open_desk(PATIENT, crew_port=0, source=firm.path)
    phone.clock.install()
    phone.goto(desk.feed_hub.crews.links.address(0))
    tap(phone, "Sound is off")
    signal(desk, "NBA1")
    tap(phone, "Accept")
    waits(phone, lambda: "accept" in taps(desk))
    desk.skip(400)
    return desk


def waits(phone, condition):
    """The browser's events are handled only while Playwright is being called."""
    return until(lambda: phone.wait_for_timeout(20) or condition())


def rings(phone):
    return phone.evaluate("rings.vibrations")


@pytest.mark.parametrize("change", ["fire", "cancel"])
def test_a_change_behind_the_navigation_is_announced_on_return_until_it_is_acknowledged(
    phone, driving, change
):
    phone.evaluate(HIDE, True)
    phone.context.set_offline(True)  # a phone suspends a page that is out of sight
    shows(phone, "No signal to the desk")
    if change == "fire":
        signal(driving, "NFA1")
    else:
        driving.execute(c.CancelAlarm(1, Resolution.PASSWORD))
    driving.skip(20)
    assert len(to_tell(driving)) == 1
    before = rings(phone)
    phone.context.set_offline(False)
    phone.evaluate(HIDE, False)
    shows(phone, "FIRE: Fire (FA)" if change == "fire" else "cancelled (with password)")
    assert phone.locator("footer button:visible").all_inner_texts() == ["Got it"]
    assert len(to_tell(driving)) == 1  # to be on the screen is not yet to be seen
    for _ in range(2):
        assert rings(phone) > before
        before = rings(phone)
        phone.clock.run_for(9000)
    tap(phone, "Got it")
    waits(phone, lambda: not to_tell(driving))
    before = rings(phone)
    phone.clock.run_for(9000)
    assert rings(phone) == before


def test_a_ring_that_a_hidden_page_could_not_make_comes_on_its_return(phone, driving):
    phone.evaluate(HIDE, True)
    signal(driving, "NBA2")
    shows(phone, "A further signal: Burglary (BA), zone 2")
    before = rings(phone)
    phone.evaluate(HIDE, False)
    assert rings(phone) == before + 1


def test_the_crews_other_phone_keeps_its_note_when_the_first_clears(phone, driving):
    other = Page(driving.feed_hub.crews.links.address(0))
    other.tap("arrived", order := other.order())
    tap(phone, "Cleared")
    phone.get_by_label("Note").fill("The window was open")
    other.tap("cleared", order, resolution="test")
    shows(phone, "cleared by your crew")
    tap(phone, "Add a note")
    expect(phone.locator("#note")).to_have_value("The window was open")
    tap(phone, "Send the note")
    expect(phone.locator("#change")).to_be_hidden()
    waits(phone, lambda: "note" in taps(driving))
    driving.close()
    (incident,) = open_review(driving.path).replay.incidents
    assert [entry.text for entry in incident.entries] == ["The window was open"]


def test_an_sos_is_taken_back_and_a_position_is_sent_once_it_is_allowed(phone, driving):
    shows(phone, "no position to send")
    tap(phone, "SOS")
    tap(phone, "Send SOS")
    shows(phone, "SOS received")
    tap(phone, "It was a mistake")
    shows(phone, "The desk knows that the SOS was a mistake")
    phone.context.set_geolocation({"latitude": 52, "longitude": -20, "accuracy": 5})
    phone.context.grant_permissions(["geolocation"])
    phone.clock.run_for(5000)
    shows(phone, "The desk cannot use this phone's position")


def test_a_reload_on_a_link_that_hangs_waits_once_for_half_a_second(phone, open_desk):
    """The wait is counted by the requests that are still open when the page shows."""
    desk = open_desk(crew_port=0)
    phone.goto(desk.feed_hub.crews.links.address(0))
    shows(phone, "Connected")
    phone.evaluate("navigator.serviceWorker.ready.then(() => true)")
    port = Page(desk.feed_hub.crews.links.address(0)).port
    desk.close()
    with socket.create_server(("127.0.0.1", port)) as hanging:
        phone.reload()
        expect(phone.get_by_role("button", name="SOS")).to_be_visible()
        hanging.settimeout(PATIENCE_MS / 1000)
        with hanging.accept()[0] as first:
            assert first.recv(4096).startswith(b"GET / ")
            first.setblocking(False)
            with pytest.raises(BlockingIOError):  # the browser has not given it up yet
                first.recv(1)


@pytest.mark.parametrize("text_px", [16, 32])
def test_everything_fits_a_small_phone_also_with_large_text(phone, driving, text_px):
    def all_fits(*selectors):
        for each in (found for name in selectors for found in phone.locator(name).all()):
            box = each.bounding_box()
            assert min(box["x"], box["y"]) >= 0, each
            assert box["x"] + box["width"] <= 360, each
            assert box["y"] + box["height"] <= 560.5, each
            assert each.evaluate("e => e.scrollWidth <= e.clientWidth"), each

    phone.evaluate(f"document.documentElement.style.fontSize = '{text_px}px'")
    all_fits("#sos", "footer button:visible", "#title")
    assert phone.locator("#sos").bounding_box()["height"] < 60  # on one line
    signal(driving, "NFA1")
    shows(phone, "New threat")
    all_fits("#change", "footer button:visible")
    tap(phone, "Got it")
    tap(phone, "Arrived")
    tap(phone, "Cleared")
    all_fits("#note", "dialog button:visible", "#question")
