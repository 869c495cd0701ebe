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
    """A table with a title, and a note that explains it."""

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text_columns: int = 1
    """The columns after these hold numbers."""

    def first(self, rows: int) -> "Sheet":
        """The table cut to this many rows, with a note that says so if any were dropped."""
        if len(self.rows) <= rows:
            return self
        note = f"{self.note} These are the first {rows:,} rows; an export has all."
        return replace(self, note=note, rows=self.rows[:rows])


class Point(NamedTuple):
    """A point of a chart. `low` and `high` are the ends of its error bar, if it has one."""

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
    joined: bool = True
    """If not, the points are small dots with no line, as in a scatter plot."""


@dataclass(frozen=True)
class Chart:
    """A line chart. `whole_x` keeps the ticks of the x axis at whole numbers."""

    title: str
    note: str
    x_name: str
    y_name: str
    series: Sequence[Series]
    x_mark: float | None = None
    y_mark: float | None = None
    """Where to draw a dashed line across the chart, as `x_mark` does. The note explains it."""
    whole_x: bool = False
    y_range: tuple[float, float] | None = None
    """The ends of the y axis, for values on a fixed scale."""
