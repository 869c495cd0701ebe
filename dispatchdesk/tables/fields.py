"""Describes the fields of a kind of table, and matches them to the headings that people write."""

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
"""A pattern for the words that mean a customer or building in a heading, as in `Client no`."""
NUMBER = r"(?:id|no|nr|num|number|nummer|code|ref|reference|key|cislo|kod)"
_NOISE = {*UNITS_S, "in", "deg", "degrees", "dd", "wgs", "wgs84", "84", "eur", "usd", "gbp", "czk"}


class Content(Enum):
    """The type of a field's values. It decides how its column is found and how it is shown."""

    TEXT = auto()
    NUMBER = auto()
    DURATION = auto()
    POSITION = auto()
    TIME = auto()


@dataclass(frozen=True)
class Field:
    """One value that a table can give for each row, and the headings that its column may have."""

    name: str
    """The name used in `--column NAME=HEADING`. A column with this heading always matches."""
    label: str
    headings: tuple[str, ...] = ()
    """Patterns that match the whole of `heading_words(heading)`, the most certain first."""
    content: Content = Content.TEXT
    essential: bool = False
    """Whether a heading of this field is strong evidence for the right header row and sheet."""

    def rank(self, heading: str) -> int | None:
        """Return how well a heading matches this field: lower is better, and None is no match.

        The field's own name gives 0, and the nth pattern in `headings` gives n.
        """
        if squeezed(heading) == squeezed(self.name):
            return 0
        words = heading_words(heading)
        fitting = (n for n, pattern in enumerate(self.headings, 1) if re.fullmatch(pattern, words))
        return next(fitting, None)


@dataclass(frozen=True)
class TableKind:
    """Describes one kind of imported table, such as buildings, trips or an alarm history."""

    name: str
    fields: tuple[Field, ...]
    row_limit: int
    sheet_names: str
    """A pattern for the name of a workbook's sheet that holds this kind."""
    is_log: bool = False
    """Whether unreadable rows are skipped (a log), or make the whole import fail (a list)."""
    keeps_off_map: bool = False
    """Whether a row that lies off the map is kept, as long as some row lies on it."""

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    def recognition(self, heading: str) -> float:
        """Score a cell as a heading: 6 for an essential field's, 2 for another field's, else 0."""
        if len(heading) > 60:
            return 0
        known = [field for field in self.fields if field.rank(heading) is not None]
        return max((6 if field.essential else 2 for field in known), default=0)


def squeezed(heading: str) -> str:
    """Reduce a heading to its letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]", "", plain(heading))


@lru_cache(maxsize=4096)
def heading_words(heading: str) -> str:
    """Return a heading as lower-case words, without units or bracketed remarks.

    `CustomerID` gives `customer id`, and `Limit (min)` gives `limit`.
    """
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
