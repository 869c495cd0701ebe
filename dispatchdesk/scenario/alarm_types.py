"""The types of alarm."""

import re
from enum import Enum
from functools import lru_cache


class AlarmType(Enum):
    """The kinds of alarm, in order of precedence: an alarm with several takes the first.

    Duress and panic lead because their steps must hold: nobody may ring the premises.
    """

    DURESS = "duress"
    PANIC = "panic"
    FIRE = "fire"
    MEDICAL = "medical"
    BURGLARY = "burglary"
    UNSPECIFIED = "unspecified"
    """Its source did not say, or sent an alarm code that the desk does not know."""
    TAMPER = "tamper"
    TECHNICAL = "technical"

    @property
    def title(self) -> str:
        return "Alarm" if self is AlarmType.UNSPECIFIED else self.value.capitalize()

    @property
    def precedence(self) -> int:
        return TYPE_INDEX[self]

    @property
    def threatens_life(self) -> bool:
        return self in (AlarmType.DURESS, AlarmType.PANIC, AlarmType.FIRE, AlarmType.MEDICAL)

    @property
    def is_silent(self) -> bool:
        """Whether someone may be standing beside an attacker, so that nobody may ring them."""
        return self in (AlarmType.DURESS, AlarmType.PANIC)

    @property
    def is_intrusion(self) -> bool:
        return self in (AlarmType.BURGLARY, AlarmType.UNSPECIFIED, AlarmType.TAMPER)


TYPE_INDEX = {alarm_type: index for index, alarm_type in enumerate(AlarmType)}
"""The precedence of each type, which is also its row in tables that have one for every type."""
_WORDS = {
    AlarmType.DURESS: r"duress|hold.?up|robbery|ambush",
    AlarmType.PANIC: r"panic|personal attack|\bpa\b",
    AlarmType.FIRE: r"\bfire\b|smoke|sprinkler|\bheat\b|\bfa\b",
    AlarmType.MEDICAL: r"medic|emergency|\bfall\b|\bma\b",
    AlarmType.BURGLARY: r"burg|intru|break.?in|\bba\b",
    AlarmType.TAMPER: r"tamper|sabot|\bta\b",
    AlarmType.TECHNICAL: r"techn|water|flood|\bgas\b|temperature|freez",
}


@lru_cache(maxsize=1024)
def type_named(text: str) -> AlarmType:
    """The type that a table's cell means, such as `Intruder` or `FIRE ALARM`."""
    found = (kind for kind, words in _WORDS.items() if re.search(words, text, re.IGNORECASE))
    return next(found, AlarmType.UNSPECIFIED)
