"""Running commands, and comparing what they give with what the release gave."""

import csv
import io
import json
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from dispatchdesk.cli.main import main

HERE = Path(__file__).parent
FORMATS = HERE.parent / "formats"


def pinned(name):
    """The content of a file that `pin.py` wrote."""
    return json.loads((HERE / f"{name}.json").read_text(encoding="utf-8"))


def run_json(*arguments):
    """What a command prints with `--json`. It must succeed."""
    with redirect_stdout(io.StringIO()) as output, pytest.raises(SystemExit) as stopped:
        main([*map(str, arguments), "--json"])
    assert stopped.value.code == 0, arguments
    return json.loads(output.getvalue())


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
