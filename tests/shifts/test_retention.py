"""Old shifts go only by a rule, and only the desk's own; and a long shift's memory is bounded."""

import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import asdict

import pytest

from dispatchdesk.client import history
from dispatchdesk.control.simulated_shift import SimulatedShift
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.shifts.storage.locks import WritingLock
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.shifts.storage.retention import RetentionRule, apply_rule
from tests.reference import ROOT

FORMATS = ROOT / "tests" / "formats"


def old_file(folder, name, source="shift-3.shift"):
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(FORMATS / source, path := folder / name)
    os.utime(path, (0, 0))
    return path


def named(day):
    return f"2020-01-{day:02}-120000-ab12.shift"


def test_only_old_finished_shifts_that_the_desk_named_are_deleted(tmp_path):
    gone = [old_file(tmp_path, named(1)), old_file(tmp_path, "2020-01-02-live-0123abcd.shift")]
    os.utime(old_file(tmp_path, named(3)))
    old_file(tmp_path, "mine.shift")
    old_file(tmp_path, named(4), "town-1.toml")
    old_file(tmp_path, named(5), "shift-2-drill.shift")
    old_file(tmp_path / "below", named(6))
    old_file(tmp_path, named(7)).with_suffix(".shift.open").touch()
    shown, lock = old_file(tmp_path, named(8)), WritingLock(old_file(tmp_path, named(9)))
    if os.name != "nt":
        (tmp_path / named(10)).symlink_to(tmp_path / "mine.shift")
    lock.take(to_write=False)
    with closing(sqlite3.connect(old_file(tmp_path, named(11)))) as reader:
        reader.executescript("BEGIN; SELECT * FROM progress")
        before = set(tmp_path.rglob("*"))
        outcome = apply_rule(RetentionRule(30, None), [tmp_path], [shown])
        assert set(tmp_path.rglob("*")) == before - set(gone)
    lock.release(finished=True)
    assert outcome.words.startswith("Deleted 2 old shifts. Old shifts were left in place.")


def test_an_archive_loses_nothing_and_overwrites_nothing(tmp_path):
    shifts, archive = tmp_path / "shifts", tmp_path / "archive"
    moved, half_moved, clashing = (old_file(shifts, named(day)) for day in (1, 2, 3))
    for wrong in (archive, shifts, shifts / ".." / "shifts"):
        assert apply_rule(RetentionRule(1, wrong), [shifts]).problems
        assert len(list(shifts.iterdir())) == 3
    old_file(archive, half_moved.name)
    other = old_file(archive, clashing.name, "shift-1.shift").read_bytes()
    outcome = apply_rule(RetentionRule(1, archive), [shifts])
    assert outcome.done == [moved, half_moved]
    assert list(shifts.iterdir()) == [clashing]
    assert "another file has that name" in outcome.words
    assert (archive / clashing.name).read_bytes() == other
    assert (archive / moved.name).read_bytes() == (FORMATS / "shift-3.shift").read_bytes()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--delete-after", 0), "Give 1 to"),
        (("--archive-after", 5), "give both"),
        (("--archive", "."), "give both"),
        (("--archive-after", 5, "--archive", "missing"), "no such folder"),
        (("--delete-after", 5, "--archive", "."), "either"),
    ],
)
def test_a_doubtful_rule_is_refused(cli, options, words):
    status, *printed = cli("live", "grid", "--dc09-port", 0, "--headless", *options)
    assert status == 2
    assert words in " ".join(printed)


def test_a_long_shift_forgets_old_alarms_and_keeps_its_figures(monkeypatch):
    monkeypatch.setattr(history, "KEPT_ALARMS", 250)
    setup = ShiftOptions("grid", "static", inspection_min=1, alarms_per_day=300).prepare()
    with closing(SimulatedShift(setup, 1)) as shift:
        shift.playback.paused = True
        shift.skip_to(2 * 86_400)
        shift.tick()
        shown = asdict(shift.run.statistics.figures(shift.state, shift.run.now_s))
        assert 250 <= len(shift.history.incidents.incidents) < 275 < 500 < shown["alarms"]
        assert len(shift.run.statistics.responses) == 250
    whole = asdict(read_shift(shift.journal.path).figures())
    for name in whole.keys() - {"p90_response_s"}:
        assert shown[name] == pytest.approx(whole[name]), name
