import json
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

import dispatchdesk
from dispatchdesk.dispatch.model.commands import CancelAlarm, RaiseAlarm
from dispatchdesk.dispatch.model.events import AlarmJoined, AlarmRaised, Controls
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.shifts.resume import resume
from dispatchdesk.shifts.storage import journal as journal_module
from dispatchdesk.shifts.storage.format import decode_event
from dispatchdesk.shifts.storage.journal import Journal
from dispatchdesk.shifts.storage.locks import (
    InUseError,
    interrupted_shift,
    leave_finished,
    new_shift_path,
)
from dispatchdesk.shifts.storage.read import read_shift
from tests.dispatch.desks import plain
from tests.reference import ROOT
from tests.shortcuts import open_review
from tests.sketches import grid_copy


def begin(scenario, path, alarms_per_day=0):
    start = ShiftSetup(scenario, Controls("static", 0.5, (7, 12, 17), alarms_per_day))
    run = start.run()
    return run, Journal(path, start, run)


def crash(journal):
    journal._log_guard.close()
    journal._database.close()
    journal._lock.release(finished=False)


def test_replay_prints_the_runs_own_summary_without_its_scenario(cli, tmp_path):
    (tmp_path / "gone").mkdir()
    path, shift = grid_copy(tmp_path / "gone"), tmp_path / "a.shift"
    own = json.loads(cli("simulate", path, "--days", 1, "--record", shift, "--json")[1])
    shutil.rmtree(tmp_path / "gone")
    assert list(tmp_path.iterdir()) == [shift]
    replayed = json.loads(cli("replay", shift, "--json")[1])
    assert replayed | {"policy": "dynamic", "method": "fast search"} == own
    assert len(open_review(shift).replay.incidents) == own["alarms"] > 200


def test_killed_at_50_random_points_the_file_opens_and_holds_every_accepted_alarm(tmp_path):
    path, accepted, chance = tmp_path / "a.shift", set(), random.Random(1)
    command = [sys.executable, "-m", "tests.shifts.crashing_desk", path]
    for _ in range(50):
        with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT, encoding="ascii") as desk:
            first = desk.stdout.readline()
            time.sleep(chance.uniform(0, 0.03))
            desk.kill()
            accepted |= {float(line) for line in (first, *desk.stdout) if line.endswith("\n")}
        assert first
        events = map(decode_event, read_shift(path).events)
        raised = [event.at_s for event in events if isinstance(event, AlarmRaised | AlarmJoined)]
        assert accepted <= set(raised)
        assert len(set(raised)) == len(raised)


def test_a_resumed_shift_goes_on_exactly_as_if_nothing_had_happened(grid, tmp_path):
    (run, journal), (unbroken, other) = (begin(grid, tmp_path / name, 600) for name in "ab")
    run.advance(6000, InProcessSolver())
    journal.commit(now=True)
    crash(journal)
    start = resume(tmp_path / "a")
    resumed = start.run()
    assert run.state.alarms
    assert plain(resumed.state) == plain(run.state)
    for each, writer in ((resumed, Journal(tmp_path / "a", start, resumed)), (unbroken, other)):
        each.advance(20_000, InProcessSolver())
        writer.close()
    assert read_shift(tmp_path / "a").events == read_shift(tmp_path / "b").events


def test_only_a_shift_whose_desk_died_is_offered(grid, tmp_path, monkeypatch):
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path))
    begin(grid, new_shift_path())[1].close()
    _, journal = begin(grid, new_shift_path())
    assert interrupted_shift() is None
    crash(journal)
    assert interrupted_shift() == journal.path
    leave_finished(journal.path)
    assert interrupted_shift() is None
    assert journal.path.exists()


def test_two_desks_cannot_write_one_file(grid, tmp_path, cli):
    _, journal = begin(grid, tmp_path / "a.shift")
    start = resume(journal.path)
    with pytest.raises(InUseError):
        Journal(journal.path, start, start.run())
    status, _, errors = cli("simulate", "grid", "--days", 0.1, "--record", journal.path)
    assert status == 2
    assert "another desk is writing it" in errors
    journal.close()


def test_on_a_full_disk_the_desk_goes_on_and_the_recording_catches_up(grid, tmp_path, monkeypatch):
    monkeypatch.setattr(journal_module, "RETRY_S", 0)
    run, journal = begin(grid, tmp_path / "a.shift", 600)
    journal._database.execute("PRAGMA max_page_count = 1")
    run.advance(20_000, InProcessSolver())
    journal.commit()
    assert "NOT RECORDING (database or disk is full)" in journal.trouble
    journal._database.execute("PRAGMA max_page_count = 100000")
    journal.commit()
    assert not journal.trouble
    assert read_shift(journal.path).figures() == run.statistics.figures(run.state, run.now_s)
    journal.close()


def test_operator_actions_are_recorded(grid, tmp_path):
    run, journal = begin(grid, tmp_path / "a.shift")
    for command in (RaiseAlarm(3), CancelAlarm(1)):
        journal.note_action(command, "Anna")
        run.execute(command)
    journal.close()
    with closing(sqlite3.connect(journal.path)) as database:
        assert [
            json.loads(row[0])["type"] for row in database.execute("SELECT command FROM actions")
        ] == ["RaiseAlarm", "CancelAlarm"]


@pytest.fixture(scope="module")
def recorded(grid, tmp_path_factory):
    path = tmp_path_factory.mktemp("shift") / "a.shift"
    dispatchdesk.simulate(grid, days=0.3, record=path)
    return path.read_bytes()


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: data[: len(data) // 2], "damaged"),
        (lambda data: data.replace(b"limit_s\xcb\x40", b"limit_s\xcb\x41"), "damaged"),
        (lambda data: data[:4096] + bytes(len(data) - 4096), "damaged"),
        (lambda data: data[:68] + b"else" + data[72:], "not a shift file"),
        (lambda data: b"time_s,building\n", "not a shift file"),
        (lambda data: data[:63] + b"\x63" + data[64:], "Update DispatchDesk"),
    ],
)
def test_a_damaged_foreign_or_newer_file_is_named_and_left_as_it_is(
    recorded, tmp_path, cli, spoil, words
):
    path = tmp_path / "a.shift"
    path.write_bytes(spoil(recorded))
    status, _, errors = cli("replay", path, "--json")
    assert status == 2
    assert words in errors
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == spoil(recorded)


def test_recording_never_replaces_another_kind_of_file(cli, tmp_path):
    (tmp_path / "notes").write_bytes(b"precious")
    assert cli("simulate", "grid", "--days", 0.1, "--record", tmp_path / "notes")[0] == 2
    assert (tmp_path / "notes").read_bytes() == b"precious"


def test_a_shift_of_format_1_opens_whole(tmp_path):
    path = shutil.copy(ROOT / "tests" / "formats" / "shift-1.shift", tmp_path / "a.shift")
    review = open_review(path)
    kinds = {type(event).__name__ for event, _ in review.replay.walk()}
    assert len(kinds) == 18
    assert review.bookmarks == {60: "Příliš pozdě"}
    assert review.replay.header.drill.name == "Every event"
    assert [(i.building, i.outcome(2000), i.response_s) for i in review.replay.incidents] == [
        (14, "on time", 246.0),
        (14, "on time", 236.0),
        (0, "cancelled", None),
    ]
    assert review.replay.scenario.tables.to_building_s[0, 24] == 480
    assert len(resume(path).script) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only there do file dialogs take the locks")
def test_a_look_at_the_files_and_then_another_program_cost_no_alarm(grid, tmp_path):
    run, journal = begin(grid, path := tmp_path / "a.shift")
    run.execute(RaiseAlarm(1))
    journal.commit()
    for name in ("a.shift", "a.shift-shm"):  # as a file dialog does
        (tmp_path / name).read_bytes()
    count = (
        "import sqlite3, sys; database = sqlite3.connect(sys.argv[1]); "
        "print(*database.execute('SELECT count(*) FROM events').fetchone()); database.close()"
    )
    before = int(subprocess.check_output([sys.executable, "-c", count, path]))
    run.execute(RaiseAlarm(2))
    journal.commit()
    assert int(subprocess.check_output([sys.executable, "-c", count, path])) > before
    journal.close()
    assert list(tmp_path.iterdir()) == [path]
