"""Describes a selected or pointed-at item of a shift's map in a title and a line of details."""

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.dispatch.reporting import fleet_words
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift.display import building_facts, drone_rows, in_time, vehicle_row
from dispatchdesk.gui.shift.shift_model import ShiftModel


def _vehicle_facts(shift_model: ShiftModel, vehicle: Vehicle) -> list[str]:
    """Return the vehicle's tags and the end of its duty, each in words or empty."""
    scenario = shift_model.scenario
    tags = ", ".join(scenario.settings.fleet.tags_of(vehicle.index))
    until = fleet_words.duty_end(scenario, vehicle.index, shift_model.now_s)
    return [tags and f"tags: {tags}", until * vehicle.in_service]


def describe(shift_model: ShiftModel, map_item: MapItem) -> tuple[str, str]:
    """Return a title and a line of details for an item on the map."""
    scenario, number = shift_model.roads, map_item.number
    if map_item.kind is ItemKind.DRONE:
        row = drone_rows(shift_model)[number]
        return row.title, " · ".join(filter(None, (row.detail, row.value)))
    if map_item.kind is ItemKind.VEHICLE:
        vehicle = shift_model.state.vehicles[number]
        row, more = vehicle_row(shift_model, vehicle), _vehicle_facts(shift_model, vehicle)
        return row.title, " · ".join(filter(None, (row.detail, row.value, *more)))
    if map_item.kind is ItemKind.SITE:
        reached = scenario.travel.site_covers(shift_model.now_s, scenario.limit_s, [number])
        covers = formats.count(int(reached.sum()), "building")
        site = f"Site {scenario.sites.own_id(number)}".strip()
        return scenario.sites.label(number), f"{site} · covers {covers}"
    alarm = shift_model.state.alarms[number] if map_item.kind is ItemKind.ALARM else None
    number = alarm.building if alarm else number
    facts = building_facts(scenario, number, scenario.limit_s, alarm)
    return scenario.buildings.label(number), facts


def readiness_words(shift_model: ShiftModel, building: int) -> str:
    """Say how an alarm at this building would fare, from where the idle vehicles are now."""
    chances = shift_model.readiness.chances
    best, second = chances.by_building[building], chances.backup_by_building[building]
    if shift_model.scenario.timing.spread:
        return f"An alarm now: {in_time(best, varies=True)}"
    return ("Not covered", "Covered once", "Covered twice or more")[round(best + second)]


def takeover_words(shift_model: ShiftModel, number: int) -> str:
    """Say what the proposed reassignment of an alarm would gain if it were accepted now."""
    first = shift_model.state.vehicles[shift_model.state.alarms[number].vehicle or 0].name
    if not (found := shift_model.proposed_takeover(number)):
        return f"It would no longer be sooner than {first}."
    return f"{formats.duration(found[1])} sooner than {first}, which is called back."
