"""How much one sender may ask of the desk."""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass

_SENDERS = 20_000


@dataclass(frozen=True)
class Limits:
    connections: int = 2000
    """Of panels and phones together."""
    first_message_s: float = 30
    idle_s: float = 900
    junk_bytes: int = 65_536
    """What a connection may send without a sound message among it."""
    per_s: float = 200
    burst: int = 2000
    unanswered: int = 64
    """A connection is not read while so many of its messages wait for the desk."""
    waiting: int = 5000
    """Of all senders together."""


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
