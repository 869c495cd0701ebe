"""Finds the position of each row of a table, from coordinates, an address or the user's click."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.roads.streetmap import StreetMap
from dispatchdesk.tables.columns.addresses import AddressBook, Verdict
from dispatchdesk.tables.columns.coordinate_columns import (
    OFF_THE_MAP,
    choose_sources,
    on_map,
    read_source,
)
from dispatchdesk.tables.columns.position_roles import PLACE, Role
from dispatchdesk.tables.fields import (
    heading_words,
    squeezed,
)
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import is_blank
from dispatchdesk.tables.vocabulary import words

NO_POSITION = "no position"
PLACING_ADVICE = "Give those a lat and a lon, or place them in the window"


class Positions(NamedTuple):
    """The positions of a table's rows, and what is wrong with the unusable ones."""

    lat_lon: Floats
    """Each row's latitude and longitude, or NaN if it has no position."""
    problems: dict[int, str]
    """Maps the index of each row that has no position, or is off the map, to the reason."""


def read_positions(
    reader: TableReader, street_map: StreetMap, role: Role = PLACE
) -> Positions | None:
    """Read each row's position from its coordinates, or failing those from its address.

    Returns None if the table has no column for either.
    """
    sources = choose_sources(reader, street_map, role)
    if not sources and not _address_column(reader, street_map, role):
        return None
    lat_lon, problems = np.full((len(reader), 2), np.nan), dict[int, str]()
    for source in sources:
        blank = np.isnan(lat_lon[:, 0] + lat_lon[:, 1])
        lat_lon[blank] = read_source(reader, street_map, source, problems)[blank]
    lat_lon[~lat_lon.any(axis=1)] = np.nan  # 0, 0 is what a receiver reports with no fix
    blank = np.isnan(lat_lon[:, 0] + lat_lon[:, 1])
    problems = {row: reason for row, reason in problems.items() if blank[row]}
    rows = [row for row in np.flatnonzero(blank).tolist() if row not in problems]
    if rows and reader.column(role.prefix + "address"):
        _match_addresses(reader, street_map, role, rows, Positions(lat_lon, problems))
    blank = np.isnan(lat_lon[:, 0] + lat_lon[:, 1])
    usable = on_map(street_map, lat_lon)
    if reader.kind.keeps_off_map and usable.any():
        usable = ~blank
    for row in np.flatnonzero(~usable).tolist():
        problems.setdefault(row, NO_POSITION if blank[row] else OFF_THE_MAP)
    reader.understood[role.prefix + "position"] = lat_lon
    return Positions(lat_lon, problems)


def require_positions(reader: TableReader, found: Positions, ids: Sequence[str]) -> None:
    """Add the positions placed by hand to `found`, and raise InputError if a row still has none.

    With `skip_unplaced`, such rows are skipped instead. A valid position in the file takes
    precedence over one placed by hand, so that correcting the file undoes a click.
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
        "To leave them out, import with --skip-unplaced, or set skip_unplaced in the scenario."
    )


def address_texts(reader: TableReader, role: Role = PLACE) -> list[str]:
    """Each row's address, with its house number if that stands in a column of its own."""
    streets = reader.texts(role.prefix + "address")
    if not reader.column(role.prefix + "address"):
        return streets
    numbers = reader.table.texts(_house_number_column(reader, role))
    return [f"{street} {number}".strip() for street, number in zip(streets, numbers, strict=True)]


def _address_column(reader: TableReader, street_map: StreetMap, role: Role) -> str:
    """Return the address column's heading, found by name or by holding the map's addresses."""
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
    """Return the heading of the column of house numbers, or an empty string.

    A plain `No` counts if it stands beside a column of streets that mostly have no numbers.
    """
    name, street = role.prefix + "house_number", reader.column(role.prefix + "address")
    if reader.column(name) or name in reader.choices.columns or not reader.guess:
        return reader.column(name)
    texts, headings = reader.table.sample(street), list(reader.table.cells)
    if 2 * sum(bool(re.search(r"\d", text)) for text in texts) < len(texts):
        at = headings.index(street)
        for heading in (*headings[at + 1 : at + 2], *headings[:at][-1:]):
            is_number = re.fullmatch(words("bare_house_number"), heading_words(heading))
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
    """Look up the addresses of `rows` on the map, and store each position or problem in `found`."""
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
    """Return the cells of the `Address 2` column that continues `Address` or `Address 1`,
    if any.
    """
    wanted = squeezed(heading).removesuffix("1") + "2"
    second = next((other for other in reader.table.cells if squeezed(other) == wanted), "")
    reader.note_use(second, "Address, second line")
    return reader.table.cells.get(second, [])
