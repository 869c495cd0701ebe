"""One time limit, shared by the stages of a solve."""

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
        """A deadline for one stage, which may use this share of the time that is left."""
        return Deadline(share * self.left_s)
