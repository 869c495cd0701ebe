"""The events in a frame's data, in SIA format (`#1234|Nri1/BA01`) or as Contact ID
(`#1234|1130 01 015`)."""

import re
from contextlib import suppress
from enum import Enum
from typing import NamedTuple

from dispatchdesk.feeds.panels.frames import CONTACT_ID, LINK_TEST, SIA, FrameError
from dispatchdesk.feeds.panels.sia import read_sia

TEXT_LIMIT = 120
_ACCOUNT = re.compile(r"#([0-9A-Za-z]{1,16})\|")
_CONTACT_ID = re.compile(r"(?:18 ?)?([136])([0-9A-F]{3}) ?([0-9A-F]{2}) ?[CU]?([0-9A-F]{3,4})")


class Qualifier(Enum):
    NEW = ""
    RESTORED = "restored"
    OLD = "reported before"


class PanelEvent(NamedTuple):
    code: str
    """Two letters or three digits. Empty for a message that is only text."""
    qualifier: Qualifier = Qualifier.NEW
    area: str = ""
    zone: str = ""
    """The zone's number, or the user's for an opening, a closing or a cancellation."""
    text: str = ""


def read_panel_events(kind: str, data: str) -> tuple[str, list[PanelEvent]]:
    """Return the account that a frame's data names, and its events. A link test has neither.

    An account of zeros is returned as empty: some senders give the real one in the header alone.
    """
    if kind == LINK_TEST:
        return "", []
    named = _ACCOUNT.match(data)
    blocks = data[named.end() if named else 0 :].split("|")
    if kind == SIA:
        reports = _sia(blocks)
    elif kind == CONTACT_ID:
        reports = _contact_id(blocks)
    else:
        raise FrameError(f"its format is neither {SIA} nor {CONTACT_ID}")
    if not reports:
        raise FrameError(f"its data holds no {kind} event")
    return named[1] if named and named[1].strip("0") else "", reports


def _contact_id(blocks: list[str]) -> list[PanelEvent]:
    qualifiers = {"1": Qualifier.NEW, "3": Qualifier.RESTORED, "6": Qualifier.OLD}
    found = (_CONTACT_ID.fullmatch(block.strip().upper()) for block in blocks)
    return [
        PanelEvent(event[2], qualifiers[event[1]], event[3], event[4]) for event in found if event
    ]


def _sia(blocks: list[str]) -> list[PanelEvent]:
    reports: list[PanelEvent] = []
    for part in read_sia(blocks):
        if isinstance(part, str):
            last = reports.pop() if reports else PanelEvent("")
            text = f"{last.text} {printable(part)}".strip()[:TEXT_LIMIT]
            reports.append(last._replace(text=text))
        else:
            qualifier = Qualifier.NEW if part.new else Qualifier.OLD
            reports.append(PanelEvent(part.code, qualifier, part.area, part.zone))
    return reports


def printable(text: str) -> str:
    """Return a panel's text decoded, shortened and free of control characters.

    The standard asks for ASCII, but panels send UTF-8 and Latin-1 as well.
    """
    with suppress(UnicodeError):
        text = text.encode("latin-1").decode()
    return "".join(c if c.isprintable() else " " for c in text.strip()[:TEXT_LIMIT]).strip()
