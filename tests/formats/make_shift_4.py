"""Writes `shift-4.shift`, with what format 4 adds. Do not run it once that format is released."""

import shutil
from contextlib import closing
from pathlib import Path

from dispatchdesk.allocation.tuning import START
from dispatchdesk.client.requests import SkipTo
from dispatchdesk.control.simulated_shift import SimulatedShift
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.scenario.load import load_scenario
from tests.clients import Person

HERE = Path(__file__).parent


def write(path):
    scenario = load_scenario("grid").with_settings(
        fleet={"vehicles": 3, "hours": ["", "", "00:30-08:00"]},
        dispatch={"reassign": True, "handling_s": 45},
    )
    controls = Controls("static", 0.5, (0, 24, 12), 0, random_alarms=False, tuning=tuple(START))
    script = [c.TimedCommand(2400.0, c.RaiseAlarm(1))]  # the desk handles it, and V3 is on duty
    with closing(SimulatedShift(ShiftSetup(scenario, controls, script), 1)) as shift:
        shift.playback.paused = True
        operator = Person(shift, name="crew V1")
        operator.do(c.Adjust(advice=True))
        for at_s, accept in ((0, False), (1200, True)):  # V1 clears beside the alarm of V2
            operator.do(c.RaiseAlarm(0, 20))
            operator.do(c.RaiseAlarm(1, 60))
            operator.do(c.AddNote(shift.state.last_alarm, "An operator with an unlucky name"))
            operator.do(SkipTo(at_s + 21))
            operator.do(c.SettleReassignment(shift.state.last_alarm, accept))
            operator.do(SkipTo(at_s + 600))
            operator.do(c.SendToSite(0, 0, until_sent=True))
            operator.do(c.SendToSite(1, 24, until_sent=True))
            operator.do(SkipTo(at_s + 1200))
        operator.do(SkipTo(3600))
    shutil.move(shift.journal.path, path)


if __name__ == "__main__":
    write(HERE / "shift-4.shift")
