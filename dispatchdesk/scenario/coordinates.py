"""Where a table's rows are: by degrees, by any coordinate system, or by address."""

import re
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pyproj

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.table import Table
from dispatchdesk.scenario.text import plain

OFF_THE_MAP_M = 5_000
_SAME_PLACE_M = 150
_SHORT_FORMS = {
    "st": "street",
    "rd": "road",
    "ave": "avenue",
    "av": "avenue",
    "dr": "drive",
    "ln": "lane",
    "ct": "court",
    "blvd": "boulevard",
    "pl": "place",
    "n": "north",
    "s": "south",
    "e": "east",
    "w": "west",
    "str": "strasse",
    "nam": "namesti",
}


def locate(table: Table, street_map: StreetMap, crs: str) -> Floats:
    """Latitude and longitude for each row. A row with no coordinates is found by its address."""
    first, second = ("lat", "lon") if {"lat", "lon"} <= set(table.cells) else ("y", "x")
    span = (90, 180) if first == "lat" and not crs else (1e8, 1e8)
    by_address = np.nan if "address" in table.cells else None
    given = np.column_stack(
        [
            table.numbers(name, -s, s, by_address)
            for name, s in zip((first, second), span, strict=True)
        ]
    )
    blank = np.isnan(given).any(axis=1)
    if not crs and (np.abs(given) > 180).any():
        raise InputError(
            f"{table.path}: x and y are not degrees. Give their system with "
            "--crs, or as `crs`, such as EPSG:5514."
        )
    lat_lon = _degrees(given, crs)
    if len(off := np.flatnonzero(~blank & ~on_map(street_map, lat_lon))):
        swapped = on_map(street_map, _degrees(given[off, ::-1], crs)).all()
        remedy = f"Swap {first} and {second}" if swapped else "Correct them, or use a larger map"
        raise InputError(
            f"{table.path}: {count(len(off), 'row')} off the map: {_named(table, off)}. {remedy}."
        )
    if blank.any():
        lat_lon[blank] = _of_addresses(table, np.flatnonzero(blank).tolist(), street_map)
    return lat_lon


def on_map(street_map: StreetMap, lat_lon: Floats) -> Bools:
    corners = street_map.network.segments.shapes.xy
    xy = street_map.plane.to_xy(*lat_lon.T)
    low, high = corners.min(axis=0) - OFF_THE_MAP_M, corners.max(axis=0) + OFF_THE_MAP_M
    return np.asarray(((low < xy) & (xy < high)).all(axis=1))


def _named(table: Table, rows: Iterable[int]) -> str:
    return some([f"{table.texts('id')[row]} (row {table.row_numbers[row]})" for row in rows])


def _degrees(north_east: Floats, crs: str) -> Floats:
    if not crs:
        return north_east.copy()
    try:
        name = f"EPSG:{crs}" if crs.isdecimal() else crs
        change = pyproj.Transformer.from_crs(name, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{crs!r} is no coordinate system. Give one such as EPSG:5514.") from error
    lon, lat = change.transform(north_east[:, 1].tolist(), north_east[:, 0].tolist())
    return np.column_stack([lat, lon])


def _keys(address: str) -> list[tuple[tuple[str, ...], str]]:
    """The street's words with each of its numbers: a Czech `1234/5` answers to both parts too."""
    words = re.findall(r"\d+[a-z]?\b(?:/\d+[a-z]?)?|[^\W_]+", plain(address.partition(",")[0]))
    numbers = [word for word in words if re.fullmatch(r"[\d/]+[a-z]?", word)]
    if not numbers:
        return []
    number = numbers[0] if words[0] == numbers[0] and words[-1] != numbers[-1] else numbers[-1]
    words.remove(number)
    street = tuple(_SHORT_FORMS.get(word, word) for word in words)
    return [(street, part) for part in dict.fromkeys([number, *number.split("/")])]


def _of_addresses(table: Table, rows: list[int], street_map: StreetMap) -> Floats:
    marks, index = street_map.features.buildings, defaultdict(list)
    for building, address in enumerate(marks.addresses):
        for key in _keys(address):
            index[key].append(building)
    xy, unknown, doubtful = [], [], []
    for row in rows:
        found = next(
            (index[key] for key in _keys(table.texts("address")[row]) if key in index), None
        )
        if found is None:
            unknown.append(row)
        elif np.ptp(marks.xy[found], axis=0).max() > _SAME_PLACE_M:
            doubtful.append(row)
        else:
            xy.append(marks.xy[found[0]])
    for wrong, words in (
        (unknown, "that the map does not have"),
        (doubtful, "that the map has in several places"),
    ):
        if wrong:
            raise InputError(
                f"{table.path}: {count(len(wrong), 'row')} with no coordinates and an address "
                f"{words}: {_named(table, wrong)}. Give those a lat and a lon."
            )
    return street_map.plane.to_lat_lon(np.array(xy))
