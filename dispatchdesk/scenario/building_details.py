"""Whom to ring at each building, and how to get in.

These are personal data and secrets. So they are no part of a `Scenario`, which is cached and
copied into shift files: a desk reads them from the centre's own tables when it opens.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.scenario.load import scenario_path
from dispatchdesk.scenario.places import BUILDING_LIMIT, BUILDINGS, Buildings, choices_of
from dispatchdesk.scenario.settings import ListSettings, read_settings
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.table import (
    Columns,
    MissingColumnsError,
    Table,
    read_any_table,
    read_table,
)

CONTACT_LIMIT = 8
_NUMBERS = ("", *(f"_{number}" for number in range(1, CONTACT_LIMIT + 1)))
_TEXTS = ("access", "hazards", "password", "key_code")
_COLUMNS: Columns = {
    "id": ("building", "building id", "site", "site id"),
    "order": ("call order",),
    "access": ("access notes",),
    "hazards": ("hazard",),
    "password": ("passcode", "code word"),
    "key_code": ("key safe", "key safe code"),
    **{f"contact{n}": (f"keyholder{n}", f"contact{n} name") for n in _NUMBERS},
    **{
        f"phone{n}": (f"telephone{n}", f"contact{n} phone", f"keyholder{n} phone") for n in _NUMBERS
    },
    **{f"role{n}": () for n in _NUMBERS},
}
_SHORTEST_SECRET = 3
PLACEHOLDER = re.compile(r"\[(?:password|key code|contact \d+)\]")
"""Matches what `BuildingDetails.redact` puts in the place of a secret."""


class Contact(NamedTuple):
    name: str
    phone: str
    role: str = ""


@dataclass(repr=False)
class BuildingDetails:
    """The confidential details of one building: contacts, access notes, hazards and codes."""

    contacts: list[Contact] = field(default_factory=list)
    """The building's contacts, in the order in which they are rung."""
    access: str = ""
    hazards: str = ""
    password: str = ""
    key_code: str = ""

    def redact(self, text: str) -> str:
        """The text with this building's contacts, password and key code replaced by labels."""
        labels = {self.password: "[password]", self.key_code: "[key code]"}
        for number, contact in enumerate(self.contacts, 1):
            labels |= dict.fromkeys((contact.name, contact.phone), f"[contact {number}]")
        squeezed = "".join(filter(str.isalnum, text.casefold()))
        for secret in sorted(labels, key=len, reverse=True):
            characters = re.findall(r"[^\W_]", secret)
            if len(characters) >= _SHORTEST_SECRET and "".join(characters).casefold() in squeezed:
                # However it is spaced and punctuated.
                pattern = r"(?<![^\W_])" + r"[\W_]{0,3}".join(characters) + r"(?![^\W_])"
                text = re.sub(pattern, labels[secret], text, flags=re.IGNORECASE)
        return text


def load_building_details(
    source: str, buildings: Buildings, warnings: list[str]
) -> dict[int, BuildingDetails]:
    """Like `read_building_details`, but a table that cannot be read only adds to `warnings`,
    because the desk must open all the same.
    """
    details: dict[int, BuildingDetails] = {}
    try:
        read_building_details(source, buildings, details, warnings)
    except InputError as error:
        warnings.append(f"The contacts could not be read, so cards show none. {error}")
    return details


def read_building_details(
    source: str, buildings: Buildings, details: dict[int, BuildingDetails], warnings: list[str]
) -> None:
    """Fill `details`, by building index, from a scenario's buildings file and contacts table."""
    if Path(source).suffix.lower() == ".shift" or not source:
        return
    path = scenario_path(source)
    listed = read_settings(path, []).buildings
    if listed.file:
        _collect(_read_own(path.parent / listed.file, listed, buildings), buildings, details)
    if listed.contacts:
        table = _read(path.parent / listed.contacts, _COLUMNS, ImportChoices(), buildings)
        warnings += table.warnings
        if unknown := _collect(table, buildings, details):
            warnings.append(
                f"{table.path.name} has {count(len(unknown), 'id')} that no building has: "
                f"{some(unknown)}. Use the ids of the buildings file."
            )


def holds_details(path: Path, listed: ListSettings, buildings: Buildings) -> bool:
    """Whether a buildings file has columns of contacts or access of its own."""
    return bool(_read_own(path, listed, buildings).cells.keys() - {"id"})


def _read_own(path: Path, listed: ListSettings, buildings: Buildings) -> Table:
    """Read the contact and access columns of the buildings file, which may have none of them."""
    columns = {name: others for name, others in _COLUMNS.items() if name != "order"}
    try:
        return _read(path, columns, choices_of(listed), buildings)
    except MissingColumnsError:
        return Table(path, [], {}, [])


def _read(path: Path, columns: Columns, choices: ImportChoices, buildings: Buildings) -> Table:
    """Read a table of building details. The id column is the chosen one or one with a usual
    heading, or else whichever holds most of the buildings' ids.
    """
    ids = set(buildings.ids)

    def read(id_headings: str | Sequence[str]) -> Table:
        wanted, limit = {**columns, "id": id_headings}, CONTACT_LIMIT * BUILDING_LIMIT
        return read_table(path, wanted, ("id",), limit, choices.encoding)

    with suppress(MissingColumnsError):
        if ids.intersection(
            (table := read(choices.columns.get("id") or columns["id"])).texts("id")
        ):
            return table
    cells = read_any_table(path, BUILDINGS, choices, ask=False).cells
    best = max(cells, key=lambda heading: len(ids.intersection(cells[heading])))
    return read(best if ids.intersection(cells[best]) else columns["id"])


def _collect(table: Table, buildings: Buildings, details: dict[int, BuildingDetails]) -> list[str]:
    """Add the table's rows to `details`, and return the ids that no building has."""
    index = {id_: building for building, id_ in enumerate(buildings.ids)}
    ids, unknown = table.texts("id"), dict[str, None]()
    for row in table.numbers("order", 0, 1e6, default=1e6).argsort(kind="stable").tolist():
        cells = {name: texts[row] for name, texts in table.cells.items() if texts[row]}
        if ids[row] not in index:
            unknown[ids[row]] = None
        elif cells.keys() - {"id", "order"}:
            known = details.setdefault(index[ids[row]], BuildingDetails())
            known.contacts += _contacts(cells)
            for name in _TEXTS:
                setattr(known, name, getattr(known, name) or cells.get(name, ""))
    return list(unknown)


def _contacts(cells: dict[str, str]) -> Iterator[Contact]:
    for n in _NUMBERS:
        contact = Contact(*(cells.get(f"{part}{n}", "") for part in ("contact", "phone", "role")))
        if contact.name or contact.phone:
            yield contact
