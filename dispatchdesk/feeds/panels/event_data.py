"""The events in a frame's data, in SIA format (`#1234|Nri1/BA01`) or as Contact ID
(`#1234|1130 01 015`)."""

import re
from contextlib import suppress
from enum import Enum
from typing import NamedTuple

from dispatchdesk.feeds.panels.frames import CONTACT_ID, LINK_TEST, SIA, FrameError

TEXT_LIMIT = 120
_ACCOUNT = re.compile(r"#([0-9A-Za-z]{1,16})\|")
_CONTACT_ID = re.compile(r"(?:18 ?)?([136])([0-9A-F]{3}) ?([0-9A-F]{2}) ?[CU]?([0-9A-F]{3,4})")
_SIA_PART = re.compile(
    r"""
      \^(?P<name>[^^]*)\^?                                  # a name for what came before
    | \*["'](?P<quoted>[^"']*)["']?(?:[A-Z]{2})?            # the same, in extended SIA
    | (?P<modifier>[a-z]{2})(?P<value>[0-9:.-]*)            # area, user, time: ri1, id5, ti12:30
    | (?P<code>[A-Z]{2})(?P<zone>[0-9][0-9A-F]{0,3}(?![0-9A-Z])|[0-9]{0,8})
    """,
    re.VERBOSE,
)


class Qualifier(Enum):
    NEW = ""
    RESTORED = "restored"
    OLD = "reported before"


class PanelEvent(NamedTuple):
    code: str
    """Two letters or three digits. Empty for a message that is only text."""
    standing: Qualifier = Qualifier.NEW
    area: str = ""
    zone: str = ""
    """For an opening, a closing or a cancellation it is the user."""
    text: str = ""


def read_panel_events(kind: str, data: str) -> tuple[str, list[PanelEvent]]:
    """The account that the data names, if any, and all its events. A link test has none."""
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
    return named[1] if named else "", reports


def _contact_id(blocks: list[str]) -> list[PanelEvent]:
    standings = {"1": Qualifier.NEW, "3": Qualifier.RESTORED, "6": Qualifier.OLD}
    found = (_CONTACT_ID.fullmatch(block.strip().upper()) for block in blocks)
    return [
        PanelEvent(event[2], standings[event[1]], event[3], event[4]) for event in found if event
    ]


def _sia(blocks: list[str]) -> list[PanelEvent]:
    reports: list[PanelEvent] = []

    def describe(text: str) -> None:
        last = reports.pop() if reports else PanelEvent("")
        reports.append(last._replace(text=f"{last.text} {_printable(text)}".strip()[:TEXT_LIMIT]))

    for block in blocks:
        if block.startswith("A"):
            describe(block[1:])
        elif block.startswith(("N", "O")):
            standing = Qualifier.NEW if block[0] == "N" else Qualifier.OLD
            area, after_event = "", False
            for part in _SIA_PART.finditer(block, 1):
                if part["code"]:
                    reports.append(PanelEvent(part["code"], standing, area, part["zone"]))
                    after_event = True
                elif part["modifier"]:
                    area = part["value"][:8] if part["modifier"] == "ri" else area
                    after_event = False
                elif after_event:
                    describe(part["name"] or part["quoted"] or "")
    return reports


def _printable(text: str) -> str:
    """The standard asks for ASCII. Panels send UTF-8 and Latin-1 as well."""
    with suppress(UnicodeError):
        text = text.encode("latin-1").decode()
    return "".join(c if c.isprintable() else " " for c in text.strip()[:TEXT_LIMIT]).strip()
