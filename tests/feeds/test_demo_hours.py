import time
from contextlib import closing
from datetime import UTC

import pytest

from dispatchdesk.base.units import WEEK_S
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.live.clock import ComputerClock
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.live.shift_thread import LiveShiftThread
from tests.feeds.desks import stored, until

FIRST_MONDAY_S = 4 * 86_400


@pytest.mark.parametrize(
    ("hour_of_week", "off_duty"),
    [(24 + 4.1, [4, 5]), (6 * 24 + 14.6, [5])],
    ids=["Tuesday night", "Sunday afternoon"],
)
def test_the_towns_demo_answers_alarms_when_few_are_on_duty(tmp_path, hour_of_week, off_duty):
    clock = ComputerClock((FIRST_MONDAY_S + 3600 * hour_of_week - time.time()) % WEEK_S, UTC)
    path, town = tmp_path / "demo.shift", ShiftOptions("town", "static")
    setup = LiveOptions(town, ListenAddress(0), path, demo=True, computer=clock).prepare()
    with closing(LiveShiftThread(setup, None)) as host:
        until(lambda: len(stored(path, "VehicleDispatched")) >= 2)
        vehicles = host.call(lambda shift: list(shift.run.state.vehicles))
    assert [vehicle.index for vehicle in vehicles if not vehicle.in_service] == off_duty
    assert stored(path, "VehicleLocated")
