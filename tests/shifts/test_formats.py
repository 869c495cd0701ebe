"""Shift files of every format go on opening, and are written on in the newest."""

import shutil
import sqlite3
from contextlib import closing
from typing import get_args

import numpy as np

from dispatchdesk.dispatch.model.actors import Role
from dispatchdesk.dispatch.model.alarm import Entry
from dispatchdesk.dispatch.model.commands import LaunchDrone
from dispatchdesk.dispatch.model.events import Event, ShiftStarted, VehicleLocated
from dispatchdesk.dispatch.model.patrol_routes import Tour
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.vehicle import Tracking
from dispatchdesk.roads.routing.route import Position
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.resume import resume
from dispatchdesk.shifts.review.report import write_report
from dispatchdesk.shifts.storage.format import FORMAT, LiveInfo, decode_event, encode
from dispatchdesk.shifts.storage.journal import Journal
from dispatchdesk.shifts.storage.read import read_shift
from tests.reference import ROOT
from tests.shortcuts import open_review


def copy_of(version, folder):
    return shutil.copy(
        ROOT / "tests" / "formats" / f"shift-{version}.shift", folder / f"{version}.shift"
    )


def version_of(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


def test_the_stored_files_hold_every_kind_of_event(tmp_path):
    versions = (*range(1, FORMAT + 1), "4-live")
    replays = [open_review(copy_of(version, tmp_path)).replay for version in versions]
    kinds = {type(event) for replay in replays for event, _ in replay.walk()}
    assert kinds == set(get_args(Event)) - {ShiftStarted}


def test_format_1_is_left_alone_by_reading_and_upgraded_by_going_on(tmp_path):
    path = copy_of(1, tmp_path)
    original, before, start = path.read_bytes(), read_shift(path), resume(path)
    assert path.read_bytes() == original
    assert version_of(path) == 1
    run = start.run()
    journal = Journal(path, start, run)
    run.execute(LaunchDrone(Tour("Roofs", ((0, 0), (100, 0)), 10)))
    journal.close()
    after = read_shift(path)
    assert version_of(path) == FORMAT
    assert after.events[: len(before.events)] == before.events
    assert after.header == before.header
    assert after.bookmarks == before.bookmarks
    assert list(resume(path).past.state.drones) == ["Roofs"]


def test_a_live_shift_of_format_2_opens_whole(tmp_path):
    review = open_review(copy_of(2, tmp_path))
    replay = review.replay
    assert replay.header.live == LiveInfo(1_800_000_000, False)
    assert replay.header.name == "Grid"
    assert [(i.building, i.priority, i.response_s) for i in replay.incidents] == [
        (14, 1, 200),
        (3, 2, None),
    ]
    moment = replay.moment(replay.end_s)
    assert [vehicle.tracking for vehicle in moment.state.vehicles[:2]] == [
        Tracking.STALE,
        Tracking.SIMULATED,
    ]
    assert moment.state.alarms[1].causes == ("Fire (110), zone 003, Kuchyň",)
    write_report(tmp_path / "report.html", review)
    assert "for all or part of it: V1." in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert moment.state.alarms[1].type is AlarmType.FIRE  # from its signal's words


def test_format_3_keeps_types_notes_names_and_resolutions_and_the_report_counts_them(tmp_path):
    review = open_review(copy_of(3, tmp_path))
    assert [(i.type.value, i.resolution, i.closed_by) for i in review.replay.incidents] == [
        ("burglary", Resolution.USER_ERROR, "Anna"),
        ("fire", Resolution.USER_ERROR, "Anna"),
        ("tamper", None, ""),
        ("unspecified", Resolution.REAL, "Anna"),
    ]
    assert review.replay.incidents[0].entries[-1] == Entry(
        303, "Anna", "Burnt toast", role=Role.OPERATOR
    )
    write_report(tmp_path / "report.html", review)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "r2c4" in page.partition("most false alarms")[2].partition("</table>")[0]


def test_an_event_with_a_numpy_number_can_be_read_again():
    event = VehicleLocated(np.float64(1.5), np.int64(0), Position(3, np.float32(0.25)), 0.0)
    assert decode_event(encode(event)) == VehicleLocated(1.5, 0, Position(3, 0.25), 0.0)
