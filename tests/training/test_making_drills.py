import json
from collections import Counter

import numpy as np
import pytest

from dispatchdesk.dispatch.model.commands import RaiseAlarm
from dispatchdesk.dispatch.model.scripted_calls import Scene
from dispatchdesk.training.drills.drill_file import drill_path, read_drill
from dispatchdesk.training.drills.loading import prepare_drill
from dispatchdesk.training.lessons.catalogue import LESSONS
from dispatchdesk.training.scoring.debrief import open_with_debrief
from dispatchdesk.training.scoring.score import Fault
from tests.sketches import grid_copy
from tests.training import trainees as t

HISTORY = """time,building
2024-03-07 21:00:00,r0c0
2024-03-08 22:10:30,r0c1
2024-03-08 22:25:00,r4c4
2024-03-08 22:50:00,r3c1
2024-03-08 23:40:00,r1c1
2024-03-09 04:00:00,r0c4
2024-03-09 04:10:00,r4c0
"""


@pytest.fixture
def history(tmp_path):
    (tmp_path / "h.csv").write_text(HISTORY, encoding="utf-8")
    return tmp_path / "h.csv"


def test_the_hardest_stretches_are_listed_first_and_do_not_overlap(cli, history):
    stretches = json.loads(cli("drills", "grid", "--from", history, "--json")[1])
    assert [(each["start"][:16], each["alarms"]) for each in stretches[:2]] == [
        ("2024-03-08T22:09", 3),
        ("2024-03-09T03:59", 2),
    ]
    assert sum(each["alarms"] for each in stretches) == 7


def test_a_date_and_hours_become_a_drill_at_that_time_of_the_week(cli, history, tmp_path):
    out = tmp_path / "d.toml"
    cli(
        "drills",
        "grid",
        "--from",
        history,
        "--start",
        "2024-03-08 22:00",
        "--hours",
        2,
        "--out",
        out,
    )
    events = [(event.at_min, event.alarm) for event in read_drill(out).event]
    assert events == [(10.5, "r0c1"), (25, "r4c4"), (50, "r3c1"), (100, "r1c1")]
    assert prepare_drill(out, hints=False).scenario.settings.alarms.start_s == (4 * 24 + 22) * 3600


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--start", "2023-01-01 00:00"), "from 2024-03-07 21:00 to 2024-03-09 04:10"),
        (("--start", "8/3/24"), "Write it like"),
        (("--hours", "25"), "Give 0.1 to 24"),
    ],
)
def test_a_stretch_that_cannot_be_drilled_is_refused(cli, history, tmp_path, arguments, words):
    out = tmp_path / "d.toml"
    status, _, errors = cli("drills", "grid", "--from", history, "--out", out, *arguments)
    assert status == 2
    assert words in errors
    assert not out.exists()


def test_variants_are_repeatable_different_and_of_equal_load():
    def alarms(seed):
        setup = prepare_drill(drill_path("bad-night"), hints=False, variant=seed)
        drives_s = setup.scenario.travel.site_responses_s(None, list(setup.controls.homes)).min(0)
        found = [timed.command for timed in setup.script if isinstance(timed.command, RaiseAlarm)]
        kinds = Counter((each.type, each.priority, each.inspection_s) for each in found)
        buildings = [each.building for each in found]
        return buildings, kinds, setup.script[-1].at_s, drives_s[buildings].sum()

    buildings, kinds, length_s, driving_s = alarms(0)
    variants = [alarms(seed) for seed in range(1, 6)]
    assert alarms(1) == variants[0]
    assert len({tuple(variant[0]) for variant in variants}) == 5
    for variant in variants:
        assert not np.equal(variant[0], buildings).any()
        assert variant[1:] == (
            kinds,
            pytest.approx(length_s, abs=0.1),
            pytest.approx(driving_s, rel=0.1),
        )


def test_the_teaching_drills_are_made_for_another_town_and_can_be_passed(cli, tmp_path):
    town = grid_copy(tmp_path)
    status, out, errors = cli("drills", town, "--out", tmp_path / "drills", "--json")
    files = sorted((tmp_path / "drills").iterdir())
    assert status == 0
    assert json.loads(out)["files"] == list(map(str, files))
    assert len(files) + errors.count("is left out") == len(LESSONS) <= len(files) + 1
    assert [t.work(prepare_drill(path, hints=False), t.CAREFUL).failures for path in files] == [
        []
    ] * len(files)
    assert "already there" in cli("drills", town, "--out", tmp_path / "drills")[2]


def test_a_drill_from_a_history_has_action_plans_real_times_and_the_real_night(cli, tmp_path):
    rows = (
        "time,building,type,vehicle,arrived,cleared,outcome",
        "2024-03-08 22:01:00,r0c1,Smoke,Car 9,2024-03-08 22:09:30,2024-03-08 22:13:30,Genuine",
        "2024-03-08 22:20:00,r4c4,Panic,Car 2,2024-03-08 22:22:00,2024-03-08 22:26:00,User error",
    )
    (tmp_path / "h.csv").write_text("\n".join(rows), encoding="utf-8")
    cli("drills", "grid", "--from", tmp_path / "h.csv", "--out", tmp_path / "d.toml")
    setup = prepare_drill(tmp_path / "d.toml", hints=False)
    assert [timed.command.inspection_s for timed in setup.script] == [240, 240]
    assert [timed.command.story.finds for timed in setup.script] == [Scene.REAL, Scene.USER_ERROR]
    silent = t.scored(setup, t.Habits(skips_calls=1))
    assert [f.fault for f in silent.findings if f.fault.is_critical] == [Fault.NO_HELP] * 2
    assert t.work(setup, keep_as=tmp_path / "a.shift").passed
    night = open_with_debrief(tmp_path / "a.shift").night_sheet()
    assert [row[2] for row in night.rows] == [("8:30 (late)", "Car 9"), ("2:00", "Car 2")]
