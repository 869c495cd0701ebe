"""Shift files that the release wrote give the same figures, and can be resumed."""

import subprocess
import sys
import threading

import pytest

from tests.released import shifts
from tests.released.support import FORMATS, differences, pinned, run_json

RELEASED = pinned("shifts")


@pytest.mark.parametrize("name", shifts.SHIFTS)
def test_a_shift_gives_the_same_figures_and_incidents(name, tmp_path):
    path = shifts.copy_of(name, tmp_path)
    assert differences(RELEASED["replay"][name], shifts.replay(path)) == []
    run_json("replay", path, "--report", tmp_path / "report.html")
    assert path.read_bytes() == (FORMATS / path.name).read_bytes()


def test_events_and_commands_keep_their_stored_names(tmp_path):
    assert differences(RELEASED["tagged"], shifts.tagged_names(tmp_path)) == []


def test_the_header_and_the_scenario_keep_their_stored_names(tmp_path):
    assert differences(RELEASED["opening"], shifts.opening_names(tmp_path)) == []


def test_the_shifts_hold_every_released_event(tmp_path):
    paths = [shifts.copy_of(name, tmp_path) for name in shifts.SHIFTS]
    stored = {event["type"] for path in paths for event in shifts.events(path)}
    released = {tag for tag, fields in RELEASED["tagged"].items() if "at_s" in fields}
    assert released - stored == {"ShiftStarted"}  # which is in the header


def test_an_unfinished_live_shift_goes_on(tmp_path):
    path = shifts.copy_of("shift-2-unfinished", tmp_path)
    before = shifts.events(path)
    command = [sys.executable, "-m", "dispatchdesk", "live", "grid", "--headless"]
    command += ["--dc09-port", "0", "--record", path, "--feeds", FORMATS / "feeds-1-grid.toml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=FORMATS.parents[1]) as desk:
        deadline = threading.Timer(60, desk.kill)
        deadline.start()
        listened = any(b"127.0.0.1:" in line for line in desk.stdout)
        deadline.cancel()
        desk.terminate()
        desk.communicate()
    assert listened
    after = shifts.events(path)
    assert after[: len(before)] == before
    assert "FeedsOpened" in [event["type"] for event in after[len(before) :]]
    incidents = shifts.replay(path)["incidents"]
    released = RELEASED["replay"]["shift-2-unfinished"]["incidents"]
    assert [row["time_s"] for row in incidents] == [row["time_s"] for row in released]
