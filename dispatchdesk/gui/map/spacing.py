"""Moving markers aside, so that none hides another."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product

Point = tuple[float, float]
APART_PX = 23.0
"""Between the centres of two markers."""
_RINGS = 9
# The places of a honeycomb around a marker's own, the nearest first, and upper right before others.
_ASIDE: list[Point] = sorted(
    (
        (1.04 * APART_PX * (a + b / 2), 1.04 * APART_PX * b * math.sqrt(3) / 2)
        for a, b in product(range(-_RINGS, _RINGS + 1), repeat=2)
        if 0 < max(abs(a), abs(b), abs(a + b)) <= _RINGS
    ),
    key=lambda step: (round(math.hypot(*step)), step[1] - step[0]),
)
_IN_PLACE: Point = (0.0, 0.0)


class _Room:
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
    """For each point, the step in pixels that keeps it clear of the fixed ones and of the others.

    Earlier points keep their places first. One that has to move takes the step that it took
    `before` if that is still free, so that markers do not jump about from frame to frame.
    """
    room, steps, crowded = _Room(), [_IN_PLACE] * len(points), []
    for x, y in fixed:
        room.take(x, y)
    for index, (x, y) in enumerate(points):
        if room.is_free(x, y):
            room.take(x, y)
        else:
            crowded.append(index)
    for index in sorted(crowded, key=lambda index: before[index] == _IN_PLACE):
        x, y = points[index]
        # A long step is not kept: there may be room nearer by now.
        kept = [before[index]] if 0 < math.hypot(*before[index]) < 2.2 * APART_PX else []
        free = (step for step in (*kept, *_ASIDE) if room.is_free(x + step[0], y + step[1]))
        steps[index] = east, down = next(free, _ASIDE[-1])
        room.take(x + east, y + down)
    return steps
