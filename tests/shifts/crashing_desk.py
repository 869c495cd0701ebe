"""Raises alarms on a recorded desk until it is killed, and prints each once it is accepted."""

import sys
from itertools import count
from pathlib import Path

from dispatchdesk.dispatch.model.commands import RaiseAlarm
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.shifts.resume import resume
from dispatchdesk.shifts.storage.journal import Journal

if __name__ == "__main__":
    path = Path(sys.argv[1])
    start = (
        resume(path)
        if path.exists()
        else ShiftSetup(load_scenario("grid"), Controls("static", 0.5, (7, 12, 17), 0))
    )
    run = start.run()
    journal = Journal(path, start, run)
    for number in count():
        run.advance(run.now_s + 200, InProcessSolver())
        run.execute(RaiseAlarm(number % 25))
        journal.commit()
        print(run.now_s, flush=True)
