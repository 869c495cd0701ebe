"""Rounds as numbers alone: stop 0 is the start, and costs may differ by direction."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints

Rounds: TypeAlias = tuple[tuple[int, ...], ...]
"""Each begins with stop 0, and ends there without saying so."""


@dataclass(frozen=True, eq=False)
class RoundsProblem:
    """Minimise the longest of `patrols` rounds. Costs are seconds, or a matrix's own unit."""

    drive: Floats
    """Stops × stops."""
    dwell: Floats
    area: Ints
    """Numbered from 0, which is the start's alone. A stop in no area is an area by itself."""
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
        """The number of areas, without the start's."""
        return int(self.area.max())

    @cached_property
    def cost(self) -> Floats:
        """Stops × stops: the drive from one to another, plus the dwell time at the latter."""
        return self.drive + self.dwell

    def length(self, round_: Sequence[int]) -> float:
        return float(self.cost[round_, np.roll(round_, -1)].sum())

    def longest(self, rounds: Rounds) -> float:
        return max(map(self.length, rounds))
