"""The types of alarm."""

from enum import Enum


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
NOT_AN_ALARM = "not an alarm"
MEANINGS = (*(kind.value for kind in AlarmType), NOT_AN_ALARM)
"""The meanings that a word in a table's column of types can have."""
_BY_MEANING = {kind.value: kind for kind in AlarmType}


def type_meant(meaning: str) -> AlarmType:
    """Return the type that a meaning names. Any other text gives the unspecified type."""
    return _BY_MEANING.get(meaning, AlarmType.UNSPECIFIED)
