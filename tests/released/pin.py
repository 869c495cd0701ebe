"""Writes a release's JSON files from the code that is run: `python -m tests.released.pin FOLDER`.

To pin a release, copy `tests/released` and `tests/formats` into a checkout of it, and run this
there. The folder `1.0` came from commit 42e8d8c, with the questions that this package asked then,
and `1.1` from commit 583f184. To correct a figure, write to another folder, copy that one entry
into `corrected.json`, and give the reason in `support.pinned`.
"""

import json
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import dispatchdesk
from tests.released import interface, live, saved_files, seeded, shifts


def describe(folder):
    """The content of each file, by its name. `folder()` makes an empty folder."""
    return {
        "interface": {
            "commands": interface.commands(),
            "outputs": {name: interface.output(name, folder()) for name in interface.EXAMPLES},
            "api": interface.api(),
        },
        "seeded": {
            "simulate": {
                policy: {
                    name: seeded.simulate(name, policy)
                    for name, its in seeded.RUNS
                    if its == policy
                }
                for policy in seeded.POLICIES
            },
            "allocate": {name: seeded.allocate(name) for name in seeded.SCENARIOS},
            "route": {name: seeded.routes(name) for name in seeded.SCENARIOS},
            "times": {name: seeded.times(name, folder()) for name in seeded.SCENARIOS},
        },
        "shifts": {
            "replay": {
                name: shifts.replay(shifts.copy_of(name, folder())) for name in shifts.SHIFTS
            },
            "tagged": shifts.tagged_names(folder()),
            "opening": shifts.opening_names(folder()),
            "scores": shifts.drill_scores(folder()),
        },
        "live": {
            "new": live.new_shift(folder()),
            "resumed": live.resumed_shift(folder()),
            "next day": live.resumed_daily_files(folder()),
        },
        "saved_files": {
            "plans": saved_files.run_with_plans(folder()),
            "preferences": saved_files.switches_in_window(folder()),
        },
    }


def readable(value, indent=""):
    """As JSON, with whatever is short on one line."""
    line = json.dumps(value, ensure_ascii=False)
    if len(line) <= 100 or not isinstance(value, dict | list):
        return line
    inner = indent + "  "
    if isinstance(value, list):
        items = [inner + json.dumps(item, ensure_ascii=False) for item in value]
        return "[\n" + ",\n".join(items) + f"\n{indent}]"
    items = [f"{inner}{json.dumps(key)}: {readable(item, inner)}" for key, item in value.items()]
    return "{\n" + ",\n".join(items) + f"\n{indent}}}"


if __name__ == "__main__":
    print(f"Pinning the code in {Path(dispatchdesk.__file__).parent}")
    with TemporaryDirectory() as scratch:
        os.environ["DISPATCHDESK_HOME"] = scratch
        for name, content in describe(lambda: Path(mkdtemp(dir=scratch))).items():
            Path(sys.argv[1], f"{name}.json").write_text(readable(content) + "\n", encoding="utf-8")
