"""Running commands, and comparing what they give with what the release gave."""

import csv
import io
import json
import os
import shutil
from contextlib import redirect_stdout
from pathlib import Path

import pytest

import dispatchdesk
from dispatchdesk.cli.main import main

HERE = Path(__file__).parent
FORMATS = HERE.parent / "formats"
RELEASE_1_1 = FORMATS / "release-1.1"
RELEASES = ("1.0", "1.1")


def pinned(release, name):
    """Return the content of a file that `pin.py` wrote with that release's code.

    The figures in `corrected.json` replace the release's, which were wrong for these reasons:

    - In `duties` and its plans, a crew did not finish its job and begin its next duty at home, and
      the homes ignored the roster.
    - The expected on-time share and the posts of `fixed` came from a queueing approximation that
      ignored the roster.
    """
    paths = (HERE / release / f"{name}.json", HERE / "corrected.json")
    content, corrections = (json.loads(path.read_text(encoding="utf-8")) for path in paths)
    return _corrected(content, corrections.get(name, {}))


def _corrected(content, corrections):
    if not isinstance(corrections, dict):
        return corrections
    return content | {k: _corrected(content[k], v) for k, v in corrections.items() if k in content}


def pins(name, *section):
    """Map each entry of a section of a pinned file to its value in every release that has it."""
    found = {}
    for release in RELEASES:
        entries = pinned(release, name)
        for key in section:
            entries = entries.get(key, {})
        for key, value in entries.items():
            found.setdefault(key, {})[release] = value
    return found


def changes(by_release, present):
    """Return the `differences` between the present value and that of each release."""
    return [
        line for release, was in by_release.items() for line in differences(was, present, release)
    ]


def copy_of_release_files(folder):
    """Copy the files that release 1.1 wrote into the folder, and return the folder."""
    return shutil.copytree(RELEASE_1_1, folder, dirs_exist_ok=True)


def run(*arguments):
    """Run a command, which must succeed, and return what it prints."""
    with redirect_stdout(io.StringIO()) as output, pytest.raises(SystemExit) as stopped:
        main([*map(str, arguments)])
    assert stopped.value.code == 0, arguments
    return output.getvalue()


def run_json(*arguments):
    return json.loads(run(*arguments, "--json"))


def process_options(home):
    """Return the `subprocess` options that run the code under test with `home` as its folders."""
    return {
        "cwd": Path(dispatchdesk.__file__).parents[1],
        "env": os.environ | {"DISPATCHDESK_HOME": str(home), "PYTHONIOENCODING": "utf-8"},
        "encoding": "utf-8",
    }


def read_csv(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def differences(released, present, where=""):
    """What was removed or changed, a line for each. A dictionary may gain keys."""
    if isinstance(released, dict) and isinstance(present, dict):
        found = [f"{where}/{key} is gone" for key in released if key not in present]
        for key in released:
            if key in present:
                found += differences(released[key], present[key], f"{where}/{key}")
        return found
    if isinstance(released, list) and isinstance(present, list) and len(released) == len(present):
        pairs = enumerate(zip(released, present, strict=True))
        return [line for index, pair in pairs for line in differences(*pair, f"{where}/{index}")]
    expected = pytest.approx(released, rel=1e-6) if isinstance(released, float) else released
    return [] if present == expected else [f"{where} was {released!r}, and is {present!r}"]
