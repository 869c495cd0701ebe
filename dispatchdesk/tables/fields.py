"""Describes the fields of a kind of table, and matches them to the headings that people write."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, lru_cache

from dispatchdesk.tables.cells.durations import UNITS_S
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.vocabulary import completions, listed, ranked

_NOISE = {
    *(*UNITS_S, *listed("joining")),
    *("in", "deg", "degrees", "dd", "wgs", "wgs84", "84", "eur", "usd", "gbp", "czk"),
}
_GLUED_AXIS = re.compile(r"\b(start|end|stop|from|to|origin|dest)(?=(lat|lon|lng)(g?itude|g)?\b)")
_CUT_LENGTH = 10
"""A shapefile keeps this many letters of a heading."""


class Content(Enum):
    """The type of a field's values. It decides how its column is found and how it is shown."""

    TEXT = auto()
    NUMBER = auto()
    DURATION = auto()
    POSITION = auto()
    TIME = auto()
    DETAIL = auto()
    """A contact, a password or another confidential detail. No scenario holds its values."""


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

        The field's own name gives 0, and the nth pattern in `headings` gives n. A heading that may
        have been cut short ranks after all of those, if some way of going on matches.
        """
        if self.name[-1].isdigit() and self.name[-1] not in heading:  # such as `phone_3`
            return None
        if squeezed(heading) == squeezed(self.name):
            return 0
        texts = [heading_words(heading)]
        fitting = (n for n, pattern in enumerate(self._patterns, 1) if pattern.fullmatch(texts[0]))
        if (rank := next(fitting, None)) or self.content in (Content.TIME, Content.POSITION):
            return rank
        if len(heading) == _CUT_LENGTH and " " not in heading:
            texts = completions(texts[0])
            if any(pattern.fullmatch(text) for pattern in self._patterns for text in texts):
                return len(self.headings) + 1
        return None

    @cached_property
    def _patterns(self) -> list[re.Pattern[str]]:
        return list(map(re.compile, self.headings))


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
    meanings: tuple[str, ...] = ()
    """What the words in its column of types can be mapped to, if it has one."""
    skips_bad_rows: bool = False
    """Whether a list loses only the row that has too many cells or an open quotation mark."""
    keeps_off_map: bool = False
    """Whether a row that lies off the map is kept, as long as some row lies on it."""

    def field(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    def recognition(self, heading: str) -> float:
        """Score a cell as a heading: 6 for an essential field's, 2 for another field's, else 0."""
        if len(heading) > 60 or not re.search(r"[^\W\d]", heading):
            return 0
        known = [field for field in self.fields if field.rank(heading) is not None]
        return max((6 if field.essential else 2 for field in known), default=0)


@lru_cache(maxsize=4096)
def squeezed(heading: str) -> str:
    """Reduce a heading to its letters and digits, in lower case and without accents."""
    return re.sub(r"[\W_]", "", plain(heading))


@lru_cache(maxsize=4096)
def heading_words(heading: str) -> str:
    """Return a heading as lower-case words, without units or bracketed remarks.

    `CustomerID` gives `customer id`, and `Limit (min)` gives `limit`.
    """
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", heading[:200]))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", bare)
    spaced = re.sub(r"(?<=.)(\(.*?\)|\[.*?\])", " ", spaced).replace("#", " no ")
    words = re.findall(r"[^\W_]+", _GLUED_AXIS.sub(r"\1 ", plain(spaced)))
    return " ".join([word for word in words if word not in _NOISE] or words)


NAME = Field("name", "Name", ranked("name"))
ACCOUNT = Field("account", "Account", ranked("account"))
