"""How the time to open a class record grows with its number of shifts."""

import shutil
import time

from dispatchdesk.training.course.record import read_class
from dispatchdesk.training.drills.drill_file import sample_drills
from dispatchdesk.training.drills.loading import prepare_drill
from tests.benchmarks.timer import table
from tests.training import trainees

KINDS = (trainees.Careful, trainees.SendsTheFarthest, trainees.NeverMoves, trainees.AlwaysRings)


def rows(folder):
    (shifts := folder / "class").mkdir()
    drills, made = sample_drills(), 0
    for count in (75, 150, 300):
        for number in range(made, count):
            setup = prepare_drill(drills[number % 7], False, f"Trainee {number // 14}", number)
            trainees.work(setup, KINDS[number % 4], shifts / f"{number}.shift", look_every_s=30)
        made = count
        shutil.rmtree(folder / "data")
        began = time.process_time()
        record = read_class(shifts)
        took_s = time.process_time() - began
        assert not record.skipped
        yield count, f"{took_s:.1f} s", f"{1000 * took_s / count:.0f} ms"


def run(folder):
    table("Class record", ("Shifts", "Processor time", "For each shift"), rows(folder))
