"""A table being read as one kind: which column is which field, and what became of each row."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, tzinfo
from pathlib import Path
from statistics import median
from typing import Any

import msgspec
import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.tables.cells import durations
from dispatchdesk.tables.choices import AmbiguityError, ImportChoices
from dispatchdesk.tables.columns.split_coordinates import join_split_coordinates
from dispatchdesk.tables.fields import Content, Field, TableKind, squeezed
from dispatchdesk.tables.table import MissingColumnsError, Table, read_any_table

BROKEN_ROW = "cut short, or more cells than the header"
# Drives, limits and inspections mostly lie in this range, which can tell their unit.
_USUAL_DURATION_S = (45, 2 * 3600)
_MONEY = re.compile(r"[€$£]|(?<![a-z])(eur|usd|gbp|czk|chf|kč)\b", re.I)
# No figure depends on these fields, so that a tie between headings is not worth a question.
_LABELS = ("name", "vehicle", "town")


class TableReader:
    """What customers, sites, vehicles, trips and histories are all read through.

    `read_positions`, `read_ids` and `read_times` take one. It keeps the columns that were used,
    the values as understood and the rows that were skipped, which the import dialog shows.
    With `guess` off, an optional field is read only under its own name or a chosen heading.
    """

    def __init__(
        self, table: Table, kind: TableKind, choices: ImportChoices, *, guess: bool = True
    ) -> None:
        self.table, self.kind, self.choices, self.guess = table, kind, choices, guess
        self.columns: dict[str, str] = {}
        """For each field that has been looked for, its heading, or an empty one."""
        self.declined = {name for name, heading in choices.columns.items() if not heading}
        """The fields that must stay without a column, though one seems to fit."""
        self.units: dict[str, str] = {}
        self.zone: tzinfo = UTC
        """That in which its times are shown."""
        self.understood: dict[str, Any] = {}
        """For a field, its value in each row."""
        self.skipped: dict[int, str] = {}
        """For a row's index, why it is left out."""
        self.place_keys: Sequence[str] = ()
        """For each row, the key under which `ImportChoices.placed` can give it a position."""
        self.suggestions: dict[int, tuple[str, float, float]] = {}
        """For a row whose address is doubtful: the map's likeliest address, and its position."""
        names = [field.name for field in kind.fields]
        for name, heading in choices.columns.items():
            if name not in names:
                raise InputError(
                    f"{table.path}: {name} is none of the fields {', '.join(names)}. "
                    "Correct the columns."
                )
            self.columns[name] = heading and self._heading_like(heading)

    @classmethod
    def open(
        cls,
        path: Path,
        kind: TableKind,
        choices: ImportChoices | None = None,
        *,
        guess: bool = True,
    ) -> "TableReader":
        choices = choices or ImportChoices()
        table = read_any_table(path, kind, choices, ask=guess)
        join_split_coordinates(table.cells)
        return cls(table, kind, choices, guess=guess)

    def __len__(self) -> int:
        return len(self.table)

    def used_columns(self) -> dict[str, str]:
        """For each field that has a column, its heading."""
        return {f.name: self.columns[f.name] for f in self.kind.fields if self.columns.get(f.name)}

    def settled_choices(self) -> ImportChoices:
        """The choices with the guesses written out, so that the table reads the same next time."""
        used = {name: heading for name, heading in self.used_columns().items() if heading != name}
        return msgspec.structs.replace(
            self.choices, columns=dict.fromkeys(sorted(self.declined), "") | used, units=self.units
        )

    def free_headings(self) -> list[str]:
        """The headings that no field has taken."""
        return [heading for heading in self.table.cells if heading not in self.columns.values()]

    def use(self, name: str, heading: str) -> None:
        self.columns[name] = heading

    def column(self, name: str) -> str:
        """The field's heading: the chosen one, or the one that fits best. Empty if none does."""
        if name not in self.columns:
            self.columns[name] = self._guess(self.kind.field(name))
        return self.columns[name]

    def texts(self, name: str) -> list[str]:
        texts = self.understood[name] = self.table.texts(self.column(name))
        return texts

    def numbers(self, name: str, low: float, high: float, default: float | None = None) -> Floats:
        values = self.understood[name] = self.table.numbers(self.column(name), low, high, default)
        return values

    def durations_s(self, name: str, high_s: float, unit: str = "", low_s: float = 0) -> Floats:
        """Seconds, and NaN for a blank cell; in a log, also for one that cannot be right.

        The unit is the cell's, the chosen one, the heading's, or that in a row of units. Failing
        those it is `unit`, or the only one that gives usual durations.
        """
        if not (heading := self.column(name)):
            return np.full(len(self), np.nan)
        self._resolve_typed_minutes(name, heading)
        unit = self._unit(name, heading, unit)
        values = self.table.durations_s(heading, unit, low_s, high_s, lenient=self.kind.is_log)
        self.understood[name] = values
        return values

    def skip(self, rows: Iterable[int], reason: str) -> None:
        """Leave these rows out. A row keeps the first reason that it was given."""
        for row in rows:
            self.skipped.setdefault(int(row), reason)

    def kept_rows(self) -> list[int]:
        return [row for row in range(len(self)) if row not in self.skipped]

    def skipped_numbers(self) -> dict[str, list[int]]:
        """For each reason, the numbers that its rows have in the file."""
        numbers = defaultdict(list)
        if self.table.broken_rows:
            numbers[BROKEN_ROW] = sorted(self.table.broken_rows)
        for row in sorted(self.skipped):
            numbers[self.skipped[row]].append(self.table.row_numbers[row])
        return dict(numbers)

    def skip_notes(self) -> list[str]:
        return [
            f"Skipped {count(len(rows), 'row')} ({reason}): row {some([str(n) for n in rows])}."
            for reason, rows in self.skipped_numbers().items()
        ]

    def warn(self, text: str) -> None:
        if text not in self.table.warnings:
            self.table.warnings.append(text)

    def ask(self, name: str, headings: Sequence[str]) -> AmbiguityError:
        return AmbiguityError(
            f"{self.table.path}: {name} could be the column {' or '.join(headings[:6])}. "
            f'Choose one, as with --column "{self.option(name)}={headings[0]}".',
            name,
            headings,
        )

    def missing(self, name: str) -> MissingColumnsError:
        return MissingColumnsError(
            f"{self.table.path}: no column holds the {self.kind.field(name).label.lower()}; it has "
            f"{some(list(self.table.cells))}. Name one with --column {self.option(name)}=HEADING."
        )

    def option(self, name: str) -> str:
        """The field as `--column` spells it: `new` takes three tables at once."""
        return f"{self.kind.name}.{name}" if self.kind.name in ("sites", "vehicles") else name

    def _heading_like(self, heading: str) -> str:
        if heading in self.table.cells:
            return heading
        alike = [other for other in self.table.cells if squeezed(other) == squeezed(heading)]
        if len(alike) != 1:
            raise MissingColumnsError(
                f"{self.table.path}: it has no column {heading}. "
                f"Give one of {some(list(self.table.cells), 30)}."
            )
        return alike[0]

    def _guess(self, field: Field) -> str:
        ranks = {}
        for heading in self.table.cells:
            rank = field.rank(heading)
            is_free = heading not in self.columns.values() and (self.guess or field.essential)
            if field.essential and self.guess and not self.table.sample(heading):
                continue  # such as the empty `id` that a GIS adds
            if rank == 0 or (rank and is_free and self._could_hold(field, heading)):
                ranks[heading] = rank
        best = [heading for heading in ranks if ranks[heading] == min(ranks.values())]
        if field.name == "id":
            cells = self.table.cells
            best = [h for h in best if len(set(cells[h])) == len(self)] or best[:1]
        differ = any(self.table.cells[other] != self.table.cells[best[0]] for other in best[1:])
        if differ and field.name not in _LABELS:
            raise self.ask(field.name, best)
        return best[0] if best else ""

    def _could_hold(self, field: Field, heading: str) -> bool:
        sample = self.table.sample(heading)
        if field.content is Content.DURATION and _MONEY.search(" ".join([heading, *sample[:5]])):
            return False
        if field.content in (Content.NUMBER, Content.DURATION):
            return 2 * sum(bool(re.search(r"\d", cell)) for cell in sample) >= len(sample) > 0
        return bool(sample)

    def _resolve_typed_minutes(self, name: str, heading: str) -> None:
        """A spreadsheet stores a typed `7:30` as 07:30:00, though minutes were meant."""
        sample = self.table.sample(heading)
        if not sample or not all(re.fullmatch(r"\d\d:[0-5]\d:00", text) for text in sample):
            return
        if median(int(text[:2]) for text in sample) * 3600 <= _USUAL_DURATION_S[1]:
            return
        unit = self.choices.units.get(name) or self._named_unit(heading)
        if unit == "mm:ss":
            cells = self.table.cells
            cells[heading] = [re.sub(r"^(\d+:\d\d):00$", r"\1", text) for text in cells[heading]]
        elif self.guess and unit not in ("hh:mm", "h"):
            raise self._ask_unit(name, heading, sample[0][:5], list(durations.CLOCK_UNITS_S))

    def _named_unit(self, heading: str) -> str:
        return durations.unit_in(self.table.units.get(heading, "")) or durations.unit_in(heading)

    def _ask_unit(self, name: str, heading: str, text: str, options: list[str]) -> AmbiguityError:
        return AmbiguityError(
            f"{self.table.path}: {text} in the column {heading} could be in "
            f"{' or '.join(options)}. Put the unit in the heading, "
            f"or give --unit {self.option(name)}={options[0]}.",
            f"unit of {name}",
            options,
        )

    def _unit(self, name: str, heading: str, usual: str) -> str:
        if chosen := self.choices.units.get(name):
            if chosen not in durations.UNITS_S and chosen not in durations.CLOCK_UNITS_S:
                raise InputError(f"{chosen!r} is no unit. Give s, min, h, mm:ss or hh:mm.")
            self.units[name] = chosen
            return chosen
        sample = self.table.sample(heading)
        named = self._named_unit(heading)
        if doubtful := list(filter(durations.has_two_parts, sample)):
            options = list(durations.CLOCK_UNITS_S)
            if named in options:
                return named
        else:
            doubtful = [text for text in sample if re.fullmatch(r"[\d., ]+", text)]
            options = ["s", "min"]
            if named or not doubtful or (usual and not self.guess):
                return named or usual
        fitting = [unit for unit in options if _gives_usual_durations(doubtful, unit)]
        if usual in options and (usual in fitting or not fitting):
            return usual
        if len(fitting) != 1 or usual in options:
            raise self._ask_unit(name, heading, doubtful[0], options)
        self.warn(f"The column {heading} names no unit, and was read as {fitting[0]}.")
        self.units[name] = fitting[0]
        return fitting[0]


def _gives_usual_durations(texts: Sequence[str], unit: str) -> bool:
    values = []
    for text in texts:
        with suppress(ValueError):
            values.append(durations.parse_duration_s(text, unit))
    return bool(values) and _USUAL_DURATION_S[0] <= median(values) <= _USUAL_DURATION_S[1]
