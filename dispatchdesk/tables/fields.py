"""The fields that a kind of table has, and the headings under which people write them."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from dispatchdesk.tables.cells.durations import UNITS_S
from dispatchdesk.tables.files.text import plain

OWNER = (
    r"(?:customer|client|cust|subscriber|building|premises?|property|site|object|objekt|location"
    r"|kunden?|zakaznika?|objektu)"
)
"""A word that says whose id, name or address a heading means."""
NUMBER = r"(?:id|no|nr|num|number|nummer|code|ref|reference|key|cislo|kod)"
_NOISE = {*UNITS_S, "in", "deg", "degrees", "dd", "wgs", "wgs84", "84", "eur", "usd", "gbp", "czk"}


class Content(Enum):
    """What a field's cells hold, which says how its column is found and how it is shown."""

    TEXT = auto()
    NUMBER = auto()
    DURATION = auto()
    POSITION = auto()
    TIME = auto()


@dataclass(frozen=True)
class Field:
    name: str
    """As in `--column NAME=HEADING`. A column with this very heading is always the field's."""
    label: str
    headings: tuple[str, ...] = ()
    """Patterns for a whole heading as `heading_words` gives it, the surest first."""
    content: Content = Content.TEXT
    essential: bool = False
    """Whether its heading marks the sheet to read, among a workbook's others."""

    def rank(self, heading: str) -> int | None:
        """0 for the field's own name, more for a less certain heading, None for another's."""
        if squeezed(heading) == squeezed(self.name):
            return 0
        words = heading_words(heading)
        fitting = (n for n, pattern in enumerate(self.headings, 1) if re.fullmatch(pattern, words))
        return next(fitting, None)


@dataclass(frozen=True)
class TableKind:
    """Customers, sites, vehicles, trips or a history."""

    name: str
    fields: tuple[Field, ...]
    row_limit: int
    sheet_names: str
    """A pattern for the name of a workbook's sheet that holds this kind."""
    is_log: bool = False
    """A log skips the rows that cannot be read. A list is refused for one."""

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    def recognition(self, heading: str) -> float:
        """How strongly a cell suggests that its row is the header of this kind of table."""
        if len(heading) > 60:
            return 0
        known = [field for field in self.fields if field.rank(heading) is not None]
        return max((6 if field.essential else 2 for field in known), default=0)


def squeezed(heading: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]", "", plain(heading))


@lru_cache(maxsize=4096)
def heading_words(heading: str) -> str:
    """`customer id` for `CustomerID`, `limit` for `Limit (min)`: the words without any unit."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", heading[:200])
    spaced = re.sub(r"(?<=.)(\(.*?\)|\[.*?\])", " ", spaced).replace("#", " no ")
    words = re.findall(r"[^\W_]+", plain(spaced))
    return " ".join([word for word in words if word not in _NOISE] or words)


NAME = Field(
    "name",
    "Name",
    (
        rf"({OWNER} ?)?(name|nazev|jmeno|bezeichnung|nom|nombre)( {OWNER})?",
        r"customer|client|company( name)?|firma|kunde|zakaznik|account name|title|label",
    ),
)
ACCOUNT = Field(
    "account",
    "Account",
    (rf"((panel|alarm|{OWNER}) )?(account|acct|acc|konto|ucet|cislo uctu) ?{NUMBER}?",),
)
