"""The part of a shift's state that holds the crews, with their orders and withdrawals."""

from typing import assert_never

from msgspec.structs import replace

from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm_state import AlarmState
from dispatchdesk.dispatch.model.crew_orders import (
    Crew,
    Ending,
    Order,
    OrderStatus,
    TapKind,
    Withdrawal,
    after_tap,
    task_of,
)
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.vehicle import Vehicle

_ENDED_BY_TAP = {TapKind.CLEARED: Ending.CLEARED, TapKind.CANNOT: Ending.DECLINED}


class CrewState(AlarmState):
    """The base of `State` that adds the crews to the vehicles and alarms."""

    crews: dict[int, Crew] = {}  # noqa: RUF012  (msgspec makes a new one for each state)
    """The crews that get their orders on a phone page or by radio, by vehicle index."""
    last_order: int = 0

    def by_radio(self, index: int) -> bool:
        return index in self.crews and self.crews[index].by_radio

    def owes_answer(self, index: int) -> bool:
        """Whether a vehicle's crew has been sent to an alarm, and has not accepted."""
        order = self.order_of(index)
        return bool(order and order.task.alarm and (order.awaits_answer or order.returned))

    def order_of(self, index: int) -> Order | None:
        """The order that a vehicle's crew has been given, if it still holds."""
        if not (crew := self.crews.get(index)) or not (order := crew.order):
            return None
        if order.task != task_of(vehicle := self.vehicles[index]):
            return None
        return order if vehicle.route else replace(order, status=OrderStatus.ARRIVED)

    def withdrawal_of(self, index: int) -> Withdrawal | None:
        """The withdrawal that a crew has not acknowledged, unless it has that alarm again."""
        if not (withdrawal := self.crews[index].withdrawal):
            return None
        again = self.vehicles[index].alarm == withdrawal.order.task.alarm
        return None if again and withdrawal.ending is not Ending.MOVED else withdrawal

    @property
    def outdated_orders(self) -> list[Vehicle]:
        """The vehicles whose crews have not been told of their present task."""
        return [
            self.vehicles[index]
            for index, crew in self.crews.items()
            if task_of(self.vehicles[index]) != (crew.order and crew.order.task)
        ]

    @property
    def returned_orders(self) -> list[tuple[int, Order]]:
        """The declined or unanswered orders, as pairs of vehicle index and order. Orders for alarms
        come first, then the oldest.
        """
        orders = ((index, self.order_of(index)) for index in self.crews)
        returned = [(index, order) for index, order in orders if order and order.returned]
        return sorted(returned, key=lambda pair: (pair[1].task.alarm is None, pair[1].number))

    def _apply_crew_event(self, event: e.CrewEvent) -> None:
        index = event.vehicle
        match event:
            case e.CrewChanged():
                crew = self.crews.pop(index, Crew())
                if event.joined:
                    self.crews[index] = replace(crew, by_radio=event.by_radio)
            case e.OrderChanged():
                self.crews[index] = replace(self.crews[index], order=event.order)
                self.last_order += event.order is not None
            case e.OrderReturned():
                crew = self.crews[index]
                order = crew.order and replace(crew.order, status=OrderStatus.UNANSWERED)
                self.crews[index] = replace(crew, order=order)
            case e.CrewTapped():
                self._on_crew_tapped(event)
            case _:
                assert_never(event)

    def _on_crew_tapped(self, event: e.CrewTapped) -> None:
        was, tap = self.vehicles[event.vehicle], event.tap
        if not event.refusal:
            self.crews[was.index] = after_tap(self.crews[was.index], tap)
            order, ending = self.order_of(was.index), _ENDED_BY_TAP.get(tap.kind)
            if ending and order and order.number == tap.order:
                self._end_order(was.index, ending, event.at_s, tap.resolution)
        if event.place and (was.route or was.origin != event.place):
            work = was.work_until(event.at_s, was.route.distance_m if was.route else 0.0)
            since_s = event.at_s if was.route or was.alarm else was.since_s
            self.vehicles[was.index] = replace(was, origin=event.place, since_s=since_s, work=work)

    def _note_withdrawals(self, event: e.AlarmEvent) -> None:
        """Record why crews lose their orders by this event. Call it before the event is applied."""
        match event:
            case e.AlarmCancelled() | e.AlarmCleared():
                ending = Ending.CLOSED if isinstance(event, e.AlarmCleared) else Ending.CANCELLED
                for index in self.alarms[event.alarm].vehicles:
                    self._end_order(index, ending, event.at_s, event.resolution)
            case e.VehicleRecalled(diverted=True):
                self._end_order(event.vehicle, Ending.DIVERTED, event.at_s)
            case e.VehicleRecalled(reassigned=True):
                self._end_order(event.vehicle, Ending.REASSIGNED, event.at_s)
            case e.VehicleRecalled() | e.VehicleReleased():
                self._end_order(event.vehicle, Ending.RECALLED, event.at_s)

    def _end_order(
        self, index: int, ending: Ending, at_s: float, resolution: Resolution | None = None
    ) -> None:
        if not ((order := self.order_of(index)) and order.task.alarm):
            return
        earlier = self.crews[index].withdrawal
        if not (earlier and earlier.order.number == order.number and earlier.ending.is_own_doing):
            withdrawal = Withdrawal(order, self.alarm_of(index).building, ending, at_s, resolution)
            self.crews[index] = replace(self.crews[index], withdrawal=withdrawal)
