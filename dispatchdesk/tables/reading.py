"""The account of how a table was read: what each column was used for, and what its words meant."""

from dataclasses import dataclass, field
from typing import NamedTuple

from dispatchdesk.base.formats import some

_MOST_NAMED = 30


class Word(NamedTuple):
    """A distinct value in a column of words, and what it was taken to mean."""

    text: str
    rows: int
    meaning: str
    """One of `TableKind.meanings`."""
    is_known: bool


@dataclass(frozen=True)
class Reading:
    """The terminal, the import dialog and `check` all show this."""

    file_name: str
    used: dict[str, str]
    """Maps each heading that was used to what it was used for."""
    unused: list[str]
    suspected: dict[str, str] = field(default_factory=dict)
    """Maps each unused heading that looks important to what it seems to hold."""
    words: list[Word] = field(default_factory=list)
    """The commonest first."""
    examples: dict[str, str] = field(default_factory=dict, repr=False)
    """A cell of each column that holds no secret. Only the dialog shows them."""

    @property
    def text(self) -> str:
        used = [f"{heading[:40]} → {use}" for heading, use in self.used.items()]
        lines = [f"{self.file_name}: {'; '.join(used)}."]
        if self.unused:
            lines.append(f"Not used: {some([each[:40] for each in self.unused], _MOST_NAMED)}.")
        if self.words:
            words = [f"{each.text[:40]} ({each.rows:,}) → {each.meaning}" for each in self.words]
            lines.append(f"Types: {some(words, _MOST_NAMED)}.")
        return "\n  ".join(lines)
