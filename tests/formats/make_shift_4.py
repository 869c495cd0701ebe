"""Writes `shift-4.shift`, with what format 4 adds. Do not run it once that format is released."""

import shutil
from contextlib import closing
from pathlib import Path

from dispatchdesk.client.requests import SkipTo
from dispatchdesk.control.simulated_shift import SimulatedShift
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.scenario.load import load_scenario
from tests.clients import Person

HERE = Path(__file__).parent


def write(path):
    scenario = load_scenario(HERE / "scenario-3" / "all-keys.toml")
    controls = Controls("static", 0.5, (0,) * scenario.vehicles, 0, random_alarms=False)
    script = [c.TimedCommand(2400.0, c.RaiseAlarm(1))]  # the desk handles it, and V2 is on duty
    with closing(SimulatedShift(ShiftSetup(scenario, controls, script), 1)) as shift:
        shift.playback.paused = True
        operator = Person(shift, name="crew V1")
        operator.do(c.RaiseAlarm(0))
        operator.do(c.AddNote(1, "An operator with an unlucky name"))
        operator.do(SkipTo(3600))
    shutil.move(shift.journal.path, path)


if __name__ == "__main__":
    write(HERE / "shift-4.shift")
