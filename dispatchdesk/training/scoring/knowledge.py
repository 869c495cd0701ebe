"""What an operator could know about an alarm from its calls, whatever they made of them."""

from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene
from dispatchdesk.scenario.alarm_types import AlarmType


def heard_s(alarm: Alarm, reply: Reply) -> float | None:
    """Return when a caller first gave this reply, or None if none has."""
    return next((call.at_s for call in alarm.calls if call.reply is reply), None)


def known_types(alarm: Alarm) -> dict[AlarmType, float]:
    """Return the types that the alarm really has, each with the moment at which that was known.

    The duress word counts once it is said. A duress that the operator has only raised does not.
    """
    signalled = [each for each in alarm.triggers if not each.by] or alarm.triggers
    types = {each.type: each.at_s for each in reversed(signalled)}
    if (word_s := heard_s(alarm, Reply.DURESS_WORD)) is not None:
        types[AlarmType.DURESS] = min(word_s, types.get(AlarmType.DURESS, word_s))
    return types


def threatens_life(alarm: Alarm) -> bool:
    return any(kind.threatens_life for kind in known_types(alarm))


def silent_from_s(alarm: Alarm) -> float | None:
    """Return when it was known that ringing the premises could tell an attacker, if it was."""
    return min((at_s for kind, at_s in known_types(alarm).items() if kind.is_silent), default=None)


def may_cancel(alarm: Alarm) -> bool:
    """Return whether the right password has been given, and nothing speaks against it."""
    has_password = heard_s(alarm, Reply.RIGHT_PASSWORD) is not None
    return has_password and silent_from_s(alarm) is None and alarm.scene is not Scene.REAL
