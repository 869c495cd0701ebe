"""Queues reports of unusable messages, from the network thread to the shift's log."""

import math
from collections import OrderedDict, deque
from typing import NamedTuple

_APART_S = 60
_PER_MINUTE = 20


class Rejection(NamedTuple):
    sender: str
    cause: str
    """What was wrong and how to fix it. The text never quotes the message."""


class Rejections:
    """A rate-limited queue of rejections, so that no sender can flood the log.

    Each distinct rejection is queued at most once a minute, and at most 20 a minute in all.
    """

    def __init__(self) -> None:
        self.waiting: deque[Rejection] = deque(maxlen=_PER_MINUTE)
        self._told_s: OrderedDict[Rejection, float] = OrderedDict()

    def note(self, sender: str, cause: str, now_s: float) -> None:
        told_s, rejection = self._told_s, Rejection(sender, cause)
        while next(iter(told_s.values()), math.inf) <= now_s - _APART_S:
            told_s.popitem(last=False)
        if rejection not in told_s and len(told_s) < _PER_MINUTE:
            told_s[rejection] = now_s
            self.waiting.append(rejection)
