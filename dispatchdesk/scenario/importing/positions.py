"""Where a table's rows are: by coordinates in any form and system, by address, or by hand."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Bools, Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.scenario.importing import coordinates
from dispatchdesk.scenario.importing.addresses import AddressBook, Verdict
from dispatchdesk.scenario.importing.choices import AmbiguityError
from dispatchdesk.scenario.importing.fields import (
    NUMBER,
    OWNER,
    Content,
    Field,
    heading_words,
    squeezed,
)
from dispatchdesk.scenario.importing.reader import TableReader
from dispatchdesk.scenario.table import is_blank

OFF_THE_MAP_M = 5_000
NO_POSITION, OFF_THE_MAP = "no position", "off the map"
PLACING_ADVICE = "Give those a lat and a lon, or place them in the window"
_NEAR_THE_MAP_M = 50_000
_AXES = {
    "lat": r"lat|latitude|latitud|breite|breitengrad|sirka|szerokosc",
    "lon": r"lon|lng|long|longitude|longitud|lange|langengrad|laenge|delka|dlugosc",
    "y": r"y|northing|north|hochwert|nord",
    "x": r"x|easting|east|rechtswert|ost",
}
_AXIS = re.compile(rf"\b(?:{'|'.join(f'(?P<{a}>{words})' for a, words in _AXES.items())})(?![a-z])")
_FILLER = re.compile(r"\b(gps|geo|coord\w*|zemepisna|geogra\w+|utm|position|decimal)\b")


@dataclass(frozen=True)
class Role:
    """Whose position is meant, in a table that may have several."""

    prefix: str = ""
    """Of its fields' names, such as `from_`."""
    label: str = ""
    own_words: str = rf"incident|inc|alarm|event|scene|call|dest\w*|to|home|base|{OWNER}"
    other_words: str = (
        r"unit|vehicle|veh|avl|car|van|crew|patrol|guard|responder|officer|station|depot|from"
        r"|origin|start|fahrzeug|vozidl[oa]|billing|invoice|mailing|postal|office|caller|old|previous"
    )
    needs_own_word: bool = False

    def fit(self, heading: str) -> int:
        """2 for a heading of this role, 1 for one that names no role, 0 for another role's."""
        words = heading_words(heading)
        if re.search(rf"\b({self.other_words})\b", words):
            return 0
        return 2 if re.search(rf"\b({self.own_words})\b", words) else int(not self.needs_own_word)

    def fields(self) -> tuple[Field, ...]:
        own = rf"(({self.own_words}) ?){'' if self.needs_own_word else '?'}"
        address = r"(street |full )?(ad+res+[ea]?|addr|anschrift)( line)?( ?1)?"
        street = rf"(street|strasse|ulice|road)( name| (and|und|a) (house ?|haus ?)?{NUMBER})?"
        parts = (
            ("lat", "Latitude", ()),
            ("lon", "Longitude", ()),
            ("x", "X (east)", ()),
            ("y", "Y (north)", ()),
            ("position", "Position", ()),
            ("address", "Address", (own + address, own + street)),
            (
                "house_number",
                "House number",
                (
                    own
                    + r"(house|street|haus) ?(no|nr|number|nummer)|cislo (popisne|orientacni|domu)",
                ),
            ),
            (
                "town",
                "Town or postcode",
                (
                    own + r"(post(al)? ?code|zip( code)?|plz|psc)",
                    own + r"(town|city|ort|stadt|obec|mesto)",
                ),
            ),
        )
        return tuple(
            Field(
                self.prefix + name,
                f"{self.label} {label.lower()}" if self.label else label,
                headings or ((rf"{own}({_AXES[name]})",) if name in _AXES else ()),
                Content.TEXT if headings else Content.POSITION,
            )
            for name, label, headings in parts
        )


PLACE = Role()
"""The row's own place: a customer's, a site's or an alarm's."""


class Positions(NamedTuple):
    lat_lon: Floats
    """NaN where a row has none."""
    problems: dict[int, str]
    """For each row that has none or is off the map, the reason."""


class _Source(NamedTuple):
    """Columns that may hold coordinates: north then east, or one with both."""

    headings: tuple[str, ...]
    fields: tuple[str, ...]
    is_named: bool = True


def on_map(street_map: StreetMap, lat_lon: Floats, margin_m: float = OFF_THE_MAP_M) -> Bools:
    corners = street_map.network.segments.shapes.xy
    valid = (np.abs(lat_lon[:, 0]) <= 90) & (np.abs(lat_lon[:, 1]) <= 360)
    xy = street_map.plane.to_xy(*np.where(valid[:, None], lat_lon, 0).T).reshape(-1, 2)
    low, high = corners.min(axis=0) - margin_m, corners.max(axis=0) + margin_m
    return np.asarray(valid & ((low < xy) & (xy < high)).all(axis=1))


def read_positions(
    reader: TableReader, street_map: StreetMap, role: Role = PLACE
) -> Positions | None:
    """Each row's coordinates, or failing those its address. None if no column has either."""
    sources = _choose_sources(reader, street_map, role)
    if not sources and not _address_column(reader, street_map, role):
        return None
    lat_lon, problems = np.full((len(reader), 2), np.nan), dict[int, str]()
    for source in sources:
        blank = np.isnan(lat_lon[:, 0] + lat_lon[:, 1])
        lat_lon[blank] = _read_source(reader, street_map, source, problems)[blank]
    lat_lon[~lat_lon.any(axis=1)] = np.nan  # 0, 0 is what a receiver reports with no fix
    blank = np.isnan(lat_lon[:, 0] + lat_lon[:, 1])
    problems = {row: reason for row, reason in problems.items() if blank[row]}
    rows = [row for row in np.flatnonzero(blank).tolist() if row not in problems]
    if rows and reader.column(role.prefix + "address"):
        _match_addresses(reader, street_map, role, rows, Positions(lat_lon, problems))
    blank = np.isnan(lat_lon[:, 0] + lat_lon[:, 1])
    for row in np.flatnonzero(~on_map(street_map, lat_lon)).tolist():
        problems.setdefault(row, NO_POSITION if blank[row] else OFF_THE_MAP)
    reader.understood[role.prefix + "position"] = lat_lon
    return Positions(lat_lon, problems)


def require_positions(reader: TableReader, found: Positions, ids: Sequence[str]) -> None:
    """For a list: add the positions given by hand, and refuse it if rows still have none.

    A row's own position goes first, so that correcting the file undoes a click.
    """
    reader.place_keys = ids
    for row in [row for row in found.problems if ids[row] in reader.choices.placed]:
        found.lat_lon[row] = reader.choices.placed[ids[row]]
        del found.problems[row]
    for row, reason in found.problems.items():
        reader.skip([row], reason)
    if not found.problems or (reader.choices.skip_unplaced and len(found.problems) < len(reader)):
        return
    reason = found.problems[min(found.problems)]
    rows = sorted(row for row in found.problems if found.problems[row] == reason)
    if reason.endswith("."):
        raise reader.table.error(rows[0], reason)
    named = some(
        [
            f"{ids[row]} ({reader.table.where(row)}"
            + (f", perhaps {reader.suggestions[row][0]})" if row in reader.suggestions else ")")
            for row in rows
        ]
    )
    if reason.startswith(OFF_THE_MAP):
        swap = reason.partition(": s")[2]
        what, remedy = OFF_THE_MAP, f"S{swap}" if swap else "Correct them, or use a larger map"
    else:
        what, remedy = f"with {reason}", PLACING_ADVICE
    if others := len(found.problems) - len(rows):
        named += f"; and {count(others, 'other row')} without a position"
    raise InputError(
        f"{reader.table.path}: {count(len(rows), 'row')} {what}: {named}. {remedy}. "
        "--skip-unplaced leaves them out."
    )


def address_texts(reader: TableReader, role: Role = PLACE) -> list[str]:
    """Each row's address, with its house number if that stands in a column of its own."""
    streets = reader.texts(role.prefix + "address")
    if not reader.column(role.prefix + "address"):
        return streets
    numbers = reader.table.texts(_house_number_column(reader, role))
    return [f"{street} {number}".strip() for street, number in zip(streets, numbers, strict=True)]


def _address_column(reader: TableReader, street_map: StreetMap, role: Role) -> str:
    """The one that is named so, or else the one whose cells are mostly addresses on the map."""
    name = role.prefix + "address"
    if reader.column(name) or name in reader.choices.columns or not reader.guess or role.prefix:
        return reader.column(name)

    def holds_addresses(heading: str) -> bool:
        texts = reader.table.sample(heading)[:20]
        worded = [t for t in texts if re.search(r"[^\W\d]{3}.* \d|\d.* [^\W\d]{3}", t[:200])]
        found = sum(_address_book(street_map).has(text) for text in worded)
        return bool(role.fit(heading)) and 2 * found > len(texts)

    if len(fitting := list(filter(holds_addresses, reader.free_headings()))) > 1:
        raise reader.ask(name, fitting)
    reader.use(name, fitting[0] if fitting else "")
    return reader.column(name)


def _house_number_column(reader: TableReader, role: Role) -> str:
    """A plain `No` is the house's if it stands beside a column of streets that have none."""
    name, street = role.prefix + "house_number", reader.column(role.prefix + "address")
    if reader.column(name) or name in reader.choices.columns or not reader.guess:
        return reader.column(name)
    texts, headings = reader.table.sample(street), list(reader.table.cells)
    if 2 * sum(bool(re.search(r"\d", text)) for text in texts) < len(texts):
        at = headings.index(street)
        for heading in (*headings[at + 1 : at + 2], *headings[:at][-1:]):
            is_number = re.fullmatch(
                r"no|nr|num|number|nummer|cislo|c ?[po]", heading_words(heading)
            )
            if is_number and heading in reader.free_headings():
                reader.use(name, heading)
                break
    return reader.column(name)


@lru_cache(maxsize=1)
def _address_book(street_map: StreetMap) -> AddressBook:
    if known := street_map.addresses:
        return AddressBook(known.texts, known.xy, known.localities)
    marks = street_map.features.buildings
    return AddressBook(marks.addresses, marks.xy, [""] * len(marks))


def _match_addresses(
    reader: TableReader, street_map: StreetMap, role: Role, rows: list[int], found: Positions
) -> None:
    book, texts = _address_book(street_map), address_texts(reader, role)
    towns = reader.table.texts(reader.column(role.prefix + "town"))
    written = {row: f"{texts[row]}, {towns[row]}" for row in rows if not is_blank(texts[row])}
    if second := _second_line(reader, reader.column(role.prefix + "address")):
        for row, text in written.items():
            if second[row] and not book.has(text):  # as with `Flat 2` above `7 Larch Road`
                written[row] = f"{texts[row]}, {second[row]}, {towns[row]}"
    matches = {text: book.find(text) for text in dict.fromkeys(written.values())}
    lat_lon = street_map.plane.to_lat_lon(book.xy) if len(book.xy) else book.xy
    for row, text in written.items():
        verdict, entry = matches[text]
        if verdict is Verdict.FOUND:
            found.lat_lon[row] = lat_lon[entry]
            continue
        found.problems[row] = verdict.value
        if entry >= 0:
            lat, lon = lat_lon[entry].tolist()
            reader.suggestions[row] = (book.addresses[entry], lat, lon)


def _second_line(reader: TableReader, heading: str) -> list[str]:
    """The cells of `Address 2` for `Address` or `Address 1`, if there is such a column."""
    wanted = squeezed(heading).removesuffix("1") + "2"
    return next((c for h, c in reader.table.cells.items() if squeezed(h) == wanted), [])


def _choose_sources(reader: TableReader, street_map: StreetMap, role: Role) -> list[_Source]:
    """The columns to read. A feature's geometry comes before whatever its properties repeat."""
    chosen = {name: reader.choices.columns.get(role.prefix + name) for name in (*_AXES, "position")}
    sources = []
    if reader.table.has_geometry and "x" in reader.table.cells and not role.prefix:
        is_overridden = any(chosen.values()) and reader.guess
        if chosen["x"] == "" or (is_overridden and not chosen["x"]):
            reader.declined.add("x")
        else:
            sources.append(_Source(("y", "x"), ("y", "x")))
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
    return sources


def _named_sources(reader: TableReader, role: Role) -> Iterator[_Source]:
    """Pairs of headings that differ only in their axis, such as `Unit Lat` and `Unit Lon`."""
    if role.prefix + "position" in reader.choices.columns and reader.column(
        role.prefix + "position"
    ):
        yield _Source((reader.column(role.prefix + "position"),), ("position",))
    by_axis: dict[str, list[tuple[str, str]]] = {axis: [] for axis in _AXES}
    for heading in reader.table.cells:
        words = heading_words(heading)
        if len(axes := list(_AXIS.finditer(words))) == 1 and role.fit(heading):
            stem = _FILLER.sub("", _AXIS.sub("", words)).replace(" ", "")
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
        yield from (_Source((north, east), fields) for (north, _), (east, _) in pairs)


def _partner(
    reader: TableReader, role: Role, fields: tuple[str, str], chosen: list[str | None]
) -> list[tuple[tuple[str, str], tuple[str, str]]]:
    """With one axis chosen, the other is the heading that differs from it only in its axis."""
    given, lacking = fields if chosen[0] else fields[::-1]
    heading = reader.column(role.prefix + given)
    for other in reader.table.cells:
        axis = _AXIS.search(words := heading_words(other))
        if (
            axis
            and axis.lastgroup == lacking
            and _AXIS.sub("", words) == _AXIS.sub("", heading_words(heading))
        ):
            north, east = (heading, other) if chosen[0] else (other, heading)
            return [((north, ""), (east, ""))]
    raise reader.missing(role.prefix + lacking)


def _unnamed_sources(reader: TableReader, street_map: StreetMap, role: Role) -> Iterator[_Source]:
    """Columns whose contents lie near the map, whatever they are called."""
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
            yield _Source((heading,), ("position",), is_named=False)
    for north, east in product(*near):
        if north != east:
            yield _Source((north, east), ("lat", "lon"), is_named=False)


def _best_sources(
    reader: TableReader, street_map: StreetMap, role: Role, sources: list[_Source]
) -> list[_Source]:
    """The one that is filled, lies on the map and is named for the role. Equals are a question."""
    step = 1 + len(reader) // 300
    samples = {s: _numbers(reader, s, step)[0] for s in sources}

    def merit(source: _Source) -> tuple[bool, bool, int]:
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
    return [best]


def _numbers(reader: TableReader, source: _Source, step: int = 1) -> tuple[Floats, bool]:
    """North and east as written, and whether it is known which is which."""
    columns = [reader.table.cells[heading][::step] for heading in source.headings]
    if len(columns) == 2:
        return np.array(
            [list(map(coordinates.parse_coordinate, cells)) for cells in columns]
        ).T, True
    pairs = np.array(list(map(coordinates.parse_pair, columns[0])), float)
    return pairs[:, :2], bool(pairs[:, 2].any())


def _read_source(
    reader: TableReader, street_map: StreetMap, source: _Source, problems: dict[int, str]
) -> Floats:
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
    if not is_ordered and _AXIS.search(words := heading_words(source.headings[0])):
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
    reader: TableReader, street_map: StreetMap, source: _Source, given: Floats
) -> tuple[Floats, Floats]:
    """The positions as written, and with their axes swapped."""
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
