"""Defines the options that override what is guessed about a table, such as columns and units."""

from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from dispatchdesk.base.errors import InputError

if TYPE_CHECKING:
    from dispatchdesk.tables.choices import ImportChoices

_PANEL = "Reading tables"
_OTHER_TABLES = ("sites", "vehicles")


class _Order(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


DateOrder = Annotated[_Order | None, Option(help="Where 03/04/2026 could be either.")]
Column = Annotated[
    list[str] | None,
    Option(
        metavar="FIELD=HEADING",
        help="Correct a guess; with no heading, leave the field out. "
        "In `new`, sites.FIELD and vehicles.FIELD mean those tables.",
        rich_help_panel=_PANEL,
    ),
]
Unit = Annotated[
    list[str] | None,
    Option(
        metavar="FIELD=UNIT",
        help="Of a duration: ms, s, min, h, mm:ss or hh:mm.",
        rich_help_panel=_PANEL,
    ),
]
Type = Annotated[
    list[str] | None,
    Option(
        "--type",
        metavar="WORD=TYPE",
        help="What a word in a history's column of types means: burglary, fire and so on, or none "
        "if it is not an alarm. A scenario that the command writes keeps it.",
        rich_help_panel=_PANEL,
    ),
]
Sheet = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="The one sheet or layer to read. In `new`, also sites=NAME and vehicles=NAME.",
        rich_help_panel=_PANEL,
    ),
]
Crs = Annotated[
    str, Option(help="The system of x and y, such as EPSG:5514.", rich_help_panel=_PANEL)
]
Encoding = Annotated[str, Option(help="Such as cp1250.", rich_help_panel=_PANEL)]
SkipUnplaced = Annotated[
    bool,
    Option("--skip-unplaced", help="Leave out rows that have no position.", rich_help_panel=_PANEL),
]


def import_choices(
    table: str,
    columns: Sequence[str] | None,
    units: Sequence[str] | None = None,
    sheets: Sequence[str] | None = None,
    types: Sequence[str] | None = None,
    **others: Any,
) -> "ImportChoices":
    """Return the import choices for the named table, from `--column`, `--unit` and `--sheet`.

    An option that names no table applies to the command's main table.
    """
    from dispatchdesk.scenario.type_words import checked_meaning
    from dispatchdesk.tables.choices import ImportChoices

    def is_for_table(prefix: str) -> bool:
        return prefix == table or (not prefix and table not in _OTHER_TABLES)

    def assignments(flag: str, given: Sequence[str] | None) -> dict[str, str]:
        found = {}
        for text in given or ():
            name, equals, value = text.partition("=")
            prefix, _, field = name.strip().rpartition(".")
            if not equals or prefix not in ("", table, "buildings", *_OTHER_TABLES):
                raise InputError(f"{flag} is {text!r}. Give FIELD=VALUE, such as id=Contract.")
            if is_for_table(prefix):
                found[field] = value.strip()
        return found

    meanings = {}
    for text in types or ():
        word, equals, meaning = text.rpartition("=")
        if not equals:
            raise InputError(f"--type is {text!r}. Give WORD=TYPE, such as Einbruch=burglary.")
        meanings[word.strip()] = checked_meaning(meaning)
    sheet = ""
    for text in sheets or ():
        prefix, _, name = text.partition("=")
        prefix, name = (prefix, name) if prefix in ("buildings", *_OTHER_TABLES) else ("", text)
        sheet = name if is_for_table(prefix) else sheet
    return ImportChoices(
        columns=assignments("--column", columns),
        units=assignments("--unit", units),
        types=meanings,
        sheet=sheet,
        **others,
    )
