"""Reads JSON, GeoPackages, shapefiles and archives of map files, with a row for each feature.

GDAL chooses its driver by a file's contents, and some drivers read further files. So it is never
given a path: only bytes that have been checked to be a GeoPackage or a shapefile.
"""

import io
import json
import re
import sqlite3
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path, PurePosixPath

import shapely

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_readable
from dispatchdesk.tables.files import kml
from dispatchdesk.tables.files.features import feature_rows
from dispatchdesk.tables.files.sheet import TABLE_LIMIT_MB, Sheet, too_many_rows
from dispatchdesk.tables.files.text import decoded, detect_encoding

SHAPEFILE_MARK = b"\0\0'\n"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SQLITE_MARK, _GEOPACKAGE_IDS = b"SQLite format 3\0", (b"GPKG", b"GP10", b"GP11")
_UNTELLING_LANGUAGES = (b"", b"\0", b"W")
"""Values of a .dbf file's language byte that do not say which code page it has."""


def is_map_file(member: str) -> bool:
    """Return whether an archive member is a shapefile, KML or GeoPackage.

    The hidden metadata files that macOS adds under the same extensions do not count.
    """
    name = PurePosixPath(member)
    return name.suffix.lower() in (".shp", ".kml", ".gpkg") and not name.name.startswith(".")


def json_sheet(path: Path, text: str) -> Sheet:
    """Read GeoJSON, or a list of objects such as Traccar's report of trips."""
    try:
        if isinstance(data := json.loads(text), list):
            return Sheet(feature_rows(data, [None] * len(data)))
        features = [data] if data["type"] == "Feature" else data["features"]
        records = [
            ({"id": f["id"]} if "id" in f else {}) | (f.get("properties") or {}) for f in features
        ]
        shapes = [f.get("geometry") and shapely.geometry.shape(f["geometry"]) for f in features]
        crs = str(((data.get("crs") or {}).get("properties") or {}).get("name", ""))
        return Sheet(feature_rows(records, [s or None for s in shapes]), "", False, True, crs)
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


def layers(
    path: Path, members: Sequence[str], encoding: str, row_limit: int, notes: list[str]
) -> Iterator[Sheet]:
    """Yield a sheet for each layer of a GeoPackage, a shapefile or a zip archive of map files.

    `members` lists the archive's contents, and is empty if `path` is not an archive.
    """
    found = [
        (PurePosixPath(m).stem, _unpacked(path, PurePosixPath(m)))
        for m in members
        if is_map_file(m)
    ]
    for name, parts in found or [("", _with_companions(path))]:
        if ".kml" in parts:
            yield from kml.sheets(path, decoded(path, parts[".kml"], notes, encoding))
        elif ".shp" in parts:
            packed, recoded = _shapefile(path, parts, encoding, notes)
            yield from _read_layers(path, packed, row_limit, name, recoded)
        else:
            yield from _read_layers(path, _geopackage(path, parts[".gpkg"]), row_limit)


def _with_companions(path: Path) -> dict[str, bytes]:
    """Return a GeoPackage's contents, or those of a shapefile's parts, by their extensions."""
    if not (content := path.read_bytes()).startswith(SHAPEFILE_MARK):
        return {".gpkg": content}
    parts = {".shp": content}
    for suffix in _SHAPEFILE_PARTS[1:]:
        for part in filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))):
            if part.stat().st_size:
                check_readable(part, TABLE_LIMIT_MB, "part of a shapefile")
                parts[suffix] = part.read_bytes()
    return parts


def _unpacked(path: Path, member: PurePosixPath) -> dict[str, bytes]:
    """Return an archive member's contents, and those of a shapefile's companions, by extension."""
    suffix, parts = member.suffix.lower(), {}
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
                    parts[name.suffix.lower()] = archive.read(part)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError) as error:
        raise InputError(f"{path}: it cannot be unpacked ({error}). Zip it again.") from error
    return parts


def _not_whole(path: Path, cause: object) -> InputError:
    return InputError(
        f"{path}: it is not a whole map file ({cause}). Export it again; "
        "a shapefile needs its .shp, .shx, .dbf and .prj together."
    )


def _geopackage(path: Path, content: bytes) -> bytes:
    """Return the content if it is a GeoPackage with no virtual table but its spatial indexes."""
    if not content.startswith(_SQLITE_MARK) or content[68:72] not in _GEOPACKAGE_IDS:
        raise _not_whole(path, "it is no GeoPackage")
    content = content[:18] + b"\1\1" + content[20:]  # in memory there is no write-ahead log
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            database.deserialize(content)
            virtual = database.execute(
                "SELECT sql FROM sqlite_master WHERE type = 'table' AND NOT rootpage"
            ).fetchall()
    except sqlite3.Error as error:
        raise _not_whole(path, error) from error
    index = re.compile(r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree ?\([\w, ]+\)', re.I)
    if not all(index.fullmatch(sql or "") for (sql,) in virtual):
        raise _not_whole(path, "it has a virtual table, which could read other files")
    return content


def _shapefile(
    path: Path, parts: dict[str, bytes], encoding: str, notes: list[str]
) -> tuple[bytes, str]:
    """Return the parts as an archive, and their encoding, or "" if GDAL can go by their own word.

    Text that is valid UTF-8 is read so, whatever the .cpg file says.
    """
    if not parts[".shp"].startswith(SHAPEFILE_MARK) or ".shx" not in parts:
        raise _not_whole(path, "it is no shapefile, or has no .shx")
    table, declared = parts.get(".dbf", b""), parts.get(".cpg", b"").strip().upper()
    first_row = int.from_bytes(table[8:10], "little")
    names = (table[at : at + 11].partition(b"\0")[0] for at in range(32, first_row - 1, 32))
    text = b"\n".join([*names, *re.split(rb"[ \0]{2,}", table[first_row:])]).replace(b"\0", b"")
    has_page = declared not in (b"", b"UTF-8", b"UTF8", b"65001") or (
        not declared and table[29:30] not in _UNTELLING_LANGUAGES
    )
    if not encoding:
        encoding = detect_encoding(path, text, [] if has_page else notes)
        encoding = "" if has_page and encoding != "utf-8" else encoding
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for suffix, content in (parts | {".cpg": b"ISO-8859-1"} if encoding else parts).items():
            archive.writestr(f"layer{suffix}", content)
    return packed.getvalue(), encoding


def _read_layers(
    path: Path, content: bytes, row_limit: int, name: str | None = None, encoding: str = ""
) -> list[Sheet]:
    """Read every layer with GDAL. With an `encoding`, GDAL has taken the text for Latin-1."""
    import pyogrio

    def recoded(value: object) -> object:
        is_text = encoding and isinstance(value, str)
        return str(value).encode("latin-1").decode(encoding, "replace") if is_text else value

    sheets, rows_left = [], row_limit
    try:
        with warnings.catch_warnings(action="ignore"):
            for layer, _ in pyogrio.list_layers(content):
                about, _, geometry, columns = pyogrio.raw.read(
                    content,
                    layer=layer,
                    max_features=rows_left + 1,
                    force_2d=True,
                    datetime_as_string=True,
                )
                values = {
                    str(recoded(field)): list(map(recoded, column.tolist()))
                    for field, column in zip(about["fields"], columns, strict=True)
                }
                count = len(geometry if geometry is not None else next(iter(columns), ()))
                if (rows_left := rows_left - count) < 0:
                    raise too_many_rows(path, row_limit)
                shapes = [None] * count if geometry is None else shapely.from_wkb(geometry, "fix")
                records = [{field: values[field][i] for field in values} for i in range(count)]
                rows, label = feature_rows(records, shapes), layer if name is None else name
                sheets.append(Sheet(rows, label, False, True, about["crs"] or ""))
    except (RuntimeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:
        cause = re.sub(r"/vsi\S+", path.name, str(error)).partition(";")[0][:200]
        raise _not_whole(path, cause) from error
    return sheets
