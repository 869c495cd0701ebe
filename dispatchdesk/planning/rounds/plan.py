"""These classes hold the parameters and the result of planning patrol rounds."""

from typing import Literal, TypeAlias

import msgspec

from dispatchdesk.base import formats
from dispatchdesk.planning.plan import LatLon, Layout, Mark, Plan, Track, Values
from dispatchdesk.planning.stops import Stop
from dispatchdesk.reports.content import Cell, Chart, Point, Series, Sheet
from dispatchdesk.roads.driving.model import DrivingModel, TimesKind

PATROL_LIMIT = 50
Method: TypeAlias = Literal["ants", "exact", "random"]
METHODS: dict[Method, str] = {
    "ants": "The MAX-MIN Ant System with local search. Quick at any size.",
    "exact": "Proves the best rounds with python-mip. For small cases.",
    "random": "The paper's baseline: ants that choose with equal probabilities.",
}


class RoundsParameters(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The inputs for planning patrol rounds: the stops, the number of patrols and how to search."""

    stops: tuple[Stop, ...]
    """The stops to visit. Every round starts and ends at the first of them."""
    patrols: int = 1
    method: Method = "ants"
    time_limit_s: float = 5.0
    seed: int = 1


class PlannedRound(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One patrol's round. `shape` is its line along the roads."""

    stops: tuple[int, ...]
    """The stops in driving order, as indices into the parameters' stops. The first is 0."""
    drives_s: tuple[float, ...]
    """The driving time in seconds from each stop to the next, and from the last to the start."""
    distance_m: float = 0.0
    shape: tuple[LatLon, ...] = ()


class RoundsPlan(Plan, frozen=True, kw_only=True, tag="rounds"):
    """Planned rounds, one for each patrol, with the parameters that they were planned for."""

    parameters: RoundsParameters = msgspec.field(name="question")
    rounds: tuple[PlannedRound, ...]
    convergence: dict[str, tuple[tuple[int, float], ...]] = msgspec.field(default_factory=dict)
    """The convergence chart's data: each search variant's (iteration, longest round) pairs."""
    times: TimesKind = "free-flow"
    """The kind of driving times that the plan used. It means nothing for a plan on a matrix."""

    def __post_init__(self) -> None:
        visited = sorted(stop for round_ in self.rounds for stop in round_.stops[1:])
        whole = all(r.stops[:1] == (0,) and len(r.stops) == len(r.drives_s) for r in self.rounds)
        if not (whole and visited and visited == list(range(1, len(self.parameters.stops)))):
            raise ValueError("its rounds do not fit its stops")

    @property
    def on_a_map(self) -> bool:
        return all(stop.at for stop in self.parameters.stops)

    @property
    def costs(self) -> list[float]:
        """Each round's driving and dwell time in seconds, or its cost in a matrix's unit."""
        return [self.arrivals_s(round_)[-1] for round_ in self.rounds]

    def stops_of(self, round_: PlannedRound) -> list[Stop]:
        return [self.parameters.stops[stop] for stop in round_.stops]

    def arrivals_s(self, round_: PlannedRound) -> list[float]:
        """Return the seconds from the round's start to the arrival at each stop, and to its end."""
        times_s = [0.0]
        for stop, drive_s in zip(self.stops_of(round_), round_.drives_s, strict=True):
            times_s.append(times_s[-1] + stop.dwell_s + drive_s)
        return times_s

    def round_name(self, index: int) -> str:
        name = self.name or "Round"
        return name if len(self.rounds) == 1 else f"{name} {index + 1}"

    def as_dict(self) -> dict[str, object]:
        return super().as_dict() | {
            "rounds": [[stop.id for stop in self.stops_of(round_)] for round_ in self.rounds],
            "total_cost": sum(self.costs),
            "longest_cost": max(self.costs),
            "costs": self.costs,
            "times": self.times if self.on_a_map else None,
        }

    def layout(self) -> Layout:
        figures = [("Stops", f"{len(self.parameters.stops):,}")]
        if len(self.rounds) > 1:
            figures.append(("Longest round", self._cost(max(self.costs))))
        figures.append(("In all", self._cost(sum(self.costs))))
        sheets = [self._sheet(index) for index in range(len(self.rounds))]
        if not self.on_a_map:
            return Layout(figures, sheets)
        figures.append(("Distance", formats.distance(sum(r.distance_m for r in self.rounds))))
        figures.append(("Driving times", self.times))
        marks, tracks = [], []
        for index, round_ in enumerate(self.rounds):
            name, arrivals_s = self.round_name(index), self.arrivals_s(round_)
            whole = {"duration_s": round(arrivals_s[-1], 1), "distance_m": round(round_.distance_m)}
            tracks.append(Track(name, round_.shape, whole))
            for order, stop in enumerate(self.stops_of(round_)):
                values: Values = {
                    "id": stop.id,
                    "round": name,
                    "order": order,
                    "area": stop.area or None,
                    "arrive_s": round(arrivals_s[order], 1),
                    "dwell_s": stop.dwell_s,
                }
                marks.append(Mark(stop.label, stop.at or (0, 0), values))
        return Layout(figures, sheets, marks, tracks, DrivingModel(times=self.times).statement)

    def chart(self) -> Chart:
        unit, what = (60, "minutes") if self.on_a_map else (1, "cost")
        series = []
        for colour, (name, steps) in enumerate(self.convergence.items()):
            points = [Point(steps[0][0], steps[0][1] / unit)]
            for iteration, cost in steps[1:]:
                points += [Point(iteration, points[-1].y), Point(iteration, cost / unit)]
            series.append(Series(name, colour, points, marked=False))
        note = "The longest round of the best plan so far. Plain ants have no local search."
        return Chart("Convergence", note, "iteration", what, series)

    def _cost(self, value: float) -> str:
        return formats.duration(value) if self.on_a_map else f"{value:,.10g}"

    def _sheet(self, index: int) -> Sheet:
        round_ = self.rounds[index]
        stops, arrivals_s = self.stops_of(round_), self.arrivals_s(round_)
        rows = []
        for order, stop in enumerate(stops):
            times = (arrivals_s[order], arrivals_s[order] + stop.dwell_s)
            texts = (str(order or "Start"), stop.label, *map(self._cost, times))
            rows.append([Cell(text) for text in texts])
        rows.append(
            [Cell(text) for text in ("End", stops[0].label, self._cost(arrivals_s[-1]), "")]
        )
        note = "Times count from the start of the round." if self.on_a_map else "Costs so far."
        return Sheet(self.round_name(index), note, ("No.", "Stop", "Arrive", "Leave"), rows, 2)
