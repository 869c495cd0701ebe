"""Checks a frame's encryption, content and timestamp, and builds the reply to it."""

from typing import NamedTuple

from dispatchdesk.base.formats import duration
from dispatchdesk.feeds.panels import frames
from dispatchdesk.feeds.panels.accounts import Accounts
from dispatchdesk.feeds.panels.event_data import PanelEvent, read_panel_events
from dispatchdesk.feeds.panels.frames import Frame, FrameError
from dispatchdesk.feeds.settings import canonical

BEHIND_S, AHEAD_S = 40, 20


class Accepted(NamedTuple):
    reply: bytes
    """The ACK frame, to be sent once the reports are stored."""
    account: str
    data: str
    reports: list[PanelEvent]


class Refused(NamedTuple):
    reply: bytes
    account: str
    reason: str
    """Why the frame was refused and how to fix that, worded for the operator."""


def validate(frame: Frame, accounts: Accounts, now: float, *, plain: bool) -> Accepted | Refused:
    """Accept or refuse a frame. `plain` allows accounts with no key; `now` is Unix time."""
    key = accounts[canonical(frame.account)].key

    def refuse(reason: str, account: str = frame.account) -> Refused:
        return Refused(frames.duh(frame), account or "0", reason)

    if frame.encrypted and not key:
        return refuse("It encrypts, and the desk has no key for it. Add one to the feeds file.")
    if key and not frame.encrypted:
        return refuse("It has a key, but sent without encryption. Set the key in the panel.")
    if not key and not plain:
        return refuse("It does not encrypt. Give it a key, or allow unencrypted panels.")
    try:
        data, sent = frames.content_of(frame, key)
        named, reports = read_panel_events(frame.kind, data)
    except FrameError as error:
        return refuse(f"A message was not understood: {error}. Check the panel's settings.")
    if key and (sent is None or not -AHEAD_S <= int(now) - sent <= BEHIND_S):
        return Refused(frames.nak(frame, now), frame.account, _clock_fault(sent, now))
    # A gateway sends other accounts' events under its own. That must be no way round their keys.
    account = named or frame.account
    if reports and not account:
        return refuse("A message named no account. Set the account number in the panel.")
    if (own_key := accounts[canonical(account)].key) and not own_key.same_as(key):
        sender = f"Account {frame.account}" if frame.account else "A panel"
        return refuse(f"{sender} sent for it without its key. Set the key.", account)
    return Accepted(frames.ack(frame, key, now), account, data, reports)


def _clock_fault(sent: float | None, now: float) -> str:
    fault = "not set"
    if sent is not None:
        apart_s = abs(now - sent)
        by = duration(apart_s) if apart_s < 2 * 86_400 else f"{apart_s / 86_400:,.0f} days"
        fault = f"{by} {'behind' if sent < now else 'ahead'}"
    return f"Its clock is {fault}. It was told the time; if this stays, set both clocks to UTC."
