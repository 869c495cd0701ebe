"""Defines the user's choices on how to read a table, and the error that asks for one."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import msgspec

from dispatchdesk.base.errors import InputError

DateOrder: TypeAlias = Literal["dmy", "mdy", "ymd"]


class ImportChoices(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The user's overrides of how a table is read. Whatever is left empty is guessed."""

    columns: dict[str, str] = {}
    """Maps a field's name to its heading in the file. An empty heading leaves the field out."""
    units: dict[str, str] = {}
    """Maps a duration field's name to its unit: `s`, `min`, `h`, `mm:ss` or `hh:mm`."""
    types: dict[str, str] = {}
    """Maps a word in the column of types to one of the table's `meanings`."""
    sheet: str = ""
    """The one sheet or layer to read."""
    crs: str = ""
    encoding: str = ""
    date_order: Literal["", "dmy", "mdy", "ymd"] = ""
    placed: dict[str, tuple[float, float]] = {}
    """Latitudes and longitudes given by hand, keyed by a row's id or the text naming its place."""
    skip_unplaced: bool = False
    """Whether rows without a position are left out of a list, instead of being an error."""
    max_distance_m: float = 250.0
    """How far an alarm's position in a history may be from the building it is matched to."""


class AmbiguityError(InputError):
    """A table can be read in several ways, and the user has to choose one."""

    def __init__(self, message: str, topic: str = "", options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.topic = topic
        """What is to be chosen: a field's name, `unit of FIELD`, or an `ImportChoices` key."""
        self.options = list(options)
