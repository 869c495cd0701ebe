"""Crews that get their orders on the phone or by radio, and the taps by which they answer.

Shift files store these by name. Nothing here is secret.
"""

from enum import Enum

import msgspec
from msgspec.structs import replace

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
    seen: int = 1
    """How many of its alarm's triggers the crew knows of."""
    assumed: bool = False
    """Whether it counts as accepted only because it needed no answer."""

    @property
    def awaits_answer(self) -> bool:
        return self.status in (OrderStatus.SENT, OrderStatus.DELIVERED)

    @property
    def returned(self) -> bool:
        """Whether the crew declined the order or did not accept it in time."""
        return self.status in (OrderStatus.UNANSWERED, OrderStatus.DECLINED)


class Ending(Enum):
    """Why an order to an alarm no longer holds."""

    CLEARED = "cleared"
    DECLINED = "declined"
    CANCELLED = "cancelled"
    CLOSED = "closed"
    REASSIGNED = "reassigned"
    DIVERTED = "diverted"
    RECALLED = "recalled"
    MOVED = "moved"

    @property
    def is_own_doing(self) -> bool:
        return self in (Ending.CLEARED, Ending.DECLINED)


class Withdrawal(msgspec.Struct, frozen=True):
    """The end of a crew's order to an alarm, which is kept until the crew has acknowledged it."""

    order: Order
    building: int
    ending: Ending
    at_s: float
    resolution: Resolution | None = None


class Crew(msgspec.Struct, frozen=True):
    """The crew of a vehicle whose page has joined the shift, or that is reached by radio."""

    order: Order | None = None
    stood_down: bool = False
    """Whether the vehicle left service over an order not taken, so that the crew may bring
    it back.
    """
    by_radio: bool = False
    """Whether the operator passes its orders on, and logs its answers."""
    withdrawal: Withdrawal | None = None
    sos_by_mistake: bool = False
    """Whether the crew says that its open call for help was a mistake."""


class TapKind(Enum):
    DELIVERED = "delivered"
    """The page has shown an order, or the operator has passed it on by radio."""
    ACCEPT = "accept"
    CANNOT = "cannot"
    ARRIVED = "arrived"
    CLEARED = "cleared"
    BREAK = "break"
    READY = "ready"
    SOS = "sos"
    SOS_MISTAKE = "mistake"
    SEEN = "seen"
    """The crew acknowledges a new threat, or the withdrawal of an order."""
    NOTE = "note"


def _status_after(status: OrderStatus, kind: TapKind) -> OrderStatus:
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
    seen: int | None = None
    """How many of the alarm's triggers had been shown to whoever tapped, if that is known."""

    @property
    def acknowledges(self) -> bool:
        """Whether it shows that the crew knows of the triggers that were shown."""
        if self.id:
            return self.kind is not TapKind.DELIVERED
        return self.kind in (TapKind.DELIVERED, TapKind.ACCEPT, TapKind.SEEN)


def after_tap(crew: Crew, tap: Tap) -> Crew:
    """Return the crew as it is after a tap that was not refused."""
    order, withdrawal = crew.order, crew.withdrawal
    answers = tap.kind in (TapKind.ACCEPT, TapKind.ARRIVED)
    if order and order.number == tap.order:
        order = replace(
            order,
            status=_status_after(order.status, tap.kind),
            seen=max(order.seen, (tap.seen or 0) * tap.acknowledges),
            assumed=order.assumed and not answers,
        )
        if answers or (tap.kind is TapKind.DELIVERED and not tap.id):
            withdrawal = None  # the crew has the order that took its place
    if withdrawal and tap.kind is TapKind.SEEN and withdrawal.order.number == tap.order:
        withdrawal = None
    mistaken = {TapKind.SOS: False, TapKind.SOS_MISTAKE: True}.get(tap.kind, crew.sos_by_mistake)
    return replace(crew, order=order, withdrawal=withdrawal, sos_by_mistake=mistaken)
