"""Messages that could not be used, on their way from the network's thread to the log."""

import math
from collections import OrderedDict, deque
from typing import NamedTuple

_APART_S = 60
_PER_MINUTE = 20


class Rejection(NamedTuple):
    sender: str
    cause: str
    """With the remedy. It repeats nothing that was sent."""


class Rejections:
    """Anyone can cause one, so each is told once a minute, and only so many in all."""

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
