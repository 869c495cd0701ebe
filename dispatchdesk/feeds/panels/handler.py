"""Panels' calls as commands to the engine. It runs in the desk's thread."""

import logging
import time

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.signals import PanelLink, Signal
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.panels.codes import CodeRule, rule_for
from dispatchdesk.feeds.panels.duplicates import DuplicateFilter, mark_of
from dispatchdesk.feeds.panels.receiver import IncomingFrame
from dispatchdesk.feeds.panels.supervision import Supervision
from dispatchdesk.feeds.panels.validation import Accepted, Refused, validate
from dispatchdesk.feeds.settings import canonical

_log = logging.getLogger(__name__)


class PanelHandler:
    def __init__(
        self, run: Run, accounts: Accounts, rules: dict[str, CodeRule], *, plain: bool
    ) -> None:
        self._run, self._accounts, self._rules, self._plain = run, accounts, rules, plain
        self.supervision, self._repeats = Supervision(accounts, self._record), DuplicateFilter()
        self.repeated = 0
        self._down_s = 0.0

    def recall(self, event: e.Event) -> None:
        """Take up an event of the shift so far."""
        match event:
            case e.FeedsOpened():
                self._down_s += event.down_s
            case e.SignalReceived(signal=signal):
                name = (canonical(signal.account), signal.sequence)
                self._repeats.note(*name, signal.mark, event.at_s - self._down_s)
            case e.LinkChanged():
                self.supervision.recall(event.link)

    def take(self, call: IncomingFrame) -> tuple[bytes, bool]:
        """The reply, and whether it may only be sent once the shift file is up to date."""
        verdict = validate(call.frame, self._accounts, time.time(), plain=self._plain)
        if isinstance(verdict, Refused):
            self.supervision.refused(verdict.account, self._run.now_s, verdict.reason)
            return verdict.reply, False
        by = f"{call.by}, encrypted" if call.frame.encrypted else call.by
        self.supervision.heard(verdict.account, self._run.now_s, by, link_test=not verdict.reports)
        if verdict.reports and not self._pass_on(verdict, call.frame.sequence):
            return b"", False
        return verdict.reply, True

    def _pass_on(self, message: Accepted, sequence: str) -> bool:
        number, mark = canonical(message.account), mark_of(message.data)
        if self._repeats.note(number, sequence, mark, self._run.now_s - self._down_s):
            self.repeated += 1
            return True
        building = self._accounts[number].building
        try:
            for report in message.reports:
                rule = rule_for(report, self._rules)
                signal = Signal(
                    *(message.account, sequence, mark, report.code),
                    *(rule.meaning, rule.action, building, rule.priority),
                    *(report.area, report.zone, report.text, rule.type, rule.names_user),
                )
                self._run.execute(c.Receive(signal))
        except Exception:  # noqa: BLE001  (one message must not stop the rest, nor pass as stored)
            _log.exception("A message of account %s could not be handled", message.account)
            self._repeats.forget(number, sequence)
            return False
        return True

    def _record(self, link: PanelLink, news: bool) -> None:
        self._run.execute(c.UpdateLink(link, news))
