"""Finds the columns of a table that hold coordinates, and converts their values to degrees."""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.tables import vocabulary
from dispatchdesk.tables.cells import coordinates
from dispatchdesk.tables.choices import AmbiguityError
from dispatchdesk.tables.columns.position_roles import AXES, Role
from dispatchdesk.tables.fields import (
    heading_words,
)
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import is_blank

OFF_THE_MAP_M = 5_000
OFF_THE_MAP = "off the map"
_NEAR_THE_MAP_M = 50_000
_SAME_PLACE_DEGREES = 0.002
AXIS = re.compile(rf"\b(?:{'|'.join(f'(?P<{a}>{words})' for a, words in AXES.items())})(?![a-z])")
_FILLER = re.compile(rf"\b{vocabulary.words('coordinate_filler')}\b")


class Source(NamedTuple):
    """The columns that may give a position: north then east, or one column with both.

    `fields` names the field for each of the `headings`.
    """

    headings: tuple[str, ...]
    fields: tuple[str, ...]


def on_map(street_map: StreetMap, lat_lon: Floats, margin_m: float = OFF_THE_MAP_M) -> Bools:
    """Return whether each position lies within `margin_m` of the roads' bounding box."""
    corners = street_map.network.segments.shapes.xy
    valid = (np.abs(lat_lon[:, 0]) <= 90) & (np.abs(lat_lon[:, 1]) <= 360)
    xy = street_map.plane.to_xy(*np.where(valid[:, None], lat_lon, 0).T).reshape(-1, 2)
    low, high = corners.min(axis=0) - margin_m, corners.max(axis=0) + margin_m
    return np.asarray(valid & ((low < xy) & (xy < high)).all(axis=1))


def choose_sources(reader: TableReader, street_map: StreetMap, role: Role) -> list[Source]:
    """Return the coordinate columns to read for a role, in order of precedence.

    A map feature's geometry comes before coordinates in its properties. The first source's columns
    are assigned to their fields in `reader`.
    """
    chosen = {name: reader.choices.columns.get(role.prefix + name) for name in (*AXES, "position")}
    sources = []
    if reader.table.has_geometry and "x" in reader.table.cells and not role.prefix:
        is_overridden = any(chosen.values()) and reader.guess
        if chosen["x"] == "" or (is_overridden and not chosen["x"]):
            reader.declined.add("x")
        else:
            sources.append(Source(("y", "x"), ("y", "x")))
    candidates = [s for s in _named_sources(reader, role) if s not in sources]
    if any(chosen.values()):
        candidates = [s for s in candidates if any(chosen[name] for name in s.fields)]
    elif (
        not candidates
        and not sources
        and (reader.guess or not reader.column(role.prefix + "address"))
    ):
        candidates = list(_unnamed_sources(reader, street_map, role))
    candidates = [s for s in candidates if not any(chosen[name] == "" for name in s.fields)]
    if len(candidates) > 1:
        candidates = _best_sources(reader, street_map, role, candidates)
    sources += candidates
    if sources:
        for name, heading in zip(sources[0].fields, sources[0].headings, strict=True):
            reader.use(role.prefix + name, heading)
    for heading in (heading for source in sources[1:] for heading in source.headings):
        reader.note_use(heading, "Position, where the first is missing")
    return sources


def _named_sources(reader: TableReader, role: Role) -> Iterator[Source]:
    """Yield the coordinate columns that the user chose or that their headings identify.

    Two headings make a pair if they differ only in their axis, as `Unit Lat` and `Unit Lon` do.
    """
    if role.prefix + "position" in reader.choices.columns and reader.column(
        role.prefix + "position"
    ):
        yield Source((reader.column(role.prefix + "position"),), ("position",))
    by_axis: dict[str, list[tuple[str, str]]] = {axis: [] for axis in AXES}
    for heading in reader.table.cells:
        words = heading_words(heading)
        if len(axes := list(AXIS.finditer(words))) == 1 and role.fit(heading):
            stem = _FILLER.sub("", AXIS.sub("", words)).replace(" ", "")
            sample = reader.table.sample(heading)[:20]
            if not stem or any(not np.isnan(coordinates.parse_coordinate(t)) for t in sample):
                by_axis[str(axes[0].lastgroup)].append((heading, stem))
    for fields in (("lat", "lon"), ("y", "x")):
        chosen = [reader.choices.columns.get(role.prefix + name) for name in fields]
        norths, easts = (
            [(reader.column(role.prefix + name), "")] if given else by_axis[name]
            for name, given in zip(fields, chosen, strict=True)
        )
        pairs = [(n, e) for n, e in product(norths, easts) if n[1] == e[1] or any(chosen)]
        if len(norths) == len(easts) == len({stem for _, stem in norths}) * len(pairs) ** 0.5 > 1:
            pairs = list(zip(norths, easts, strict=True))  # the same two headings, repeated
        if any(chosen) and not all(chosen):
            pairs = pairs[:1] if len(pairs) == 1 else _partner(reader, role, fields, chosen)
        yield from (Source((north, east), fields) for (north, _), (east, _) in pairs)


def _partner(
    reader: TableReader, role: Role, fields: tuple[str, str], chosen: list[str | None]
) -> list[tuple[tuple[str, str], tuple[str, str]]]:
    """Complete a pair of coordinate columns of which the user chose only one.

    The other is the heading that differs only in its axis. The result is a list of one (north,
    east) pair, each a heading with an empty stem.
    """
    given, lacking = fields if chosen[0] else fields[::-1]
    heading = reader.column(role.prefix + given)
    for other in reader.table.cells:
        axis = AXIS.search(words := heading_words(other))
        if (
            axis
            and axis.lastgroup == lacking
            and AXIS.sub("", words) == AXIS.sub("", heading_words(heading))
        ):
            north, east = (heading, other) if chosen[0] else (other, heading)
            return [((north, ""), (east, ""))]
    raise reader.missing(role.prefix + lacking)


def _unnamed_sources(reader: TableReader, street_map: StreetMap, role: Role) -> Iterator[Source]:
    """Yield the columns whose values look like positions near the map, whatever their headings."""
    table, plane = reader.table, street_map.plane
    headings = [
        h for h in table.cells if role.fit(h) and not (role.prefix and h in reader.columns.values())
    ]
    near: tuple[list[str], list[str]] = ([], [])
    for heading in headings:
        texts = table.sample(heading)[:60]
        values = np.array([coordinates.parse_coordinate(text) for text in texts])
        for axis, centre in enumerate((plane.lat, plane.lon)):
            if 2 * ((np.abs(values - centre) < 1) & (values % 1 != 0)).sum() > len(texts):
                near[axis].append(heading)
        pairs = np.array([coordinates.parse_pair(text) for text in texts], float).reshape(-1, 3)
        ways = np.vstack([pairs[:, :2], pairs[:, 1::-1]])
        is_plain = pairs[:, 2].any() or reader.choices.crs
        if (is_plain and 2 * np.isfinite(ways).sum() > ways.size) or on_map(
            street_map, ways, _NEAR_THE_MAP_M
        ).any():
            yield Source((heading,), ("position",))
    for north, east in product(*near):
        if north != east:
            yield Source((north, east), ("lat", "lon"))


def _best_sources(
    reader: TableReader, street_map: StreetMap, role: Role, sources: list[Source]
) -> list[Source]:
    """Return the best source: filled, near the map, and named for the role. Others that give the
    same places follow it, if it has gaps.

    Raises AmbiguityError if equally good sources give different positions.
    """
    step = 1 + len(reader) // 300
    samples = {s: _numbers(reader, s, step)[0] for s in sources}

    def merit(source: Source) -> tuple[bool, bool, int]:
        is_own = all(
            h == role.prefix + f for h, f in zip(source.headings, source.fields, strict=True)
        )
        return (
            bool(np.isfinite(samples[source]).any()),
            bool(on_map(street_map, samples[source], _NEAR_THE_MAP_M).any()),
            3 if is_own else min(map(role.fit, source.headings)),
        )

    merits = {source: merit(source) for source in sources}
    best, *rivals = [source for source in sources if merits[source] == max(merits.values())]
    for rival in rivals if reader.guess else ():
        apart = np.abs(samples[best] - samples[rival])
        # Degrees and metres may well be the same places; they cannot be compared as numbers.
        is_comparable = rival.fields == best.fields or (apart < 10).any()
        if is_comparable and (apart > 1e-4).any():
            headings = list(dict.fromkeys(source.headings[0] for source in (best, *rivals)))
            raise reader.ask(role.prefix + best.fields[0], headings)
    has_gaps = any(is_blank(cell) for cell in reader.table.cells[best.headings[0]])
    others = [source for source in sources if source != best and has_gaps and reader.guess]
    return [best, *(each for each in others if _agree(reader, street_map, best, each))]


def _agree(reader: TableReader, street_map: StreetMap, first: Source, second: Source) -> bool:
    """Return whether two sources give the same places in the rows that have both."""
    try:
        a, b = (read_source(reader, street_map, source, {}) for source in (first, second))
    except AmbiguityError:  # the second one's coordinate system is not known
        return False
    apart = np.abs(a - b).max(axis=1)
    return bool(np.isfinite(apart).any() and np.nanmedian(apart) < _SAME_PLACE_DEGREES)


def _numbers(reader: TableReader, source: Source, step: int = 1) -> tuple[Floats, bool]:
    """Parse every `step`th row as (north, east), and say whether that order is certain."""
    columns = [reader.table.cells[heading][::step] for heading in source.headings]
    if len(columns) == 2:
        return np.array(
            [list(map(coordinates.parse_coordinate, cells)) for cells in columns]
        ).T, True
    pairs = np.array(list(map(coordinates.parse_pair, columns[0])), float)
    return pairs[:, :2], bool(pairs[:, 2].any())


def read_source(
    reader: TableReader, street_map: StreetMap, source: Source, problems: dict[int, str]
) -> Floats:
    """Return each row's latitude and longitude from these columns, with NaN where it has none.

    The axes are swapped if only that puts the rows on the map, except that a list with named axes
    has its rows rejected instead. The reason for each bad row is added to `problems`, by row index.
    """
    given, is_ordered = _numbers(reader, source)
    known = np.isfinite(given).all(axis=1) & given.any(axis=1)
    if not reader.kind.is_log:
        for row in np.flatnonzero(np.isnan(given).any(axis=1)).tolist():
            for heading, value in zip(source.headings, given[row], strict=False):
                if np.isnan(value) and not is_blank(text := reader.table.cells[heading][row]):
                    problems.setdefault(row, f"{heading} is {text[:40]!r}. Give a number.")
    given[~known] = np.nan
    if not known.any():
        return given
    straight, swapped = _in_degrees(reader, street_map, source, given)
    fits, fits_swapped = (on_map(street_map, way[known]).sum() for way in (straight, swapped))
    if not is_ordered and AXIS.search(words := heading_words(source.headings[0])):
        fits_swapped += 0.5 * bool(re.search(r"\b(lon|lng|long\w*) ?lat|\bx ?y\b", words))
    if fits_swapped > fits and (not fits or not is_ordered):
        if is_ordered:
            names = " and ".join(source.headings) if source.headings[1:] else "its two numbers"
            if not reader.kind.is_log:
                rows = np.flatnonzero(known).tolist()
                problems.update(dict.fromkeys(rows, f"{OFF_THE_MAP}: swap {names}"))
                return np.full_like(given, np.nan)
            reader.warn(
                f"The positions lie on the map only with {names} swapped, and were read so."
            )
        return swapped
    if source.fields[0] == "lat" and not reader.kind.is_log:
        for row, axis in np.argwhere(np.abs(straight) > (90, 360)).tolist():
            heading, limit = source.headings[axis], (90, 180)[axis]
            problems[row] = (
                f"{heading} is {reader.table.cells[heading][row]}. Give -{limit} to {limit}."
            )
            straight[row] = np.nan
    return straight


def _in_degrees(
    reader: TableReader, street_map: StreetMap, source: Source, given: Floats
) -> tuple[Floats, Floats]:
    """Convert coordinates to degrees twice: in the written order, and with the axes swapped.

    Raises AmbiguityError if they are not degrees and their coordinate system is unknown.
    """
    is_geometry = reader.table.has_geometry and source.headings == ("y", "x")
    name = (is_geometry and reader.table.crs) or reader.choices.crs
    middle = np.nanmedian(given, axis=0)
    could_be_degrees = np.abs(middle).max() <= 360
    if name:
        crs = coordinates.coordinate_system(name)
        # One --crs serves several tables, of which some may be in degrees.
        if not (could_be_degrees and crs.is_projected):
            return coordinates.to_degrees(given, crs), coordinates.to_degrees(given[:, ::-1], crs)
    if could_be_degrees:
        return given, given[:, ::-1].copy()
    for notation, unpack in coordinates.PACKED_DEGREES.items():
        if on_map(street_map, unpack(middle[None]))[0]:
            reader.warn(f"{' and '.join(source.headings)} were read as {notation}.")
            return unpack(given), unpack(given[:, ::-1])
    plane, reach_m = street_map.plane, np.abs(street_map.network.segments.shapes.xy).max()
    fitting = coordinates.systems_that_fit(middle, plane.lat, plane.lon, reach_m + OFF_THE_MAP_M)
    raise AmbiguityError(
        f"{reader.table.path}: {' and '.join(source.headings[::-1])} are not degrees. Give their "
        f"system with --crs, or as `crs`, such as {fitting[0] if fitting else 'EPSG:5514'}"
        f"{', which puts them on the map' if fitting else ''}.",
        "crs",
        fitting,
    )
