"""This module builds the visibility graph between the corners of blocks of buildings.

Two corners see each other if the line between them enters no block. The line may run along a wall
or graze a corner.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from scipy import sparse
from scipy.spatial import KDTree

from dispatchdesk.base.arrays import Bools, Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import share
from dispatchdesk.planning.sight.graph import VisibilityGraph
from dispatchdesk.planning.sight.parameters import POINT_LIMIT
from dispatchdesk.roads.lines import Lines
from dispatchdesk.tasks.progress import report

PAIR_LIMIT = 40_000_000
# Lines are tested against blocks shrunk by this, so that rounding cannot make a wall hide itself.
_GRAZE_M = 1e-5
_PAIRS_AT_ONCE = 100_000
# Points at these shares of a line are tested first, which is far quicker than testing the line.
_PROBES = (0.5, 0.25, 0.75, 0.12, 0.88, 0.38, 0.62)


def corner_graph(
    blocks: Any, range_m: float, include: Callable[[Floats], Bools] | None = None
) -> VisibilityGraph:
    """Build the visibility graph of the corners of `blocks`, which must not overlap.

    Every block is an obstacle. `include` is given the corners' positions in metres, and chooses
    those that become points of the graph.
    """
    xy, back, ahead = _corners(blocks)
    if include and len(xy):
        keep = include(xy)
        xy, back, ahead = xy[keep], back[keep], ahead[keep]
    pairs = _pairs_within(xy, range_m)
    solid = shapely.multipolygons(
        shapely.get_parts(shapely.buffer(blocks, -_GRAZE_M, join_style="mitre"))
    )
    shapely.prepare(solid)
    clear = [pairs[:0]]
    for first in range(0, len(pairs), _PAIRS_AT_ONCE):
        report(f"Working out who sees what: {share(first / len(pairs))}")
        some = pairs[first : first + _PAIRS_AT_ONCE]
        for here, there in ((0, 1), (1, 0)):
            a, b = some[:, here], some[:, there]
            some = some[~_into_own_block(xy[b] - xy[a], back[a], ahead[a])]
        for along in _PROBES:
            probe = (1 - along) * xy[some[:, 0]] + along * xy[some[:, 1]]
            some = some[~shapely.intersects_xy(solid, *probe.T)]
        clear.append(some[~shapely.intersects(solid, shapely.linestrings(xy[some]))])
    a, b = np.concatenate(clear).T
    own = np.arange(len(xy))
    ends = np.concatenate([a, b, own]), np.concatenate([b, a, own])
    matrix = sparse.csr_array((np.ones(len(ends[0]), bool), ends), (len(xy), len(xy)))
    return VisibilityGraph(xy, matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32))


def _corners(blocks: Any) -> tuple[Floats, Floats, Floats]:
    """Return each corner's position, and the vectors from it to the previous and the next corner.

    Going from one corner to the next, the block is on the left.
    """
    rings = Lines.rings_of(blocks)
    here = np.delete(np.arange(len(rings.xy)), rings.starts[1:] - 1)  # a ring ends where it began
    before = np.arange(len(rings.xy)) - 1
    before[rings.starts[:-1]] = rings.starts[1:] - 2
    xy = rings.xy[here]
    return xy, rings.xy[before[here]] - xy, rings.xy[here + 1] - xy


def _pairs_within(xy: Floats, range_m: float) -> Ints:
    tree = KDTree(xy)
    if len(xy) > POINT_LIMIT:
        raise InputError(
            f"{len(xy):,} corners are past the limit of {POINT_LIMIT:,}. Choose a smaller area."
        )
    if (pairs := (tree.count_neighbors(tree, range_m) - len(xy)) // 2) > PAIR_LIMIT:
        raise InputError(
            f"{pairs:,} pairs of corners lie within range, past the limit of {PAIR_LIMIT:,}. "
            "Choose a smaller area or a shorter range."
        )
    within: Ints = tree.query_pairs(range_m, output_type="ndarray")
    return within


def _into_own_block(way: Floats, back: Floats, ahead: Floats) -> Bools:
    """Return for each corner whether the direction `way` points clearly into the corner's block.

    `back` and `ahead` are the vectors along its two walls, to the previous and the next corner.
    """

    def left_of(first: Floats, second: Floats) -> Bools:
        turn = first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
        plainly: Bools = turn > 1e-3 * np.hypot(*first.T) * np.hypot(*second.T)
        return plainly

    sides = left_of(ahead, way), left_of(way, back)
    return np.where(left_of(back, ahead), sides[0] | sides[1], sides[0] & sides[1])
