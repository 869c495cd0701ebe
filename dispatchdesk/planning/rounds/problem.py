"""This module states the patrol rounds problem as arrays, with no map.

Stop 0 is the start of every round, and costs may differ by direction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints

Rounds: TypeAlias = tuple[tuple[int, ...], ...]
"""The stop indices of each patrol's round. Each begins with stop 0, and the return is implied."""


@dataclass(frozen=True, eq=False)
class RoundsProblem:
    """The problem of visiting all stops in `patrols` rounds, so that the longest is shortest.

    Costs are seconds, or a cost matrix's own unit. `dwell` is the time spent at each stop.
    """

    drive: Floats
    """The matrix of driving costs from each stop (row) to each stop (column)."""
    dwell: Floats
    area: Ints
    """Each stop's area number. The start alone has 0, and a stop in no area has its own number."""
    patrols: int = 1

    @classmethod
    def of(
        cls, drive: Floats, dwell: Sequence[float], areas: Sequence[str], patrols: int
    ) -> "RoundsProblem":
        keys = [name if name and stop else stop for stop, name in enumerate(areas)]
        numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        area = np.array([numbers[key] for key in keys], np.int32)
        drive = np.array(drive, float)
        np.fill_diagonal(drive, 0)
        return cls(drive, np.array(dwell, float), area, patrols)

    def __len__(self) -> int:
        return len(self.drive)

    @property
    def areas(self) -> int:
        """The number of areas to share among the patrols, not counting the start."""
        return int(self.area.max())

    @cached_property
    def cost(self) -> Floats:
        """The matrix of costs between stops: the drive plus the dwell time at the destination."""
        return self.drive + self.dwell

    def length(self, round_: Sequence[int]) -> float:
        return float(self.cost[round_, np.roll(round_, -1)].sum())

    def longest(self, rounds: Rounds) -> float:
        return max(map(self.length, rounds))
