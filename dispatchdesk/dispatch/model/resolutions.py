"""What an alarm turned out to be. Shift files store the values."""

from enum import Enum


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
