"""Writes the thesis's 5 × 5 grid: `python -m sample_scenarios.make_grid`."""

from pathlib import Path

from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.roads.plane import Plane
from sample_scenarios.osm_writer import InventedMap

SIZE = 5


def write(folder: Path) -> None:
    grid = InventedMap(Plane(50.0, -20.0))
    at = {(r, c): (1000.0 * (c - 2), 1000.0 * (2 - r)) for r in range(SIZE) for c in range(SIZE)}
    road = {"highway": "secondary", "maxspeed": "60"}
    for i in range(SIZE):
        grid.way([at[i, c] for c in range(SIZE)], road | {"name": f"Row {i}"})
        column = [at[r, i] for r in range(SIZE)][:: -1 if i % 2 else 1]
        grid.way(column, road | {"name": f"Column {i}", "oneway": "yes"})
    grid.write(folder / "grid.osm")
    rows = [(f"r{r}c{c}", *grid.lat_lon(xy)) for (r, c), xy in at.items()]
    write_csv(folder / "grid-nodes.csv", ("id", "lat", "lon"), rows)


if __name__ == "__main__":
    write(Path(__file__).parent)
