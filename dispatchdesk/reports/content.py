"""These classes hold tables and charts as plain data, for the window, terminal and HTML pages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple


class Cell(NamedTuple):
    text: str
    small: str = ""
    """A second line in small print under the cell's text, such as a confidence interval."""


@dataclass(frozen=True)
class Sheet:
    """A table with a title, and a note that explains it."""

    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    text_columns: int = 1
    """How many leading columns hold text. The remaining columns hold numbers."""

    def first(self, rows: int) -> "Sheet":
        """Return the table cut to its first `rows` rows. If any are dropped, the note says so."""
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
    """One named line or set of points in a chart. `marked` puts a marker on every point."""

    name: str
    colour: int
    """The index of the series' colour in the palette, which also selects its marker shape."""
    points: Sequence[Point]
    marked: bool = True
    joined: bool = True
    """Whether a line joins the points. If not, they are small dots, as in a scatter plot."""


@dataclass(frozen=True)
class Chart:
    """A line chart. `whole_x` keeps the ticks of the x axis at whole numbers."""

    title: str
    note: str
    x_name: str
    y_name: str
    series: Sequence[Series]
    x_mark: float | None = None
    """The x value at which a dashed vertical line is drawn. The chart's note explains it."""
    y_mark: float | None = None
    """The y value at which a dashed horizontal line is drawn. The chart's note explains it."""
    whole_x: bool = False
    y_range: tuple[float, float] | None = None
    """The lowest and highest value of the y axis. With None, the axis is fitted to the data."""
    x_ticks: Sequence[tuple[float, str]] = ()
    """The places and the texts of the x axis's ticks, if they are not plain numbers."""
