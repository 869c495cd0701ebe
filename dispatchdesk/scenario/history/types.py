"""Reads each row's type of alarm, and skips the rows that are no alarms."""

import re

from dispatchdesk.scenario.alarm_types import NOT_AN_ALARM, AlarmType
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.type_words import meanings_of, unknown_warning
from dispatchdesk.tables.fields import Field
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.vocabulary import ranked

TYPE = Field("type", "Type of alarm", ranked("alarm_type"))
QUALIFIER = Field("qualifier", "New or restore", ranked("qualifier"))
_NOT_NEW = re.compile(r"[rp36]|restor.*", re.I)
_VAGUE = 3
"""The rank of a heading such as `Description`, which counts only if its words are understood."""


def read_types(reader: TableReader, scenario: Scenario) -> list[AlarmType]:
    """Return each row's type. The reader's choices go before the scenario's saved words."""
    chosen = scenario.settings.alarms.type_words | reader.choices.types
    if TYPE.name not in reader.choices.columns:
        reader.use(TYPE.name, _best_column(reader, chosen))
    written = reader.texts(TYPE.name)
    if reader.column(TYPE.name):
        reader.words = meanings_of(written, chosen)
    if warning := unknown_warning(reader.words):
        reader.warn(
            f"{reader.table.path.name}: {warning} Say what each means with --type WORD=TYPE."
        )
    meaning_of = {each.text: each.meaning for each in reader.words}
    meanings = [
        NOT_AN_ALARM if _NOT_NEW.fullmatch(qualifier) else meaning_of.get(text, "")
        for text, qualifier in zip(written, reader.texts(QUALIFIER.name), strict=True)
    ]
    reader.skip((row for row, each in enumerate(meanings) if each == NOT_AN_ALARM), NOT_AN_ALARM)
    reader.understood[TYPE.name] = meanings
    types = {kind.value: kind for kind in AlarmType}
    return [types.get(meaning, AlarmType.UNSPECIFIED) for meaning in meanings]


def _best_column(reader: TableReader, chosen: dict[str, str]) -> str:
    """Prefer a column whose words are understood, and then the most certain heading."""
    merits = {}
    for heading in reader.free_headings():
        if (rank := TYPE.rank(heading)) is not None and (sample := reader.table.sample(heading)):
            known = sum(each.rows for each in meanings_of(sample, chosen) if each.is_known)
            if (is_understood := 2 * known >= len(sample)) or rank < _VAGUE:
                merits[heading] = (rank == 0, is_understood, -rank, known / len(sample))
    return max(merits, key=merits.__getitem__, default="")
