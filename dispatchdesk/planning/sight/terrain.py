"""These classes hold the height of the ground on a grid of square cells."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.plane import Plane

GRID_LIMIT = 4_000_000
_INTERVALS_M = (1, 2, 5, 10, 20, 50, 100, 200, 500)
_CONTOUR_CELLS = 200


@dataclass(frozen=True)
class Grid:
    """A grid of square cells on a map plane, measured in metres.

    Row 0 is the northernmost, and (`west_m`, `north_m`) is the grid's outer north-west corner.
    """

    plane: Plane
    west_m: float
    north_m: float
    cell_m: float
    rows: int
    columns: int

    @classmethod
    def around(cls, plane: Plane, xy: Floats, cell_m: float) -> "Grid":
        """Return the smallest grid that holds the points `xy`, centred on them."""
        low, high = xy.min(axis=0), xy.max(axis=0)
        size = np.maximum(np.ceil((high - low) / cell_m - 1e-9), 1)
        if size.prod() > GRID_LIMIT:
            raise InputError(
                f"{size.prod():,.0f} cells of {cell_m:g} m are too many. "
                "Choose larger cells or a smaller area."
            )
        west, north = ((low + high) / 2 + size * (-cell_m / 2, cell_m / 2)).tolist()
        return cls(plane, west, north, cell_m, int(size[1]), int(size[0]))

    def centres(self) -> Floats:
        """Return the x and y of every cell's centre in metres, row by row."""
        row, column = np.indices((self.rows, self.columns)).reshape(2, -1) + 0.5
        return np.column_stack(
            [self.west_m + column * self.cell_m, self.north_m - row * self.cell_m]
        )

    def cells(self, xy: Floats) -> Floats:
        """Convert positions in metres to fractional rows and columns, whole at a cell's centre."""
        offset = np.column_stack([self.north_m - xy[:, 1], xy[:, 0] - self.west_m])
        cells: Floats = np.clip(offset / self.cell_m - 0.5, 0, (self.rows - 1, self.columns - 1))
        return cells


@dataclass(frozen=True, eq=False)
class Terrain:
    """An elevation model. `heights_m[row, column]` is the ground's height in a cell of `grid`."""

    grid: Grid
    heights_m: Floats

    def ground_m(self, xy: Floats) -> Floats:
        """Return the height of the ground at each position, interpolated between cell centres."""
        heights: Floats = ndimage.map_coordinates(
            self.heights_m, self.grid.cells(xy).T, order=1, mode="nearest"
        )
        return heights

    def contours(self) -> tuple[float, Floats]:
        """Return a round contour interval in metres, and the contour lines at that interval.

        The lines are short segments in an array of shape (segments, 2, 2): both ends' x and y. The
        ground is taken as flat triangles between cell centres, each of which a level cuts once.
        """
        low, high = float(self.heights_m.min()), float(self.heights_m.max())
        interval_m = next((m for m in _INTERVALS_M if (high - low) / m <= 15), _INTERVALS_M[-1])
        every = 1 + max(self.heights_m.shape) // _CONTOUR_CELLS
        ground = np.dstack([self.grid.centres().reshape(*self.heights_m.shape, 2), self.heights_m])[
            ::every, ::every
        ]
        a, b, c, d = ground[:-1, :-1], ground[:-1, 1:], ground[1:, :-1], ground[1:, 1:]
        corners = np.stack([np.stack(t, axis=2) for t in ((a, b, d), (a, d, c))]).reshape(-1, 3, 3)
        following = np.roll(corners, -1, axis=1)
        steps = [np.empty((0, 2))]
        for level in interval_m * np.arange(np.ceil(low / interval_m), high / interval_m):
            cut = (corners[..., 2] > level) != (following[..., 2] > level)
            start, way = corners[cut], following[cut] - corners[cut]
            steps.append(start[:, :2] + way[:, :2] * (level - start[:, 2:]) / way[:, 2:])
        return interval_m, np.concatenate(steps).reshape(-1, 2, 2)

    def shading(self) -> Floats:
        """Return each cell's hill shading for light from the north-west.

        Values run from −1 (in shadow) through 0 (level ground) to 1 (facing the light).
        """
        if min(self.heights_m.shape) < 2:
            return np.zeros_like(self.heights_m)
        southward, eastward = np.gradient(self.heights_m, self.grid.cell_m)
        facing = (southward + eastward) / np.sqrt(2 * (1 + southward**2 + eastward**2))
        # Stretched, so that gentle country shows its shape as well as mountains do.
        shading: Floats = np.tanh(facing / max(2 * float(facing.std()), 0.02))
        return shading
