"""What the user has decided about a table, and the error that asks for a decision."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import msgspec

from dispatchdesk.base.errors import InputError

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]


class ImportChoices(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Overrides of the reader's guesses. Whatever is left empty is guessed."""

    columns: dict[str, str] = {}
    """For a field, its heading in the file; an empty heading leaves the field out."""
    units: dict[str, str] = {}
    """For a field that is a duration: `s`, `min`, `h`, `mm:ss` or `hh:mm`."""
    sheet: str = ""
    """The one sheet or layer to read."""
    crs: str = ""
    encoding: str = ""
    date_order: Literal["", "dmy", "mdy", "ymd"] = ""
    placed: dict[str, tuple[float, float]] = {}
    """Latitude and longitude given by hand, for a row's id or for the text that names its place."""
    skip_unplaced: bool = False
    """Whether a list may leave out its rows that have no position."""
    max_distance_m: float = 250.0
    """In a history: how far a row's position may be from its building."""


class AmbiguityError(InputError):
    """A table can be read in several ways, and the user has to choose one."""

    def __init__(self, message: str, topic: str = "", options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.topic = topic
        """The name of a field, or of an attribute of `ImportChoices`."""
        self.options = list(options)
