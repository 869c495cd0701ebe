"""Tells whether a column that is not used looks as if it should be."""

import re
from collections.abc import Callable, Sequence

from dispatchdesk.tables.cells.calendar_names import is_day
from dispatchdesk.tables.cells.durations import unit_in
from dispatchdesk.tables.cells.timestamps import read_timestamp
from dispatchdesk.tables.fields import heading_words
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.vocabulary import expanded

LIMITS, DURATIONS, TIMES, DAYS, PHONES = "a limit", "durations", "times", "days", "phone numbers"
FORMER = "a mark of former customers"
_LIMIT = re.compile(expanded("{limit_hint}"))
_DURATION = re.compile(expanded(r".*\b({duration}|{response_time}|{drive_time})\b.*"))
_PHONE = re.compile(expanded(r".*\b({phone}|{mobile})\b.*"))
_TIME = re.compile(expanded("{time_word}|{working_hours}|{duty_start}|{duty_end}"))
_HAS_LEFT = re.compile(expanded("{has_left}"))
_AMOUNT = re.compile(r"\d[\d.,:]* ?[a-z]{0,9}\.?")
_SPAN = re.compile(r"\d\d?[:.h]\d\d ?[-–] ?\d\d?[:.h]\d\d")
_NUMBER_TO_RING = re.compile(r"(\+|\(?0)[\d ()/-]{8,18}|\(?\d{3}\)?[ -]\d{3}[ -]\d{3,4}")


def looks_like(heading: str, sample: Sequence[str], *, has_limits: bool) -> str:
    """Return what important thing a column seems to hold, or an empty string."""
    words, texts = heading_words(heading), [plain(text[:100]) for text in sample[:40]]

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(text)) for text in texts) > len(texts)

    if mostly(_AMOUNT.fullmatch):
        if has_limits and _LIMIT.search(words):
            return LIMITS
        if unit_in(heading) or _DURATION.fullmatch(words) or mostly(unit_in):
            return DURATIONS
    if mostly(_SPAN.search) or mostly(lambda t: ":" in t and read_timestamp(t)):
        return TIMES
    if _TIME.search(words) and mostly(lambda t: (stamp := read_timestamp(t)) and stamp.seconds):
        return TIMES
    if mostly(_NUMBER_TO_RING.fullmatch) and not mostly(read_timestamp):
        return PHONES
    if _PHONE.fullmatch(words) and mostly(re.compile(r"\d{3}").search):
        return PHONES
    if has_limits and _HAS_LEFT.fullmatch(words):
        return FORMER
    names = (re.findall("[a-z]+", text) for text in texts)
    if texts and all(own and is_day(own[0]) and is_day(own[-1]) for own in names):
        return DAYS
    return ""
