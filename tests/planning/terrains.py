"""Small terrain models, written as GIS programs write them."""

import numpy as np
import rasterio

from dispatchdesk.planning.sight.terrain import Grid, Terrain
from dispatchdesk.roads.plane import Plane


def terrain_of(heights, cell_m=10.0):
    heights = np.array(heights, float)
    return Terrain(Grid(Plane(50, -20), 0, 0, cell_m, *heights.shape), heights)


def write_tiff(path, heights, bounds, crs="EPSG:4326", units=None, **more):
    """`bounds` are west, south, east and north."""
    rows, columns = heights.shape
    west, south, east, north = bounds
    transform = rasterio.Affine((east - west) / columns, 0, west, 0, (south - north) / rows, north)
    with rasterio.open(
        path, "w", "GTiff", columns, rows, 1, crs, transform, heights.dtype, **more
    ) as file:
        file.write(heights, 1)
        if units:
            file.units = (units,)
    return path


def write_hgt(path, south, west, height_at):
    """By hand: 1201 rows from north to south of big-endian whole metres, edges included."""
    lat, lon = np.meshgrid(
        np.linspace(south + 1, south, 1201), np.linspace(west, west + 1, 1201), indexing="ij"
    )
    path.write_bytes(np.round(height_at(lat, lon)).astype(">i2").tobytes())
    return path
