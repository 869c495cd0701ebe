"""Orders to crews' pages, and the taps that come back.

A tap is always recorded. It takes effect only on the order that its vehicle has now, so one that
arrives late revives nothing. But what a crew did and found while it had no signal is kept.
"""

from typing import assert_never

from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.engine.rules import (
    alarms,
    fleet,
    handling,
    incidents,
    late_reports,
    responses,
)
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import SYSTEM
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.crew_orders import (
    Ending,
    Order,
    OrderStatus,
    Tap,
    TapKind,
    task_of,
)
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Tracking, Vehicle

_THERE_M = 25
"""A site that is nearer than this by road needs no drive."""
_WITHDRAWN = "The order had been withdrawn."


def execute(core: EngineCore, command: c.CrewCommand, at_s: float) -> None:
    match command:
        case c.SetCrew():
            _set_crew(core, core.vehicle(command.vehicle), command.joined, at_s)
        case c.SetRadio():
            _set_radio(core, core.vehicle(command.vehicle), command.by_radio, at_s)
        case c.GiveOrders():
            pass  # every one of these commands ends in that
        case c.ReturnOrder():
            order = core.state.order_of(command.vehicle)
            if not (order and order.awaits_answer and command.order in (None, order.number)):
                raise c.RefusedError("That vehicle has no order that awaits an answer.")
            core.emit(e.OrderReturned(at_s, command.vehicle))
        case c.StandDown():
            order = core.state.order_of(command.vehicle)
            if not (order and order.number == command.order and order.returned):
                raise c.RefusedError("That order has been answered or withdrawn meanwhile.")
            _stand_down(core, core.vehicle(command.vehicle), at_s)
        case c.ReportTap():
            if core.vehicle(command.vehicle).index not in core.state.crews:
                raise c.RefusedError("That vehicle has no crew's page or radio. Give it one first.")
            _take_tap(core, command, at_s)
        case _:
            assert_never(command)
    _give_orders(core, at_s)


def _set_crew(core: EngineCore, vehicle: Vehicle, joined: bool, at_s: float) -> None:
    """Connect or disconnect a crew's page. If a disconnected crew had not accepted its alarm, the
    vehicle is stood down so that another can be sent.
    """
    if joined != (vehicle.index in core.state.crews) and not core.state.by_radio(vehicle.index):
        unaccepted = core.state.owes_answer(vehicle.index)
        core.emit(e.CrewChanged(at_s, vehicle.index, joined))
        if unaccepted:
            _stand_down(core, vehicle, at_s)


def _set_radio(core: EngineCore, vehicle: Vehicle, by_radio: bool, at_s: float) -> None:
    """Make a vehicle real with a crew on the radio, or simulated until a phone reports for it."""
    if by_radio == core.state.by_radio(vehicle.index):
        return
    if not by_radio and vehicle.alarm is not None:
        raise c.RefusedError(f"{vehicle.name} has an alarm. Let it finish that first.")
    core.emit(e.CrewChanged(at_s, vehicle.index, by_radio, by_radio))
    if (tracking := Tracking.FRESH if by_radio else Tracking.SIMULATED) is not vehicle.tracking:
        core.emit(e.TrackingChanged(at_s, vehicle.index, tracking))
    core.rebalance(at_s)


def _give_orders(core: EngineCore, at_s: float) -> None:
    core.actor = SYSTEM
    for vehicle in core.state.outdated_orders:
        order, route = None, vehicle.route
        if task := task_of(vehicle):
            if route and task.site is not None and route.distance_m < _THERE_M:
                core.emit(e.VehicleParked(at_s, vehicle.index))
                route = None
            # Staying put needs no answer, and nor does each stop of a round.
            status = OrderStatus.SENT if route and task.stop is None else OrderStatus.ACCEPTED
            if not route and task.site is not None and _was_sent_off(core.state, vehicle):
                status = OrderStatus.SENT
            predicted_s = at_s + vehicle.left_s(at_s) if route else None
            seen = len(core.state.alarm_of(vehicle.index).triggers) if task.alarm else 0
            assumed = status is OrderStatus.ACCEPTED
            order = Order(core.state.last_order + 1, task, at_s, predicted_s, status, seen, assumed)
        destination = route.destination if order and route else None
        core.emit(e.OrderChanged(at_s, vehicle.index, order, destination))


def _was_sent_off(state: State, vehicle: Vehicle) -> bool:
    """Whether a crew was told by radio to go to a site, and so must be told to stay instead."""
    crew = state.crews[vehicle.index]
    told = crew.order and crew.order.status is not OrderStatus.SENT and not crew.order.assumed
    return bool(crew.by_radio and told and crew.order and crew.order.task.site is not None)


def _refusal(state: State, vehicle: Vehicle, command: c.ReportTap) -> str:
    """Return the reason why a crew's tap can have no effect, or an empty string if it is valid."""
    tap, order = command.tap, state.order_of(vehicle.index)
    if tap.kind in (TapKind.SOS, TapKind.SOS_MISTAKE, TapKind.SEEN, TapKind.NOTE):
        return ""
    if tap.kind in (TapKind.BREAK, TapKind.READY):
        may_return = tap.kind is TapKind.READY and state.crews[vehicle.index].stood_down
        return "" if vehicle.in_service or may_return else "Only the desk can end this time off."
    if not (order and order.number == tap.order):
        ended = state.crews[vehicle.index].withdrawal
        cleared = ended and ended.order.number == tap.order and ended.ending is Ending.CLEARED
        again = cleared and tap.kind is TapKind.CLEARED
        return "Your crew has cleared this alarm already." if again else _WITHDRAWN
    if tap.kind is TapKind.CANNOT and not vehicle.route:
        return "The vehicle was there already."
    if tap.kind is TapKind.CLEARED and (vehicle.route or not (vehicle.alarm and tap.resolution)):
        return "An alarm is cleared on the scene, with a resolution."
    return ""


def _take_tap(core: EngineCore, command: c.ReportTap, at_s: float) -> None:
    vehicle, tap = core.vehicle(command.vehicle), command.tap
    refusal = _refusal(core.state, vehicle, command)
    # An arrival that came too late still says where a vehicle with nothing to do is.
    moves = not refusal or not (vehicle.route or vehicle.alarm or vehicle.site is not None)
    place = command.place if moves else None
    amendment = late_reports.amendment(core.state, command, at_s) if refusal else None
    core.emit(e.CrewTapped(at_s, vehicle.index, tap, "" if amendment else refusal, place))
    if refusal == _WITHDRAWN or amendment:
        late_reports.keep(core, command, amendment, at_s)
    elif not refusal:
        _carry_out(core, vehicle, command, at_s)


def _carry_out(core: EngineCore, vehicle: Vehicle, command: c.ReportTap, at_s: float) -> None:
    match (tap := command.tap).kind:
        case TapKind.DELIVERED | TapKind.ACCEPT | TapKind.SEEN | TapKind.NOTE | TapKind.SOS_MISTAKE:
            pass  # they change only the crew's record
        case TapKind.CANNOT:
            if vehicle.alarm is not None:
                _stand_down(core, vehicle, at_s)
        case TapKind.ARRIVED:
            _arrive(core, vehicle, at_s, tap.tapped_s)
        case TapKind.CLEARED:
            _clear(core, vehicle, command, at_s)
        case TapKind.BREAK:
            if (left_s := command.break_s - (at_s - tap.tapped_s)) > 0:
                fleet.execute(core, c.TakeBreak(vehicle.index, left_s), at_s)
        case TapKind.READY:
            fleet.execute(core, c.TakeBreak(vehicle.index, 0.0), at_s)
            fleet.execute(core, c.SetService(vehicle.index, True), at_s)
        case TapKind.SOS:
            handling.execute(core, c.CallForHelp(vehicle.name, vehicle.index), at_s)
        case _:
            assert_never(tap.kind)


def _stand_down(core: EngineCore, vehicle: Vehicle, at_s: float) -> None:
    """Recall a vehicle and take it out of service, so that it is not given the same order again."""
    if vehicle.alarm is not None:
        core.emit(e.VehicleRecalled(at_s, vehicle.index))
    core.emit(e.ServiceChanged(at_s, vehicle.index, False, grounded=True, by_crew=True))
    core.rebalance(at_s)


def _arrive(core: EngineCore, vehicle: Vehicle, at_s: float, tapped_s: float) -> None:
    if not vehicle.route:
        return  # its position, or the operator, said so first
    if vehicle.alarm is None:
        core.emit((e.StopReached if vehicle.round else e.VehicleParked)(at_s, vehicle.index))
    else:
        responses.arrive(core, vehicle.index, at_s, max(at_s - tapped_s, 0.0))


def _clear(core: EngineCore, vehicle: Vehicle, command: c.ReportTap, at_s: float) -> None:
    """Handle a crew's "cleared" tap by freeing its vehicle and, if possible, closing the alarm.

    The alarm stays open if the vehicle is a backup, its panel is a runaway, or the operator owes a
    step or an acknowledgement.
    """
    tap, is_main = command.tap, core.state.alarm_of(vehicle.index).vehicle == vehicle.index
    incidents.settle_threats(core, at_s)  # the tap may itself have acknowledged some
    if is_main:
        _hand_on_unseen(core, vehicle, tap, at_s)
    alarm = core.state.alarm_of(vehicle.index)
    owed = core.attended and (
        alarm.unacknowledged
        or alarms.step_owed(core.scenario, alarm, tap.resolution)
        or (tap.resolution is Resolution.REAL and _nobody_was_told(core, alarm))
    )
    if is_main and not (owed or alarm.is_runaway):
        earlier_s = at_s - max(tap.tapped_s, alarm.arrived_s or 0)
        core.emit(e.AlarmCleared(at_s, alarm.id, tap.resolution, earlier_s))
    else:
        if tap.resolution:
            core.emit(e.NoteAdded(at_s, alarm.id, f"Found: {tap.resolution.value}"))
        core.emit(e.VehicleReleased(at_s, vehicle.index))
    core.rebalance(at_s)


def _hand_on_unseen(core: EngineCore, vehicle: Vehicle, tap: Tap, at_s: float) -> None:
    """Raise as a new alarm the signals that a clearing crew was not shown, or that came since.

    A runaway alarm stays open, and so keeps those that are no new threat.
    """
    alarm = core.state.alarm_of(vehicle.index)
    seen = len(alarm.triggers) if tap.seen is None else max(tap.seen, 1)
    unseen = {*incidents.unseen_threats(core, vehicle), *alarm.threats_after(seen)}
    again = []
    for place, trigger in enumerate(alarm.triggers):
        if trigger.withdrawn or (alarm.is_runaway and not trigger.threat):
            continue
        if place >= seen or (place and tap.seen is None and trigger.at_s > tap.tapped_s):
            unseen.add(place)
        elif (trigger.repeated_s or 0) > tap.tapped_s and not alarm.is_runaway:
            again.append(place)
    incidents.hand_on(core, alarm, unseen, at_s, again)


def _nobody_was_told(core: EngineCore, alarm: Alarm) -> bool:
    """Return whether the alarm's action plan has calls or tasks, and none of them is done."""
    steps = alarm.steps(core.scenario.settings)
    done = [alarm.has_done(step) for step in steps if step.does != "send"]
    return bool(done) and not any(done)
