"""Reads each row's type of alarm, and skips the rows that are no alarms."""

import re

from dispatchdesk.scenario.alarm_types import NOT_AN_ALARM, AlarmType, type_meant
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.type_words import meanings_of, unknown_warning
from dispatchdesk.tables.fields import Field
from dispatchdesk.tables.files.text import plain
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.vocabulary import ranked, words

TYPE = Field("type", "Type of alarm", ranked("alarm_type"))
QUALIFIER = Field("qualifier", "New or restore", ranked("qualifier"))
_NEW, _NOT_NEW = re.compile(words("is_new")), re.compile(words("is_not_new"))
_NOT_NEW_DIGITS = ("3", "6")
_TYPED = {kind.value for kind in AlarmType} - {AlarmType.UNSPECIFIED.value}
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
    if not reader.column(QUALIFIER.name) and QUALIFIER.name not in reader.declined:
        reader.use(
            QUALIFIER.name, next((h for h in reader.free_headings() if _qualifies(reader, h)), "")
        )
    qualifiers = reader.texts(QUALIFIER.name)
    old = {q for q in set(qualifiers) if _NOT_NEW.fullmatch(plain(q)) or q in _NOT_NEW_DIGITS}
    meanings = [
        NOT_AN_ALARM if qualifier in old else meaning_of.get(text, "")
        for text, qualifier in zip(written, qualifiers, strict=True)
    ]
    reader.skip((row for row, each in enumerate(meanings) if each == NOT_AN_ALARM), NOT_AN_ALARM)
    reader.understood[TYPE.name] = meanings
    return list(map(type_meant, meanings))


def _qualifies(reader: TableReader, heading: str) -> bool:
    """Return whether a column holds only words such as `Alarm` and `Restore`, and mostly new ones.

    In a list of past incidents, a status of `Restored` is no reason to leave a row out.
    """
    texts = list(map(plain, reader.table.sample(heading)))
    new, old = (sum(bool(each.fullmatch(text)) for text in texts) for each in (_NEW, _NOT_NEW))
    return new + old == len(texts) and 0 < old <= 2 * new


def _best_column(reader: TableReader, chosen: dict[str, str]) -> str:
    """Prefer a column whose words are understood, and then the most certain heading.

    Under an unknown heading, most cells must be nothing but the word for a type.
    """
    merits = {}
    for heading in reader.free_headings():
        rank, sample = TYPE.rank(heading), reader.table.sample(heading)
        if rank is None:
            sample = [text if re.fullmatch(r"[^\W\d]{4,20}", text) else "?" for text in sample]
        found = meanings_of(sample, chosen)
        known = sum(
            each.rows
            for each in found
            if each.is_known and (rank is not None or each.meaning in _TYPED)
        )
        is_understood = 2 * known >= len(sample) + (rank is None)
        if sample and (is_understood or (rank is not None and rank < _VAGUE)):
            place = _VAGUE + 1 if rank is None else rank
            merits[heading] = (rank == 0, is_understood, -place, known / len(sample))
    return max(merits, key=merits.__getitem__, default="")
