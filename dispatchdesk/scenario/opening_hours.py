"""Reads and writes hours of the week in the notation of OpenStreetMap's `opening_hours`.

An example is `Mo-Fr 06:00-10:00,14:00-22:00; Sa,Su 10:00-22:00`. A rule after a semicolon replaces
what earlier rules gave its days, and one after a comma adds to it. Times without days hold every
day. A span that passes midnight belongs to the day on which it begins.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

DAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
_DAY_S = 86_400
_DAY = r"(?:mo(?:n|nday)?|tu(?:es?|esday)?|we(?:d|dnesday)?|th(?:u|urs|ursday)?|fr(?:i|iday)?"
_DAY += r"|sa(?:t|turday)?|su(?:n|nday)?)\b"
_DAY_RANGE = rf"{_DAY}(?: ?- ?{_DAY})?"
_CLOCK = r"(?:[01]?\d|2[0-3]|24(?=:00)):[0-5]\d"
_TIMES = rf"{_CLOCK} ?- ?{_CLOCK}"
_RULE = re.compile(
    rf"(?P<days>{_DAY_RANGE}(?: ?, ?{_DAY_RANGE})*)? ?"
    rf"(?:(?P<times>{_TIMES}(?: ?, ?{_TIMES})*)|(?P<off>off|closed)|24/7)?"
    r" ?(?P<next>[;,] ?|$)"
)


class Span(NamedTuple):
    """A stretch of time that comes again every week. It may run on past Sunday midnight."""

    start_s: int
    """Its start, in seconds since Monday 0:00."""
    length_s: int

    @property
    def end_s(self) -> int:
        return self.start_s + self.length_s


def parse_spans(text: str) -> tuple[Span, ...]:
    """Return the spans that the text names, in time order, or raise ValueError.

    Each span lasts up to a day. Spans that touch or overlap are not joined.
    """
    plain = " ".join(re.sub("[–—]", "-", text.lower()).split()).strip(",; ")
    plain = re.sub("[,;][,; ]*[,;]", ";", plain)
    by_day: list[list[tuple[int, int]]] = [[] for _ in DAYS]
    at, replaces = 0, True
    while at < len(plain):
        rule = _RULE.match(plain, at)
        if not rule or not rule[0].strip(",; "):
            raise ValueError(
                f"{text!r} is not hours such as 06:00-18:00, or "
                "Mo-Fr 06:00-10:00,14:00-22:00; Sa,Su 10:00-22:00"
            )
        times = [_times_s(each) for each in re.findall(_TIMES, rule["times"] or "00:00-24:00")]
        for day in _days(rule["days"] or "mo-su"):
            if rule["off"] or (replaces and rule["days"]):
                by_day[day] = []
            by_day[day] += [] if rule["off"] else times
        at, replaces = rule.end(), not rule["next"].startswith(",")
    spans = (
        Span((day * _DAY_S + s) % (7 * _DAY_S), length)
        for day, own in enumerate(by_day)
        for s, length in own
    )
    return tuple(sorted(set(spans)))


def format_spans(spans: Iterable[Span]) -> str:
    """Return the shortest plain text that `parse_spans` reads as the same times."""
    by_day: list[list[str]] = [[] for _ in DAYS]
    pieces = (
        Span(start_s % (7 * _DAY_S), min(span.end_s - start_s, _DAY_S))
        for span in spans
        for start_s in range(span.start_s, span.end_s, _DAY_S)
    )
    for piece in sorted(pieces):
        by_day[piece.start_s // _DAY_S].append(format_times(piece))
    days_of: dict[str, list[int]] = {}
    for day, times in enumerate(by_day):
        if times:
            days_of.setdefault(",".join(times), []).append(day)
    rules = (f"{format_days(days)} {times}".strip() for times, days in days_of.items())
    return "; ".join(rules) or "off"


def format_times(span: Span) -> str:
    """Return a span of up to a day without its day, as in `22:00-06:00`."""
    start_s = span.start_s % _DAY_S
    end_s = start_s + span.length_s
    return f"{_clock(start_s)}-{_clock(end_s - _DAY_S * (end_s > _DAY_S))}"


def _times_s(text: str) -> tuple[int, int]:
    """Return the start and the length of `06:00-18:00`. Equal times mean 24 hours."""
    hour, minute, end_hour, end_minute = map(int, re.findall(r"\d+", text))
    start_s = 3600 * hour + 60 * minute
    return start_s, (3600 * end_hour + 60 * end_minute - start_s) % _DAY_S or _DAY_S


def _days(text: str) -> list[int]:
    days: list[int] = []
    for part in text.split(","):
        ends = [DAYS.index(name.strip()[:2].title()) for name in part.split("-")]
        days += [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
    return list(dict.fromkeys(days))


def format_days(days: Sequence[int], words: Sequence[str] = DAYS) -> str:
    """Name the days, with Monday as 0, as in `Mo-Th,Sa`. All seven give an empty string."""
    if len(days) == len(DAYS):
        return ""
    parts = []
    for _, run in groupby(enumerate(days), lambda pair: pair[1] - pair[0]):
        names = [words[day] for _, day in run]
        parts.append(f"{names[0]}-{names[-1]}" if len(names) > 2 else ",".join(names))
    return ",".join(parts)


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
