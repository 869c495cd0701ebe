"""Writes the invented hills around Alderwick: `python -m sample_scenarios.make_terrain`."""

from pathlib import Path

import numpy as np
import rasterio
import shapely
from scipy import ndimage

from dispatchdesk.roads.plane import Plane
from sample_scenarios.make_town import SEED
from sample_scenarios.town_plan import lay_out

SOUTH, WEST, NORTH, EAST = 49.965, -20.07, 50.035, -19.93
ROWS, COLUMNS = 168, 224  # about 45 m apart
# Centre, width and height, in metres.
HILLS = [
    ((-3000, 1900), 800, 55),
    ((-1400, 2500), 600, 40),
    ((3000, 2300), 900, 70),
    ((1400, 2500), 500, 35),
    ((500, -2700), 900, 45),
    ((-1500, -2300), 600, 38),
]


def heights_m(xy: np.ndarray) -> np.ndarray:
    """A valley along the river, hills on either side, and some roughness."""
    plan, points = lay_out(np.random.default_rng(SEED)), shapely.points(xy)
    upland = np.tanh(shapely.distance(plan.river, points) / 1500)
    hills = sum(
        high * np.exp(-((xy - centre) ** 2).sum(axis=-1) / wide**2) for centre, wide, high in HILLS
    )
    noise = np.random.default_rng(SEED).normal(size=(2, ROWS, COLUMNS))
    folds = [ndimage.gaussian_filter(n, cells) for n, cells in zip(noise, (7, 2.5), strict=True)]
    rough = sum(size * fold / fold.std() for size, fold in zip((9, 2.2), folds, strict=True))
    land = 40 + 45 * upland + hills + upland**1.5 * rough
    shore = np.exp(-((shapely.distance(plan.lake, points) / 250) ** 2))
    return land + shore * (land[shore > 0.9].min() - land)


def write(path: Path) -> None:
    transform = rasterio.transform.from_bounds(WEST, SOUTH, EAST, NORTH, COLUMNS, ROWS)
    row, column = np.indices((ROWS, COLUMNS)) + 0.5
    lon, lat = transform * (column.ravel(), row.ravel())
    xy = Plane(50.0, -20.0).to_xy(lat, lon).reshape(ROWS, COLUMNS, 2)
    layout = {"width": COLUMNS, "height": ROWS, "count": 1, "dtype": "int16"}
    place = {"crs": "EPSG:4326", "transform": transform}
    with rasterio.open(path, "w", "GTiff", compress="deflate", predictor=2, **layout, **place) as f:
        f.write(np.round(10 * heights_m(xy)).astype(np.int16), 1)
        f.scales, f.units = (0.1,), ("m",)


if __name__ == "__main__":
    write(Path(__file__).with_name("town-terrain.tif"))
