"""The release that speeds are measured against, taken from git."""

import io
import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

from tests.reference import ROOT, shared

RELEASE = "583f184"
_NEW = """
import sys
from dispatchdesk.cli.main import main
try:
    main(["new", *sys.argv[1:]])
finally:
    print("null")
"""


def checkout(folder):
    """The release's files under `folder`. DISPATCHDESK_RELEASE names a copy to use instead."""
    if kept := os.environ.get("DISPATCHDESK_RELEASE"):
        return Path(kept)
    if not (tree := Path(folder) / "release").exists():
        packed = subprocess.run(
            ["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(tree, filter="data")
    return tree


def run_in(tree, home, script, *arguments):
    """Runs Python code on the package in `tree`, and returns the JSON of its last line."""
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree), "DISPATCHDESK_HOME": str(home)},
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(done.stdout.splitlines()[-1])


def city(folder):
    """The path of the reference city's scenario. The release writes it, so that both read it."""
    if not (scenario := folder / "city.toml").exists():
        made = (shared("data/maps/baltimore.osm.pbf"), "--out", scenario, "--alarms-per-day", 200)
        sizes = ("--buildings", 4000, "--sites", 247, "--vehicles", 10)
        run_in(checkout(folder), folder / "release-home", _NEW, *made, *sizes)
    return scenario
