"""What the plans and the window's preferences that release 1.1 saved lead to."""

import json
import shutil
import subprocess
import sys

from tests.released.support import (
    HERE,
    RELEASE_1_1,
    copy_of_release_files,
    process_options,
    run_json,
)

STORED_SWITCHES = ("Mute", "Miles", "Light theme", "Building outlines")


def run_with_plans(folder):
    """Return the figures of a run with the saved round and the saved drone tour."""
    scenario = copy_of_release_files(folder) / "duties.toml"
    return run_json("simulate", scenario, "--days", 1, "--plan", "Night", "--plan", "Roofs")


def switches_in_window(folder):
    """Open the desk with the saved preferences, and return the switches that they set."""
    (folder / "config").mkdir()
    shutil.copy(RELEASE_1_1 / "window.ini", folder / "config")
    options = process_options(folder)
    options["env"] |= {"QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": str(options["cwd"])}
    command = [sys.executable, "-P", HERE / "window_switches.py"]
    switches = json.loads(subprocess.check_output(command, timeout=120, **options))
    return {name: switches[name] for name in STORED_SWITCHES}
