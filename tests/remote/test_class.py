"""A class on the trainer's computer, with trainees on links."""

import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.client import requests as r
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.feeds.address import ListenAddress
from dispatchdesk.remote.window.desk_session import fetch_shift_file
from dispatchdesk.training.classroom.classroom import Classroom
from dispatchdesk.training.course.record import read_class
from dispatchdesk.training.drills.drill_file import drill_path
from dispatchdesk.training.drills.loading import prepare_drill
from tests.feeds.desks import until
from tests.remote.links import Window, connection_to, write_operators


@pytest.fixture(scope="module")
def drill():
    return prepare_drill(drill_path("first-alarm"), hints=False)


@pytest.fixture
def open_class(tmp_path, closed_later):
    listening = ListenAddress(None, operator_port=0)
    return lambda operators=None: closed_later(Classroom(listening, tmp_path / "class", operators))


def until_an_alarm(window):
    window.do(r.SetSpeed(600))
    while not window.state.alarms:
        if window.status.clock.paused:
            window.do(r.SetPaused(False))
        window.poll(0.02)


def test_trainees_start_together_alone_or_as_a_team_and_their_results_arrive(
    open_class, drill, closed_later, join
):
    room = open_class()
    port, names = room.address.port, ("Anna", "Ben", "Cleo")
    with pytest.raises(InputError, match="the code that the trainer has"):
        join(port, "Anna", "AAAA AAAA")
    links = [closed_later(connection_to(port, name, room.code.lower())) for name in names]
    until(lambda: len(room.seats) == 3 and "Waiting for the trainer" in links[0].progress)
    room.regroup([("Anna",), ("Ben",)], [("Anna", "Ben")])
    room.hand_out(drill)
    anna, ben, cleo = windows = list(map(Window, links))
    assert (cleo.status.drill.log.script, cleo.building_details) == ([], {})
    with pytest.raises(RefusedError, match="trainer has paused"):
        cleo.do(r.SetPaused(False))
    with pytest.raises(RefusedError, match="only the trainer"):
        cleo.do(r.HoldClock(False))
    with pytest.raises(InputError, match="once it is over"):
        fetch_shift_file(cleo.link.session, "x")
    room.hold(False)
    for window in windows:
        window.until(lambda w=window: not w.status.drill.held)
    for window in (anna, cleo):
        until_an_alarm(window)
        window.do(c.Dispatch(1, 0))
    with pytest.raises(RefusedError, match="Anna has this alarm"):
        ben.do(c.Dispatch(1, 1))
    console = ShiftClient(room.watch(("Cleo",)))
    assert console.state.alarms[1].vehicle == 0
    console.submit(r.Improvise(c.Announce("Well done")))
    cleo.until(lambda: cleo.state.announcement == "Well done")
    cleo.do(r.EndDrill())
    assert fetch_shift_file(cleo.link.session, "x").is_file()
    room.hand_out(drill)
    anna.until(lambda: anna.now_s == 0 and not anna.status.link_lost)
    room.close()
    results = {
        x.name: [each.result for each in x.every_attempt] for x in read_class(room.folder).trainees
    }
    assert results == {"Anna": ["practice"], "Ben": ["practice"], "Cleo": ["failed"]}
    assert len(list(room.folder.iterdir())) == 2


def test_with_an_operators_file_only_a_trainer_steers(open_class, drill, join, tmp_path):
    room = open_class(write_operators(tmp_path))
    room.hand_out(drill)
    anna, tom, vic = (join(room.address.port, name) for name in ("Anna", "Tom", "Vic"))
    assert tom.status.drill.log.script == list(drill.script)
    tom.do(r.HoldClock(False))
    anna.until(lambda: not anna.status.drill.held)
    for window, command in ((vic, r.HoldClock(True)), (tom, c.AddNote(None, "x"))):
        with pytest.raises(RefusedError):
            window.do(command)
    assert [seat.names for seat in room.seats] == [("Anna",)]
