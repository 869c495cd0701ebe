"""Lists the orders, threats and withdrawals that the operator must pass on by radio."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dispatchdesk.dispatch.model.alarm import Trigger
from dispatchdesk.dispatch.model.crew_orders import Ending, OrderStatus, Tap, TapKind, Withdrawal
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.log_lines import task_label
from dispatchdesk.scenario.scenario import Scenario

GRACE_S = 15
"""How long a crew with a page has to acknowledge a change before the operator is asked to call."""
_ENDINGS = {
    Ending.CLEARED: "was cleared by your crew",
    Ending.DECLINED: "was handed back by your crew",
    Ending.CANCELLED: "is cancelled",
    Ending.CLOSED: "was closed by the desk",
    Ending.REASSIGNED: "goes to a vehicle that is nearer",
    Ending.DIVERTED: "must wait for a more urgent one",
    Ending.RECALLED: "no longer needs this vehicle",
    Ending.MOVED: "has a new address",
}


class RadioCall(NamedTuple):
    """One thing to tell a crew, with the tap by which the operator logs that it was told."""

    vehicle: int
    news: str
    tap: Tap
    urgent: bool

    @property
    def key(self) -> tuple[int, TapKind, int | None]:
        """An identity of the call that stays the same while the call waits to be made."""
        return self.vehicle, self.tap.kind, self.tap.order


def threat_words(trigger: Trigger) -> str:
    """Name a new threat by its type and its signal, such as `FIRE: Smoke (111), zone 003`."""
    return ": ".join(filter(None, (trigger.type.title.upper(), trigger.cause)))


def threat_names(threats: Iterable[Trigger]) -> str:
    """Name new threats by their types, such as `FIRE and DURESS`."""
    return " and ".join(each.type.title.upper() for each in threats)


def withdrawal_words(scenario: Scenario, withdrawal: Withdrawal) -> str:
    """Say why an order has ended, such as `The alarm at Bank is cancelled (test)`."""
    place, found = scenario.buildings.label(withdrawal.building), withdrawal.resolution
    why = f" ({found.value.removeprefix('cancelled ')})" if found else ""
    return f"The alarm at {place} {_ENDINGS[withdrawal.ending]}{why}"


def radio_calls(scenario: Scenario, state: State, now_s: float) -> list[RadioCall]:
    """List the new threats and withdrawals that crews have not acknowledged, and the orders that
    crews with only a radio have not been given. The urgent ones come first, and then the oldest.
    """
    calls = [call for index in state.crews for call in _calls_to(scenario, state, index, now_s)]
    return sorted(calls, key=lambda call: (not call.urgent, call.tap.order))


def _calls_to(scenario: Scenario, state: State, index: int, now_s: float) -> Iterator[RadioCall]:
    crew, order, ended = state.crews[index], state.order_of(index), state.withdrawal_of(index)
    due_s = now_s - GRACE_S * (not crew.by_radio)
    alarm = state.alarms.get(order.task.alarm or 0) if order else None
    shown = len(alarm.triggers) if alarm else None
    if ended and (ended.at_s > due_s or ended.ending.is_own_doing):
        ended = None
    if ended and ended.order.returned and not crew.by_radio:  # the operator has settled it
        ended = None
    withdrawn = withdrawal_words(scenario, ended) if ended else ""
    if order and crew.by_radio and crew.order and crew.order.status is OrderStatus.SENT:
        what = "Wait at" if state.vehicles[index].route else "Stay at"
        what = f"{' and '.join(kind.title for kind in alarm.types)} at" if alarm else what
        news = f"{what} {task_label(scenario, state, index, order.task)}"
        address = scenario.buildings.addresses[alarm.building] if alarm else ""
        news += f", {address}" * (address not in news)
        tap = Tap("", TapKind.DELIVERED, now_s, order.number, seen=shown)
        if state.vehicles[index].route or not alarm:
            yield RadioCall(index, f"{withdrawn}. " * bool(ended) + news, tap, bool(alarm or ended))
            return
    if order and alarm and not order.awaits_answer:
        threats = [alarm.triggers[place] for place in alarm.threats_after(order.seen)]
        if threats and threats[0].at_s <= due_s:
            news = f"{threat_names(threats)} at {scenario.buildings.label(alarm.building)}"
            yield RadioCall(
                index, news, Tap("", TapKind.SEEN, now_s, order.number, seen=shown), True
            )
    if ended:
        yield RadioCall(index, withdrawn, Tap("", TapKind.SEEN, now_s, ended.order.number), True)
