"""Several windows on one desk: what they see, who has an alarm, and links that break."""

import random

import numpy as np
import pytest

from dispatchdesk.client import requests as r
from dispatchdesk.control import mailbox, team
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.remote import wire
from dispatchdesk.remote.server import session, window_server
from dispatchdesk.remote.window import connection
from dispatchdesk.remote.window.desk_session import fetch_shift_file
from dispatchdesk.shifts.storage.format import decode_event, encode
from dispatchdesk.shifts.storage.read import read_shift
from tests.feeds.desks import stored, until
from tests.feeds.firm import Firm, customer
from tests.feeds.senders import signal


def as_bytes(state):
    return wire.encode(state)


@pytest.fixture
def pair(desk, join):
    """Anna and Ben, at a desk that sends no vehicle by itself and has one alarm."""
    desk.execute(c.Adjust(auto_dispatch=False))
    windows = [join(desk.window_port, name) for name in ("Anna", "ben")]
    signal(desk, "Nri1/BA01")
    for window in windows:
        window.until(lambda w=window: w.state.alarms and len(w.status.team) == 2)
    return windows


def test_a_window_with_no_files_gets_the_desks_scenario_and_keeps_it(
    desk, proxy, join, tmp_path, monkeypatch
):
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path / "another computer"))
    signal(desk, "Nri1/BA01")
    window = join(proxy.port, "Anna")
    assert window.scenario.buildings.ids == desk.scenario.buildings.ids
    assert np.array_equal(window.scenario.tables.to_site_s, desk.scenario.tables.to_site_s)
    assert as_bytes(window.state) == desk.do(lambda: as_bytes(desk.state))
    assert window.history.statistics.figures(window.state, window.now_s).alarms == 1
    assert str(tmp_path) not in str(window.status.file)
    assert proxy.passed.count(b"GET /scenario/") == 3
    join(proxy.port, "Ben")
    assert proxy.passed.count(b"GET /scenario/") == 3


def test_the_first_to_work_an_alarm_has_it_and_a_second_dispatch_recalls_nobody(pair, desk):
    anna, ben = pair
    anna.do(c.Dispatch(1, 0))
    with pytest.raises(RefusedError, match="Anna has this alarm"):
        ben.do(c.Dispatch(1, 1))
    assert (ben.state.alarms[1].taken_by, ben.state.alarms[1].vehicle) == ("Anna", 0)
    for command in (c.CancelAlarm(1, Resolution.MISTAKE), c.ReleaseVehicle(0), c.ReturnAlarm(1)):
        with pytest.raises(RefusedError, match="Anna has this alarm"):
            ben.do(command)
    ben.do(c.AddNote(1, "The keyholder rang my line"))
    ben.do(c.TakeAlarm(1, "Anna"))
    ben.do(c.Dispatch(1, 1))
    takers = [(each["operator"], each["by"]) for each in stored(desk.path, "AlarmTaken")]
    assert takers == [("Anna", "Anna"), ("Ben", "Ben")]


def test_a_command_on_an_old_view_is_refused_with_what_has_changed(pair, desk):
    anna, ben = pair
    signal(desk, "Nri1/BA01", "1002")
    seen = ben.until(lambda: len(ben.state.alarms) == 2 and ben.number)
    anna.do(c.Dispatch(1, 0))
    for command in (c.Dispatch(2, 0), c.SendToSite(0, 3), c.TakeAlarm(1)):
        with pytest.raises(RefusedError, match=r"just happened: V1 sent to .* by hand \(Anna\)"):
            ben.do(command, seen)
    ben.do(c.Dispatch(2, 1), seen)  # neither its alarm nor its vehicle has changed
    ben.do(c.SendBackup(2, 2), seen)  # and one's own change is no news
    assert ben.state.alarms[2].vehicles == (1, 2)


def test_whatever_links_break_every_event_is_heard_once_and_in_order(desk, proxy, join):
    window, chance = join(proxy.port, "Anna"), random.Random(1)
    first = window.number
    for number in range(60):
        signal(desk, "Nri1/BA01", str(1001 + number))
        if number % 15 == 5:
            proxy.swallows_answers = True  # the desk believes that these have been sent
        if number % 15 == 9:
            proxy.cut()
            window.until(lambda: window.status.link_lost)
        if number % 15 == 12:
            proxy.is_down = False
            window.until(lambda: not window.status.link_lost)
        if chance.random() < 0.5:
            window.poll()
    window.until(lambda: len(window.state.alarms) == 60)
    recorded = read_shift(desk.path).events[first : window.number]
    assert list(map(encode, window.events)) == [encode(decode_event(x)) for x in recorded]
    assert sum(isinstance(event, e.AlarmRaised) for event in window.events) == 60


def test_a_command_is_carried_out_once_or_refused_but_never_kept_for_later(desk, proxy, join):
    window, results = join(proxy.port, "Anna"), []
    proxy.swallows_answers = True
    window.submit(c.AddNote(None, "before the cut"), on_result=results.append)
    until(lambda: desk.state.shift_notes)
    proxy.cut()
    window.until(lambda: window.status.link_lost)
    assert not window.may(c.AddNote)
    with pytest.raises(RefusedError, match="no link"):
        window.do(c.AddNote(None, "during the cut"))
    proxy.is_down = False
    assert window.until(lambda: results)[0].refusal == ""
    window.until(lambda: window.may(c.AddNote))
    assert [note.text for note in desk.state.shift_notes] == ["before the cut"]


def test_after_a_long_break_a_window_logs_in_anew_and_gets_a_snapshot(
    desk, proxy, join, monkeypatch
):
    window = join(proxy.port, "Anna")
    window.until(lambda: window.status.team)
    proxy.cut()
    with monkeypatch.context() as patch:
        patch.setattr(window_server, "SESSION_KEPT_S", 0.0)
        until(lambda: not desk.shift.team.names)
    signal(desk, "Nri1/BA01")
    proxy.is_down = False
    window.until(lambda: window.state.alarms and window.status.team)
    assert window.gaps == 1
    assert as_bytes(window.state) == desk.do(lambda: as_bytes(desk.state))


def test_the_alarms_of_an_operator_who_drops_out_or_leaves_go_back(
    pair, desk, proxy, join, monkeypatch
):
    monkeypatch.setattr(team, "DROP_OUT_S", 0.2)
    (anna, ben), sue = pair, join(proxy.port, "Sue")
    sue.do(c.TakeAlarm(1))
    proxy.cut()
    ben.until(lambda: "Sue has dropped out" in ben.log)
    assert ben.state.alarms[1].taken_by == ""
    anna.do(c.TakeAlarm(1))
    anna.close()
    ben.until(lambda: "Anna logs out" in ben.log)
    assert (ben.state.alarms[1].taken_by, ben.status.team) == ("", ("Ben",))


def test_a_frozen_window_counts_as_dropped_out_and_catches_up(desk, join, monkeypatch):
    monkeypatch.setattr(team, "DROP_OUT_S", 0.1)
    window = join(desk.window_port, "Anna")
    window.do(c.RaiseAlarm(5))
    window.do(c.TakeAlarm(1))
    monkeypatch.setattr(connection, "FROZEN_S", 0.5)
    until(lambda: not desk.state.alarms[1].taken_by)
    window.until(lambda: window.log[0] == "Anna logs in" and not window.state.alarms[1].taken_by)
    assert window.gaps == 0


def test_a_window_that_reads_nothing_holds_up_neither_the_desk_nor_the_others(
    desk, proxy, join, monkeypatch
):
    monkeypatch.setattr(mailbox, "BACKLOG_LIMIT", 50)
    slow = join(proxy.port, "Anna")
    monkeypatch.setattr(session, "UNCONFIRMED_BYTES", 2000)
    proxy.flowing.clear()
    for number in range(150):
        signal(desk, "Nri1/BA01", str(1001 + number))
    assert len(join(desk.window_port, "Ben").state.alarms) == 150
    proxy.flowing.set()
    slow.until(lambda: len(slow.state.alarms) == 150)


def test_a_closed_road_and_a_changed_scenario_reach_a_window(
    open_desk, join, tmp_path, monkeypatch
):
    monkeypatch.setattr("dispatchdesk.live.change_watcher.LOOK_EVERY_S", 0.05)
    firm = Firm(tmp_path)
    desk = open_desk(source=firm.path)
    window = join(desk.window_port, "Sue")
    window.do(c.SetRoad(10, True))
    window.until(lambda: window.roads.closed == (10,))
    assert window.roads.tables_key == desk.shift.run.engine.scenario.tables_key
    buildings = len(window.scenario.buildings)
    firm.buildings.append(customer(9, 7))
    firm.save()
    window.do(r.ApplyChange(window.until(lambda: window.status.change).number))
    window.until(lambda: window.state.revision == 1 and window.roads.closed == (10,))
    assert len(window.scenario.buildings) == len(window.roads.buildings) == buildings + 1


def test_a_window_can_fetch_the_shift_for_a_replay(desk, join):
    signal(desk, "Nri1/BA01")
    window = join(desk.window_port, "Anna")
    copy = fetch_shift_file(window.link.session, window.status.file.name)
    assert read_shift(copy).figures().alarms == 1


def test_every_request_that_a_window_sends_has_a_result_that_it_can_read(open_desk, join):
    desk = open_desk(crew_port=0)
    signal(desk, "Nri1/BA01")
    window = join(desk.window_port, "Sue")
    assert window.do(r.DescribeLinks(10)).panels == 1
    assert len(window.do(r.DescribeCrews())) == desk.scenario.vehicles
    assert window.do(r.SaveClock()) is None
    with pytest.raises(RefusedError, match="only be done on the computer"):
        window.do(r.SkipTo(5.0))
