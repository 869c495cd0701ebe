"""Ids and accounts: finding the column that has them, and matching them as exports spell them."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from dispatchdesk.base.arrays import Ints
from dispatchdesk.tables.choices import AmbiguityError
from dispatchdesk.tables.fields import heading_words
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import Table

NOT_FOUND = -1
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")
_GROUPED = re.compile(r"[1-9]\d?([ ,.'’]\d{3})+")
"""No account is that short, so this is one number with its thousands apart, and not a list."""
_DATE = re.compile(r"(19|20)\d\d-[01]\d-[0-3]\d( 00:00:00)?")
_NO_ID = re.compile(
    r"zip|post|plz|psc|phone|tel\b|telef|mobil|fax|mail|date|time|city|town|note|comment|descr|remark"
    r"|amount|price|fee|value|floor|area|size|year"
)


class IdIndex:
    """Finds an id as it is, or else without the case and leading zeros that exports lose.

    A spelling that fits several ids finds none. `parts` gives further ids that an entry holds.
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
    """The panels' account numbers in a cell, which may hold several."""
    return re.findall(r"[^\s,;#]+", _without_number_format(cell))


def _without_number_format(text: str) -> str:
    """`1001` for a spreadsheet's `1,001` or `1001.0`."""
    text = unicodedata.normalize("NFKC", text)
    if _GROUPED.fullmatch(text):
        return re.sub(r"\D", "", text)
    number = re.fullmatch(r"(\d+)[.,]0{1,2}", text)
    return number[1] if number else text


def _loose(text: str) -> str:
    text = _without_number_format(text.lstrip("'#")).casefold().replace(" ", "")
    return text.lstrip("0") or text[:1]


def read_ids(reader: TableReader) -> list[str]:
    """The rows' own ids, which must all differ. Read the positions first.

    With no heading like an id's, it is the account, the one other column whose cells all differ,
    the name or the address. If the user says that no column has ids, the rows are numbered.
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
    for row, text in enumerate(table.texts(column)):
        if _ROUNDED.fullmatch(text):
            raise table.error(
                row,
                f"{column} is {text}: a spreadsheet has rounded it. "
                "Format the column as text and export it again.",
            )
