"""Crews that have only a radio, whose steps the operator logs."""

import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.crew_orders import Tap, TapKind
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.reporting.radio_calls import radio_calls
from tests.feeds.firm import customer
from tests.feeds.senders import signal
from tests.feeds.test_incidents import as_anna, incidents


@pytest.fixture
def desk(open_desk, firm):
    return open_desk(source=firm.path, radio="V1, V2")


def calls(desk):
    return desk.do(lambda: list(radio_calls(desk.scenario, desk.state, desk.shift.run.now_s)))


def log(desk, kind, **more):
    order, route = desk.state.order_of(1), desk.state.vehicles[1].route
    tap = Tap("", kind, desk.shift.run.now_s, order.number, **more)
    as_anna(
        desk,
        c.ReportTap(
            1, tap, route and route.destination if kind is TapKind.ARRIVED else None, alarm=1
        ),
    )


def test_only_the_operators_log_takes_a_radio_crew_through_an_alarm(desk):
    signal(desk, "NBA1", "1002")
    (call,) = calls(desk)
    assert (call.vehicle, "Mill" in call.news) == (1, True)
    as_anna(desk, c.ReportTap(1, call.tap))
    log(desk, TapKind.ACCEPT)
    desk.skip(900)  # a simulated vehicle would have come and gone
    assert (calls(desk), desk.state.alarms[1].arrived_s) == ([], None)
    log(desk, TapKind.ARRIVED)
    desk.skip(900)
    log(desk, TapKind.CLEARED, resolution=Resolution.NO_CAUSE, seen=1)
    assert desk.state.vehicles[1].idle
    (incident,) = incidents(desk)
    assert incident.response_s == pytest.approx(900, abs=10)
    assert (incident.resolution, incident.closed_by) == (Resolution.NO_CAUSE, "Anna")


def test_a_crew_with_no_position_is_reckoned_along_its_route_but_never_arrives_by_it(desk):
    def left_s():
        return desk.state.vehicles[1].left_s(desk.shift.run.now_s)

    signal(desk, "NBA1", "1002")
    at_first_s = left_s()
    desk.skip(60)
    assert left_s() == at_first_s  # it has not said that it is on the way
    log(desk, TapKind.ACCEPT)
    for seconds in (1, 30):
        desk.skip(seconds)
    assert left_s() == pytest.approx(at_first_s - 31, abs=3)
    desk.skip(3600)
    assert left_s() == pytest.approx(20)
    assert not desk.state.vehicles[1].seems_there


def test_the_operator_is_asked_at_once_to_pass_on_a_threat_and_a_cancel(desk):
    signal(desk, "NBA1", "1002")
    log(desk, TapKind.ACCEPT)
    signal(desk, "NFA1", "1002")
    (call,) = calls(desk)
    assert call.news == "FIRE at Mill"
    as_anna(desk, c.ReportTap(1, call.tap))
    as_anna(desk, c.AcknowledgeThreats(1, 2))
    assert calls(desk) == []
    as_anna(desk, c.CancelAlarm(1, Resolution.PASSWORD, 2))
    assert "cancelled (with password)" in calls(desk)[0].news


def test_radio_crews_outlast_a_restart(desk, open_desk, firm):
    desk.close()
    state = open_desk(source=firm.path).state
    assert [state.by_radio(index) for index in range(4)] == [True, True, False, False]


def test_a_radio_for_a_vehicle_that_does_not_exist_is_refused(open_desk, firm):
    with pytest.raises(InputError, match="V9"):
        open_desk(source=firm.path, radio="V9")


def test_an_order_that_was_sent_and_never_answered_comes_back(desk):
    signal(desk, "NBA1", "1002")
    desk.skip(100)
    log(desk, TapKind.DELIVERED)
    for seconds, returned in ((1, 0), (50, 0), (15, 1)):
        desk.skip(seconds)
        assert len(desk.state.returned_orders) == returned


def test_a_crew_that_was_told_to_move_is_told_when_it_is_to_stay(desk):
    as_anna(desk, c.SendToSite(1, 2))
    as_anna(desk, c.ReportTap(1, calls(desk)[0].tap))
    as_anna(desk, c.SendToSite(1, 1))
    (call,) = calls(desk)
    assert call.news == "Stay at Yard 2"
    as_anna(desk, c.ReportTap(1, call.tap))
    assert calls(desk) == []


def test_a_new_address_is_one_call_and_a_new_vehicle_has_a_radio_if_all_do(open_desk, firm):
    desk = open_desk(source=firm.path, radio="all")
    signal(desk, "NBA1", "1002")
    log(desk, TapKind.ACCEPT)
    firm.buildings[1] = customer(2, 8, "Mill") | {"address": "New Road 1"}
    firm.settings["fleet"] = {"vehicles": 5, "homes": ["S1", "S2", "S4", "S5", "S3"]}
    firm.save()
    desk.apply_change()
    news = [call.news for call in calls(desk) if call.vehicle == 1]
    assert news == ["The alarm at Mill has a new address. Burglary at Mill, New Road 1"]
    assert desk.state.by_radio(4)
