"""This module defines the stops of patrol rounds and drone tours, and ways to gather them.

Stops are read from a table, or chosen from the scenario's buildings by area or by alarm count.
"""

from collections.abc import Sequence
from pathlib import Path

import msgspec
import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.dispatch.model.commands import RaiseAlarm
from dispatchdesk.dispatch.simulation.alarm_file import read_alarms
from dispatchdesk.planning.plan import LatLon
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.columns.ids import check_ids
from dispatchdesk.tables.named_positions import locate
from dispatchdesk.tables.table import Columns, MissingColumnsError, Table, read_table
from dispatchdesk.tasks.progress import UserNotice, report

STOP_LIMIT = 1000
DWELL_LIMIT_S = 86_400
_COLUMNS: Columns = {
    "id": ("stop", "stop id", "point", "building", "site"),
    "name": (),
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "x": (),
    "y": (),
    "address": (),
    "dwell_s": (),
    "dwell_min": (),
    "weight": (),
    "area": (),
}


class Stop(msgspec.Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """A place that a patrol or a drone visits. `weight` is its importance to a drone tour."""

    id: str
    at: LatLon | None = None
    """The stop's latitude and longitude, or None if it is not on a map."""
    name: str = ""
    dwell_s: float = 0.0
    weight: float = 1.0
    area: str = ""
    """The name of the stop's area, if any. One patrol visits all stops of an area in a row."""
    xy: tuple[float, float] | None = None
    """The stop's x and y in metres, for a stop that has no latitude and longitude."""

    @property
    def label(self) -> str:
        return self.name or self.id


def check_stops(stops: Sequence[Stop], most: int) -> None:
    """Refuse fewer than 2 or more than `most` stops, and dwell times or weights out of range."""
    if not 2 <= len(stops) <= most:
        raise InputError(f"There are {len(stops):,} stops. Give 2 to {most:,}.")
    for stop in stops:
        if not (0 <= stop.dwell_s <= DWELL_LIMIT_S and 0 <= stop.weight <= 1e9):
            raise InputError(
                f"Stop {stop.id}: give a dwell time of 0 to {DWELL_LIMIT_S:,} s "
                "and a weight of 0 or more."
            )


def read_stops(path: Path, street_map: StreetMap | None = None) -> tuple[Stop, ...]:
    """Read stops from a table.

    With a map they must lie on it, and may be addresses. Without one they may be x and y in metres.
    """
    table, position = _read(path, ("address",) if street_map else ("x", "y"))
    check_ids(table)
    if len(table) < 2:
        raise InputError(f"{path}: it has fewer than two stops. Add some.")
    if (last := table.texts("id")[-1]).lower() in ("total", "totals", "sum"):
        raise table.error(-1, f"{last} looks like a row of sums. Delete it, or give it another id.")
    if {"dwell_s", "dwell_min"} <= set(table.cells):
        raise InputError(f"{path}: it has both dwell_s and dwell_min. Keep one.")
    dwell_s = table.numbers("dwell_s", 0, DWELL_LIMIT_S, 0)
    dwell_s += 60 * table.numbers("dwell_min", 0, DWELL_LIMIT_S / 60, 0)
    weight = table.numbers("weight", 0, 1e9, 1)
    in_metres = position == ("x", "y")
    if street_map:
        points = locate(table, street_map, "")
    else:
        spans = (1e8, 1e8) if in_metres else (90, 180)
        columns = [table.numbers(name, -s, s) for name, s in zip(position, spans, strict=True)]
        points = np.column_stack(columns)
    return tuple(
        Stop(
            id=table.texts("id")[row],
            name=table.texts("name")[row],
            at=None if in_metres else (a, b),
            xy=(a, b) if in_metres else None,
            dwell_s=float(dwell_s[row]),
            weight=float(weight[row]),
            area=table.texts("area")[row],
        )
        for row, (a, b) in enumerate(points.tolist())
    )


def _read(path: Path, other_position: tuple[str, ...]) -> tuple[Table, tuple[str, ...]]:
    """Read a table of stops, and return it with the names of its position columns.

    These are lat and lon if the table has them, and otherwise `other_position`.
    """
    position: tuple[str, ...] = ("lat", "lon")
    try:
        table = read_table(path, _COLUMNS, ["id", *position], STOP_LIMIT)
    except MissingColumnsError as refusal:
        position = other_position
        try:
            table = read_table(path, _COLUMNS, ["id", *position], STOP_LIMIT)
        except MissingColumnsError:
            other = " and ".join(position)
            raise InputError(f"{refusal} In place of lat and lon, {other} will do.") from None
    for warning in table.warnings:
        report(UserNotice(warning))
    return table, position


def building_stop(scenario: Scenario, building: int) -> Stop:
    buildings = scenario.buildings
    lat, lon = buildings.lat_lon[building].tolist()
    return Stop(buildings.ids[building], (lat, lon), buildings.label(building))


def site_stop(scenario: Scenario, site: int) -> Stop:
    lat, lon = scenario.sites.lat_lon[site].tolist()
    return Stop(scenario.sites.ids[site], (lat, lon), scenario.sites.label(site))


def busiest(scenario: Scenario, count: int, alarm_file: Path | None = None) -> list[Stop]:
    """Return stops at the `count` buildings with most alarms in `alarm_file`, the busiest first.

    With no file, the buildings' alarm weights are used. A building with no alarms is left out.
    """
    if not 1 <= count <= STOP_LIMIT:
        raise InputError(f"{count:,} of the busiest cannot be taken. Give 1 to {STOP_LIMIT:,}.")
    alarms: Floats = scenario.buildings.weight
    if alarm_file:
        commands = read_alarms(alarm_file, scenario)
        alarmed = [
            timed.command.building for timed in commands if isinstance(timed.command, RaiseAlarm)
        ]
        if not alarmed:
            raise InputError(f"{alarm_file}: it has no alarms. Use another.")
        alarms = np.bincount(alarmed, minlength=len(alarms)).astype(float)
    elif not np.ptp(alarms):
        raise InputError(
            f"Every building of {scenario.name} has the same alarm weight. "
            "Give an alarm file or a history, to count the alarms in it."
        )
    chosen = np.argsort(-alarms, kind="stable")[: min(count, np.count_nonzero(alarms))]
    return [
        msgspec.structs.replace(building_stop(scenario, b), weight=round(float(alarms[b]), 4))
        for b in chosen.tolist()
    ]


def in_area(scenario: Scenario, corners: Sequence[LatLon], count: int, area: str) -> list[Stop]:
    """Return stops at up to `count` buildings, spread evenly over the polygon with these corners.

    The building with the greatest alarm weight comes first. Every stop gets the area name `area`.
    """
    outline = scenario.street_map.plane.to_xy(*np.transpose(corners))
    shape = shapely.make_valid(shapely.Polygon(outline))
    inside = np.flatnonzero(shapely.contains_xy(shape, *scenario.building_xy.T))
    if not len(inside):
        raise InputError("There is no monitored building in that area. Draw a larger one.")
    first = int(scenario.buildings.weight[inside].argmax())
    chosen = inside[_farthest_first(scenario.building_xy[inside], first, count)]
    return [msgspec.structs.replace(building_stop(scenario, b), area=area) for b in chosen.tolist()]


def _farthest_first(xy: Floats, first: int, count: int) -> Ints:
    """Pick up to `count` indices of `xy`: `first`, then always the farthest from those picked."""
    chosen, apart_m = [first], np.hypot(*(xy - xy[first]).T)
    while len(chosen) < count and apart_m.max() > 0:
        chosen.append(int(apart_m.argmax()))
        apart_m = np.minimum(apart_m, np.hypot(*(xy - xy[chosen[-1]]).T))
    return np.array(chosen)
