"""Parses coordinates in their many notations, and converts them to WGS 84 degrees."""

import math
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.tables.cells.numbers import parse_number, without_unit

_MARKS = str.maketrans("º˚′’‘´″”“−", "°°''''\"\"\"-")
_PART = r"\d{1,2}(?:[.,]\d+)?"
_SEXAGESIMAL = re.compile(
    rf"(\d{{1,3}})(?: ?(?:°|deg|d|:|-) ?| )({_PART})"
    rf"(?:(?: ?['m:-] ?| )({_PART}) ?(?:\"|''|s)?| ?')?"
)
_DECIMAL = r"[-+]?\d{1,8}\.\d+"
_PAIR = re.compile(rf"(?<![\d.])({_DECIMAL})°?(?:[,; /|]+|%2C|&m?(?:lon|lng)=)({_DECIMAL})")
_WKT = re.compile(r"(?:SRID=\d+;)? *((?:MULTI)?(?:POINT|POLYGON|LINESTRING)\b.*)", re.I | re.S)
_POINT = re.compile(r"POINT ?Z?M? ?\( ?(\S+) ([^\s)]+)[^)]*\)", re.I)
_BY_LETTERS = re.compile(
    r"([NSEW][^NSEW]+?)[,; ]*([NSEW][^NSEW]+)|([^NSEW]+[NSEW])[,; ]*([^NSEW]+[NSEW])"
)


class Pair(NamedTuple):
    """The two coordinates read from one cell. Both are NaN if the cell holds no pair."""

    north: float
    east: float
    is_ordered: bool = False
    """Whether the text says which coordinate is north. If not, they are in the written order."""


_NO_PAIR = Pair(math.nan, math.nan)


def parse_coordinate(text: str) -> float:
    """Parse one coordinate, in degrees or projected units, and return NaN if the text is not one.

    Accepted forms include `48.01`, `48,01° N`, `W 11°00'14.5"`, `48 0.5` and `5 318 263.4 m`.
    """
    with suppress(ValueError):
        return value if math.isfinite(value := float(text)) and "_" not in text else math.nan
    if len(text) > 40:
        return math.nan
    text = unicodedata.normalize("NFKC", text.translate(_MARKS)).strip()
    letters = re.fullmatch(r"([NSEWnsew]?) ?([-+]?)(.*?) ?([NSEWnew]|(?<![\d])s|)", text)
    if not letters or (letters[1] and letters[4]):
        return math.nan
    sign = -1 if letters[2] == "-" or (letters[1] + letters[4]).upper() in ("S", "W") else 1
    if parts := _SEXAGESIMAL.fullmatch(letters[3]):
        degrees, minutes, seconds = (float((p or "0").replace(",", ".")) for p in parts.groups())
        is_sound = minutes < 60 and seconds <= 60
        return sign * (degrees + minutes / 60 + seconds / 3600) if is_sound else math.nan
    with suppress(ValueError):
        return sign * parse_number(without_unit(letters[3]), None, grouped=False)
    return math.nan


def parse_pair(text: str) -> Pair:
    """Parse both coordinates from one cell: WKT geometry, a pair in any notation, or a map link."""
    if wkt := _WKT.fullmatch(text):
        if point := _POINT.fullmatch(wkt[1]):
            return Pair(parse_coordinate(point[2]), parse_coordinate(point[1]), True)
        shape = shapely.from_wkt(wkt[1], on_invalid="ignore")
        if shape is None or shape.is_empty:
            return _NO_PAIR
        inside = shape.representative_point()
        return Pair(inside.y, inside.x, True)
    bare = text.strip("()[] ")
    if len(bare) < 80 and (lettered := _BY_LETTERS.fullmatch(bare)):
        halves = [half.strip(",; ") for half in lettered.groups() if half]
        north, east = (next((h for h in halves if set(h) & set(s)), "") for s in ("NS", "EW"))
        if not math.isnan(parse_coordinate(north) + parse_coordinate(east)):
            return Pair(parse_coordinate(north), parse_coordinate(east), True)
    if found := _PAIR.search(text[:1000]):
        first, second = float(found[1]), float(found[2])
        return Pair(second, first, True) if "coordinates" in text else Pair(first, second)
    for separator in (";", ", ", " ", ","):
        halves = bare.split(separator)
        if len(halves) == 2 and all(re.search(r"\d[,°]\d|°", half) for half in halves):
            return Pair(*(parse_coordinate(half.strip()) for half in halves))  # type: ignore[arg-type]
    return _NO_PAIR


def _from_sexagesimal(values: Floats, parts: int) -> Floats:
    """Convert packed numbers to degrees: DDMM.m (`4830.6`) if `parts` is 2, DDMMSS if it is 3."""
    rest, degrees = np.abs(values), np.zeros_like(values)
    for _ in range(parts - 1):
        rest, part = np.divmod(rest, 100)
        degrees = (degrees + np.where(part < 60, part, np.nan)) / 60
    return np.asarray(np.sign(values) * (rest + degrees))


PACKED_DEGREES: dict[str, Callable[[Floats], Floats]] = {
    "degrees and minutes, as in NMEA": lambda values: _from_sexagesimal(values, 2),
    "degrees, minutes and seconds": lambda values: _from_sexagesimal(values, 3),
    "millionths of a degree": lambda values: values / 1e6,
    "ten-millionths of a degree": lambda values: values / 1e7,
}
"""The notations in which trackers and dispatch systems write degrees as one large number, each with
the function that converts it to degrees.
"""


def coordinate_system(name: str) -> pyproj.CRS:
    try:
        return pyproj.CRS(f"EPSG:{name}" if name.isdecimal() else name)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"{name[:60]!r} is no coordinate system. Give one such as EPSG:5514."
        ) from error


def to_degrees(north_east: Floats, crs: pyproj.CRS) -> Floats:
    """Convert (north, east) rows in `crs` to WGS 84 (lat, lon), with NaN where that fails."""
    try:
        change = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"{crs.name} cannot be turned into latitudes and longitudes. "
            "Give a system such as EPSG:5514."
        ) from error
    lon, lat = change.transform(north_east[:, 1].tolist(), north_east[:, 0].tolist())
    lat_lon = np.column_stack([lat, lon])
    return np.where(np.isfinite(lat_lon), lat_lon, np.nan)


def systems_that_fit(north_east: Floats, lat: float, lon: float, within_m: float) -> list[str]:
    """List the projected systems that put the point `north_east` within `within_m` of `lat`, `lon`.

    The entries look like `EPSG:25832 (ETRS89 / …)`, and the widely used systems come first.
    """
    here = pyproj.aoi.AreaOfInterest(lon, lat, lon, lat)
    kind = pyproj.enums.PJType.PROJECTED_CRS
    fitting = []
    for about in pyproj.database.query_crs_info("EPSG", kind, here):
        with suppress(pyproj.exceptions.ProjError):
            x, y = pyproj.Proj(f"EPSG:{about.code}")(lon, lat)
            if math.hypot(y - north_east[0], x - north_east[1]) < within_m:
                is_usual = bool(re.match(r"ETRS89 /|WGS 84 /|NAD83 /", about.name))
                fitting.append((not is_usual, len(about.name), f"EPSG:{about.code} ({about.name})"))
    return [name for *_, name in sorted(fitting)]
