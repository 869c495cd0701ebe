"""The JSON that passes between the desk and a crew's page.

A page gives each time as an age in seconds, so its clock need not be right.
"""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from dispatchdesk.dispatch.engine.rules.handling import NOTE_LIMIT
from dispatchdesk.dispatch.model.crew_orders import TapKind
from dispatchdesk.dispatch.model.resolutions import CREW_RESOLUTIONS, Resolution

_Age = Annotated[float, Meta(ge=0, le=1e10)]
_Measure = Annotated[float, Meta(ge=0, le=1e9)]


class OrderView(msgspec.Struct, frozen=True, omit_defaults=True):
    """An order as the crew's page shows it: where to go, why, and how far the crew has got."""

    key: str
    """Names the shift and the order, so that a tap left over from another shift fits none."""
    kind: Literal["alarm", "site", "stop"]
    title: str
    name: str
    lat: float
    lon: float
    step: Literal["new", "declined", "driving", "there"]
    address: str = ""
    deadline_s: float | None = None
    signals: tuple[str, ...] = ()
    access: str = ""
    hazards: str = ""
    backup: bool = False
    soonest_s: float | None = None
    """The earliest plausible arrival, on the shift's clock. An earlier tap may be a mistake."""
    shown: int = 0
    """How many signals of the alarm this view holds. A tap gives the number back as `seen`."""
    news: tuple[str, ...] = ()
    """The new threats that the crew has yet to acknowledge."""
    assumed: bool = False
    """Whether `step` rests on neither a tap nor a position."""


class WithdrawalView(msgspec.Struct, frozen=True):
    """Why the crew's last order to an alarm has ended."""

    key: str
    reason: str
    by_crew: bool
    """Whether the crew ended it itself, so that only its other phones need to be told."""


class CrewView(msgspec.Struct, frozen=True):
    """Everything that one vehicle's page shows, and so all that its secret gives access to."""

    vehicle: str
    duty: Literal["ready", "break", "stood down", "off"]
    order: OrderView | None
    break_ends_s: float | None
    sos: bool
    """Whether the crew has called for help and is waiting for the operator."""
    demo: bool
    resolutions: tuple[Resolution, ...] = CREW_RESOLUTIONS
    withdrawn: WithdrawalView | None = None
    sos_by_mistake: bool = False
    located: bool = False
    """Whether the desk has a position of the vehicle that it can use."""
    position_problem: str = ""


class Snapshot(msgspec.Struct, frozen=True):
    view: CrewView
    version: str
    now_s: float
    """The shift's clock, on which the view's times are."""


class TapMessage(msgspec.Struct, frozen=True):
    """A button press that a page sends. Its `id` lets the desk recognise a repeat."""

    id: Annotated[str, Meta(pattern=r"\A[0-9a-f]{16,32}\Z")]
    kind: TapKind
    age_s: _Age = 0.0
    order: Annotated[str, Meta(max_length=40)] = ""
    resolution: Resolution | None = None
    note: Annotated[str, Meta(max_length=NOTE_LIMIT)] = ""
    seen: Annotated[int, Meta(ge=0, le=1_000_000)] | None = None
    """The `shown` of the order as it was on the screen. Older pages do not send it."""

    def __post_init__(self) -> None:
        if self.resolution and self.resolution not in CREW_RESOLUTIONS:
            raise ValueError("a crew cannot give this resolution")


class Receipt(msgspec.Struct, frozen=True):
    """The reply to a tap, which confirms that the tap is stored."""

    refusal: str
    """Why the tap had no effect. Empty if it took effect."""
    snapshot: Snapshot


class PositionMessage(msgspec.Struct, frozen=True):
    lat: Annotated[float, Meta(ge=-90, le=90)]
    lon: Annotated[float, Meta(ge=-180, le=180)]
    age_s: _Age = 0.0
    speed_mps: _Measure | None = None
    bearing_deg: _Measure | None = None
    accuracy_m: _Measure | None = None
