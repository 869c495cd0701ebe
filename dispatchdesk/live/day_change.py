"""What a live desk does each midnight: it begins a new file, forgets, and clears out old shifts."""

import logging
import threading
from collections import deque

from dispatchdesk.base.errors import InputError
from dispatchdesk.control.controller import ShiftController
from dispatchdesk.dispatch.reporting.log_lines import LogLine, Tone, day
from dispatchdesk.feeds.hub import FeedHub
from dispatchdesk.live.feed_memory import FeedMemory
from dispatchdesk.live.setup import LiveSetup
from dispatchdesk.shifts.storage.carry_over import carry_over
from dispatchdesk.shifts.storage.daily_files import is_daily, later_file
from dispatchdesk.shifts.storage.retention import RetentionRule, apply_rule

RETRY_S = 60
_log = logging.getLogger(__name__)


class DayChange:
    """At midnight, moves the journal to a new daily file and applies the retention rule.

    The engine, its clock and the listening sockets are not interrupted.
    """

    def __init__(
        self,
        setup: LiveSetup,
        shift: ShiftController,
        feed_hub: FeedHub,
    ) -> None:
        self._setup, self._shift, self._feed_hub = setup, shift, feed_hub
        self._memory = FeedMemory(setup.feed_events)
        shift.run.engine.observers.append(self._memory.note)
        self._file_day = day(setup.scenario, setup.carried.at_s if setup.carried else 0.0)
        self._tidied_day, self._retry_s, self._problem = 0, 0.0, ""
        self._news: deque[tuple[str, Tone]] = deque()
        self._clearing: threading.Thread | None = None

    def check(self) -> None:
        """Change the day if midnight has passed. Call it in every tick, between two commands."""
        now_s = self._shift.run.now_s
        today = day(self._setup.scenario, now_s)
        if today > self._file_day and now_s >= self._retry_s and is_daily(self._shift.journal.path):
            self._try_new_file(today)
        if today > self._tidied_day:
            self._tidied_day = today
            self._tidy_up()
        while self._news:
            text, tone = self._news.popleft()
            self._shift.add_to_log(LogLine(now_s, text, tone=tone))

    def _try_new_file(self, today: int) -> None:
        try:
            self._begin_new_file(today)
        except Exception as error:  # noqa: BLE001  (logged and shown; the old file serves on)
            self._retry_s = self._shift.run.now_s + RETRY_S
            if not self._problem:
                _log.warning("The day's shift file could not be begun", exc_info=True)
                known = isinstance(error, InputError)
                self._problem = str(error) if known else "The log file has the details."
                text = "No new file could be begun, so the old one is written on."
                self._news.append((f"{text} {self._problem}", Tone.LATE))

    def _begin_new_file(self, today: int) -> None:
        shift, setup, run = self._shift, self._setup, self._shift.run
        self._memory.keep_links_of(self._feed_hub.panel_handler.supervision.panels)
        carried = carry_over(run.now_s, run.state, shift.history.incidents, self._memory.events)
        path = later_file(shift.journal.path, today - self._file_day)
        shift.journal.continue_in(path, carried, setup.computer.local(setup.live.since + run.now_s))
        self._file_day, self._problem = today, ""
        run.statistics.begin_again(run.state, run.now_s, carried.counted)
        for incident in shift.history.incidents.incidents:
            incident.end_day()
        shift.resend_snapshots()
        self._news.append((f"A new day: the shift goes on in {path.name}", Tone.PLAIN))

    def _tidy_up(self) -> None:
        self._memory.keep_links_of(self._feed_hub.panel_handler.supervision.panels)
        if self._feed_hub.crews:
            self._feed_hub.crews.remember_only(self._memory.crew_events)
        if (rule := self._setup.retention) and not (self._clearing and self._clearing.is_alive()):
            # A slow archive must hold up neither an ACK nor the end of the program.
            self._clearing = threading.Thread(
                target=self._clear_out, args=(rule,), name="old shifts", daemon=True
            )
            self._clearing.start()

    def _clear_out(self, rule: RetentionRule) -> None:
        outcome = apply_rule(rule, [self._setup.record.parent])
        if outcome.words:
            self._news.append((outcome.words, Tone.LATE if outcome.problems else Tone.PLAIN))
