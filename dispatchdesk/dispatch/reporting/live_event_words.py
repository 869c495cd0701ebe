"""Words the events of a live shift for the log: those of feeds, crews and further signals."""

from typing import TypeAlias, assert_never

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import RUNAWAY_QUIET_S, RUNAWAY_SIGNALS
from dispatchdesk.dispatch.model.crew_orders import Order, OrderStatus, TapKind
from dispatchdesk.dispatch.model.signals import LinkStatus
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Tracking, vehicle_name
from dispatchdesk.dispatch.reporting.log_lines import Tone, clock, task_label
from dispatchdesk.scenario.scenario import Scenario

Words: TypeAlias = tuple[str, str, Tone] | None
"""The text, the outcome and the tone of a line, or None for an event that needs no line."""


def of_incident(scenario: Scenario, event: e.IncidentEvent, before: State) -> Words:
    alarm = before.any_alarm(event.alarm)
    place = scenario.buildings.label(alarm.building)

    def kinds(places: tuple[int, ...]) -> str:
        return " and ".join(dict.fromkeys(alarm.triggers[n].type.title.lower() for n in places))

    match event:
        case e.SignalJoined():
            in_burst = event.at_s - alarm.heard_s <= RUNAWAY_QUIET_S
            if in_burst and alarm.burst == RUNAWAY_SIGNALS - 1:
                text = f"The panel at {place} keeps signalling. Its repeats are no longer listed"
                return text, "RUNAWAY", Tone.LATE
            return None  # the signal has a line of its own
        case e.ThreatsAcknowledged():
            return f"The new threat at {place} is acknowledged", "", Tone.PLAIN
        case e.ThreatsMet():
            return f"The crew at {place} knows of the {kinds(event.triggers)}", "", Tone.GOOD
        case e.SignalsHandedOn():
            text = f"The crew at {place} never saw the {kinds(event.triggers)} signal"
            return text, "raised as a new alarm", Tone.ALARM
        case e.RunawayEnded():
            repeats = formats.count(sum(each.repeats for each in alarm.triggers), "repeat")
            return f"The panel at {place} is quiet again", f"after {repeats}", Tone.PLAIN
        case e.AlarmAmended():
            text = f"{vehicle_name(event.vehicle)} had been at {place} with no signal"
            if event.resolution:
                return text, f"it found: {event.resolution.value}", Tone.ORDER
            return text, f"it arrived at {clock(scenario, event.reached_s or 0)}", Tone.ORDER
        case _:
            assert_never(event)


def clock_step(step_s: float) -> str:
    """Word a step of the computer's clock, such as `36:00:00 ahead` or `365 days back`."""
    days = abs(step_s) / 86_400
    size = f"{days:,.0f} days" if days >= 2 else formats.duration(step_s)
    return f"{size} {'ahead' if step_s > 0 else 'back'}"


def _of_clock(event: e.ClockStepped) -> Words:
    if event.followed:
        return "The desk follows the computer's clock", clock_step(event.step_s), Tone.ORDER
    if event.step_s:
        text = f"The computer's clock has been set {clock_step(event.step_s)}"
        return text, "the desk keeps its own time for now", Tone.LATE
    return "The computer's clock has been corrected", "it agrees with the desk again", Tone.GOOD


def of_feeds(scenario: Scenario, event: e.FeedEvent, before: State) -> Words:  # noqa: C901  (a case for each event)
    label = scenario.buildings.label
    name = vehicle_name(getattr(event, "vehicle", 0))

    def sender(account: str, building: int | None) -> str:
        return (
            f"Unknown account {account}" if building is None else f"{label(building)} ({account})"
        )

    match event:
        case e.FeedsOpened():
            gap = f"after {formats.duration(event.down_s)} down" if event.down_s else ""
            return f"Listening for {event.where}", gap, Tone.ORDER
        case e.ClockStepped():
            return _of_clock(event)
        case e.ReceiverChanged(condition=LinkStatus.OK):
            return f"The receiver at {event.receiver} is connected", "", Tone.GOOD
        case e.ReceiverChanged():
            state = "SILENT" if event.condition is LinkStatus.SILENT else "NOT CONNECTED"
            return f"The receiver at {event.receiver}: {event.reason}", state, Tone.LATE
        case e.SignalReceived(repeated=True):
            return None
        case e.TrackingChanged() if before.by_radio(event.vehicle):
            return None
        case e.SignalReceived(signal=signal):
            text = f"{sender(signal.account, signal.building)} reports: {signal.words}"
            return (
                (text, "where is it?", Tone.ALARM)
                if signal.is_unknown_alarm
                else (text, "", Tone.PLAIN)
            )
        case e.MessageRejected():
            return f"{event.sender}: {event.cause}", "NOT USED", Tone.LATE
        case e.UnknownAlarmPlaced():
            fate = "dismissed" if event.building is None else f"is at {label(event.building)}"
            account = before.unknown_alarms[event.unknown_alarm].signal.account
            return f"The alarm of account {account} {fate}", "", Tone.PLAIN
        case e.LinkChanged(link=link, news=True):
            text = sender(link.account, link.building)
            if link.condition is LinkStatus.OK:
                return f"{text} is heard", "", Tone.GOOD
            why = link.reason or f"Not heard for {formats.duration(link.patience_s)}."
            return f"{text}: {why}", link.condition.value.upper(), Tone.LATE
        case e.TrackingChanged(tracking=Tracking.FRESH):
            again = " again" * before.vehicles[event.vehicle].real
            return f"{name} is followed by its phone{again}", "", Tone.GOOD
        case e.TrackingChanged(tracking=Tracking.STALE):
            return f"{name} has no recent position", "STALE", Tone.LATE
        case e.TrackingChanged():
            return f"{name} is simulated from now on", "", Tone.ORDER
        case e.ArrivalSuggested(there=True):
            return f"{name} seems to have arrived", "to confirm", Tone.ORDER
        case e.ArrivalSuggested():
            return f"{name} has driven on", "", Tone.PLAIN
        case e.LinkChanged() | e.VehicleLocated():
            return None
        case _:
            assert_never(event)


def of_crews(scenario: Scenario, event: e.CrewEvent, before: State) -> Words:
    name, order = vehicle_name(event.vehicle), before.order_of(event.vehicle)
    place = task_label(scenario, before, event.vehicle, order.task) if order else ""
    match event:
        case e.CrewChanged() if event.by_radio or before.by_radio(event.vehicle):
            how = "gets its orders" if event.by_radio else "no longer gets its orders"
            return f"{name} {how} by radio", "", Tone.ORDER
        case e.CrewChanged():
            how = "gets its orders on the phone" if event.joined else "has no crew's page now"
            return f"{name} {how}", "", Tone.ORDER
        case e.OrderReturned():
            seen = order and order.status is OrderStatus.DELIVERED
            why = "NOT ACCEPTED" if seen else "NOT DELIVERED"
            return f"The order to {name} for {place} comes back", why, Tone.LATE
        case e.CrewTapped():
            return _of_tap(scenario, event, order, place)
        case e.OrderChanged():
            return None
        case _:
            assert_never(event)


def _of_tap(scenario: Scenario, event: e.CrewTapped, order: Order | None, place: str) -> Words:
    name = vehicle_name(event.vehicle)
    match event:
        case e.CrewTapped(tap=tap) if event.refusal and tap.kind is not TapKind.DELIVERED:
            what = " as ".join(part.value for part in (tap.kind, tap.resolution) if part)
            when = clock(scenario, tap.tapped_s)
            return f"{name} tapped {what} at {when}. {event.refusal}", "NOT USED", Tone.LATE
        case e.CrewTapped(tap=tap) if tap.kind is TapKind.SOS_MISTAKE:
            return f"{name} says that its SOS was a mistake", "check by radio", Tone.ORDER
        case e.CrewTapped(tap=tap) if tap.kind is TapKind.SEEN:
            how = "has seen the change" if tap.id else "is told of the change by radio"
            return f"{name} {how}", "", Tone.PLAIN
        case e.CrewTapped(tap=tap) if not (order and order.number == tap.order):
            return None
        case e.CrewTapped(tap=tap) if tap.kind is TapKind.DELIVERED and not tap.id:
            return f"{name} is given its order for {place} by radio", "", Tone.PLAIN
        case e.CrewTapped(tap=tap) if tap.kind is TapKind.ACCEPT and order:
            took = formats.duration(tap.tapped_s - order.given_s)
            return f"{name} accepts {place}", f"after {took}", Tone.PLAIN
        case e.CrewTapped(tap=tap) if tap.kind is TapKind.CANNOT:
            return f"{name} cannot go to {place}", "DECLINED", Tone.LATE
        case e.CrewTapped(tap=tap) if tap.kind is TapKind.CLEARED and tap.resolution:
            return f"{name} reports from {place}", tap.resolution.value, Tone.PLAIN
    return None
