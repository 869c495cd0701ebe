from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from dispatchdesk.allocation.policies import MANUAL
from dispatchdesk.dispatch import commands as c
from dispatchdesk.dispatch import events as e
from dispatchdesk.dispatch.actors import Actor, Role
from dispatchdesk.dispatch.setup import ShiftSetup
from dispatchdesk.shifts.controller import SimulatedShift
from dispatchdesk.shifts.read import read_shift

ANNA = Actor(Role.OPERATOR, "Anna")


@pytest.fixture
def shift(grid):
    controls = e.Controls(MANUAL, 0.5, (0, 24), 0)
    with closing(SimulatedShift(ShiftSetup(grid.changed(vehicles=2), controls), 1)) as made:
        made.playback.paused = True
        yield made


def test_an_event_is_on_the_disk_before_a_subscriber_hears_of_it(shift):
    heard = []
    shift.subscribers.append(
        lambda event, _: heard.append((type(event), len(read_shift(shift.journal.path).events)))
    )
    shift.execute(c.RaiseAlarm(3), ANNA)
    assert heard == [(e.AlarmRaised, 3), (e.VehicleDispatched, 3), (e.DecisionRequested, 3)]


def test_another_thread_gives_commands_and_learns_of_a_refusal(shift):
    with ThreadPoolExecutor(1) as phone:
        taken, refused = (
            phone.submit(shift.submit, command, Actor(Role.CREW, "V1")).result()
            for command in (c.RaiseAlarm(3), c.CancelAlarm(9))
        )
    assert not shift.state.alarms
    shift.tick()
    assert (taken.result(0), list(shift.state.alarms)) == (None, [1])
    with pytest.raises(c.RefusedError, match="not open"):
        refused.result(0)
