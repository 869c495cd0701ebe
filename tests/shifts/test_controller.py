import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from dispatchdesk import load_scenario
from dispatchdesk.allocation.policies import MANUAL
from dispatchdesk.control.controller import SimulatedShift
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.scenario.settings import read_settings, write_settings
from dispatchdesk.shifts.storage.read import read_shift
from tests.sketches import grid_copy

ANNA = Actor(Role.OPERATOR, "Anna")


@pytest.fixture
def shift(grid):
    controls = e.Controls(MANUAL, 0.5, (0, 24), 0)
    with closing(SimulatedShift(ShiftSetup(grid.changed(vehicles=2), controls), 1)) as made:
        made.playback.paused = True
        yield made


def test_an_event_is_on_the_disk_before_a_subscriber_hears_of_it(shift):
    heard = []
    shift.subscribers.append(
        lambda event, _: heard.append((type(event), len(read_shift(shift.journal.path).events)))
    )
    shift.execute(c.RaiseAlarm(3), ANNA)
    assert heard == [(e.AlarmRaised, 3), (e.VehicleDispatched, 3), (e.DecisionRequested, 3)]


def test_another_thread_gives_commands_and_learns_of_a_refusal(shift):
    with ThreadPoolExecutor(1) as phone:
        taken, refused = (
            phone.submit(shift.submit, command, Actor(Role.CREW, "V1")).result()
            for command in (c.RaiseAlarm(3), c.CancelAlarm(9))
        )
    assert not shift.state.alarms
    shift.tick()
    assert taken.result(0) is None
    assert list(shift.state.alarms) == [1]
    with pytest.raises(c.RefusedError, match="not open"):
        refused.result(0)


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
        shift.execute(c.RaiseAlarm(0), ANNA)
        shift.execute(c.AddNote(1, "zoe quill on 0117-496 said WOMBAT, safe 73914"), ANNA)
    assert (
        shift.state.alarms[1].entries[0].text
        == "[contact 1] on [contact 1] said [password], safe [key code]"
    )
    recorded = read_shift(shift.journal.path)
    stored = (shift.journal.path.read_bytes() + zlib.decompress(recorded.packed_scenario)).lower()
    assert not [x for x in (b"xylo", b"quill", b"wombat", b"73914", b"yves") if x in stored]
    assert recorded.scenario().source == str(path.resolve())  # this computer still knows
