"""How vehicles and alarms are shown and put into words, alike on the map and in the panels."""

from dispatchdesk.base import formats
from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.crew_orders import Order, OrderStatus
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Activity, Tracking, Vehicle
from dispatchdesk.dispatch.reporting import fleet_words
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.rows import Row
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.scenario import Scenario

IDLE = Symbol(Shape.DISC, "accent", 22)
RESPONDING = Symbol(Shape.DIAMOND, "warning", 23)
INSPECTING = Symbol(Shape.SQUARE, "inspecting", 20)
OUT_OF_SERVICE = Symbol(Shape.RING, "muted", 20)
OFF_DUTY = Symbol(Shape.RING, "major_road", 14)
ON_BREAK = Symbol(Shape.CUP, "muted", 22)
ALARM = Symbol(Shape.TRIANGLE, "alarm", 22, "!")
ALARM_SYMBOLS = {
    AlarmType.BURGLARY: Symbol(Shape.TRIANGLE, "alarm", 22, "B"),
    AlarmType.FIRE: Symbol(Shape.TRIANGLE, "alarm", 25, "F"),
    AlarmType.PANIC: Symbol(Shape.TRIANGLE, "alarm", 25, "P"),
    AlarmType.DURESS: Symbol(Shape.TRIANGLE, "alarm", 25, "D"),
    AlarmType.MEDICAL: Symbol(Shape.TRIANGLE, "alarm", 25, "+"),
    AlarmType.TAMPER: Symbol(Shape.TRIANGLE, "alarm", 22, "×"),
    AlarmType.TECHNICAL: Symbol(Shape.TRIANGLE, "warning", 22, "T"),
    AlarmType.UNSPECIFIED: ALARM,
}
RAISABLE = {kind: symbol for kind, symbol in ALARM_SYMBOLS.items() if symbol is not ALARM}
ON_TEST = Symbol(Shape.FRAME, "warning", 18, "T")
PIN = Symbol(Shape.SQUARE, "text", 10)
STALE = IDLE._replace(role="muted")
SIMULATED = IDLE._replace(shape=Shape.RING)
PATROLLING = IDLE._replace(role="good")
STOP = Symbol(Shape.FRAME, "good", 10)
DRONE = Symbol(Shape.ROTORS, "series5", 21)
_BY_ACTIVITY = {
    Activity.PATROLLING: PATROLLING,
    Activity.RESPONDING: RESPONDING,
    Activity.INSPECTING: INSPECTING,
    Activity.OUT_OF_SERVICE: OUT_OF_SERVICE,
    Activity.OFF_DUTY: OFF_DUTY,
    Activity.ON_BREAK: ON_BREAK,
}
_BY_RADIO = {
    OrderStatus.SENT: "to be sent",
    OrderStatus.DELIVERED: "sent",
    OrderStatus.ACCEPTED: "on the way",
}
_SHORT_OF_TIME = 0.25


def is_simulated_on_live_desk(shift_model: ShiftModel, vehicle: Vehicle) -> bool:
    """Return whether the vehicle is simulated although the shift's alarms are real."""
    return shift_model.mode.real_alarms and not vehicle.real


def has_only_simulated_response(shift_model: ShiftModel, alarm: Alarm) -> bool:
    """Whether a real alarm has, or has had, a vehicle, but no real one."""
    if not shift_model.mode.real_alarms:
        return False
    went = (each.vehicle for each in shift_model.incidents.by_alarm.get(alarm.id, ()))
    sent = {*alarm.vehicles, *(index for index in went if index is not None)}
    return bool(sent) and not any(shift_model.state.vehicles[index].real for index in sent)


def vehicle_symbol(shift_model: ShiftModel, vehicle: Vehicle) -> Symbol:
    symbol = _BY_ACTIVITY.get(vehicle.activity, IDLE)._replace(text=str(vehicle.index + 1))
    if vehicle.name in shift_model.state.calls_for_help:
        return symbol._replace(role="alarm")
    if vehicle.activity in (Activity.ON_BREAK, Activity.OFF_DUTY):
        return symbol
    if vehicle.tracking is Tracking.STALE:
        return symbol._replace(role=STALE.role)
    if is_simulated_on_live_desk(shift_model, vehicle):
        return symbol._replace(shape=Shape.FRAME if symbol.shape is Shape.SQUARE else Shape.RING)
    return symbol


def _whereabouts(shift_model: ShiftModel, vehicle: Vehicle) -> tuple[list[str], str]:
    """Return notes on the vehicle's place or destination, and the duration shown beside them."""
    scenario, now_s = shift_model.scenario, shift_model.now_s
    notes, value = [], formats.duration(vehicle.left_s(now_s)) if vehicle.route else ""
    if alarm := shift_model.state.alarms.get(vehicle.alarm or 0):
        notes.append(scenario.buildings.label(alarm.building))
        if alarm.arrived_s is not None and not vehicle.route:
            value = f"for {formats.duration(now_s - alarm.arrived_s)}"
        if not vehicle.in_service:
            notes.insert(0, "then out of service" if vehicle.grounded else "overtime")
        elif vehicle.break_s:
            notes.insert(0, "then a break")
        if fleet_words.lacking(scenario, vehicle.index, alarm):
            notes.insert(0, "cannot enter")
    elif vehicle.activity is Activity.OFF_DUTY:
        notes.append(fleet_words.next_duty(scenario, vehicle.index, now_s))
    elif vehicle.activity is Activity.ON_BREAK:
        notes.append(f"until {clock(scenario, vehicle.break_ends_s)[:5]}")
        value = f"{formats.duration(vehicle.break_ends_s - now_s)} left"
    elif vehicle.round and vehicle.in_service:
        stop = vehicle.round.calls[vehicle.stop].name
        notes += [f"{'at' if vehicle.at_stop else 'to'} {stop}", vehicle.round.name]
    elif vehicle.site is not None:
        notes.append(scenario.sites.label(vehicle.site))
    return notes, value


def order_status(state: State, vehicle: int, order: Order) -> str:
    """Word how far an order has got. For a crew on the radio, these are the operator's steps."""
    return (state.by_radio(vehicle) and _BY_RADIO.get(order.status)) or order.status.value


def vehicle_row(shift_model: ShiftModel, vehicle: Vehicle) -> Row:
    scenario, activity = shift_model.scenario, vehicle.activity_at(shift_model.now_s)
    notes, value = _whereabouts(shift_model, vehicle)
    title = f"{vehicle.name} {activity.value}" + (", pinned" if vehicle.pin is not None else "")
    title += "".join(
        f" ({name})" for name in scenario.settings.fleet.names[vehicle.index :][:1] if name
    )
    role = "warning" if vehicle.activity is Activity.RESPONDING else "muted"
    if vehicle.seems_there:
        value, role = "there?", "good"
    if vehicle.index in shift_model.state.next_jobs.values():
        notes.insert(0, "has a next job")
    if vehicle.tracking is Tracking.STALE and activity is not Activity.OFF_DUTY:
        notes.insert(0, "no recent position")
        value, role = "STALE", "alarm"
    elif shift_model.mode.real_alarms and vehicle.index not in shift_model.state.crews:
        notes.insert(0, "GPS" if vehicle.real else "simulated")
    if (order := shift_model.state.order_of(vehicle.index)) and vehicle.route:
        notes.insert(0, order_status(shift_model.state, vehicle.index, order))
        role = "alarm" if order.returned else role
    notes[:0] = ["radio"] * shift_model.state.by_radio(vehicle.index)
    map_item, symbol = (
        MapItem(ItemKind.VEHICLE, vehicle.index),
        vehicle_symbol(shift_model, vehicle),
    )
    if sos := vehicle.name in shift_model.state.calls_for_help:
        value, role = "SOS", "alarm"
    return Row(map_item, title, " · ".join(notes), value, symbol, value_role=role, urgent=sos)


def fleet_order(shift_model: ShiftModel) -> list[Vehicle]:
    """Return the vehicles as they are listed: by number, with those that are off duty last."""
    return sorted(shift_model.state.fleet, key=lambda v: v.activity is Activity.OFF_DUTY)


def drone_rows(shift_model: ShiftModel) -> list[Row]:
    rows = []
    for number, (name, drone) in enumerate(shift_model.state.drones.items()):
        title, note, value = "Drone on its tour", name, ""
        if alarm := shift_model.state.alarms.get(drone.alarm or 0):
            title = "Drone looking" if drone.looking else "Drone responding"
            note = shift_model.scenario.buildings.label(alarm.building)
            value = "" if drone.looking else formats.duration(drone.due_s - shift_model.now_s)
        rows.append(
            Row(MapItem(ItemKind.DRONE, number), title, note, value, DRONE, value_role="muted")
        )
    return rows


def is_overdue(shift_model: ShiftModel, alarm: Alarm) -> bool:
    return alarm.arrived_s is None and alarm.is_late_at(shift_model.now_s)


def _name(shift_model: ShiftModel, vehicle: Vehicle) -> str:
    return vehicle.name + " (sim.)" * is_simulated_on_live_desk(shift_model, vehicle)


def _none_can_enter(shift_model: ShiftModel, alarm: Alarm) -> bool:
    return all(fleet_words.lacking(shift_model.scenario, index, alarm) for index in alarm.vehicles)


def _on_its_way(shift_model: ShiftModel, vehicle: Vehicle, alarm: Alarm) -> str:
    if vehicle.seems_there:
        return f"{vehicle.name} seems there: confirm"
    if vehicle.tracking is Tracking.STALE:
        return f"{vehicle.name} sent, position stale"
    now_s, name = shift_model.now_s, _name(shift_model, vehicle)
    left = formats.duration(vehicle.left_s(now_s))
    if _none_can_enter(shift_model, alarm):
        return f"{name} in {left}, cannot enter"
    if vehicle.route and shift_model.scenario.timing.spread and now_s < alarm.deadline_s:
        chance = shift_model.travel.chance_in_time(
            vehicle.route, alarm.deadline_s - now_s, vehicle.driven_s(now_s)
        )
        return f"{name} in {left}, {in_time(chance, varies=True)}"
    late = alarm.is_late_at(now_s + vehicle.left_s(now_s))
    return f"{name} arrives in {left}" + ", too late" * late


def in_time(chance: float, *, varies: bool) -> str:
    """Word a chance of arriving in time: `92% in time` if times vary, else `in time` or `late`."""
    if varies:
        return f"{formats.chance(chance)} in time"
    return "in time" if chance > 0.5 else "late"


def alarm_name(shift_model: ShiftModel, alarm: Alarm) -> str:
    """Return a phrase that names the alarm, such as `fire alarm at Mill Street 4`."""
    kind = "" if alarm.type is AlarmType.UNSPECIFIED else f"{alarm.type.value} "
    return f"{kind}alarm at {shift_model.scenario.buildings.label(alarm.building)[:80]}"


def list_order(alarm: Alarm) -> tuple[bool, bool, tuple[int, int]]:
    """Return an alarm's sort key: unreached first, then awaiting a resolution, then inspected."""
    reached = alarm.arrived_s is not None
    return reached, reached and alarm.vehicle is not None, alarm.rank


def colleague_with(shift_model: ShiftModel, alarm: Alarm) -> str:
    """Return the name of the operator who has the alarm, unless that is this window's."""
    is_own = alarm.taken_by == shift_model.operator and shift_model.login.access.works_alarms
    return "" if is_own else alarm.taken_by


def alarm_row(shift_model: ShiftModel, alarm: Alarm) -> Row:
    map_item, symbol = MapItem(ItemKind.ALARM, alarm.id), ALARM_SYMBOLS[alarm.type]
    title = shift_model.scenario.buildings.label(alarm.building)
    tags = f"{' + '.join(kind.title for kind in alarm.types)} P{alarm.priority}"
    if alarm.taken_by:
        tags = f"{colleague_with(shift_model, alarm) or 'You'} · {tags}"
    if (signals := sum(1 + each.repeats for each in alarm.triggers)) > 1:
        tags += f" ×{signals:,}"
    if alarm.arrived_s is not None:
        late = alarm.is_late_at(alarm.arrived_s)
        outcome, role = ("late", "alarm") if late else ("on time", "good")
        if alarm.vehicle is None:
            nobody = has_only_simulated_response(shift_model, alarm)
            needs = "keeps signalling" if alarm.is_runaway else "needs a resolution"
            detail = f"{tags} · {'no real vehicle went' if nobody else needs}"
            return Row(map_item, title, detail, "to close", symbol, "", "warning")
        vehicles = shift_model.state.vehicles
        coming = sum(vehicles[index].route is not None for index in alarm.backups)
        there = f" +{len(alarm.backups) - coming}" * (len(alarm.backups) > coming)
        detail = f"{tags} · {_name(shift_model, vehicles[alarm.vehicle])}{there} on scene"
        locked_out = ", cannot enter" * _none_can_enter(shift_model, alarm)
        detail += locked_out or f", {coming} coming" * bool(coming)
        return Row(map_item, title, detail, outcome, symbol._replace(role="inspecting"), "", role)
    tags += " · seen" * (alarm.looked_s is not None)
    left_s, overdue = alarm.deadline_s - shift_model.now_s, is_overdue(shift_model, alarm)
    role = "alarm" if overdue else "warning" if left_s < _SHORT_OF_TIME * alarm.limit_s else "text"
    return Row(
        map_item,
        title,
        f"{tags} · {_response(shift_model, alarm)}",
        f"{formats.duration(left_s)} {'OVER' if overdue else 'left'}",
        symbol,
        value_role=role,
        urgent=overdue,
        progress=1 if overdue else left_s / alarm.limit_s,
    )


def handling_left_s(shift_model: ShiftModel, alarm: Alarm) -> float | None:
    """Return how much longer simulated handling holds up the automatic dispatch, if it does."""
    state = shift_model.state
    if not state.controls.auto_dispatch or alarm.id not in state.handling:
        return None
    return max(state.handling[alarm.id] - shift_model.now_s, 0.0)


def _backups(alarm: Alarm) -> str:
    return f" +{len(alarm.backups)}" * bool(alarm.backups)


def _response(shift_model: ShiftModel, alarm: Alarm) -> str:
    state = shift_model.state
    if alarm.vehicle is not None:
        sent = [state.vehicles[index] for index in alarm.vehicles]
        first = min(sent, key=lambda v: (not v.seems_there, v.left_s(shift_model.now_s)))
        if (order := state.order_of(first.index)) and order.status is not OrderStatus.ACCEPTED:
            return f"{first.name}: order {order_status(state, first.index, order)}{_backups(alarm)}"
        return _on_its_way(shift_model, first, alarm) + _backups(alarm)
    if alarm.held_until_s is not None:
        return "held: verify it"
    if alarm.id in state.next_jobs:
        return f"queued for {state.vehicles[state.next_jobs[alarm.id]].name}"
    if alarm.building in shift_model.scenario.cut_off_buildings:
        return "the map has no road to it"
    if handling_left_s(shift_model, alarm) is not None:
        return "being handled"
    if awaited := fleet_words.awaited_vehicles(shift_model.scenario, state, alarm):
        return f"waits for {awaited}"
    if not state.idle:
        return "waits for a vehicle"
    return "no open road leads there" if state.controls.auto_dispatch else "pick a vehicle"


def on_test_rows(shift_model: ShiftModel) -> list[Row]:
    scenario = shift_model.scenario
    return [
        Row(
            MapItem(ItemKind.BUILDING, building),
            scenario.buildings.label(building),
            f"Signals are only logged until {clock(scenario, until_s)[:5]}",
            "on test",
            ON_TEST,
            value_role="warning",
        )
        for building, until_s in shift_model.state.on_test.items()
    ]


def building_facts(
    scenario: Scenario, building: int, limit_s: Floats, alarm: Alarm | None = None
) -> str:
    """Return a line with the building's address, ID, limit and priority.

    If an alarm is given, its limit and priority are shown instead.
    """
    buildings = scenario.buildings
    names = dict.fromkeys((buildings.address(building), buildings.own_id(building)))
    others = [name for name in names if name and name not in buildings.label(building)]
    limit = f"limit {formats.duration(alarm.limit_s if alarm else limit_s[building])}"
    priority = alarm.priority if alarm else buildings.priority[building]
    return " · ".join([*others, limit, f"priority\N{NO-BREAK SPACE}{priority}"])
