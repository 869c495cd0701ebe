"""What crews have not seen, so that the operator must tell them by radio."""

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


def threat_words(trigger: Trigger) -> str:
    """Name a new threat by its type and its signal, such as `FIRE: Smoke (111), zone 003`."""
    return ": ".join(filter(None, (trigger.type.title.upper(), trigger.cause)))


def withdrawal_words(scenario: Scenario, withdrawal: Withdrawal) -> str:
    """Say why an order has ended, such as `The alarm at Bank is cancelled (test)`."""
    place, found = scenario.buildings.label(withdrawal.building), withdrawal.resolution
    why = f" ({found.value.removeprefix('cancelled ')})" if found else ""
    return f"The alarm at {place} {_ENDINGS[withdrawal.ending]}{why}"


def radio_calls(scenario: Scenario, state: State, now_s: float) -> list[RadioCall]:
    """List the new threats and withdrawals that crews have not acknowledged, and the orders that
    crews with only a radio have not been given. The urgent ones come first.
    """
    calls = []
    for index, crew in state.crews.items():
        due_s, order = now_s - GRACE_S * (not crew.by_radio), state.order_of(index)
        alarm = state.alarms.get(order.task.alarm or 0) if order else None
        shown = len(alarm.triggers) if alarm else None
        if order and crew.by_radio and order.status is OrderStatus.SENT:
            what = f"{alarm.type.title} at" if alarm else "Wait at"
            news = f"{what} {task_label(scenario, state, index, order.task)}"
            address = scenario.buildings.addresses[alarm.building] if alarm else ""
            news += f", {address}" * (address not in news)
            tap = Tap("", TapKind.DELIVERED, now_s, order.number, seen=shown)
            calls.append(RadioCall(index, news, tap, alarm is not None))
        elif order and alarm and not order.awaits_answer:
            threats = [alarm.triggers[place] for place in alarm.threats_after(order.seen)]
            if threats and threats[0].at_s <= due_s:
                kinds = " and ".join(each.type.title.upper() for each in threats)
                news = f"{kinds} at {scenario.buildings.label(alarm.building)}"
                tap = Tap("", TapKind.SEEN, now_s, order.number, seen=shown)
                calls.append(RadioCall(index, news, tap, True))
        ended = state.withdrawal_of(index)
        if ended and ended.at_s <= due_s and _may_act_on(ended, by_radio=crew.by_radio):
            tap = Tap("", TapKind.SEEN, now_s, ended.order.number)
            calls.append(RadioCall(index, withdrawal_words(scenario, ended), tap, True))
    return sorted(calls, key=lambda call: not call.urgent)


def _may_act_on(withdrawal: Withdrawal, *, by_radio: bool) -> bool:
    """Whether the crew may still be following an order that the desk has withdrawn."""
    order = withdrawal.order
    never_told = by_radio and order.status is OrderStatus.SENT
    return not (withdrawal.ending.is_own_doing or order.returned or never_told)
