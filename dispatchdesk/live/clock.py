"""The wall clock, as seconds of a shift, and when it goes to summer time and back."""

import sys
import time
from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime, tzinfo

from dispatchdesk.dispatch.model.commands import ReportClockStep
from dispatchdesk.roads.driving.timing import ClockChanges

DOUBT_S = 60
_JUMP_S = 2
_DAY_S = 86_400
_WEEK_S = 7 * _DAY_S
_DAYS_AHEAD = 3660


@dataclass(frozen=True)
class ComputerClock:
    """This computer's time and time zone, unless others are given."""

    ahead_s: float = 0.0
    zone: tzinfo | None = None

    def now(self) -> float:
        """In seconds since 1970."""
        return time.time() + self.ahead_s

    def steady_s(self) -> float:
        """Return the seconds on a clock that cannot be set, and that goes on during sleep."""
        if sys.platform == "win32":
            return time.monotonic()
        elif sys.platform == "linux":  # noqa: RET505  (mypy reads one branch for each system)
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        else:
            return time.clock_gettime(time.CLOCK_MONOTONIC)

    def local(self, moment: float) -> datetime:
        return datetime.fromtimestamp(moment, self.zone).astimezone(self.zone)

    def changes(
        self,
        since: float,
        start_s: float,
        known: ClockChanges = (),
        from_s: float = 0.0,
        ahead_s: float = 0.0,
    ) -> ClockChanges:
        """Return the summer-time changes of a shift, as (second of the shift, offset in seconds).

        The shift began at Unix time `since`, at second `start_s` of the week. The `known` changes
        up to `from_s` are kept, since they were shown. The rest reach ten years ahead, on a
        clock that has been set `ahead_s` ahead since the shift began.
        """

        def shift_s(at_s: int) -> float:
            local = self.local(since + ahead_s + at_s)
            shown_s = local.weekday() * _DAY_S + local.hour * 3600 + local.minute * 60
            apart_s = shown_s + local.second - start_s - at_s - ahead_s
            return ahead_s + 60 * round(((apart_s + _WEEK_S / 2) % _WEEK_S - _WEEK_S / 2) / 60)

        changes, first_s = [each for each in known if each[0] <= from_s], int(from_s) + 1
        present_s = changes[-1][1] if changes else 0
        for day_s in range(first_s, first_s + _DAYS_AHEAD * _DAY_S, _DAY_S):
            if (new_s := shift_s(day_s)) != present_s:
                seconds = range(max(day_s - _DAY_S, first_s), day_s + 1)
                at_s = seconds[bisect_left(seconds, True, key=lambda s: shift_s(s) == new_s)]
                changes.append((at_s, present_s := new_s))
        return tuple(changes)


class WallClock:
    """Gives the seconds since a live shift began, and notices when the computer's clock is set.

    The shift's seconds run steadily, and include any time that the computer slept through. A step
    of the computer's clock is in doubt for `DOUBT_S`. If it lasts, the desk follows it, which
    changes the time of day but not the seconds of the shift.
    """

    def __init__(self, computer: ComputerClock, origin: float, not_before_s: float) -> None:
        """`origin` is the Unix time of the shift's second 0, by the clock that the desk follows."""
        self.origin, self._computer = origin, computer
        self._offset_s = max(computer.now() - origin, not_before_s) - computer.steady_s()
        self.doubted_s = 0.0
        """The step that is in doubt, or 0."""
        self._doubted_since_s, self._started = 0.0, False

    def now_s(self) -> float:
        return self._computer.steady_s() + self._offset_s

    def check(self) -> ReportClockStep | None:
        """Compare the two clocks, and return what must be recorded if anything has changed."""
        now_s, started, self._started = self.now_s(), self._started, True
        step_s = float(round(self._computer.now() - self.origin - now_s))
        if self.now_s() - now_s > 1:  # the process was held up between the two readings
            return None
        if abs(step_s) <= _JUMP_S:
            was_s, self.doubted_s = self.doubted_s, 0.0
            return ReportClockStep(0.0, followed=False) if was_s else None
        if is_new := abs(step_s - self.doubted_s) > _JUMP_S:
            self.doubted_s, self._doubted_since_s = step_s, now_s
        # At the start, the desk has no time of its own to keep.
        if not started or abs(step_s) < DOUBT_S or now_s - self._doubted_since_s >= DOUBT_S:
            self.origin, self.doubted_s = self.origin + step_s, 0.0
            return ReportClockStep(step_s, followed=True)
        return ReportClockStep(step_s, followed=False) if is_new else None
