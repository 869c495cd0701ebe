"""Slows down failed logins, so that passwords cannot be guessed."""

from collections import OrderedDict
from collections.abc import Hashable

from dispatchdesk.dispatch.model.actors import name_key

FREE_FOR_A_NAME, FREE_FOR_A_COMPUTER = 3, 20
LONGEST_WAIT_S = 300.0
FORGOTTEN_S = 3600.0
_KEPT = 10_000


class LoginThrottle:
    """Counts failures for each computer, and for each name from it, and doubles the wait.

    A name is never locked as such, or anyone could keep an operator from logging in.
    """

    def __init__(self) -> None:
        self._failures: OrderedDict[Hashable, tuple[int, float]] = OrderedDict()
        """The number of failures, and the time of the latest."""

    def wait_s(self, host: str, name: str, now_s: float) -> float:
        """Return how much longer this computer must wait before it tries this name again."""
        waits_s = [0.0]
        for key, free in _counters(host, name):
            failures, last_s = self._failures.get(key, (0, now_s))
            if failures >= free:
                delay_s = min(2.0 ** min(failures - free + 1, 20), LONGEST_WAIT_S)
                waits_s.append(last_s + delay_s - now_s)
        return max(waits_s)

    def note_attempt(self, host: str, name: str, now_s: float) -> None:
        """Count an attempt as a failure, until `note_success` takes that back."""
        for key, _ in _counters(host, name):
            failures, last_s = self._failures.pop(key, (0, now_s))
            self._failures[key] = (1 + failures * (now_s - last_s < FORGOTTEN_S), now_s)
        while len(self._failures) > _KEPT:
            self._failures.popitem(last=False)

    def note_success(self, host: str, name: str) -> None:
        self._failures.pop((host, name_key(name)), None)
        failures, last_s = self._failures.pop(host, (1, 0.0))
        if failures > 1:
            self._failures[host] = (failures - 1, last_s)


def _counters(host: str, name: str) -> tuple[tuple[Hashable, int], ...]:
    return ((host, name_key(name)), FREE_FOR_A_NAME), (host, FREE_FOR_A_COMPUTER)
