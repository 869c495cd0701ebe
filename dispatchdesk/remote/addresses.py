"""The address of a desk that serves windows, and the fingerprint by which it is recognised."""

import ipaddress
import re
from typing import NamedTuple

from dispatchdesk.base.errors import InputError
from dispatchdesk.feeds.address import endpoint_of

PASSWORD_VARIABLE = "DISPATCHDESK_PASSWORD"
USUAL_PORT = 12100
ADDRESS_LIMIT = 8
"""The most desks that a window tries."""


class DeskAddress(NamedTuple):
    """Where a desk serves windows."""

    host: str
    port: int
    fingerprint: str = ""
    """The SHA-256 digest of the desk's certificate in hex, if the window trusts that one."""

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def parse_addresses(text: str) -> list[DeskAddress]:
    """Read one `HOST:PORT`, or several with commas between them."""
    parts = [re.sub(r"^https?://|/$", "", each) for each in text.replace(",", " ").lower().split()]
    if len(parts) > ADDRESS_LIMIT:
        raise InputError(f"That is more than {ADDRESS_LIMIT} addresses. Give the desk's own.")
    return [DeskAddress(*endpoint_of(each, "desk", USUAL_PORT)) for each in parts or [""]]


def parse_fingerprint(text: str) -> str:
    """Read a fingerprint in either case, with or without colons and spaces."""
    digits = re.sub(r"[\s:]", "", text).lower()
    if not re.fullmatch(r"[0-9a-f]{64}", digits):
        raise InputError("A fingerprint has 64 hex digits. Copy it whole from the desk's log.")
    return digits


def spaced(fingerprint: str) -> str:
    """Return a fingerprint in groups of four digits, which are easier to compare."""
    return " ".join(re.findall("....", fingerprint.upper()))
