"""Moves overlapping markers aside, so that none hides another."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product

Point = tuple[float, float]
APART_PX = 23.0
"""The least distance between the centres of two markers."""
_RINGS = 9
# The offsets to try, on a hexagonal grid: the nearest first, and the upper right first among
# equals.
_ASIDE: list[Point] = sorted(
    (
        (1.04 * APART_PX * (a + b / 2), 1.04 * APART_PX * b * math.sqrt(3) / 2)
        for a, b in product(range(-_RINGS, _RINGS + 1), repeat=2)
        if 0 < max(abs(a), abs(b), abs(a + b)) <= _RINGS
    ),
    key=lambda step: (round(math.hypot(*step)), step[1] - step[0]),
)
_IN_PLACE: Point = (0.0, 0.0)


class _MarkerIndex:
    def __init__(self) -> None:
        self._cells: dict[tuple[int, int], list[Point]] = defaultdict(list)

    def is_free(self, x: float, y: float) -> bool:
        near = self._cells.get((int(x // APART_PX), int(y // APART_PX)), ())
        return all(math.hypot(x - u, y - v) >= APART_PX for u, v in near)

    def take(self, x: float, y: float) -> None:
        column, line = int(x // APART_PX), int(y // APART_PX)
        for cell in product((column - 1, column, column + 1), (line - 1, line, line + 1)):
            self._cells[cell].append((x, y))


def spread(points: Sequence[Point], fixed: Iterable[Point], before: Sequence[Point]) -> list[Point]:
    """Return an offset in pixels for each point, which keeps it clear of `fixed` and of the others.

    Earlier points have the first claim to their own places. A point that has to move reuses its
    offset from `before` if that is still free, so that markers do not jump from frame to frame.
    """
    room, steps, crowded = _MarkerIndex(), [_IN_PLACE] * len(points), []
    for x, y in fixed:
        room.take(x, y)
    for index, (x, y) in enumerate(points):
        if room.is_free(x, y):
            room.take(x, y)
        else:
            crowded.append(index)
    for index in sorted(crowded, key=lambda index: before[index] == _IN_PLACE):
        x, y = points[index]
        # A long offset is not reused, because a nearer place may have become free.
        kept = [before[index]] if 0 < math.hypot(*before[index]) < 2.2 * APART_PX else []
        free = (step for step in (*kept, *_ASIDE) if room.is_free(x + step[0], y + step[1]))
        steps[index] = east, down = next(free, _ASIDE[-1])
        room.take(x + east, y + down)
    return steps
