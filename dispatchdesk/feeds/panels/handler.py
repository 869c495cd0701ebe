"""Turns panels' frames and receivers' lines into commands. It runs in the shift's thread."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from dispatchdesk.client.messages import CommandResult
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.signals import PanelLink, Signal
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.panels.codes import is_periodic_test, rule_for
from dispatchdesk.feeds.panels.duplicates import DuplicateFilter, mark_of
from dispatchdesk.feeds.panels.event_data import PanelEvent
from dispatchdesk.feeds.panels.receiver import IncomingFrame
from dispatchdesk.feeds.panels.supervision import Supervision
from dispatchdesk.feeds.panels.validation import Refused, validate
from dispatchdesk.feeds.receivers.lines import ACK
from dispatchdesk.feeds.receivers.link import IncomingLine
from dispatchdesk.feeds.settings import FeedSettings, canonical
from dispatchdesk.scenario.event_codes import MAKERS, CodeRule

_RECEIVER = "R"
"""With a receiver's number, this takes the place of a sequence number in its signals."""
_log = logging.getLogger(__name__)


class PendingReply(NamedTuple):
    """The reply to a frame, which is held until the frame's commands have been served."""

    call: IncomingFrame | IncomingLine
    reply: bytes
    acknowledges: bool = False
    """Whether the reply is an ACK, which may be sent only if the shift file is up to date."""
    message: tuple[str, str] | None = None
    """The account and the sequence number, if the frame reports events."""


class PanelHandler:
    """Checks the frames that panels send, submits their signals, and decides on the replies."""

    def __init__(
        self,
        client: ShiftClient,
        accounts: Accounts,
        settings: FeedSettings,
        now: Callable[[], float],
        *,
        plain: bool,
    ) -> None:
        """`now` gives the Unix time against which the frames' timestamps are checked."""
        self._client, self._now, self._plain = client, now, plain
        self.supervision, self._repeats = Supervision(accounts, self._record), DuplicateFilter()
        self.take_up(accounts, settings)
        self.repeated = 0
        self._down_s = 0.0
        self._failed: set[tuple[str, str]] = set()
        self._last_lines: dict[str, tuple[str, int]] = {}
        """The account and the mark of each receiver's latest event line."""

    def take_up(self, accounts: Accounts, settings: FeedSettings) -> None:
        self._accounts = accounts
        self._rules = {maker: settings.rules(maker) for maker in ("", *MAKERS)}
        self.supervision.take_up(accounts)

    def recall(self, event: e.Event) -> None:
        """Restore duplicate detection and link supervision from an earlier event of the shift."""
        match event:
            case e.FeedsOpened():
                self._down_s += event.down_s
            case e.SignalReceived(signal=signal) if signal.sequence.startswith(_RECEIVER):
                self._last_lines[signal.sequence] = canonical(signal.account), signal.mark
            case e.SignalReceived(signal=signal):
                name = (canonical(signal.account), signal.sequence)
                self._repeats.note(*name, signal.mark, event.at_s - self._down_s)
            case e.LinkChanged():
                self.supervision.recall(event.link)

    def take(self, call: IncomingFrame) -> PendingReply:
        """Submit the signals in a frame, and return the reply that is due once they are stored."""
        verdict = validate(call.frame, self._accounts, self._now(), plain=self._plain)
        now_s = self._client.now_s
        if isinstance(verdict, Refused):
            self.supervision.refused(verdict.account, now_s, verdict.reason)
            return PendingReply(call, verdict.reply)
        by = f"{call.by}, encrypted" if call.frame.encrypted else call.by
        if not (events := self._hear(verdict.account, verdict.reports, by)):
            return PendingReply(call, verdict.reply, True)
        name, mark = (canonical(verdict.account), call.frame.sequence), mark_of(verdict.data)
        if self._repeats.note(*name, mark, now_s - self._down_s):
            self.repeated += 1
        else:
            self._submit_signals(verdict.account, events, name, mark)
        return PendingReply(call, verdict.reply, True, name)

    def take_line(self, call: IncomingLine) -> PendingReply:
        """Submit the signals in a receiver's line, and return its ACK.

        Lines have no sequence number. One counts as sent again if it equals the receiver's latest
        event line, whose ACK may not have arrived. But an alarm whose incident has been closed
        since is always raised.
        """
        line, link = call.line, call.link
        if line.unreadable:
            cause = f"This line was not understood: “{line.unreadable}”. Read it on the receiver."
            self._client.submit(c.ReportRejection(f"The receiver at {link.address}", cause))
        if not (events := self._hear(line.account, line.reports, "a receiver")):
            return PendingReply(call, ACK, True)
        name, mark = (canonical(line.account), f"{_RECEIVER}{link.number}"), mark_of(line.text)
        again = call.may_be_resent and self._last_lines.get(name[1]) == (name[0], mark)
        self._last_lines[name[1]] = name[0], mark
        if again and not self._would_open_alarm(name[0], events):
            link.repeated += 1
        else:
            self._submit_signals(line.account, events, name, mark)
        return PendingReply(call, ACK, True, name)

    def _hear(self, account: str, reports: Sequence[PanelEvent], by: str) -> list[PanelEvent]:
        """Note a sign of life, and return the reports that are more than a periodic test."""
        if not account:
            return []
        rules = self._rules_of(canonical(account))
        events = [report for report in reports if not is_periodic_test(report, rules)]
        self.supervision.heard(account, self._client.now_s, by, link_test=not events)
        return events

    def _rules_of(self, number: str) -> dict[str, CodeRule]:
        return self._rules[self._accounts[number].maker]

    def _building_of(self, number: str) -> int | None:
        """Return an account's building. A removed one counts while it has an open alarm."""
        building = self._accounts[number].building
        if building is None and (former := self._accounts.former.get(number)) is not None:
            return former if self._client.state.alarms_at(former) else None
        return building

    def _would_open_alarm(self, number: str, events: Sequence[PanelEvent]) -> bool:
        building, state = self._building_of(number), self._client.state
        if building is None or building in state.on_test:
            return False
        actions = (rule_for(event, self._rules_of(number)).action for event in events)
        return not state.alarms_at(building) and "dispatch" in actions

    def settle(
        self, replies: Sequence[PendingReply], *, stored: bool
    ) -> list[tuple[IncomingFrame | IncomingLine, bytes]]:
        """Return each frame with the bytes to send back, once its commands have been served.

        A message that failed, or that could not be stored, gets no ACK, so the panel repeats it.
        """
        failed, self._failed = self._failed, set()
        for name in failed:
            self._repeats.forget(*name)
            self._last_lines.pop(name[1], None)
        return [
            (call, b"" if acknowledges and (not stored or message in failed) else reply)
            for call, reply, acknowledges, message in replies
        ]

    def _submit_signals(
        self, account: str, events: Sequence[PanelEvent], name: tuple[str, str], mark: int
    ) -> None:
        number, sequence = name
        try:
            for report in events:
                rule = rule_for(report, self._rules_of(number))
                signal = Signal(
                    account=account,
                    sequence=sequence,
                    mark=mark,
                    code=report.code,
                    meaning=rule.meaning,
                    action=rule.action,
                    building=self._building_of(number),
                    priority=rule.priority,
                    area=report.area,
                    zone=report.zone,
                    text=report.text,
                    type=rule.type,
                    names_user=rule.names_user,
                )
                self._client.submit(c.Receive(signal), on_result=partial(self._note_result, name))
        except Exception:  # noqa: BLE001  (one message must not stop the rest, nor pass as stored)
            _log.exception("A message of account %s could not be handled", account)
            self._failed.add(name)

    def _note_result(self, name: tuple[str, str], result: CommandResult) -> None:
        if result.refusal:
            _log.error("A message of account %s was refused: %s", name[0], result.refusal)
            self._failed.add(name)

    def _record(self, link: PanelLink, news: bool) -> None:
        self._client.submit(c.UpdateLink(link, news))
