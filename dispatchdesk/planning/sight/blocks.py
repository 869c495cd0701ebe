"""This module turns building outlines into the polygons that block lines of sight."""

from typing import Any

import numpy as np
import shapely

from dispatchdesk.base.arrays import Floats
from dispatchdesk.roads.lines import Lines

# Walls closer than this are one wall: nobody keeps watch through such a crack.
_CRACK_M = 0.5
# Corners stand this far off their walls, which also joins buildings that meet at a point.
_CLEARANCE_M = 0.05
_SIMPLIFIED_M = 1.0
# A smaller hole is a light well or a flaw of the map, and a smaller building hides nobody.
_LEAST_YARD_M2 = 20.0
_LEAST_BUILDING_M2 = 1.0
_MARGIN_M = 50.0


def buildings_near(outlines: Lines, xy: Floats) -> Any:
    """Return valid Shapely polygons of the buildings in or near the bounding box of `xy`."""
    if not len(outlines) or not len(xy):
        return np.empty(0, object)
    owners = np.repeat(np.arange(len(outlines)), np.diff(outlines.starts))
    rings = shapely.linearrings(outlines.xy, indices=owners)
    outer = shapely.is_ccw(rings)  # each is followed by its holes
    outer[0] = True
    polygons = shapely.polygons(rings, indices=np.cumsum(outer) - 1)
    # A twisted ring may pass for a hole of the building before it. make_valid separates them.
    broken = ~shapely.is_valid(polygons)
    polygons[broken] = shapely.make_valid(
        polygons[broken], method="structure", keep_collapsed=False
    )
    parts = shapely.get_parts(polygons)
    frame = shapely.box(*(xy.min(axis=0) - _MARGIN_M), *(xy.max(axis=0) + _MARGIN_M))
    return parts[shapely.intersects(frame, parts) & (shapely.area(parts) >= _LEAST_BUILDING_M2)]


def merged(buildings: Any, *, courtyards: bool = True) -> Any:
    """Merge touching buildings into simplified blocks. Without `courtyards`, yards are filled."""
    sharp = {"join_style": "mitre", "mitre_limit": 3}
    swollen = shapely.union_all(shapely.buffer(buildings, _CRACK_M / 2, **sharp))
    blocks = shapely.buffer(shapely.get_parts(swollen), _CLEARANCE_M - _CRACK_M / 2, **sharp)
    least_yard_m2 = _LEAST_YARD_M2 if courtyards else np.inf
    filled = [
        shapely.Polygon(
            block.exterior,
            [hole for hole in block.interiors if shapely.Polygon(hole).area >= least_yard_m2],
        )
        for block in shapely.get_parts(blocks)
    ]
    # The union absorbs buildings in filled yards. Simplifying it whole keeps blocks from crossing.
    return shapely.get_parts(shapely.simplify(shapely.union_all(filled), _SIMPLIFIED_M))
