import math
import shutil
from contextlib import closing

import pytest
from msgspec.structs import replace

from dispatchdesk import InputError
from dispatchdesk.client import requests as r
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene, Story
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.resume import resume
from dispatchdesk.shifts.storage.journal import Journal
from dispatchdesk.training.drill_shift import DrillShift
from dispatchdesk.training.drills.drill_file import read_drill
from dispatchdesk.training.drills.loading import (
    drill_from_stretch,
    drill_setup,
    load_drill,
    prepare_drill,
    save_drill,
)
from dispatchdesk.training.drills.script import script_of
from dispatchdesk.training.scoring.debrief import open_with_debrief
from tests.clients import as_trainer
from tests.reference import ROOT
from tests.shortcuts import open_review
from tests.sketches import grid_copy
from tests.training.trainees import CAREFUL, work

FORMAT_1 = ROOT / "tests" / "formats" / "drill-1.toml"
RELEASED = sorted(FORMAT_1.with_name("drills-1").iterdir())


def worked(start, path, actions=(), until_s=4000):
    run = start.run()
    journal = Journal(path, start, run)
    for at_s, command in actions:
        run.advance(at_s, InProcessSolver())
        run.execute(command)
    run.advance(until_s, InProcessSolver())
    journal.close()
    return open_review(path)


def test_a_drill_of_format_1_opens_whole():
    start = prepare_drill(FORMAT_1, hints=False)
    commands = [cue.command for cue in start.script]
    road = commands[4].segment
    assert commands[:7] == [
        *(
            c.RaiseAlarm(12, 180, 1, type=AlarmType.BURGLARY),
            c.CallOff(12),
            c.SetService(1, False),
            c.SetService(1, True),
        ),
        *(c.SetRoad(road, True), c.SetRoad(road, False), c.Announce("Storm")),
    ]
    assert [cue.at_s for cue in start.script] == [30, 60, 120, 180, 240, 300, 360, 420, 465]
    assert start.scenario.with_closed((road,)).tables.to_building_s[12, 13] == 180
    assert start.controls.homes == (0, 24)
    assert start.scenario.limit_s[0] == 240
    assert start.drill.speed == 20
    assert not start.controls.auto_dispatch
    assert start.drill.briefing == "Čtěte pozorně."


def test_a_drill_of_format_2_opens_whole():
    setup = prepare_drill(FORMAT_1.with_name("drill-2.toml"), hints=False)
    script, story = setup.script, Story(Reply.WRONG_PASSWORD, Reply.DURESS_WORD, Scene.REAL)
    assert [timed.command.story for timed in script] == [None, story, None, None]
    assert setup.drill.pass_marks == {"total": 85, "cover": 70}
    assert setup.drill.variant == 4
    assert setup.scenario.settings.alarms.start_s == (24 + 22.5) * 3600
    assert [cue.command.type.value for cue in script] == ["fire", "burglary", "tamper", "tamper"]


def test_a_drill_of_format_3_opens_whole():
    setup = prepare_drill(FORMAT_1.with_name("drill-3.toml"), hints=False)
    assert not setup.scenario.roster.round_the_clock


def test_a_saved_drill_reads_back_and_finds_its_scenario_after_a_move(tmp_path):
    (tmp_path / "a").mkdir()
    drill = replace(read_drill(FORMAT_1), scenario=str(grid_copy(tmp_path / "a")))
    save_drill(tmp_path / "a" / "d.toml", drill)
    (tmp_path / "a").rename(tmp_path / "b")
    assert load_drill(tmp_path / "b" / "d.toml")[0] == replace(
        drill, format=3, scenario=str((tmp_path / "b" / "grid.toml").resolve())
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('alarm = "r2c2"', 'alarm = "x"', "event 1, at minute 0.5: Grid has no building 'x'"),
        ('"V2"', '"V3"', "Give V1 to V2"),
        ("[50, -19.993]", "[-19.993, 50]", "no road is within 60 m"),
        ('say = "Storm"', 'say = "a", burst = 1', "exactly one of"),
        ("priority =", 'type = "fier", priority =', "fier is no type of alarm"),
        ("priority =", 'finds = "ghost", priority =', "ghost"),
        ("say =", 'finds = "real", say =', "belong to an alarm"),
        ("speed = 20", "pass_marks.cover = 120", "pass_marks"),
        ("speed = 20", "pass_marks.luck = 50", "luck"),
        ("say =", "sey =", "sey is not a known key. Write say"),
        ("format = 1", "format = 4", "Update DispatchDesk"),
    ],
)
def test_a_mistake_in_a_drill_is_named(tmp_path, old, new, message):
    (tmp_path / "d.toml").write_text(
        FORMAT_1.read_text(encoding="utf-8").replace(old, new), encoding="utf-8"
    )
    with pytest.raises(InputError, match=message):
        prepare_drill(tmp_path / "d.toml", hints=True)


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_a_released_drill_on_the_town_still_runs_to_its_debrief(path, tmp_path):
    score = work(prepare_drill(path, hints=False), CAREFUL, tmp_path / "a.shift")
    debrief = open_with_debrief(tmp_path / "a.shift")
    assert debrief.score == score
    assert score.failures == []
    assert debrief.other.moment(math.inf).figures.unreached == 0


def test_the_shift_of_a_released_drill_has_a_debrief_and_goes_on(tmp_path):
    path = shutil.copy(FORMAT_1.with_name("shift-2-drill.shift"), tmp_path / "a.shift")
    before = open_with_debrief(path)
    with closing(DrillShift(resume(path))) as shift:
        as_trainer(shift, r.Improvise(c.RaiseAlarm(3)))
    assert len(open_with_debrief(path).replay.incidents) == len(before.replay.incidents) + 1


def test_a_stretch_of_a_shift_becomes_a_drill_that_needs_only_the_shift_file(tmp_path):
    start = drill_setup(
        replace(read_drill(FORMAT_1), scenario=str(grid_copy(tmp_path))), hints=False
    )
    assert worked(start, tmp_path / "a.shift").replay.scenario.source.endswith("grid.toml")
    (tmp_path / "grid.toml").unlink()
    drill = drill_from_stretch(open_review(tmp_path / "a.shift").replay, 270, 450)
    save_drill(tmp_path / "d.toml", drill)
    assert read_drill(tmp_path / "d.toml").scenario == "a.shift"
    script = script_of(*load_drill(tmp_path / "d.toml"))
    assert [(cue.at_s, cue.command) for cue in script] == [
        (0, start.script[4].command),
        (30, start.script[5].command),
        (150, replace(start.script[7].command, priority=2)),
    ]
