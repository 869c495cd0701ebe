"""The lines that a receiver sends to a centre's software. Each is answered with `ACK`.

    Sur-Gard, Contact ID   5RRL 18AAAAQXYZGGCCC      and 0x14
    Sur-Gard, SIA          SRRL[#AAAA|Nri1BA01]      and 0x14
                           3RRL    AAAAAAXXYYYY      and 0x14
    Sur-Gard, heartbeat    1011           @          and 0x14
    Ademco 685             RL AAAA 18 QXYZ GG UCCC   between LF and CR

R and L are the numbers of the receiver and its line, with up to five digits together. A is the
account, Q says whether the event is new, and the rest gives its code, its area and its zone.
"""

import re
from contextlib import suppress
from typing import NamedTuple

from dispatchdesk.feeds.panels.event_data import PanelEvent, Qualifier, printable, read_panel_events
from dispatchdesk.feeds.panels.frames import SIA, FrameError

ACK = b"\x06"
LINE_LIMIT = 4096
_QUALIFIERS = {"E": Qualifier.NEW, "R": Qualifier.RESTORED, "P": Qualifier.OLD}
_QUALIFIERS |= dict(zip("136", _QUALIFIERS.values(), strict=True))
_EVENT = r"([ERP136])([0-9A-F]{3}) ?([0-9A-F]{2})"
_CONTACT_ID = (
    re.compile(
        rf"5(?:\w{{3}}|\w{{5}}) ?18 ?(\w{{3,10}}?) ?{_EVENT} ?[UC]??([0-9A-F]{{3}}) *", re.A
    ),
    re.compile(rf"\w{{2,5}} (\w{{3,10}}) 18 {_EVENT} [UC]([0-9A-F]{{2,3}}) *", re.A),
)
_SIA = re.compile(r"[SR]\w{3,5} *\[(#[0-9A-Za-z]{1,16}\|.*)\] *", re.A | re.DOTALL)
_PLAIN_SIA = re.compile(r"3\w{3,5} +([0-9A-Z]{3,16}) *([A-Z]{2}|[a-z]{2})([ 0-9A-F]{4})", re.A)
_HEARTBEAT = re.compile(r"\w* +(?:OKAY *)?@ *", re.A)
_CALLER_ID = re.compile(r"4\w{3,5} [\w ]*", re.A)


class Line(NamedTuple):
    """One parsed line from a receiver. A heartbeat has no account and no reports."""

    text: str
    account: str = ""
    reports: tuple[PanelEvent, ...] = ()
    unreadable: str = ""
    """The line as it can be shown, if it is in none of the known formats."""


class LineSplitter:
    """Finds the lines in a stream, however it was cut into reads."""

    def __init__(self) -> None:
        self._begun = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Take more bytes, and return the lines that they complete. A long one is cut short."""
        *ended, begun = re.split(rb"[\x14\r]", self._begun + data)
        self._begun = begun[:LINE_LIMIT]
        return [line for each in ended if (line := each[:LINE_LIMIT].strip(b"\n\0"))]


def read_line(data: bytes) -> Line:
    text = data.decode("latin-1")
    if _HEARTBEAT.fullmatch(text):
        return Line(text)
    for pattern in _CONTACT_ID:
        if found := pattern.fullmatch(text):
            account, qualifier, code, area, zone = found.groups()
            return Line(text, account, (PanelEvent(code, _QUALIFIERS[qualifier], area, zone),))
    if found := _SIA.fullmatch(text):
        with suppress(FrameError):
            account, reports = read_panel_events(SIA, found[1])
            return Line(text, account or "0", tuple(reports))
    if found := _PLAIN_SIA.fullmatch(text):
        if found[2].islower():  # it names the area or the user of the next line
            return Line(text)
        return Line(text, found[1], (PanelEvent(found[2], zone=found[3].strip()),))
    if _CALLER_ID.fullmatch(text):  # a customer's phone number is not for the shift file
        return Line(text)
    return Line(text, unreadable=printable(text) or "only control characters")
