"""The drill, the plans and the preferences that release 1.1 saved open whole.

The scenario that it saved, `fitted.toml`, is among those of `test_seeded.py`.
"""

import json
import tomllib

from tests.released import saved_files
from tests.released.support import RELEASE_1_1, copy_of_release_files, differences, pinned, run

RELEASED = pinned("1.1", "saved_files")


def test_a_drill_that_is_read_and_written_again_loses_nothing(tmp_path):
    path = copy_of_release_files(tmp_path) / "steered-drill.toml"
    run("drill", path, "--out", tmp_path / "again.toml")
    released = tomllib.loads(path.read_text(encoding="utf-8"))
    del released["format"]
    again = tomllib.loads((tmp_path / "again.toml").read_text(encoding="utf-8"))
    assert differences(released, again) == []


def test_saved_plans_give_the_same_run(tmp_path):
    assert differences(RELEASED["plans"], saved_files.run_with_plans(tmp_path)) == []


def test_saving_another_plan_loses_nothing_of_the_four_kinds(tmp_path):
    scenario = copy_of_release_files(tmp_path) / "duties.toml"
    run("drone", tmp_path / "buildings.csv", "--scenario", scenario, "--save", "Another")

    def plans_in(folder):
        plans = json.loads((folder / "duties.plans.json").read_bytes())["plans"]
        return {plan["name"]: plan for plan in plans}

    assert "Another" in plans_in(tmp_path)
    assert differences(plans_in(RELEASE_1_1), plans_in(tmp_path)) == []


def test_the_window_follows_its_preferences_and_keeps_them(tmp_path):
    assert differences(RELEASED["preferences"], saved_files.switches_in_window(tmp_path)) == []
    released = (RELEASE_1_1 / "window.ini").read_text(encoding="utf-8").splitlines()
    kept = (tmp_path / "config" / "window.ini").read_text(encoding="utf-8").splitlines()
    settings = {line for line in released if "@ByteArray" not in line and "format=" not in line}
    assert settings <= set(kept)
