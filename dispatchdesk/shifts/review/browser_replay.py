"""Exports a replay as one HTML file, which plays in a browser with no network.

The page holds the roads, the vehicles' tracks and the alarms. It holds no notes, calls, contacts or
operators. For a client, it holds only that client's alarms, and vehicles only while they serve one.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import shipped
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Activity, Vehicle, vehicle_name
from dispatchdesk.reports.pages import write_page
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.osm.tags import ROAD_CLASSES
from dispatchdesk.roads.routing.route import pose_of
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.replay import Replay
from dispatchdesk.tasks.progress import report

VEHICLE_HOURS_LIMIT = 5000
_STEP_S, _MOST_STEPS = 4.0, 400_000
_DETAIL_M = 3
_HIDDEN, _IDLE, _MOVING, _RESPONDING, _INSPECTING, _OFF = range(6)
"""The states of a track, as the page's script numbers them."""
_STATES = {
    Activity.RELOCATING: _MOVING,
    Activity.PATROLLING: _MOVING,
    Activity.RESPONDING: _RESPONDING,
    Activity.INSPECTING: _INSPECTING,
    Activity.ON_BREAK: _OFF,
    Activity.OUT_OF_SERVICE: _OFF,
    Activity.OFF_DUTY: _HIDDEN,
}


def write_browser_replay(
    path: Path, replay: Replay, client: str = "", span_s: tuple[float, float] | None = None
) -> None:
    """Write the whole shift, or the stretch `span_s`, for everyone or for one client."""
    scenario, (from_s, to_s) = replay.scenario, span_s or (replay.start_s, replay.end_s)
    from_s, to_s = max(from_s, replay.start_s), min(to_s, replay.end_s)
    if (vehicle_s := (to_s - from_s) * len(replay.lanes)) > 3600 * VEHICLE_HOURS_LIMIT:
        raise InputError(
            f"A replay for a browser holds up to {VEHICLE_HOURS_LIMIT:,} vehicle-hours. Open the "
            "shift in the window, zoom its timeline to a shorter stretch, and export that."
        )
    report("Writing the replay")
    own = (
        scenario.buildings.of_client(client) if client else ~np.zeros(len(scenario.buildings), bool)
    )
    tracks = _Tracks(replay, own if client else None, max(_STEP_S, vehicle_s / _MOST_STEPS))
    data = {
        "from": from_s,
        "to": to_s,
        "clock": 3600 * scenario.settings.alarms.start_hour
        + scenario.timing.on_clock_s(to_s)
        - to_s,
        "map": _base_map(scenario),
        "buildings": _whole(scenario.building_xy[own]).ravel().tolist(),
        "vehicles": [vehicle_name(index) for index in range(len(replay.lanes))],
        "tracks": tracks.within(from_s, to_s),
        "alarms": list(_alarms(replay, own, from_s, to_s)),
    }
    drill, begun = replay.header.drill, replay.header.begun[:10]
    live = replay.header.live
    origin = "Real alarms" if live and not live.demo else "A drill" if drill else "A simulation"
    write_page(
        path,
        "replay",
        title=f"{client or (drill.name if drill else scenario.name)}: replay",
        about=f"{origin}, begun on {begun}. {scenario.street_map.credit}.",
        data=data,
        script=(shipped("resources") / "pages" / "replay.js").read_text(encoding="utf-8"),
    )


def _whole(xy: Floats) -> Any:
    return np.rint(xy).astype(int)


def _base_map(scenario: Scenario) -> dict[str, str]:
    """Return the map's layers as SVG path data, in metres."""
    street_map = scenario.street_map
    segments, features = street_map.network.segments, street_map.features
    is_main = segments.road_class <= list(ROAD_CLASSES).index("tertiary")
    layers = {"green": features.green, "water": features.water}
    if street_map.cartography and (sea := street_map.cartography.areas.get("sea")):
        layers["sea"] = sea
    layers["streets"] = segments.shapes.take(np.flatnonzero(~is_main))
    layers["roads"] = segments.shapes.take(np.flatnonzero(is_main))
    return {name: _path_data(lines) for name, lines in layers.items()}


def _path_data(lines: Lines) -> str:
    parts = []
    for line in shapely.simplify(lines.geometries(), _DETAIL_M) if len(lines) else ():
        xy = _whole(shapely.get_coordinates(line))
        steps = " ".join(map(str, np.diff(xy, axis=0).ravel().tolist()))
        parts.append(f"M{xy[0, 0]} {xy[0, 1]}l{steps}")
    return "".join(parts).replace(" -", "-")


def _alarms(replay: Replay, own: Bools, from_s: float, to_s: float) -> Iterator[dict[str, object]]:
    scenario = replay.scenario
    for each in replay.incident_log.incidents:
        over_s = replay.end_s + 1 if each.closed_s is None else each.closed_s
        if own[each.building] and each.raised_s <= to_s and over_s >= from_s:
            yield {
                "xy": _whole(scenario.building_xy[each.building]).tolist(),
                "name": f"{each.type.title} at {scenario.buildings.label(each.building)}",
                "raised": each.raised_s,
                "limit": each.limit_s,
                "sent": each.dispatched_s,
                "vehicle": "" if each.vehicle is None else vehicle_name(each.vehicle),
                "arrived": each.arrived_s,
                "closed": over_s,
                "late": each.is_late(replay.end_s),
                "resolution": each.resolution.value if each.resolution else "",
            }


class _Tracks:
    """Samples where each vehicle was. With `own`, only while it served one of those buildings."""

    def __init__(self, replay: Replay, own: Bools | None, step_s: float) -> None:
        self._replay, self._own, self._step_s = replay, own, step_s

    def within(self, from_s: float, to_s: float) -> list[list[float]]:
        """Return, for each vehicle, a flat list of rows: time, x, y and state."""
        replay = self._replay
        tracks: list[list[float]] = [[] for _ in replay.lanes]
        since_s, shown = from_s, list[Vehicle | None]([None] * len(tracks))
        for event, before in replay.walk():
            if event.at_s > to_s:
                break
            if event.at_s > since_s:
                self._add(tracks, shown, before, since_s, event.at_s)
                since_s = event.at_s
        self._add(tracks, [None] * len(tracks), replay.moment(to_s).state, since_s, to_s + 1)
        return tracks

    def _add(
        self,
        tracks: list[list[float]],
        shown: list[Vehicle | None],
        state: State,
        from_s: float,
        to_s: float,
    ) -> None:
        """Add the rows of a time in which the state stays as it is."""
        street_map = self._replay.scenarios_at(state)[()].street_map
        plane = self._replay.scenario.street_map.plane
        for vehicle in state.vehicles:
            is_new, shown[vehicle.index] = shown[vehicle.index] is not vehicle, vehicle
            track, kind = tracks[vehicle.index], self._state_of(vehicle, state)
            if kind == _HIDDEN:
                track += [round(from_s, 1), 0, 0, kind] * (track[-1:] != [kind])
                continue
            times_s = [from_s] * is_new
            if vehicle.route and not vehicle.real:
                first_s = (from_s // self._step_s + 1) * self._step_s
                times_s += np.arange(first_s, to_s, self._step_s).tolist()
            for at_s in times_s:
                xy = np.array(pose_of(street_map.network, vehicle.position(at_s))[:2])
                if street_map.plane != plane:
                    xy = np.ravel(plane.to_xy(*street_map.plane.to_lat_lon(xy)))
                track += [round(at_s, 1), *_whole(xy).tolist(), kind]

    def _state_of(self, vehicle: Vehicle, state: State) -> int:
        if self._own is None or (vehicle.alarm and self._own[state.alarms[vehicle.alarm].building]):
            return _STATES.get(vehicle.activity, _IDLE)
        return _HIDDEN
