"""A crew's page for the tests, in plain HTTP and JSON, with none of the product's code."""

import json
import secrets
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

from tests.feeds.desks import until
from tests.feeds.senders import PATIENCE_S

QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
"""Chromium's arguments, with which it reaches nothing but loopback."""


def read_links(path):
    return dict(line.split(",") for line in path.read_text("utf-8").splitlines())


class Page:
    def __init__(self, address):
        self.port, self.secret = urlsplit(address).port, urlsplit(address).fragment

    def call(self, target, message=None):
        """The status, and the JSON or else the bytes that came with it."""
        body = message if isinstance(message, bytes | None) else json.dumps(message)
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)) as desk:
            headers = {"Authorization": f"Bearer {self.secret}"}
            desk.request("GET" if body is None else "POST", target, body, headers)
            response = desk.getresponse()
            is_json = response.getheader("Content-Type") == "application/json"
            return response.status, json.load(response) if is_json else response.read()

    def view(self):
        return self.call("/order")[1]["view"]

    def order(self, kind="alarm"):
        """Waits for one of this kind."""
        return until(lambda: (order := self.view()["order"]) and order["kind"] == kind and order)

    def tap(self, kind, order=None, **more):
        """Why it had no effect, or empty."""
        message = {"id": secrets.token_hex(8), "kind": kind, "order": order["key"] if order else ""}
        status, receipt = self.call("/tap", message | more)
        assert status == 200
        return receipt["refusal"]
