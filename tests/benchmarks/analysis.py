"""The time and the memory of `analyse`, for histories of up to a million alarms."""

import json
import subprocess
import sys
import time

import numpy as np

from dispatchdesk.scenario.load import load_scenario
from tests.analysis.records import COLUMNS
from tests.benchmarks.timer import peak_memory, table


def write_history(path, town, alarms):
    """Random responses of 60 vehicles, at 1,000 alarms a day."""
    random = np.random.default_rng(0)
    steps_s = random.gamma(3, (30, 20, 110, 300), (alarms, 4)).cumsum(axis=1)
    raised_s = random.exponential(86.4, alarms).cumsum()[:, None]
    times_s = (raised_s + np.hstack([np.zeros((alarms, 1)), steps_s])).astype(int)
    times = (np.datetime64("2023-01-01T00:00:00") + times_s).astype(str)
    names = (
        random.choice(town.buildings.ids, alarms),
        np.char.add("V", (np.arange(alarms) % 60 + 1).astype(str)),
    )
    with path.open("w", encoding="utf-8") as file:
        file.writelines(
            ",".join(row) + "\n" for row in (COLUMNS, *zip(*names, *times.T, strict=True))
        )


def measured(*arguments):
    """The seconds and the most megabytes of one command, and what it printed."""
    command = [sys.executable, "-m", "dispatchdesk", *map(str, arguments), "--json"]
    begun = time.perf_counter()
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE) as process,
        peak_memory(process.pid) as peak,
    ):
        printed = process.stdout.read()
    return time.perf_counter() - begun, peak[0], json.loads(printed)


def run(folder):
    town, rows = load_scenario("town"), []
    for alarms in (10_000, 100_000, 300_000, 1_000_000):
        write_history(folder / "h.csv", town, alarms)
        seconds, megabytes, found = measured("analyse", "town", "--history", folder / "h.csv")
        assert found["alarms"] > 0.999 * alarms
        rows.append(
            (
                f"{alarms:,}",
                f"{seconds:.1f} s",
                f"{1e6 * seconds / alarms:.0f} µs",
                f"{megabytes:,.0f} MB",
            )
        )
    table("Analysing a history", ("Alarms", "Time", "For each alarm", "Memory"), rows)
