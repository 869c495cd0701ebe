"""A live desk over days: a file for each, a kill while it changes, and summer time."""

import csv
import os
import shutil
import sqlite3
import time
from collections import Counter
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.crew_orders import Tap, TapKind
from dispatchdesk.dispatch.model.events import DutyChanged
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.live.clock import ComputerClock
from dispatchdesk.live.feed_memory import PER_CREW
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.shifts.resume import take_over, what_if
from dispatchdesk.shifts.review.report import write_incidents, write_report
from dispatchdesk.shifts.storage import journal
from dispatchdesk.shifts.storage.format import encode
from dispatchdesk.shifts.storage.read import read_shift
from dispatchdesk.shifts.storage.retention import RetentionRule
from tests.feeds.crews import Page, read_links
from tests.feeds.desks import signals, until
from tests.feeds.senders import frame, kind_of
from tests.shortcuts import open_review

PRAGUE = ZoneInfo("Europe/Prague")
DAY_S = 86_400


def at(text):
    """A computer in Prague whose clock shows this now."""
    moment = datetime.fromisoformat(text).replace(tzinfo=PRAGUE)
    return ComputerClock(moment.timestamp() - time.time(), PRAGUE)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "shifts").mkdir()
    return tmp_path / "shifts"


@pytest.fixture
def late_desk(open_desk, folder):
    """Five minutes before midnight. It sends no vehicle by itself."""

    def opened(when="2031-01-14 23:55", record=folder, **options):
        desk = open_desk(record=record, computer=at(when), **options)
        desk.execute(c.Adjust(auto_dispatch=False))
        return desk

    return opened


def days(folder):
    return sorted(folder.glob("2*.shift"))


def test_midnight_begins_a_file_with_all_that_is_open_and_a_restart_finds_it(late_desk, folder):
    desk = late_desk()
    assert kind_of(desk.ask(frame("1001"))) == kind_of(desk.ask(frame("FFFF"))) == "ACK"
    kind = desk.state.alarms[1].type
    step = desk.scenario.settings.plan_for(kind).steps_for(kind)[0].text
    for command in (
        *(c.SignOn("Anna"), c.AddNote(1, "Dog"), c.CompleteStep(1, step, "no")),
        *(c.SetOnTest(7, 7200), c.SetRoad(5, True), c.SetService(2, False)),
        *(c.RaiseAlarm(9), c.RaiseAlarm(10), c.CancelAlarm(3, Resolution.MISTAKE)),
    ):
        desk.execute(command)
    desk.skip(290)
    desk.execute(c.Dispatch(1, 0))  # so late that no drawn drive ends before the restart
    desk.skip(11)
    first, second = days(folder)
    assert first.name[:10] == "2031-01-14"
    assert second.name[:10] == "2031-01-15"
    assert [each.name for each in folder.glob(f"{first.name}*")] == [first.name]
    assert kind_of(desk.ask(frame("1001"))) == "ACK"  # a repeat, on the same port
    desk.close()
    assert read_shift(second).header.begun.startswith("2031-01-15T00:00:0")
    assert read_shift(second).operator == "Anna"

    again = late_desk("2031-01-15 00:00:30", record=first)
    assert again.shift.journal.path == second
    for name in ("alarms", "lately_closed", "unknown_alarms", "on_test", "closed", "operator"):
        assert getattr(again.state, name) == getattr(desk.state, name)
    assert [entry.text for entry in again.state.alarms[1].entries] == ["Dog", "no"]
    assert [vehicle.grounded for vehicle in again.state.vehicles][:3] == [False, False, True]
    assert "1001" in again.feed_hub.panel_handler.supervision.panels
    assert kind_of(again.ask(frame("1001"))) == "ACK"
    assert [len(signals(each)) for each in days(folder)] == [2, 0]


def test_each_alarm_counts_on_one_day_in_figures_reports_and_logs(late_desk, folder, tmp_path):
    desk = late_desk("2031-01-14 22:00")
    for command in (*map(c.RaiseAlarm, (1, 2, 3, 4)), c.Dispatch(1, 0), c.CancelAlarm(2)):
        desk.execute(command)
    desk.skip(7300)  # 1 was reached, 2 cancelled; 3 and 4 wait
    fires = (c.RaiseAlarm(building, type=AlarmType.FIRE) for building in (2, 3))
    for command in (c.ReopenAlarm(2), *fires, c.Dispatch(3, 1)):
        desk.execute(command)
    desk.execute(c.EndInspection(1, Resolution.REAL))
    desk.skip(DAY_S)  # 3 was reached with the one that joined it
    desk.close()
    desk = late_desk("2031-01-16 00:10")
    desk.execute(c.CancelAlarm(2))  # only the one that joined it is new
    desk.skip(3 * DAY_S)
    on_screen = desk.do(lambda: desk.shift.run.statistics.figures(desk.state, desk.shift.run.now_s))
    desk.close()

    assert [each.name[8:10] for each in days(folder)] == ["14", "15", "16", "19"]
    figures = [read_shift(each).figures() for each in days(folder)]
    counts = [(each.alarms, each.cancelled, each.unreached, each.late) for each in figures]
    assert counts[2:] == [(1, 1, 0, 1), (1, 0, 1, 1)]
    assert [each[:3] for each in counts[:2]] == [(2, 1, 0), (2, 0, 0)]
    assert on_screen.alarms == 1
    assert on_screen.late == 1
    assert on_screen.total_km == 0
    assert figures[1].busy_share[0] == 0 < 0.1 < figures[0].busy_share[0]
    counted = Counter()
    for path, expected in zip(days(folder), figures, strict=True):
        review = open_review(path)
        replay = review.replay
        assert review.summary["Recorded"]["Alarms"] == str(expected.alarms)
        assert sum(each.is_late(replay.end_s) for each in replay.incidents) == expected.late
        write_incidents(tmp_path / "log.csv", replay)
        rows = csv.DictReader((tmp_path / "log.csv").read_text("utf-8-sig").splitlines())
        counted.update((x["building"], x["time_s"]) for x in rows if x["counted"] == "yes")
    assert list(counted.values()) == [1] * 6

    review = open_review(days(folder)[1])
    write_report(tmp_path / "report.html", review)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "It counts 1 alarm from the day before" in page
    assert "which counts 2 alarms not yet reached" in page
    assert "it ran for 1,440 minutes" in page
    other = what_if(review.replay, "static", 3)
    assert other.moment(other.end_s).figures.alarms == 2
    assert set(take_over(review.replay, 0).run().state.alarms) == {1, 3, 4}


KILLS = [
    (journal.WritingLock, "take"),
    (journal, "pack_scenario"),
    (journal, "create"),
    (journal, "_remove_leftovers"),
    (journal.Journal, "_create"),
    (journal, "store_continuation"),
    (journal.Journal, "close"),
    (journal.Journal, "_open"),
]


def test_a_kill_after_any_step_of_the_change_loses_and_doubles_nothing(
    late_desk, folder, tmp_path, monkeypatch
):
    """What a kill leaves is what the folder holds at that moment."""
    desk, left = late_desk(), []
    desk.ask(frame("1001"))
    desk.ask(frame("1002"))
    desk.execute(c.CancelAlarm(2))

    def then_copy(step):
        def stepping(*arguments):
            outcome = step(*arguments)
            unlocked = shutil.ignore_patterns("*.lock", "*-shm")
            left.append(shutil.copytree(folder, tmp_path / f"kill-{len(left)}", ignore=unlocked))
            return outcome

        return stepping

    with monkeypatch.context() as patch:
        for owner, name in KILLS:
            patch.setattr(owner, name, then_copy(getattr(owner, name)))
        desk.skip(301)
    desk.close()
    assert {len(days(each)) for each in left} == {1, 2}
    for remains in left:
        assert sum(read_shift(each).figures().alarms for each in days(remains)) == 2
        desk = late_desk("2031-01-15 00:01", record=remains)
        assert kind_of(desk.ask(frame("1001"))) == "ACK"
        assert [len(alarm.triggers) for alarm in desk.state.alarms.values()] == [1]
        desk.close()
        assert sorted(remains.iterdir()) == days(remains)
        assert [read_shift(each).figures().alarms for each in days(remains)] == [1, 1]
        assert [len(signals(each)) for each in days(remains)] == [2, 0]


def test_with_no_room_for_a_new_file_the_old_one_serves_on(late_desk, folder, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    desk = late_desk()
    with monkeypatch.context() as patch:
        patch.setattr(journal, "create", full)
        desk.skip(301)
        desk.skip(61)
        assert kind_of(desk.ask(frame("1001"))) == "ACK"
    desk.skip(61)
    assert [len(signals(each)) for each in days(folder)] == [1, 0]
    log = desk.do(lambda: [line.text[:9] for line in reversed(desk.shift.history.log)])
    assert [text for text in log if text in ("No new fi", "A new day")] == [
        "No new fi",
        "A new day",
    ]


def test_a_crew_answers_yesterdays_order_and_no_tap_counts_twice(late_desk, folder, tmp_path):
    options = {"crew_port": 0, "crew_links": tmp_path / "links.csv"}
    desk = late_desk(**options)
    address = read_links(tmp_path / "links.csv")["V1"]
    page = Page(address)
    page.view()
    desk.ask(frame("1001"))
    desk.execute(c.Dispatch(1, 0))
    order = page.order()
    for _ in range(2 * PER_CREW):
        desk.execute(c.ReportTap(0, Tap(os.urandom(8).hex(), TapKind.DELIVERED, 0)))
    assert page.tap("accept", order, id="a" * 16, note="Gate") == ""
    desk.skip(301)
    assert page.tap("accept", order, id="a" * 16, note="Gate") == ""
    assert len(desk.feed_hub.crews._refusals) == PER_CREW
    desk.close()
    desk = late_desk("2031-01-15 00:01", **options)
    after = Page(read_links(tmp_path / "links.csv")["V1"])
    assert after.secret == page.secret
    assert after.order()["key"] == order["key"]
    assert after.tap("accept", order, id="a" * 16, note="Gate") == ""
    assert after.tap("arrived", order) == ""
    assert [entry.text for entry in desk.state.alarms[1].entries] == ["Gate"]
    desk.close()
    assert [read_shift(each).figures().alarms for each in days(folder)] == [0, 1]


def test_a_shift_in_a_named_file_stays_in_it_and_follows_summer_time(late_desk, folder):
    desk = late_desk("2031-03-29 23:55", record=folder / "all.shift")
    desk.ask(frame("1001"))
    desk.skip(3 * 3600)
    desk.ask(frame("1002"))
    desk.close()
    assert [each.name for each in folder.iterdir()] == ["all.shift"]
    replay = open_review(folder / "all.shift").replay
    assert [clock(replay.scenario, i.raised_s)[:4] for i in replay.incidents] == ["23:5", "03:5"]


def test_a_day_whose_next_file_is_gone_is_not_resumed(late_desk, folder):
    desk = late_desk()
    desk.skip(301)
    desk.close()
    days(folder)[1].unlink()
    with pytest.raises(InputError, match="went on in 2031-01-15"):
        late_desk()


@pytest.mark.parametrize(("eve", "hours"), [("2031-03-29", 23), ("2031-10-25", 25)])
def test_the_day_of_a_change_of_clocks_ends_at_local_midnight(late_desk, folder, eve, hours):
    desk = late_desk(f"{eve} 23:55")
    desk.skip(301)
    desk.skip(hours * 3600 - 600)
    assert len(days(folder)) == 2
    desk.skip(600)
    assert read_shift(days(folder)[2]).header.begun[11:15] == "00:0"


@pytest.mark.parametrize("zone", ["Europe/Prague", "America/Santiago", "Australia/Lord_Howe"])
def test_clock_traffic_and_working_hours_keep_local_time_for_a_year(town, zone):
    began = datetime(2031, 1, 6, tzinfo=ZoneInfo(zone))  # a Monday
    computer, since = ComputerClock(zone=began.tzinfo), began.timestamp()
    settings = town.settings.changed(
        alarms={"start_day": "monday", "start_hour": 0}, fleet={"hours": ["07:00-19:00"]}
    )
    plain = replace(town, settings=settings)
    scenario = replace(plain, clock_changes=computer.changes(since, 0))
    for at_s in (*range(0, 365 * DAY_S, 1800), *(int(s) - 1 for s, _ in scenario.clock_changes)):
        local = computer.local(since + at_s)
        assert clock(scenario, at_s) == f"{local:%H:%M:%S}"
        expected = plain.timing.traffic(plain.timing.moment_s(local))
        assert scenario.timing.traffic(at_s) == pytest.approx(expected)
    run, shown = Run(scenario, initial_controls(town, "static", random_alarms=False)), Counter()
    run.engine.observers.append(
        lambda event, _: (
            isinstance(event, DutyChanged)
            and shown.update([f"{computer.local(since + event.at_s):%H:%M}"])
        )
    )
    run.advance(365 * DAY_S - 7200, None)
    assert shown == {"00:00": 1, "07:00": 365, "19:00": 365}


def test_a_headless_desk_clears_out_old_days_but_never_its_own(late_desk, folder, tmp_path):
    (archive := tmp_path / "archive").mkdir()
    desk = late_desk("2021-01-14 23:55", retention=RetentionRule(30, archive))
    desk.skip(301)
    until(lambda: not desk.shift._day_change._clearer._clearing.is_alive())
    first, second = days(folder)
    kept = first.read_bytes()
    os.utime(first, (0, 0))
    desk.skip(DAY_S)
    until(lambda: not first.exists())
    assert (archive / first.name).read_bytes() == kept
    assert days(folder)[0] == second


def test_a_days_start_is_stored_without_loss(late_desk, folder):
    desk = late_desk()
    desk.execute(c.RaiseAlarm(1))
    desk.skip(290)
    desk.execute(c.Dispatch(1, 0))
    desk.skip(11)
    desk.close()
    stored = read_shift(days(folder)[1]).header.first_state()
    assert stored.vehicles[0].route is not None
    assert encode(stored) == encode(open_review(days(folder)[0]).replay.moment(1e9).state)
