"""These classes hold the parameters and the result of planning a drone tour."""

from math import dist

import msgspec
import numpy as np

from dispatchdesk.base import formats
from dispatchdesk.base.arrays import Floats
from dispatchdesk.planning.plan import Layout, Mark, Plan, Track
from dispatchdesk.planning.stops import Stop
from dispatchdesk.reports.content import Cell, Chart, Point, Series, Sheet
from dispatchdesk.roads.plane import Plane
from dispatchdesk.solving.quality import Quality

POINT_LIMIT = 400


class DroneParameters(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The inputs for planning a drone tour.

    The tour minimises `alpha` · duration + `beta` · mean reaching time, both in seconds.
    """

    stops: tuple[Stop, ...]
    speed_mps: float = 15.0
    alpha: float = 0.02
    """The weight of the tour's duration in the objective."""
    beta: float = 0.98
    """The weight of the mean reaching time: the flight time to a point, averaged over the tour."""
    time_limit_s: float = 60.0
    curve: bool = False
    """Whether to trace the trade-off, by solving for other values of alpha and beta too."""

    @property
    def xy(self) -> Floats:
        """The stops' positions, in metres."""
        if all(stop.xy for stop in self.stops):
            return np.array([stop.xy for stop in self.stops])
        lat, lon = np.array([stop.at for stop in self.stops], float).T
        return Plane(lat[0], lon[0]).to_xy(lat, lon)


class Flight(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The best tour found for one pair of alpha and beta. `order` holds indices of stops."""

    order: tuple[int, ...]
    duration_s: float
    mean_reach_s: float
    alpha: float
    beta: float
    quality: Quality


class DronePlan(Plan, frozen=True, kw_only=True, tag="drone"):
    """A planned drone tour, with its parameters and, if it was asked for, the trade-off curve."""

    parameters: DroneParameters = msgspec.field(name="question")
    flight: Flight
    curve: tuple[Flight, ...] = ()
    """The best tours for various alpha and beta, from the shortest to the least mean reach."""

    def __post_init__(self) -> None:
        stops = self.parameters.stops
        placed = all(stop.xy for stop in stops) or all(stop.at for stop in stops)
        orders = {tuple(sorted(flight.order)) for flight in (self.flight, *self.curve)}
        if not (placed and stops and orders == {tuple(range(len(stops)))}):
            raise ValueError("its tour does not fit its stops")
        if not self.parameters.speed_mps > 0:
            raise ValueError("its speed must be above 0")

    @property
    def stops(self) -> list[Stop]:
        """The stops in the order in which the drone visits them."""
        return [self.parameters.stops[stop] for stop in self.flight.order]

    def with_flight(self, flight: Flight) -> "DronePlan":
        """Return a copy of the plan whose chosen tour is `flight`, one of its trade-off curve."""
        parameters = msgspec.structs.replace(self.parameters, alpha=flight.alpha, beta=flight.beta)
        return msgspec.structs.replace(
            self, parameters=parameters, flight=flight, quality=flight.quality
        )

    def as_dict(self) -> dict[str, object]:
        own, *curve = (
            {
                "tour": [self.parameters.stops[stop].id for stop in flight.order],
                "duration_s": flight.duration_s,
                "mean_reach_s": flight.mean_reach_s,
                "alpha": flight.alpha,
                "beta": flight.beta,
                "optimal": flight.quality.optimal,
            }
            for flight in (self.flight, *self.curve)
        )
        return super().as_dict() | own | {"curve": curve}

    def layout(self) -> Layout:
        flight, name = self.flight, self.name or "Tour"
        figures = [
            ("Duration", formats.duration(flight.duration_s)),
            ("Mean reach", f"{flight.mean_reach_s:,.1f} s"),
            ("Distance", formats.distance(flight.duration_s * self.parameters.speed_mps)),
        ]
        xy = self.parameters.xy[[*flight.order, flight.order[0]]].tolist()
        over_s = np.cumsum([0, *map(dist, xy, xy[1:])]) / self.parameters.speed_mps
        stops = [*self.stops, self.stops[0]]
        numbers = ["Start", *map(str, range(1, len(stops) - 1)), "End"]
        rows = [
            [
                Cell(text)
                for text in (number, stop.label, f"{stop.weight:g}", formats.duration(at_s))
            ]
            for number, stop, at_s in zip(numbers, stops, over_s.tolist(), strict=True)
        ]
        note = f"At {self.parameters.speed_mps:g} m/s. Times count from the start of the tour."
        sheets = [Sheet(name, note, ("No.", "Point", "Weight", "Over it"), rows, 2)]
        marks = [
            Mark(s.label, s.at, {"id": s.id, "order": n, "weight": s.weight, "arrive_s": at_s})
            for n, (s, at_s) in enumerate(zip(self.stops, over_s.round(1).tolist(), strict=False))
            if s.at
        ]
        whole = {"duration_s": flight.duration_s, "mean_reach_s": flight.mean_reach_s}
        tracks = [Track(name, [mark.at for mark in (*marks, marks[0])], whole)] if marks else []
        return Layout(figures, sheets, marks, tracks)

    def curve_sheet(self) -> Sheet:
        rows = [
            [
                Cell(str(f.quality)),
                Cell(f"{f.alpha:.4g}"),
                Cell(formats.duration(f.duration_s)),
                Cell(f"{f.mean_reach_s:,.1f} s"),
            ]
            for f in self.curve
        ]
        note = "The best tour for each balance; beta is 1 − alpha."
        return Sheet("Trade-off", note, ("Answer", "Alpha", "Duration", "Mean reach"), rows)

    def chart(self) -> Chart:
        def points(*flights: Flight) -> list[Point]:
            return [Point(flight.duration_s / 60, flight.mean_reach_s) for flight in flights]

        series = [
            Series("best tours", 0, points(*self.curve or (self.flight,))),
            Series("this one", 1, points(self.flight)),
        ]
        note = "A longer tour stays nearer to what matters. Click a point to see its tour."
        return Chart("Trade-off", note, "duration, minutes", "mean reach, s", series)
