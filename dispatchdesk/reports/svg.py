"""These functions draw charts and small maps as inline SVG for HTML reports."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from markupsafe import Markup

from dispatchdesk.base.arrays import Floats
from dispatchdesk.reports.content import Chart

_COLOURS = (
    *("#1565d0", "#d97500", "#17904f", "#7446c9", "#cf3a66"),
    *("#0b8fa3", "#86860f", "#8a5a3a", "#5b7fa6", "#3a3f47"),
)
_MARKERS = (
    "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "m-4-4h8v8h-8z",
    "m0-5 5 9h-10z",
    "m0-5 5 5-5 5-5-5z",
    "m0 5 5-9h-10z",
)
_DOT = "m-1.7 0a1.7 1.7 0 1 0 3.4 0a1.7 1.7 0 1 0-3.4 0"
_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 440, 280, 52, 424, 44, 238


def _ticks(values: Iterable[float | None], whole: bool = False) -> list[float]:
    """Return round, evenly spaced axis ticks that span the values. `whole` keeps them integers."""
    known = [value for value in values if value is not None and math.isfinite(value)] or [0]
    low, high = min(known), max(known)
    if high - low < 1e-9:
        low, high = max(low - 1, min(low, 0)), high + 1
    power = 10 ** math.floor(math.log10((high - low) / 6))
    step = next(m * power for m in (1, 2, 5, 10) if (high - low) / (m * power) <= 6.001)
    step = max(step, 1) if whole else step
    return [
        step * k for k in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)
    ]


def svg_text(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> Markup:
    tag = Markup('<text x="{:.1f}" y="{:.1f}" text-anchor="{}" transform="{}">{}</text>')
    return tag.format(x, y, anchor, more, text)


def svg_path(
    outline: str, stroke: str = "none", fill: str = "none", width: float = 1, dash: str = "none"
) -> Markup:
    tag = Markup('<path d="{}" stroke="{}" fill="{}" stroke-width="{}" stroke-dasharray="{}"/>')
    return tag.format(outline, stroke, fill, width, dash)


def svg_picture(
    name: str, width: float, height: float, parts: Iterable[Markup], font_px: int = 12
) -> Markup:
    tag = Markup(
        '<svg viewBox="0 0 {:.0f} {:.0f}" role="img" aria-label="{}" '
        'font-size="{}" fill="#566272">{}</svg>'
    )
    return tag.format(width, height, name, font_px, Markup().join(parts))


def chart_svg(chart: Chart) -> Markup:
    points = [point for series in chart.series for point in series.points]
    xs = _ticks([chart.x_mark, *(point.x for point in points)], chart.whole_x)
    ys = _ticks(chart.y_range or [chart.y_mark, *(y for point in points for y in point[1:])])

    def across(x: float) -> float:
        return round(float(np.interp(x, (xs[0], xs[-1]), (_LEFT, _RIGHT))), 1)

    def down(y: float) -> float:
        return round(float(np.interp(y, (ys[0], ys[-1]), (_BOTTOM, _TOP))), 1)

    parts = [svg_text((_LEFT + _RIGHT) / 2, _HEIGHT - 6, chart.x_name)]
    parts.append(svg_text(-(_TOP + _BOTTOM) / 2, 12, chart.y_name, more="rotate(-90)"))
    ticks = chart.x_ticks or [(x, f"{x:,g}") for x in xs]
    parts += [svg_text(across(x), _BOTTOM + 17, text) for x, text in ticks]
    for y in ys:
        parts += [
            svg_path(f"M{_LEFT} {down(y)}H{_RIGHT}", "#e3e7ec"),
            svg_text(_LEFT - 8, down(y) + 4, f"{y:,g}", "end"),
        ]
    if chart.x_mark is not None:
        parts.append(svg_path(f"M{across(chart.x_mark)} {_TOP}V{_BOTTOM}", "#1c2530", dash="4 3"))
    if chart.y_mark is not None:
        parts.append(svg_path(f"M{_LEFT} {down(chart.y_mark)}H{_RIGHT}", "#1c2530", dash="4 3"))
    key_x, key_y = _LEFT, 6
    for series in chart.series:
        colour, marker = (
            _COLOURS[series.colour % len(_COLOURS)],
            _MARKERS[series.colour % len(_MARKERS)],
        )
        key_width = 24 + round(6.4 * len(series.name))
        if key_x + key_width > _WIDTH + 15:
            key_x, key_y = _LEFT, key_y + 13
        known = [point for point in series.points if math.isfinite(point.y)]
        spots = [f"M{across(point.x)} {down(point.y)}" for point in known]
        bars = (
            f"M{across(p.x)} {down(p.low)}V{down(p.high)}" for p in known if math.isfinite(p.low)
        )
        if series.joined:
            line = "".join(spots).replace("M", "L").replace("L", "M", 1)
            parts.append(svg_path(line, colour, width=2))
            marked = spots if series.marked else spots[8 + 3 * series.colour :: 20]
        else:
            parts.append(svg_path("".join(spot + _DOT for spot in spots), fill=f"{colour}99"))
            marked = []
        parts.append(svg_path("".join(bars), colour))
        parts.append(
            svg_path("".join(spot + marker for spot in [*marked, f"M{key_x} {key_y}"]), fill=colour)
        )
        parts.append(svg_text(key_x + 9, key_y + 4, series.name, "start"))
        key_x += key_width
    return svg_picture(chart.title, _WIDTH, _HEIGHT, parts)


def road_bands_svg(name: str, bands: Mapping[str, Floats]) -> Markup:
    """Draw a map of roads as straight, coloured lines. `name` is the picture's accessible label.

    `bands` maps each colour to an array of shape (roads, 2, 2): both ends' x and y, in metres.
    """
    xy = np.concatenate(list(bands.values())).reshape(-1, 2)
    low, high = xy.min(axis=0) - 150, xy.max(axis=0) + 150
    size = np.array([1400, 1000])
    scale = (size / (high - low)).min()
    parts = []
    for colour, ends in bands.items():
        pixels = ((ends - (low + high) / 2) * (scale, -scale) + size / 2).round().astype(int)
        lines = ("M{} {} {} {}".format(*line) for line in pixels.reshape(-1, 4).tolist())
        parts.append(svg_path("".join(lines), colour, width=1.8))
    return svg_picture(name, size[0], size[1], parts)


def map_svg(name: str, roads: Iterable[Floats], xy: Floats, sizes: Sequence[float]) -> Markup:
    """Draw a map of grey roads with a red dot at each point of `xy`, all given in metres.

    `sizes` has each dot's size from 0 to 1, where 0 draws none. A negative size gives a green dot,
    for the opposite of what red stands for. `name` is the accessible label.
    """
    low, high = xy.min(axis=0) - 150, xy.max(axis=0) + 150
    scale = 880 / (high - low).max()

    def pixels(points: Floats) -> list[list[int]]:
        placed: list[list[int]] = (
            ((points - (low[0], high[1])) * (scale, -scale)).round().astype(int).tolist()
        )
        return placed

    lines = (dict.fromkeys(f"{x} {y}" for x, y in pixels(road)) for road in roads)
    parts = [
        svg_path(
            "".join("M" + " ".join(line) for line in lines if len(line) > 1), "#c3c9d1", width=1.2
        )
    ]
    dot = Markup('<circle cx="{}" cy="{}" r="{:.1f}" fill="{}" fill-opacity=".55"/>')
    spots = zip(pixels(xy), sizes, strict=True)
    parts += [
        dot.format(x, y, 2 + 9 * math.sqrt(abs(size)), "#d62828" if size > 0 else "#17904f")
        for (x, y), size in spots
        if size
    ]
    width, height = (high - low) * scale
    return svg_picture(name, width, height, parts)
