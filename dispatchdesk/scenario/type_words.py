"""Maps the words and codes in a table's column of types to alarm types, or to no alarm."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.scenario.alarm_types import MEANINGS, NOT_AN_ALARM, AlarmType
from dispatchdesk.scenario.event_codes import USUAL_RULES, rule_by_class
from dispatchdesk.tables import vocabulary
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.reading import Word
from dispatchdesk.tables.table import is_blank

_CONTACT_ID = re.compile(
    r"(?:(?:cid|18|98)\W*)?(?:(?P<e>[erp])\W?|(?P<q>[136]))?(?P<code>[1-9]\d\d)\b", re.I
)
_SIA = re.compile(r"(?:N(?:ri\d+)?/?(?=[A-Z]{2}))?(?P<code>[A-Z]{2})\d{0,4}(?:$|\W)")
_LONGEST = 200


def meanings_of(texts: Sequence[str], chosen: Mapping[str, str]) -> list[Word]:
    """Return each distinct text with its count and its meaning, the commonest first.

    The user's `chosen` meanings go first, whatever their case. A text that is not understood counts
    as an unspecified alarm.
    """
    own = {_key(text): checked_meaning(meaning) for text, meaning in chosen.items()}
    counts = Counter(texts)
    by_code = {text: _by_code(text[:_LONGEST]) for text in counts}
    if not _are_panel_codes(by_code, counts):
        by_code = {}
    found = []
    for text, rows in counts.most_common():
        meaning = own.get(_key(text)) or _meaning(_key(text), by_code.get(text))
        is_known = meaning is not None or is_blank(text)
        found.append(Word(text, rows, meaning or AlarmType.UNSPECIFIED.value, is_known))
    return found


def checked_meaning(text: str) -> str:
    meaning = NOT_AN_ALARM if _key(text) in ("none", "no", "ignore") else _key(text)
    if meaning not in MEANINGS:
        raise InputError(f"{text!r} is no type of alarm. Give one of: {', '.join(MEANINGS)}.")
    return meaning


def unknown_warning(words: Sequence[Word]) -> str:
    """Return a warning of the words that are not understood, or an empty string."""
    if not (unknown := [each for each in words if not each.is_known]):
        return ""
    are_all = all(not each.is_known or is_blank(each.text) for each in words)
    lead = (
        "none of the types is known" if are_all else f"it has {count(len(unknown), 'unknown type')}"
    )
    return (
        f"{lead}: {some([each.text[:40] for each in unknown], 5)}. Such rows count as unspecified "
        "alarms."
    )


def _key(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", plain(text[:_LONGEST])))


@cache
def _pattern(concept: str) -> re.Pattern[str]:
    return re.compile(vocabulary.words(concept))


def _meaning(key: str, by_code: str | None) -> str | None:
    """A restore is no alarm whatever else it says. Next comes the code, and then the words."""
    if _pattern("never_an_alarm").search(key):
        return NOT_AN_ALARM
    if by_code:
        return by_code
    for kind in AlarmType:
        if kind is not AlarmType.UNSPECIFIED and _pattern(kind.value).search(key):
            return str(kind.value)
    if _pattern("no_alarm").search(key):
        return NOT_AN_ALARM
    return AlarmType.UNSPECIFIED.value if _pattern("some_alarm").search(key) else None


def _by_code(text: str) -> str | None:
    """Return what a Contact ID or SIA code at the start of a text means to a live desk."""
    if found := _CONTACT_ID.match(text):
        if (found["e"] or found["q"] or "e").lower() not in "e1":  # a restore, or an old event
            return NOT_AN_ALARM
        if found["code"][0] > "6":
            return None
    elif not (found := _SIA.match(text)) or found["code"] not in USUAL_RULES:
        return None
    rule = USUAL_RULES.get(found["code"]) or rule_by_class(found["code"])
    return rule.type.value if rule.action == "dispatch" else NOT_AN_ALARM


def _are_panel_codes(by_code: Mapping[str, str | None], counts: Counter[str]) -> bool:
    """Return whether most rows begin with a panel's code, and none of those belies its words.

    Other systems number their incidents too, as in `321 Medical call`.
    """
    for text, meaning in by_code.items():
        worded = _meaning(_key(text), None) if text[:1].isdigit() else None
        if meaning == NOT_AN_ALARM and len(text.split()[0]) == 3 and worded in MEANINGS[:5]:
            return False
    coded = sum(counts[text] for text, meaning in by_code.items() if meaning)
    return 2 * coded >= sum(rows for text, rows in counts.items() if not is_blank(text))
