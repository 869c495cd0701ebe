"""How importing a history grows with its rows."""

import subprocess
import sys
import time
from datetime import UTC, datetime

import numpy as np

from dispatchdesk import load_scenario
from tests.benchmarks.timer import peak_memory, table


def measure(folder, rows):
    lat_lon = load_scenario("town").buildings.lat_lon[
        np.random.default_rng(0).integers(1000, size=rows)
    ]
    with (folder / "h.csv").open("w", encoding="utf-8") as file:
        file.write("Call Number,Received,Latitude,Longitude\n")
        for n, (lat, lon) in enumerate(lat_lon.tolist()):
            moment = datetime.fromtimestamp(1.6e9 + 97 * n, UTC)
            file.write(f"{n},{moment:%m/%d/%Y %I:%M:%S %p},{lat},{lon}\n")
    command = [
        sys.executable,
        "-m",
        "dispatchdesk",
        "alarms",
        "town",
        "--from",
        "h.csv",
        "--out",
        "a.csv",
    ]
    started = time.perf_counter()
    with (
        subprocess.Popen(
            command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ) as process,
        peak_memory(process.pid) as peak,
    ):
        assert f"Wrote {rows:,} alarms".encode() in process.communicate()[0]
    return time.perf_counter() - started, peak[0]


def run(folder):
    small, large = (measure(folder, rows) for rows in (100_000, 1_000_000))
    rows = [
        (name, f"{a:.{d}f}", f"{b:.{d}f}", f"{b / a:.1f}×")
        for name, d, a, b in zip(("Seconds", "Peak MB"), (1, 0), small, large, strict=True)
    ]
    table("Importing a history", ("", "100,000 rows", "1,000,000 rows", "Growth"), rows)
