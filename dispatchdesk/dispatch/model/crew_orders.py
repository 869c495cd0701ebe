"""Crews that get their orders on the phone, and the taps by which they answer.

Shift files store these by name. Nothing here is secret.
"""

from enum import Enum

import msgspec

from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.vehicle import Vehicle


class Task(msgspec.Struct, frozen=True, omit_defaults=True):
    """Where a vehicle is to be. Exactly one field is set."""

    alarm: int | None = None
    site: int | None = None
    stop: int | None = None
    """The index of a stop on the vehicle's patrol round."""


def task_of(vehicle: Vehicle) -> Task | None:
    if vehicle.alarm is not None:
        return Task(alarm=vehicle.alarm)
    if vehicle.patrolling and (vehicle.route or vehicle.at_stop):
        return Task(stop=vehicle.stop)
    return None if vehicle.site is None else Task(site=vehicle.site)


class OrderStatus(Enum):
    SENT = "sent"
    DELIVERED = "delivered"
    ACCEPTED = "accepted"
    UNANSWERED = "not accepted"
    DECLINED = "declined"
    ARRIVED = "arrived"


class Order(msgspec.Struct, frozen=True):
    """A task as it was given to a crew. Orders are numbered from 1 through the shift."""

    number: int
    task: Task
    given_s: float
    predicted_s: float | None
    """When the vehicle was expected there. None if it was there already."""
    status: OrderStatus = OrderStatus.SENT

    @property
    def awaits_answer(self) -> bool:
        return self.status in (OrderStatus.SENT, OrderStatus.DELIVERED)

    @property
    def returned(self) -> bool:
        """Whether the crew declined the order or did not accept it in time."""
        return self.status in (OrderStatus.UNANSWERED, OrderStatus.DECLINED)


class Crew(msgspec.Struct, frozen=True):
    """The crew of a vehicle whose page has joined the shift."""

    order: Order | None = None
    stood_down: bool = False
    """Whether the vehicle left service over an order not taken, so that the crew may bring
    it back.
    """


class TapKind(Enum):
    DELIVERED = "delivered"
    """The page sends this one by itself, once it has shown an order."""
    ACCEPT = "accept"
    CANNOT = "cannot"
    ARRIVED = "arrived"
    CLEARED = "cleared"
    BREAK = "break"
    READY = "ready"
    SOS = "sos"


def status_after(status: OrderStatus, kind: TapKind) -> OrderStatus:
    if kind is TapKind.DELIVERED and status is OrderStatus.SENT:
        return OrderStatus.DELIVERED
    if kind in (TapKind.ACCEPT, TapKind.ARRIVED):
        return OrderStatus.ACCEPTED
    return OrderStatus.DECLINED if kind is TapKind.CANNOT else status


class Tap(msgspec.Struct, frozen=True, omit_defaults=True):
    """A press of a button on a crew's page."""

    id: str
    """Made up by the page, so that a tap which is sent again is known. Empty for an answer by
    radio, which the operator enters."""
    kind: TapKind
    tapped_s: float
    """When the button was pressed. Without mobile coverage, the desk hears of it much later."""
    order: int | None = None
    resolution: Resolution | None = None
