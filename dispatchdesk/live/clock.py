"""The wall clock, as seconds of a shift, and when it goes to summer time and back."""

import time
from bisect import bisect_left
from dataclasses import dataclass
from datetime import datetime, tzinfo

from dispatchdesk.roads.driving.timing import ClockChanges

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

    def local(self, moment: float) -> datetime:
        return datetime.fromtimestamp(moment, self.zone).astimezone(self.zone)

    def changes(
        self, since: float, start_s: float, known: ClockChanges = (), from_s: float = 0.0
    ) -> ClockChanges:
        """Return the summer-time changes of a shift, as (second of the shift, offset in seconds).

        The shift began at Unix time `since`, at second `start_s` of the week. The `known` changes
        up to `from_s` are kept, since they were shown. The rest reach ten years ahead.
        """

        def shift_s(at_s: int) -> int:
            local = self.local(since + at_s)
            shown_s = local.weekday() * _DAY_S + local.hour * 3600 + local.minute * 60
            apart_s = shown_s + local.second - start_s - at_s
            return 60 * round(((apart_s + _WEEK_S / 2) % _WEEK_S - _WEEK_S / 2) / 60)

        changes, first_s = [each for each in known if each[0] <= from_s], int(from_s) + 1
        present_s = changes[-1][1] if changes else 0
        for day_s in range(first_s, first_s + _DAYS_AHEAD * _DAY_S, _DAY_S):
            if (new_s := shift_s(day_s)) != present_s:
                seconds = range(max(day_s - _DAY_S, first_s), day_s + 1)
                at_s = seconds[bisect_left(seconds, True, key=lambda s: shift_s(s) == new_s)]
                changes.append((at_s, present_s := new_s))
        return tuple(changes)


class WallClock:
    """Gives the seconds since a live shift began, and never runs backwards.

    Time that the computer slept through counts. So does setting its clock forward, which looks the
    same.
    """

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
