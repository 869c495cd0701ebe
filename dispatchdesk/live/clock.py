"""The wall clock, as seconds of a shift."""

import time

_JUMP_S = 2


class WallClock:
    """It never runs back. Time that the computer slept through counts, since the town did not
    stop; so does a clock that is set forward, which looks the same."""

    def __init__(self, since: float, not_before_s: float) -> None:
        self._since = since
        self._offset_s = max(time.time() - since, not_before_s) - time.monotonic()

    def now_s(self) -> float:
        steady_s = time.monotonic() + self._offset_s
        missed_s = time.time() - self._since - steady_s
        if missed_s > _JUMP_S:
            self._offset_s += missed_s
            return steady_s + missed_s
        return steady_s
