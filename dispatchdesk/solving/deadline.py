"""A `Deadline` lets the stages of a solve share one time limit."""

import time


class Deadline:
    """A time limit in seconds of real time, which starts to run when it is made."""

    def __init__(self, limit_s: float) -> None:
        self.limit_s = limit_s
        self._started = time.perf_counter()

    @property
    def spent_s(self) -> float:
        return time.perf_counter() - self._started

    @property
    def left_s(self) -> float:
        return max(self.limit_s - self.spent_s, 0.0)

    def part(self, share: float) -> "Deadline":
        """Return a new deadline that allows `share` (0 to 1) of the time that is left."""
        return Deadline(share * self.left_s)
