"""A shift as its clients see it: snapshots, numbered events, and results that come later."""

import zlib
from contextlib import closing, suppress
from typing import get_args

import pytest
from hypothesis import Phase, given, settings

from dispatchdesk import load_scenario
from dispatchdesk.allocation.policies import MANUAL
from dispatchdesk.base.errors import DispatchDeskError
from dispatchdesk.client import requests as r
from dispatchdesk.client.messages import NumberedEvent
from dispatchdesk.client.mode import (
    DRILL,
    FINISHED_DRILL,
    SIMULATION,
    Access,
    live_mode,
    replay_mode,
)
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.control import mailbox
from dispatchdesk.control.simulated_shift import SimulatedShift
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.scenario.settings import read_settings, write_settings
from dispatchdesk.shifts.storage.format import LiveInfo
from dispatchdesk.shifts.storage.read import read_shift
from tests.clients import Person, as_operator
from tests.dispatch.desks import plain, scripts
from tests.sketches import grid_copy


def paused_shift(grid, policy=MANUAL):
    controls = e.Controls(policy, 0.5, (0, 12, 24), 0)
    shift = SimulatedShift(ShiftSetup(grid.changed(vehicles=3), controls), 1)
    shift.playback.paused = True
    return closing(shift)


@pytest.fixture
def shift(grid):
    with paused_shift(grid) as made:
        yield made


def assert_same(client, shift):
    figures = client.history.statistics.figures(client.state, client.now_s)
    assert plain(client.state) == plain(shift.state)
    assert repr(figures) == repr(shift.run.statistics.figures(shift.state, shift.run.now_s))
    assert client.history.incidents.incidents == shift.history.incidents.incidents
    assert client.history.log == shift.history.log
    assert client.roads.closed == shift.state.closed


def test_an_event_is_on_the_disk_before_a_client_hears_of_it(shift):
    anna, heard = Person(shift), []
    anna.on_event.append(
        lambda event: heard.append((type(event), len(read_shift(shift.journal.path).events)))
    )
    anna.do(c.RaiseAlarm(3))
    assert heard == [(e.AlarmRaised, 3), (e.VehicleDispatched, 3), (e.DecisionRequested, 3)]


def test_a_clients_copy_changes_only_when_it_polls_and_is_its_own(shift):
    anna, ben = Person(shift, name="Anna"), Person(shift)
    anna.do(c.RaiseAlarm(3))
    assert not ben.state.alarms
    ben.poll()
    assert ben.state.alarms[1].triggers[0].by == "Anna"
    ben.state.alarms.clear()
    ben.history.incidents.incidents[0].building = 9
    assert list(shift.state.alarms) == [1]
    assert anna.history.incidents.incidents[0].building == 3


def test_each_result_goes_to_its_own_command_and_to_no_other_client(shift):
    anna, ben, results = Person(shift), Person(shift), []
    anna.submit(c.CancelAlarm(9), anna.actor, lambda result: results.append(("first", result)))
    ben.submit(c.RaiseAlarm(5), ben.actor, lambda result: results.append(("Ben's", result)))
    anna.submit(c.RaiseAlarm(3), anna.actor, lambda result: results.append(("second", result)))
    assert not results
    anna.poll()
    assert [name for name, _ in results] == ["first", "second"]
    assert "not open" in results[0][1].refusal
    assert results[1][1].refusal == ""
    assert results[1][1].stored


def test_a_closed_road_is_answered_once_its_travel_times_have_come(shift):
    anna, results = Person(shift), []
    anna.submit(c.SetRoad(7, True), anna.actor, results.append)
    anna.do(c.RaiseAlarm(3))
    assert not results
    while not results:
        anna.poll()
    assert anna.state.closed == (7,)
    assert anna.roads.closed == (7,)


def test_an_error_in_one_command_is_its_refusal_and_stops_no_other(shift, monkeypatch, caplog):
    anna = Person(shift)
    with monkeypatch.context() as broken:
        broken.setattr("dispatchdesk.dispatch.engine.rules.incidents.stream", None)
        with pytest.raises(c.RefusedError, match="unexpected error"):
            anna.do(c.RaiseAlarm(3))
    assert "RaiseAlarm" in caplog.text
    anna.do(c.RaiseAlarm(3))
    assert list(anna.state.alarms) == [1]


def test_a_client_that_falls_far_behind_gets_a_snapshot_and_still_its_results(shift, monkeypatch):
    monkeypatch.setattr(mailbox, "BACKLOG_LIMIT", 10)
    anna, ben, results, heard = Person(shift), Person(shift), [], []
    ben.on_event.append(heard.append)
    ben.submit(c.RaiseAlarm(0), ben.actor, results.append)
    for building in range(1, 25):
        anna.do(c.RaiseAlarm(building))
    ben.poll()
    assert len(results) == 1
    assert len(heard) <= 13
    assert_same(ben, shift)


def test_a_gap_in_the_numbers_is_an_error_and_no_wrong_picture(shift):
    connection = shift.connect(Access.VIEWER)
    viewer = ShiftClient(connection)
    connection.deliver([NumberedEvent(viewer.number + 2, e.Announced(0, "Storm"), None)])
    with pytest.raises(DispatchDeskError, match="came after"):
        viewer.poll()
    assert not viewer.state.announcement


@settings(max_examples=25, phases=[Phase.generate])
@given(script=scripts())
def test_early_and_late_clients_hold_what_the_engine_holds(grid, script):
    script = [cue for cue in script if getattr(cue.command, "policy", None) is None]
    with paused_shift(grid) as shift:
        anna, joined = Person(shift), []
        for number, cue in enumerate(script):
            anna.do(r.SkipTo(cue.at_s))
            if isinstance(cue.command, c.SetRoad):  # spares the worker process
                shift.run.engine.closure_scenarios[
                    shift.state.closed_after(cue.command.segment, cue.command.closed)
                ]
            with suppress(c.RefusedError):
                anna.do(cue.command)
            if number % 7 == 3:
                joined.append(Person(shift, Access.VIEWER))
        for client in (anna, *joined):
            client.poll()
            assert_same(client, shift)


LIVE = live_mode(LiveInfo(0, demo=False))


@pytest.mark.parametrize(
    ("mode", "access", "kind", "allowed"),
    [
        (SIMULATION, Access.OPERATOR, r.SetSpeed, True),
        (SIMULATION, Access.OPERATOR, c.Receive, False),
        (SIMULATION, Access.TRAINER, r.Improvise, False),
        (LIVE, Access.OPERATOR, c.RaiseAlarm, True),
        (LIVE, Access.OPERATOR, r.SetPaused, False),
        (LIVE, Access.OPERATOR, c.Locate, False),
        (LIVE, Access.OPERATOR, r.RevokeLink, False),
        (LIVE, Access.FEEDS, c.Receive, True),
        (LIVE, Access.FEEDS, c.Dispatch, False),
        (DRILL, Access.OPERATOR, c.Dispatch, True),
        (DRILL, Access.TRAINER, c.Dispatch, False),
        (FINISHED_DRILL, Access.OPERATOR, c.Dispatch, False),
        (FINISHED_DRILL, Access.TRAINER, r.AddTrainerNote, True),
    ],
)
def test_a_mode_says_who_may_submit_what(mode, access, kind, allowed):
    assert mode.allows(access, kind) is allowed


def test_a_viewer_and_a_replay_can_change_nothing(shift):
    for kind in get_args(c.Command):
        assert not LIVE.allows(Access.VIEWER, kind)
        assert not replay_mode(None).allows(Access.OPERATOR, kind)
    with pytest.raises(c.RefusedError, match="does not take"):
        Person(shift, Access.VIEWER).do(c.RaiseAlarm(3))
    assert not shift.state.alarms


def test_contacts_secrets_and_paths_stay_out_of_the_shift_file(tmp_path):
    folder = tmp_path / "Customer-Xylo"
    folder.mkdir()
    path = grid_copy(
        folder, "id,lat,lon,Keyholder 1,Phone 1,Password\na,50.005,-20,Zoe Quill,0117 496,wombat\n"
    )
    (folder / "people.csv").write_text(
        "id;order;contact;phone;key code\na;2;Last Resort;0999;\na;1;Yves Ock;0888;73914\n"
    )
    settings = read_settings(path, [])
    whole = {"file": str(folder / settings.buildings.file), "contacts": str(folder / "people.csv")}
    write_settings(path, settings.changed(buildings=whole))
    scenario = load_scenario(path).changed(vehicles=1)
    with closing(
        SimulatedShift(ShiftSetup(scenario, e.Controls(MANUAL, 0.5, (0,), 0)), 1)
    ) as shift:
        contacts = shift.building_details[0].contacts
        assert [contact.name for contact in contacts] == ["Zoe Quill", "Yves Ock", "Last Resort"]
        as_operator(shift, c.RaiseAlarm(0), "Anna")
        as_operator(shift, c.AddNote(1, "zoe quill on 0117-496 said WOMBAT, safe 73914"), "Anna")
    assert (
        shift.state.alarms[1].entries[0].text
        == "[contact 1] on [contact 1] said [password], safe [key code]"
    )
    recorded = read_shift(shift.journal.path)
    stored = (shift.journal.path.read_bytes() + zlib.decompress(recorded.packed_scenario)).lower()
    assert not [x for x in (b"xylo", b"quill", b"wombat", b"73914", b"yves") if x in stored]
    assert recorded.scenario().source == str(path.resolve())  # this computer still knows
