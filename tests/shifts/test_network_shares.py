"""Windows cannot be run here, so its paths stand in: //tmp/x is a UNC path that Linux can open."""

import sys
from pathlib import Path, PureWindowsPath

import pytest

import dispatchdesk
from dispatchdesk.dispatch.model.events import Controls
from dispatchdesk.dispatch.simulation.setup import ShiftSetup
from dispatchdesk.shifts.storage import location
from dispatchdesk.shifts.storage.journal import Journal


class SharePath(PureWindowsPath):
    def __fspath__(self):
        return self.as_posix()


def move_to_a_share(monkeypatch):
    monkeypatch.setattr(location, "_resolved", lambda path: SharePath(f"/{path.resolve()}"))


@pytest.mark.skipif(sys.platform == "win32", reason="it needs // to mean /")
def test_a_shift_on_a_share_is_read(grid, tmp_path, monkeypatch):
    path = tmp_path / "Nacht #1 100% ü?.shift"
    figures = dispatchdesk.simulate(grid, "static", days=0.2, record=path)
    move_to_a_share(monkeypatch)
    assert dispatchdesk.shift_figures(path) == figures


@pytest.mark.parametrize(
    "command",
    [("simulate", "grid", "--days", 0.1), ("live", "grid", "--headless", "--dc09-port", 0)],
)
def test_recording_on_a_share_is_refused_with_the_reason(command, cli, tmp_path, monkeypatch):
    move_to_a_share(monkeypatch)
    status, _, errors = cli(*command, "--record", tmp_path / "a.shift")
    assert status == 2
    assert "network share" in errors
    assert list(tmp_path.iterdir()) == []


def test_a_desk_whose_folder_is_on_a_share_goes_on_and_says_why(grid, tmp_path, monkeypatch):
    move_to_a_share(monkeypatch)
    setup = ShiftSetup(grid, Controls("static", 0.5, (7, 12, 17), 0))
    journal = Journal(tmp_path / "a.shift", setup, setup.run())
    journal.close()
    assert journal.trouble.startswith("NOT RECORDING")
    assert "network share" in journal.trouble
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "remote"),
    [
        (r"\\server\shifts\a.shift", True),
        (r"\\?\UNC\server\shifts\a.shift", True),
        (r"C:\shifts\a.shift", False),
        (r"\\?\C:\shifts\a.shift", False),
        (r"\\.\C:\shifts\a.shift", False),
    ],
)
def test_shares_are_told_from_local_drives(name, remote, monkeypatch):
    monkeypatch.setattr(location, "_resolved", lambda _: PureWindowsPath(name))
    try:
        location.check_local(Path("a.shift"))
        refused = False
    except location.NetworkShareError:
        refused = True
    assert refused == remote
