"""These functions format numbers as text, alike in the window, the terminal and reports."""

import math
import os
from collections.abc import Iterable, Sequence
from enum import Enum

FOOT_M = 0.3048
_UNITS_VARIABLE = "DISPATCHDESK_UNITS"


def duration(seconds: float) -> str:
    """Format seconds as `3:05`, or as `1:03:05` from an hour up. The sign is dropped."""
    if not math.isfinite(seconds):
        return "–"
    minutes, second = divmod(round(abs(seconds)), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def share(value: float, digits: int = 0) -> str:
    """Format a fraction as a percentage. A value below 1 is never rounded up to 100%."""
    if math.isnan(value):
        return "–"
    if value < 1 - 1e-9:
        value = min(value, 1 - 10 ** -(digits + 2))
    return f"{value:.{digits}%}"


def chance(value: float) -> str:
    """Format a probability as a whole percentage from `<1%` to `99%`, never as 0% or 100%."""
    return f"{min(max(value, 0.01), 0.99):.0%}" if value >= 0.005 else "<1%"


def count(number: int, noun: str) -> str:
    """Format a number with its noun in the singular or plural: `1 stop`, `1,200 stops`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def unused_name(prefix: str, taken: Iterable[str]) -> str:
    """Return the first of the names `{prefix}1`, `{prefix}2`, … that is not in `taken`."""
    names = set(taken)
    return next(name for n in range(1, len(names) + 2) if (name := f"{prefix}{n}") not in names)


def some(names: Sequence[str], most: int = 8) -> str:
    """Join up to `most` names with commas, and say how many are left: `A, B and 3 more`."""
    listed = ", ".join(names[:most])
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed


class Units(Enum):
    """The units in which distances and speeds are shown. Files and JSON are always metric."""

    KILOMETRES = "km"
    MILES = "mi"

    @property
    def length_m(self) -> float:
        """The length of this unit, a kilometre or a mile, in metres."""
        return 1000.0 if self is Units.KILOMETRES else 1609.344

    @property
    def word(self) -> str:
        """The unit's name for headings such as "Idle km": `km` or `miles`."""
        return "km" if self is Units.KILOMETRES else "miles"

    @property
    def speed_symbol(self) -> str:
        return "km/h" if self is Units.KILOMETRES else "mph"


def units() -> Units:
    """Return the user's display units: kilometres, unless DISPATCHDESK_UNITS is `mi`."""
    chosen = os.environ.get(_UNITS_VARIABLE, "").strip().lower()
    return Units.MILES if chosen in ("mi", "mile", "miles") else Units.KILOMETRES


def use_units(chosen: Units) -> None:
    """Set the display units for this process, and for the workers that it starts afterwards."""
    os.environ[_UNITS_VARIABLE] = chosen.value


def in_units(metres: float) -> float:
    """Convert metres to the user's display unit, kilometres or miles."""
    return metres / units().length_m


def distance(metres: float, digits: int = 1) -> str:
    """Format a distance in the user's units, as `12.4 km` or `7.7 mi`."""
    return f"{in_units(metres):,.{digits}f} {units().value}" if math.isfinite(metres) else "–"


def speed(kph: float) -> str:
    """Format a speed in the user's units, as `50 km/h` or `31 mph`."""
    return f"{in_units(1000 * kph):,.0f} {units().speed_symbol}" if math.isfinite(kph) else "–"
