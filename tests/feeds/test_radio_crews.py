"""Crews that have only a radio, whose steps the operator logs."""

import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.crew_orders import Tap, TapKind
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.reporting.radio_calls import radio_calls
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
