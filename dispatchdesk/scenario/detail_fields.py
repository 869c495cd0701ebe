"""The fields of contacts and other confidential details, in a list of customers or of contacts."""

from dispatchdesk.tables.fields import Content, Field
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.vocabulary import expanded, ranked

CONTACT_LIMIT = 8
SUFFIXES = ("", *(f"_{number}" for number in range(1, CONTACT_LIMIT + 1)))
"""The endings of the fields' names for a row's one contact, or for each of several."""
TEXTS = {"access": "Access", "hazards": "Hazards", "password": "Password", "key_code": "Key code"}


def _contact_fields(suffix: str) -> list[Field]:
    number = suffix.replace("_", " ")
    n = number.replace(" ", " ?")
    name = Field(
        f"contact{suffix}",
        f"Contact{number}",
        (expanded(f"{{contact}}{n}( name)?"),),
        Content.DETAIL,
    )
    parts = (
        Field(
            part + suffix,
            part.title() + number,
            (expanded(f"({{contact}} )?{{{part}}}{n}( {{contact}})?|{{contact}}{n} {{{part}}}"),),
            Content.DETAIL,
        )
        for part in ("phone", "mobile", "role")
    )
    return [name, *parts]


DETAIL_FIELDS = (
    *(Field(name, label, ranked(name), Content.DETAIL) for name, label in TEXTS.items()),
    *(field for suffix in SUFFIXES for field in _contact_fields(suffix)),
)


def find_details(reader: TableReader) -> dict[str, list[str]]:
    """Assign the columns of details, and return the cells of each field that has one."""
    headings = {field.name: reader.column(field.name) for field in DETAIL_FIELDS}
    return {name: reader.table.cells[heading] for name, heading in headings.items() if heading}
