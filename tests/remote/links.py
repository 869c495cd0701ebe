"""Logins, windows without Qt, and a loopback proxy whose links can be cut or stalled."""

import socket
import threading
from contextlib import suppress
from functools import cache

import argon2

from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.remote.addresses import DeskAddress
from dispatchdesk.remote.window.connection import RemoteConnection
from dispatchdesk.remote.wire import Credentials
from tests.feeds.desks import until
from tests.feeds.senders import PATIENCE_S

PASSWORD = "correct horse"
ROLES = {
    "Anna": "operator",
    "Ben": "operator",
    "Sue": "supervisor",
    "Vic": "viewer",
    "Tom": "trainer",
}


@cache
def _cheap_hash():
    return argon2.PasswordHasher(1, 8, 1).hash(PASSWORD)


def write_operators(folder, roles=ROLES, more=""):
    """Write an operators file as docs/file-formats.md says, with a hash that is quick to check."""
    entries = (
        f'[[operator]]\nname = "{name}"\nrole = "{role}"\npassword_hash = "{_cheap_hash()}"\n'
        for name, role in roles.items()
    )
    path = folder / "operators.toml"
    path.write_text(f"format = 1\n{more}\n{''.join(entries)}", encoding="utf-8")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def connection_to(port, name, password=PASSWORD, fingerprint=""):
    desks = [DeskAddress("127.0.0.1", port, fingerprint)]
    return RemoteConnection(lambda: desks, Credentials(name, password))


class Window(ShiftClient):
    """A client on a link, which keeps every event that it hears."""

    def __init__(self, link):
        link.wait_until_ready(3 * PATIENCE_S)
        super().__init__(link)
        self.link, self.events = link, []
        self.on_event.append(self.events.append)

    def until(self, condition):
        return until(lambda: self.poll() or condition())

    def do(self, command, seen=None):
        """Return the command's result, or raise its refusal."""
        results = []
        self.submit(command, on_result=results.append, seen=seen)
        if self.until(lambda: results)[0].refusal:
            raise RefusedError(results[0].refusal)
        return results[0].value

    @property
    def log(self):
        return [line.text for line in self.history.log]


class Proxy:
    """Passes TCP connections on to a port of this computer."""

    def __init__(self, target):
        self._target, self._server = target, socket.create_server(("127.0.0.1", 0))
        self.port, self._sockets, self._threads = self._server.getsockname()[1], [], []
        self.is_down, self.swallows_answers, self.passed = False, False, bytearray()
        self.flowing = threading.Event()
        self.flowing.set()
        self._start(self._accept)

    def cut(self):
        """Break every link, and refuse new ones until `is_down` is False again."""
        self.is_down = True
        while self._sockets:
            with suppress(OSError), self._sockets.pop() as each:
                each.shutdown(socket.SHUT_RDWR)
        self.swallows_answers = False

    def close(self):
        with suppress(OSError), self._server:
            self._server.shutdown(socket.SHUT_RDWR)
        self.cut()
        self.flowing.set()
        for thread in self._threads:
            thread.join()

    def _start(self, function, *arguments):
        self._threads.append(threading.Thread(target=function, args=arguments, daemon=True))
        self._threads[-1].start()

    def _accept(self):
        with suppress(OSError):
            while True:
                near = self._server.accept()[0]
                try:
                    far = (
                        None
                        if self.is_down
                        else socket.create_connection(("127.0.0.1", self._target))
                    )
                except OSError:
                    far = None
                if not far:
                    near.close()
                    continue
                self._sockets += (near, far)
                self._start(self._pass_on, near, far, False)
                self._start(self._pass_on, far, near, True)

    def _pass_on(self, source, sink, is_answer):
        with suppress(OSError):
            while data := source.recv(65_536):
                if is_answer:
                    self.flowing.wait()
                else:
                    self.passed += data
                if not (is_answer and self.swallows_answers):
                    sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
