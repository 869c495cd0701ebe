"""`dispatchdesk live --headless` on loopback, with a panel, a tracker and crews' pages for it.

Nothing here uses the product's code other than through its command and its ports.
"""

import json
import re
import secrets
import socket
import subprocess
import sys
import threading
import time
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

from dc09_spt.msg.dc09_msg import dc09_msg

from tests.released.support import process_options

HOST = "127.0.0.1"
PATIENCE_S = 60


def until(condition):
    """Call `condition` until it returns something true, and return that."""
    deadline = time.monotonic() + PATIENCE_S
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return outcome


def read_links(path):
    """Return each vehicle's address from a file that `--crew-links` wrote."""
    return dict(line.split(",") for line in path.read_text(encoding="utf-8").splitlines())


class LiveDesk:
    """The command in a process of its own, on free ports. Entering waits until it listens.

    `lines` grows with its standard output. Its data folder is `home / "data"`.
    """

    def __init__(self, home, *arguments):
        command = [sys.executable, "-m", "dispatchdesk", "live", *map(str, arguments), "--headless"]
        command += ["--dc09-port", "0"]
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, **process_options(home))
        self.lines = []
        self._reader = threading.Thread(target=self.lines.extend, args=(self._process.stdout,))

    def __enter__(self):
        self._reader.start()
        try:
            self._listening = self.wait_for("Listening for")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._process.terminate()
        try:
            self._process.wait(PATIENCE_S)
        finally:
            self._process.kill()
            self._reader.join()
            self._process.stdout.close()

    def wait_for(self, words):
        """Return the first line of the log with these words, once it is printed."""

        def look():
            running = self._reader.is_alive()
            line = next((line for line in self.lines if words in line), None)
            assert line or running, f"the desk ended without {words!r}: {self.lines}"
            return line

        return until(look)

    def port(self, senders):
        """Return the port for `panels`, `phones` or `crews`, as the log gives it."""
        return int(re.search(rf"{senders}\D*(?:{HOST}:|port )(\d+)", self._listening)[1])

    def signal(self, account, data, kind="SIA-DCS"):
        """Send a panel's DC-09 frame, and return the kind of the reply, such as ACK."""
        body = f'"{kind}"0001L0#{account}[#{account}|{data}]'
        frame = f"\n{dc09_msg.dc09crc(body):04X}{len(body):04X}{body}\r"
        with socket.create_connection((HOST, self.port("panels")), PATIENCE_S) as line:
            line.sendall(frame.encode())
            return line.recv(4096).split(b'"')[1].decode()

    def connect(self, senders):
        return closing(HTTPConnection(HOST, self.port(senders), timeout=PATIENCE_S))

    def track(self, target):
        """Send a tracker's request, and return the status."""
        with self.connect("phones") as connection:
            connection.request("GET", target)
            return connection.getresponse().status


class CrewPage:
    """A crew's page, opened with the secret of a link."""

    def __init__(self, desk, link):
        self._desk, self._headers = desk, {}
        if secret := urlsplit(link).fragment:
            self._headers["Authorization"] = f"Bearer {secret}"

    def call(self, method, target, message=None):
        """Return the answer's `status`, and its content `type` and `json` where it has them."""
        with self._desk.connect("crews") as connection:
            body = None if message is None else json.dumps(message)
            connection.request(method, target, body, self._headers)
            response = connection.getresponse()
            answer = {"status": response.status}
            if response.status == 200:
                answer["type"] = response.headers.get_content_type()
            if answer.get("type") == "application/json":
                answer["json"] = json.load(response)
            return answer

    def snapshot(self):
        return self.call("GET", "/order")["json"]

    def order(self, kind):
        """Return the vehicle's order, once it has one of this kind."""
        return until(lambda: (o := self.snapshot()["view"]["order"]) and o["kind"] == kind and o)

    def tap(self, kind, order=None, **more):
        message = {"id": secrets.token_hex(8), "kind": kind}
        if order:
            message["order"] = order["key"]
        return self.call("POST", "/tap", message | more)

    def status_past_the_rate_limit(self):
        """Ask for the order without a pause, and return the first status that is not 200."""
        with self._desk.connect("crews") as connection:
            deadline = time.monotonic() + PATIENCE_S
            while time.monotonic() < deadline:
                connection.request("GET", "/order", headers=self._headers)
                response = connection.getresponse()
                response.read()
                if response.status != 200:
                    break
            return response.status
