"""The map layer that draws the names of streets and places.

Names are placed for a few fixed scales, block by block as the view comes near. A placed name is
never displaced by another, so nothing flickers while the map is panned. Between two of those scales
the names of the smaller one are shown, since spreading them out cannot make them collide. A place's
name moves only when a marker comes to rest on it.
"""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy as np
from PySide6.QtCore import QPointF, QTimer
from PySide6.QtGui import QPainter

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.gui.map.label_candidates import Candidates, Label, Region
from dispatchdesk.gui.map.layer import Band, StaticLayer, Viewport
from dispatchdesk.gui.map.lettering import text_picture, text_size
from dispatchdesk.gui.map.points import spacing_m
from dispatchdesk.gui.map.spacing import Point
from dispatchdesk.roads.basemap.cartography import Cartography

NAMES = "Names"
_LEVELS_IN_A_DOUBLING = 2
_LEVELS_KEPT = 6
_BLOCK_PX = 256
_REACH_PX = 140
"""Half the length of the longest name: a name centred this far outside the view can still show."""
_CELL_PX = 48
_BUDGET_S, _BUDGET_AT_REST_S = 0.0015, 0.005
_MARKER_RADIUS_PX = 11
_STEPS_ASIDE_PX = np.array(
    sorted(
        product(range(-48, 49, 8), range(-36, 37, 4)),
        key=lambda step: math.hypot(step[0], 1.3 * step[1]),
    )[1:]
)
_FARTHEST_PX = _STEPS_ASIDE_PX.max(axis=0)
_SITE_RADIUS_PX = 8
_FEW_SITES = 80
_SITES_APART_PX = 50
"""If many sites lie closer together than this, names may overlap them, or none would fit."""
Disc = tuple[float, float, float]


class _DiscIndex:
    """A grid index of the discs (x, y, radius) that names or sites occupy, for collision tests."""

    def __init__(self) -> None:
        self._taken: dict[tuple[int, int], list[Disc]] = defaultdict(list)

    def is_free(self, discs: list[Disc], clear_px: float) -> bool:
        for x, y, radius in discs:
            for cell in _cells(x, y, radius + clear_px):
                for u, v, other in self._taken.get(cell, ()):
                    if math.hypot(x - u, y - v) < radius + other + clear_px:
                        return False
        return True

    def near(self, x: float, y: float, reach_px: float) -> set[Disc]:
        return {disc for cell in _cells(x, y, reach_px) for disc in self._taken.get(cell, ())}

    def give_up(self, discs: list[Disc]) -> None:
        for disc in discs:
            for cell in _cells(*disc):
                self._taken[cell].remove(disc)

    def take(self, discs: list[Disc]) -> None:
        for disc in discs:
            for cell in _cells(*disc):
                self._taken[cell].append(disc)


class LabelPlacement:
    """The labels placed so far at one scale. Each label occupies a row of discs, in pixels."""

    def __init__(self, candidates: Candidates, scale: float, site_xy: Floats) -> None:
        self.scale, self.labels = scale, list[Label]()
        self._candidates, self._names, self._sites = candidates, _DiscIndex(), _DiscIndex()
        if spacing_m(site_xy) * scale >= _SITES_APART_PX or len(site_xy) < _FEW_SITES:
            self._sites.take([(x, y, _SITE_RADIUS_PX) for x, y in (site_xy * scale).tolist()])
        self._blocks: set[tuple[int, int]] = set()
        self._namesakes: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._work: Iterator[None] | None = None
        self._xy: Floats = np.empty((0, 2))
        self._markers: Floats = np.empty((0, 2))
        self._cleared = 0
        """How many of the labels have been checked against the current markers."""
        self._aside: dict[int, Label | None] = {}
        """For the index of each label under a marker: the moved label, or None if it is hidden."""

    def advance(self, camera: Viewport, until: float) -> bool:
        """Place names in and around the view, and return whether that is finished.

        The work pauses when `time.perf_counter()` passes `until`, and the next call resumes it.
        """
        while True:
            if self._work is None:
                if not (missing := self._blocks_near(camera) - self._blocks):
                    return True
                self._blocks |= missing
                self._work = self._fill(missing, camera.pixel_ratio)
            for _ in self._work:
                if time.perf_counter() > until:
                    return False
            self._work = None

    def in_sight(self, camera: Viewport) -> Iterator[tuple[Label, list[float]]]:
        """Yield each label in view, with the pixel position of its centre."""
        xy = self._centres().copy()
        for index, moved in self._aside.items():
            xy[index] = (moved.x, moved.y) if moved else xy[index]
        points = np.round(camera.to_screen(xy) * camera.pixel_ratio) / camera.pixel_ratio
        seen = np.flatnonzero(camera.sees(points, _REACH_PX))
        for index, point in zip(seen.tolist(), points[seen].tolist(), strict=True):
            if label := self._aside.get(index, self.labels[index]):
                yield label, point

    def keep_clear_of(self, markers_xy: Sequence[Point]) -> bool:
        """Move place names out from under these markers, and return whether anything changed.

        A road number under a marker is hidden, since half of it would read as another number.
        """
        markers, before = np.reshape(markers_xy, (-1, 2)) * self.scale, dict(self._aside)
        if not np.array_equal(markers, self._markers):
            for moved in filter(None, self._aside.values()):
                self._names.give_up(self._discs(moved))
            self._markers, self._cleared, self._aside = markers, 0, {}
        first, self._cleared = self._cleared, len(self.labels)
        apart = np.abs(self._centres()[first:, None] * self.scale - markers)
        for row in np.flatnonzero((apart < (_REACH_PX, 30)).all(axis=2).any(axis=1)).tolist():
            label = self.labels[first + row]
            if not (label.steps_aside or label.lettering.shield):
                continue
            half = np.divide(text_size(label.text, label.lettering), 2) + _MARKER_RADIUS_PX
            if not (apart[row] < half).all(axis=1).any():
                continue
            if label.lettering.shield:
                self._aside[first + row] = None
            elif aside := self._moved_aside(label, half):
                self._names.take(self._discs(aside))
                self._aside[first + row] = aside
        return self._aside != before

    def _moved_aside(self, label: Label, half: Floats) -> Label | None:
        """Return the label at the nearest spot clear of markers and other names, or else None.

        Its original spot stays reserved, so that it can go back. `half` is half of the label's
        width and height plus a marker's radius, in pixels.
        """
        own, centre = self._discs(label), np.array([label.x, label.y]) * self.scale
        others = self._names.near(centre[0], centre[1], half[0] + _CELL_PX) - set(own)
        centres = centre + _STEPS_ASIDE_PX
        near = self._markers[(np.abs(self._markers - centre) < half + _FARTHEST_PX).all(axis=1)]
        free = ~(np.abs(centres[:, None] - near) < half).all(axis=2).any(axis=1)
        if others:
            discs = np.array(list(others))
            gaps = np.abs(centres[:, None] - discs[:, :2]) - (half - _MARKER_RADIUS_PX)
            free &= (discs[:, 2] <= np.hypot(*np.maximum(gaps, 0).T).T).all(axis=1)
        x, y = (centres[free.argmax()] / self.scale).tolist()
        return label._replace(x=x, y=y) if free.any() else None

    def _centres(self) -> Floats:
        if new := self.labels[len(self._xy) :]:
            self._xy = np.vstack([self._xy, [(label.x, label.y) for label in new]])
        return self._xy

    def _discs(self, label: Label) -> list[Disc]:
        return _discs(label, label.x * self.scale, label.y * self.scale)

    def _blocks_near(self, camera: Viewport) -> set[tuple[int, int]]:
        west, south, east, north = (
            math.floor(edge * self.scale / _BLOCK_PX) for edge in camera.box(_REACH_PX)
        )
        return set(product(range(west, east + 1), range(south, north + 1)))

    def _fill(self, blocks: set[tuple[int, int]], pixel_ratio: float) -> Iterator[None]:
        corners, side_m = np.array(list(blocks)), _BLOCK_PX / self.scale
        keys = corners @ (1 << 32, 1)

        def holds(xy: Floats) -> Bools:
            return np.isin(np.floor(xy / side_m).astype(np.int64) @ (1 << 32, 1), keys)

        (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0) + 1
        box = (west * side_m, south * side_m, east * side_m, north * side_m)
        for label in self._candidates.in_order(Region(self.scale, box, holds)):
            if label and self._place(label):
                text_picture(label.text, label.lettering, label.angle_deg, pixel_ratio)
            yield

    def _place(self, label: Label) -> bool:
        x, y = label.x * self.scale, label.y * self.scale
        namesakes = self._namesakes[label.text]
        if any(math.hypot(x - u, y - v) < label.repeat_px for u, v in namesakes):
            return False
        discs = self._discs(label)
        if not self._names.is_free(discs, label.clear_px):
            return False
        if not (label.over_sites or self._sites.is_free(discs, 0)):
            return False
        self._names.take(discs)
        namesakes.append((x, y))
        self.labels.append(label)
        return True


def _discs(label: Label, x: float, y: float) -> list[Disc]:
    """Return discs that cover the label's rectangle centred on (x, y), the middle ones first."""
    width, height = text_size(label.text, label.lettering)
    count = max(math.ceil(width / height), 1)
    step, angle = width / count, math.radians(label.angle_deg)
    radius, east, north = math.hypot(step, height) / 2, math.cos(angle), -math.sin(angle)
    along = sorted((step * (index - (count - 1) / 2) for index in range(count)), key=abs)
    return [(x + east * each, y + north * each, radius) for each in along]


def _cells(x: float, y: float, radius: float) -> Iterator[tuple[int, int]]:
    return product(
        range(int((x - radius) // _CELL_PX), int((x + radius) // _CELL_PX) + 1),
        range(int((y - radius) // _CELL_PX), int((y + radius) // _CELL_PX) + 1),
    )


class LabelLayer(StaticLayer):
    """Draws the names of streets and places, over routes but under alarms and vehicles.

    Names avoid the sites, and the markers at rest, whose positions `standing` returns.
    """

    title, band = NAMES, Band.NAMES

    def __init__(
        self, cartography: Cartography, site_xy: Floats, standing: Callable[[], list[Point]]
    ) -> None:
        super().__init__()
        self._standing = standing
        self._cleared_for: object = None
        self._candidates, self._site_xy = Candidates(cartography), site_xy
        self._levels: dict[int, LabelPlacement] = {}
        self.shown: LabelPlacement | None = None
        self._complete_for: Viewport | None = None
        self._again = QTimer(self, singleShot=True, interval=12)
        self._again.timeout.connect(self.update)

    def present(self, painter: QPainter) -> None:
        if self._is_zooming_in():
            self._again.start()
        elif self.camera != self._complete_for:
            self._advance(self.camera)
        if shown := self.shown:
            standing = self._standing()
            if (state := (shown, len(shown.labels), standing)) != self._cleared_for:
                self._cleared_for = state
                if shown.keep_clear_of(standing):
                    self._kept = None
        super().present(painter)

    def draw(self, painter: QPainter, camera: Viewport) -> None:
        for label, (x, y) in self.shown.in_sight(camera) if self.shown else ():
            picture = text_picture(label.text, label.lettering, label.angle_deg, camera.pixel_ratio)
            half = picture.deviceIndependentSize() / 2
            painter.drawPixmap(QPointF(x - half.width(), y - half.height()), picture)

    def _is_zooming_in(self) -> bool:
        """Return whether the scale has just grown. No names are placed while it does."""
        before = self._seen_by
        return bool(self.shown and before and self.camera.scale > before.scale) and not self.patient

    def _advance(self, camera: Viewport) -> None:
        level = math.floor(_LEVELS_IN_A_DOUBLING * math.log2(camera.scale))
        placement = self._levels.pop(level, None) or LabelPlacement(
            self._candidates, 2 ** (level / _LEVELS_IN_A_DOUBLING), self._site_xy
        )
        self._levels[level] = placement  # reinserted as the most recently used
        for old in list(self._levels)[:-_LEVELS_KEPT]:
            del self._levels[old]
        budget_s = _BUDGET_AT_REST_S if camera == self._seen_by else _BUDGET_S
        before = self.shown, len(placement.labels)
        done = placement.advance(
            camera, math.inf if self.patient else time.perf_counter() + budget_s
        )
        # After zooming in, the previous scale's names stay until the new ones are ready.
        if done or self.shown is None or self.shown.scale > camera.scale:
            self.shown = placement
        self._complete_for = camera if done else None
        if self.shown is placement and before != (placement, len(placement.labels)):
            self._kept = None
        if not done:
            self._again.start()
