"""The grammar of SIA data, such as `Nti10:15/ri1/BA02^Back door^|AGlass break`.

    data     = block ("|" block)*
    block    = ("N" | "O") packet ("/" packet)*  |  "A" text
    packet   = (modifier | event | name)*  |  "A" text
    modifier = two small letters and a value: ri1 (area), id5 (user), ti10:15 (time)
    event    = two capitals and a zone or user
    name     = ^text^  |  *text*  |  *"text"NM

It is read from left to right. What fits no rule is text up to the next slash, and is never
searched for codes.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

_ZONE = r"[0-9][0-9A-F]{0,3}(?![0-9A-Z])|[0-9]{1,8}"
_ENDS = r"(?=[/^*]|\Z)"
_MODIFIER = re.compile(r"(?P<name>[a-z]{2})(?P<value>[0-9:.-]*)")
_NAME = re.compile(
    r"""
      \^([^^]*)\^?
    | \*"(.*?)"(?:[A-Z]{2})?(?=/|\Z) | \*'(.*?)'(?:[A-Z]{2})?(?=/|\Z)
    | \*([0-9]{1,6}[A-Z]{2})(?=/|\Z)   # a measurement and its unit
    | \*([^*]*)\*
    | \*([^/]*)
    """,
    re.VERBOSE | re.DOTALL,
)
# The further from the start of a block, the more an event must look like one.
_FIRST_EVENT = re.compile(rf"([A-Z]{{2}}) ?({_ZONE}|)")
_NEXT_EVENT = re.compile(rf"([A-Z]{{2}})({_ZONE}|{_ENDS}|(?=[a-z]{{2}}[0-9]))")
_EVENT_AFTER_TEXT = re.compile(rf"([A-Z]{{2}})({_ZONE}){_ENDS}")
_CODE_IN_A = re.compile(rf"A[ABFNRST](?:{_ZONE})?{_ENDS}")


class SiaEvent(NamedTuple):
    code: str
    new: bool
    area: str
    zone: str


def read_sia(blocks: list[str]) -> Iterator[SiaEvent | str]:
    """Yield the events and texts in SIA data blocks. A text describes the event before it."""
    for block in blocks:
        if block.startswith("A"):
            yield block[1:]
        elif block.startswith(("N", "O")):
            yield from _event_block(block[1:], new=block[0] == "N")


def _event_block(block: str, *, new: bool) -> Iterator[SiaEvent | str]:
    at, area, event_pattern, after_event = 0, "", _FIRST_EVENT, False
    while at < len(block):
        if block[at] == "/":
            at += 1
            continue
        is_text = block[at - 1 : at + 1] == "/A" and not _CODE_IN_A.match(block, at)
        if found := _NAME.match(block, at):
            if after_event:  # else it names an area or a user
                yield found[found.lastindex or 0]
        elif (found := _MODIFIER.match(block, at)) and found["value"]:
            area = found["value"][:8] if found["name"] == "ri" else area
            after_event = False
        elif not is_text and (found := event_pattern.match(block, at)):
            yield SiaEvent(found[1], new, area, found[2])
            event_pattern, after_event = _NEXT_EVENT, True
        elif event_pattern is _FIRST_EVENT and (found := _MODIFIER.match(block, at)):
            pass  # one without a value
        else:
            text = block[at:].partition("/")[0]
            if event_pattern is not _FIRST_EVENT:
                yield text[is_text:]
                event_pattern = _EVENT_AFTER_TEXT
            at += len(text)
            continue
        at = found.end()
