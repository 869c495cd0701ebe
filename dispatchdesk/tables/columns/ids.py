"""Finds and checks a table's id column, and matches ids and accounts as exports spell them."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from dispatchdesk.base.arrays import Ints
from dispatchdesk.tables.choices import AmbiguityError
from dispatchdesk.tables.fields import heading_words
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import Table
from dispatchdesk.tables.vocabulary import words

NOT_FOUND = -1
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")
_GROUPED = re.compile(r"[1-9]\d?([ ,.'’]\d{3})+")
"""Matches a number with thousands separators, such as `1,001`. It cannot be a list of accounts,
since no account has only one or two digits.
"""
_DATE = re.compile(r"(19|20)\d\d-[01]\d-[0-3]\d( 00:00:00)?")
_NO_ID = re.compile(words("not_an_id"))


class IdIndex:
    """Looks up an id's index in a list, or gives `NOT_FOUND`.

    An exact match comes first, then one that ignores the case and leading zeros that exports lose.
    A spelling that fits several entries is not found. `parts` splits an entry into further ids.
    """

    def __init__(self, ids: Sequence[str], parts: Callable[[str], list[str]] | None = None) -> None:
        self._exact: dict[str, int] = {}
        self._loose: dict[str, int] = {}
        for number, entry in enumerate(ids):
            for id_ in filter(None, {entry, *(parts(entry) if parts else ())}):
                for index, key in ((self._exact, id_), (self._loose, _loose(id_))):
                    index[key] = number if index.get(key, number) == number else NOT_FOUND

    def find(self, text: str) -> int:
        found = self._exact.get(text)
        return self._loose.get(_loose(text), NOT_FOUND) if found is None else found

    def find_all(self, texts: Sequence[str]) -> Ints:
        found = {text: self.find(text) for text in set(texts)}
        return np.array([found[text] for text in texts], np.int64)


def accounts_in(cell: str) -> list[str]:
    """Split a cell into the alarm panel account numbers that it lists."""
    return re.findall(r"[^\s,;#]+", _without_number_format(cell))


def _without_number_format(text: str) -> str:
    """Undo a spreadsheet's number formatting, so that `1,001` and `1001.0` become `1001`."""
    text = unicodedata.normalize("NFKC", text)
    if _GROUPED.fullmatch(text):
        return re.sub(r"\D", "", text)
    number = re.fullmatch(r"(\d+)[.,]0{1,2}", text)
    return number[1] if number else text


def _loose(text: str) -> str:
    text = _without_number_format(text.strip("'#")).casefold().replace(" ", "")
    return text.lstrip("0") or text[:1]


def read_ids(reader: TableReader) -> list[str]:
    """Return each row's id, and raise InputError unless all are filled in and distinct.

    If no heading looks like an id's, the first of these whose cells all differ is used: the
    account, an unassigned column, the name, the address. Read the positions first, so that their
    columns are assigned. If the user says that no column has ids, the rows are numbered.
    """
    table = reader.table

    def is_unique(heading: str) -> bool:
        return len(set(filter(None, table.cells[heading]))) == len(table)

    if not reader.column("id") and "id" not in reader.choices.columns:
        fields = {field.name for field in reader.kind.fields}
        headings = {n: reader.column(n) for n in ("account", "name", "address") if n in fields}
        named = list(filter(None, headings.values()))
        account = [h for h in named if h == headings.get("account")]
        spare = [
            heading
            for heading in reader.free_headings()
            if not _NO_ID.search(heading_words(heading))
            and not any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in table.sample(heading))
        ]
        for group in (account, spare, *([heading] for heading in named)):
            if len(unique := list(filter(is_unique, group))) > 1:
                raise reader.ask("id", unique)
            if unique:
                reader.use("id", unique[0])
                break
    if not (heading := reader.column("id")):
        if "id" in reader.declined:
            numbers = reader.understood["id"] = [str(row + 1) for row in range(len(table))]
            return numbers
        raise AmbiguityError(
            f"{reader.missing('id')} With --column {reader.option('id')}= the rows are numbered.",
            "id",
            [""],
        )
    check_ids(table, heading)
    dates = [row for row, id_ in enumerate(table.cells[heading]) if _DATE.fullmatch(id_)]
    if 0 < len(dates) < len(table):
        reader.warn(
            f"The id in {table.where(dates[0])} is a date, {table.cells[heading][dates[0]]}. "
            "If a spreadsheet made it one, format the column as text and type it again."
        )
    return reader.texts("id")


def check_ids(table: Table, column: str = "id") -> None:
    """Refuse an id that is empty, repeated, or rounded by a spreadsheet."""
    check_digits_kept(table, column)
    first_row: dict[str, int] = {}
    for row, id_ in enumerate(table.texts(column)):
        if not id_:
            raise table.error(row, "the id is empty. Give every row an id, or delete the row.")
        if first_row.setdefault(id_, row) != row:
            earlier = table.where(first_row[id_])
            raise table.error(row, f"the id {id_} is also in {earlier}. Make them differ.")


def check_digits_kept(table: Table, column: str) -> None:
    """Refuse a column in which a spreadsheet has rounded a long id to a form like `1.2E+11`."""
    for row, text in enumerate(table.texts(column)):
        if _ROUNDED.fullmatch(text):
            raise table.error(
                row,
                f"{column} is {text}: a spreadsheet has rounded it. "
                "Format the column as text and export it again.",
            )
