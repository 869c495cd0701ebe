"""The engine with a roster, keys, and the three parts of a response."""

import numpy as np
import pytest

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.signals import Signal
from dispatchdesk.dispatch.model.vehicle import Activity
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.scenario.alarm_types import AlarmType
from tests.dispatch.desks import Desk
from tests.shortcuts import with_driving, with_needs, with_settings

ANNA = Actor(Role.OPERATOR, "Anna")
BURGLARY, FIRE = AlarmType.BURGLARY, AlarmType.FIRE


def sent(desk):
    return [(event.at_s, event.vehicle) for event in desk.seen(e.VehicleDispatched)]


def test_a_crew_finishes_its_job_as_overtime_and_starts_its_next_duty_at_home(grid):
    desk = Desk(with_settings(grid, fleet={"hours": ["Mo,Tu 00:00-00:01"]}), ["r0c0"])
    desk.alarm("r0c4", inspection_s=100)
    desk.wait(3600)
    (arrival,) = desk.seen(e.VehicleArrived)
    assert arrival.at_s == 240
    assert desk.figures.overtime_s == 240 + 100 - 60
    assert desk.state.vehicles[0].activity is Activity.OFF_DUTY
    desk.wait(86_400 - 3600 + 30)
    assert desk.state.vehicles[0].activity is Activity.PARKED
    assert desk.state.vehicles[0].origin == grid.travel.sites.places[desk.site("r0c0")]
    assert desk.figures.idle_km == 0


def test_a_duty_that_begins_during_overtime_ends_the_overtime(grid):
    desk = Desk(with_settings(grid, fleet={"hours": ["00:00-00:01,00:03-09:00"]}), ["r0c0"])
    desk.alarm("r0c4", inspection_s=100)
    desk.wait(3600)
    assert desk.figures.overtime_s == 120
    assert desk.figures.mean_response_s == 240


@pytest.fixture
def keyed(grid):
    """V2, in the far corner, has the keys of r0c1."""
    return with_settings(with_needs(grid, {"r0c1": "Ring 7"}), fleet={"tags": [[], ["ring 7"]]})


def test_the_nearest_suitable_vehicle_goes_and_is_waited_for(keyed):
    desk = Desk(keyed, ["r0c0", "r4c4"])
    desk.alarm("r4c4", inspection_s=500, type=BURGLARY)
    desk.alarm("r0c1", type=BURGLARY)
    desk.alarm("r1c0", type=BURGLARY, inspection_s=900)
    desk.wait(600)
    assert sent(desk) == [(0, 1), (0, 0), (500, 1)]


def test_with_no_suitable_vehicle_on_duty_the_nearest_goes(keyed):
    desk = Desk(with_settings(keyed, fleet={"hours": ["", "Tu 08:00-16:00"]}), ["r0c0", "r4c4"])
    desk.wait(10)
    desk.alarm("r0c1", type=BURGLARY)
    assert sent(desk) == [(10, 0)]


def test_to_a_fire_the_nearest_goes_too_and_the_keys_follow_once_they_are_free(keyed):
    desk = Desk(keyed, ["r0c0", "r4c4"])
    desk.alarm("r4c4", inspection_s=100, type=BURGLARY)
    desk.alarm("r0c1", inspection_s=900, type=FIRE)
    desk.wait(200)
    assert sent(desk) == [(0, 1), (0, 0), (100, 1)]
    assert desk.figures.unreached == 0


def test_the_operator_can_send_any_vehicle_and_can_call_the_keys_back(keyed):
    desk = Desk(keyed, ["r0c0", "r4c4"])
    desk.alarm("r0c1", type=FIRE)
    desk.do(c.ReleaseVehicle(1), ANNA)
    assert desk.state.alarms[1].vehicles == (0,)
    other = Desk(keyed, ["r0c0", "r4c4"])
    other.alarm("r0c1", type=BURGLARY)
    other.do(c.Dispatch(1, 0), ANNA)
    assert other.state.alarms[1].vehicles == (0,)


def test_a_type_can_need_a_tag_and_a_vehicles_names_are_tags(grid):
    types = {"burglary": {"needs": "v3"}, "tamper": {"needs": "Dog van"}}
    scenario = with_settings(grid, top={"types": types}, fleet={"names": ["", "dog van"]})
    desk = Desk(scenario, ["r0c0", "r4c4", "r4c0"])
    desk.alarm("r0c0", type=BURGLARY)
    desk.alarm("r0c1", type=AlarmType.TAMPER)
    assert sent(desk) == [(0, 2), (0, 1)]


def test_handling_delays_a_simulated_dispatch_and_never_a_person_or_a_panel(grid):
    desk = Desk(with_settings(grid, dispatch={"handling_s": 110}), [0, 4, 20, 24])
    desk.do(c.RaiseAlarm(1))
    desk.do(c.RaiseAlarm(3), ANNA)
    desk.do(c.Receive(Signal("1", "1", 0, "BA", "burglary", "dispatch", 21)))
    desk.do(c.RaiseAlarm(23))
    desk.wait(5)
    desk.do(c.Dispatch(4, 3), ANNA)
    desk.wait(200)
    assert sent(desk) == [(0, 1), (0, 2), (5, 3), (110, 0)]


def test_handling_and_turnout_have_the_percentiles_that_the_scenario_gives(grid):
    scenario = with_driving(grid, times="typical", turnout_s=77, turnout_range_s=[20, 131])
    scenario = with_settings(scenario, dispatch={"handling_s": 110, "handling_range_s": [33, 253]})
    script = [c.TimedCommand(7200 * n, c.RaiseAlarm(n % 25, 0)) for n in range(1500)]
    desk = Desk(scenario, [12], script=script)
    desk.wait(7200 * 1500)
    dispatches = desk.seen(e.VehicleDispatched)
    handling_s = [event.at_s % 7200 for event in dispatches]
    turnout_s = [each.route.turnout_s + each.route.turnout_extra_s for each in dispatches]
    assert np.percentile(handling_s, (10, 50, 90)) == pytest.approx((33, 110, 253), rel=0.1, abs=6)
    assert np.percentile(turnout_s, (10, 50, 90)) == pytest.approx((20, 77, 131), rel=0.1, abs=6)
    assert abs(np.corrcoef(handling_s, turnout_s)[0, 1]) < 0.1


def test_alarms_follow_the_hours_of_the_week(grid):
    rates = [0.0] * 168
    rates[5 * 24 + 23], rates[8] = 3, 1  # Saturday 23:00 and Monday 8:00
    start = {"start_day": "thursday", "start_hour": 13.5, "per_day": 100, "by_hour": rates}
    scenario = with_settings(grid, alarms=start)
    hours = [(cue.at_s / 3600 + 3 * 24 + 13.5) // 1 % 168 for cue in generate_alarms(scenario, 28)]
    assert set(hours) == {143, 8}
    assert len(hours) == pytest.approx(2800, rel=0.06)
    assert hours.count(143) / len(hours) == pytest.approx(0.75, abs=0.03)
