from contextlib import ExitStack, closing

import pytest

from tests.feeds.desks import Desk
from tests.remote.links import Proxy, Window, connection_to, write_operators


@pytest.fixture
def closed_later(caplog):
    """Closes what it is given, the last first. An error in any thread fails the test."""
    with ExitStack() as stack:
        yield lambda thing: stack.enter_context(closing(thing))
    assert not [r.getMessage() for r in caplog.get_records("call") if r.levelname == "ERROR"]


@pytest.fixture
def open_desk(tmp_path, closed_later):
    def opened(more="", **options):
        operators = write_operators(tmp_path, more=more)
        desk = closed_later(Desk(tmp_path, operator_port=0, operators=operators, **options))
        desk.window_port = desk.shift.windows.listening.operator_port
        return desk

    return opened


@pytest.fixture
def desk(open_desk):
    return open_desk()


@pytest.fixture
def join(closed_later):
    """Opens a window without Qt on a port."""
    return lambda port, *login, **options: Window(
        closed_later(connection_to(port, *login, **options))
    )


@pytest.fixture
def proxy(desk, closed_later):
    return closed_later(Proxy(desk.window_port))
