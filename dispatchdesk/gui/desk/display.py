"""How vehicles and alarms are shown and put into words, alike on the map and in the panels."""

from dispatchdesk.base import formats
from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.records import Activity, Alarm, Tracking, Vehicle
from dispatchdesk.gui.desk.shift_model import ShiftModel
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.widgets.rows import Row
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.roads.route import Route
from dispatchdesk.roads.timing import TOLERANCE_S
from dispatchdesk.scenario.scenario import Scenario

IDLE = Symbol(Shape.DISC, "accent", 22)
RESPONDING = Symbol(Shape.DIAMOND, "warning", 23)
INSPECTING = Symbol(Shape.SQUARE, "inspecting", 20)
OUT_OF_SERVICE = Symbol(Shape.RING, "muted", 20)
ALARM = Symbol(Shape.TRIANGLE, "alarm", 22, "!")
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
}
_SHORT_OF_TIME = 0.25


def is_simulated_on_live_desk(shift_model: ShiftModel, vehicle: Vehicle) -> bool:
    """Whether it is a simulated vehicle among real alarms."""
    return shift_model.live is not None and not vehicle.real


def vehicle_symbol(shift_model: ShiftModel, vehicle: Vehicle) -> Symbol:
    symbol = _BY_ACTIVITY.get(vehicle.activity, IDLE)._replace(text=str(vehicle.index + 1))
    if vehicle.tracking is Tracking.STALE:
        return symbol._replace(role=STALE.role)
    if is_simulated_on_live_desk(shift_model, vehicle):
        return symbol._replace(shape=Shape.FRAME if symbol.shape is Shape.SQUARE else Shape.RING)
    return symbol


def vehicle_row(shift_model: ShiftModel, vehicle: Vehicle) -> Row:
    scenario, activity = shift_model.scenario, vehicle.activity_at(shift_model.now_s)
    alarm = shift_model.state.alarms.get(vehicle.alarm or 0)
    notes, value = [], formats.duration(vehicle.left_s(shift_model.now_s)) if vehicle.route else ""
    if alarm:
        notes.append(scenario.buildings.label(alarm.building))
        if alarm.arrived_s is not None:
            value = f"for {formats.duration(shift_model.now_s - alarm.arrived_s)}"
        if not vehicle.in_service:
            notes.insert(0, "then out of service")
    elif vehicle.round and vehicle.in_service:
        stop = vehicle.round.calls[vehicle.stop].name
        notes += [f"{'at' if vehicle.at_stop else 'to'} {stop}", vehicle.round.name]
    elif vehicle.site is not None:
        notes.append(scenario.sites.label(vehicle.site))
    title = f"{vehicle.name} {activity.value}" + (", pinned" if vehicle.pin is not None else "")
    title += "".join(
        f" ({name})" for name in scenario.settings.fleet.names[vehicle.index :][:1] if name
    )
    role = "warning" if vehicle.activity is Activity.RESPONDING else "muted"
    if vehicle.seems_there:
        value, role = "there?", "good"
    if vehicle.tracking is Tracking.STALE:
        notes.insert(0, "no recent position")
        value, role = "STALE", "alarm"
    elif shift_model.live:
        notes.insert(0, "GPS" if vehicle.real else "simulated")
    map_item, symbol = (
        MapItem(ItemKind.VEHICLE, vehicle.index),
        vehicle_symbol(shift_model, vehicle),
    )
    return Row(map_item, title, " · ".join(notes), value, symbol, value_role=role)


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
    return alarm.arrived_s is None and shift_model.now_s > alarm.deadline_s + TOLERANCE_S


def _name(shift_model: ShiftModel, vehicle: Vehicle) -> str:
    return vehicle.name + " (sim.)" * is_simulated_on_live_desk(shift_model, vehicle)


def _on_its_way(shift_model: ShiftModel, vehicle: Vehicle, alarm: Alarm) -> str:
    if vehicle.seems_there:
        return f"{vehicle.name} seems there: confirm"
    if vehicle.tracking is Tracking.STALE:
        return f"{vehicle.name} sent, position stale"
    now_s, name = shift_model.now_s, _name(shift_model, vehicle)
    left = formats.duration(vehicle.left_s(now_s))
    if vehicle.route and shift_model.scenario.timing.spread and now_s < alarm.deadline_s:
        chance = in_time(
            shift_model, vehicle.route, alarm.deadline_s - now_s, vehicle.driven_s(now_s)
        )
        return f"{name} in {left}, {chance}"
    late = now_s + vehicle.left_s(now_s) > alarm.deadline_s + TOLERANCE_S
    return f"{name} arrives in {left}" + ", too late" * late


def in_time(shift_model: ShiftModel, route: Route, left_s: float, progress_s: float = 0.0) -> str:
    """`92% in time`. Where drives do not vary, or the time is up: `in time` or `late`."""
    chance = shift_model.travel.chance_in_time(route, left_s, progress_s)
    if shift_model.scenario.timing.spread and left_s > 0:
        return f"{formats.chance(chance)} in time"
    return "in time" if chance > 0.5 else "late"


def alarm_row(shift_model: ShiftModel, alarm: Alarm) -> Row:
    map_item, title = (
        MapItem(ItemKind.ALARM, alarm.id),
        shift_model.scenario.buildings.label(alarm.building),
    )
    tags = f"P{alarm.priority}" + (f" · {len(alarm.joined_s) + 1} alarms" if alarm.joined_s else "")
    if alarm.arrived_s is not None:
        late = alarm.arrived_s > alarm.deadline_s + TOLERANCE_S
        took = formats.duration(alarm.arrived_s - alarm.raised_s)
        name = _name(shift_model, shift_model.state.vehicles[alarm.vehicle or 0])
        detail = f"{tags} · {name} on scene after {took}"
        outcome, role = ("late", "alarm") if late else ("on time", "good")
        return Row(
            map_item, title, detail, outcome, ALARM._replace(role="inspecting"), value_role=role
        )
    if alarm.vehicle is None:
        detail = (
            "no open road leads there"
            if shift_model.state.controls.auto_dispatch
            else "pick a vehicle"
        )
        detail = detail if shift_model.state.idle else "waits for a vehicle"
    else:
        detail = _on_its_way(shift_model, shift_model.state.vehicles[alarm.vehicle], alarm)
    tags += " · seen" * (alarm.looked_s is not None)
    left_s, overdue = alarm.deadline_s - shift_model.now_s, is_overdue(shift_model, alarm)
    role = "alarm" if overdue else "warning" if left_s < _SHORT_OF_TIME * alarm.limit_s else "text"
    return Row(
        map_item,
        title,
        f"{tags} · {detail}",
        f"{formats.duration(left_s)} {'OVER' if overdue else 'left'}",
        ALARM,
        value_role=role,
        urgent=overdue,
        progress=1 if overdue else left_s / alarm.limit_s,
    )


def building_facts(scenario: Scenario, building: int, limit_s: Floats) -> str:
    buildings = scenario.buildings
    names = dict.fromkeys((buildings.addresses[building], buildings.ids[building]))
    others = [name for name in names if name and name not in buildings.label(building)]
    limit = f"limit {formats.duration(limit_s[building])}"
    return " · ".join([*others, limit, f"priority\N{NO-BREAK SPACE}{buildings.priority[building]}"])


def describe(shift_model: ShiftModel, map_item: MapItem) -> tuple[str, str]:
    """A title, and a line about it."""
    scenario, number = shift_model.roads, map_item.number
    if map_item.kind in (ItemKind.VEHICLE, ItemKind.DRONE):
        is_drone = map_item.kind is ItemKind.DRONE
        row = (
            drone_rows(shift_model)[number]
            if is_drone
            else vehicle_row(shift_model, shift_model.state.vehicles[number])
        )
        return row.title, " · ".join(filter(None, (row.detail, row.value)))
    if map_item.kind is ItemKind.SITE:
        reached = scenario.travel.site_covers(shift_model.now_s, scenario.limit_s, [number])
        covers = formats.count(int(reached.sum()), "building")
        return scenario.sites.label(number), f"Site {scenario.sites.ids[number]} · covers {covers}"
    causes: tuple[str, ...] = ()
    if map_item.kind is ItemKind.ALARM:
        alarm = shift_model.state.alarms[number]
        number, causes = alarm.building, alarm.causes
    facts = "\n".join([building_facts(scenario, number, scenario.limit_s), *causes])
    if map_item.kind is ItemKind.BUILDING:
        facts += (
            f"\nCovered by {formats.count(int(shift_model.cover.counts[number]), 'idle vehicle')}"
        )
        if scenario.timing.spread:
            facts += f" · {formats.chance(shift_model.cover.chances[number])} in time"
    return scenario.buildings.label(number), facts
