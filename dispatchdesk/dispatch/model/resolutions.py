"""What an alarm turned out to be. Shift files store the values."""

import re
from enum import Enum
from functools import lru_cache


class Resolution(Enum):
    """The outcome with which an alarm is closed."""

    REAL = "real"
    PASSWORD = "cancelled with password"
    USER_ERROR = "false: user error"
    EQUIPMENT = "false: equipment fault"
    ENVIRONMENT = "false: animal or weather"
    NO_CAUSE = "false: no cause found"
    HANDED_OVER = "left to emergency services"
    TEST = "test"
    MISTAKE = "raised by mistake"
    PANEL = "cancelled at the panel"
    """Only a panel gives this one."""

    @property
    def is_false_alarm(self) -> bool:
        """Whether this outcome counts as a false alarm in its building's record."""
        return self in _FALSE_ALARMS


CREW_RESOLUTIONS = tuple(x for x in Resolution if x not in (Resolution.PANEL, Resolution.MISTAKE))
"""The resolutions that a crew can give."""
_FALSE_ALARMS = frozenset(
    (
        Resolution.PASSWORD,
        Resolution.PANEL,
        Resolution.USER_ERROR,
        Resolution.EQUIPMENT,
        Resolution.ENVIRONMENT,
        Resolution.NO_CAUSE,
    )
)
_WORDS = {
    Resolution.PASSWORD: r"password|passcode|code ?word",
    Resolution.PANEL: r"at the panel",
    Resolution.USER_ERROR: r"user|customer error|staff error|accident",
    Resolution.EQUIPMENT: r"equipment|fault|malfunction|defect",
    Resolution.ENVIRONMENT: r"animal|weather|storm|\bpets?\b",
    Resolution.NO_CAUSE: r"false|no cause|nothing|unfounded|all (in order|secure)"
    r"|\b(not?|un)\W?(real|genuine|confirmed|break)",
    Resolution.HANDED_OVER: r"left to|handed",
    Resolution.TEST: r"\btest",
    Resolution.MISTAKE: r"mistake",
    Resolution.REAL: r"\breal\b|genuine|confirmed|break.?in",
}


@lru_cache(maxsize=1024)
def resolution_named(text: str) -> Resolution | None:
    """Return the resolution that a table's cell means, or None if its words are not known."""
    found = (each for each, words in _WORDS.items() if re.search(words, text, re.IGNORECASE))
    return next(found, None)
