"""What goes wrong around a desk that runs for months: clocks, sleep, disks and its own faults."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from wakepy import keep

from dispatchdesk.allocation.policies import Policies
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.live.headless import run_headless
from dispatchdesk.live.setup import LiveOptions
from dispatchdesk.live.shift_thread import LiveShiftThread
from dispatchdesk.shifts.storage import journal
from dispatchdesk.shifts.storage.retention import RetentionRule, apply_rule
from dispatchdesk.shifts.storage.trusted_time import trusted_time
from tests.feeds.desks import stored, until
from tests.feeds.firm import Computer
from tests.feeds.senders import link_test, signal
from tests.shortcuts import open_review
from tests.towns import PLAIN_TOWN

ANNA = Actor(Role.OPERATOR, "Anna")
HOUR_S, DAY_S = 3600, 86_400


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "shifts").mkdir()
    return tmp_path / "shifts"


@pytest.fixture
def day_desk(open_desk, firm, folder):
    """A desk at noon on a clock of the test's, whose whole fleet works from 06:00 to 18:00."""
    firm.settings["fleet"]["hours"] = ["06:00-18:00"] * 4
    firm.save()

    def opened(computer, *feeds, **options):
        return open_desk(*feeds, source=firm.path, computer=computer, record=folder, **options)

    return opened


def wait(desk, computer, seconds):
    def in_short_steps():
        for _ in range(seconds // 5):
            computer.wait(5)
            desk.shift.tick()

    desk.do(in_short_steps)


def time_shown(desk):
    return desk.do(lambda: clock(desk.shift.run.scenario, desk.shift.run.now_s))[:5]


def test_a_clock_that_is_wrong_for_a_moment_changes_nothing_and_is_reported(day_desk):
    desk = day_desk(computer := Computer())
    desk.do(lambda: computer.set_by(36 * HOUR_S))
    assert "36:00:00 ahead" in desk.operator().status.warnings[0]
    signal(desk, "NFA1")
    assert desk.state.alarms[1].vehicle is not None
    wait(desk, computer, 5)
    desk.do(lambda: computer.set_by(-36 * HOUR_S))
    wait(desk, computer, 120)
    assert (time_shown(desk), desk.operator().status.warnings) == ("12:02", ())
    assert "clock has been corrected" in desk.log()


@pytest.mark.parametrize("step_s", [36 * HOUR_S, -36 * HOUR_S, 365 * DAY_S + 12 * HOUR_S])
def test_a_step_that_lasts_is_followed_and_so_is_its_correction(day_desk, folder, step_s):
    desk = day_desk(computer := Computer())
    signal(desk, "NBA1", "1005")
    desk.do(lambda: computer.set_by(step_s))
    wait(desk, computer, 65)
    assert (time_shown(desk), desk.state.idle) == ("00:01", [])
    desk.do(lambda: computer.set_by(-step_s))
    wait(desk, computer, 65)
    assert (time_shown(desk), len(desk.state.idle)) == ("12:02", 3)
    assert desk.figures().late == 0
    desk.close()
    desk = day_desk(computer)
    assert time_shown(desk) == "12:02"
    desk.do(lambda: computer.wait(6 * HOUR_S))
    assert not desk.state.idle  # the roster goes on by the corrected clock
    desk.do(lambda: computer.wait(6 * HOUR_S))
    assert [path.name[:10] for path in sorted(folder.glob("*.shift"))] == [
        "2031-01-14",
        "2031-01-15",
    ]


def test_a_clock_that_leaps_a_year_deletes_nothing(day_desk, folder, monkeypatch, tmp_path):
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path / "home"))
    computer, rule = Computer(), RetentionRule(90, None)
    monkeypatch.setattr(time, "time", computer.now)
    desk = day_desk(computer, retention=rule)
    until((tmp_path / "home" / "data" / "clock.json").exists)
    desk.do(lambda: computer.wait(DAY_S))
    desk.do(lambda: computer.set_by(365 * DAY_S))
    wait(desk, computer, 90)
    desk.close()
    for path in (files := sorted(folder.glob("*.shift"))):
        os.utime(path, (computer.now() - 366 * DAY_S,) * 2)
    assert len(files) == 2
    assert "date is days ahead" in apply_rule(rule, [folder]).words  # as at a restart
    assert sorted(folder.glob("*.shift")) == files
    computer.wait(DAY_S)  # so the date was right after all
    assert apply_rule(rule, [folder]).done == files


def test_a_computer_that_is_used_once_a_week_still_comes_to_trust_its_clock(monkeypatch, tmp_path):
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path))
    days = [trusted_time(day * DAY_S) for day in (1, 8, 15, 22, 23, 400, 24)]
    assert [each and each / DAY_S for each in days] == [1, None, 8, 15, 23, None, 24]


def test_after_a_sleep_the_gap_is_reported_and_no_panel_is_called_silent(day_desk, monkeypatch):
    asked, running = [], keep.running
    monkeypatch.setattr(keep, "running", lambda **options: asked.append(1) or running(**options))
    desk = day_desk(computer := Computer(), "panels.silent_min = 2")
    assert asked
    desk.ask(link_test("1001"))
    client, told = desk.operator(), []
    client.on_problem.append(told.append)
    desk.do(lambda: computer.wait(HOUR_S))
    wait(desk, computer, 60)
    client.poll()
    assert "Nothing listened for 1:00:00" in told[0]
    assert "after 1:00:00 down" in desk.log()
    assert "SILENT" not in desk.log()
    wait(desk, computer, 70)
    assert "SILENT" in desk.log()


def test_of_two_desks_that_start_together_on_an_empty_folder_one_is_refused(firm, folder):
    options = LiveOptions(ShiftOptions(str(firm.path)), ListenAddress(0), folder)
    with ThreadPoolExecutor(2) as pool:
        starts = [
            pool.submit(LiveShiftThread, setup) for setup in (options.prepare(), options.prepare())
        ]
    (refusal,) = filter(None, (start.exception() for start in starts))
    next(start for start in starts if not start.exception()).result().close()
    assert "another desk" in str(refusal)
    assert [path.suffix for path in folder.iterdir()] == [".shift"]


def test_a_crew_whose_hours_end_just_before_it_arrives_finishes_on_overtime(day_desk):
    desk = day_desk(computer := Computer("2031-01-14 17:57"))
    wait(desk, computer, 65)
    signal(desk, "NPA1", "1003")
    vehicle = desk.state.vehicles[desk.state.alarms[1].vehicle]
    assert 0 < vehicle.actual_arrival_s - 180 < 10
    wait(desk, computer, 400)
    assert desk.state.alarms[1].arrived_s == vehicle.actual_arrival_s
    assert desk.figures().overtime_s == pytest.approx(
        vehicle.actual_arrival_s
    )  # it inspects for 180 s


def test_a_note_on_the_shift_loses_the_password_of_a_closed_or_a_named_building(open_desk, firm):
    desk = open_desk(source=firm.path)

    def noted(text):
        desk.do(lambda: desk.shift._execute(c.AddNote(None, text), ANNA))
        return desk.state.shift_notes[-1].text

    assert noted("A heron flew by") == "A heron flew by"
    assert noted("The bank now says heron") == "The bank now says [password]"
    signal(desk, "NBA1")
    desk.execute(c.CancelAlarm(1, Resolution.TEST))
    assert noted("She gave HERON") == "She gave [password]"


def test_a_road_that_is_closed_and_reopened_at_once_ends_open(open_desk, firm):
    desk, results = open_desk(source=firm.path), []
    client = desk.operator()
    for closed in (True, False):
        client.submit(c.SetRoad(3, closed), ANNA, results.append)
    until(lambda: client.poll() or len(results) == 2)
    assert [event["closed"] for event in stored(desk.path, "RoadChanged")] == [True, False]


def test_a_policy_that_fails_is_reported_and_tried_again(open_desk, firm, monkeypatch, caplog):
    desk = open_desk(source=firm.path, policy="static")
    with monkeypatch.context() as broken:
        broken.setattr(Policies, "place", lambda *_: 1 / 0)
        signal(desk, "NBA1", "1005")
        desk.execute(c.CancelAlarm(1))
        until(lambda: "The policy has failed" in desk.log())
        until(lambda: all(vehicle.site is not None for vehicle in desk.state.vehicles))
    desk.execute(c.Adjust(homes=(2, 1, 3, 4)))
    until(lambda: desk.state.vehicles[0].site == 2)
    assert "ZeroDivisionError" in caplog.text
    caplog.clear()


def test_an_event_that_cannot_be_applied_stops_neither_the_desk_nor_its_restart(
    open_desk, firm, caplog
):
    desk, poison = open_desk(source=firm.path), e.AlarmCleared(0.0, 99)
    signal(desk, "NBA1", "1005")
    with pytest.raises(KeyError):
        desk.do(lambda: desk.shift.run.engine.emit(poison))
    assert not stored(desk.path, "AlarmCleared")
    desk.shift.run.engine.step = lambda *_: desk.shift.run.engine.emit(poison)  # at the arrival
    desk.skip(600)
    signal(desk, "NBA1", "1002")
    assert desk.state.alarms[2].vehicle is not None
    assert "A step of the live shift failed" in caplog.text
    caplog.clear()
    desk.do(lambda: desk.shift.journal._note(poison, desk.state))  # as version 1.1 stored it
    desk.close()
    desk = open_desk(source=firm.path)
    assert list(desk.state.alarms) == [1, 2]
    assert "could not be applied" in desk.log()
    assert open_review(desk.path).replay.incidents


def test_a_full_disk_at_midnight_gives_a_plain_message(day_desk, monkeypatch, caplog):
    desk = day_desk(computer := Computer("2031-01-14 23:59"))

    def full(*_):
        raise journal.sqlite3.OperationalError("database or disk is full")

    monkeypatch.setattr(journal, "create", full)
    wait(desk, computer, 65)
    assert "(database or disk is full). Make room" in desk.log()
    assert not any(record.exc_info for record in caplog.records)


def test_a_headless_desk_says_that_nobody_closes_its_alarms(tmp_path):
    setup = LiveOptions(
        ShiftOptions(PLAIN_TOWN, "static"), ListenAddress(0), tmp_path / "a.shift"
    ).prepare()
    alarms = [c.TimedCommand(0.0, c.RaiseAlarm(building)) for building in range(20)]
    said = []
    for lines in run_headless(replace(setup, script=alarms), said.__len__):
        said.extend([line for line in lines if "nobody here can close" in line])
    assert "--unattended" in said[0]
