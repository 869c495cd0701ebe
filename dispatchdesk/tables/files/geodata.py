"""Reads GeoJSON, KML, KMZ, GeoPackage and shapefiles as sheets with one row for each feature."""

import json
import re
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely

from dispatchdesk.base.errors import InputError
from dispatchdesk.tables.files.sheet import TABLE_LIMIT_MB, Rows, Sheet, too_many_rows
from dispatchdesk.tables.files.workbook import cell_text

KML_LIMIT_MB = 60
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# The display attributes that GDAL adds to every placemark.
_KML_DRAWING = {"altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"}
Record = dict[str, Any]


def is_map_file(member: str) -> bool:
    """Return whether an archive member is a shapefile, KML or GeoPackage.

    The hidden metadata files that macOS adds under the same extensions do not count.
    """
    name = PurePosixPath(member)
    return name.suffix.lower() in (".shp", ".kml", ".gpkg") and not name.name.startswith(".")


def geojson_sheet(path: Path, text: str) -> Sheet:
    try:
        data = json.loads(text)
        features = [data] if data["type"] == "Feature" else data["features"]
        records = [
            ({"id": f["id"]} if "id" in f else {}) | (f.get("properties") or {}) for f in features
        ]
        shapes = [f.get("geometry") and shapely.geometry.shape(f["geometry"]) for f in features]
        crs = str(((data.get("crs") or {}).get("properties") or {}).get("name", ""))
        return Sheet(_rows(records, [shape or None for shape in shapes]), "", False, True, crs)
    except (
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise InputError(
            f"{path}: it is not whole GeoJSON ({error}). Export it again as a FeatureCollection."
        ) from error


def kml_layers(path: Path, text: str, row_limit: int) -> Iterator[Sheet]:
    """Read KML text as one sheet for each folder of placemarks."""
    if len(text) > KML_LIMIT_MB * 1e6:
        raise InputError(
            f"{path}: it is past the limit of {KML_LIMIT_MB} MB for KML. Save it as a GeoPackage."
        )
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "Placemarks.kml"
        text = re.sub(r"^\s*<\?xml[^>]*>", "", text)
        if "<address>" in text:
            text = "</Placemark>".join(map(_with_address_as_data, text.split("</Placemark>")))
        copy.write_text(text, encoding="utf-8")
        return iter(_read_layers(path, copy, "", row_limit))


def _with_address_as_data(placemark: str) -> str:
    """Copy a placemark's `<address>` into its extended data, where GDAL will read it.

    GDAL ignores the element itself, which is the only place where Google My Maps puts an address.
    """
    start = placemark.rfind("<Placemark")
    address = placemark[start:].partition("<address>")[2].partition("</address>")[0]
    if start < 0 or not address or re.search(r'name="address"', placemark, re.I):
        return placemark
    data = f'<Data name="address"><value>{address}</value></Data></ExtendedData>'
    before, end, after = placemark[start:].rpartition("</ExtendedData>")
    return placemark[:start] + (before + data + after if end else f"{after}<ExtendedData>{data}")


def layers(path: Path, members: Sequence[str], encoding: str, row_limit: int) -> Iterator[Sheet]:
    """Yield a sheet for each layer of a GeoPackage, a shapefile or a zip archive of map files.

    `members` lists the archive's contents, and is empty if `path` is not an archive.
    """
    if not members:
        yield from _read_layers(path, path.resolve(), encoding, row_limit)
        return
    for member in filter(is_map_file, members):
        name = PurePosixPath(member)
        with tempfile.TemporaryDirectory() as folder:
            unpacked = _unpack(path, name, Path(folder))
            if name.suffix.lower() == ".kml":
                from dispatchdesk.tables.files.text import read_text

                found = list(kml_layers(path, read_text(unpacked, [], encoding), row_limit))
            else:
                found = _read_layers(path, unpacked, encoding, row_limit, name.stem)
        yield from found


def _unpack(path: Path, member: PurePosixPath, folder: Path) -> Path:
    """Extract an archive member into `folder` under a fixed name, and return its path.

    A shapefile's companion files are extracted with it.
    """
    suffix = member.suffix.lower()
    wanted = _SHAPEFILE_PARTS if suffix == ".shp" else (suffix,)
    try:
        with zipfile.ZipFile(path) as archive:
            for part in archive.infolist():
                name = PurePosixPath(part.filename)
                if name.suffix.lower() in wanted and name.with_suffix("") == member.with_suffix(""):
                    if part.file_size > TABLE_LIMIT_MB * 1e6:
                        raise InputError(
                            f"{path}: {name} is past the limit of {TABLE_LIMIT_MB} MB. Split it."
                        )
                    (folder / f"layer{name.suffix.lower()}").write_bytes(archive.read(part))
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError) as error:
        raise InputError(f"{path}: it cannot be unpacked ({error}). Zip it again.") from error
    return folder / f"layer{suffix}"


def _read_layers(
    path: Path, file: Path, encoding: str, row_limit: int, shapefile_name: str = ""
) -> list[Sheet]:
    """Read every layer of `file` with GDAL. `path` is the user's file, which errors name."""
    import pyogrio

    sheets, rows_left = [], row_limit
    try:
        with warnings.catch_warnings(action="ignore"):
            for name, _ in pyogrio.list_layers(file):
                about, _, geometry, columns = pyogrio.raw.read(
                    file,
                    layer=name,
                    encoding=(encoding or None) if file.suffix == ".shp" else None,
                    max_features=rows_left + 1,
                    force_2d=True,
                    datetime_as_string=True,
                )
                values = {
                    field: column.tolist()
                    for field, column in zip(about["fields"], columns, strict=True)
                    if not (file.suffix == ".kml" and _is_kml_filler(field, column))
                }
                count = len(geometry if geometry is not None else next(iter(columns), ()))
                if (rows_left := rows_left - count) < 0:
                    raise too_many_rows(path, row_limit)
                shapes = [None] * count if geometry is None else shapely.from_wkb(geometry, "fix")
                records = [{field: values[field][i] for field in values} for i in range(count)]
                label = shapefile_name if file.suffix == ".shp" else name
                sheets.append(Sheet(_rows(records, shapes), label, False, True, about["crs"] or ""))
    except (RuntimeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:
        cause = str(error).replace(str(file), path.name).partition(";")[0][:200]
        raise InputError(
            f"{path}: it is not a whole map file ({cause}). Export it again; "
            "a shapefile needs its .shp, .shx, .dbf and .prj together."
        ) from error
    return sheets


def _is_kml_filler(field: str, column: Any) -> bool:
    return field in _KML_DRAWING or not any(map(cell_text, column.tolist()))


def _rows(records: list[Record], shapes: Any) -> Rows:
    """Return a header, then each feature's properties and the `x` and `y` of a point inside it."""
    header = list(dict.fromkeys(key for record in records for key in record))
    points = shapely.point_on_surface(np.array(shapes, object))
    points[shapely.is_empty(points)] = None
    if not (is_line := shapely.get_dimensions(np.array(shapes, object)) == 1).all():
        points[is_line] = None  # among places, a line is a route that someone drew
    xy = np.column_stack([shapely.get_x(points), shapely.get_y(points)]).round(8).tolist()
    axes = ["x", "y"] if shapely.is_geometry(points).any() else []
    header = [key for key in header if key.lower() not in axes]

    def rows() -> Rows:
        yield 0, header + axes
        for number, (record, at) in enumerate(zip(records, xy, strict=True), 1):
            cells = [*map(record.get, header), *at[: len(axes)]]
            yield number, [cell_text(cell) for cell in cells]

    return rows()
