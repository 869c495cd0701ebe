"""Parses durations as people write them: `90`, `1.5 min`, `1 h 5 min`, `00:01:30`, `PT90S`."""

import re

from dispatchdesk.tables.cells.numbers import parse_number
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.vocabulary import listed

UNITS_S = {
    **dict.fromkeys(("ms", "millis", "milliseconds"), 0.001),
    **dict.fromkeys(listed("seconds"), 1.0),
    **dict.fromkeys(listed("minutes"), 60.0),
    **dict.fromkeys(listed("hours"), 3600.0),
}
CLOCK_UNITS_S = {"mm:ss": 1.0, "hh:mm": 60.0}
"""The two ways to read a duration such as `7:10`, with the seconds per unit after the colon."""
_MARKS_S = {"m": 60.0, "'": 60.0, "′": 60.0, '"': 1.0, "″": 1.0}
_CLOCK = re.compile(r"(?:1899-12-3[01] |0 days? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_PART = re.compile(r"(\d[\d.,]*) *([a-z]+|['′\"″])\.? *")


def unit_in(text: str) -> str:
    """Return the unit of time named in a heading or a units cell, or an empty string if none is."""
    text = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    if re.search(r"\bh+:mm:ss\b", text):
        return ""
    if clock := re.search(r"\b(?:(m+:ss)|h+:mm)\b", text):
        return "mm:ss" if clock[1] else "hh:mm"
    return next((word for word in re.findall(r"[a-z]+", text)[::-1] if word in UNITS_S), "")


def has_two_parts(text: str) -> bool:
    """Return whether a duration is like `7:10`, which may be mm:ss or hh:mm."""
    return bool((clock := _CLOCK.fullmatch(text)) and clock[3] is None)


def parse_duration_s(text: str, unit: str, mark: str | None = None) -> float:
    """Parse a duration into seconds.

    `unit` applies if the text names none, and `mark` is the file's decimal mark. The message of the
    ValueError for bad text is worded to follow the column's name.
    """
    lower = text.lower()
    if clock := _CLOCK.fullmatch(lower.rstrip(" minh")):
        first = 60 * int(clock[1]) + int(clock[2])
        if clock[3]:
            return 60 * first + float(clock[3].replace(",", "."))
        if named := {"min": "mm:ss", "h": "hh:mm"}.get(lower.lstrip("0123456789: ")):
            unit = named
        if unit not in CLOCK_UNITS_S:
            raise ValueError(f"{text} could be minutes or hours. Write it as h:mm:ss.")
        return first * CLOCK_UNITS_S[unit]
    lower = lower.removeprefix("pt")
    if len(lower) < 40 and (parts := _PART.findall(lower)) and not _PART.sub("", lower):
        factors = [UNITS_S.get(word) or _MARKS_S.get(word, 0) for _, word in parts]
        if all(factors):
            numbers = (parse_number(number, mark, grouped=True) for number, _ in parts)
            return sum(number * factor for number, factor in zip(numbers, factors, strict=True))
    number = parse_number(text, mark, grouped=True)
    if unit not in UNITS_S:
        raise ValueError(f"{text} has no unit. Write it as {text} min or {text} s.")
    return number * UNITS_S[unit]
