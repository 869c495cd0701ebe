"""The address and ports on which the desk listens, and the security that they require."""

import ipaddress
import re
from dataclasses import dataclass, replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.feeds.settings import CrewSettings, FeedSettings

LOOPBACK = "127.0.0.1"


def endpoint_of(address: str, what: str = "receiver", usual_port: int = 1025) -> tuple[str, int]:
    """Split the address of a receiver or of a desk into its host and its port."""
    found = re.fullmatch(
        r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]{1,253})):([0-9]{1,5})", address, re.ASCII
    )
    if not (found and 0 < int(found[3]) <= 65_535):
        raise InputError(
            f"{address[:80]!r} is not the address of a {what}. Give HOST:PORT, such as "
            f"192.168.1.20:{usual_port}."
        )
    return found[1] or found[2], int(found[3])


@dataclass(frozen=True)
class ListenAddress:
    """The address and the ports of a live desk. A port of 0 is any that is free."""

    dc09_port: int | None
    gps_port: int | None = None
    address: str = LOOPBACK
    allow_unencrypted: bool = False
    crew_port: int | None = None
    receivers: tuple[str, ...] = ()
    """The `HOST:PORT` of each receiver to which the desk connects."""
    operator_port: int | None = None
    own_window_only: bool = False

    @property
    def host(self) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
        """The parsed IP address. Host names but `localhost` are refused, as DNS can change."""
        text = self.address.strip().strip("[]")
        try:
            return ipaddress.ip_address(LOOPBACK if text.lower() == "localhost" else text)
        except ValueError:
            raise InputError(
                f"{self.address!r} is not an address to listen on. Give an IP address of this "
                f"computer, such as {LOOPBACK}."
            ) from None

    @property
    def takes_plain(self) -> bool:
        return self.allow_unencrypted or self.host.is_loopback

    @property
    def words(self) -> str:
        phones = (
            "no phones" if self.gps_port is None else f"phones on {self.endpoint(self.gps_port)}"
        )
        crews = "" if self.crew_port is None else f", crews' pages on port {self.crew_port}"
        port = self.operator_port
        windows = (
            ""
            if port is None or self.own_window_only
            else f", operators' windows on {self.endpoint(port)}"
        )
        panels = [] if self.dc09_port is None else [f"panels on {self.endpoint(self.dc09_port)}"]
        panels += (f"the receiver at {address}" for address in self.receivers)
        return f"{', '.join(panels)}, {phones}{crews}{windows}"

    def for_crews(self, crews: CrewSettings) -> "ListenAddress":
        """Return the address for the crews' pages: loopback if a proxy provides their TLS."""
        return replace(self, address=LOOPBACK) if crews.behind_proxy else self

    @property
    def for_windows(self) -> "ListenAddress":
        """The address for operators' windows: loopback, if only the desk's own window joins."""
        return replace(self, address=LOOPBACK) if self.own_window_only else self

    def crew_url(self, crews: CrewSettings) -> str:
        """Return the URL at which phones open the crews' page, ending in a slash."""
        scheme = "https" if crews.certificate else "http"
        return (crews.url or f"{scheme}://{self.endpoint(self.crew_port or 0)}").rstrip("/") + "/"

    def endpoint(self, port: int) -> str:
        return f"[{self.host}]:{port}" if self.host.version == 6 else f"{self.host}:{port}"

    def check(self, settings: FeedSettings) -> None:
        """Raise InputError for invalid ports, or for an unprotected feed beyond loopback."""
        if self.dc09_port is None and not self.receivers:
            raise InputError("No alarm could come in. Give a port for panels, or a receiver.")
        if len({*map(endpoint_of, self.receivers)}) < len(self.receivers):
            raise InputError("A receiver is given twice. Give each once.")
        ports = (
            self.dc09_port or 0,
            self.gps_port or 0,
            self.crew_port or 0,
            self.operator_port or 0,
        )
        for port in ports:
            if not 0 <= port <= 65_535:
                raise InputError(f"{port} is not a port. Give 1 to 65535, or 0 for any free one.")
        if self.gps_port and self.gps_port == self.dc09_port:
            raise InputError(
                f"Panels and phones both have port {self.gps_port}. Give each its own."
            )
        for own, whose in ((self.crew_port, "crews"), (self.operator_port, "operators")):
            if own and ports.count(own) > 1:
                raise InputError(f"Port {own} is given twice. Give the {whose} their own.")
        if not (self.dc09_port is None or self.takes_plain or settings.has_keys):
            raise InputError(
                f"On {self.host}, anyone who reaches this computer could raise or cancel alarms. "
                "Give the panels keys in a feeds file (--feeds), or allow unencrypted panels "
                "(--allow-unencrypted)."
            )
        if self.gps_port is not None and not (self.host.is_loopback or settings.trackers.token):
            raise InputError(
                f"On {self.host}, anyone who reaches this computer could move vehicles. "
                "Give a token under [trackers] in a feeds file (--feeds)."
            )
        if self.crew_port is not None and not (self.host.is_loopback or settings.crews.url):
            if not settings.crews.certificate:
                raise InputError(
                    f"On {self.host}, the crews' pages need TLS. Under [crews] in a feeds file "
                    "(--feeds), give a certificate, or the https url of your proxy."
                )
            if self.host.is_unspecified:
                raise InputError(
                    f"No phone can call {self.host}. Under [crews] in the feeds file, give the "
                    "url that the certificate is for."
                )
