"""Stops a key that was meant for an item which a colleague has just dealt with.

Some keys act on whatever is first in a list. If two operators press one together, the slower would
hit the next item, and mark as sent a radio call that nobody has made.
"""

import time

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Role

REACTION_S = 1.5
_COMMAND_OF: dict[type, type] = {
    e.CrewTapped: c.ReportTap,
    e.ThreatsAcknowledged: c.AcknowledgeThreats,
    e.HelpAnswered: c.AnswerCallForHelp,
    e.UnknownAlarmPlaced: c.PlaceUnknownAlarm,
    e.ProposalSettled: c.SettleProposal,
}


class CrossedKeys:
    """Remembers when a colleague last took an item off each of those lists."""

    def __init__(self) -> None:
        self._latest: dict[type, tuple[str, float]] = {}

    def note(self, event: e.Event, own_name: str) -> None:
        if event.role is Role.OPERATOR and event.by != own_name and type(event) in _COMMAND_OF:
            self._latest[_COMMAND_OF[type(event)]] = event.by, time.monotonic()

    def refusal(self, command: object) -> str:
        """Return why the command should not be sent just now, or "" if it may be."""
        colleague, at_s = self._latest.get(type(command), ("", 0.0))
        if not colleague or time.monotonic() - at_s > REACTION_S:
            return ""
        return f"Not done: {colleague} has just dealt with one of these. Look, and press again."
