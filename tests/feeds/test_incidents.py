"""One incident at a building: further signals, new threats, late taps and runaway panels."""

import pytest
from msgspec.structs import replace

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.reporting.radio_calls import radio_calls
from dispatchdesk.scenario.alarm_types import AlarmType
from tests.feeds.crews import Page
from tests.feeds.desks import stored, until
from tests.feeds.senders import signal
from tests.shortcuts import open_review

ANNA = Actor(Role.OPERATOR, "Anna")
FALSE = "false: user error"
PATIENT = "trackers.stale_s = 9000\ncrews.accept_s = 3600"


@pytest.fixture
def desk(open_desk, firm):
    return open_desk(PATIENT, crew_port=0, source=firm.path)


def on_its_way(desk):
    """V1, which has a page and waits at the bank, accepts a burglary there."""
    page = Page(desk.feed_hub.crews.links.address(0))
    page.view()
    signal(desk, "NBA1")
    order = page.order()
    assert page.tap("accept", order, seen=1) == ""
    desk.skip(100)
    return page, order


def as_anna(desk, command):
    desk.do(lambda: desk.shift.run.execute(command, ANNA))


def to_tell(desk):
    return desk.do(
        lambda: [x.news for x in radio_calls(desk.scenario, desk.state, desk.shift.run.now_s)]
    )


def incidents(desk):
    desk.close()
    return open_review(desk.path).replay.incidents


@pytest.mark.parametrize("seen", [{"seen": 1}, {}], ids=["this page", "a page of version 1.1"])
@pytest.mark.parametrize(
    "ages_s", [(2, 1), (90, 70)], ids=["cleared after it", "cleared before it"]
)
def test_a_fire_that_the_crew_never_saw_is_a_new_alarm_from_its_own_time(desk, seen, ages_s):
    page, order = on_its_way(desk)
    signal(desk, "NFA1")
    fire_s = desk.state.alarms[1].triggers[1].at_s
    desk.skip(40)
    assert page.tap("arrived", order, age_s=ages_s[0], **seen) == ""
    assert desk.figures().unreached == 1
    assert page.tap("cleared", order, age_s=ages_s[1], resolution=FALSE, **seen) == ""
    (fire,) = desk.state.alarms.values()
    assert (fire.id, fire.type, fire.arrived_s) == (2, AlarmType.FIRE, None)
    assert fire.raised_s == pytest.approx(fire_s)
    assert fire.vehicle is not None
    assert desk.figures().alarms == 2
    burglary, fire = incidents(desk)
    assert (burglary.type, burglary.resolution.value) == (AlarmType.BURGLARY, FALSE)
    assert (fire.type, fire.closed_s, fire.response_s) == (AlarmType.FIRE, None, None)


def test_the_same_signal_after_the_crew_has_left_is_a_new_alarm(desk):
    page, order = on_its_way(desk)
    signal(desk, "NBA1")
    page.tap("arrived", order, age_s=60, seen=1)
    page.tap("cleared", order, age_s=30, resolution=FALSE, seen=1)
    assert list(desk.state.alarms) == [2]


@pytest.mark.parametrize(("code", "kind"), [("FA", "FIRE"), ("HA", "DURESS")])
def test_a_crew_on_the_scene_is_warned_and_no_other_vehicle_is_sent(desk, code, kind):
    page, order = on_its_way(desk)
    page.tap("arrived", order, seen=1)
    signal(desk, f"N{code}1")
    order = until(lambda: "news" in (now := page.order()) and now)
    assert [text.partition(":")[0] for text in order["news"]] == [kind]
    assert len(stored(desk.path, "VehicleDispatched")) == len(desk.state.alarms) == 1
    desk.skip(20)
    assert to_tell(desk) == [f"{kind} at Bank"]
    assert (desk.figures().alarms, desk.figures().unreached) == (2, 1)
    page.tap("seen", order, seen=order["shown"])
    until(lambda: "news" not in page.order())
    assert to_tell(desk) == []
    assert incidents(desk)[1].response_s == pytest.approx(20, abs=5)


def test_further_zones_and_repeats_count_once_before_and_after_the_arrival(desk):
    page, order = on_its_way(desk)
    signal(desk, "NBA2/TA1/BA1")
    page.tap("arrived", order, seen=3)
    signal(desk, "NBA3/BA2")
    order = until(lambda: (now := page.order())["shown"] == 4 and now)
    assert "news" not in order
    page.tap("cleared", order, resolution=FALSE, seen=4)
    assert not desk.state.alarms
    assert desk.figures().alarms == len(incidents(desk)) == 1


def test_nobody_closes_a_signal_that_they_were_not_shown(desk):
    page, order = on_its_way(desk)
    page.tap("arrived", order, seen=1)
    signal(desk, "NBA2")
    with pytest.raises(c.RefusedError, match="zone 2"):
        as_anna(desk, c.EndInspection(1, Resolution.NO_CAUSE, seen=1))
    signal(desk, "NPA1")
    with pytest.raises(c.RefusedError, match="Acknowledge"):
        as_anna(desk, c.EndInspection(1, Resolution.NO_CAUSE))
    page.tap("cleared", order, resolution=FALSE, seen=3)
    assert desk.state.alarms[1].unacknowledged  # the crew saw it, but the operator has not
    as_anna(desk, c.AcknowledgeThreats(1, 3))
    as_anna(desk, c.EndInspection(1, Resolution.NO_CAUSE, seen=3))
    assert not desk.state.alarms


def test_a_threat_is_sent_a_vehicle_if_its_crew_is_stood_down_unwarned(desk):
    page, order = on_its_way(desk)
    page.tap("arrived", order, seen=1)
    signal(desk, "NFA1")
    as_anna(desk, c.ReleaseVehicle(0))
    assert desk.state.alarms[2].type is AlarmType.FIRE
    assert desk.state.alarms[2].vehicle is not None


def test_with_no_operator_a_threat_that_is_not_acknowledged_gets_another_vehicle(open_desk, firm):
    desk = open_desk("trackers.stale_s = 9000", crew_port=0, source=firm.path, unattended=True)
    page, order = on_its_way(desk)
    page.tap("arrived", order, seen=1)
    signal(desk, "NFA1")
    desk.skip(61)
    assert until(lambda: desk.state.alarms.get(2) and desk.state.alarms[2].vehicle) != 0
    assert page.order()["news"]  # the first crew is still in that building


@pytest.mark.parametrize(("found", "stays_open"), [("real", True), (FALSE, False)])
def test_what_a_crew_found_with_no_signal_outweighs_a_later_cancel(desk, found, stays_open):
    page, order = on_its_way(desk)
    signal(desk, "NBC1")
    assert desk.figures().cancelled == 1
    assert page.tap("arrived", order, age_s=60, seen=1) == ""
    assert page.tap("cleared", order, age_s=20, resolution=found, seen=1) == ""
    figures = desk.figures()
    assert (figures.alarms, figures.cancelled) == (1, 0)
    assert figures.mean_response_s == pytest.approx(40, abs=5)
    assert bool(desk.state.alarms) == stays_open  # a real one still needs the operator's calls
    (incident,) = incidents(desk)
    assert incident.outcome(1e9) == "on time"
    assert [entry.text for entry in incident.entries] == [f"Found: {found}"]
    assert stays_open or incident.resolution.value == found


def test_a_second_phone_hears_that_its_crew_cleared_and_can_add_a_note(desk):
    page, order = on_its_way(desk)
    page.tap("arrived", order)
    page.tap("cleared", order, resolution=FALSE)
    other = Page(desk.feed_hub.crews.links.address(0))
    withdrawn = other.view()["withdrawn"]
    assert withdrawn["by_crew"]
    assert "cleared by your crew" in withdrawn["reason"]
    assert other.tap("note", withdrawn, note="The window was open") == ""
    again = other.tap("cleared", order, resolution=FALSE, note="A cat was inside")
    assert "cleared this alarm already" in again
    assert to_tell(desk) == []
    notes = [entry.text for entry in incidents(desk)[0].entries]
    assert notes == ["The window was open", "A cat was inside"]


def test_an_order_names_every_threat_to_life_however_many_signals_followed(desk):
    page = Page(desk.feed_hub.crews.links.address(0))
    page.view()
    signal(desk, "NFA1/HA1/MA1/BA1/BA2/BA3")
    order = until(lambda: (now := page.order())["shown"] == 6 and now)
    shown = " ".join((order["title"], *order["signals"]))
    assert all(name in shown for name in ("Duress", "(FA)", "(MA)", "(BA), zone 3")), shown


def test_a_cancel_keeps_its_reason_until_the_crew_or_the_radio_has_it(desk, open_desk, firm):
    page, order = on_its_way(desk)
    as_anna(desk, c.CancelAlarm(1, Resolution.PASSWORD))
    desk.skip(20)
    assert to_tell(desk) == ["The alarm at Bank is cancelled (with password)"]
    desk.close()
    desk = open_desk(PATIENT, crew_port=0, source=firm.path)
    page = Page(desk.feed_hub.crews.links.address(0))
    withdrawn = page.view()["withdrawn"]
    assert (withdrawn["key"], withdrawn["by_crew"]) == (order["key"], False)
    page.tap("seen", withdrawn)
    until(lambda: page.view()["withdrawn"] is None)
    assert to_tell(desk) == []


def test_a_restart_changes_no_order_and_a_first_order_claims_no_arrival(open_desk, firm):
    def page_of_new_desk():
        desk = open_desk(crew_port=0, source=firm.path, policy="static")
        return desk, Page(desk.feed_hub.crews.links.address(0))

    desk, page = page_of_new_desk()
    order = page.order("site")
    assert order["assumed"]
    assert not page.view()["located"]
    page.call("/position", {"lat": 52.0, "lon": -20.0})
    assert "from any road" in until(lambda: page.view()["position_problem"])
    page.tap("arrived", order)
    order = page.order("site")
    assert "assumed" not in order
    desk.close()
    desk, page = page_of_new_desk()
    assert page.order("site") == order
    assert len(stored(desk.path, "OrderChanged")) == 1


def test_a_long_note_with_the_password_is_stored(desk):
    page, order = on_its_way(desk)
    page.tap("arrived", order, note="heron " + "x" * 492)
    assert desk.state.alarms[1].entries[0].text == "[password] " + "x" * 492


def test_an_sos_by_mistake_is_told_to_the_desk_and_stays_until_it_is_answered(desk):
    page, _ = on_its_way(desk)
    page.tap("sos")
    page.tap("mistake")
    assert (page.view()["sos"], page.view()["sos_by_mistake"]) == (True, True)
    assert "V1 says that its SOS was a mistake" in desk.log()
    page.tap("sos")
    assert not page.view()["sos_by_mistake"]


@pytest.mark.parametrize("unattended", [False, True])
def test_a_panel_that_signals_every_two_seconds_for_an_hour_is_one_incident(
    open_desk, firm, unattended
):
    desk = open_desk(source=firm.path, unattended=unattended)
    signal(desk, "NBA0", "1005")
    first = desk.state.alarms[1].triggers[0].signal

    def for_an_hour():
        for second in range(0, 3600, 2):
            desk.shift.run.execute(c.Receive(replace(first, zone=str(second % 120))))
            desk.jump(2)
            desk.shift.tick()

    desk.do(for_an_hour)
    (alarm,) = desk.state.alarms.values()
    assert len(alarm.triggers) == 50
    assert len(stored(desk.path, "VehicleDispatched")) == desk.figures().alarms == 1
    assert desk.log().count("keeps signalling") == 1
    signal(desk, "NFA1", "1005")
    assert desk.state.alarms[2].vehicle is not None
    desk.skip(200)
    assert "quiet again" in desk.log()
    assert (1 in desk.state.alarms) != unattended


def test_repeats_of_a_runaway_and_of_an_unknown_account_are_not_listed(desk):
    for _ in range(60):
        signal(desk, "NBA1", "1005")
        signal(desk, "NBA1", "9999")
    assert len(desk.state.unknown_alarms) == 1
    assert desk.log().count("reports:") == 21 + 1
    assert len(stored(desk.path, "SignalReceived")) == 120


@pytest.mark.parametrize("codes", ["NFA1/HA1/MA1", "NMA1/HA1/FA1"])
def test_each_threat_to_life_brings_its_steps_but_nobody_rings_a_hold_up(desk, codes):
    signal(desk, codes)
    assert [
        step.text.partition(".")[0] for step in desk.state.alarms[1].steps(desk.scenario.settings)
    ] == [
        *("Call the police", "Call the fire service", "Call an ambulance"),
        *("Send a vehicle", "Ring the keyholders in order"),
    ]
    as_anna(desk, c.CompleteStep(1, "Call the fire service"))
    assert desk.state.alarms[1].entries[-1].step == "Call the fire service"
