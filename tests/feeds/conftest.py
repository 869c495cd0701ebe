import pytest

from tests.feeds.desks import Desk
from tests.feeds.firm import Firm


@pytest.fixture
def open_desk(tmp_path, caplog):
    """Opens desks on one shift file. An error in any of their threads fails the test."""
    desks = []

    def opened(*arguments, **options):
        desks.append(Desk(tmp_path, *arguments, **options))
        return desks[-1]

    yield opened
    for desk in desks:
        desk.close()
    assert not [r.getMessage() for r in caplog.get_records("call") if r.levelname == "ERROR"]


@pytest.fixture
def desk(open_desk):
    return open_desk()


@pytest.fixture
def firm(tmp_path, monkeypatch):
    monkeypatch.setattr("dispatchdesk.live.change_watcher.LOOK_EVERY_S", 0.05)
    return Firm(tmp_path)
