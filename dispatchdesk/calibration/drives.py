"""Routes measured drives on the map, and predicts their times under a driving model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from msgspec.structs import replace
from scipy import sparse
from scipy.spatial import KDTree

from dispatchdesk.base.arrays import Bools, Floats, offsets
from dispatchdesk.roads.driving.delays import Delays
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.driving.timing import HOUR_S, Timing
from dispatchdesk.roads.routing.pair_search import PairSearch
from dispatchdesk.roads.routing.route import Route
from dispatchdesk.roads.routing.snap import Snapper
from dispatchdesk.scenario.scenario import Scenario, make_router
from dispatchdesk.tasks.progress import report

DRIVE = np.dtype(
    [
        ("origin", float, 2),
        ("destination", float, 2),
        ("seconds", float),
        ("week_s", float),
        ("pulls_out", bool),
        ("parks", bool),
        ("priority", int),
    ]
)
"""The NumPy record type of one measured drive.

`origin` and `destination` are latitude and longitude. `week_s` is the local time of leaving, in
seconds since Monday 0:00, or NaN. `priority` is that of the alarm that was driven to, or 0.
"""
Drives = np.ndarray[Any, np.dtype[np.void]]
WEEK_S = 7 * 86_400
_ENDS = ("origin", "destination")
_ROADS = ("Country roads", "Fast roads in town", "Main roads", "Small streets")
"""The names of the kinds of road, in the order of the first columns of `Delays.terms`."""
_LEAST_SHARE_DRIVEN = 0.01
_NEAR_M = 1500
_MOST_STREETS_SHOWN = 25_000


def whole_drives(origins: Floats, destinations: Floats, seconds: Floats, at_s: Floats) -> Drives:
    """Build records of drives that include pulling out and parking.

    The ends are latitude and longitude, and `at_s` is the time of leaving as `local_s` gives it.
    """
    drives = np.zeros(len(seconds), DRIVE)
    drives["origin"], drives["destination"], drives["seconds"] = origins, destinations, seconds
    drives["week_s"], drives["pulls_out"], drives["parks"] = at_s % WEEK_S, True, True
    return drives


@dataclass(frozen=True, eq=False)
class RoutedDrives:
    """Measured drives, each with its quickest route under one driving model.

    Other models can be timed along the same routes. `turns` and `u_turns` are counts for each
    drive.
    """

    drives: Drives
    moves: Any
    """A sparse matrix, drives × moves, of the share of each move that is driven."""
    turns: Floats
    u_turns: Floats
    distance_m: Floats
    """The length of each drive's route, or NaN if it has none."""

    def __len__(self) -> int:
        return len(self.drives)

    def take(self, chosen: Bools) -> Self:
        rows = np.flatnonzero(chosen)
        return type(self)(*(values[rows] for values in vars(self).values()))


class DriveRouter:
    """Routes and times measured drives on a scenario's map, under any driving model."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, street_map = scenario, scenario.street_map
        self.plane, self._snapper = street_map.plane, Snapper(street_map.network)
        self.delays = Delays(street_map.network, self.plane, scenario.settings.roads.speeds_kph)

    def off_road_m(self, drives: Drives) -> Floats:
        """Return, for each drive, the larger of its two ends' distances from a road."""
        apart_m: Floats = np.maximum(*(ends.distance_m for ends in self._ends(drives)))
        return apart_m

    def apart_m(self, drives: Drives) -> Floats:
        """Return the straight distance between each drive's two ends."""
        origins, destinations = (self.plane.to_xy(*drives[end].T) for end in _ENDS)
        apart_m: Floats = np.hypot(*(origins - destinations).T)
        return apart_m

    def unvisited_share(self, routed: RoutedDrives) -> float:
        """Return the share of the scenario's buildings that no route comes near."""
        driven = KDTree(self.delays.middle_xy[np.unique(routed.moves.indices // 2)])
        return float(np.mean(driven.query(self._scenario.building_xy)[0] > _NEAR_M))

    def district_map(self, model: DrivingModel) -> tuple[Floats, Floats]:
        """Return the end points and the district factors of the streets whose factor is not 1.

        Of very many streets, only the longest are returned.
        """
        shapes = self._scenario.street_map.network.segments.shapes
        ends_xy = shapes.xy[np.column_stack([shapes.starts[:-1], shapes.starts[1:] - 1])]
        factors = self.delays.district_factors(model)[::2]
        shown = np.flatnonzero((factors != 1) & self.delays.is_street)
        longest = np.argsort(np.linalg.norm(ends_xy[shown, 0] - ends_xy[shown, 1], axis=1))
        shown = shown[longest[-_MOST_STREETS_SHOWN:]]
        return ends_xy[shown], factors[shown]

    def mean_speeds_kph(self, routed: RoutedDrives, model: DrivingModel) -> dict[str, float]:
        """Return the model's mean speed along the drives, for each kind of road that they use.

        The speeds are in average traffic, and include the delays at signals and junctions.
        """
        driven, kind = routed.moves.sum(axis=0), self.delays.terms[:, : len(_ROADS)].argmax(axis=1)
        length_m = np.repeat(self._scenario.street_map.network.segments.length_m, 2)
        metres, seconds = (
            np.bincount(kind, driven * each, len(_ROADS))
            for each in (length_m, self.delays.move_s(model))
        )
        return {
            name: float(3.6 * m / s)
            for name, m, s in zip(_ROADS, metres, seconds, strict=True)
            if m > _LEAST_SHARE_DRIVEN * metres.sum()
        }

    def route(self, drives: Drives, model: DrivingModel, purpose: str = "") -> RoutedDrives:
        """Find each drive's quickest route under `model`. A `purpose` labels progress reports."""
        if not len(drives):
            return self._tabulate(drives, [])
        settings = replace(self._scenario.settings, driving=model)
        search = PairSearch(make_router(self._scenario.street_map, settings))
        (origins, destinations), routes = self._ends(drives), []
        for row in range(len(drives)):
            if purpose and row % 250 == 0:
                report(f"{purpose}: {row:,} of {len(drives):,}")
            routes.append(search.route(origins[row], destinations[row]))
        return self._tabulate(drives, routes)

    def u_turn_s(self, model: DrivingModel) -> float:
        return self.delays.u_turn_s(model, self._scenario.settings.roads.u_turn_s)

    def predict_s(self, routed: RoutedDrives, model: DrivingModel) -> Floats:
        """Return the median time that `model` predicts for each drive along its route."""
        road_s = routed.moves @ self.delays.move_s(model)
        if model.free_flow:
            return np.asarray(road_s)
        drives, timing = routed.drives, Timing.of(model, 0)
        average_s = road_s + routed.turns * model.turn_s + routed.u_turns * self.u_turn_s(model)
        average_s += drives["pulls_out"] * model.pull_out_s + drives["parks"] * model.park_s
        at_s = drives["week_s"].tolist()
        traffic = np.array([timing.traffic(None if np.isnan(t) else t) for t in at_s])
        drive_s: Floats = average_s + (traffic - 1) * np.minimum(average_s, HOUR_S)
        return drive_s / siren_speeds(drives, model)

    def _ends(self, drives: Drives) -> list[Any]:
        return [
            self._snapper.snap(self.plane.to_xy(*drives[end].T), keep_on_road=True) for end in _ENDS
        ]

    def _tabulate(self, drives: Drives, routes: Sequence[Route | None]) -> RoutedDrives:
        counts = np.array([len(route.arcs) if route else 0 for route in routes], int)
        driven = [route for route in routes if route and len(route.arcs)]
        arcs = np.concatenate([np.empty(0, int), *(route.arcs for route in driven)])
        moves, first = self._scenario.street_map.network.move[arcs], offsets(counts)
        shares = np.ones(len(moves))
        shares[first[:-1][counts > 0]] -= [route.start for route in driven]
        shares[first[1:][counts > 0] - 1] -= [1 - route.end for route in driven]
        drive = np.repeat(np.arange(len(routes)), counts)
        follows = drive[1:] == drive[:-1]
        turns, u_turns = (
            np.bincount(drive[1:], follows & turned, len(routes))
            for turned in (self.delays.turns(moves[:-1], moves[1:]), moves[1:] == moves[:-1] ^ 1)
        )
        shape = len(routes), len(self.delays.free_flow_s)
        distance_m = np.array([route.distance_m if route else np.nan for route in routes])
        return RoutedDrives(
            drives, sparse.csr_array((shares, moves, first), shape), turns, u_turns, distance_m
        )


def siren_speeds(drives: Drives, model: DrivingModel) -> Floats:
    return np.array(list(map(Timing.of(model, 0).siren_speed, drives["priority"].tolist())))
