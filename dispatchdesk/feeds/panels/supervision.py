"""Noticing that a panel has fallen silent, or is being refused."""

import math
import statistics
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from msgspec.structs import replace

from dispatchdesk.dispatch.model.signals import LinkStatus, PanelLink
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.settings import canonical

DAILY_S = 25 * 3600
"""The silence allowed to a panel that sends no link tests, and perhaps only a daily report."""
MISSED_TESTS = 3
LEAST_PATIENCE_S = 90
UNKNOWN_LIMIT = 5000
_REFUSALS_APART_S = 60


@dataclass
class SupervisedPanel:
    """The state of one panel's link, and when it was last heard, tested and refused."""

    link: PanelLink
    heard_s: float | None = None
    by: str = ""
    messages: int = 0
    tested_s: float | None = None
    refused_s: float = -math.inf
    gaps_s: deque[float] = field(default_factory=lambda: deque(maxlen=9))
    """The intervals between the panel's latest link tests, in seconds."""


class Supervision:
    """Tracks whether each panel's link is working, silent or refused.

    `record` is called with each changed link, and whether the operator should be told. Link tests
    themselves are too many to record.
    """

    def __init__(self, accounts: Accounts, record: Callable[[PanelLink, bool], None]) -> None:
        self._record = record
        self._unknown: deque[str] = deque()
        self.panels: dict[str, SupervisedPanel] = {}
        self.take_up(accounts)

    def take_up(self, accounts: Accounts) -> None:
        """Go on with these accounts. A panel whose customer has left is no longer watched."""
        self._accounts = accounts
        for number, panel in list(self.panels.items()):
            if panel.link.building is not None and accounts[number].building is None:
                del self.panels[number]
            else:
                self.recall(panel.link)
        self._unknown = deque(number for number in self._unknown if number not in accounts)
        for number in accounts.expected:
            self._panel(number)

    def recall(self, link: PanelLink) -> None:
        """Take up how a link stood before a restart."""
        account = self._accounts[canonical(link.account)]
        if link.building is not None and account.building is None:
            return  # its customer has left
        self._panel(link.account).link = replace(
            link, building=account.building, patience_s=account.silent_s or link.patience_s
        )

    def heard(self, account: str, now_s: float, by: str, *, link_test: bool) -> None:
        first = canonical(account) not in self.panels
        panel = self._panel(account)
        panel.heard_s, panel.by, panel.messages = now_s, by, panel.messages + 1
        link = panel.link
        patience_s = self._patience_s(panel, now_s) if link_test else link.patience_s
        recovered = link.condition is not LinkStatus.OK
        if first or recovered or patience_s != link.patience_s:
            panel.link = PanelLink(account, link.building, LinkStatus.OK, patience_s)
            self._record(panel.link, recovered or (first and link_test and link.building is None))

    def refused(self, account: str, now_s: float, reason: str) -> None:
        """Mark a panel's link as refused, at most once a minute so as not to flood the log.

        Anyone can cause a refusal, so it does not count as hearing from the panel.
        """
        panel = self._panel(account)
        known = panel.link.condition is LinkStatus.REFUSED and panel.link.reason == reason
        if not known and now_s - panel.refused_s >= _REFUSALS_APART_S:
            panel.refused_s = now_s
            panel.link = replace(panel.link, condition=LinkStatus.REFUSED, reason=reason)
            self._record(panel.link, True)

    def look_for_silence(self, now_s: float, listening_since_s: float) -> None:
        for panel in self.panels.values():
            link = panel.link
            unheard_s = now_s - max(panel.heard_s or 0, listening_since_s)
            watched = link.condition is LinkStatus.OK and link.building is not None
            if watched and unheard_s > link.patience_s:
                panel.link = replace(link, condition=LinkStatus.SILENT)
                self._record(panel.link, True)

    def _patience_s(self, panel: SupervisedPanel, now_s: float) -> float:
        """Note a link test, and return how long the panel may stay silent.

        That is the feeds file's limit, or else `MISSED_TESTS` of the panel's usual intervals.
        A panel that tests once a day or less is missed an hour after its test was due.
        """
        if panel.tested_s is not None:
            panel.gaps_s.append(now_s - panel.tested_s)
        panel.tested_s, old_s = now_s, panel.link.patience_s
        if self._accounts[canonical(panel.link.account)].silent_s or not panel.gaps_s:
            return old_s
        usual_s = statistics.median_high(panel.gaps_s)
        new_s = min(max(MISSED_TESTS * usual_s, LEAST_PATIENCE_S), max(DAILY_S, usual_s + 3600))
        return old_s if math.isclose(new_s, old_s, rel_tol=0.2) else new_s

    def _panel(self, account: str) -> SupervisedPanel:
        number = canonical(account)
        if number not in self.panels:
            building, _, silent_s, _ = self._accounts[number]
            self.panels[number] = SupervisedPanel(
                PanelLink(account, building, LinkStatus.OK, silent_s or DAILY_S)
            )
            if number not in self._accounts:
                self._unknown.append(number)
                if len(self._unknown) > UNKNOWN_LIMIT:  # their signals stay in the shift file
                    del self.panels[self._unknown.popleft()]
        return self.panels[number]
