"""How vehicles and alarms are shown and put into words, alike on the map and in the panels."""

from dispatchdesk.base import wording
from dispatchdesk.base.arrays import Floats
from dispatchdesk.dispatch.records import Activity, Alarm, Tracking, Vehicle
from dispatchdesk.gui.desk.board import Board
from dispatchdesk.gui.map.layer import Kind, Thing
from dispatchdesk.gui.widgets.rows import Row
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.scenario.scenario import TOLERANCE_S, Scenario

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


def is_make_believe(board: Board, vehicle: Vehicle) -> bool:
    """Whether it is a simulated vehicle among real alarms."""
    return board.live is not None and not vehicle.real


def vehicle_symbol(board: Board, vehicle: Vehicle) -> Symbol:
    symbol = _BY_ACTIVITY.get(vehicle.activity, IDLE)._replace(text=str(vehicle.index + 1))
    if vehicle.tracking is Tracking.STALE:
        return symbol._replace(role=STALE.role)
    if is_make_believe(board, vehicle):
        return symbol._replace(shape=Shape.FRAME if symbol.shape is Shape.SQUARE else Shape.RING)
    return symbol


def vehicle_row(board: Board, vehicle: Vehicle) -> Row:
    scenario, activity = board.scenario, vehicle.activity
    alarm = board.state.alarms.get(vehicle.alarm or 0)
    notes, value = [], wording.duration(vehicle.left_s(board.now_s)) if vehicle.route else ""
    if alarm:
        notes.append(scenario.buildings.label(alarm.building))
        if alarm.arrived_s is not None:
            value = f"for {wording.duration(board.now_s - alarm.arrived_s)}"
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
    role = {Activity.RESPONDING: "warning"}.get(activity, "muted")
    if vehicle.seems_there:
        value, role = "there?", "good"
    if vehicle.tracking is Tracking.STALE:
        notes.insert(0, "no recent position")
        value, role = "STALE", "alarm"
    elif board.live:
        notes.insert(0, "GPS" if vehicle.real else "simulated")
    thing, symbol = Thing(Kind.VEHICLE, vehicle.index), vehicle_symbol(board, vehicle)
    return Row(thing, title, " · ".join(notes), value, symbol, value_role=role)


def drone_rows(board: Board) -> list[Row]:
    rows = []
    for number, (name, drone) in enumerate(board.state.drones.items()):
        title, note, value = "Drone on its tour", name, ""
        if alarm := board.state.alarms.get(drone.alarm or 0):
            title = "Drone looking" if drone.looking else "Drone responding"
            note = board.scenario.buildings.label(alarm.building)
            value = "" if drone.looking else wording.duration(drone.due_s - board.now_s)
        rows.append(Row(Thing(Kind.DRONE, number), title, note, value, DRONE, value_role="muted"))
    return rows


def is_overdue(board: Board, alarm: Alarm) -> bool:
    return alarm.arrived_s is None and board.now_s > alarm.deadline_s + TOLERANCE_S


def _name(board: Board, vehicle: Vehicle) -> str:
    return vehicle.name + " (sim.)" * is_make_believe(board, vehicle)


def _on_its_way(board: Board, vehicle: Vehicle, alarm: Alarm) -> str:
    if vehicle.seems_there:
        return f"{vehicle.name} seems there: confirm"
    if vehicle.tracking is Tracking.STALE:
        return f"{vehicle.name} sent, position stale"
    left_s = vehicle.left_s(board.now_s)
    late = board.now_s + left_s > alarm.deadline_s + TOLERANCE_S
    return f"{_name(board, vehicle)} arrives in {wording.duration(left_s)}" + ", too late" * late


def alarm_row(board: Board, alarm: Alarm) -> Row:
    thing, title = Thing(Kind.ALARM, alarm.id), board.scenario.buildings.label(alarm.building)
    tags = f"P{alarm.priority}" + (f" · {len(alarm.joined_s) + 1} alarms" if alarm.joined_s else "")
    if alarm.arrived_s is not None:
        late = alarm.arrived_s > alarm.deadline_s + TOLERANCE_S
        took = wording.duration(alarm.arrived_s - alarm.raised_s)
        name = _name(board, board.state.vehicles[alarm.vehicle or 0])
        detail = f"{tags} · {name} on scene after {took}"
        outcome, role = ("late", "alarm") if late else ("on time", "good")
        return Row(
            thing, title, detail, outcome, ALARM._replace(role="inspecting"), value_role=role
        )
    if alarm.vehicle is None:
        detail = (
            "no open road leads there" if board.state.controls.auto_dispatch else "pick a vehicle"
        )
        detail = detail if board.state.idle else "waits for a vehicle"
    else:
        detail = _on_its_way(board, board.state.vehicles[alarm.vehicle], alarm)
    tags += " · seen" * (alarm.looked_s is not None)
    left_s, overdue = alarm.deadline_s - board.now_s, is_overdue(board, alarm)
    role = "alarm" if overdue else "warning" if left_s < _SHORT_OF_TIME * alarm.limit_s else "text"
    return Row(
        thing,
        title,
        f"{tags} · {detail}",
        f"{wording.duration(left_s)} {'OVER' if overdue else 'left'}",
        ALARM,
        value_role=role,
        urgent=overdue,
        progress=1 if overdue else left_s / alarm.limit_s,
    )


def building_facts(scenario: Scenario, building: int, limit_s: Floats) -> str:
    buildings = scenario.buildings
    names = dict.fromkeys((buildings.addresses[building], buildings.ids[building]))
    others = [name for name in names if name and name not in buildings.label(building)]
    limit = f"limit {wording.duration(limit_s[building])}"
    return " · ".join([*others, limit, f"priority\N{NO-BREAK SPACE}{buildings.priority[building]}"])


def describe(board: Board, thing: Thing) -> tuple[str, str]:
    """A title, and a line about it."""
    scenario, number = board.roads, thing.number
    if thing.kind in (Kind.VEHICLE, Kind.DRONE):
        is_drone = thing.kind is Kind.DRONE
        row = (
            drone_rows(board)[number]
            if is_drone
            else vehicle_row(board, board.state.vehicles[number])
        )
        return row.title, " · ".join(filter(None, (row.detail, row.value)))
    if thing.kind is Kind.SITE:
        reached = scenario.tables.to_building_s[number] <= scenario.limit_s + TOLERANCE_S
        covers = wording.count(int(reached.sum()), "building")
        return scenario.sites.label(number), f"Site {scenario.sites.ids[number]} · covers {covers}"
    causes: tuple[str, ...] = ()
    if thing.kind is Kind.ALARM:
        alarm = board.state.alarms[number]
        number, causes = alarm.building, alarm.causes
    facts = "\n".join([building_facts(scenario, number, scenario.limit_s), *causes])
    if thing.kind is Kind.BUILDING:
        facts += f"\nCovered by {wording.count(int(board.cover.counts[number]), 'idle vehicle')}"
    return scenario.buildings.label(number), facts
