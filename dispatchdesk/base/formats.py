"""How numbers are put into words, the same on screen, in the terminal and in reports."""

import math
import os
from collections.abc import Iterable, Sequence
from enum import Enum

FOOT_M = 0.3048
_UNITS_VARIABLE = "DISPATCHDESK_UNITS"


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


def chance(value: float) -> str:
    """A probability, which never claims certainty."""
    return f"{min(max(value, 0.01), 0.99):.0%}" if value >= 0.005 else "<1%"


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


class Units(Enum):
    """The units in which distances and speeds are shown. Files and JSON are always metric."""

    KILOMETRES = "km"
    MILES = "mi"

    @property
    def length_m(self) -> float:
        """The length of a kilometre or of a mile."""
        return 1000.0 if self is Units.KILOMETRES else 1609.344

    @property
    def word(self) -> str:
        """`km` or `miles`, as in the heading "Idle km"."""
        return "km" if self is Units.KILOMETRES else "miles"

    @property
    def speed_symbol(self) -> str:
        return "km/h" if self is Units.KILOMETRES else "mph"


def units() -> Units:
    """The units that the user has chosen: kilometres, unless DISPATCHDESK_UNITS is `mi`."""
    chosen = os.environ.get(_UNITS_VARIABLE, "").strip().lower()
    return Units.MILES if chosen in ("mi", "mile", "miles") else Units.KILOMETRES


def use_units(chosen: Units) -> None:
    """Choose the units for this process, and for the workers that it starts from now on."""
    os.environ[_UNITS_VARIABLE] = chosen.value


def in_units(metres: float) -> float:
    """A distance as a number of kilometres or miles, for a chart or a column of figures."""
    return metres / units().length_m


def distance(metres: float, digits: int = 1) -> str:
    """`12.4 km` or `7.7 mi`."""
    return f"{in_units(metres):,.{digits}f} {units().value}" if math.isfinite(metres) else "–"


def short_distance(metres: float) -> str:
    """`250 m` or `820 ft`."""
    if not math.isfinite(metres):
        return "–"
    return f"{metres / FOOT_M:,.0f} ft" if units() is Units.MILES else f"{metres:,.0f} m"


def speed(kph: float) -> str:
    """`50 km/h` or `31 mph`."""
    return f"{in_units(1000 * kph):,.0f} {units().speed_symbol}" if math.isfinite(kph) else "–"
