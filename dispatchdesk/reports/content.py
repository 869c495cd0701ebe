"""Tables and charts as plain data, for the window, the terminal and pages to show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple


class Cell(NamedTuple):
    text: str
    small: str = ""
    """A second line, such as an interval."""


@dataclass(frozen=True)
class Sheet:
    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text_columns: int = 1
    """The columns after these hold numbers."""

    def first(self, rows: int) -> "Sheet":
        if len(self.rows) <= rows:
            return self
        note = f"{self.note} These are the first {rows:,} rows; an export has all."
        return replace(self, note=note, rows=self.rows[:rows])


class Point(NamedTuple):
    x: float
    y: float
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Series:
    name: str
    colour: int
    """Its place in the palette. The marker's shape goes with it."""
    points: Sequence[Point]
    marked: bool = True


@dataclass(frozen=True)
class Chart:
    title: str
    note: str
    x_name: str
    y_name: str
    series: Sequence[Series]
    x_mark: float | None = None
    y_mark: float | None = None
    """Dashed lines, which the note explains."""
    whole_x: bool = False
