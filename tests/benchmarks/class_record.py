"""How the time to open a class record grows with its number of shifts."""

import shutil
import time

from dispatchdesk.training.course.record import read_class
from dispatchdesk.training.drills.drill_file import sample_drills
from dispatchdesk.training.drills.loading import prepare_drill
from tests.benchmarks.timer import table
from tests.training import trainees

KINDS = [
    trainees.Habits(30, **x) for x in ({}, {"farthest": 1}, {"cover": "never"}, {"always_rings": 1})
]


def rows(folder):
    (shifts := folder / "class").mkdir()
    drills, made = sample_drills(), 0
    for count in (75, 150, 300):
        for number in range(made, count):
            setup = prepare_drill(drills[number % 7], False, f"Trainee {number // 14}", number)
            trainees.work(setup, KINDS[number % 4], shifts / f"{number}.shift")
        made = count
        shutil.rmtree(folder / "data")
        for path in (folder / "cache").glob("Score-*"):
            path.unlink()
        took_s = []
        for _ in range(2):
            began = time.process_time()
            assert not read_class(shifts).skipped
            took_s.append(time.process_time() - began)
        yield count, f"{took_s[0]:.1f} s", *(f"{1000 * s / count:.0f} ms" for s in took_s)


def run(folder):
    table(
        "Class record", ("Shifts", "Processor time", "For each shift", "Opened again"), rows(folder)
    )
