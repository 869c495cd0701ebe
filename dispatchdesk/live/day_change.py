"""What a live desk does each midnight: it begins a new file, forgets, and clears out old shifts."""

import logging
import sqlite3
import threading
from collections import deque
from datetime import date, datetime
from pathlib import Path

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.units import DAY_S
from dispatchdesk.control.controller import ShiftController
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone
from dispatchdesk.feeds.hub import FeedHub
from dispatchdesk.live.clock import WallClock
from dispatchdesk.live.feed_memory import FeedMemory
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.shifts.storage.carry_over import carry_over
from dispatchdesk.shifts.storage.daily_files import date_of, later_file
from dispatchdesk.shifts.storage.retention import RetentionRule, apply_rule

RETRY_S = 60
_log = logging.getLogger(__name__)


class OldShiftClearer:
    """Applies a retention rule in a thread, since a slow archive must hold up neither an ACK nor
    the end of the program."""

    def __init__(self, rule: RetentionRule | None) -> None:
        self._rule = rule
        self.news: deque[tuple[str, Tone]] = deque()
        self._clearing: threading.Thread | None = None

    def begin(self, folder: Path) -> None:
        if self._rule and not (self._clearing and self._clearing.is_alive()):
            self._clearing = threading.Thread(
                target=self._clear_out, args=(self._rule, folder), name="old shifts", daemon=True
            )
            self._clearing.start()

    def _clear_out(self, rule: RetentionRule, folder: Path) -> None:
        outcome = apply_rule(rule, [folder])
        if outcome.words:
            self.news.append((outcome.words, Tone.LATE if outcome.problems else Tone.PLAIN))


class DayChange:
    """At midnight, moves the journal to a new daily file and applies the retention rule.

    The engine, its clock and the listening sockets are not interrupted.
    """

    def __init__(
        self,
        setup: LiveSetup,
        shift: ShiftController,
        feed_hub: FeedHub,
        memory: FeedMemory,
        clock: WallClock,
    ) -> None:
        self._setup, self._shift, self._feed_hub, self._clock = setup, shift, feed_hub, clock
        self._memory = memory
        self._today: date | None = None
        self._origin, self._file_is_due, self._retry_s, self._problem = clock.origin, False, 0.0, ""
        self._clearer = OldShiftClearer(setup.retention)
        self._news = self._clearer.news

    def check(self) -> None:
        """Change the day if midnight has passed. Call it in every tick, between two commands."""
        now_s = self._shift.run.now_s
        now = self._setup.computer.local(self._clock.origin + now_s)
        was, self._today = self._today, now.date()
        step_s, self._origin = self._clock.origin - self._origin, self._clock.origin
        # A clock that has leapt by days may still be corrected, so it names no file yet.
        is_new_day = was is None or (self._today > was and step_s < DAY_S)
        if is_new_day and (named := date_of(self._shift.journal.path)):
            ahead_days = (named - self._today).days  # only after a wrong clock is it above 0
            self._file_is_due = ahead_days < 0 or (ahead_days > 1 and was is not None)
        if self._file_is_due and now_s >= self._retry_s:
            self._try_new_file(now)
        if is_new_day:
            self._tidy_up()
        while self._news:
            text, tone = self._news.popleft()
            self._shift.add_to_log(LogLine(now_s, text, tone=tone))

    def _try_new_file(self, now: datetime) -> None:
        try:
            self._begin_new_file(now)
        except Exception as error:  # noqa: BLE001  (logged and shown; the old file serves on)
            self._retry_s = self._shift.run.now_s + RETRY_S
            if not self._problem:
                self._problem = _cause(error)
                text = "No new file could be begun, so the old one is written on."
                self._news.append((f"{text} {self._problem}", Tone.LATE))

    def _begin_new_file(self, now: datetime) -> None:
        shift, run = self._shift, self._shift.run
        self._memory.keep_links_of(self._feed_hub.panel_handler.supervision.panels)
        carried = carry_over(run.now_s, run.state, shift.history.incidents, self._memory.events)
        path = later_file(shift.journal.path, now.date())
        shift.journal.continue_in(path, carried, now)
        self._file_is_due, self._problem = False, ""
        run.statistics.begin_again(run.state, run.now_s, carried.counted)
        for incident in shift.history.incidents.incidents:
            incident.end_day()
        shift.resend_snapshots()
        self._news.append((f"A new day: the shift goes on in {path.name}", Tone.PLAIN))

    def _tidy_up(self) -> None:
        self._memory.keep_links_of(self._feed_hub.panel_handler.supervision.panels)
        if self._feed_hub.crews:
            self._feed_hub.crews.remember_only(self._memory.crew_events)
        if not self._clock.doubted_s:
            self._clearer.begin(self._setup.record.parent)


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError | sqlite3.Error):
        cause = getattr(error, "strerror", None) or error
        return f"The folder cannot be written to ({cause}). Make room there, or allow writing."
    _log.warning("The day's shift file could not be begun", exc_info=error)
    return "The log file has the details."
