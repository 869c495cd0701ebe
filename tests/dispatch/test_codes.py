"""Rules go by codes, so they work in any language. Older files get their codes from their words."""

import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.scripted_calls import Story
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.editing.draft import upgrade_times
from dispatchdesk.scenario.load import load_scenario
from dispatchdesk.scenario.settings import read_settings
from dispatchdesk.shifts.storage.format import decode_event, encode
from tests.dispatch.desks import Desk
from tests.sketches import grid_copy

ENGLISH = """[
    "Call the police",
    { text = "Ring the site for the password", does = "call" },
    { text = "Ring a key-holder", does = "call" },
    "Check the site on camera",
]"""


def with_steps(folder, steps, version):
    path = grid_copy(folder, more=f"\n[types.panic]\nsteps = {steps}\n")
    lines = path.read_text(encoding="utf-8").splitlines()
    rest = [line for line in lines if not line.startswith("format")]
    path.write_text("\n".join([f"format = {version}", *rest]), encoding="utf-8")
    return path


def codes(path):
    steps = read_settings(path, []).plan_for(AlarmType.PANIC).steps_for(AlarmType.PANIC)
    return [(step.rings, step.asks_password) for step in steps]


def test_a_german_step_rings_the_police(tmp_path):
    path = with_steps(tmp_path, '[{ text = "Polizei anrufen", rings = "police" }]', 3)
    desk = Desk(load_scenario(path), [0])
    desk.do(c.RaiseAlarm(7, type=AlarmType.PANIC, story=Story()))
    desk.do(c.Ring(1, Party.POLICE))
    assert [call.step for call in desk.seen(e.CallMade)] == ["Polizei anrufen"]


def test_english_words_mean_nothing_in_the_present_format(tmp_path):
    assert codes(with_steps(tmp_path, ENGLISH, 3)) == [(None, False)] * 4


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_scenario_keeps_what_its_words_meant_even_once_it_is_saved(tmp_path, version):
    path = with_steps(tmp_path, ENGLISH, version)
    meant = [(Party.POLICE, False), (Party.PREMISES, True), (Party.KEYHOLDER, False), (None, False)]
    assert codes(path) == meant
    upgrade_times(path)
    assert codes(path) == meant


def test_a_wrong_party_is_refused_with_the_right_ones(tmp_path):
    path = with_steps(tmp_path, '[{ text = "Polizei anrufen", rings = "Polizei" }]', 3)
    with pytest.raises(InputError, match="premises, keyholder, police"):
        read_settings(path, [])


@pytest.mark.parametrize("name", ["crew V1", "panel"])
def test_an_operator_stays_an_operator_whatever_their_name(grid, name):
    desk = Desk(grid, [0])
    desk.do(c.RaiseAlarm(7))
    desk.do(c.AddNote(1, "Rang the bell"), Actor(Role.OPERATOR, name))
    assert desk.state.alarms[1].entries[0].role is Role.OPERATOR
    assert decode_event(encode(desk.events[-1])).role is Role.OPERATOR


@pytest.mark.parametrize(
    ("label", "role"), [("crew V12", Role.CREW), ("Anna", Role.OPERATOR), ("", Role.SYSTEM)]
)
def test_a_released_event_gets_its_role_from_its_label(label, role):
    assert decode_event(encode(e.NoteAdded(5, 1, "Seen", by=label))).role is role
