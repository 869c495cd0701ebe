"""How numbers are put into words, the same on screen, in the terminal and in reports."""

import math
from collections.abc import Iterable, Sequence


def duration(seconds: float) -> str:
    """`3:05`, or `1:03:05` from an hour up."""
    if not math.isfinite(seconds):
        return "–"
    minutes, second = divmod(round(abs(seconds)), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def share(value: float, digits: int = 0) -> str:
    """A percentage that says 100% only when nothing is missing."""
    if math.isnan(value):
        return "–"
    if value < 1 - 1e-9:
        value = min(value, 1 - 10 ** -(digits + 2))
    return f"{value:.{digits}%}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def unused_name(prefix: str, taken: Iterable[str]) -> str:
    """The first of `prefix` with 1, 2, … that is free."""
    names = set(taken)
    return next(name for n in range(1, len(names) + 2) if (name := f"{prefix}{n}") not in names)


def some(names: Sequence[str], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    listed = ", ".join(names[:most])
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed
