import dataclasses
import json
import re
import shutil

import numpy as np
import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.simulation.headless import initial_controls
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.shifts.review.browser_replay import write_browser_replay
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.shifts.storage.format import encode
from dispatchdesk.shifts.storage.journal import header_of
from tests.reference import ROOT
from tests.training.trainees import play_commands

HOSTILE = "</script><img src=x onerror=alert(1)>"


@pytest.fixture
def replay(grid):
    """One vehicle drives from r0c0 to Acme's r0c4 in four minutes, and later to a rival's r4c4."""
    names, clients = ([""] * 25 for _ in range(2))
    names[4], names[24], clients[4], clients[24] = HOSTILE, "Rival Bank", "Acme", "Rival"
    buildings = dataclasses.replace(grid.buildings, names=names, clients=clients)
    town = dataclasses.replace(grid, buildings=buildings)
    town = town.with_settings(fleet={"vehicles": 1, "homes": ["r0c0"]})
    script = [c.TimedCommand(60, c.RaiseAlarm(4, 120)), c.TimedCommand(900, c.RaiseAlarm(24, 60))]
    setup = RecordedSetup(town, initial_controls(town, "static", random_alarms=False), script)
    run, events = play_commands(setup, [(70, c.AddNote(1, "Key under the mat"))], 2000)
    return Replay(town, header_of(setup, run), list(map(encode, events)), 2000)


def test_a_replay_plays_offline_in_a_browser_and_names_stay_text(replay, browser, tmp_path):
    write_browser_replay(path := tmp_path / "replay.html", replay)
    context = browser.new_context(offline=True)
    page, errors, requests = context.new_page(), [], []
    page.on("pageerror", errors.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    assert page.inner_text("#summary") == "2 alarms, 1 late"
    assert HOSTILE in page.inner_text("#alarms button")
    page.click("#alarms button")
    assert page.inner_text("#clock") == "00:01:00"
    page.fill("#time", "180")
    halfway = page.evaluate("placeOf(shift.tracks[0])")
    assert halfway[:2] == pytest.approx(replay.scenario.building_xy[2], abs=3)
    page.select_option("#speed", "1200")
    page.click("#play")
    page.locator("#clock").get_by_text("00:33:20").wait_for()
    assert errors == []
    assert requests == [path.as_uri()]
    context.close()


def test_a_clients_replay_holds_nothing_of_other_clients_and_no_notes(replay, tmp_path):
    write_browser_replay(path := tmp_path / "replay.html", replay, "acme")
    text = path.read_text(encoding="utf-8")
    data = json.loads(re.search(r'json">(.*?)</script>', text)[1])
    rows = np.reshape(data["tracks"][0], (-1, 4))
    assert "Rival" not in text
    assert "mat" not in re.findall(r"\w+", text)
    assert len(data["buildings"]) == 2
    assert rows[rows[:, 3] > 0, 0].max() <= 420
    with pytest.raises(InputError, match="Give one of Acme, Rival"):
        write_browser_replay(path, replay, "Acne")


@pytest.mark.parametrize("name", ["shift-1", "shift-2-patrols", "shift-4-live", "release-1.1/live"])
def test_stored_shifts_are_exported_by_the_command(cli, tmp_path, name):
    shift = shutil.copy(ROOT / "tests" / "formats" / f"{name}.shift", tmp_path)
    assert cli("replay", shift, "--html", tmp_path / "r.html")[0] == 0
    assert '"raised"' in (tmp_path / "r.html").read_text(encoding="utf-8")
