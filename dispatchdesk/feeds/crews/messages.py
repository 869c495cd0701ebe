"""The JSON that passes between the desk and a crew's page.

A page gives each time as an age in seconds, so its clock need not be right.
"""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from dispatchdesk.dispatch.engine.rules.handling import NOTE_LIMIT
from dispatchdesk.dispatch.model.crew_orders import TapKind
from dispatchdesk.dispatch.model.resolutions import Resolution

CREW_RESOLUTIONS = tuple(
    each for each in Resolution if each not in (Resolution.PANEL, Resolution.MISTAKE)
)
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
