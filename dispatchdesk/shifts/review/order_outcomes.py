"""What became of each order to a crew."""

from collections.abc import Iterable
from dataclasses import dataclass

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.crew_orders import Order, OrderStatus, TapKind, task_of
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.shifts.replay import Replay


@dataclass
class OrderOutcome:
    """What became of one order to a crew. The times are those of the crew's taps, however late
    these reached the desk.
    """

    vehicle: int
    order: Order
    delivered_s: float | None = None
    accepted_s: float | None = None
    arrived_s: float | None = None
    """When the vehicle arrived, according to a tap, its position or the operator."""
    declined: bool = False
    unanswered: bool = False
    """It came back to the operator, whether or not it was accepted later."""
    replaced: bool = False
    """It is no longer the vehicle's order."""


def had_crews(replay: Replay) -> bool:
    """Whether any crew got its orders on the phone."""
    return bool(replay.header.live) and any(state.crews for _, state in replay.walk())


def order_outcomes(walk: Iterable[tuple[e.Event, State]]) -> list[OrderOutcome]:
    """Return the outcome of each order that needed an answer. `walk` is from `Replay.walk`."""
    outcomes: list[OrderOutcome] = []
    present: dict[int, OrderOutcome] = {}
    for event, before in walk:
        outcome = present.get(getattr(event, "vehicle", -1))
        if isinstance(event, e.OrderChanged | e.CrewChanged):
            if outcome:
                present.pop(event.vehicle).replaced = True
            order = event.order if isinstance(event, e.OrderChanged) else None
            if order and order.status is OrderStatus.SENT:
                present[event.vehicle] = OrderOutcome(event.vehicle, order)
                outcomes.append(present[event.vehicle])
        elif outcome and outcome.arrived_s is None and _holds(outcome, before):
            _note(outcome, event)
    return outcomes


def _holds(outcome: OrderOutcome, state: State) -> bool:
    """Return whether the order still matches the vehicle's task. A vehicle can park for its next
    task before its crew has been told of it.
    """
    return task_of(state.vehicles[outcome.vehicle]) == outcome.order.task


def _note(outcome: OrderOutcome, event: e.Event) -> None:
    match event:
        case e.OrderReturned():
            outcome.unanswered = True
        case e.VehicleArrived():
            outcome.arrived_s = event.reached_s
        case e.VehicleParked() | e.BackupArrived():
            outcome.arrived_s = event.at_s
        case e.CrewTapped(tap=tap, refusal="") if tap.order == outcome.order.number:
            if outcome.delivered_s is None and tap.id:
                outcome.delivered_s = tap.tapped_s
            if tap.kind is TapKind.ACCEPT and outcome.accepted_s is None:
                outcome.accepted_s = tap.tapped_s
            elif tap.kind is TapKind.ARRIVED:
                outcome.arrived_s = tap.tapped_s
            outcome.declined |= tap.kind is TapKind.CANNOT
