"""This module tests lines of sight over terrain, and builds a visibility graph from them.

A line is compared with the ground wherever it crosses a row or a column of cell centres. There the
ground is interpolated between the two nearest centres. A line that only touches the ground is
clear.
"""

import math

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats, Ints, offsets
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import share
from dispatchdesk.base.jit import compiled
from dispatchdesk.planning.sight.graph import VisibilityGraph
from dispatchdesk.planning.sight.parameters import POINT_LIMIT
from dispatchdesk.planning.sight.terrain import Grid, Terrain
from dispatchdesk.tasks.progress import report

PAIR_LIMIT = 200_000_000
# The Earth's radius, enlarged for the usual bending of light in air (a coefficient of 0.13).
EARTH_M = 6_371_000 / (1 - 0.13)
_TOUCHING_M = 1e-6
_PAIRS_AT_ONCE = 2_000_000


def check_size(grid: Grid, cells: int, range_m: float) -> None:
    """Refuse an analysis with too many cells, or too many pairs within range."""
    if cells > POINT_LIMIT:
        raise InputError(
            f"{cells:,} cells of {grid.cell_m:g} m are past the limit of {POINT_LIMIT:,}. "
            "Choose larger cells or a smaller area."
        )
    if (pairs := cells * _in_range(grid, cells, range_m)) > PAIR_LIMIT:
        raise InputError(
            f"About {pairs:,} pairs of cells lie within range, past the limit of {PAIR_LIMIT:,}. "
            "Choose larger cells, a smaller area or a shorter range."
        )


def viewshed_graph(
    terrain: Terrain, inside: Bools, range_m: float, observer_m: float, target_m: float
) -> VisibilityGraph:
    """Build the visibility graph of the centres of the `inside` cells, numbered row by row.

    The other cells are only obstacles. `observer_m` and `target_m` are heights above the ground.
    """
    grid = terrain.grid
    cells = np.argwhere(inside.reshape(grid.rows, grid.columns))
    number = np.full((grid.rows, grid.columns), -1, np.int32)
    number[tuple(cells.T)] = np.arange(len(cells))
    at_once = 1 + _PAIRS_AT_ONCE // _in_range(grid, len(cells), range_m)
    parts = []
    for first in range(0, len(cells), at_once):
        report(f"Working out who sees what: {share(first / len(cells))}")
        observers = np.ascontiguousarray(cells[first : first + at_once])
        sizes = map(float, (grid.cell_m, range_m, observer_m, target_m))
        parts.append(_viewsheds(terrain.heights_m, number, observers, *sizes))
    counts, seen = map(np.concatenate, zip(*parts, strict=True))
    return VisibilityGraph(grid.centres()[inside.ravel()], offsets(counts), seen)


def clear_lines(
    terrain: Terrain, from_xy: Floats, from_m: float, to_xy: Floats, to_m: float
) -> Bools:
    """Return for each line from `from_xy` to `to_xy` whether it clears the terrain.

    A line starts `from_m` above the ground and ends `to_m` above it.
    """
    ends = [
        np.column_stack([terrain.grid.cells(xy), terrain.ground_m(xy) + above_m])
        for xy, above_m in ((from_xy, from_m), (to_xy, to_m))
    ]
    return _clear_lines(terrain.heights_m, float(terrain.grid.cell_m), ends[0], ends[1])


def _in_range(grid: Grid, cells: int, range_m: float) -> int:
    """Estimate how many of the `cells` lie within `range_m` of one cell."""
    return min(cells, 1 + int(math.pi * (range_m / grid.cell_m) ** 2))


Place = tuple[float, float, float]
"""One end of a sight line: its fractional row and column in the grid, and its height in metres."""


@compiled
def _clear_across_rows(heights: Floats, eye: Place, target: Place, bulge_m: float) -> bool:
    """Return whether the line from `eye` to `target` clears the ground at every row it crosses.

    The Earth's curvature raises the ground by `bulge_m`·t·(1 − t) at the share t of the way.
    """
    if eye[0] == target[0]:
        return True
    # Start at the target's end, where the line runs lowest and is most likely to be blocked.
    step = 1 if eye[0] > target[0] else -1
    row = math.floor(target[0]) + 1 if step > 0 else math.ceil(target[0]) - 1
    while (eye[0] - row) * step > 0:
        t = (row - target[0]) / (eye[0] - target[0])
        column = target[1] + t * (eye[1] - target[1])
        left = int(column)
        right = min(left + 1, heights.shape[1] - 1)
        ground = heights[row, left] + (column - left) * (heights[row, right] - heights[row, left])
        if ground + bulge_m * t * (1 - t) > target[2] + t * (eye[2] - target[2]) + _TOUCHING_M:
            return False
        row += step
    return True


@compiled
def _clear(heights: Floats, cell_m: float, eye: Place, target: Place) -> bool:
    bulge_m = ((eye[0] - target[0]) ** 2 + (eye[1] - target[1]) ** 2) * cell_m**2 / (2 * EARTH_M)
    return _clear_across_rows(heights, eye, target, bulge_m) and _clear_across_rows(
        heights.T, (eye[1], eye[0], eye[2]), (target[1], target[0], target[2]), bulge_m
    )


@compiled
def _clear_lines(heights: Floats, cell_m: float, eyes: Floats, targets: Floats) -> Bools:
    clear = np.empty(len(eyes), np.bool_)
    for i in range(len(eyes)):
        eye, target = eyes[i], targets[i]
        clear[i] = _clear(
            heights, cell_m, (eye[0], eye[1], eye[2]), (target[0], target[1], target[2])
        )
    return clear


@compiled
def _viewsheds(
    heights: Floats,
    number: Ints,
    observers: Ints,
    cell_m: float,
    range_m: float,
    observer_m: float,
    target_m: float,
) -> tuple[Ints, Ints]:
    """Return how many cells each observer sees, and the numbers of those cells concatenated.

    `observers` has rows and columns. `number` has each cell's number, or −1 outside the area.
    """
    reach = range_m / cell_m + 1e-9
    rows, columns = heights.shape
    counts, seen = np.zeros(len(observers), np.int64), [np.int32(0)][:0]
    for i in range(len(observers)):
        row, column = observers[i, 0], observers[i, 1]
        eye = (float(row), float(column), heights[row, column] + observer_m)
        for r in range(max(row - int(reach), 0), min(row + int(reach) + 1, rows)):
            across = int(math.sqrt(reach**2 - (r - row) ** 2))
            for c in range(max(column - across, 0), min(column + across + 1, columns)):
                target = (float(r), float(c), heights[r, c] + target_m)
                if number[r, c] >= 0 and _clear(heights, cell_m, eye, target):
                    seen.append(number[r, c])
                    counts[i] += 1
    return counts, np.array(seen)
