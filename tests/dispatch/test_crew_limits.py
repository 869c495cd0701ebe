from dataclasses import replace
from itertools import pairwise

import pytest

import dispatchdesk
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.vehicle import Activity
from tests.dispatch.desks import Desk


def with_fleet(scenario, **keys):
    return replace(scenario, settings=scenario.settings.changed(fleet=keys))


@pytest.mark.parametrize("policy", ["balanced", "dynamic", "table"])
def test_a_crew_rests_between_orders(grid, policy):
    def shortest_rest_s(rest_min):
        desk = Desk(with_fleet(grid, rest_min=rest_min), [0, 6, 12, 18], policy, alarms_per_day=300)
        desk.do(c.Adjust(dial=1.0))
        desk.wait(15_000)
        moves = desk.seen((e.VehicleOrdered, e.VehicleDispatched))
        return min(
            second.at_s - first.at_s
            for vehicle in range(4)
            for first, second in pairwise(move for move in moves if move.vehicle == vehicle)
            if type(first) is type(second) is e.VehicleOrdered
        )

    assert shortest_rest_s(0) < 300 <= shortest_rest_s(5)


def test_a_crew_finishes_its_alarm_and_then_has_its_whole_break(grid):
    desk = Desk(with_fleet(grid, breaks=["00:01-00:31"]), ["r2c0"])
    desk.alarm("r2c2")  # there after 120 s, and clear after 240
    desk.wait(300)
    assert desk.state.vehicles[0].activity is Activity.ON_BREAK
    desk.alarm("r2c3")
    desk.wait(3000)
    assert [event.at_s for event in desk.seen(e.VehicleDispatched)] == pytest.approx(
        [0, 240 + 1800]
    )


def test_a_run_ends_although_somebody_is_always_on_a_break(grid):
    hours = [f"{hour:02}:00-{(hour + 9) % 24:02}:00" for hour in (1, 9, 17)]
    figures = dispatchdesk.simulate(with_fleet(grid, breaks=hours), "balanced", days=0.3)
    assert figures.alarms > 0 == figures.unreached


def test_a_break_that_is_no_span_of_time_is_refused(grid):
    with pytest.raises(dispatchdesk.InputError, match="lunch' is not hours such as"):
        with_fleet(grid, breaks=["12:00-12:30, lunch"])
