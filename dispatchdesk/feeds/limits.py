"""Limits on the connections and messages that senders may impose on the desk."""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass

_SENDERS = 20_000


@dataclass(frozen=True)
class Limits:
    """The limits that all feeds enforce. `per_s` and `burst` are each sender's message rate."""

    connections: int = 2000
    """The most TCP connections that may be open, on all ports together."""
    first_message_s: float = 30
    idle_s: float = 900
    junk_bytes: int = 65_536
    """The most bytes that a connection may send without completing a valid message."""
    per_s: float = 200
    burst: int = 2000
    unanswered: int = 64
    """A connection is not read while so many of its messages wait for the desk."""
    waiting: int = 5000
    """The most messages that one queue to the shift's thread holds, from all senders together."""


class RateLimiter:
    """A token bucket for each sender."""

    def __init__(self, limits: Limits) -> None:
        self._per_s, self._burst = limits.per_s, limits.burst
        self._buckets: OrderedDict[Hashable, tuple[float, float]] = OrderedDict()

    def take(self, sender: Hashable, now_s: float) -> bool:
        tokens, since_s = self._buckets.pop(sender, (self._burst, now_s))
        tokens = min(tokens + (now_s - since_s) * self._per_s, self._burst)
        allowed = tokens >= 1
        self._buckets[sender] = (tokens - allowed, now_s)
        if len(self._buckets) > _SENDERS:
            self._buckets.popitem(last=False)
        return allowed
