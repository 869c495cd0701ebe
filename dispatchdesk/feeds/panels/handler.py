"""Turns panels' frames into commands to the shift. It runs in the shift's thread."""

import logging
import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from dispatchdesk.client.messages import CommandResult
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.signals import PanelLink, Signal
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.panels.codes import CodeRule, rule_for
from dispatchdesk.feeds.panels.duplicates import DuplicateFilter, mark_of
from dispatchdesk.feeds.panels.receiver import IncomingFrame
from dispatchdesk.feeds.panels.supervision import Supervision
from dispatchdesk.feeds.panels.validation import Accepted, Refused, validate
from dispatchdesk.feeds.settings import canonical

_log = logging.getLogger(__name__)


class PendingReply(NamedTuple):
    """The reply to a frame, which is held until the frame's commands have been served."""

    call: IncomingFrame
    reply: bytes
    acknowledges: bool = False
    """Whether the reply is an ACK, which may be sent only if the shift file is up to date."""
    message: tuple[str, str] | None = None
    """The account and the sequence number, if the frame reports events."""


class PanelHandler:
    """Checks the frames that panels send, submits their signals, and decides on the replies."""

    def __init__(
        self, client: ShiftClient, accounts: Accounts, rules: dict[str, CodeRule], *, plain: bool
    ) -> None:
        self._client, self._accounts, self._rules, self._plain = client, accounts, rules, plain
        self.supervision, self._repeats = Supervision(accounts, self._record), DuplicateFilter()
        self.repeated = 0
        self._down_s = 0.0
        self._failed: set[tuple[str, str]] = set()

    def recall(self, event: e.Event) -> None:
        """Restore duplicate detection and link supervision from an earlier event of the shift."""
        match event:
            case e.FeedsOpened():
                self._down_s += event.down_s
            case e.SignalReceived(signal=signal):
                name = (canonical(signal.account), signal.sequence)
                self._repeats.note(*name, signal.mark, event.at_s - self._down_s)
            case e.LinkChanged():
                self.supervision.recall(event.link)

    def take(self, call: IncomingFrame) -> PendingReply:
        """Submit the signals in a frame, and return the reply that is due once they are stored."""
        verdict = validate(call.frame, self._accounts, time.time(), plain=self._plain)
        now_s = self._client.now_s
        if isinstance(verdict, Refused):
            self.supervision.refused(verdict.account, now_s, verdict.reason)
            return PendingReply(call, verdict.reply)
        by = f"{call.by}, encrypted" if call.frame.encrypted else call.by
        self.supervision.heard(verdict.account, now_s, by, link_test=not verdict.reports)
        if not verdict.reports:
            return PendingReply(call, verdict.reply, True)
        name = canonical(verdict.account), call.frame.sequence
        if self._repeats.note(*name, mark_of(verdict.data), now_s - self._down_s):
            self.repeated += 1
        else:
            self._submit_signals(verdict, name)
        return PendingReply(call, verdict.reply, True, name)

    def settle(
        self, replies: Sequence[PendingReply], *, stored: bool
    ) -> list[tuple[IncomingFrame, bytes]]:
        """Return each frame with the bytes to send back, once its commands have been served.

        A message that failed, or that could not be stored, gets no ACK, so the panel repeats it.
        """
        failed, self._failed = self._failed, set()
        for name in failed:
            self._repeats.forget(*name)
        return [
            (call, b"" if acknowledges and (not stored or message in failed) else reply)
            for call, reply, acknowledges, message in replies
        ]

    def _submit_signals(self, message: Accepted, name: tuple[str, str]) -> None:
        number, sequence = name
        try:
            for report in message.reports:
                rule = rule_for(report, self._rules)
                signal = Signal(
                    account=message.account,
                    sequence=sequence,
                    mark=mark_of(message.data),
                    code=report.code,
                    meaning=rule.meaning,
                    action=rule.action,
                    building=self._accounts[number].building,
                    priority=rule.priority,
                    area=report.area,
                    zone=report.zone,
                    text=report.text,
                    type=rule.type,
                    names_user=rule.names_user,
                )
                self._client.submit(c.Receive(signal), on_result=partial(self._note_result, name))
        except Exception:  # noqa: BLE001  (one message must not stop the rest, nor pass as stored)
            _log.exception("A message of account %s could not be handled", message.account)
            self._failed.add(name)

    def _note_result(self, name: tuple[str, str], result: CommandResult) -> None:
        if result.refusal:
            _log.error("A message of account %s was refused: %s", name[0], result.refusal)
            self._failed.add(name)

    def _record(self, link: PanelLink, news: bool) -> None:
        self._client.submit(c.UpdateLink(link, news))
