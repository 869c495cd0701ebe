"""These classes hold the inputs and the result of placing camera towers."""

from collections.abc import Iterable, Sequence

import msgspec
import numpy as np
from msgspec.structs import replace

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.formats import share
from dispatchdesk.planning.cameras.problem import VALUE_LIMIT, CameraProblem, Goal
from dispatchdesk.planning.plan import LatLon, Layout, Mark, Plan, Track, Values
from dispatchdesk.planning.sight.area import Outline
from dispatchdesk.planning.sight.parameters import HEIGHT_LIMIT_M, RANGE_LIMIT_M, check_between
from dispatchdesk.reports.content import Cell, Sheet


class Candidate(msgspec.Struct, frozen=True, array_like=True):
    """A place where a tower may be built."""

    id: str
    at: LatLon
    name: str = ""
    fixed: bool = False
    """Whether a tower must stand here."""


class PointOfInterest(msgspec.Struct, frozen=True, array_like=True):
    """A place that the camera towers should watch."""

    id: str
    at: LatLon
    name: str = ""
    value: float = 1.0
    """The damage that an event here does if nobody detects it."""


class Sight(msgspec.Struct, frozen=True, array_like=True):
    """The probability that a tower detects an event at a point.

    `tower` and `point` are indices into the survey's candidates and points.
    """

    tower: int
    point: int
    prob: float


class Optics(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The settings from which detection probabilities are worked out on a map.

    On a clear line of sight the probability is `best_prob`·(1 − (distance / `range_m`)²). The line
    runs from `tower_m` to `target_m` above the ground. `cell_m` is the terrain's cell size.
    """

    range_m: float = 400.0
    tower_m: float = 15.0
    target_m: float = 2.0
    building_m: float = 6.0
    """The height that every building is assumed to have, in metres."""
    best_prob: float = 0.95
    terrain: tuple[str, ...] = ()
    """The terrain models, as files, folders or a sample's name. With none, the ground is flat."""
    cell_m: float = 25.0

    def __post_init__(self) -> None:
        check_between("The range", self.range_m, 1, RANGE_LIMIT_M)
        check_between("The towers' height", self.tower_m, 0, HEIGHT_LIMIT_M)
        check_between("The target's height", self.target_m, 0, HEIGHT_LIMIT_M)
        check_between("The buildings' height", self.building_m, 0, HEIGHT_LIMIT_M)
        check_between("The best probability", self.best_prob, 0.001, 1, "")
        check_between("The cell size", self.cell_m, 0.1, 10_000)


class Survey(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The candidates, the points to watch, and the chances of detection between them."""

    candidates: tuple[Candidate, ...]
    points: tuple[PointOfInterest, ...]
    sights: tuple[Sight, ...]
    optics: Optics | None = None
    """The settings that gave the probabilities, or None if they were read from tables.

    With None, the places' positions are the tables' x and y, and lie on no map.
    """
    area: Outline = ()

    def __post_init__(self) -> None:
        towers, points = range(len(self.candidates)), range(len(self.points))
        if not all(
            s.tower in towers and s.point in points and 0 < s.prob <= 1 for s in self.sights
        ):
            raise ValueError("a sight has an unknown tower or point, or no probability")

        if not all(0 <= point.value <= VALUE_LIMIT for point in self.points):
            raise ValueError(f"a point's value is not between 0 and {VALUE_LIMIT:g}")

    @property
    def places(self) -> tuple[Candidate | PointOfInterest, ...]:
        return self.candidates + self.points

    def without(self, place: int) -> "Survey":
        """Return a copy without one candidate or point and its sights. `place` indexes `places`."""
        tower, point = place, place - len(self.candidates)
        if point < 0:
            point = len(self.points)
        return replace(
            self,
            candidates=self.candidates[:tower] + self.candidates[tower + 1 :],
            points=self.points[:point] + self.points[point + 1 :],
            sights=tuple(
                Sight(s.tower - (s.tower > tower), s.point - (s.point > point), s.prob)
                for s in self.sights
                if s.tower != tower and s.point != point
            ),
        )

    def unfixed(self) -> "Survey":
        """Return a copy of the survey in which no candidate is required to get a tower."""
        free = tuple(replace(candidate, fixed=False) for candidate in self.candidates)
        return replace(self, candidates=free)

    def problem(self, goal: Goal) -> CameraProblem:
        """Convert the survey and the goal into the arrays that the solver works on."""
        return CameraProblem(
            np.array([point.value for point in self.points], float),
            np.array([candidate.fixed for candidate in self.candidates], bool),
            np.array([sight.tower for sight in self.sights], np.int64),
            np.array([sight.point for sight in self.sights], np.int64),
            np.array([sight.prob for sight in self.sights], float),
            goal,
        )


class CameraPlan(Plan, frozen=True, kw_only=True, tag="cameras"):
    """A placement of camera towers, with the survey and the goal that it was solved for."""

    survey: Survey
    goal: Goal
    built: tuple[int, ...]
    """The indices, in `survey.candidates`, of the candidates that get a tower."""
    watched: tuple[int, ...]
    """The indices, in `survey.sights`, of the pairs in which the tower watches the point."""

    def __post_init__(self) -> None:
        towers, sights = range(len(self.survey.candidates)), range(len(self.survey.sights))
        if not (all(t in towers for t in self.built) and all(s in sights for s in self.watched)):
            raise ValueError("it uses an unknown tower or sight")
        if not {sight.tower for sight in self.used_sights} <= set(self.built):
            raise ValueError("a tower that is not built watches a point")

    @property
    def towers(self) -> list[str]:
        return [self.survey.candidates[tower].id for tower in self.built]

    @property
    def missed(self) -> Floats:
        """For each point, the chance that an event goes undetected."""
        missed = np.ones(len(self.survey.points))
        for sight in self.used_sights:
            missed[sight.point] *= 1 - sight.prob
        return missed

    @property
    def damage(self) -> Floats:
        """For each point, the expected damage that remains."""
        damage: Floats = self.missed * [point.value for point in self.survey.points]
        return damage

    @property
    def total_damage(self) -> float:
        return float(self.damage.sum())

    @property
    def worst_damage(self) -> float:
        return float(self.damage.max(initial=0))

    @property
    def blind(self) -> Bools:
        """For each point, whether no tower watches it."""
        blind: Bools = self.missed == 1
        return blind

    @property
    def used_sights(self) -> list[Sight]:
        return [self.survey.sights[sight] for sight in self.watched]

    def as_dict(self) -> dict[str, object]:
        return super().as_dict() | {
            "towers": self.towers,
            "total_damage": self.total_damage,
            "worst_damage": self.worst_damage,
            "watches": self.watches,
        }

    def figures(self) -> list[tuple[str, str]]:
        points = self.survey.points
        return [
            ("Towers", f"{len(self.built):,} of {len(self.survey.candidates):,}"),
            ("Total damage", f"{self.total_damage:,.6g}"),
            ("Worst damage", f"{self.worst_damage:,.6g}"),
            ("Points", f"{len(points):,}"),
            ("Their value", f"{sum(point.value for point in points):,.6g}"),
            ("Blind spots", f"{self.blind.sum():,}"),
        ]

    @property
    def watches(self) -> dict[str, list[str]]:
        """A mapping from each built tower's id to the ids of the points that it watches."""
        survey, watches = self.survey, {tower: list[str]() for tower in self.towers}
        for sight in self.used_sights:
            watches[survey.candidates[sight.tower].id].append(survey.points[sight.point].id)
        return watches

    def layout(self) -> Layout:
        survey, watches = self.survey, self.watches
        marks, lines, tower_rows, point_rows = [], [], [], []
        for sight in self.used_sights:
            tower, point = survey.candidates[sight.tower], survey.points[sight.point]
            values: Values = {"tower": tower.id, "point": point.id, "probability": sight.prob}
            lines.append(Track(f"{tower.id} to {point.id}", (tower.at, point.at), values))
        for order, tower in enumerate((survey.candidates[number] for number in self.built), 1):
            watched = len(watches[tower.id])
            marks.append(Mark(tower.id, tower.at, {"role": "tower", "watches": watched}))
            tower_rows.append(
                (
                    str(order),
                    f"{tower.name} ({tower.id})" if tower.name else tower.id,
                    "yes" * tower.fixed,
                    f"{watched:,}",
                )
            )
        missed, damage = self.missed.tolist(), self.damage.tolist()
        for number in np.argsort(-self.damage, kind="stable").tolist():
            point, left = survey.points[number], damage[number]
            marks.append(
                Mark(point.id, point.at, {"role": "point", "value": point.value, "damage": left})
            )
            name = f"{point.id} {point.name}".strip()
            point_rows.append(
                (name, f"{point.value:g}", share(1 - missed[number], 1), f"{left:,.4g}")
            )
        sheets = [
            Sheet(
                "Towers",
                "With how many points each watches. Damage is in the unit of the points' values.",
                ("No.", "Tower", "Fixed", "Points"),
                _cells(tower_rows),
                text_columns=2,
            ),
            Sheet(
                "Who watches what",
                "A point may be watched by several towers.",
                ("Tower", "Points"),
                _cells((tower, ", ".join(points)) for tower, points in watches.items()),
                text_columns=2,
            ),
            Sheet(
                "Remaining risk",
                "The greatest expected damage first.",
                ("Point", "Value", "Detected", "Damage"),
                _cells(point_rows),
            ),
        ]
        return Layout(self.figures(), sheets, *((marks, lines) if survey.optics else ()))


def _cells(rows: Iterable[Sequence[str]]) -> list[list[Cell]]:
    return [[Cell(text) for text in row] for row in rows]
