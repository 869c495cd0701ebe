"""What alarm panels tell the desk. Shift files store these by name, and nothing here is secret."""

from enum import Enum

import msgspec

from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.event_codes import SignalAction


class Signal(msgspec.Struct, frozen=True, omit_defaults=True):
    """One event from a panel, with what the desk made of it."""

    account: str
    sequence: str
    mark: int
    """A number that, with `account` and `sequence`, identifies a repeated message after a
    restart.
    """
    code: str
    meaning: str
    action: SignalAction
    building: int | None
    """The index of the account's building, or None if the account is unknown."""
    priority: int | None = None
    area: str = ""
    zone: str = ""
    text: str = ""
    """The zone's or the user's name, if the panel sends it."""
    type: AlarmType = AlarmType.UNSPECIFIED
    names_user: bool | None = None
    """Whether `zone` is the number of a user. It is None only while an old file is being read."""

    def withdraws(self, other: "Signal") -> bool:
        """Whether this cancel takes that signal back: a burglary or tamper of its own panel, in
        its own area if both name one."""
        areas = {signal.area.lstrip("0") for signal in (self, other)} - {""}
        return (
            other.type in (AlarmType.BURGLARY, AlarmType.TAMPER)
            and self.account.upper().lstrip("0") == other.account.upper().lstrip("0")
            and len(areas) < 2
        )

    def repeats(self, other: "Signal") -> bool:
        """Whether both report the same event from the same zone of the same panel."""
        return (self.account, self.code, self.area, self.zone, self.action) == (
            (other.account, other.code, other.area, other.zone, other.action)
        )

    @property
    def is_unknown_alarm(self) -> bool:
        return self.building is None and self.action == "dispatch"

    @property
    def words(self) -> str:
        """The signal as text for the operator, such as `Burglary (BA), zone 01, Back door`."""
        what = self.meaning[:1].upper() + self.meaning[1:] + f" ({self.code})" * bool(self.code)
        zone = (
            f"{'user' if self.names_user else 'zone'} {self.zone}" if self.zone.strip("0") else ""
        )
        return ", ".join(filter(None, (what, zone, self.text)))


class UnknownAccountAlarm(msgspec.Struct, frozen=True):
    """An alarm from an unknown account. It waits until the operator says where it is."""

    number: int
    signal: Signal
    received_s: float


class LinkStatus(Enum):
    OK = "in order"
    SILENT = "silent"
    REFUSED = "refused"


class PanelLink(msgspec.Struct, frozen=True):
    """The state of the connection to one alarm panel."""

    account: str
    building: int | None
    condition: LinkStatus
    patience_s: float
    """How many seconds may pass without a message before the panel counts as silent."""
    reason: str = ""
