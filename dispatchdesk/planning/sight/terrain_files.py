"""This module reads terrain models from GeoTIFF and SRTM .hgt files.

A file may be zipped, and may use any coordinate system.
"""

import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from scipy import ndimage

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable
from dispatchdesk.base.formats import count, share, some
from dispatchdesk.planning.sight.parameters import sample_terrain
from dispatchdesk.planning.sight.terrain import Grid, Terrain
from dispatchdesk.tasks.progress import UserNotice, report

TERRAIN_LIMIT_MB = 50_000
UNZIPPED_LIMIT_MB = 1_000
SUFFIXES = (".tif", ".tiff", ".hgt", ".zip")
# A height outside this range, such as −32768 or −9999, is a void even if the file does not say so.
_LOWEST_M, _HIGHEST_M = -500, 9_000
_MOST_VOIDS = 0.5
_PIXELS_READ = 4_000
_TILE = re.compile(r"[NS]\d\d[EW]\d\d\d", re.IGNORECASE)
_FEET = {"ft", "foot", "feet", "us survey foot", "ftus", "us-ft"}


def terrain_files(sources: Sequence[str], grid: Grid) -> list[Path]:
    """Return the terrain files to read for `sources`, which are files, folders or samples' names.

    An SRTM tile brings with it those tiles in its folder that the grid also needs.
    """
    tiles = set(_tile_names(grid.plane.to_lat_lon(_sample_points(grid))))
    files: list[Path] = []
    for source in sources:
        path = sample_terrain(source) or Path(source)
        if path.is_dir():
            found = [p for p in _models_in(path) if _tile_of(p) in {"", *tiles}]
            if not _models_in(path):
                raise InputError(f"{path}: it holds no terrain model. Give a .tif or .hgt file.")
            files += found
            continue
        check_readable(path, TERRAIN_LIMIT_MB, "terrain model")
        files.append(path)
        if _tile_of(path):
            others = tiles - {_tile_of(path)}
            files += [p for p in _models_in(path.parent) if _tile_of(p) in others]
    return list(dict.fromkeys(files))


def read_terrain(sources: Sequence[str], grid: Grid, needed: Bools | None = None) -> Terrain:
    """Read the terrain models in `sources`, and resample their heights onto `grid`.

    The cells marked in `needed`, by default all, must lie within the files. Where files overlap,
    the first counts. Voids are filled from the heights around them.
    """
    rasterio = _load_rasterio()
    report("Reading the terrain")
    shape = (grid.rows, grid.columns)
    needed = np.ones(shape, bool) if needed is None else needed.reshape(shape)
    heights, within = np.full(shape, np.nan), np.zeros(shape, bool)
    for path in terrain_files(sources, grid):
        with _opened(rasterio, path) as model:
            own_heights, own_cells = _resampled(rasterio, model, grid)
        heights = np.where(np.isnan(heights), own_heights, heights)
        within |= own_cells
    names, cells = some(sources), int(needed.sum())
    # A file that was cut to the very same area may end inside the outermost cells.
    if (outside := needed & ~ndimage.binary_dilation(within, np.ones((3, 3), bool))).any():
        tiles = _tile_names(grid.plane.to_lat_lon(grid.centres()[outside.ravel()]))
        raise InputError(
            f"{names}: {share(outside.sum() / cells)} of the area lies outside it. Choose an area "
            f"within it, or add terrain for the rest (in SRTM, {some(tiles)})."
        )
    known = ~np.isnan(heights)
    if (voids := int((needed & ~known).sum())) > _MOST_VOIDS * cells:
        raise InputError(
            f"{names}: {share(voids / cells)} of the area has no "
            "heights. Use another terrain model."
        )
    if voids:
        report(
            UserNotice(
                f"{names}: no height for {count(voids, 'cell')} of {cells:,}. "
                "Each is filled from those around it."
            )
        )
    if not known.all():
        heights = rasterio.fill.fillnodata(np.nan_to_num(heights), known, math.hypot(*shape))
    return Terrain(grid, heights.astype(float))


def _load_rasterio() -> Any:
    try:
        import rasterio
        import rasterio.fill
        import rasterio.warp
    except ImportError as error:
        raise InputError(
            'Terrain needs rasterio. Install it with: pip install "dispatchdesk[terrain]"'
        ) from error
    return rasterio


def _models_in(folder: Path) -> list[Path]:
    return sorted(
        p
        for p in folder.glob("*")
        if p.suffix.lower() in SUFFIXES and p.name[0] != "." and p.is_file()
    )


def _tile_of(path: Path) -> str:
    is_tile = _TILE.match(path.name) and path.suffix.lower() in (".hgt", ".zip")
    return path.name[:7].upper() if is_tile else ""


def _tile_names(lat_lon: Floats) -> list[str]:
    """Return the names of the SRTM tiles that hold these positions, such as N49E011.

    A tile spans a degree each way, and is named after its south-west corner.
    """
    return [
        f"{'S' if lat < 0 else 'N'}{abs(lat):02}{'W' if lon < 0 else 'E'}{abs(lon):03}"
        for lat, lon in np.unique(np.floor(lat_lon).astype(int), axis=0).tolist()
    ]


def _sample_points(grid: Grid) -> Floats:
    """Return a lattice of 17 × 17 points, in metres, that covers the grid out to its edges."""
    east, south = np.meshgrid(*[np.linspace(0, grid.cell_m, 17)] * 2)
    x, y = grid.west_m + east * grid.columns, grid.north_m - south * grid.rows
    return np.column_stack([x.ravel(), y.ravel()])


@contextmanager
def _opened(rasterio: Any, path: Path) -> Iterator[Any]:
    """Open a terrain file, plain or zipped, as a rasterio dataset.

    Only GDAL's GeoTIFF and SRTM drivers are tried, since others can name further files and servers.
    """

    def driver(name: str) -> str:
        if not name.lower().endswith(".hgt"):
            return "GTiff"
        if not _TILE.match(name):
            raise InputError(
                f"{path}: only its name says where an .hgt file lies. Give it back its own, "
                "such as N49E011.hgt."
            )
        return "SRTMHGT"

    try:
        with warnings.catch_warnings(), rasterio.Env():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            if path.suffix.lower() == ".zip":
                name, content = _unzipped(path)
                with (
                    rasterio.MemoryFile(content, filename=name) as file,
                    file.open(driver=driver(name)) as model,
                ):
                    yield _checked(path, model)
            else:
                with rasterio.open(path.resolve(), driver=driver(path.name)) as model:
                    yield _checked(path, model)
    except (OSError, rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise InputError(
            f"{path}: it is not a whole GeoTIFF or SRTM .hgt file. Download or export it again."
        ) from error


def _unzipped(path: Path) -> tuple[str, bytes]:
    try:
        with zipfile.ZipFile(path) as archive:
            models = [
                (name, member)
                for member in archive.infolist()
                if (name := Path(member.filename).name).lower().endswith(SUFFIXES[:3])
                and name[0] != "."
            ]
            if len(models) != 1:
                raise InputError(
                    f"{path}: it holds {count(len(models), 'terrain model')}, not one. "
                    "Unpack it, and give its .tif or .hgt files."
                )
            name, member = models[0]
            if not 0 < member.file_size <= UNZIPPED_LIMIT_MB * 1e6:
                raise InputError(
                    f"{path}: {name} is empty, or past the limit of {UNZIPPED_LIMIT_MB:,} MB for "
                    "a zipped model. Unpack it."
                )
            return name, archive.read(member)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path}: it cannot be unpacked. Download it again, or unpack it yourself."
        ) from error


def _checked(path: Path, model: Any) -> Any:
    if not model.crs or model.transform.is_identity or model.transform.is_degenerate:
        raise InputError(
            f"{path}: it does not say where it lies. Export it as GeoTIFF with a coordinate system."
        )
    if model.count >= 3 and model.dtypes[0] == "uint8":
        raise InputError(f"{path}: it is a picture, and holds no heights. Give a terrain model.")
    return model


def _resampled(rasterio: Any, model: Any, grid: Grid) -> tuple[Floats, Bools]:
    """Resample one terrain model onto the grid.

    Return each cell's height in metres (NaN if unknown), and whether the cell lies within the
    model.
    """
    crs = pyproj.CRS(proj="tmerc", lat_0=grid.plane.lat, lon_0=grid.plane.lon, ellps="WGS84")
    own_crs = pyproj.CRS(model.crs.to_wkt())
    to_model = pyproj.Transformer.from_crs(crs, own_crs.to_2d(), always_xy=True)
    *axes, origin = np.array(model.transform.column_vectors)

    def pixels(xy: Floats) -> Floats:
        own = np.column_stack(to_model.transform(*xy.T.tolist()))
        with np.errstate(invalid="ignore"):  # what its system cannot express is infinite
            found: Floats = (own - origin) @ np.linalg.inv(axes)
        return found

    size, shape = (model.width, model.height), (grid.rows, grid.columns)
    heights, centres = np.full(shape, np.nan), pixels(grid.centres())
    within: Bools = np.reshape(((centres >= 0) & (centres <= size)).all(axis=1), shape)
    if not within.any():
        return heights, within
    rim = pixels(_sample_points(grid))
    rim = rim[np.isfinite(rim).all(axis=1)]
    low = np.clip(rim.min(axis=0) - 3, 0, size).astype(int)
    span = np.clip(rim.max(axis=0) + 4, 0, size).astype(int) - low
    read = np.minimum(span, _PIXELS_READ)
    window = rasterio.windows.Window(*low, *span)
    raw = model.read(1, window=window, out_shape=tuple(read[::-1]), masked=True)
    values = raw.astype(np.float32).filled(np.nan) * model.scales[0] + model.offsets[0]
    values *= _metres_per_unit(model, own_crs)
    values[~((values >= _LOWEST_M) & (values <= _HIGHEST_M))] = np.nan
    affine = rasterio.Affine
    placed = np.vstack([axes * (span / read)[:, None], origin + low @ axes])
    rasterio.warp.reproject(
        values,
        heights,
        src_transform=affine(*placed.T.ravel()),
        src_crs=own_crs.to_2d().to_wkt(),
        src_nodata=np.nan,
        dst_transform=affine(grid.cell_m, 0, grid.west_m, 0, -grid.cell_m, grid.north_m),
        dst_crs=crs.to_wkt(),
        dst_nodata=np.nan,
        resampling=rasterio.warp.Resampling.bilinear,
    )
    return heights, within


def _metres_per_unit(model: Any, crs: pyproj.CRS) -> float:
    if (model.units[0] or "").lower() in _FEET:
        return 0.3048
    return next(
        (axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"), 1.0
    )
