"""Builds the sea's polygons from the coastline.

OpenStreetMap has no area for the sea, only a line with the land on its left. An extract cuts that
line, so its loose ends are joined across small gaps or led out to a frame far around the map.
"""

from typing import Any

import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.lines import Lines

# The frame lies this many widths of the map away, which is beyond what the widest view shows.
_FRAME_WIDTHS = 6
_LONGEST_GAP_M = 2000
_COMPASS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)], float)


def sea_areas(coast: Lines, roads: Lines) -> list[Any]:
    """Return the sea as shapely polygons.

    `roads` are the roads at ground level. Extensions of the coastline avoid crossing them.
    """
    if not len(coast):
        return []
    chains = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(coast.geometries()), directed=True)
    )
    points = np.vstack([coast.xy, roads.xy])
    low, high = points.min(axis=0), points.max(axis=0)
    margin_m = _FRAME_WIDTHS * max(float((high - low).max()), 1000)
    frame = shapely.box(*(low - margin_m), *(high + margin_m))
    links = _close(chains, roads, low, high, 3 * margin_m)
    edges = shapely.union_all([*chains, *links, frame.boundary])
    faces = _right_of(coast, shapely.get_parts(shapely.polygonize([edges])))
    return _without_bands(faces, low, high)


def _without_bands(faces: list[Any], low: Floats, high: Floats) -> list[Any]:
    """Return the sea's polygons without their narrow strips outside the map.

    An inlet that the extract cuts off would otherwise run on to the frame as a straight band. `low`
    and `high` are the map's corners.
    """
    width_m = float((high - low).max())
    near, half_m = shapely.box(*(low - 0.03 * width_m), *(high + 0.03 * width_m)), 0.1 * width_m
    beyond = shapely.difference(shapely.union_all(faces), near)
    wide = beyond.buffer(-half_m, join_style="mitre").buffer(half_m + 1, join_style="mitre")
    bands = beyond.difference(wide)
    return [
        part
        for face in faces
        for part in shapely.get_parts(face.difference(bands))
        if part.geom_type == "Polygon" and part.area
    ]


def _close(chains: Any, roads: Lines, low: Floats, high: Floats, ray_m: float) -> list[Any]:
    """Return lines that join each loose end of the coastline to another, or lead it off the map."""
    loose = [chain for chain in chains if not chain.is_closed]
    if not loose:
        return []
    starts, ends = (shapely.get_coordinates(shapely.get_point(loose, i)) for i in (0, -1))
    tips = np.vstack([ends, starts])
    to_edge_m = np.hstack([high - tips, tips - low])  # in the order of _COMPASS
    shore = shapely.STRtree(chains)
    streets = shapely.STRtree(roads.geometries() if len(roads) else [])
    links: list[Any] = []

    def crosses_shore(line: Any) -> bool:
        met = shapely.crosses(line, links).any() or len(shore.query(line, "crosses"))
        return bool(met)

    free = np.ones(len(tips), bool)
    gaps_m = np.hypot(*(ends[:, None] - starts).transpose(2, 0, 1))
    way_out_m = to_edge_m.min(axis=1)
    # Ends on the map's edge were cut off by it. Those inside it are the two sides of a gap.
    inside = gaps_m < np.minimum(
        way_out_m[: len(ends), None] + way_out_m[len(ends) :], _LONGEST_GAP_M
    )
    for end, start in np.argwhere(inside)[np.argsort(gaps_m[inside])].tolist():
        link = shapely.LineString([ends[end], starts[start]])
        if free[end] and free[len(ends) + start] and not crosses_shore(link):
            free[[end, len(ends) + start]] = False
            links.append(link)
    for tip in np.flatnonzero(free)[np.argsort(way_out_m[free])]:
        rays = [shapely.LineString([tips[tip], tips[tip] + ray_m * way]) for way in _COMPASS]
        # The nearest edge; in a corner, the one for which the coast was heading.
        heading = tips[tip] - loose[tip % len(loose)].centroid.coords[0]
        detour_m = to_edge_m[tip] + 0.1 * (np.hypot(*heading) - _COMPASS @ heading)
        costs = [
            (crosses_shore(ray), apart_m * (1 + len(streets.query(ray, "intersects"))))
            for ray, apart_m in zip(rays, detour_m.tolist(), strict=True)
        ]
        links.append(rays[costs.index(min(costs))])
    return links


def _right_of(coast: Lines, faces: Any) -> list[Any]:
    """Return the faces that are sea: those to the right of most of the coastline that they
    touch.
    """
    within_line = np.ones(len(coast.xy) - 1, bool)
    within_line[coast.starts[1:-1] - 1] = False
    start, step = coast.xy[:-1][within_line], np.diff(coast.xy, axis=0)[within_line]
    length_m = np.hypot(*step.T)
    right = 0.02 * step[:, ::-1] * (1, -1) / np.maximum(length_m, 1e-9)[:, None]
    shore_m = []
    for side in (1, -1):
        beside = shapely.STRtree(shapely.points(start + step / 2 + side * right))
        face, point = beside.query(faces, "contains")
        shore_m.append(np.bincount(face, length_m[point], len(faces)))
    # A face on both sides of a broken coastline stays land: a town under water is the worse error.
    return list(faces[shore_m[0] > 3 * shore_m[1]])
