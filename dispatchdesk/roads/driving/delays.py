"""Computes the time for each road and each turn under a driving model, in average traffic."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.network.network import Network
from dispatchdesk.roads.osm.tags import CLASS_SPEEDS_KPH, ROAD_CLASSES
from dispatchdesk.roads.plane import Plane

FAST, MAIN, SMALL = range(3)
"""The groups of road classes, in the order of `DrivingModel.town_factors`."""
_GROUP_OF = {"motorway": FAST, "trunk": FAST, "primary": MAIN, "secondary": MAIN, "tertiary": MAIN}
_CELL_M = 250
_AROUND_CELLS = 3
_LEAST_CELLS = 16
_STREET_KM_PER_KM2 = (3.0, 8.0)
"""The street densities up to which an area is open country, and from which it is town."""
_TURN_RAD = np.radians(40)
_LEAST_U_TURN_S = 10.0


def free_flow_s(network: Network, class_speeds_kph: Mapping[str, float]) -> Floats:
    """Return the time for each move at the posted limit, or else at its class's usual speed.

    A class in `class_speeds_kph` is driven at that speed, but never above a posted limit.
    """
    segments = network.segments
    usual = np.array(list(CLASS_SPEEDS_KPH.values()))[segments.road_class, None]
    given = np.array([class_speeds_kph.get(name, np.nan) for name in ROAD_CLASSES])
    speed_kph = np.fmin(segments.posted_kph, given[segments.road_class, None])
    speed_kph = np.where(np.isnan(speed_kph), usual, speed_kph)
    times_s: Floats = (segments.length_m[:, None] * 3.6 / speed_kph).ravel()
    return times_s


class Delays:
    """Measures what slows vehicles on a map's roads, and converts that to times under a model.

    Arrays are indexed by move (a segment in one direction), unless stated otherwise.
    """

    def __init__(
        self, network: Network, plane: Plane, class_speeds_kph: Mapping[str, float]
    ) -> None:
        self._segments, self._plane = network.segments, plane
        self.free_flow_s = free_flow_s(network, class_speeds_kph)

    def move_s(self, model: DrivingModel) -> Floats:
        """Return the time to drive each move, without the turn into it."""
        if model.free_flow:
            return self.free_flow_s
        prices = (
            *(model.country_factor, *model.town_factors),
            *(model.town_s_per_km, model.signal_s, model.junction_s),
        )
        times_s: Floats = (self.terms * prices).sum(axis=1) * self.district_factors(model)
        if (crossing := self._segments.crossing) is not None:  # a ferry meets no traffic
            times_s = np.where(np.repeat(crossing, 2), self.free_flow_s, times_s)
        return times_s

    def turn_s(self, model: DrivingModel, u_turn_s: float, before: Ints, after: Ints) -> Floats:
        """Return the delay of turning from each move in `before` into its partner in `after`."""
        turning_round_s = self.u_turn_s(model, u_turn_s)
        return np.where(
            after == before ^ 1, turning_round_s, model.turn_s * self.turns(before, after)
        )

    @staticmethod
    def u_turn_s(model: DrivingModel, given_s: float) -> float:
        """Return the time for a U-turn: `given_s`, but at least 10 s unless the model is
        free-flow.
        """
        return given_s if model.free_flow else max(given_s, _LEAST_U_TURN_S)

    @cached_property
    def terms(self) -> Floats:
        """Moves × 7: the quantities that the model's parameters multiply to give a move's time.

        The first four columns are free-flow seconds in the country and on a town's fast, main and
        small roads. The others are km of town streets, signals, and junctions.
        """
        segments, town = self._segments, np.repeat(self.town_share, 2)
        group = np.array([_GROUP_OF.get(name, SMALL) for name in ROAD_CLASSES])
        group = np.repeat(group[segments.road_class], 2)
        street = group != FAST
        head = segments.ends[:, ::-1].ravel()
        return np.column_stack(
            [
                self.free_flow_s * (1 - town),
                *(self.free_flow_s * town * (group == g) for g in (FAST, MAIN, SMALL)),
                np.repeat(segments.length_m, 2) / 1000 * town * street,
                np.zeros(len(town)) if segments.signals is None else segments.signals.ravel(),
                (self._streets_meeting[head] > 2) * street,
            ]
        )

    @cached_property
    def town_share(self) -> Floats:
        """How urban each segment is, from 0 in open country to 1 in town.

        The measure is the density of streets around it, because streets are mapped everywhere and
        signals and buildings are not.
        """
        shapes, low = self._segments.shapes, self._segments.shapes.xy.min(axis=0)
        size_m = max(_CELL_M, float(np.ptp(shapes.xy, axis=0).max()) / 2000)
        cell = ((shapes.xy - low) // size_m).astype(int) + _AROUND_CELLS + 1
        segment = np.repeat(np.arange(len(shapes)), np.diff(shapes.starts))
        step_m = np.diff(shapes.along_m(), prepend=0)
        sums = np.zeros(cell.max(axis=0) + _AROUND_CELLS + 1)
        np.add.at(sums, tuple(cell.T), step_m * self.is_street[segment])
        sums = sums.cumsum(axis=0).cumsum(axis=1)
        (x0, y0), (x1, y1) = (cell - _AROUND_CELLS - 1).T, (cell + _AROUND_CELLS).T
        around_m = sums[x1, y1] - sums[x0, y1] - sums[x1, y0] + sums[x0, y0]
        # At the map's edge, only the part of the surroundings that is on the map counts.
        upper = np.minimum(cell + _AROUND_CELLS, cell.max(axis=0))
        cells = (upper - np.maximum(cell - _AROUND_CELLS, cell.min(axis=0)) + 1).prod(axis=1)
        density = 1000 * around_m / (np.maximum(cells, _LEAST_CELLS) * size_m**2)
        share = np.interp(density, _STREET_KM_PER_KM2, (0, 1))
        mean: Floats = np.bincount(segment, share) / np.bincount(segment)
        return mean

    def turns(self, before: Ints, after: Ints) -> Bools:
        """Return whether each step from `before` to `after` is a turn at a junction.

        Going straight on is not a turn, and neither is a U-turn.
        """
        setting_off_rad = self._setting_off_rad
        change = (setting_off_rad[after] - setting_off_rad[before ^ 1]) % (2 * np.pi) - np.pi
        ends = self._segments.ends.ravel()
        at_junction = np.bincount(ends)[ends[after]] > 2
        turned: Bools = (np.abs(change) > _TURN_RAD) & at_junction & (after != before ^ 1)
        return turned

    @cached_property
    def middle_xy(self) -> Floats:
        """For each segment, the point halfway between its ends."""
        shapes = self._segments.shapes
        middle: Floats = (shapes.xy[shapes.starts[:-1]] + shapes.xy[shapes.starts[1:] - 1]) / 2
        return middle

    def district_factors(self, model: DrivingModel) -> Floats:
        """Return the factor by which the model's districts multiply each move's time.

        Logarithms are interpolated between grid points. A point that is not listed has the factor
        1.
        """
        if not model.districts:
            return np.ones(len(self.free_flow_s))
        lat, lon, factor = np.array(model.districts).T
        xy = np.nan_to_num(self._plane.to_xy(lat, lon), nan=1e8, posinf=1e8, neginf=-1e8)
        listed = _cell_keys(np.rint((xy - xy[0]) / model.district_m))
        order = np.argsort(listed)
        keys, weights = grid_weights(self.middle_xy - xy[0], model.district_m)
        found = order[np.minimum(listed[order].searchsorted(keys), len(order) - 1)]
        logs = np.where(listed[found] == keys, np.log(factor)[found], 0)
        return np.repeat(np.exp((weights * logs).sum(axis=1)), 2)

    @cached_property
    def is_street(self) -> Bools:
        """Whether each segment is a street, and not a service road such as a driveway."""
        is_street: Bools = self._segments.road_class != ROAD_CLASSES.index("service")
        return is_street

    @cached_property
    def _streets_meeting(self) -> Ints:
        segments = self._segments
        ends = segments.ends[self.is_street].ravel()
        return np.bincount(ends, minlength=len(segments.junction_node))

    @cached_property
    def _setting_off_rad(self) -> Floats:
        shapes = self._segments.shapes
        first, last = shapes.starts[:-1], shapes.starts[1:] - 1
        steps = np.stack(
            [shapes.xy[first + 1] - shapes.xy[first], shapes.xy[last - 1] - shapes.xy[last]], axis=1
        )
        headings: Floats = np.arctan2(steps[..., 1], steps[..., 0]).ravel()
        return headings


def grid_weights(xy: Floats, spacing_m: float) -> tuple[Ints, Floats]:
    """Return the four grid points around each point, and their bilinear interpolation weights.

    A grid point is given as column·2³² + row.
    """
    at = xy[:, None] / spacing_m
    corners = np.floor(at) + np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
    return _cell_keys(corners), (1 - np.abs(at - corners)).prod(axis=2)


def _cell_keys(cells: Floats) -> Ints:
    keys: Ints = cells[..., 0].astype(np.int64) * 2**32 + cells[..., 1].astype(np.int64)
    return keys
