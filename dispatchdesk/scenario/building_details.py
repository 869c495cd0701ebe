"""Whom to ring at each building, and how to get in.

These are personal data and secrets. So they are no part of a `Scenario`, which is cached and
copied into shift files: a desk reads them from the centre's own tables when it opens.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.scenario.detail_fields import (
    CONTACT_LIMIT,
    DETAIL_FIELDS,
    SUFFIXES,
    TEXTS,
    find_details,
)
from dispatchdesk.scenario.load import scenario_path
from dispatchdesk.scenario.places import BUILDING_LIMIT, BUILDINGS, Buildings, open_list
from dispatchdesk.scenario.settings import BuildingSettings, ListSettings, read_settings
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.columns.ids import IdIndex, accounts_in
from dispatchdesk.tables.columns.importance import PHONES
from dispatchdesk.tables.fields import Field, TableKind
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import is_blank
from dispatchdesk.tables.vocabulary import ranked, words

_ID = Field(
    "id", "Building id", (words("list_id"), words("building"), words("account")), essential=True
)
CONTACTS = TableKind(
    "contacts",
    (_ID, Field("order", "Order", ranked("call_order")), *DETAIL_FIELDS),
    CONTACT_LIMIT * BUILDING_LIMIT,
    words("contacts_sheet"),
    skips_bad_rows=True,
)
_A_NAME = Field("contact", "Contact", (words("name_word"),))
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")
_SHORTEST_SECRET = 3
MASK = "••••"
PLACEHOLDER = re.compile(r"\[(?:password|key code|contact \d+)\]")
"""Matches what `BuildingDetails.redact` puts in the place of a secret."""


class Contact(NamedTuple):
    name: str
    phone: str
    role: str = ""


class Secrets(NamedTuple):
    password: str
    key_code: str


@dataclass(repr=False)
class BuildingDetails:
    """The confidential details of one building: contacts, access notes, hazards and codes."""

    contacts: list[Contact] = field(default_factory=list)
    """The building's contacts, in the order in which they are rung."""
    access: str = ""
    hazards: str = ""
    password: str = ""
    key_code: str = ""

    def masked(self) -> "BuildingDetails":
        """Return a copy that tells only whether there is a password, and whether a key code."""
        password, key_code = (MASK * bool(each) for each in (self.password, self.key_code))
        return BuildingDetails(self.contacts, self.access, self.hazards, password, key_code)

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
        _read_own(open_list(path.parent, listed, BUILDINGS), buildings, details, warnings)
    if listed.contacts:
        reader = open_contacts(path.parent, listed)
        contacts_from(reader, buildings, details)
        warnings += reader.table.warnings
    contacts = [contact for each in details.values() for contact in each.contacts]
    if contacts and not any(contact.phone for contact in contacts):
        warnings.append(
            "No contact has a phone number. Head its column Phone, or name it in the scenario, as "
            'with contact_columns = { phone = "HEADING" } under [buildings].'
        )


def holds_details(folder: Path, listed: ListSettings) -> bool:
    """Whether a buildings file has columns of contacts or access of its own."""
    return bool(find_details(open_list(folder, listed, BUILDINGS)))


def open_contacts(folder: Path, listed: BuildingSettings) -> TableReader:
    choices = ImportChoices(columns=listed.contact_columns)
    return TableReader.open(folder / listed.contacts, CONTACTS, choices, guess=False)


def contacts_from(
    reader: TableReader, buildings: Buildings, details: dict[int, BuildingDetails]
) -> None:
    """Add a table of contacts to `details`. A bad cell costs its own row at most, with a
    warning."""
    table, name = reader.table, reader.table.path.name
    found = _buildings_of_rows(reader, buildings)
    reader.guess = True
    if (
        not find_details(reader).keys() & {"contact", "contact_1"}
        and "contact" not in reader.declined
    ):
        reader.use("contact", next(filter(_A_NAME.rank, reader.free_headings()), ""))
    order = reader.table.texts(reader.column("order"))
    places = [int(digits[0]) if (digits := re.match(r"\d{1,6}", text)) else 10**6 for text in order]
    if odd := [
        table.where(row)
        for row, text in enumerate(order)
        if not is_blank(text) and places[row] == 10**6
    ]:
        reader.warn(f"{name}: the order is not a number in {some(odd)}. Those contacts come last.")
    _collect(
        reader, found, sorted(range(len(table)), key=places.__getitem__), details, table.warnings
    )
    ids = table.texts(reader.column("id"))
    if unknown := list(dict.fromkeys(ids[row] for row, at in enumerate(found) if at < 0)):
        reader.warn(
            f"{name} has {count(len(unknown), 'id')} that no building has: "
            f"{some([id_[:30] or 'an empty one' for id_ in unknown])}. "
            "Use the ids of the buildings file."
        )
    table.warnings.extend(f"{name}: {note}" for note in reader.skip_notes())
    if idle := [h[:40] for h, held in reader.reading().suspected.items() if held == PHONES]:
        reader.warn(
            f"{name}: not used, although it looks like {PHONES}: {some(idle)}. "
            "Head it Phone or Mobile."
        )


def _read_own(
    reader: TableReader,
    buildings: Buildings,
    details: dict[int, BuildingDetails],
    warnings: list[str],
) -> None:
    if find_details(reader):
        _collect(
            reader, _buildings_of_rows(reader, buildings), range(len(reader)), details, warnings
        )


def _buildings_of_rows(reader: TableReader, buildings: Buildings) -> list[int]:
    """Return each row's building, or -1. The id column is the chosen one, else one with a usual
    heading, else whichever holds most of the buildings' ids. It may hold their accounts instead.
    """
    indexes = (IdIndex(buildings.ids), IdIndex(buildings.accounts, accounts_in))
    if "id" in reader.declined:  # the rows are numbered
        return [indexes[0].find(str(row + 1)) for row in range(len(reader))]

    def merit(choice: tuple[str, IdIndex]) -> tuple[bool, int]:
        heading, index = choice
        hits = sum(index.find(text) >= 0 for text in reader.table.sample(heading))
        return bool(hits) and _ID.rank(heading) is not None, hits

    chosen = reader.choices.columns.get("id")
    headings = [reader.column("id")] if chosen else list(reader.table.cells)
    heading, index = best = max(((h, i) for i in indexes for h in headings), key=merit)
    if not merit(best)[1] and not (
        heading := next((h for h in headings if _ID.rank(h) is not None), "")
    ):
        raise InputError(
            f"{reader.table.path}: no column holds the buildings' ids. Add one, headed id."
        )
    reader.use("id", heading)
    found: list[int] = index.find_all(reader.table.cells[heading]).tolist()
    return found


def _collect(
    reader: TableReader,
    buildings: Sequence[int],
    rows: Sequence[int],
    details: dict[int, BuildingDetails],
    warnings: list[str],
) -> None:
    """Add these rows to `details`, in this order. `buildings` has the index for every row."""
    columns, rounded = find_details(reader), []
    for row in rows:
        cells = {name: texts[row] for name, texts in columns.items() if texts[row]}
        if cells and buildings[row] >= 0:
            known = details.setdefault(buildings[row], BuildingDetails())
            for contact in _contacts(cells):
                if _ROUNDED.fullmatch(contact.phone):
                    rounded.append(reader.table.where(row))
                known.contacts.append(contact._replace(phone=_ROUNDED.sub("", contact.phone)))
            for name in TEXTS:
                setattr(known, name, getattr(known, name) or cells.get(name, ""))
    if rounded:
        warnings.append(
            f"{reader.table.path.name}: a spreadsheet has rounded the phone number in "
            f"{some(rounded)}, so it is left out. Format the column as text, and type it again."
        )


def _contacts(cells: dict[str, str]) -> Iterator[Contact]:
    """Yield a row's contacts. One who has two numbers is rung on each."""
    for suffix in SUFFIXES:
        name, role = (cells.get(part + suffix, "") for part in ("contact", "role"))
        numbers = (cells.get(part + suffix, "") for part in ("phone", "mobile"))
        for phone in [each for each in dict.fromkeys(numbers) if not is_blank(each)] or [""] * bool(
            name
        ):
            yield Contact(name, phone, role)
