"""Draws a small street plan around one point as inline SVG, with north and a scale."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from markupsafe import Markup

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.formats import Units, units
from dispatchdesk.reports.svg import svg_path, svg_picture, svg_text

_WIDTH, _HEIGHT = 400, 300
_ROAD_WIDTHS = (8, 5.5, 2.2)
_INK, _LETTER_PX, _FOOT_M = "#1c2530", 5.3, 0.3048
_KEPT_CLEAR = ((186, 136, 214, 164), (368, 0, 400, 46), (0, 268, 130, 300))
"""The boxes of the point's marker, the north arrow and the scale, which no name may cover."""


@dataclass(frozen=True)
class StreetPlan:
    """What lies around a point. Lines and rings are in metres east and north of it."""

    reach_m: Floats
    """The distances to the eastern and the northern edge, in the ratio 4 to 3."""
    green: Sequence[Floats]
    sea: Sequence[Floats]
    water: Sequence[Floats]
    buildings: Sequence[Floats]
    roads: Sequence[Sequence[Floats]]
    """The main roads, the minor roads and the service roads."""
    streets: Mapping[str, Sequence[Floats]]
    """The lines of each named street. Earlier names are placed first."""

    @property
    def pixels_per_m(self) -> float:
        return _WIDTH / 2 / float(self.reach_m[0])

    def pixels(self, line: Floats) -> Floats:
        placed: Floats = line * (self.pixels_per_m, -self.pixels_per_m) + (_WIDTH / 2, _HEIGHT / 2)
        return placed


def street_plan_svg(name: str, plan: StreetPlan) -> Markup:
    """Draw the plan with its point marked in the middle. `name` is the accessible label."""

    def outline(lines: Iterable[Floats]) -> str:
        points = (plan.pixels(line).round(1).ravel().tolist() for line in lines)
        return "".join("M" + " ".join(f"{value:g}" for value in line) for line in points)

    areas = (plan.green, plan.sea, plan.water, plan.buildings)
    parts = [svg_path(f"M0 0H{_WIDTH}V{_HEIGHT}H0z", fill="#f6f7f9")]
    for rings, colour in zip(areas, ("#e0eedb", "#cfe2f3", "#cfe2f3", "#dde1e6"), strict=True):
        parts.append(svg_path(outline(rings), fill=colour))
    roads = list(zip(map(outline, plan.roads), _ROAD_WIDTHS, strict=True))[::-1]
    parts += [svg_path(lines, "#98a2af", width=width + 1.4) for lines, width in roads]
    for (lines, width), colour in zip(roads, ("#fff", "#fff", "#fdf0c8"), strict=True):
        parts.append(svg_path(lines, colour, width=width))
    parts += [*_street_names(plan), *_scale(plan)]
    parts += [svg_path("M384 20l6 22-6-5-6 5z", fill=_INK), svg_text(384, 16, "N")]
    marker = Markup('<circle cx="{}" cy="{}" r="8" fill="#1565d0" stroke="#fff" stroke-width="3"/>')
    parts.append(marker.format(_WIDTH // 2, _HEIGHT // 2))
    return svg_picture(name, _WIDTH, _HEIGHT, parts, font_px=10)


def _street_names(plan: StreetPlan) -> Iterator[Markup]:
    """Write each name once, along a straight piece of its street, where there is room for it."""
    taken = [shapely.box(*box) for box in _KEPT_CLEAR]
    frame = shapely.box(0, 0, _WIDTH, _HEIGHT)
    for name, lines in plan.streets.items():
        half_px = _LETTER_PX * len(name) / 2
        for middle, along in _places_for_name(map(plan.pixels, lines), 2 * half_px):
            room = shapely.LineString([middle - half_px * along, middle + half_px * along])
            room = room.buffer(6, cap_style="flat")
            if frame.contains(room) and not shapely.intersects(room, taken).any():
                taken.append(room)
                x, y = middle.round(1).tolist()
                turn = f"rotate({math.degrees(math.atan2(along[1], along[0])):.0f} {x} {y})"
                yield svg_text(x, y + 3.5, name, more=turn)
                break


def _places_for_name(lines: Iterable[Floats], length_px: float) -> list[tuple[Floats, Floats]]:
    """Return a name's possible middles, each with a unit vector to the right along the street.

    The straightest come first, and of those the nearest to the middle of the plan.
    """
    found = []
    for line in (shapely.LineString(line) for line in lines if len(line) > 1):
        piece_px = min(length_px, line.length)
        starts_px = np.arange(0, line.length - piece_px + 1, 6)
        for start_px in starts_px if piece_px > 0.65 * length_px else ():
            marks = shapely.line_interpolate_point(line, start_px + np.linspace(0, piece_px, 7))
            points = shapely.get_coordinates(marks)
            chord, middle = points[-1] - points[0], points.mean(axis=0)
            if (chord_px := math.hypot(*chord)) > 0.93 * piece_px:
                off_centre_px = math.dist(middle, (_WIDTH / 2, _HEIGHT / 2))
                along = chord / math.copysign(chord_px, chord[0])
                found.append((piece_px - chord_px + off_centre_px / 100, middle, along))
    return [(middle, along) for _, middle, along in sorted(found, key=lambda place: place[0])]


def _scale(plan: StreetPlan) -> list[Markup]:
    unit, unit_m = ("ft", _FOOT_M) if units() is Units.MILES else ("m", 1.0)
    most = 110 / plan.pixels_per_m / unit_m
    power = 10 ** math.floor(math.log10(most))
    length = next(step * power for step in (5, 2, 1) if step * power <= most)
    bar_px = round(length * unit_m * plan.pixels_per_m, 1)
    bar = svg_path(f"M10 286v5h{bar_px}v-5", _INK, width=1.6)
    return [bar, svg_text(10 + bar_px / 2, 285, f"{length:,} {unit}")]
