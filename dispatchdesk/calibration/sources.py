"""Describes the input files of a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from pathlib import Path

import msgspec

from dispatchdesk.scenario.history.read import HISTORY
from dispatchdesk.scenario.trips import TRIPS
from dispatchdesk.tables.choices import ImportChoices


class SourceKind(Enum):
    TRIPS = "trips"
    HISTORY = "alarm history"
    SHIFT = "live shift"


TABLE_KINDS = {SourceKind.TRIPS: TRIPS, SourceKind.HISTORY: HISTORY}


@dataclass(frozen=True)
class Source:
    kind: SourceKind
    path: Path
    choices: ImportChoices = field(default_factory=ImportChoices)
    """The user's choices for reading the file, if it is a table."""


def with_own_fields(sources: Sequence[Source]) -> list[Source]:
    """Return the sources, each without the column choices that only other kinds of table have.

    This lets trips and histories be given one shared set of choices.
    """
    fields = {
        source.kind: {each.name for each in TABLE_KINDS[source.kind].fields}
        for source in sources
        if source.kind in TABLE_KINDS
    }

    def own(source: Source) -> Source:
        foreign = set().union(*fields.values()) - fields.get(source.kind, set())
        columns = {k: v for k, v in source.choices.columns.items() if k not in foreign}
        return replace(source, choices=msgspec.structs.replace(source.choices, columns=columns))

    return list(map(own, sources))
