"""Reads the names of months and days, in the vocabulary's languages. Babel supplies them."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product

from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.vocabulary import LANGUAGES

_OLDER_MONTHS = {"mrz": 3, "mae": 3}
"""German spellings of March that Windows still writes, and Babel does not have."""
_OLDER_DAYS = {"tues": 1, "thur": 3, "thurs": 3}


def _names(language: str, part: str) -> Iterator[tuple[str, int]]:
    from babel import Locale  # only tables with such names need it

    forms = getattr(Locale(language), part)
    widths = ("wide", "abbreviated", *["short"] * (part == "days"))
    for context, width in product(("format", "stand-alone"), widths):
        for number, name in forms[context][width].items():
            yield plain(name).rstrip("."), number


@cache
def _months() -> dict[str, set[int]]:
    """Map each name, and its first three and four letters, to the months that it can mean."""
    names = [pair for language in LANGUAGES for pair in _names(language, "months")]
    beginnings: dict[str, set[int]] = {}
    for (name, number), size in product(names, (3, 4)):
        beginnings.setdefault(name[:size], set()).add(number)
    return beginnings | {name: {number} for name, number in (*names, *_OLDER_MONTHS.items())}


def month_named(word: str) -> int | None:
    """Return the month from 1 to 12 that a plain word such as `mrt` or `brezna` means."""
    meant = (_months().get(word[:size], ()) for size in (None, 4, 3))
    return next((min(months) for months in meant if len(months) == 1), None)


@cache
def _days(language: str) -> dict[str, int]:
    return dict(_names(language, "days")) | (_OLDER_DAYS if language == "en" else {})


def is_day(word: str) -> bool:
    return any(word in _days(language) for language in LANGUAGES)


def days_named(texts: Iterable[str]) -> dict[str, int]:
    """Return the day, with Monday as 0, of each name of a day in these texts.

    `ma` is Monday in Dutch and Tuesday in French, so all names must be of one language. If they
    are not, or fit two languages that disagree, ValueError is raised. English goes first.
    """
    used = {word for text in texts for word in re.findall("[a-z]+", plain(text)) if is_day(word)}
    readings = [
        {word: days[word] for word in used} for days in map(_days, LANGUAGES) if used <= days.keys()
    ]
    if used <= _days("en").keys() or (readings and all(each == readings[0] for each in readings)):
        return readings[0]
    raise ValueError(f"the days {', '.join(sorted(used))} fit no language, or several")
