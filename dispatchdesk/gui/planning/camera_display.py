"""How candidates, points and their sight lines are shown and described.

Places are numbered through: first the candidates, then the points.
"""

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.formats import count, share, some
from dispatchdesk.gui.planning.sight_layer import Dots, Rays, SightDrawing, Tag
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from dispatchdesk.planning.cameras.plan import CameraPlan, Survey

_CANDIDATE = Symbol(Shape.FRAME, "muted", 9)
_FIXED = Symbol(Shape.SQUARE, "text", 11)
_TOWER = Symbol(Shape.TRIANGLE, "accent", 23)
_POINT = Symbol(Shape.DISC, "text", 6)
# From this probability up: the colour of a sight line, its opacity, and its name.
_LINES = (
    (0.0, "muted", 0.3, "detects under 40%"),
    (0.4, "covered_once", 0.4, "40 to 75%"),
    (0.75, "covered_twice", 0.7, "over 75%"),
)
# Up to this chance of detection: the symbol of a point, and its name.
_RISKS = (
    (0.0, Symbol(Shape.DIAMOND, "uncovered", 7), "blind spot"),
    (0.8, Symbol(Shape.RING, "covered_once", 7), "up to 80% detected"),
    (1.0, Symbol(Shape.DISC, "covered_twice", 7), "over 80%"),
)
_TAGS_SHOWN = 80


class CameraDisplay:
    """Makes the drawings and tooltips of a survey and its plan. `xy` has its places, in metres."""

    def __init__(self, survey: Survey, plan: CameraPlan | None, xy: Floats) -> None:
        self._survey, self._plan, self._xy = survey, plan, xy
        self._first_point = len(survey.candidates)
        rows = np.array([(s.tower, s.point, s.prob) for s in survey.sights]).reshape(-1, 3)
        self._tower, self._prob = rows[:, 0].astype(int), rows[:, 2]
        self._point = rows[:, 1].astype(int) + self._first_point
        self._used = np.isin(np.arange(len(rows)), plan.watched if plan else ())
        self._missed: Floats = plan.missed if plan else np.empty(0)
        self._damage: Floats = plan.damage if plan else np.empty(0)

    def whole(self) -> SightDrawing:
        towers, points = np.split(self._xy, [self._first_point])
        fixed = np.array([candidate.fixed for candidate in self._survey.candidates], bool)
        key = [(_CANDIDATE, "candidate"), *[(_FIXED, "fixed")] * bool(fixed.any())]
        if self._plan is None:
            dots = [
                Dots(points, _POINT),
                Dots(towers[~fixed], _CANDIDATE),
                Dots(towers[fixed], _FIXED),
            ]
            key += [(_POINT, "point")]
            key += [(Symbol(Shape.DASH, role), name) for _, role, _, name in _LINES]
            return SightDrawing(rays=self._by_probability(self._prob > 0), dots=dots, key=key)
        drawing = SightDrawing(dots=[Dots(towers, _CANDIDATE._replace(size=7))])
        risk = np.searchsorted([most for most, *_ in _RISKS], 1 - self._missed)
        size = np.round(5 + 7 * np.sqrt(self._damage / (self._damage.max(initial=0) or 1)))
        for kind, each in np.unique(np.column_stack([risk, size]).astype(int), axis=0)[
            ::-1
        ].tolist():
            symbol = _RISKS[kind][1]._replace(size=each)
            drawing.dots.append(Dots(points[(risk == kind) & (size == each)], symbol))
        for colour, tower in enumerate(self._plan.built):
            role, watched = f"series{colour}", self._point[self._used & (self._tower == tower)]
            drawing.rays.append(Rays(towers[tower], self._xy[watched], role, 0.6))
            symbol = _TOWER._replace(role=role, text=f"{colour + 1}{'F' * bool(fixed[tower])}")
            drawing.dots.append(Dots(towers[[tower]], symbol))
        drawing.key = [
            (_TOWER, "tower, with lines to what it watches" + "; F: fixed" * bool(fixed.any())),
            key[0],
            *(entry[1:] for entry in _RISKS),
            (Symbol(Shape.DISC, "muted", 11), "larger: more damage left"),
        ]
        return drawing

    def around(self, place: int) -> SightDrawing:
        """Return a drawing of the place's sight lines, labelled with their probabilities."""
        own = self._sights_of(place)
        others = (self._point if place < self._first_point else self._tower)[own]
        probs = self._prob[own]
        tags = [Tag(self._xy[others[i]], share(probs[i])) for i in np.argsort(-probs)[:_TAGS_SHOWN]]
        dots = [
            Dots(self._xy[others], _POINT),
            Dots(self._xy[[place]], Symbol(Shape.RING, "text", 12)),
        ]
        return SightDrawing(rays=self._by_probability(own, opacity=1), dots=dots, tags=tags)

    def describe(self, place: int) -> str:
        survey, plan, own = self._survey, self._plan, self._sights_of(place)
        if place < self._first_point:
            tower, points = survey.candidates[place], count(int(own.sum()), "point")
            built = plan is not None and place in plan.built
            state = f"A tower that watches {points}" if built else f"Would see {points}"
            return f"{tower.id} {tower.name}\n{state}" + "\nFixed" * tower.fixed
        number = place - self._first_point
        point = survey.points[number]
        lines = [f"{point.id} {point.name}", f"Value {point.value:g}"]
        if plan is None:
            return "\n".join([*lines, f"In sight of {count(int(own.sum()), 'candidate')}"])
        towers = [survey.candidates[tower].id for tower in self._tower[own]]
        detected = f"{share(1 - self._missed[number], 1)} detected by {some(towers, 3)}"
        lines.append(detected if towers else "A blind spot")
        return "\n".join([*lines, f"Expected damage {self._damage[number]:,.4g}"])

    def _sights_of(self, place: int) -> Bools:
        """Return a mask of the place's sight lines. With a plan, only lines in use count, except
        for a candidate that got no tower.
        """
        own: Bools = (self._tower == place) | (self._point == place)
        if self._plan and (place >= self._first_point or place in self._plan.built):
            own &= self._used
        return own

    def _by_probability(self, shown: Bools, opacity: float = 0) -> list[Rays]:
        kinds = np.searchsorted([least for least, *_ in _LINES], self._prob, side="right") - 1
        return [
            Rays(self._xy[self._tower[own]], self._xy[self._point[own]], role, opacity or faint)
            for kind, (_, role, faint, _) in enumerate(_LINES)
            if (own := shown & (kinds == kind)).any()
        ]
